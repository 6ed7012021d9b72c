"""The ways in which buses and crews can go through a group of trips.

A task is a trip, or the part of one between relief opportunities. An arc takes a bus from the end of one
task through the next, or from its garage through a task, or from a task to its garage. Crews change as a bus
arrives, so a spell is a path of arcs.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from impacs.agreement.rules import Rules
from impacs.arrays import Bools, Ints, Records
from impacs.model.bus_schedule import Board, Relief
from impacs.model.schedule import Spell
from impacs_services.solver.together.present import NONE, PresentBlocks

MOST_LINKS = 24  # from a trip, besides the one that it has
HORIZON = 4 * 3600  # seconds after a trip within which they are sought


def _record(integers: str, flags: str) -> np.dtype[Any]:
    fields = [*((name, np.int32) for name in integers.split()), *((name, np.bool_) for name in flags.split())]
    return np.dtype(fields, align=True)


# `piece` is that of the task which an arc goes through or comes from, and a bus is out for it from the moment
# `since` to `until`. It runs dead for `run` minutes, `stands` at `place` from that minute until its task
# `leaves`, and needs a crew for `minutes`. A spell can begin with it at its `start`, if it has one.
# The duty before a `parked` arc is costed as if it ended before the dead run, which leaves minutes `unseen`.
ARC = _record("before after piece since until run stands leaves place minutes unseen start", "parked present")
# A time and place at which a spell can start, which are those of a `piece` but for the minute.
START = _record("minute piece", "opens")


class TaskNetwork:
    """The `arcs` of a group of trips, in order of the tasks that they lead to, which are in order of time.

    `starts` are in order of time too. A spell's end is twice its last task, and one more if it goes home.
    `rules` has each trip on a board of its own, from its garage and back, so a piece for every such place.
    """

    def __init__(self, blocks: PresentBlocks, trips: Ints) -> None:
        self._blocks, self._day, self._trips = blocks, blocks.day, trips
        problem, places, every = blocks.problem, blocks.ground.places, list(blocks.ground.trips.values())
        self._spans = [blocks.ground.span(every[trip]) for trip in trips]
        points = {point.name: n for n, point in enumerate(problem.buses.points)}
        self._origins = np.array([points.get(places.of(span.origin).name, NONE) for span in self._spans])
        self._ends = np.array([points.get(places.of(span.destination).name, NONE) for span in self._spans])
        apart = replace(problem.buses, boards=tuple(self._boards()), blocking=None)
        self.rules = Rules(apart, problem.agreement)

        table = self.rules.pieces.table
        pieces = np.flatnonzero(~table["opens"] & ~table["closes"])
        self.pieces: Ints = pieces[np.lexsort((table["end"][pieces], table["start"][pieces]))]  # of each task
        self.size = len(pieces)
        self.trips: Ints = trips[table["board"][self.pieces]]
        self._task_at = np.full(len(table), NONE)
        self._task_at[self.pieces] = np.arange(self.size)
        self.arcs, self.starts = self._arcs()
        self._on_bus = defaultdict[str, list[int]](list)
        for task, trip in enumerate(self.trips):
            self._on_bus[blocks.numbers[trip]].append(task)

    def along_buses(self) -> Ints:
        """The place of each task, if they are listed along the present outings."""
        present = self.arcs[self.arcs["present"]]
        following = dict(present[["before", "after"]].tolist())
        order = []
        for task in present["after"][present["before"] == NONE].tolist():
            while task != NONE:
                order.append(task)
                task = following[task]
        return np.argsort(order)

    def ends_of(self, spells: Sequence[Spell]) -> Iterator[tuple[int, int]]:
        """The start and the end of each of these spells that the network has, or of the nearest to it."""
        table, present = self.rules.pieces.table[self.pieces], self.arcs[self.arcs["present"]]
        for spell in spells:
            tasks = [t for t in self._on_bus[spell.board] if spell.start < table["end"][t] <= spell.end]
            if tasks and (start := present["start"][present["after"] == tasks[0]][0]) != NONE:
                home = present["after"][present["before"] == tasks[-1]][0] == NONE
                yield start, 2 * tasks[-1] + home

    def following(self, chosen: Bools) -> Iterator[tuple[int, int]]:
        """Each trip, with the one that these arcs put after it."""
        for before, after in self.arcs[["before", "after"]][chosen].tolist():
            if before != NONE and (after == NONE or self.trips[before] != self.trips[after]):
                yield self.trips[before], NONE if after == NONE else self.trips[after]

    def _boards(self) -> Iterator[Board]:
        """Where a trip ends at no relief point, the garage stands in for one."""
        blocks, day, reliefs, garages = self._blocks, self._day, defaultdict[str, list[Relief]](list), {}
        for board in blocks.problem.buses.boards:
            reliefs[board.number] += board.reliefs
            garages[board.number] = board.garage
        for trip, span, origin, end in zip(self._trips, self._spans, self._origins, self._ends, strict=True):
            number, depot = blocks.numbers[trip], blocks.depots[trip]
            garage, passed = garages[number], reliefs[number]
            first = bisect_right(passed, day.leaves[trip] + 1, key=lambda relief: relief.arrival)
            last = bisect_left(passed, day.arrives[trip], key=lambda relief: relief.arrival)
            calls = [
                (day.out[depot, trip], garage),
                (day.leaves[trip], origin),
                *((relief.arrival, relief.point) for relief in passed[first:last]),
                (day.arrives[trip], end),
                (day.back[depot, trip], garage),
            ]
            stops = ((int(minute), garage if point == NONE else int(point)) for minute, point in calls)
            own = tuple(Relief(at, at, point, span.route.name, span.direction) for at, point in stops)
            yield Board(number, own, (), garage)

    def _arcs(self) -> tuple[Records, Records]:
        """Each kind of arc comes with where a spell would start with it, and whether one can."""
        kinds = self._pull_outs(), self._links(), self._within_trips(), self._pull_backs()
        arcs = np.concatenate([arcs for arcs, _, _ in kinds], dtype=ARC)
        starts = np.concatenate([starts for _, starts, _ in kinds], dtype=START)
        can_start = np.concatenate([np.broadcast_to(can, len(each)) for each, _, can in kinds])
        arcs["start"] = NONE
        starts, arcs["start"][can_start] = np.unique(starts[can_start], return_inverse=True)
        return arcs[np.argsort(arcs["after"], kind="stable")], starts

    def _through(self, pieces: Ints, since: Ints) -> tuple[Records, Records]:
        """Arcs that run from these minutes to the ends of these pieces."""
        table = self.rules.pieces.table[pieces]
        arcs, starts = np.zeros(len(pieces), ARC), np.zeros(len(pieces), START)
        trips = self._trips[table["board"]]
        arcs["after"], arcs["piece"], arcs["minutes"] = self._task_at[pieces], pieces, table["end"] - since
        arcs["since"] = self._blocks.moments(trips, since)
        arcs["until"] = self._blocks.moments(trips, table["end"])
        arcs["stands"] = arcs["leaves"] = table["start"]
        starts["minute"] = since
        return arcs, starts

    def _pull_outs(self) -> tuple[Records, Records, Bools]:
        pieces = self.rules.pieces.board_starts[:-1]
        arcs, starts = self._through(pieces + 1, self.rules.pieces.table["start"][pieces])
        arcs["before"], arcs["run"] = NONE, self.rules.pieces.lengths[pieces]
        arcs["present"] = ~np.isin(self._trips, self._blocks.following)
        starts["piece"], starts["opens"] = pieces, True
        return arcs, starts, np.ones(1, bool)

    def _pull_backs(self) -> tuple[Records, Records, Bools]:
        blocks, trips, pieces = self._blocks, self._trips, self.rules.pieces.board_starts[1:] - 1
        arcs, starts = self._through(pieces, self._day.arrives[trips])
        arcs["before"], arcs["piece"], arcs["run"] = self._task_at[pieces - 1], pieces - 1, arcs["minutes"]
        arcs["until"] = blocks.moments(trips, self._day.free[blocks.depots[trips], trips])
        arcs["present"] = blocks.following[trips] == NONE
        return arcs, starts, np.zeros(1, bool)

    def _within_trips(self) -> tuple[Records, Records, Bools]:
        pieces = 1 + np.flatnonzero((self._task_at[:-1] != NONE) & (self._task_at[1:] != NONE))
        arcs, starts = self._through(pieces, self.rules.pieces.table["start"][pieces])
        arcs["before"], arcs["present"], starts["piece"] = self._task_at[pieces - 1], True, pieces
        return arcs, starts, np.ones(1, bool)

    def _links(self) -> tuple[Records, Records, Bools]:
        """A crew takes a bus over as it arrives; or as it leaves, if it has stood without one."""
        day, settings = self._day, self._blocks.ground.places.settings
        boards = self.rules.pieces.board_starts
        first, second = np.array(list(self._successors()), np.int64).reshape(-1, 2).T
        before, after = self._trips[first], self._trips[second]
        arcs, starts = self._through(boards[second] + 1, day.arrives[before])
        last_pieces = boards[first + 1] - 2
        arcs["before"] = self._task_at[last_pieces]
        arcs["present"] = self._blocks.following[before] == after
        arcs["run"], _, arcs["parked"] = day.link(before, after)
        arcs["stands"] = day.arrives[before] + arcs["run"]
        elsewhere = len(self._blocks.problem.buses.points)
        arcs["place"] = np.where(self._origins[second] == NONE, elsewhere, self._origins[second])

        long_enough = day.arrives[before] - day.leaves[before] >= settings.reliefs.min_piece
        can_start = ((self._ends[first] != NONE) & long_enough) | arcs["parked"]
        late = arcs["parked"] | (can_start & (arcs["run"] == 0) & (not settings.blocks.crewed_layovers))
        arcs["minutes"] = np.where(late, self.rules.pieces.lengths[arcs["piece"]], arcs["minutes"])
        sign_off = self.rules.pieces.table["sign_off"]
        nearer = sign_off[last_pieces] - sign_off[boards[second]]
        arcs["unseen"] = arcs["parked"] * np.maximum(arcs["run"] - nearer, 0)
        starts["minute"] = np.where(late, arcs["leaves"], starts["minute"])
        starts["piece"] = np.where(late, arcs["piece"], last_pieces + 1)
        starts["opens"] = arcs["parked"]
        return arcs, starts, can_start

    def _successors(self) -> Iterator[tuple[int, int]]:
        """The cheapest links from each trip, and the one that it has. Trips go by place in the group."""
        blocks, day, trips = self._blocks, self._day, self._trips
        place_of = {trip: place for place, trip in enumerate(trips.tolist())}
        for place, trip in enumerate(trips.tolist()):
            wait = day.start[trips] - day.end[trip]
            later = trips[(wait >= 0) & (wait < HORIZON) & (blocks.depots[trips] == blocks.depots[trip])]
            later = later[day.may_follow(np.full(len(later), trip), later)]
            costs = day.link_cost(np.full(len(later), trip), later)
            best = later[np.argsort(costs, kind="stable")[:MOST_LINKS]].tolist()
            for after in dict.fromkeys([*best, int(blocks.following[trip])]):
                if after != NONE:
                    yield place, place_of[after]
