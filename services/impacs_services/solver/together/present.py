"""A problem's blocks as the trips that follow one another, in groups that are blocked again one by one."""

import math
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from impacs.arrays import Ints
from impacs.blocking.assess import assess
from impacs.blocking.trip_table import Outing, TripTable
from impacs.model.schedule import Block, Blocking, by_number
from impacs.problem import Problem
from impacs.timetable.blocking_problem import BlockingProblem
from impacs.timetable.reblocking import groundwork_of

NONE = -1
MOST_TRIPS = 2000  # in a group, whose tables grow with the square of that


class PresentBlocks:
    """For each trip, the `numbers` of its bus, its depot, and the trip `following` it in its outing.

    The buses that are `settled` stay as they are, and every trip keeps its depot.
    """

    def __init__(self, problem: Problem, settled: Collection[str]) -> None:
        assert problem.buses.blocking
        self.problem, self.ground = problem, groundwork_of(problem)
        buses = by_number(problem.buses.blocking.blocks)
        kept = {number: blocks for number, blocks in buses.items() if number in settled}
        self._posed = BlockingProblem(self.ground, kept, keep=False)
        self.day = day = TripTable(self._posed.timetable, keep=bool(kept))
        self.numbers = [""] * day.size
        self.depots, self.following = np.zeros(day.size, np.int64), np.full(day.size, NONE)
        trip_of = {name: trip for trip, name in enumerate(self._posed.names)}
        for number, blocks in buses.items():
            outings = [[trip_of[name] for name in block.trips] for block in blocks]
            trips = [trip for outing in outings for trip in outing]
            self.depots[trips] = self._depot_of(blocks[0], trips)
            for outing in outings:
                self.following[outing[:-1]] = outing[1:]
            for trip in trips:
                self.numbers[trip] = number
        self._settled = kept
        self._dawn, self._minutes = day.out.min(), day.free.max() - day.out.min() + 1

    def groups(self) -> Iterator[tuple[Ints, bool]]:
        """The trips of each group, and whether they are all of their garage's. Routes stay together."""
        day, trips = self.day, self.day.timetable.trips
        outings = self._outings(self.following)
        outings.sort(
            key=lambda outing: Counter(trips[trip].route for trip in outing.trips).most_common(1)[0][0]
        )
        for garage in range(len(day.room)):
            own = [outing.trips for outing in outings if day.garage_of[outing.depot] == garage]
            free = [outing for outing in own if self.numbers[outing[0]] not in self._settled]
            sizes = np.cumsum([0, *map(len, free)])
            count = math.ceil(sizes[-1] / MOST_TRIPS)
            groups = sizes[:-1] * count // max(sizes[-1], 1)
            for group in np.unique(groups):
                members = np.concatenate([free[n] for n in np.flatnonzero(groups == group)])
                yield members, count == 1 and len(free) == len(own)

    def moments(self, trips: Ints, minutes: Ints) -> Ints:
        """Times at these trips' depots, on one scale that has each depot's day in turn."""
        return np.asarray(self.depots[trips] * self._minutes + minutes - self._dawn)

    def room(self, group: Ints) -> Ints:
        """How many buses a group may have out at each moment: those it has, and its share of the idle."""
        depots = len(self.day.depots)
        out = self._buses_out(np.arange(self.day.size)).reshape(depots, -1)
        own, every = (np.bincount(each, minlength=depots) for each in (self.depots[group], self.depots))
        idle = (out.max(axis=1)[:, None] - out) * own[:, None] // np.maximum(every, 1)[:, None]
        return np.asarray(self._buses_out(group) + idle.ravel())

    def blocking(self, following: Ints) -> Blocking:
        """The blocks in which each trip has this one after it."""
        found = assess(self.day, self._outings(following))
        return Blocking(self._posed.blocks(found), "together", estimate=found.cost)

    def _buses_out(self, trips: Ints) -> Ints:
        day, size = self.day, len(self.day.depots) * self._minutes
        firsts, lasts = np.setdiff1d(trips, self.following), trips[self.following[trips] == NONE]
        out = self.moments(firsts, day.out[self.depots[firsts], firsts])
        free = self.moments(lasts, day.free[self.depots[lasts], lasts])
        return np.cumsum(np.bincount(out, minlength=size) - np.bincount(free, minlength=size))

    def _outings(self, following: Ints) -> list[Outing]:
        outings = []
        for first in np.setdiff1d(np.arange(len(following)), following).tolist():
            trips = [first]
            while following[trips[-1]] != NONE:
                trips.append(int(following[trips[-1]]))
            outings.append(Outing(int(self.depots[first]), tuple(trips)))
        return outings

    def _depot_of(self, block: Block, trips: list[int]) -> int:
        """A block does not say which kind of vehicle it has, so it takes the first that suits it."""
        home = self.ground.places.garage_named(block.garage) or self.ground.places.garage
        own = np.flatnonzero(self.day.garage_of == self.ground.places.garages.index(home))
        return int(own[np.argmax(self.day.allowed[own][:, trips].sum(axis=1))])
