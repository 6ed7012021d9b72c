"""A bus schedule as arrays of pieces of work, which is how the algorithms see it.

Pieces are numbered along each board in turn, so a spell is a half-open range of piece numbers.
"""

from bisect import bisect_right
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from impacs.arrays import Ints, Records
from impacs.model.bus_schedule import BusSchedule, Relief
from impacs.model.connections import ARRIVING, LEAVING, Changeover, Connections, Gaps
from impacs.model.garages import allowances_of, working_garages
from impacs.model.names import composed
from impacs.model.schedule import Spell
from impacs.model.travel import NO_WAY

PIECE = np.dtype(
    [
        ("start", np.int32),
        ("end", np.int32),
        ("board", np.int32),
        ("origin", np.int32),  # the relief points
        ("destination", np.int32),
        ("start_place", np.int32),  # the column of `Pieces.gaps` for a gap that ends as this piece starts
        ("end_place", np.int32),  # the row of `Pieces.gaps` for a gap that starts as this piece ends
        ("sign_on", np.int32),  # the allowances for a duty that starts or finishes with this piece
        ("sign_off", np.int32),
        ("opens", np.bool_),  # the first piece of its board
        ("closes", np.bool_),  # the last
    ],
    align=True,
)
GAP = np.dtype([("min_mealbreak", np.int32), ("paid_mealbreak", np.int32), ("min_joinup", np.int32)])
LAYOVER = np.dtype([(name, np.int64) for name in ("piece", "start", "end", "place")])


class Pieces:
    """The pieces of work of a bus schedule (`table`), and the allowances between them (`gaps`).

    `garages` holds the garage of each piece.
    """

    def __init__(self, buses: BusSchedule) -> None:
        self.buses = buses
        self.ends: list[tuple[Relief, Relief]] = [
            pair for board in buses.boards for pair in pairwise(board.reliefs)
        ]
        counts = np.array([len(board.reliefs) - 1 for board in buses.boards], np.int64)
        self.board_starts: Ints = np.concatenate([[0], np.cumsum(counts)])
        self.table: Records = np.zeros(len(self.ends), PIECE)
        table = self.table
        table["start"] = [a.departure for a, _ in self.ends]
        table["end"] = [b.arrival for _, b in self.ends]
        table["board"] = np.repeat(np.arange(len(counts)), counts)
        table["origin"] = [a.point for a, _ in self.ends]
        table["destination"] = [b.point for _, b in self.ends]
        table["opens"][self.board_starts[:-1]] = True
        table["closes"][self.board_starts[1:] - 1] = True
        self.lengths: Ints = table["end"] - table["start"]
        self.garages: Ints = np.repeat(np.array([board.garage for board in buses.boards], np.int64), counts)
        self.gaps: Records = self._allow()

    def _allow(self) -> Records:
        """Give each piece the allowances of its garage, and return those between the pieces.

        Each garage has rows and columns of its own, and there is no way from one garage's to another's.
        """
        table, blocks, rows, columns = self.table, [], 0, 0
        for garage in working_garages(self.buses) or [0]:
            own = np.flatnonzero(self.garages == garage)
            allow = self._by_travel if self.buses.travel and len(own) else self._by_points
            gaps, table["sign_on"][own], table["sign_off"][own] = allow(own, garage)
            table["end_place"][own] = rows + gaps.end_places
            table["start_place"][own] = columns + gaps.start_places
            height, width = gaps.min_joinup.shape
            blocks.append((gaps, np.s_[rows : rows + height, columns : columns + width]))
            rows, columns = rows + height, columns + width
        whole = np.zeros((rows, columns), GAP)
        whole["min_mealbreak"] = whole["min_joinup"] = NO_WAY
        for (gaps, block), name in product(blocks, GAP.names or ()):
            whole[name][block] = getattr(gaps, name)
        return whole

    def _by_points(self, own: Ints, garage: int) -> tuple[Gaps, Ints, Ints]:
        """The fixed allowances between some pieces, and for signing on before and off after each."""
        allowances = allowances_of(self.buses, garage)
        origins, destinations = self.table["origin"][own], self.table["destination"][own]
        points = (
            np.union1d(origins, destinations) if self.buses.garages else np.arange(len(self.buses.points))
        )
        matrices = (np.array(getattr(allowances, name))[np.ix_(points, points)] for name in GAP.names or ())
        gaps = Gaps(np.searchsorted(points, destinations), np.searchsorted(points, origins), *matrices)
        return gaps, np.array(allowances.sign_on)[origins], np.array(allowances.sign_off)[destinations]

    def _by_travel(self, own: Ints, garage: int) -> tuple[Gaps, Ints, Ints]:
        """The same, for each piece's own times."""
        assert self.buses.travel
        connections = Connections(self.buses.travel, len(self.buses.points), garage)
        starts = [Changeover(*each) for each in self.table[["origin", "start"]][own].tolist()]
        ends = [Changeover(*each) for each in self.table[["destination", "end"]][own].tolist()]
        gaps = connections.gaps(ends, starts)
        return gaps, connections.signing(starts, ARRIVING), connections.signing(ends, LEAVING)

    @cached_property
    def places(self) -> list[str]:
        """The names of the relief points, and then of the other places at which buses lay over."""
        points = [point.name for point in self.buses.points]
        others = {layover.point for board in self.buses.boards for layover in board.layovers}
        return points + sorted(others - set(points))

    @cached_property
    def layovers(self) -> Records:
        """The layovers at which a driver stays with the bus, in order of their pieces."""
        places = {name: i for i, name in reversed(list(enumerate(self.places)))}
        rows = []
        for number, board in enumerate(self.buses.boards):
            departures = [relief.departure for relief in board.reliefs[:-1]]
            for layover in board.layovers:
                piece = self.board_starts[number] + bisect_right(departures, layover.start) - 1
                rows.append((piece, layover.start, layover.end, places[layover.point]))
        return np.array(rows, LAYOVER)

    def __len__(self) -> int:
        return len(self.table)

    def spell(self, first: int, end: int) -> Spell:
        """The spell that works pieces `first` to `end - 1`."""
        (on, _), (_, off) = self.ends[first], self.ends[end - 1]
        points = self.buses.points
        number = self.buses.boards[self._boards[first]].number
        return Spell(number, on.departure, off.arrival, points[on.point].name, points[off.point].name)

    def locate(self, spell: Spell) -> tuple[int, int] | None:
        """The range of pieces that a spell works, if it runs between two relief opportunities."""
        starts, ends = self._by_time
        board = composed(spell.board)
        first, last = starts.get((board, spell.start)), ends.get((board, spell.end))
        if first is None or last is None or first > last:
            return None
        return (first, last + 1) if self._boards[first] == self._boards[last] else None

    @cached_property
    def _boards(self) -> list[int]:
        """The board of each piece, which is quicker to look up in a list than in the table."""
        return list(self.table["board"].tolist())

    @cached_property
    def _by_time(self) -> tuple[dict[tuple[str, int], int], dict[tuple[str, int], int]]:
        numbers = [composed(self.buses.boards[board].number) for board in self._boards]
        return (
            {(numbers[k], a.departure): k for k, (a, _) in enumerate(self.ends)},
            {(numbers[k], b.arrival): k for k, (_, b) in enumerate(self.ends)},
        )


def piece_count(buses: BusSchedule) -> int:
    """How many pieces of work there are, without numbering them."""
    return sum(len(board.reliefs) - 1 for board in buses.boards)
