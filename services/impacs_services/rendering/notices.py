"""What a scheduler must know about a schedule: its faults, warnings and notes."""

from collections.abc import Iterator
from dataclasses import dataclass

from impacs.model.clock import hours_and_minutes as hm
from impacs.model.schedule import Duty, Schedule
from impacs_services.rendering.day import Day, Entry


@dataclass(frozen=True)
class Notices:
    """Sentences of one kind, each with the duty that it concerns. `level` is fault, warning or note."""

    title: str
    level: str
    lines: list[tuple[Entry | None, str]]


def notices(day: Day) -> list[Notices]:
    """Everything that calls for a scheduler's eye, the gravest first."""
    schedule, notes = day.schedule, day.problem.notes
    locked = ", ".join(entry.duty.name for entry in day.entries if entry.duty.locked)
    found = [
        Notices("Uncovered work", "fault", [(None, line) for line in _uncovered(schedule)]),
        Notices("Broken rules", "fault", _breaches(day, overridden=False)),
        Notices("Limits not met", "fault", [(None, breach.message) for breach in schedule.breaches]),
        Notices("Rules overridden on purpose", "warning", _breaches(day, overridden=True)),
        Notices("Warnings", "warning", [(None, line) for line in schedule.warnings if line not in notes]),
        Notices(
            "Stand-by", "note", [(entry, line) for entry in day.entries for line in stand_by(entry.duty)]
        ),
        Notices("Locked duties", "note", [(None, f"Kept as they are: {locked}")] if locked else []),
        Notices("Notes on the input", "note", [(None, note) for note in notes]),
    ]
    return [each for each in found if each.lines]


def _uncovered(schedule: Schedule) -> Iterator[str]:
    for each in schedule.uncovered:
        spell = each.spell
        start, end = f"{hm(spell.start)} {spell.start_point}", f"{hm(spell.end)} {spell.end_point}"
        yield f"Bus {spell.board} from {start.strip()} to {end.strip()}: {each.reason}"


def _breaches(day: Day, overridden: bool) -> list[tuple[Entry | None, str]]:
    entries = [entry for entry in day.entries if entry.duty.overridden == overridden]
    return [(entry, breach.message) for entry in entries for breach in entry.duty.breaches]


def stand_by(duty: Duty) -> Iterator[str]:
    """The times when another duty drives this one's bus."""
    for spell in duty.spells:
        for period in spell.stand_by:
            yield f"stands by on bus {spell.board} from {hm(period.start)} to {hm(period.end)}"
