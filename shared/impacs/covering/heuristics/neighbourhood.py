"""Chooses the columns of a part by related removal (Shaw, 1998), with a solution of the LP as the guide.

Two columns are related if a column of the LP takes elements from both, since the LP would then mix them.
"""

import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.covering.columns import ByElement, Columns, entries
from impacs.covering.heuristics.parts import Move, Part
from impacs.covering.master import Master
from impacs.covering.problem import Covering


class Guide:
    """A solution of the LP, which relates columns and gives each part its starting point."""

    def __init__(self, master: Master, rng: np.random.Generator) -> None:
        self.master = master
        self.rng = rng
        self._tuning = master.context.parameters.part
        self._elements = len(master.covering.open)
        self._used = master.columns[master.values > self._tuning.related_value]
        self._by_element = ByElement(self._used, self._elements)

    def wasteful(self, solution: Columns, free: Bools, count: int, power: float) -> list[int]:
        """Some `free` columns, more likely those of high reduced cost, and the more so the higher `power`."""
        count = min(count, int(free.sum()))
        if not count:
            return []
        least = self._tuning.least_waste * self.master.covering.typical_cost
        odds: Floats = (self.master.reduced_costs(solution).clip(0) + least) ** power * free
        chosen: list[int] = self.rng.choice(len(odds), count, replace=False, p=odds / odds.sum()).tolist()
        return chosen

    def grow(
        self, solution: Columns, seeds: list[int], uncovered: Ints, count: int, free: Bools
    ) -> list[int]:
        """Grow `seeds` to `count` columns, with `free` ones related to them or to `uncovered` elements."""
        owner = np.full(self._elements, -1)
        columns, elements = entries(solution.ranges)
        owner[elements] = np.where(free[columns], columns, -1)
        owners = owner.tolist()
        chosen = dict.fromkeys(seeds)  # a set that keeps its order
        reached = [*uncovered.tolist(), *(element for j in seeds for element in solution.elements_of(j))]
        for where, which in self.rng.random((self._tuning.walk * count, 2)).tolist():
            if len(chosen) >= count or not reached:
                break
            through = self._by_element[reached[int(where**self._tuning.walk_bias * len(reached))]]
            if not len(through):
                continue
            link = through[int(which * len(through))]
            for j in sorted({owners[element] for element in self._used.elements_of(link)}):
                if j >= 0 and j not in chosen:
                    chosen[j] = None
                    reached += solution.elements_of(j)
        # Where too few are related, any will do.
        chosen |= dict.fromkeys(self.rng.permutation(np.flatnonzero(free))[: 2 * count].tolist())
        return list(chosen)[: max(count, len(seeds))]

    def move(self, covering: Covering, solution: Columns, which: list[int], leeway: float) -> Move:
        """The part of these columns' elements and all that are uncovered, under what the others leave.

        Its result may be dearer than they are by less than `leeway`.
        """
        taken = solution[which]
        rest = covering.after(solution[np.setdiff1d(np.arange(len(solution)), which)])
        rest = rest.within(rest.open | (taken.cover(self._elements) > 0))
        columns = Columns.join(taken, self._used[self._used.within(rest.open)])
        seed = int(self.rng.integers(2**62))
        return Move(solution, taken, Part(rest, columns, self.master.duals, rest.value(taken) + leeway, seed))
