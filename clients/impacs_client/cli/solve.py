"""The commands that search: solve, estimate and compare."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import impacs_client as api
from impacs.errors import InfeasibleError, InputError
from impacs_client.cli.console import Status, print_table, tell
from impacs_client.cli.flags import (
    SAVED_LP,
    Costs,
    Date,
    DocumentFlags,
    Limits,
    Method,
    ProblemFlags,
    ProblemPath,
    SearchFlags,
    Seed,
    Server,
    Settings,
    TimeLimit,
    grouped,
)

if TYPE_CHECKING:
    from impacs.problem import Options, Problem, Relaxation, Result, Start
    from impacs_client.cli.progress import Watcher


@grouped
def solve(source: ProblemFlags, search: SearchFlags, documents: DocumentFlags, server: Server = None) -> None:
    """Find a crew schedule. Ctrl-C ends the search and writes the best so far."""
    from impacs_client.cli.documents import deliver, prepare
    from impacs_client.cli.progress import watching

    problem, options, start = search.request(source.read())
    problem = prepare(search.out, problem, source.settings)
    with watching() as watcher:
        result = _search(watcher, problem, options, start, server)
        if result.schedule:
            deliver(problem, result.schedule, documents, search.out)
        else:
            _deliver_lp(problem, _relaxation(result), search.out)
    if result.schedule and not result.schedule.legal:
        raise Exit(Status.UNMET)


@grouped
def estimate(
    source: ProblemFlags, time_limit: TimeLimit = 60, method: Method = "full", server: Server = None
) -> None:
    """Estimate the duties and the pay quickly, from the LP alone."""
    from impacs.problem import Options
    from impacs_client.cli.progress import watching

    problem = source.read()
    with watching() as watcher:
        found = _afresh(watcher, problem, Options(time_limit, method=method), server, quick=True)
    _deliver_lp(problem, _relaxation(found), None)


def compare(
    problem: ProblemPath,
    schedules: Annotated[
        list[Path] | None, Argument(metavar="SCHEDULE", help="Judge these; with none, solve.")
    ] = None,
    agreement: Annotated[
        list[str] | None,
        Option(metavar="NAME|FILE", help="A preset, a TOML file or a duties.dat. Repeatable."),
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Estimate from the LP alone.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Wall time for each search.")] = 60,
    seed: Seed = 0,
    method: Method = "full",
    date: Date = None,
    settings: Settings = None,
    limit: Limits = None,
    cost: Costs = None,
    server: Server = None,
) -> None:
    """Set schedules or agreements side by side."""
    from impacs.problem import Options

    if not schedules and not agreement:
        raise InputError("give the schedules to compare, or --agreement for each agreement to solve under")
    if schedules and quick:
        raise InputError("--quick estimates what agreements would cost, so it does not take schedules")
    problems = {
        name: ProblemFlags(problem, name or None, date, settings, limit, cost).read()
        for name in agreement or [""]
    }
    if schedules:
        _compare_schedules(problems, schedules, server)
    else:
        _compare_agreements(problems, Options(time_limit, seed, method), server, quick)


def _compare_schedules(problems: "dict[str, Problem]", paths: list[Path], server: str | None) -> None:
    from impacs_client.cli.requests import warn_of_agreement

    outcomes: dict[str, api.Schedule | Relaxation] = {}
    stored = {path: api.load_schedule(path) for path in paths}
    for name, problem in problems.items():
        for path, schedule in stored.items():
            if not name:
                warn_of_agreement(path, schedule, problem)
            label = f"{path} under {name}" if len(problems) > 1 else str(path)
            outcomes[label] = api.check(problem, schedule, server=server).schedule
    _print_figures(outcomes)


def _compare_agreements(
    problems: "dict[str, Problem]", options: "Options", server: str | None, quick: bool
) -> None:
    from impacs_client.cli.progress import watching

    outcomes: dict[str, api.Schedule | Relaxation] = {}
    with watching() as watcher:
        for name, problem in problems.items():
            if watcher.cancelled():
                break
            tell(f"Solving under {name}")
            try:
                result = _afresh(watcher, problem, options, server, quick)
                outcomes[name] = result.schedule or _covering(problem, _relaxation(result))
            except InfeasibleError as error:
                tell(f"error: under {name}: {error}")
    if outcomes:
        _print_figures(outcomes)
    if len(outcomes) < len(problems):
        raise Exit(Status.UNMET)


def _search(
    watcher: "Watcher", problem: "Problem", options: "Options", start: "Start", server: str | None
) -> "Result":
    result = watcher.run(
        lambda: api.solve(problem, **vars(options), start=start, monitor=watcher, server=server)
    )
    cut_short = watcher.cancelled() or result.progress.seconds >= 0.9 * options.time_limit
    lp = None if result.schedule else result.relaxation
    if lp and cut_short and (lp.lower_bound or 0) < 0.999 * lp.objective:
        tell("warning: the LP was cut short, so its figures may be too high; allow a longer --time-limit")
    return result


def _afresh(
    watcher: "Watcher", problem: "Problem", options: "Options", server: str | None, quick: bool
) -> "Result":
    """Search from scratch, whatever START mode the problem has."""
    problem = replace(problem, mode=replace(problem.mode, stop_at_lp=quick, resume=False))
    return _search(watcher, problem, options, api.Start(), server)


def _relaxation(result: "Result") -> "Relaxation":
    if result.relaxation is None:
        raise InfeasibleError("the search was stopped before it had found anything")
    return result.relaxation


def _covering(problem: "Problem", lp: "Relaxation") -> "Relaxation":
    """Warn if an estimate is low only because it leaves work out."""
    from impacs.editing.compare import minutes_left
    from impacs.model.clock import hours_and_minutes

    if (left := minutes_left(problem.buses, lp)) >= 0.5:
        tell(f"warning: the estimate leaves {hours_and_minutes(left)} of work uncovered")
    return lp


def _deliver_lp(problem: "Problem", lp: "Relaxation", out: Path | None) -> None:
    from impacs.formats.saved_lp import relaxation_to_json
    from impacs.formats.writing import write_file

    if out:
        write_file(out / SAVED_LP, relaxation_to_json(lp).encode())
        tell(f"Saved the LP as {out / SAVED_LP}; go on from it with --start 2")
    _print_figures({"LP estimate": _covering(problem, lp)})


def _print_figures(outcomes: "dict[str, api.Schedule | Relaxation]") -> None:
    from impacs.editing.compare import comparison_table

    print_table(comparison_table(api.compare(outcomes)))
