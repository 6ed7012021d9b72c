"""Sets out trials as Markdown tables. Of a problem's seeds, the one with the median objective is shown."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from benchmarks.trial import Trial

Row = Mapping[str, str]


def markdown(rows: Iterable[Row]) -> str:
    """A table of the columns that have something in them."""
    listed = list(rows)
    names = [name for name in listed[0] if any(row[name] for row in listed)] if listed else []
    lines = [names, ["---"] + ["--:"] * (len(names) - 1), *([row[name] for name in names] for row in listed)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if listed else ""


def medians(trials: Sequence[Trial], method: str = "full", served: bool = False) -> dict[str, Trial]:
    """For each problem, the middle trial; the worse, of two middle ones."""
    seeds = defaultdict(list)
    for trial in trials:
        if (trial.method, trial.served) == (method, served):
            seeds[trial.problem].append(trial)
    return {name: sorted(each, key=lambda t: t.objective)[len(each) // 2] for name, each in seeds.items()}


def tables(trials: Sequence[Trial], targets: Mapping[str, Row]) -> str:
    """The results, the pace, and whatever comparisons the trials allow."""
    full = medians(trials)
    made = [
        markdown(_result(trial, targets.get(name, {})) for name, trial in full.items()),
        markdown(_pace(trial, targets.get(name, {})) for name, trial in full.items()),
        markdown(_beside_classic(full, medians(trials, "classic"))),
        markdown(_beside_served(full, medians(trials, served=True))),
    ]
    return "\n\n".join(table for table in made if table)


def _seconds(value: float | None) -> str:
    return "never" if value is None else f"{value:.1f} s" if value >= 1 else f"{value:.2f} s"


def _result(trial: Trial, target: Row) -> Row:
    best = target.get("best_known_objective") or target.get("best_known")
    return {
        "Problem": trial.problem + ("" if trial.accepted else " (REFUSED)"),
        "Pieces": f"{trial.pieces:,}",
        "Limit": f"{trial.time_limit:g} s",
        "Duties": str(trial.duties),
        "Objective": f"{trial.objective:,.0f}",
        "Proven bound": f"{trial.lower_bound:,.0f}",
        "Gap": f"{1 - trial.lower_bound / trial.objective:.2%}",
        "Best known duties": target.get("best_known_duties", ""),
        "Best known": f"{float(best):,.0f}" if best else "",
        "Against it": f"{trial.objective / float(best) - 1:+.2%}" if best else "",
    }


def _pace(trial: Trial, target: Row) -> Row:
    known = target.get("lp_objective")
    return {
        "Problem": trial.problem,
        "LP": f"{trial.lp:,.1f}",
        "Against the known LP": f"{trial.lp / float(known) - 1:+.4%}" if known else "",
        "First legal schedule": _seconds(trial.first_legal),
        "2% gap": _seconds(trial.time_to_gap(0.02)),
        "Ended": _seconds(trial.seconds),
        "Memory": f"{trial.megabytes:,.0f} MB",
    }


def _beside_classic(full: Mapping[str, Trial], classic: Mapping[str, Trial]) -> Iterator[Row]:
    for name, old in classic.items():
        new = full.get(name)
        matched = new.time_to(old.objective) if new else None
        yield {
            "Problem": name + ("" if old.accepted else " (REFUSED)"),
            "Classic duties": str(old.duties),
            "Classic objective": f"{old.objective:,.0f}",
            "Classic time": _seconds(old.seconds),
            "Full duties": str(new.duties) if new else "",
            "Full matches it at": _seconds(matched) if new else "",
            "Share of the time": f"{matched / old.seconds:.0%}" if matched else "",
        }


def _beside_served(full: Mapping[str, Trial], served: Mapping[str, Trial]) -> Iterator[Row]:
    for name, far in served.items():
        near = full.get(name)
        yield {
            "Problem": name + ("" if far.accepted else " (REFUSED)"),
            "Served duties": str(far.duties),
            "Served objective": f"{far.objective:,.0f}",
            "Served time": _seconds(far.seconds),
            "Embedded time": _seconds(near.seconds) if near else "",
        }
