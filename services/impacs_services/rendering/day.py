"""A crew schedule laid over its bus schedule: what every document is drawn from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

from impacs.model.breaks import breaks_of, breaks_within, rests_in
from impacs.model.bus_schedule import Board, BusSchedule
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.clock import time_of_day
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty, Pause, Period, Schedule, Spell
from impacs.model.ways import Ways
from impacs.problem import Problem
from impacs_services.rendering.order import ordered


@dataclass(frozen=True)
class Place:
    """Where a crew gets on or off a bus, and which way the bus is going."""

    code: str
    name: str
    direction: str = ""


@dataclass(frozen=True)
class Work:
    """A spell with its places and routes. `board` is None if it does not fit the bus schedule."""

    spell: Spell
    rests: Sequence[Pause]  # taken while the bus stands
    on: Place
    off: Place
    routes: tuple[str, ...] = ()
    board: Board | None = None


@dataclass(frozen=True)
class Gap:
    """The time between two spells of a duty.

    If it holds a break, that has a `name`, and `travel` is the rest of the gap. Otherwise it is a joinup.
    """

    start: int
    end: int
    mealbreak: bool
    travel: int = 0
    name: str = ""

    @property
    def length(self) -> int:
        """Of the break or the joinup itself."""
        return self.end - self.start - self.travel

    def __str__(self) -> str:
        words = f"{self.name or 'joinup'} {hm(self.length)}"
        return f"{words}, travel {hm(self.travel)}" if self.travel else words


@dataclass(frozen=True)
class Entry:
    """A duty as it is listed. `number` is its place in the list, and `gaps[i]` follows `work[i]`."""

    number: int
    duty: Duty
    work: tuple[Work, ...]
    gaps: tuple[Gap, ...]

    @property
    def spreadover(self) -> int:
        """From signing on to signing off."""
        return self.duty.sign_off - self.duty.sign_on

    def steps(self) -> Iterator[tuple[Work, Gap | None]]:
        """Each spell, with the gap after it."""
        return zip(self.work, (*self.gaps, None), strict=False)

    @cached_property
    def breaks(self) -> list[Pause]:
        """All its breaks, in order of time."""
        return breaks_of(self.duty)

    @property
    def rests(self) -> list[Pause]:
        """The breaks within its spells."""
        return [rest for work in self.work for rest in work.rests]

    @property
    def breaks_away(self) -> list[Pause]:
        """The others, which it takes away from its buses."""
        rests = self.rests
        return [each for each in self.breaks if each not in rests]

    def flags(self) -> list[str]:
        """What sets the duty apart, in a word each."""
        duty = self.duty
        found = {
            "overridden" if duty.overridden else "illegal": bool(duty.breaches),
            "locked": duty.locked,
            "stand-by": any(spell.stand_by for spell in duty.spells),
        }
        return [flag for flag, applies in found.items() if applies]


@dataclass(frozen=True)
class Cover:
    """A part of a running board, with the duty that drives it or stands by. Uncovered work has none."""

    start: int
    end: int
    point: str  # the code of the relief point at its start
    entry: Entry | None
    stand_by: bool = False


@dataclass(frozen=True)
class Bus:
    """A line of the bus graph: the boards with one running number, and who works them, in order of time."""

    number: str
    boards: list[Board]
    covers: list[Cover]

    def stands(self) -> bool:
        """Whether it is ever out with no crew, between one spell and the next."""
        ends = {span(board).end for board in self.boards}
        driven = [cover for cover in self.covers if not cover.stand_by]
        return any(a.end < b.start and a.end not in ends for a, b in pairwise(driven))

    def opportunities(self) -> list[int]:
        """The times at which it can be relieved."""
        return [relief.arrival for board in self.boards for relief in board.reliefs]


class Day:
    """The duties in the order asked for (`entries`), and who works each bus (`graph`).

    The schedule may be one garage's share of a `whole`, which alone has an objective and a bound.
    """

    def __init__(self, problem: Problem, schedule: Schedule, order: str, whole: "Day | None" = None) -> None:
        self.problem, self.schedule, self.buses = problem, schedule, problem.buses
        self.whole = whole
        self.title = schedule.name or self.buses.name or "Crew schedule"
        self._pieces: Pieces = whole._pieces if whole else Pieces(self.buses)
        self.ways: Ways = whole.ways if whole else Ways(self._pieces)
        self.entries = [
            Entry(number, duty, self._spells(duty), tuple(_gaps(duty)))
            for number, duty in enumerate(ordered(schedule.duties, order))
        ]
        self.graph = self._graph()

    def listed(self) -> Schedule:
        """The schedule, with its duties in the order of the list."""
        return replace(self.schedule, duties=tuple(entry.duty for entry in self.entries))

    def hours(self) -> Period:
        """The whole hours that hold all the work and all the duties."""
        periods = [span(board) for board in self.buses.boards]
        periods += [Period(duty.sign_on, duty.sign_off) for duty in self.schedule.duties if duty.sign_off]
        start = min((period.start for period in periods), default=0) // 60
        end = -(-max((period.end for period in periods), default=0) // 60)
        return Period(60 * start, 60 * max(end, start + 1))

    def returns(self, bus: Bus) -> list[tuple[int, str]]:
        """The time at which each of a bus's boards ends, and the code of the point."""
        ends = (board.reliefs[-1] for board in bus.boards)
        return [(last.arrival, self.buses.points[last.point].code) for last in ends]

    def _spells(self, duty: Duty) -> tuple[Work, ...]:
        return tuple(self._work(spell, rests_in(duty, spell)) for spell in duty.spells)

    def _work(self, spell: Spell, rests: Sequence[Pause] = ()) -> Work:
        found = self._pieces.locate(spell)
        if found is None:
            on, off = spell.start_point, spell.end_point
            return Work(spell, rests, Place(on, on), Place(off, off))
        ends = self._pieces.ends[found[0] : found[1]]
        first, last = ends[0][0], ends[-1][1]
        return Work(
            spell,
            rests,
            _place(self.buses, first.point, first.direction),
            _place(self.buses, last.point, last.direction),
            tuple(dict.fromkeys(relief.route for relief, _ in ends if relief.route)),
            self._pieces.buses.boards[self._pieces.table["board"][found[0]]],
        )

    def _graph(self) -> list[Bus]:
        lines: list[Bus] = []
        latest: dict[str, Bus] = {}
        for board, covers in zip(self.buses.boards, self._covers(), strict=True):
            bus = latest.get(board.number)
            if bus is None or span(bus.boards[-1]).end > span(board).start:
                bus = latest[board.number] = Bus(board.number, [], [])
                lines.append(bus)
            bus.boards.append(board)
            bus.covers.extend(covers)
        return lines

    def _covers(self) -> list[list[Cover]]:
        covers: dict[int, list[Cover]] = defaultdict(list)
        worked = [(work, entry) for entry in self.entries for work in entry.work]
        for work, entry in [*worked, *((self._work(each.spell), None) for each in self.schedule.uncovered)]:
            if board := work.board:
                covers[id(board)] += [
                    Cover(start, end, self._code_at(board, start), entry, stand_by)
                    for start, end, stand_by in parts(work.spell)
                ]
        return [sorted(covers[id(each)], key=attrgetter("start", "stand_by")) for each in self.buses.boards]

    def _code_at(self, board: Board, time: int) -> str:
        relief = next((each for each in board.reliefs if each.departure >= time), board.reliefs[-1])
        return self.buses.points[relief.point].code


