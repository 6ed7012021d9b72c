"""From a timetable to its blocks."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from impacs.blocking.assess import assess
from impacs.blocking.greedy import construct
from impacs.blocking.model import VehicleProblem, VehicleSchedule
from impacs.blocking.network import Chains, TimeSpaceNetwork
from impacs.blocking.program import FlowSolver
from impacs.blocking.trip_table import Outing, TripTable, routes_named
from impacs.covering.budget import Budget
from impacs.errors import InfeasibleError

# The exact program is hard in the number of its choices of a depot for a trip.
FEW_CHOICES = 2500  # it is solved at once
MOST_CHOICES = 8000  # it is tried after the heuristics
CUTS = 4  # in a round of the heuristics
GOOD_ENOUGH = 1e-4  # the share of the cost that is not worth a search
LEAST_GAIN = 3e-4  # the share that a round must save, for there to be another
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over a day, however many are taken


def quick(timetable: VehicleProblem, keep: bool = True) -> VehicleSchedule:
    """Blocks at once, with no bound. They obey every rule, but may have an `excess` of buses."""
    day = TripTable(timetable, keep)
    return assess(day, construct(day))


def solve(
    timetable: VehicleProblem,
    keep: bool = True,
    time_limit: float = np.inf,
    report: Callable[[VehicleSchedule], None] = lambda best: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> VehicleSchedule:
    """The cheapest blocks that are found in the time. With `keep`, the given blocks stay as they are.

    `report` gets the best legal blocks whenever they, or the bound, are better. Raises InfeasibleError if
    none are found that the garages may work and have room for.
    """
    budget = Budget(time_limit, cancelled)
    search = _Search(TripTable(timetable, keep), budget, report)
    if timetable.trips:
        search.run()
    if search.best.excess:
        raise InfeasibleError(search.why_no_room())
    return search.best


class _Search:
    """The best outings so far, and ways to better them. Buses beyond a garage's room have a high price."""

    def __init__(self, day: TripTable, budget: Budget, report: Callable[[VehicleSchedule], None]) -> None:
        self._day, self._budget, self._report = day, budget, report
        self._each_depot = [[depot] for depot in range(len(day.depots))]
        self._value, self._bound = np.inf, 0.0
        self._offer(construct(day))

    def run(self) -> None:
        day = self._day
        whole = Chains([(trip,) for trip in day.loose.tolist()], day.allowed[:, day.loose], day.kept)
        depots = whole.allowed.sum(axis=0)
        choices = depots[depots > 1].sum()
        if choices > FEW_CHOICES:
            self._reblock(self._chains())
            self._pool_depots(whole)
            self._improve()
        if choices <= MOST_CHOICES and not self._finished():
            self._solve_exactly(whole)

    def why_no_room(self) -> str:
        day, best = self._day, self.best
        garages = day.timetable.garages
        needs = "; and ".join(
            f"{buses} at {garage.name}, which has room for {garage.buses}"
            for garage, buses, room in zip(garages, best.buses, day.room, strict=True)
            if buses > room
        )
        if self._bound > best.cost + day.excess_cost / 2:
            cause = f"the garages have room for too few buses: the best blocks need {needs}"
        else:
            cause = f"no blocks that fit the garages were found in the time: the best need {needs}"
        spare = (np.array(best.buses) < day.room)[day.garage_of]
        if spare.any() and len(held := np.flatnonzero(~day.allowed[spare].any(axis=0))):
            routes = routes_named(day.timetable.trips[trip].route for trip in held.tolist())
            cause += f"; no garage with room to spare may work {routes}"
        return cause

    def _solve_exactly(self, whole: Chains) -> None:
        network = TimeSpaceNetwork(self._day, whole, self._each_depot)
        solver = FlowSolver(network.program, self._budget)
        if not solver.relax():
            return
        if (flows := solver.dive(network.choices)) is not None:
            self._offer(network.outings(flows), solver.bound)
        self._prove(solver.bound)
        if not self._finished():
            gap = GOOD_ENOUGH * self.best.cost
            solver.branch(self._value, gap, lambda flows: self._offer(network.outings(flows)))
            self._prove(solver.bound)

    def _pool_depots(self, whole: Chains) -> None:
        """Let a bus end at any depot, which gives a bound; then find one depot for each of its outings."""
        day = self._day
        count, pools = connected_components(whole.allowed @ whole.allowed.T)
        layers = [np.flatnonzero(pools == pool).tolist() for pool in range(count)]
        network = TimeSpaceNetwork(day, whole, layers)
        solver = FlowSolver(network.program, self._budget)
        if not solver.relax():
            return
        self._prove(solver.bound)
        if (flows := solver.dive(network.choices)) is not None:
            chains: list[tuple[int, ...]] = []
            for outing in self._made(network.outings(flows)):
                chains.append(outing.trips[:1])
                for trip in outing.trips[1:]:
                    if len(day.depots_for((*chains[-1], trip))):
                        chains[-1] += (trip,)
                    else:
                        chains.append((trip,))
            self._reblock(chains)

    def _improve(self) -> None:
        """Cut every outing at one time of day and block the parts again; and then each depot's own trips."""
        day, cuts, gain = self._day, 0, np.inf
        starts = np.sort(day.start[day.loose])
        while gain > LEAST_GAIN * self.best.cost and not self._finished():
            before = self._value
            for _ in range(CUTS):
                cuts += 1
                self._reblock(self._chains(starts[int(cuts * GOLDEN % 1 * len(starts))]))
            own = np.zeros_like(day.allowed)
            for depot, trips in self._outings:
                own[depot, list(trips)] = True
            self._dive(Chains([(trip,) for trip in day.loose.tolist()], own[:, day.loose], day.kept))
            gain = before - self._value

    def _chains(self, cut: float = np.inf) -> list[tuple[int, ...]]:
        chains = []
        for _, trips in self._made(self._outings):
            at = int(np.searchsorted(self._day.start[list(trips)], cut))
            chains += [trips[a:b] for a, b in pairwise((0, at, len(trips))) if a < b]
        return chains

    def _made(self, outings: list[Outing]) -> list[Outing]:
        loose = set(self._day.loose.tolist())
        return [outing for outing in outings if outing.trips[0] in loose]

    def _reblock(self, chains: list[tuple[int, ...]]) -> None:
        allowed = np.array([self._day.allowed[:, list(chain)].all(axis=1) for chain in chains])
        self._dive(Chains(chains, allowed.T, self._day.kept))

    def _dive(self, work: Chains) -> None:
        if self._finished():
            return
        network = TimeSpaceNetwork(self._day, work, self._each_depot)
        solver = FlowSolver(network.program, self._budget)
        if solver.relax() and (flows := solver.dive(network.choices)) is not None:
            self._offer(network.outings(flows))

    def _finished(self) -> bool:
        return self._budget.expired() or self._value - self._bound <= GOOD_ENOUGH * self.best.cost

    def _offer(self, outings: list[Outing], bound: float = 0) -> None:
        found = assess(self._day, outings)
        value = found.cost + self._day.excess_cost * found.excess
        if value < self._value - 1e-6:
            self._outings, self._value, self._bound = outings, value, max(self._bound, bound)
            self._announce(found)

    def _prove(self, bound: float) -> None:
        if bound > self._bound:
            self._bound = bound
            self._announce(self.best)

    def _announce(self, best: VehicleSchedule) -> None:
        self.best = replace(best, bound=min(self._bound, best.cost))
        if not best.excess:
            self._report(self.best)
