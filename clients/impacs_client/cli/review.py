"""The commands that look and change nothing: check, render, suggest and inspect."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import impacs_client as api
from impacs.errors import InputError
from impacs.model.clock import hours_and_minutes as hm
from impacs_client.cli.console import Status, print_table, say
from impacs_client.cli.flags import DocumentFlags, GuideFlags, ProblemFlags, SchedulePath, Server, grouped
from impacs_client.cli.wording import DUTY_TITLES, DUTY_WORDS, duty_cells, faults, figure, totals


@grouped
def check(source: ProblemFlags, schedule: SchedulePath, server: Server = None) -> None:
    """Judge a schedule. Says which rule each duty breaks, and by how much."""
    verdict = api.check(*source.read_with(schedule), server=server)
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
    out: Annotated[Path | None, Option(metavar="DIR", help="Write every document here.")] = None,
    server: Server = None,
) -> None:
    """Make the documents of a stored schedule."""
    from impacs_client.cli.documents import deliver, prepare

    problem, stored = source.read_with(schedule)
    problem = prepare(out, problem, source.settings)
    deliver(problem, api.check(problem, stored, server=server).schedule, documents, out)


@grouped
def suggest(
    source: ProblemFlags,
    schedule: SchedulePath,
    work: Annotated[
        list[str] | None, Argument(metavar="WORK", help="The partial duty's spells, as BOARD@FROM-TO.")
    ] = None,
    duty: Annotated[str, Option(metavar="NAME", help="Complete this duty of the schedule.")] = "",
    most: Annotated[int, Option(metavar="N", help="How many suggestions of each kind.")] = 5,
    take: Annotated[bool, Option(help="Also suggest taking work from other duties.")] = True,
    server: Server = None,
) -> None:
    """Suggest the best ways to complete a partial duty."""
    if not work and not duty:
        raise InputError("no work is given: name the partial duty's spells as BOARD@FROM-TO, or give --duty")
    found = api.suggest(
        *source.read_with(schedule), work or (), duty=duty, most=most, take=take, server=server
    )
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
    outline: Annotated[
        list[str] | None,
        Argument(metavar="SPELL", help="The first spells, as BOARD@FROM-TO with any part left out."),
    ] = None,
    last: Annotated[str, Option(metavar="SPELL", help="The last spell, in the same form.")] = "",
    kind: Annotated[str, Option("--type", metavar="TYPE", help="Only duties of this type.")] = "",
    spells: Annotated[int, Option(min=0, metavar="N", help="Only duties of this many spells.")] = 0,
    skip: Annotated[int, Option(min=0, metavar="N", help="Pass over this many matches.")] = 0,
    most: Annotated[int, Option(min=1, metavar="N", help="Show this many.")] = 10,
    server: Server = None,
) -> None:
    """List the generated duties that match an outline. Says why a duty is missing."""
    from impacs_client.cli.requests import guided
    from impacs_client.notation import spell_outline

    wanted = api.Outline(
        kind, spells, tuple(map(spell_outline, outline or ())), spell_outline(last), skip, most
    )
    found = api.inspect(guided(guides, source.read()), wanted, server=server)
    if found.duties:
        rows = [[str(n), *duty_cells(duty)] for n, duty in enumerate(found.duties, skip + 1)]
        print_table([["", *DUTY_TITLES], *rows], DUTY_WORDS)
    say(f"{found.matches} of the {found.generated} generated duties match.")
    for reason in found.missing:
        say(reason)
