"""Parts each bus's day into outings, and adds the empty running that the timetable leaves out."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from impacs.model.clock import hours_and_minutes as hm
from impacs.model.clock import time_of_day
from impacs.model.timetable import Call, minute_after
from impacs.timetable.bus_rules import BusRules
from impacs.timetable.garages import home_of
from impacs.timetable.places import Place, Places
from impacs.timetable.workday import DEADHEAD, PULL_BACK, PULL_OUT, Buses, Movement, Route
from impacs.wording import counted, some


@dataclass(frozen=True)
class Working:
    """The journeys of one running board, from its pull-out to its pull-back. Those added have no id.

    A bus that is parked ends one board there, and starts another that is `unparked`.
    """

    number: str
    journeys: list[Movement]
    unparked: bool = False


class Workings:
    """Turns buses into workings.

    A bus that is in `returns` goes home after the journeys that end at those times. Any other goes by the
    length of each gap.
    """

    def __init__(self, places: Places, rules: BusRules, returns: Mapping[str, Collection[int]]) -> None:
        self.places, self.settings, self.rules, self.returns = places, places.settings.blocks, rules, returns
        self._hurried: list[str] = []
        self._stranded: list[str] = []

    def of(self, buses: Buses, notes: list[str]) -> list[Working]:
        """A working for each time that a bus goes into service."""
        workings = []
        for number, bus in buses.items():
            home = home_of(bus, self.places)
            for journeys in self._outings(number, list(self._labelled(bus)), home):
                if self.settings.add_dead_runs:
                    workings += self._parked(number, list(self._with_dead_runs(number, journeys, home)))
                else:
                    workings += self._parked(number, list(self._with_moves(journeys)))
        tell = self._notes if self.settings.add_dead_runs else self._notes_without_dead_runs
        parked = sum(working.unparked for working in workings)
        notes += tell(workings, len(workings) - len(buses) - parked)
        if self.settings.min_parking:
            notes.append(
                f"A bus that stands for {hm(self.settings.min_parking)} or more where parking is allowed is "
                f"left without a crew ({counted(parked, 'time')})."
            )
        return workings

    def _parked(self, number: str, journeys: list[Movement]) -> list[Working]:
        """An outing, parted wherever the bus is parked."""
        workings = [Working(number, journeys[:1])]
        for last, journey in pairwise(journeys):
            if self.rules.may_park(self.places.of(journey.origin), _gap(last, journey)):
                workings.append(Working(number, [], unparked=True))
            workings[-1].journeys.append(journey)
        return workings

    def _labelled(self, bus: list[Movement]) -> Iterator[Movement]:
        """The timetable's own dead runs are named by their ends, and take the route that they serve."""
        trips = [journey for journey in bus if not journey.dead_run] or bus
        done = 0  # trips so far
        for journey in bus:
            if not journey.dead_run:
                done += 1
                yield journey
                continue
            outward = self.places.of(journey.origin) in self.places.garages
            homeward = self.places.of(journey.destination) in self.places.garages
            serves = trips[max(done - 1, 0) if homeward else min(done, len(trips) - 1)]
            kind = PULL_OUT if outward else PULL_BACK if homeward else DEADHEAD
            yield replace(journey, dead_run=kind, route=serves.route, direction=serves.direction)

    def _outings(self, number: str, bus: list[Movement], home: Place) -> list[list[Movement]]:
        outings = [[bus[0]]]
        for last, journey in pairwise(bus):
            if self._leaves_service(number, last, journey, home):
                outings.append([])
            outings[-1].append(journey)
        return outings

    def _leaves_service(self, number: str, last: Movement, journey: Movement, home: Place) -> bool:
        """Whether the bus is without a crew between two journeys. Dead runs that are given decide first."""
        gap = _gap(last, journey)
        if not self.settings.add_dead_runs:
            return gap >= max(self.settings.long_gap, 1)
        stay = gap - self._run_home(last, home) - self._run_out(journey, home)
        if last.dead_run == PULL_BACK or journey.dead_run == PULL_OUT:
            return stay >= 0
        if number in self.returns:
            return last.end in self.returns[number] and stay > 0
        if gap < self.settings.long_gap or last.dead_run == PULL_OUT or journey.dead_run == PULL_BACK:
            return False
        here, there = self.places.of(last.destination), self.places.of(journey.origin)
        if self.rules.may_park(there, gap - self.places.bus_minutes(here, there)):
            return False
        if stay < self.settings.min_garage_stay:
            self._stranded.append(f"bus {number} at {time_of_day(last.end // 60)}")
        return stay >= self.settings.min_garage_stay

    def _with_dead_runs(self, number: str, journeys: list[Movement], home: Place) -> Iterator[Movement]:
        first, final, garage = journeys[0], journeys[-1], home.stops[0]
        if minutes := self._run_out(first, home):
            out = 60 * (first.start // 60 - minutes)
            yield _dead_run(PULL_OUT, first, garage, out, first.origin, first.start)
        for last, journey in pairwise(journeys):
            yield last
            here, there = self.places.of(last.destination), self.places.of(journey.origin)
            if here is not there:
                due = last.end + 60 * self.places.bus_minutes(here, there)
                if due > journey.start:
                    self._hurried.append(f"bus {number} at {time_of_day(last.end // 60)}")
                end = min(due, journey.start)
                yield _dead_run(DEADHEAD, journey, last.destination, last.end, journey.origin, end)
        yield final
        if minutes := self._run_home(final, home):
            back = 60 * (minute_after(final.end) + minutes)
            yield _dead_run(PULL_BACK, final, final.destination, final.end, garage, back)

    def _with_moves(self, journeys: list[Movement]) -> Iterator[Movement]:
        """With no estimate of a dead run, a bus that changes its place is on the road for the whole gap."""
        for last, journey in pairwise(journeys):
            yield last
            moves = self.places.of(last.destination) is not self.places.of(journey.origin)
            if moves and last.end < journey.start:
                move = _dead_run(DEADHEAD, last, last.destination, last.end, journey.origin, journey.start)
                yield replace(move, route=Route("", ""))
        yield journeys[-1]

    def _run_out(self, journey: Movement, home: Place) -> int:
        """The minutes of the pull-out that must be added before a journey, if any."""
        place = self.places.of(journey.origin)
        return 0 if place in self.places.garages else max(1, self.places.bus_minutes(home, place))

    def _run_home(self, journey: Movement, home: Place) -> int:
        place = self.places.of(journey.destination)
        return 0 if place in self.places.garages else max(1, self.places.bus_minutes(place, home))

    def _notes(self, workings: list[Working], returns: int) -> Iterator[str]:
        long = f"in a gap of {hm(self.settings.long_gap)} or more"
        if not self.returns:
            when, otherwise = long, "In a shorter gap"
        elif all(working.number in self.returns for working in workings):
            when, otherwise = "when that is cheaper than waiting", "Otherwise"
        else:
            when, otherwise = f"{long}, or if its block is new when that is cheaper", "Otherwise"
        unless = (
            "it is parked" if self.settings.min_parking else "blocks.min_parking in the settings parks it"
        )
        yield (
            f"A bus goes back to the garage {when} ({counted(returns, 'time')}). "
            f"{otherwise} its crew stays with it, unless {unless}."
        )
        if self._stranded:
            yield f"Some long gaps leave no time at the garage, so the crew stays: {some(self._stranded)}."
        if deadheads := _added_deadheads(workings):
            yield f"Added {counted(deadheads, 'dead run')} where a bus's next trip starts at another place."
        if self._hurried:
            yield (
                f"There is less than the estimated time for {counted(self._hurried, 'dead run')}, "
                f"shortened to fit: {some(self._hurried)}."
            )

    def _notes_without_dead_runs(self, workings: list[Working], returns: int) -> Iterator[str]:
        if returns:
            yield f"A bus that waits {self.settings.long_gap} minutes or more starts a new board (long_gap)."
        if _added_deadheads(workings):
            yield "Where a trip starts away from the end of the last, the time between is work."
        ends = [(each.journeys[0].origin, each.journeys[-1].destination) for each in workings]
        if away := sum(
            any(self.places.of(stop) not in self.places.garages for stop in pair) for pair in ends
        ):
            yield f"{away} of {len(ends)} boards start or end away from the garage; no runs to it are added."


def _gap(last: Movement, journey: Movement) -> int:
    return journey.start // 60 - minute_after(last.end)


def _added_deadheads(workings: list[Working]) -> int:
    return sum(each.dead_run == DEADHEAD and not each.id for working in workings for each in working.journeys)


def _dead_run(kind: str, serves: Movement, origin: str, start: int, to: str, end: int) -> Movement:
    """It counts as work on the route of the journey that it `serves`."""
    pattern = (Call(origin, start, start), Call(to, end, end))
    return replace(serves, id="", alias="", block="", pattern=pattern, shift=0, dead_run=kind)
