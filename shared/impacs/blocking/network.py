"""The time-space network of Kliewer, Mellouli and Suhl (2006), with a layer for each depot.

Buses wait along a line of the departures from each place, so a bus that ends a trip needs an arc only to
the first departure that it can reach at each place. Each depot has a line too, of its pull-outs and
pull-backs, and an arc from its end to its start that counts the buses.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from impacs.arrays import Bools, Floats, Ints
from impacs.blocking.program import FlowProgram
from impacs.blocking.trip_table import Outing, TripTable

NEAREST = 3  # of a trip's arcs to departures, those that the LP starts with


@dataclass(frozen=True)
class Chains:
    """What a network is to cover: `chains` of trips that stay together, and whole `blocks` that are kept.

    `allowed[depot, n]` says whether a depot may work chain n.
    """

    chains: Sequence[tuple[int, ...]]
    allowed: Bools
    blocks: Sequence[tuple[int, ...]] = ()


class TimeSpaceNetwork:
    """The program of some work. Each of the `layers` is some depots whose buses may end at one another's.

    With one depot to a layer the program is exact, and otherwise it is a relaxation.
    """

    def __init__(self, day: TripTable, work: Chains, layers: Sequence[Sequence[int]]) -> None:
        self.day, self.work, self.program = day, work, FlowProgram()
        self._first = np.array([chain[0] for chain in work.chains], np.int64)
        self._last = np.array([chain[-1] for chain in work.chains], np.int64)
        self.program.constant = day.cost_along(work.chains)

        # Arcs as (columns, the buses that they carry, heads), and as (columns, tails, heads).
        self._sources: list[tuple[Ints, Ints, Ints]] = []
        self._onward: list[tuple[Ints, Ints, Ints]] = []
        self._starts: list[tuple[Ints, Ints, Ints]] = []  # (columns or -1, chains, nodes)
        self._kept: list[tuple[int, list[Outing]]] = []
        # For each depot, (columns, minutes, 1 for a bus that comes in and -1 for one that leaves).
        self._calls: dict[int, list[tuple[Ints, Ints, int]]] = defaultdict(list)

        may_work = np.array([work.allowed[list(depots)].any(axis=0) for depots in layers])
        shared = may_work.sum(axis=0) > 1
        self._cover = np.full(len(work.chains), -1)
        self._cover[shared] = self.program.rows(int(shared.sum()), 1)
        for depots, own in zip(layers, may_work, strict=True):
            if own.any():
                self._add_layer(depots, np.flatnonzero(own))
        self._add_kept()
        self._add_garages()
        columns = np.concatenate([*(each for each, _, _ in self._starts), [n for n, _ in self._kept]])
        self.choices: Ints = columns[columns >= 0].astype(np.int64)  # which depot works what

    def outings(self, flows: Ints) -> list[Outing]:
        """Follow the buses of a whole flow. Each outing has the depot from which it leaves.

        A bus is known by the chain that it last worked, or as -1 - depot. The first in is the first out.
        """
        buses: dict[int, list[int]] = defaultdict(list)
        for columns, carried, heads in self._sources:
            for n in np.flatnonzero(flows[columns]):
                buses[heads[n]] += [int(carried[n])] * flows[columns[n]]
        onward: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for columns, tails, heads in self._onward:
            for n in np.flatnonzero(flows[columns]):
                onward[tails[n]].append((heads[n], flows[columns[n]]))
        starting = {
            nodes[n]: int(chains[n])
            for columns, chains, nodes in self._starts
            for n in np.flatnonzero((columns < 0) | (flows[columns] > 0))
        }
        following, leaving = {}, []
        for node in sorted({*onward, *starting}):
            queue = sorted(
                buses.pop(node), key=lambda bus: self.day.end[self._last[bus]] if bus >= 0 else np.inf
            )
            if node in starting and (bus := queue.pop(0)) >= 0:
                following[bus] = starting[node]
            elif node in starting:
                leaving.append((-1 - bus, starting[node]))
            for head, count in onward[node]:
                buses[head] += queue[:count]
                del queue[:count]
        outings = [outing for column, way in self._kept if flows[column] for outing in way]
        for depot, chain in leaving:
            trips = list(self.work.chains[chain])
            while chain in following:
                chain = following[chain]
                trips += self.work.chains[chain]
            outings.append(Outing(depot, tuple(trips)))
        return outings

    def _add_layer(self, depots: Sequence[int], chains: Ints) -> None:
        day, program = self.day, self.program
        line_of = day.group[self._first] * len(day.dead) + day.origin[self._first]
        chains = chains[np.lexsort((day.start[self._first[chains]], line_of[chains]))]
        first, last = self._first[chains], self._last[chains]
        lines = np.split(np.arange(len(chains)), np.flatnonzero(np.diff(line_of[chains])) + 1)

        # A given link that the rules would not allow leads to its own trip alone, past the line.
        place_of = np.full(day.size + 1, -1)
        place_of[first] = np.arange(len(chains))
        before = np.flatnonzero(place_of[day.given_next[last]] >= 0)
        after = place_of[day.given_next[last[before]]]
        only_given = day.may_follow(last[before], first[after]) & ~day.in_time(last[before], first[after])
        before, after = before[only_given], after[only_given]

        # Nodes are numbered in the order in which a bus passes them. A chain that only this layer can work
        # needs no column: it takes a bus from one node, and gives one to another.
        sure = self._cover[chains] < 0
        parks = day.parking[day.origin[first]]
        parked = np.full(len(chains), -1)
        parked[parks] = program.rows(int(parks.sum()))
        waiting = program.rows(len(chains), sure & ~np.isin(np.arange(len(chains)), after))
        starts = waiting.copy()
        starts[after] = program.rows(len(after), sure[after])
        ends = program.rows(len(chains), -1.0 * sure)
        works = np.full(len(chains), -1)
        works[~sure] = self._arcs(starts[~sure], ends[~sure], 0)
        program.enter(self._cover[chains[~sure]], works[~sure], 1)
        self._starts.append((works, chains, starts))

        ahead = np.flatnonzero(np.diff(line_of[chains]) == 0)
        waits = day.costs.crewed_minute * np.diff(day.leaves[first])[ahead]
        self._pass_on(parked[parks], waiting[parks], 0)
        self._pass_on(parked[ahead[parks[ahead]]], parked[ahead[parks[ahead]] + 1], 0)
        self._pass_on(waiting[after], starts[after], 0)
        self._pass_on(waiting[ahead], waiting[ahead + 1], waits)
        given = self._arcs(ends[before], starts[after], day.link_cost(last[before], first[after]))
        self._sources.append((given, chains[before], starts[after]))

        found = [self._first_matches(depots, chains, line, False) for line in lines]
        found += [self._first_matches(depots, chains, line, True) for line in lines if parks[line[0]]]
        tails, heads, costs, to_park = map(np.concatenate, zip(*found, strict=True))
        heads = np.where(to_park, parked[heads], waiting[heads])
        links = self._arcs(ends[tails], heads, costs, _rank(tails, costs) >= NEAREST)
        self._sources.append((links, chains[tails], heads))

        for depot in depots:
            own = self.work.allowed[depot, chains]
            pull_outs = program.columns(day.out_cost[depot, first[own]])
            pull_backs = program.columns(day.in_cost[depot, last[own]])
            program.enter(starts[own], pull_outs, 1)
            program.enter(ends[own], pull_backs, -1)
            self._sources.append((pull_outs, np.full(len(pull_outs), -1 - depot), starts[own]))
            self._calls[depot] += [
                (pull_outs, day.out[depot, first[own]], -1),
                (pull_backs, day.free[depot, last[own]], 1),
            ]

    def _first_matches(
        self, depots: Sequence[int], chains: Ints, line: Ints, to_park: bool
    ) -> tuple[Ints, Ints, Floats, Bools]:
        """From each chain to the first departure of a line that it can make, unless home is no worse."""
        day, last, departures = self.day, self._last[chains], self._first[chains[line]]
        run = day.dead[day.destination[last], day.origin[departures[0]]]
        ready = day.ready[last]
        if to_park:
            ready = np.maximum(ready, 60 * (day.arrives[last] + day.min_parking))
        matches = np.searchsorted(day.start[departures], ready + 60 * run)
        tails = np.flatnonzero((matches < len(line)) & (day.group[last] == day.group[departures[0]]))
        before, after, run = last[tails], departures[matches[tails]], run[tails]
        crewed = run if to_park else day.leaves[after] - day.arrives[before]
        costs = day.costs.dead_minute * run + day.costs.crewed_minute * crewed + day.parking_cost * to_park
        useful = np.zeros(len(tails), bool)
        for depot in depots:
            dearer = day.in_cost[depot, before] + day.out_cost[depot, after] > costs
            late = day.free[depot, before] > day.out[depot, after]
            useful |= self.work.allowed[depot, chains[tails]] & (dearer | late)
        return tails[useful], line[matches[tails[useful]]], costs[useful], np.full(useful.sum(), to_park)

    def _add_kept(self) -> None:
        day = self.day
        for block, row in zip(self.work.blocks, self.program.rows(len(self.work.blocks), 1), strict=True):
            for depot in day.depots_for(block).tolist():
                way = day.outings_of_kept(block, depot)
                column = self.program.columns(day.cost_of(way))
                self.program.enter(row, column, 1)
                self._kept.append((int(column[0]), way))
                columns = np.repeat(column, len(way))
                self._calls[depot] += [
                    (columns, day.out[depot, [outing.trips[0] for outing in way]], -1),
                    (columns, day.free[depot, [outing.trips[-1] for outing in way]], 1),
                ]

    def _add_garages(self) -> None:
        day, program = self.day, self.program
        fleets: dict[int, list[int]] = defaultdict(list)
        for depot, calls in self._calls.items():
            columns, minutes = (np.concatenate([call[n] for call in calls]) for n in (0, 1))
            signs = np.concatenate([np.full(len(each), sign) for each, _, sign in calls])
            if not len(columns):
                continue
            # One node holds a run of buses that come in, and the run that leaves after them.
            order = np.lexsort((-signs, minutes))
            columns, signs = columns[order], signs[order]
            steps = np.concatenate([[0], np.cumsum(np.diff(signs) > 0)])
            nodes = program.rows(int(steps[-1]) + 1)
            for sign in (-1, 1):
                program.enter(nodes[steps[signs == sign]], columns[signs == sign], sign)
            self._arcs(nodes[:-1], nodes[1:], 0)
            fleets[day.garage_of[depot]] += self._arcs(nodes[-1:], nodes[:1], day.costs.bus).tolist()
        for garage, counts in fleets.items():
            if np.isfinite(day.room[garage]):
                row = program.rows(1, day.room[garage])
                spare, excess = program.columns([0, day.excess_cost])
                program.enter(row, [*counts, spare], 1)
                program.enter(row, excess, -1)

    def _arcs(self, tails: Ints, heads: Ints, costs: ArrayLike, waiting: ArrayLike = False) -> Ints:
        columns = self.program.columns(np.broadcast_to(costs, len(tails)), waiting)
        self.program.enter(tails, columns, -1)
        self.program.enter(heads, columns, 1)
        return columns

    def _pass_on(self, tails: Ints, heads: Ints, costs: ArrayLike) -> None:
        self._onward.append((self._arcs(tails, heads, costs), tails, heads))


def _rank(groups: Ints, costs: Floats) -> Ints:
    """How many of its own group come before each, in order of cost."""
    order = np.lexsort((costs, groups))
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks
