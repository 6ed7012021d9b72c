"""How alike two days are, and how a schedule is carried from one to the other.

Timetables often give each day its own ids for the same trips and blocks, so work is known by what it is:
its route, its places and its times.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from impacs.model.bus_schedule import BusSchedule
from impacs.model.schedule import Blocking, Duty, Schedule, Spell
from impacs.model.service_day import DayTrip, ServiceDay
from impacs.model.timetable import minute_after
from impacs.problem import Problem
from impacs.timetable.reblocking import groundwork_of, has_trips
from impacs.timetable.workday import Movement


class Leg(NamedTuple):
    """A trip in service or, where the trips are not known, a piece of work. Its times are in minutes."""

    start: int
    end: int
    origin: str
    destination: str


def legs_by_bus(buses: BusSchedule) -> dict[str, list[Leg]]:
    """The work of each running number."""
    legs = defaultdict(list)
    for trip in buses.timetable.trips if buses.timetable else ():
        if not trip.dead_run:
            first, last = trip.calls[0], trip.calls[-1]
            legs[trip.board].append(
                Leg(first.departure // 60, minute_after(last.arrival), first.stop, last.stop)
            )
    for board in () if legs else buses.boards:
        for a, b in pairwise(board.reliefs):
            places = buses.points[a.point].name, buses.points[b.point].name
            legs[board.number].append(Leg(a.departure, b.arrival, *places))
    return legs


def best_pairs(scores: Mapping[tuple[str, str], float]) -> dict[str, str]:
    """A greedy matching: the pairs with the highest scores first, and each name on either side once."""
    pairs, taken = dict[str, str](), set[str]()
    for own, other in sorted(scores, key=lambda pair: (-scores[pair], pair[0] != pair[1])):
        if own not in pairs and other not in taken:
            pairs[own] = other
            taken.add(other)
    return pairs


class Likeness:
    """Sets a `day` beside its `leader`. `share` is the part of the larger one's work that both have."""

    def __init__(self, leader: Problem, day: Problem) -> None:
        self._leader, self._day = leader, day
        self._legs = legs_by_bus(leader.buses), legs_by_bus(day.buses)
        first, second = (Counter(leg for legs in each.values() for leg in legs) for each in self._legs)
        self.share = (first & second).total() / max(first.total(), second.total(), 1)

    def is_same(self) -> bool:
        """Whether the day is its leader's problem under other names."""
        if self.share < 1:
            return False
        renamed = [replace(board, number=self._number(board.number)) for board in self._leader.buses.boards]
        same_boards = Counter(renamed) == Counter(self._day.buses.boards)
        return same_boards and _all_but_boards(self._leader) == _all_but_boards(self._day)

    def carried(self, schedule: Schedule) -> Schedule:
        """A schedule of the leader, in the day's names for buses and trips. Its figures are as they were."""
        return replace(
            schedule,
            name=self._day.buses.name,
            duties=tuple(map(self._duty, schedule.duties)),
            uncovered=tuple(replace(each, spell=self._spell(each.spell)) for each in schedule.uncovered),
            blocking=schedule.blocking and self._blocking(schedule.blocking),
        )

    def _duty(self, duty: Duty) -> Duty:
        return replace(duty, spells=tuple(map(self._spell, duty.spells)))

    def _spell(self, spell: Spell) -> Spell:
        return replace(spell, board=self._number(spell.board))

    def _blocking(self, blocking: Blocking) -> Blocking:
        """Without the trips that the day lacks."""
        if self._leader.buses.boards == self._day.buses.boards and _trips_in(self._leader) == _trips_in(
            self._day
        ):
            return blocking
        blocks = (
            replace(block, number=self._number(block.number), trips=trips)
            for block in blocking.blocks
            if (trips := tuple(self._trips[name] for name in block.trips if name in self._trips))
        )
        return replace(blocking, blocks=tuple(blocks))

    def _number(self, number: str) -> str:
        """A bus with no match keeps its number, or takes the one that its number's new owner has left."""
        if number in self._numbers:
            return self._numbers[number]
        while number in self._owners:
            number = self._owners[number]
        return number

    @cached_property
    def _numbers(self) -> dict[str, str]:
        """For each bus of the leader, the day's that shares most of its work."""
        working = defaultdict(list)
        for number, legs in self._legs[1].items():
            for leg in legs:
                working[leg].append(number)
        shared = Counter(
            (own, other) for own, legs in self._legs[0].items() for leg in legs for other in working[leg]
        )
        return best_pairs(shared)

    @cached_property
    def _owners(self) -> dict[str, str]:
        return {other: own for own, other in self._numbers.items()}

    @cached_property
    def _trips(self) -> dict[str, str]:
        """The day's name for each trip that both have. Twins are paired by their blocks."""
        twins = defaultdict(list)
        for name, trip in _trips_of(self._day):
            twins[_what(trip)].append((name, trip.block))
        names = {}
        for name, trip in _trips_of(self._leader):
            if free := twins[_what(trip)]:
                block = self._number(trip.block)
                names[name] = free.pop(max(range(len(free)), key=lambda i: free[i][1] == block))[0]
        return names


def _trips_in(problem: Problem) -> tuple[DayTrip, ...]:
    return problem.buses.day.trips if problem.buses.day else ()


def _trips_of(problem: Problem) -> Iterator[tuple[str, Movement]]:
    return iter(groundwork_of(problem).trips.items() if has_trips(problem.buses) else ())


def _what(trip: Movement) -> tuple[object, ...]:
    return trip.route.name, trip.origin, trip.start, trip.destination, trip.end


def _all_but_boards(problem: Problem) -> tuple[object, ...]:
    """All that a search reads but the boards, and the trips in the detail that blocking needs."""
    buses = problem.buses
    bare = replace(buses, name="", boards=(), timetable=None, day=None, blocking=None)
    day = buses.day and (buses.day.settings, Counter(_unnamed_trips(buses.day)))
    return replace(problem, buses=bare, notes=(), settings=""), day


def _unnamed_trips(day: ServiceDay) -> Iterator[tuple[object, ...]]:
    for trip in day.trips:
        calls = day.patterns[trip.pattern]
        ends = day.stops[calls.stops[0]].id, day.stops[calls.stops[-1]].id, trip.start, calls.arrivals[-1]
        yield day.routes[trip.route].name, *ends, bool(trip.block), trip.garage, trip.dead_run
