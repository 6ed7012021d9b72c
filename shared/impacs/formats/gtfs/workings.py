"""Adds the empty running that a feed leaves out: from the garage, between trips, and back."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise

from impacs.formats.gtfs.blocks import Buses
from impacs.formats.gtfs.journeys import Journey
from impacs.formats.gtfs.notes import counted, some
from impacs.formats.gtfs.places import Place, Places, kilometres
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.timetable import Call, minute_after


@dataclass(frozen=True)
class Working:
    """The journeys of one running board, from its pull-out to its pull-back."""

    number: str
    journeys: list[Journey]


def central_terminus(buses: Buses, places: Places) -> Place:
    """The terminus from which the buses would run least far to their first trips and from their last."""
    ends = Counter(places.of(stop) for bus in buses.values() for stop in (bus[0].origin, bus[-1].destination))
    return min(ends, key=lambda site: sum(times * kilometres(site, end) for end, times in ends.items()))


class Planner:
    """Turns buses into workings. The ids of its dead runs begin with `prefix`, and avoid those `used`."""

    def __init__(self, places: Places, prefix: str, used: Collection[str]) -> None:
        self.places, self.settings = places, places.settings.blocks
        self._ids = (f"{prefix}-{n}" for n in count(1) if f"{prefix}-{n}" not in used)
        self._hurried: list[str] = []
        self._stranded: list[str] = []

    def plan(self, buses: Buses, notes: list[str]) -> list[Working]:
        """A working for each time that a bus leaves the garage."""
        workings = [
            Working(number, list(self._with_dead_runs(number, journeys)))
            for number, bus in buses.items()
            for journeys in self._outings(number, bus)
        ]
        deadheads = sum(each.dead_run == "deadhead" for working in workings for each in working.journeys)
        notes.append(
            f"A bus goes back to the garage in a gap of {hm(self.settings.long_gap)} or more "
            f"({counted(len(workings) - len(buses), 'time')}). In a shorter gap its crew stays with it."
        )
        if self._stranded:
            notes.append(
                f"Some long gaps leave no time at the garage, so the crew stays: {some(self._stranded)}."
            )
        if deadheads:
            notes.append(
                f"Added {counted(deadheads, 'dead run')} where a bus's next trip starts at another place."
            )
        if self._hurried:
            notes.append(
                f"The feed leaves less than the estimated time for {counted(self._hurried, 'dead run')}, "
                f"shortened to fit: {some(self._hurried)}."
            )
        return workings

    def _outings(self, number: str, bus: list[Journey]) -> list[list[Journey]]:
        outings = [[bus[0]]]
        for last, journey in pairwise(bus):
            gap = journey.start // 60 - minute_after(last.end)
            stay = gap - self._garage_run(last.destination) - self._garage_run(journey.origin)
            if gap >= self.settings.long_gap and stay >= self.settings.min_garage_stay:
                outings.append([])
            elif gap >= self.settings.long_gap:
                self._stranded.append(f"bus {number} at {hm(last.end // 60)}")
            outings[-1].append(journey)
        return outings

    def _with_dead_runs(self, number: str, journeys: list[Journey]) -> Iterator[Journey]:
        first, final, garage = journeys[0], journeys[-1], self.places.garage.stops[0]
        out = 60 * (first.start // 60 - self._garage_run(first.origin))
        if out < 0:
            self._hurried.append(f"bus {number} cannot leave the garage before 0:00")
        yield self._dead_run("pull-out", first, garage, max(out, 0), first.origin, first.start)
        for last, journey in pairwise(journeys):
            yield last
            here, there = self.places.of(last.destination), self.places.of(journey.origin)
            if here is not there:
                due = last.end + 60 * self.places.bus_minutes(here, there)
                if due > journey.start:
                    self._hurried.append(f"bus {number} at {hm(last.end // 60)}")
                end = min(due, journey.start)
                yield self._dead_run("deadhead", journey, last.destination, last.end, journey.origin, end)
        yield final
        back = 60 * (minute_after(final.end) + self._garage_run(final.destination))
        yield self._dead_run("pull-back", final, final.destination, final.end, garage, back)

    def _garage_run(self, stop: str) -> int:
        return max(1, self.places.bus_minutes(self.places.garage, self.places.of(stop)))

    def _dead_run(self, kind: str, serves: Journey, origin: str, start: int, to: str, end: int) -> Journey:
        """It counts as work on the route of the journey that it `serves`."""
        pattern = (Call(origin, start, start), Call(to, end, end))
        return replace(serves, id=next(self._ids), block="", pattern=pattern, shift=0, dead_run=kind)
