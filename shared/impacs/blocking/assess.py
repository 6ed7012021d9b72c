"""Puts outings on buses, and counts what they cost."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from impacs.arrays import Bools, Ints
from impacs.blocking.model import BusDay, VehicleSchedule
from impacs.blocking.trip_table import Outing, TripTable


def assess(day: TripTable, outings: Sequence[Outing]) -> VehicleSchedule:
    """The blocks of outings that work every trip once."""
    buses = np.zeros(len(day.room), np.int64)
    for depot, garage in enumerate(day.garage_of):
        own = [outing.trips for outing in outings if outing.depot == depot]
        firsts, lasts = [trips[0] for trips in own], [trips[-1] for trips in own]
        buses[garage] += _most_at_once(day.out[depot, firsts], day.free[depot, lasts])
    excess = int(np.maximum(buses - day.room, 0).sum())
    cost = float(day.costs.bus * buses.sum()) + day.cost_of(outings)
    return VehicleSchedule(_blocks(day, outings), tuple(buses.tolist()), excess, cost)


def _most_at_once(starts: Ints, ends: Ints) -> int:
    """The most of these periods that overlap. One may start as another ends."""
    ended = np.searchsorted(np.sort(ends), np.sort(starts), side="right")
    return int((np.arange(1, len(starts) + 1) - ended).max(initial=0))


def _blocks(day: TripTable, outings: Sequence[Outing]) -> tuple[BusDay, ...]:
    """The kept blocks, and then the others. The last bus into a garage is the first out."""
    number_of = {trip: number for number, block in enumerate(day.kept) for trip in block}
    kept: dict[int, list[Outing]] = defaultdict(list)
    made: list[list[Outing]] = []
    depots, lasts = np.zeros((2, len(outings)), np.int64)  # of each bus that is made
    for outing in sorted(outings, key=lambda each: (day.out[each.depot, each.trips[0]], each)):
        depot, first = outing.depot, outing.trips[0]
        if first in number_of:
            kept[number_of[first]].append(outing)
            continue
        own = np.flatnonzero(depots[: len(made)] == depot)
        if len(waiting := own[_may_go_out_again(day, depot, lasts[own], first)]):
            bus = waiting[day.back[depot, lasts[waiting]].argmax()]
        else:
            bus = len(made)
            made.append([])
        made[bus].append(outing)
        depots[bus], lasts[bus] = depot, outing.trips[-1]

    def block(bus: list[Outing], given: int | None) -> BusDay:
        garage, vehicle = day.depots[bus[0].depot]
        return BusDay(garage, tuple(outing.trips for outing in bus), vehicle, given)

    return (*(block(kept[number], number) for number in sorted(kept)), *(block(bus, None) for bus in made))


def _may_go_out_again(day: TripTable, depot: int, lasts: Ints, first: int) -> Bools:
    """Whether the bus that came in from each of the `lasts` can go out for the `first`."""
    runs = day.run_in[depot, lasts] + day.run_out[depot, first]
    return np.asarray(
        (day.free[depot, lasts] <= day.out[depot, first])
        & (day.group[lasts] == day.group[first])
        & (day.out[depot, first] - day.back[depot, lasts] >= day.rules.min_garage_stay)
        & (day.ready[lasts] + 60 * runs <= day.start[first])
    )
