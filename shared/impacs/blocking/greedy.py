"""A quick construction: the concurrent scheduler, which gives each trip in turn to the cheapest bus."""

import numpy as np

from impacs.blocking.trip_table import Outing, TripTable


def construct(day: TripTable) -> list[Outing]:
    """Outings that obey every rule, but may need more buses than a garage has room for."""
    outings, buses = _house_kept(day)
    return outings + _chain_loose(day, buses)


def _house_kept(day: TripTable) -> tuple[list[Outing], list[int]]:
    """A depot for each kept block, and the buses of each depot. Those with most to lose choose first."""
    if not day.kept:
        return [], [0] * len(day.depots)
    choices = []
    for block in day.kept:
        ways = [day.outings_of_kept(block, depot) for depot in day.depots_for(block).tolist()]
        choices.append(sorted((day.cost_of(way), way) for way in ways))
    choices.sort(key=lambda ways: ways[0][0] - ways[1][0] if ways[1:] else -np.inf)
    dawn = day.out.min()
    on_road = np.zeros((len(day.depots), day.free.max() - dawn), np.int64)

    def load(way: list[Outing], change: int) -> None:
        for depot, trips in way:
            on_road[depot, day.out[depot, trips[0]] - dawn : day.free[depot, trips[-1]] - dawn] += change

    def excess(way: list[Outing]) -> float:
        garage = day.garage_of[way[0].depot]
        load(way, 1)
        buses = on_road[day.garage_of == garage].max(axis=1).sum()
        load(way, -1)
        return float(max(buses - day.room[garage], 0))

    outings: list[Outing] = []
    for costed in choices:
        best = min((way for _, way in costed), key=excess)
        load(best, 1)
        outings += best
    return outings, on_road.max(axis=1).tolist()


def _chain_loose(day: TripTable, housed: list[int]) -> list[Outing]:
    room = day.room - np.bincount(day.garage_of, housed)
    lasts, depots = np.zeros(day.size, np.int64), np.zeros(day.size, np.int64)
    current: list[list[int]] = []  # each bus's latest outing
    outings: list[tuple[int, list[int]]] = []
    for trip in day.loose[np.argsort(day.start[day.loose], kind="stable")].tolist():
        fresh = day.out_cost[:, trip] + day.costs.bus + day.excess_cost * (room[day.garage_of] < 1)
        fresh[~day.allowed[:, trip]] = np.inf
        idle = np.flatnonzero(day.end[lasts[: len(current)]] <= day.start[trip])
        idle = idle[day.allowed[depots[idle], trip]]
        last, depot = lasts[idle], depots[idle]
        straight = day.link_cost(last, trip) - day.in_cost[depot, last]
        straight[~day.may_follow(last, trip)] = np.inf
        from_home = np.where(day.free[depot, last] <= day.out[depot, trip], day.out_cost[depot, trip], np.inf)
        way, which = divmod(int(np.argmin(np.concatenate([straight, from_home, fresh]))), max(len(idle), 1))
        if way < 2 and len(idle):
            bus = idle[which]
        else:
            bus, way = len(current), 1
            depots[bus] = np.argmin(fresh)
            room[day.garage_of[depots[bus]]] -= 1
            current.append([])
        if way:
            current[bus] = []
            outings.append((int(depots[bus]), current[bus]))
        current[bus].append(trip)
        lasts[bus] = trip
    return [Outing(depot, tuple(trips)) for depot, trips in outings]
