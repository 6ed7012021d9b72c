"""Keeps the tables of pricing for one search."""

import numpy as np

from impacs.arrays import Bools, Floats, Ints, Records
from impacs_services.solver.together.costing import costing_of
from impacs_services.solver.together.network import TaskNetwork
from impacs_services.solver.together.present import NONE
from impacs_services.solver.together.pricing import NO_PATH, Paths, describe, find_paths, walk

STEPS = 60  # of each walk
HEAT = 2  # minutes of a crew's time by which a step may well be for the worse


class LinkPricer:
    """Finds duties of up to `most_spells` spells, none of which is over `longest` minutes."""

    def __init__(self, network: TaskNetwork, most_spells: int, longest: int, rate: float) -> None:
        self._arcs, self._size = network.arcs, network.size
        self._costing, self._tables = costing_of(network, most_spells)
        table, starts = network.rules.pieces.table, network.starts["minute"]
        leaves = table["start"][network.pieces]
        end_minutes = np.column_stack(
            [table["end"][network.pieces], table["end"][network.pieces + 1]]
        ).ravel()
        self._minutes = np.arange(starts[0], end_minutes.max() + 2)
        self._paths = Paths(
            np.zeros((network.size, len(starts)), np.float32),
            np.zeros((network.size, len(starts)), np.int32),
            np.searchsorted(starts, leaves - longest),
            np.searchsorted(starts, leaves + 1, side="right"),
            np.zeros(2 * network.size),
            end_minutes,
            np.zeros(0, np.int64),
            np.searchsorted(starts, self._minutes),
            np.zeros(0, np.int64),
            int(starts[0]),
            rate,
        )
        home = np.flatnonzero(self._arcs["after"] == NONE)
        self._pull_backs = np.full(network.size, NONE)
        self._pull_backs[self._arcs["before"][home]] = home

    def price(
        self, usable: Bools, gains: Floats, prices: Floats, near: Ints, width: int, stream: int
    ) -> tuple[Ints, Floats, Records, Ints]:
        """Duties on the usable arcs, each of which has a gain: those `near`, and others like them.

        Gives their spells, and what `describe` says of them. `prices` are as in `Costing`.
        """
        arcs, paths = self._arcs, self._paths
        relieved = arcs["before"][usable & (arcs["start"] != NONE) & (arcs["before"] != NONE)]
        home = (self._pull_backs != NONE) & usable[self._pull_backs]
        paths.end_gains[:] = NO_PATH
        paths.end_gains[2 * relieved] = 0
        paths.end_gains[1::2][home] = gains[self._pull_backs[home]]
        ends = np.flatnonzero(paths.end_gains > NO_PATH)
        ends = ends[np.argsort(paths.end_minutes[ends], kind="stable")]
        paths = paths._replace(ends=ends, ends_from=np.searchsorted(paths.end_minutes[ends], self._minutes))
        find_paths(arcs, np.flatnonzero(usable & (arcs["after"] != NONE)), gains, paths)
        self._costing.prices[:] = prices
        found = walk(self._costing, self._tables, paths, near, STEPS, HEAT * paths.rate, stream)
        duties = np.concatenate([near, found])
        return duties, *describe(self._costing, self._tables, paths, duties, self._pull_backs, width)
