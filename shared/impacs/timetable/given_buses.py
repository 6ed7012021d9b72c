"""Puts journeys on buses as the timetable says."""

import math
from bisect import bisect_right, insort
from collections.abc import Collection, Container, Sequence
from heapq import heappop, heappush
from itertools import count, pairwise

from impacs.timetable.places import Place, Places
from impacs.timetable.workday import Buses, Movement
from impacs.wording import counted, some

# The free buses at each place, by their last service: (when it is ready, minus its number), in order.
_Stands = dict[tuple[Place, str], list[tuple[int, int]]]


def given_buses(
    trips: Collection[Movement], places: Places, used: Collection[str], fewest: bool, notes: list[str]
) -> Buses:
    """The trips of each block in order, by running number. New numbers avoid the block ids in `used`."""
    blocks: Buses = {trip.block: [] for trip in trips}
    for trip in sorted(trips, key=Movement.order):
        blocks[trip.block].append(trip)
    blocks.pop("", None)
    buses: Buses = {}
    overlapping = []
    for block in blocks:
        buses[block], *others = separate(blocks[block], places, fewest)
        numbers = (f"{block}/{n}" for n in count(2) if f"{block}/{n}" not in used)
        buses.update(zip(numbers, others, strict=False))
        if others:
            overlapping.append(block)
    if mixed := [number for number, bus in buses.items() if len({each.service for each in bus}) > 1]:
        notes.append(f"Trips of several services that share a block id are taken as one bus: {some(mixed)}.")
    if overlapping:
        extra = [number for number in buses if number not in blocks]
        notes.append(
            f"Trips overlap in time in {counted(overlapping, 'block')} ({some(overlapping)}), "
            f"so some are put on further buses: {some(extra)}."
        )
    return buses


def ready_after(trip: Movement, places: Places) -> int:
    """When a bus has had its layover after a trip. One that takes no time is still busy for a second."""
    rules = places.settings.blocks
    layover = max(60 * rules.min_layover, rules.layover_share * (trip.end - trip.start))
    return max(trip.end + math.ceil(layover - 1e-6), trip.start + 1)


def separate(block: Sequence[Movement], places: Places, fewest: bool = False) -> list[list[Movement]]:
    """Buses on which no two journeys of a block overlap.

    A journey may always follow the one before it in the block. To follow any other, the bus must have time
    for its dead run and its layover, unless only the `fewest` buses matter.
    """
    if block and all(last.end <= journey.start for last, journey in pairwise(block)):
        return [list(block)]
    buses: list[list[Movement]] = []
    busy: list[tuple[int, int]] = []  # a heap of (end, bus)
    free: _Stands = {}
    taken: int | None = None
    for journey in block:
        while busy and busy[0][0] <= journey.start:
            end, number = heappop(busy)
            last = buses[number][-1]
            ready = end if fewest else ready_after(last, places)
            insort(free.setdefault((places.of(last.destination), last.service), []), (ready, -number))
        taken = _take_best(free, journey, places, range(len(buses)) if fewest else [taken])
        if taken is None:
            taken = len(buses)
            buses.append([])
        buses[taken].append(journey)
        heappush(busy, (journey.end, taken))
    return buses


def _take_best(free: _Stands, journey: Movement, places: Places, may_hurry: Container[object]) -> int | None:
    """A bus that is in time, by choice; then one of the same service, the nearest, and the last in."""
    choices = []
    for (place, service), waiting in free.items():
        dead = 60 * places.bus_minutes(place, places.of(journey.origin))
        in_time = bisect_right(waiting, (journey.start - dead, 0))
        hurried = (i for i in reversed(range(len(waiting))) if -waiting[i][1] in may_hurry)
        if (at := in_time - 1 if in_time else next(hurried, None)) is not None:
            ready, minus_number = waiting[at]
            rank = not in_time, service != journey.service, dead, -ready, -minus_number
            choices.append((rank, (place, service), at))
    if not choices:
        return None
    _, stand, at = min(choices, key=lambda choice: choice[0])
    _, minus_number = free[stand].pop(at)
    if not free[stand]:
        del free[stand]
    return -minus_number


def add_dead_runs(buses: Buses, dead_runs: Sequence[Movement], places: Places) -> list[str]:
    """Put each on the bus of its trip or its block. Gives the ids of those that do not fit."""

    def way(journey: Movement) -> tuple[Place, Place]:
        return places.of(journey.origin), places.of(journey.destination)

    bus_of = {journey.id: bus for bus in buses.values() for journey in bus}
    misfits = []
    for run in dead_runs:
        bus = bus_of.get(run.serves) or buses.get(run.block, [])
        at = bisect_right(bus, (run.start, run.end), key=lambda journey: (journey.start, journey.end))
        before, after = bus[:at][-1:], bus[at : at + 1]
        if any(last.dead_run and way(last) == way(run) for last in before):
            continue  # one run, given both after a trip and before the next
        if bus and all(last.end <= run.start for last in before) and all(run.end <= j.start for j in after):
            bus.insert(at, run)
        else:
            misfits.append(run.id)
    return misfits
