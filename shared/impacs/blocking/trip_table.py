"""A timetable as arrays, with the rules for buses and the cost of each thing that a bus can do."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.blocking.model import VehicleProblem
from impacs.errors import InfeasibleError


class Depot(NamedTuple):
    """The buses of one kind at one garage."""

    garage: int
    vehicle: str


class Outing(NamedTuple):
    """The trips that a bus of a depot works between a pull-out and the next pull-back."""

    depot: int
    trips: tuple[int, ...]


class TripTable:
    """Arrays by trip, or by depot and trip.

    Whether a bus is in time is judged in seconds. Costs and garages go by whole minutes, as boards do.
    """

    def __init__(self, timetable: VehicleProblem, keep: bool) -> None:
        self.timetable, self.rules, self.costs = timetable, timetable.rules, timetable.costs
        trips, rules = timetable.trips, timetable.rules
        self.size = len(trips)
        self.dead: Ints = np.array(timetable.dead_minutes, np.int64)
        columns = np.array([(t.start, t.end, t.origin, t.destination) for t in trips], np.int64)
        self.start, self.end, self.origin, self.destination = columns.reshape(-1, 4).T.copy()
        self.leaves, self.arrives = self.start // 60, -(-self.end // 60)
        layover = np.maximum(60 * rules.min_layover, rules.layover_share * (self.end - self.start))
        # A trip that takes no time must not follow itself.
        self.ready = np.maximum(self.end + np.ceil(layover - 1e-6).astype(np.int64), self.start + 1)
        lone = {route: n for n, route in enumerate(sorted({t.route for t in trips if t.alone}), 1)}
        self.group = np.array([lone.get(trip.route, 0) for trip in trips], np.int64)

        self.kept = [tuple(block) for block in timetable.given] if keep else []
        self.loose: Ints = np.setdiff1d(np.arange(self.size), [t for block in self.kept for t in block])
        self.given_next = np.full(self.size, -1)
        for block in timetable.given:
            self.given_next[list(block[:-1])] = block[1:]

        kinds = sorted({trip.vehicle for trip in trips} - {""}) or [""]
        self.depots = [Depot(garage, kind) for garage in range(len(timetable.garages)) for kind in kinds]
        self.garage_of = np.array([depot.garage for depot in self.depots])
        self.room = np.array([np.inf if g.buses is None else g.buses for g in timetable.garages])
        homes = [timetable.garages[depot.garage].place for depot in self.depots]
        self.run_out = self.dead[homes][:, self.origin]
        self.run_in = self.dead.T[homes][:, self.destination]
        self.out = self.leaves - self.run_out
        self.back = self.arrives + self.run_in
        self.free = np.maximum(self.back + rules.turnround, self.leaves + 1)  # when it can leave again
        running = np.float64(self.costs.dead_minute + self.costs.crewed_minute)
        self.out_cost = running * self.run_out + self.costs.outing
        self.in_cost = running * self.run_in
        self.trip_cost = self.costs.crewed_minute * (self.arrives - self.leaves)

        self.min_parking = rules.min_parking or 0
        self.parking = np.zeros(len(self.dead), bool)
        self.parking[list(rules.parking)] = rules.min_parking is not None
        # Parking ends a crew's spell as a pull-back does, but is never dearer than keeping the crew.
        self.parking_cost = min(self.costs.outing, self.costs.crewed_minute * self.min_parking)
        # The price of a bus for which its garage has no room is more than any use of it could save.
        self.excess_cost = 100 * (1 + self.costs.bus + 24 * 60 * running)
        self.allowed = self._allowed()

    def in_time(self, before: Ints, after: Ints) -> Bools:
        """Whether there is time for the dead run and the layover between each trip and the other."""
        run = self.dead[self.destination[before], self.origin[after]]
        return np.asarray(self.ready[before] + 60 * run <= self.start[after])

    def may_follow(self, before: Ints, after: Ints) -> Bools:
        """Whether a bus can go straight from each trip to the other."""
        allowed = self.in_time(before, after) | (self.given_next[before] == after)
        return np.asarray(allowed & (self.group[before] == self.group[after]))

    def link(self, before: Ints, after: Ints) -> tuple[Ints, Ints, Bools]:
        """The minutes of dead running and with a crew between trips, and whether the bus is parked."""
        gap = self.leaves[after] - self.arrives[before]
        longest = np.maximum(-((self.end[before] - self.start[after]) // 60), 0)
        run = np.minimum(self.dead[self.destination[before], self.origin[after]], longest)
        parked = self.parking[self.origin[after]] & (gap - run >= self.min_parking)
        return run, np.where(parked, run, gap), parked

    def link_cost(self, before: Ints, after: Ints) -> Floats:
        """The cost of going straight from each trip to the other."""
        run, crewed, parked = self.link(before, after)
        cost = self.costs.dead_minute * run + self.costs.crewed_minute * crewed + self.parking_cost * parked
        return np.asarray(cost, float)

    def outings_of_kept(self, block: Sequence[int], depot: int) -> list[Outing]:
        """A kept block, parted at the long gaps in which it is not parked."""
        parts, ids = [[block[0]]], np.array(block)
        for before, after, parked in zip(block[:-1], block[1:], self.link(ids[:-1], ids[1:])[2], strict=True):
            long = self.leaves[after] - self.arrives[before] >= self.rules.long_gap and not parked
            if long and self.out[depot, after] - self.back[depot, before] >= self.rules.min_garage_stay:
                parts.append([])
            parts[-1].append(after)
        return [Outing(depot, tuple(part)) for part in parts]

    def cost_of(self, outings: Sequence[Outing]) -> float:
        """The cost of outings, without their buses."""
        pulls = sum(
            self.out_cost[depot, trips[0]] + self.in_cost[depot, trips[-1]] for depot, trips in outings
        )
        return float(pulls) + self.cost_along([outing.trips for outing in outings])

    def cost_along(self, chains: Sequence[Sequence[int]]) -> float:
        """The cost of chains of trips, each from the start of its first to the end of its last."""
        links = np.array([link for chain in chains for link in pairwise(chain)], np.int64).reshape(-1, 2)
        trips = [trip for chain in chains for trip in chain]
        return float(self.link_cost(*links.T).sum() + self.trip_cost[trips].sum())

    def depots_for(self, trips: Sequence[int]) -> Ints:
        """The depots that may work all these trips."""
        return np.flatnonzero(self.allowed[:, list(trips)].all(axis=1))

    def _allowed(self) -> Bools:
        trips = self.timetable.trips
        vehicles = [trip.vehicle for trip in trips]
        for block in self.kept:  # it stays whole even if it mixes kinds of vehicle
            kind = next((vehicles[trip] for trip in block if vehicles[trip]), "")
            for trip in block:
                vehicles[trip] = kind
        allowed = np.zeros((len(self.depots), self.size), bool)
        for depot, (number, kind) in enumerate(self.depots):
            allowed[depot] = [
                vehicle in ("", kind) and (not trip.garages or number in trip.garages)
                for trip, vehicle in zip(trips, vehicles, strict=True)
            ]
        for block in self.kept:
            if not allowed[:, list(block)].all(axis=1).any():
                routes_worked = routes_named(trips[trip].route for trip in block)
                raise InfeasibleError(
                    f"a given block works {routes_worked}, and no one garage may work it all"
                )
        return allowed


def routes_named(routes: Iterable[str], most: int = 8) -> str:
    """Such as "routes 1, 2 and 5 more"."""
    names = sorted(set(routes))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"route{'s' * (len(names) > 1)} {', '.join(names[:most])}{more}"
