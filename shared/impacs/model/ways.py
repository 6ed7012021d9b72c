"""The ways by which a duty's crew gets to and from its buses, and the relief cars that they take."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple

from impacs.model.bus_schedule import BusSchedule
from impacs.model.connections import ARRIVING, LEAVING, Changeover, Connections, Leg
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty, Period
from impacs.model.travel import CAR, Travel


def has_means(buses: BusSchedule) -> bool:
    """Whether crews ride the timetable's trips, walk or take cars, rather than only having allowances."""
    return bool(buses.travel and (buses.travel.rides or any(each.by for each in buses.travel.journeys)))


class Way(NamedTuple):
    """A crew's travel after it has worked so many `spells`."""

    spells: int
    purpose: str
    legs: list[Leg]


class Ways:
    """Finds the ways behind the allowances that the duties were judged by."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces, buses = pieces, pieces.buses
        self._connections = cache(partial(Connections, buses.travel or Travel(), len(buses.points)))
        self.of = cache(lambda duty: list(self._ways(duty)))

    def cars(self, duties: Iterable[Duty]) -> Counter[int]:
        """The relief cars that must be at each point at the start of the day.

        That is the most by which departures from it ever exceed arrivals: Ceder's deficit function.
        """
        moves: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for duty in duties:
            for leg in (leg for way in self.of(duty) for leg in way.legs if leg.by == CAR):
                moves[self._garage(duty), leg.origin].append((leg.start, 1))
                moves[self._garage(duty), leg.destination].append((leg.end, -1))
        needed = Counter[int]()
        for (_, point), changes in moves.items():
            needed[point] += max(accumulate((change for _, change in sorted(changes)), initial=0))
        return +needed

    def _garage(self, duty: Duty) -> int:
        first, _ = self._pieces.locate(duty.spells[0]) or (0, 0)
        return int(self._pieces.garages[first])

    def _ways(self, duty: Duty) -> Iterator[Way]:
        located = [found for spell in duty.spells if (found := self._pieces.locate(spell))]
        if not (self._pieces.buses.travel and located and len(located) == len(duty.spells)):
            return
        connections = self._connections(self._garage(duty))
        ons = [self._pieces.ends[first][0] for first, _ in located]
        offs = [self._pieces.ends[end - 1][1] for _, end in located]
        starts = [Changeover(relief.point, relief.departure) for relief in ons]
        ends = [Changeover(relief.point, relief.arrival) for relief in offs]
        yield Way(0, "after signing on", connections.way(starts[0], connections.garage, ARRIVING))
        for spells, (end, start) in enumerate(zip(ends, starts[1:], strict=False), 1):
            yield from _between(connections, duty, spells, end, start)
        yield Way(len(ends), "to sign off", connections.way(ends[-1], connections.garage, LEAVING))


def _between(
    connections: Connections, duty: Duty, spells: int, end: Changeover, start: Changeover
) -> Iterator[Way]:
    meals = [meal for meal in duty.mealbreaks if end.time <= meal.start and meal.end <= start.time]
    if not connections.travel.canteens:
        legs = connections.way(start, end.point, ARRIVING)
        # A break that the agreement times and places is taken before the travel, as it was judged.
        timed = any(end.time <= pause.start < start.time for pause in duty.pauses)
        timed |= meals not in ([], [Period(end.time, start.time)])
        if legs and legs[0].by == CAR and legs[0].destination == connections.garage and not timed:
            legs[0] = legs[0]._replace(start=end.time, end=end.time + legs[0].end - legs[0].start)
        yield Way(spells, "in the mealbreak" if meals else "between spells", legs)
    elif not meals:
        yield Way(spells, "in a joinup", connections.way(end, start.point, LEAVING))
    elif canteen := connections.canteen(end, start):
        yield Way(spells, "to the mealbreak", connections.way(end, canteen.point, LEAVING))
        yield Way(spells, "from the mealbreak", connections.way(start, canteen.point, ARRIVING))
