"""`impacs week`, `impacs roster`, `impacs submit-roster` and `impacs check-roster`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import impacs_client as api
from impacs.errors import InputError
from impacs_client.cli.console import Status, print_table, say, tell, tell_notes, tell_written
from impacs_client.cli.flags import Seed, Threads, TimeLimit
from impacs_client.cli.grouping import grouped
from impacs_client.cli.server import OptionalServerFlags, RequestId, ServerFlags

if TYPE_CHECKING:
    from impacs_client.remote import Client

FEW = 20  # of a long list of findings, which the documents put right or have in full


@dataclass(frozen=True)
class WeekFlags:
    """What is to be rostered, and under which rules."""

    week: Annotated[
        Path, Argument(metavar="WEEK", help="A week's folder, a table of its duties, or a .dzn instance.")
    ]
    rules: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="A preset of `impacs roster-rules list`, or a TOML file."),
    ] = None


@dataclass(frozen=True)
class RosterFlags(WeekFlags):
    """The same, with where its documents go."""

    out: Annotated[Path | None, Option(metavar="DIR", help="Write the roster and its documents here.")] = None
    weeks: Annotated[
        int, Option(metavar="N", help="Write the drivers' dates in TODS for this many weeks.")
    ] = 1


@dataclass(frozen=True)
class RosterSearchFlags:
    """How to search, and what to start from."""

    time_limit: TimeLimit = 60
    seed: Seed = 0
    threads: Threads = 0
    start: Annotated[
        Path | None, Option("--from", metavar="ROSTER", help="Start from this roster, and improve it.")
    ] = None


def week(
    schedules: Annotated[
        list[str],
        Argument(metavar="DAYS=SCHEDULE", help="Days and their schedule, such as mon-fri=out/weekday."),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="Write week.csv here.")],
) -> None:
    """Join stored schedules into a week, to roster."""
    from impacs.formats.roster.week_csv import WEEK_CSV, week_to_csv
    from impacs_client.out_folder import write_week_table

    by_days = {}
    for word in schedules:
        days, _, path = word.partition("=")
        if not path:
            raise InputError(f"{word!r} is not in the form DAYS=SCHEDULE, such as sat=out/saturday")
        if days in by_days:
            raise InputError(f"{days} is given twice")
        by_days[days] = Path(path)
    joined = api.load_week(by_days)
    tell_notes(joined.notes)
    write_week_table(out, week_to_csv(joined).encode(errors="replace"))
    tell(f"Wrote {len(joined.duties):,} duties in {out / WEEK_CSV}")


@grouped
def roster(source: RosterFlags, search: RosterSearchFlags, remote: OptionalServerFlags) -> None:
    """Pack a week's duties into drivers' weeks. Ctrl-C ends the search and writes the best so far."""
    from impacs.roster import summary
    from impacs_client.cli.progress import watching

    week, rules, tods = _read(source)
    with remote.connect_if_named() as server, watching("lines") as watcher:
        found = watcher.run(
            lambda: api.solve_roster(week, rules, **vars(search), monitor=watcher, server=server)
        )
        try:
            _write(source, week, rules, found, tods, server)
        finally:
            if not source.out:
                _print_lines(found)
            print_findings(found, every=not source.out)
            say(summary.bound_in_words(found))
    if not found.legal:
        raise Exit(Status.UNMET)


@grouped
def submit_roster(
    source: WeekFlags, remote: ServerFlags, search: RosterSearchFlags, request_id: RequestId = ""
) -> None:
    """Queue the search for a roster, and print the job's id."""
    from impacs.formats.roster.load import read_roster
    from impacs_client.remote import JobSpec

    week, rules, _ = _read(RosterFlags(source.week, source.rules))
    options = api.Options(search.time_limit, search.seed, threads=search.threads)
    start = read_roster(search.start, week, rules) if search.start else None
    spec = JobSpec(options=options, week=week, rules=rules, roster=start)
    with remote.connect() as client:
        print(client.submit(spec, request_id=request_id).id)


@grouped
def check_roster(
    source: RosterFlags,
    stated: Annotated[
        Path, Argument(metavar="ROSTER", help="A roster.json, its folder, or the grid as CSV or a workbook.")
    ],
    remote: OptionalServerFlags,
) -> None:
    """Judge a roster. Says which rule each line breaks, and why each open duty is open."""
    week, rules, tods = _read(source)
    with remote.connect_if_named() as server:
        judged = api.check_roster(week, stated, rules, server=server)
        print_findings(judged, every=not source.out)
        _write(source, week, rules, judged, tods, server)
    if judged.legal and judged.misstated:
        say("But it misstates its costs or its open duties.")
    if judged.misstated or not judged.legal:
        raise Exit(Status.UNMET)


def _read(source: RosterFlags) -> "tuple[api.Week, api.RosterRules, dict[str, bytes]]":
    """The week, the rules and the week's TODS files, once it is sure that results can be kept."""
    from impacs.text.writing import require_writable
    from impacs_client.rosters import tods_for, week_and_rules

    week, rules = week_and_rules(source.week, source.rules)
    tods = tods_for(source.week, source.weeks)
    tell_notes(week.notes)
    if source.out:
        require_writable(source.out)
    return week, rules, tods


def _write(
    source: RosterFlags,
    week: "api.Week",
    rules: "api.RosterRules",
    judged: "api.Roster",
    tods: dict[str, bytes],
    server: "Client | None",
) -> None:
    from impacs_client.roster_folder import write_roster_documents
    from impacs_client.rosters import judged_documents

    if source.out:
        documents = judged_documents(week, rules, judged, tods, source.weeks, server)
        write_roster_documents(source.out, documents)
        tell_written(documents, source.out)


def _print_lines(judged: "api.Roster") -> None:
    from impacs.model.clock import hours_and_minutes
    from impacs.roster.model import DAYS

    rows = [
        [
            line.name,
            line.kind,
            line.garage,
            *(name or "-" for name in line.days),
            hours_and_minutes(line.paid_minutes),
        ]
        for line in judged.lines
    ]
    print_table([["Line", "Kind", "Garage", *map(str.title, DAYS), "Paid"], *rows], left=range(10))


def print_findings(judged: "api.Roster", every: bool) -> None:
    """Print what is open, broken or misstated, with the totals. Long lists are cut, unless `every`."""
    from impacs.roster import summary
    from impacs.roster.model import DAY_NAMES

    for warning in judged.warnings:
        tell(f"warning: {warning}")
    left = [f"duty {each.duty} on {DAY_NAMES[each.day]}. {each.reason}" for each in judged.open]
    for label, lines, most in (
        ("Open", left, len(left) if every else FEW),
        ("Misstated", judged.misstated, FEW),
    ):
        for line in lines[:most]:
            say(f"{label}: {line}")
        if len(lines) > most:
            say(f"{label}: and {len(lines) - most} more.")
    for breach in judged.breaches:
        say(breach.message)
    say(summary.totals(judged))
    say(summary.verdict(judged))
