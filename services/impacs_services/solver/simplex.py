"""The LP of thesis chapter 6 on HiGHS, for exact optima and for the tree."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.model.duties import Duties
from impacs.model.pricing import Effort
from impacs_services.solver.covering import Covering
from impacs_services.solver.master import Master
from impacs_services.solver.matrix import entries
from impacs_services.solver.watch import Watch

_PRIMAL, _DUAL = 4, 1  # values of the option simplex_strategy
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "threads": 1,
}


class Simplex:
    """Rows: the open pieces, the side rows, then branches. Columns: slacks and surpluses, then duties.

    A piece in `equalities` has no surplus (6.3).
    """

    def __init__(self, covering: Covering, watch: Watch, equalities: Bools | None = None) -> None:
        self.covering, self._watch, self.duties = covering, watch, Duties.of()
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        pieces, sides = covering.size, len(covering.room)
        self._fixed_rows, self._first_duty = pieces + sides, 2 * pieces + sides
        lower = np.concatenate([np.ones(pieces), np.full(sides, -np.inf)])
        upper = np.concatenate([np.ones(pieces), covering.room])
        none = np.zeros(0, np.int32)
        highs.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))
        broken, over_cover = covering.broken_limit, covering.over_cover
        if equalities is not None:
            over_cover = np.where(equalities, broken, over_cover)
        costs = [covering.uncovered[covering.open], over_cover[covering.open], np.full(sides, broken)]
        rows = np.concatenate([np.arange(pieces), np.arange(pieces + sides)])
        signs = np.concatenate([np.ones(pieces), -np.ones(pieces + sides)])
        self._add_columns(np.concatenate(costs), np.arange(len(rows)), rows, signs)
        self.objective, self.iterations = np.inf, 0
        self.values: Floats = np.zeros(0)

    def add(self, duties: Duties) -> None:
        """Add columns. There must be no branch rows."""
        c = self.covering
        row_at = np.concatenate([[0], np.cumsum(c.open)])
        columns, rows = entries(row_at[duties.spells])
        side = c.side(duties)
        side_rows, side_columns = np.nonzero(side)
        order = np.argsort(np.concatenate([columns, side_columns]), kind="stable")
        self._add_columns(
            c.costs(duties),
            np.concatenate([columns, side_columns])[order],
            np.concatenate([rows, c.size + side_rows])[order],
            np.concatenate([np.ones(len(rows)), side[side_rows, side_columns]])[order],
        )
        self.duties = Duties.join(self.duties, duties)

    def enforce_limits(self) -> None:
        """Let no side row give way, at any price."""
        sides = len(self.covering.room)
        self.bar(np.arange(-sides, 0), np.ones(sides, bool))

    def add_branch(self, members: Ints) -> int:
        """Add a row, free for now, that sums these duties, and return its number among the branches."""
        columns = (members + self._first_duty).astype(np.int32)
        self._highs.addRow(-np.inf, np.inf, len(columns), columns, np.ones(len(columns)))
        return int(self._highs.getNumRow()) - self._fixed_rows - 1

    def bound_branch(self, branch: int, low: float, high: float) -> None:
        """Hold a branch's sum within a range."""
        self._highs.changeRowBounds(self._fixed_rows + branch, low, high)

    def drop_branches(self) -> None:
        """Delete every branch row. They must be free, and the LP solved, for the basis to survive."""
        rows = np.arange(self._fixed_rows, self._highs.getNumRow(), dtype=np.int32)
        self._highs.deleteRows(len(rows), rows)

    def bar(self, which: Ints, barred: Bools) -> None:
        """Hold these duties at zero where `barred`, and free them where not."""
        columns = (which + self._first_duty).astype(np.int32)
        self._highs.changeColsBounds(
            len(columns), columns, np.zeros(len(columns)), np.where(barred, 0, np.inf)
        )

    def solve(self, primal: bool = False, cutoff: float = np.inf) -> bool:
        """Optimise; False if time ran out. Infeasible, or past `cutoff`, leaves an infinite objective."""
        highs, status = self._highs, highspy.HighsModelStatus
        highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("simplex_iteration_limit", 2000)  # so that the clock is seen now and then
        outcome, restarted = status.kIterationLimit, False
        while outcome not in (status.kOptimal, status.kInfeasible, status.kObjectiveBound):
            if self._watch.expired() or (restarted and outcome != status.kIterationLimit):
                return False
            if outcome != status.kIterationLimit:
                # Numerical trouble; or the calling program has started HiGHS with other threads.
                highs.setOptionValue("threads", 0)
                highs.clearSolver()
                restarted = True
            highs.run()
            outcome, steps = highs.getModelStatus(), max(highs.getInfo().simplex_iteration_count, 0)
            self.iterations += steps
            self._watch.lp_iterations += steps
        self.objective = highs.getObjectiveValue() if outcome == status.kOptimal else np.inf
        if outcome == status.kOptimal:
            self.values = np.maximum(np.array(highs.getSolution().col_value)[self._first_duty :], 0)
        return True

    def duals(self) -> tuple[Floats, Floats]:
        """The duals of all pieces, and of the side rows."""
        found, duals = np.array(self._highs.getSolution().row_dual), np.zeros(len(self.covering.open))
        duals[self.covering.open] = found[: self.covering.size]
        return duals, np.maximum(-found[self.covering.size : self._fixed_rows], 0)

    def reduced_costs(self) -> Floats:
        """Of the duties, with the branches counted."""
        return np.array(self._highs.getSolution().col_dual)[self._first_duty :]

    def _add_columns(self, costs: Floats, columns: Ints, rows: Ints, values: Floats) -> None:
        starts, count = np.searchsorted(columns, np.arange(len(costs))).astype(np.int32), len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs, *bounds, len(rows), starts, rows.astype(np.int32), values)


def exactly(master: Master, rounds: int = 1000) -> Master:
    """The exact optimum, by column generation on simplex; or the last state reached within the time."""
    lp = Simplex(master.covering, master.watch)
    master = replace(master, line=None)  # a line that comes back is always that of the duals with it
    for turn in range(rounds):
        lp.add(master.duties[len(lp.duties) :])
        if not lp.solve(primal=turn > 0) or lp.objective == np.inf:
            break
        duals, side_duals = lp.duals()
        solved = replace(
            master, values=lp.values, duals=duals, side_duals=side_duals, objective=lp.objective, error=0
        )
        master = solved.priced()
        if len(master.duties) == len(lp.duties):
            master = solved.priced(Effort.EXACT)
        if len(master.duties) == len(lp.duties):
            break
    return master
