"""Closes the gap by listing every duty that a better schedule could use, and searching them with a tree."""

from dataclasses import dataclass, replace

import numpy as np

from impacs.arrays import Records
from impacs.model.duties import Duties
from impacs.model.pricing import Effort
from impacs.problem import Branching
from impacs_services.solver.master import Line, Master
from impacs_services.solver.relax import converge, counted
from impacs_services.solver.simplex import exactly
from impacs_services.solver.tree import Tree

MOST_LISTED = 12_000


@dataclass(frozen=True)
class Finding:
    """No schedule of `count` duties is below `least`, unless it is `duties` or an earlier find.

    `line` bounds the other numbers of duties too.
    """

    count: int
    least: float
    duties: Duties | None
    line: Line | None


class Proof:
    """The search among schedules with one number of duties.

    Such a schedule costs at least the LP's bound plus the reduced cost of any one of its duties. So a list
    of all duties below a threshold holds every schedule up to the bound plus that threshold. When its tree
    is exhausted, the threshold is raised.
    """

    def __init__(self, root: Master, count: int, pieces: Records, branching: Branching) -> None:
        self._master, self._count = counted(root, count, count), count
        self._pieces, self._branching = pieces, branching
        self._tree: Tree | None = None
        self._floor, self._threshold, self._covered = -np.inf, 0.0, -np.inf
        self.stuck = False

    def advance(self, objective: float, margin: float, iterations: int) -> Finding:
        """Search a little further for a schedule that beats `objective` by more than `margin`."""
        if self._floor == -np.inf:
            self._solve_lp()
        found, cutoff = None, objective - margin
        if self._tree is None and self._covered < cutoff and not self.stuck:
            self._list(cutoff)
        if self._tree is None:
            return Finding(self._count, self._covered, None, self._master.line)
        found = self._tree.search(cutoff, margin, iterations)
        if found is not None:
            objective = self._master.covering.value(found)
        least = min(self._tree.bound, self._floor + self._threshold, objective)
        if self._tree.bound >= objective - margin:
            self._tree, self._covered = None, min(self._floor + self._threshold, objective)
        return Finding(self._count, max(least, self._covered), found, self._master.line)

    def _solve_lp(self) -> None:
        self._master = exactly(converge(self._master, 1e-4, 20).pruned(4))
        if line := self._master.line:
            self._floor = self._covered = line.base + line.slope * self._count
        self.stuck = line is None

    def _list(self, cutoff: float) -> None:
        """Take the highest threshold, up to the gap, whose list is short enough."""
        m, c = self._master, self._master.covering
        low, high, listed = self._threshold, cutoff - self._floor + 1e-3, None
        threshold = min(high, max(4 * low, 16.0))
        for _ in range(10):
            prices = c.prices(
                np.clip(m.duals, -c.over_cover, c.uncovered), m.side_duals, threshold, Effort.EVERY
            )
            answer = m.pricer.price(replace(prices, most=MOST_LISTED))
            if answer.complete:
                low, listed = threshold, answer.duties
                if threshold == high or len(listed) > MOST_LISTED / 3 or m.watch.expired():
                    break
            else:
                high = threshold
            threshold = (
                min(4 * threshold, high) if answer.complete and high > 4 * threshold else (low + high) / 2
            )
            if high - low < 0.3 * low + 0.5:
                threshold = high if answer.complete else low
        if listed is None or low <= self._threshold:
            self.stuck = True
            return
        self._threshold = low
        duties = Master.begin(
            c, m.pricer, m.watch, Duties.join(m.duties[m.values > 0], listed, c.favoured), m.duals
        )
        self._tree = Tree(c, duties.restricted(c).duties, self._pieces, self._branching, m.watch)