def span(board: Board) -> Period:
    """From leaving the garage to returning."""
    return Period(board.reliefs[0].departure, board.reliefs[-1].arrival)


def parts(spell: Spell) -> Iterator[tuple[int, int, bool]]:
    """A spell cut into driving and stand-by: the start and end of each part, and whether it is stand-by."""
    cuts = [spell.start, *(time for each in spell.stand_by for time in (each.start, each.end)), spell.end]
    return ((start, end, bool(i % 2)) for i, (start, end) in enumerate(pairwise(cuts)) if start < end)


def hour_label(time: int) -> str:
    """A whole hour, as it stands on an axis."""
    return time_of_day(time).replace(":00", "")


def relief_caption(time: int, code: str) -> str:
    """A time and a point. A code in figures is bracketed, or it would read as part of the time."""
    return f"{time_of_day(time)} ({code})" if code[:1].isdigit() else f"{time_of_day(time)} {code}"


def _place(buses: BusSchedule, point: int, direction: str) -> Place:
    return Place(buses.points[point].code, buses.points[point].name, direction)


def _gaps(duty: Duty) -> Iterator[Gap]:
    for before, after in pairwise(duty.spells):
        start, end = before.end, after.start
        if breaks := breaks_within(duty, start, end):
            travel = end - start - sum(each.end - each.start for each in breaks)
            mealbreak = any(start <= meal.start and meal.end <= end for meal in duty.mealbreaks)
            yield Gap(start, end, mealbreak, travel, breaks[0].name)
        else:
            yield Gap(start, end, mealbreak=False)
