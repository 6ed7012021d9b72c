"""The buses of trips with no block, in a stored schedule that is too old to state its blocks.

So this must go on giving the same buses, and serves for nothing else: `impacs.blocking` makes better ones.
It finds the fewest, as a flow through time and place.
Each trip has an arrival node, which supplies a bus, and a departure node, which can take one. Buses
wait along the nodes of a place, so only the last arrival that can make a departure needs a link to it.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from impacs.errors import ImpacsError
from impacs.timetable.places import Place, Places
from impacs.timetable.workday import Movement

DEAD_RUN_WEIGHT = 4  # a minute of empty running is as bad as this many of waiting

Arc = tuple[int, int, float]  # node i is the arrival of trip i, and node n + i its departure


def fewest_buses(journeys: Sequence[Movement], places: Places) -> list[list[Movement]]:
    """The journeys of each bus. Kinds of vehicle and garages are kept apart."""
    fleets: dict[tuple[str, str], list[Movement]] = defaultdict(list)
    for journey in journeys:
        fleets[journey.route.vehicle, journey.garage].append(journey)
    return [bus for key in sorted(fleets) for bus in _chain(fleets[key], places)]


def _chain(journeys: Sequence[Movement], places: Places) -> list[list[Movement]]:
    """The fewest buses that can work the journeys, and of those ways one with little dead time."""
    journeys = sorted(journeys, key=Movement.order)
    layover = 60 * places.settings.blocks.min_layover
    ready = [max(each.end + layover, each.start + 1) for each in journeys]
    arcs = list(_arcs(journeys, ready, places))
    flows, taken = _cheapest_maximum_flow(arcs, len(journeys))
    before = _follow_buses(journeys, ready, arcs, flows, taken)
    buses: list[list[Movement]] = []
    bus_of: dict[int, list[Movement]] = {}
    for i, journey in enumerate(journeys):
        if i not in before:
            buses.append([])
        bus_of[i] = bus_of[before[i]] if i in before else buses[-1]
        bus_of[i].append(journey)
    return buses


def _arcs(journeys: Sequence[Movement], ready: Sequence[int], places: Places) -> Iterator[Arc]:
    n = len(journeys)
    arrivals: dict[Place, list[int]] = defaultdict(list)
    departures: dict[Place, list[int]] = defaultdict(list)
    for i in sorted(range(n), key=ready.__getitem__):
        arrivals[places.of(journeys[i].destination)].append(i)
    for i, journey in enumerate(journeys):
        departures[places.of(journey.origin)].append(i)
    for queue in arrivals.values():
        yield from ((i, j, (ready[j] - ready[i]) / 60) for i, j in pairwise(queue))
    for there, leaving in departures.items():
        starts = [journeys[j].start for j in leaving]
        yield from (
            (n + i, n + j, (journeys[j].start - journeys[i].start) / 60) for i, j in pairwise(leaving)
        )
        for here, queue in arrivals.items():
            dead = places.bus_minutes(here, there)
            last_for = {bisect_left(starts, ready[i] + 60 * dead): i for i in queue}
            for k, i in last_for.items():
                if k < len(leaving):
                    yield i, n + leaving[k], (starts[k] - ready[i]) / 60 + DEAD_RUN_WEIGHT * dead


def _cheapest_maximum_flow(arcs: Sequence[Arc], n: int) -> tuple[list[int], list[int]]:
    """The buses on each arc, and whether each departure takes one. A network's vertices are whole."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, diags_array, hstack

    tails, heads, costs = np.array(arcs, float).reshape(-1, 3).T
    m = len(arcs)
    entries = (np.concatenate([tails, heads]).astype(int), np.tile(np.arange(m), 2))
    incidence = coo_array((np.repeat([1.0, -1.0], m), entries), shape=(2 * n, m))
    balance = hstack([incidence, diags_array(np.repeat([-1.0, 1.0], n))])
    # One more link outweighs any saving in time: a path that adds it leaves each node at most once.
    dearest = np.zeros(2 * n)
    np.maximum.at(dearest, entries[0][:m], costs)
    objective = np.concatenate([costs, np.zeros(n), np.full(n, -1 - dearest.sum())])
    bounds = [(0, None)] * m + [(0, 1)] * (2 * n)
    result = linprog(objective, A_eq=balance, b_eq=np.zeros(2 * n), bounds=bounds, method="highs-ds")
    if not result.success:
        raise ImpacsError(f"the trips without a block could not be chained: {result.message}")
    whole = np.rint(result.x).astype(int).tolist()
    return whole[:m], whole[m:]


def _follow_buses(
    journeys: Sequence[Movement],
    ready: Sequence[int],
    arcs: Sequence[Arc],
    flows: list[int],
    taken: list[int],
) -> dict[int, int]:
    """The trip before each trip. The last bus in is the first out, so layovers are short or else long."""
    n = len(journeys)
    leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (tail, head, _), flow in zip(arcs, flows, strict=True):
        if flow:
            leaving[tail].append((head, flow))
    waiting: dict[int, list[int]] = defaultdict(list)
    before = {}
    for node in [*sorted(range(n), key=ready.__getitem__), *range(n, 2 * n)]:
        buses = sorted(waiting.pop(node, []), key=ready.__getitem__)
        if taken[node] and node < n:
            buses.append(node)
        elif taken[node]:
            before[node - n] = buses.pop()
        for head, flow in reversed(leaving[node]):
            waiting[head] += [buses.pop() for _ in range(flow)]
    return before
