"""A linear program in whole numbers, on HiGHS. Most of its columns wait outside until they are priced in."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from impacs.arrays import Bools, Floats, Ints
from impacs.covering.budget import Budget

TOLERANCE = 1e-6
SLICE = 2000  # simplex iterations between looks at the clock
MOST_PRICED = 20_000  # columns that come in at a time
MOST_NODES = 1000
NEARLY_WHOLE = 0.8  # a dive fixes all the choices that are this far towards 1

_Status = highspy.HighsModelStatus
_BOUNDED = (_Status.kOptimal, _Status.kInterrupt, _Status.kTimeLimit, _Status.kSolutionLimit)


class FlowProgram:
    """Minimises the cost of columns that are never negative. Each row has a fixed sum."""

    def __init__(self) -> None:
        self.height = self.width = 0
        self.constant = 0.0
        self._sums: list[Floats] = []
        self._costs: list[Floats] = []
        self._waiting: list[Bools] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def rows(self, count: int, sums: ArrayLike = 0) -> Ints:
        """Add rows, and give their numbers."""
        self._sums.append(np.broadcast_to(np.asarray(sums, float), count))
        self.height += count
        return np.arange(self.height - count, self.height)

    def columns(self, costs: ArrayLike, waiting: ArrayLike = False) -> Ints:
        """Add columns, and give their numbers. There must be a solution without those that are `waiting`."""
        self._costs.append(np.atleast_1d(np.asarray(costs, float)))
        count = len(self._costs[-1])
        self._waiting.append(np.broadcast_to(np.asarray(waiting, bool), count))
        self.width += count
        return np.arange(self.width - count, self.width)

    def enter(self, rows: ArrayLike, columns: ArrayLike, weight: float) -> None:
        """Put a weight in each row's column."""
        rows, columns = np.broadcast_arrays(np.asarray(rows, np.int32), np.asarray(columns, np.int32))
        self._entries.append((rows.ravel(), columns.ravel(), np.full(rows.size, weight)))

    def packed(self) -> tuple[Any, Floats, Floats, Bools]:
        """The matrix, the sums, the costs, and which columns wait."""
        rows, columns, weights = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csc_array((weights, (rows, columns)), shape=(self.height, self.width))
        matrix.eliminate_zeros()
        return matrix, np.concatenate(self._sums), np.concatenate(self._costs), np.concatenate(self._waiting)


class FlowSolver:
    """Solves a program. No solution costs less than `bound`."""

    def __init__(self, program: FlowProgram, budget: Budget) -> None:
        self.bound = -np.inf
        self._budget, self._constant = budget, program.constant
        self._matrix, sums, self._costs, waiting = program.packed()
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set(output_flag=False, threads=1, solver="simplex", presolve="off")
        no_entries = np.zeros(0, np.int32)
        self._highs.addRows(len(sums), sums, sums, 0, no_entries, no_entries, np.zeros(0))
        self._inside: Ints = np.zeros(0, np.int64)
        self._reduced: Floats = np.zeros(0)  # at the optimum of the relaxation
        self._bring_in(np.flatnonzero(~waiting))

    def relax(self) -> bool:
        """Find the optimum in fractions, by sifting. False if time runs out."""
        while self._simplex():
            self._reduced = self._costs - self._matrix.T @ np.array(self._highs.getSolution().row_dual)
            wanted = self._best_outside(-TOLERANCE)
            if not len(wanted):
                self.bound = self._highs.getObjectiveValue() + self._constant
                return True
            self._bring_in(wanted)
        return False

    def dive(self, choices: Ints) -> Ints | None:
        """Whole values or None, by fixing at 1 the `choices` that the relaxation likes best, in turn."""
        place = np.zeros(len(self._costs), np.int32)
        place[self._inside] = np.arange(len(self._inside))
        while True:
            values = self._values()
            split = np.abs(values - np.rint(values)) > 1e-4
            if not split.any():
                return np.rint(values).astype(np.int64)
            if not split[choices].any():
                return None
            least = min(NEARLY_WHOLE, values[choices[split[choices]]].max())
            fixed = choices[values[choices] >= least]
            if least < NEARLY_WHOLE:  # two halves may be rivals
                fixed = np.append(fixed[~split[fixed]], fixed[split[fixed]][0])
            self._highs.changeColsBounds(len(fixed), place[fixed], np.ones(len(fixed)), np.ones(len(fixed)))
            if not self._simplex():
                return None

    def branch(self, known: float, gap: float, found: Callable[[Ints], None]) -> None:
        """Branch and bound after the relaxation, to within a `gap`. One solution's cost is `known`."""
        highs, relaxed = self._highs, self.bound
        self._bring_in(self._best_outside(known - relaxed))
        # A solution with a column that is still outside costs at least its reduced cost more.
        beyond = relaxed + np.delete(self._reduced, self._inside).min(initial=np.inf)
        count = len(self._inside)
        every = np.arange(count, dtype=np.int32)
        highs.changeColsBounds(count, every, np.zeros(count), np.full(count, np.inf))
        highs.changeColsIntegrality(count, every, np.ones(count, np.uint8))
        highs.clearSolver()
        self._set(solver="choose", presolve="on", simplex_iteration_limit=highspy.kHighsIInf)
        self._set(mip_rel_gap=0, mip_abs_gap=gap, mip_max_nodes=MOST_NODES)
        # Unlike an LP, an integer program is timed from the start of its own run. The callback is not
        # enough: HiGHS does not call it during presolve.
        self._set(time_limit=max(self._budget.limit - self._budget.seconds(), 0.01))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._budget.expired()))
        highs.cbMipImprovingSolution.subscribe(
            lambda event: found(np.rint(self._spread(event.data_out.mip_solution)).astype(np.int64))
        )
        highs.run()
        if highs.getModelStatus() == _Status.kOptimal:
            found(np.rint(self._values()).astype(np.int64))
        if highs.getModelStatus() in _BOUNDED:
            self.bound = max(relaxed, min(highs.getInfo().mip_dual_bound + self._constant, beyond))

    def _simplex(self) -> bool:
        self._set(simplex_iteration_limit=SLICE)
        status, restarted = _Status.kIterationLimit, False
        while status != _Status.kOptimal:
            failed = status != _Status.kIterationLimit
            if self._budget.expired() or (failed and restarted):
                return False
            if failed:  # numerical trouble; or the calling program has started HiGHS with other threads
                self._set(threads=0)
                self._highs.clearSolver()
                restarted = True
            self._highs.run()
            status = self._highs.getModelStatus()
        return True

    def _best_outside(self, below: float) -> Ints:
        outside = np.setdiff1d(np.flatnonzero(self._reduced < below), self._inside, assume_unique=True)
        return outside[np.argsort(self._reduced[outside], kind="stable")[:MOST_PRICED]]

    def _bring_in(self, columns: Ints) -> None:
        part, count = self._matrix[:, columns], len(columns)
        starts, rows = part.indptr[:-1].astype(np.int32), part.indices.astype(np.int32)
        lower, upper = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, self._costs[columns], lower, upper, part.nnz, starts, rows, part.data)
        self._inside = np.concatenate([self._inside, columns])

    def _values(self) -> Floats:
        return self._spread(self._highs.getSolution().col_value)

    def _spread(self, inside: ArrayLike) -> Floats:
        values = np.zeros(len(self._costs))
        values[self._inside] = inside
        return values

    def _set(self, **options: Any) -> None:
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
