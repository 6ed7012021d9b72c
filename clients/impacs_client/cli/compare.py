"""`impacs estimate` and `impacs compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import impacs_client as api
from impacs.errors import InfeasibleError, InputError
from impacs_client.cli.console import Status, tell, tell_notes
from impacs_client.cli.flags import (
    Blocks,
    Costs,
    Date,
    Limits,
    Method,
    ProblemFlags,
    ProblemPath,
    SearchFlags,
    Seed,
    Settings,
    Threads,
    TimeLimit,
)
from impacs_client.cli.grouping import grouped
from impacs_client.cli.server import OptionalServerFlags
from impacs_client.cli.wording import print_figures

if TYPE_CHECKING:
    from impacs_client.remote import Client


@grouped
def estimate(
    source: ProblemFlags,
    time_limit: TimeLimit = 60,
    method: Method = "full",
    blocks: Blocks = "keep",
    threads: Threads = 0,
    *,
    remote: OptionalServerFlags,
) -> None:
    """Estimate the duties and the pay quickly, from the LP alone."""
    from impacs_client.cli.progress import watching
    from impacs_client.cli.reading import read_problem
    from impacs_client.cli.search import search_afresh

    problem = read_problem(source, SearchFlags(blocks=blocks))
    options = api.Options(time_limit, method=method, threads=threads, blocks=blocks)
    with remote.connect_if_named() as server, watching() as watcher:
        print_figures({"LP estimate": search_afresh(watcher, problem, options, server, quick=True)})


@grouped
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
    blocks: Blocks = "keep",
    threads: Threads = 0,
    *,
    remote: OptionalServerFlags,
) -> None:
    """Set schedules or agreements side by side."""
    from impacs_client.cli.reading import load_problem, true_notes

    if not schedules and not agreement:
        raise InputError("give the schedules to compare, or --agreement for each agreement to solve under")
    if schedules and quick:
        raise InputError("--quick estimates what agreements would cost, so it does not take schedules")
    if schedules and blocks != "keep":
        raise InputError("--blocks is for solving under each agreement; a schedule has its own blocks")
    first = schedules[0] if schedules else None
    problems = {
        name: load_problem(ProblemFlags(problem, name or None, date, settings, limit, cost), first)
        for name in agreement or [""]
    }
    new_blocks = bool(schedules) or blocks != "keep"
    tell_notes(note for each in problems.values() for note in true_notes(each, new_blocks))
    options = api.Options(time_limit, seed, method, threads=threads, blocks=blocks)
    with remote.connect_if_named() as server:
        if schedules:
            _compare_schedules(problems, schedules, settings, server)
        else:
            _compare_agreements(problems, options, server, quick)


def _compare_schedules(
    problems: "dict[str, api.Problem]", paths: list[Path], settings: Path | None, server: "Client | None"
) -> None:
    from impacs_client.cli.reading import warn_of_agreement, warn_of_settings

    outcomes: dict[str, api.Schedule | api.Relaxation] = {}
    for name, given in problems.items():
        for path in dict.fromkeys(paths):
            schedule = api.load_schedule(path, given)
            problem = api.for_schedule(given, schedule)
            if not settings and name == next(iter(problems)):
                warn_of_settings(path, problem)
            if not name:
                warn_of_agreement(path, schedule, problem)
            label = f"{path} under {name}" if len(problems) > 1 else str(path)
            outcomes[label] = api.check(problem, schedule, server=server).schedule
    print_figures(outcomes)


def _compare_agreements(
    problems: "dict[str, api.Problem]", options: "api.Options", server: "Client | None", quick: bool
) -> None:
    from impacs_client.cli.progress import watching
    from impacs_client.cli.search import search_afresh

    outcomes: dict[str, api.Schedule | api.Relaxation] = {}
    with watching() as watcher:
        for name, problem in problems.items():
            if watcher.cancelled():
                break
            tell(f"Solving under {name}")
            try:
                outcomes[name] = search_afresh(watcher, problem, options, server, quick)
            except InfeasibleError as error:
                tell(f"error: under {name}: {error}")
    if outcomes:
        print_figures(outcomes)
    if len(outcomes) < len(problems):
        raise Exit(Status.UNMET)
