"""A roster arranged for reading: its lines in groups, each day with its duty, its rest and its faults."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from impacs.roster.cycles import cycles_of, days_of
from impacs.roster.model import DAY_NAMES, DayDuty, Line, OpenDuty, Roster, RosterBreach, Week
from impacs.roster.terms import RosterRules
from impacs.wording import counted

# Of the report's palette, in an order that keeps the commonest types apart when they are pale.
_COLOURS = (0, 2, 5, 3, 1, 8, 6, 7, 4)


class Cell(NamedTuple):
    """A day of a line. It has a `name` but no `duty` if the week has no such duty."""

    name: str
    duty: DayDuty | None
    rest: int | None  # that follows the duty
    broken: bool


class Row(NamedTuple):
    """A line, numbered from 1 through the whole roster."""

    number: int
    line: Line
    cells: list[Cell]
    breaches: list[RosterBreach]

    @property
    def days_off(self) -> str:
        """The days off in words, with a block that runs over Sunday night kept together."""
        off = [day for day, cell in enumerate(self.cells) if not cell.name]
        first = next((day for day in reversed(off) if day - 1 not in off), 0) if {0, 6} <= set(off) else 0
        return " ".join(DAY_NAMES[day][:3] for day in sorted(off, key=lambda day: (day - first) % 7))


class Group(NamedTuple):
    """The lines of one garage and one kind, which under rotating rules are a rota."""

    title: str
    rows: list[Row]


class Totals(NamedTuple):
    """The sums over some lines."""

    name: str
    lines: int
    duties: int
    content: float
    paid: float
    weekends_off: int


@dataclass(frozen=True)
class Layout:
    """All that the documents show."""

    week: Week
    rules: RosterRules
    roster: Roster

    @property
    def title(self) -> str:
        """What the roster is called."""
        return f"Roster for {self.week.name}" if self.week.name else "Roster"

    @property
    def rotating(self) -> bool:
        """Whether drivers move down a line each week."""
        return self.rules.pattern == "rotating"

    @property
    def scope(self) -> str:
        """The work and the rules, in a phrase."""
        under = f" under {self.rules.name}" if self.rules.name else ""
        duties = counted(len(self.week.duties), "duty", "duties")
        return f"{duties} in {'rotating' if self.rotating else 'fixed'} lines{under}"

    @cached_property
    def timed(self) -> bool:
        """Whether the duties have times and pay, which those of the benchmark lack."""
        return any(duty.sign_on or duty.sign_off or duty.paid_minutes for duty in self.week.duties)

    @cached_property
    def drives(self) -> bool:
        """Whether the week gives the driving time."""
        return any(duty.driving_minutes for duty in self.week.duties)

    @cached_property
    def colours(self) -> dict[str, int]:
        """The colour of each type of duty, the commonest first."""
        types = Counter(duty.type for duty in self.week.duties).most_common()
        return {name: _COLOURS[k % len(_COLOURS)] for k, (name, _) in enumerate(types)}

    @cached_property
    def rows(self) -> list[Row]:
        """The lines in the roster's order."""
        rests = {
            (id(cycle.line(rest.day)), rest.day % 7): rest.length
            for cycle in cycles_of(self.week, self.rules, self.roster.lines)
            for rest in cycle.rests
        }
        breaches = defaultdict(list)
        for breach in self.roster.breaches:
            breaches[breach.line].append(breach)
        rows = []
        for number, line in enumerate(self.roster.lines, 1):
            broken = {day for breach in breaches[line.name] for day in breach.days}
            days = enumerate(zip((*line.days, *[""] * 7), days_of(line, self.week), strict=False))
            cells = [
                Cell(name, duty, rests.get((id(line), day)), day in broken) for day, (name, duty) in days
            ]
            rows.append(Row(number, line, cells, breaches[line.name]))
        return rows

    @cached_property
    def groups(self) -> list[Group]:
        """The lines by garage and kind, each group in the roster's order."""
        grouped = defaultdict(list)
        for row in self.rows:
            grouped[row.line.garage, row.line.kind].append(row)
        return [Group(", ".join(filter(None, key)), rows) for key, rows in grouped.items()]

    @cached_property
    def totals(self) -> list[Totals]:
        """The sums of each group, and last of all the lines."""
        return [*(_totals(*group) for group in self.groups), _totals("All", self.rows)]

    @cached_property
    def open(self) -> list[tuple[OpenDuty, DayDuty]]:
        """The open duties."""
        return [(each, duty) for each in self.roster.open if (duty := self.week.duty(each.day, each.duty))]


def _totals(name: str, rows: Sequence[Row]) -> Totals:
    return Totals(
        name,
        len(rows),
        sum(bool(cell.duty) for row in rows for cell in row.cells),
        sum(row.line.content for row in rows),
        sum(row.line.paid_minutes for row in rows),
        sum(not (row.cells[5].name or row.cells[6].name) for row in rows),
    )
