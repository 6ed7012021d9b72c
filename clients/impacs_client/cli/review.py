"""The commands that change no duty: check, render, suggest and inspect."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import impacs_client as api
from impacs.errors import InputError
from impacs.model.clock import hours_and_minutes as hm
from impacs_client.cli.console import Status, print_table, say, tell
from impacs_client.cli.flags import DocumentFlags, GuideFlags, Out, ProblemFlags, SchedulePath
from impacs_client.cli.grouping import grouped
from impacs_client.cli.server import OptionalServerFlags
from impacs_client.cli.wording import DUTY_TITLES, DUTY_WORDS, duty_cells, faults, figure, totals

if TYPE_CHECKING:
    from impacs_client.remote import Client


@grouped
def check(source: ProblemFlags, schedule: SchedulePath, remote: OptionalServerFlags) -> None:
    """Judge a schedule. Says which rule each duty breaks, and by how much."""
    from impacs_client.cli.reading import read_with_schedule

    with remote.connect_if_named() as server:
        verdict = api.check(*read_with_schedule(source, schedule), server=server)
    for line in [*faults(verdict.schedule), *(f"Misstated: {each.message}" for each in verdict.misstated)]:
        say(line)
    say(totals(verdict.schedule))
    if not verdict.passed:
        say(
            "The schedule is legal, but misstates its costs."
            if verdict.schedule.legal
            else "The schedule is not legal."
        )
        raise Exit(Status.UNMET)
    say("The schedule is legal, and covers all the work.")


@grouped
def render(
    source: ProblemFlags,
    schedule: SchedulePath,
    documents: DocumentFlags,
    out: Out = None,
    *,
    remote: OptionalServerFlags,
) -> None:
    """Make the documents of a stored schedule, or week. For a week, SCHEDULE is its folder."""
    from impacs_client.cli.documents import deliver, require_out
    from impacs_client.cli.reading import read_with_schedule
    from impacs_client.out_folder import days_in

    with remote.connect_if_named() as server:
        if days_in(schedule):
            return _render_week(source, schedule, documents, out, server)
        problem, stored = read_with_schedule(source, schedule)
        require_out(out, source)
        judged = api.check(problem, stored, server=server).schedule
        deliver(problem, judged, documents, out, source.settings_files)


def _render_week(
    source: ProblemFlags, week: Path, flags: DocumentFlags, out: Path | None, server: "Client | None"
) -> None:
    from impacs_client.cli.documents import deliver_week, require_out
    from impacs_client.cli.reading import read_with_schedule, require_agreement
    from impacs_client.out_folder import SETTINGS, days_in

    if source.date or source.settings:
        tell(f"note: each day of {week} is read with its own {SETTINGS}, and not with --date or --settings")
    problems, schedules, spare = {}, {}, [*source.settings_files, week / SETTINGS]
    for day, folder in days_in(week).items():
        own = replace(source, date=None, settings=folder / SETTINGS if (folder / SETTINGS).exists() else None)
        problems[day], stored = read_with_schedule(own, folder)
        require_agreement(own, folder, stored, problems[day])
        schedules[day] = api.check(problems[day], stored, server=server).schedule
        spare += own.settings_files
    require_out(out, source, week=True)
    deliver_week(problems, schedules, flags, out, spare, server)


@grouped
def suggest(
    source: ProblemFlags,
    schedule: SchedulePath,
    work: Annotated[
        list[str] | None, Argument(metavar="WORK", help="The partial duty's spells, as BOARD@FROM-TO.")
    ] = None,
    duty: Annotated[str, Option("--duty", metavar="DUTY", help="Complete this duty of the schedule.")] = "",
    most: Annotated[int, Option(min=1, metavar="N", help="How many suggestions of each kind.")] = 5,
    take: Annotated[bool, Option(help="Also suggest taking work from other duties.")] = True,
    *,
    remote: OptionalServerFlags,
) -> None:
    """Suggest the best ways to complete a partial duty."""
    from impacs_client.cli.reading import read_with_schedule

    if not work and not duty:
        raise InputError("no work is given: name the partial duty's spells as BOARD@FROM-TO, or give --duty")
    problem, stored = read_with_schedule(source, schedule)
    with remote.connect_if_named() as server:
        found = api.suggest(problem, stored, work or (), duty=duty, most=most, take=take, server=server)
    if not found:
        say("No legal duty that holds this work was found.")
        raise Exit(Status.UNMET)
    for number, each in enumerate(found, 1):
        for line in _suggestion(number, each, source, schedule):
            say(line)


def _suggestion(number: int, each: "api.Suggestion", source: ProblemFlags, schedule: Path) -> Iterator[str]:
    duty, edit = each.duty, each.edit
    spells = [str(spell) for spell in duty.spells]
    origin = (
        f"takes work from duty {', '.join(each.taken_from)}" if each.taken_from else "uses uncovered work"
    )
    yield f"{number}. {duty.type} {' '.join(spells)}, paid {hm(duty.paid_minutes)}"
    yield f"   {origin}; objective {figure(each.objective_change, '+')}"
    yield from (f"   then {breach.message}" for breach in each.breaches)
    action, flags = (
        ("move", ["--to", edit.to]) if isinstance(edit, api.MoveWork) else ("new", ["--type", edit.type])
    )
    words = [str(source.problem), str(schedule), *spells, *flags, *source.options()]
    yield f"   impacs edit {action} {shlex.join(words)}{' --override' * bool(each.breaches)}"


@grouped
def inspect(
    source: ProblemFlags,
    guides: GuideFlags,
    spells: Annotated[
        list[str] | None,
        Argument(metavar="SPELL", help="The first spells, as BOARD@FROM-TO with any part left out."),
    ] = None,
    last_spell: Annotated[str, Option(metavar="SPELL", help="The last spell, in the same form.")] = "",
    kind: Annotated[str, Option("--type", metavar="TYPE", help="Only duties of this type.")] = "",
    spell_count: Annotated[int, Option(min=0, metavar="N", help="Only duties of this many spells.")] = 0,
    skip: Annotated[int, Option(min=0, metavar="N", help="Pass over this many matches.")] = 0,
    most: Annotated[int, Option(min=1, metavar="N", help="Show this many.")] = 10,
    *,
    remote: OptionalServerFlags,
) -> None:
    """List the generated duties that match an outline. Says why a duty is missing."""
    from impacs_client.cli.reading import read_problem
    from impacs_client.cli.search import guided

    problem = guided(guides, read_problem(source))
    with remote.connect_if_named() as server:
        found = api.inspect(
            problem,
            spells or (),
            last_spell=last_spell,
            type=kind,
            spell_count=spell_count,
            skip=skip,
            most=most,
            server=server,
        )
    if found.duties:
        rows = [[str(n), *duty_cells(duty)] for n, duty in enumerate(found.duties, skip + 1)]
        print_table([["", *DUTY_TITLES], *rows], DUTY_WORDS)
    say(f"{found.matches} of the {found.generated} generated duties match.")
    for reason in found.missing:
        say(reason)
