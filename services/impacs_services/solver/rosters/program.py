"""A small integer program on HiGHS, built a row at a time."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np

from impacs.arrays import Floats

Terms = Iterable[tuple[int, float]]  # variables, and what each is multiplied by


class Solution(NamedTuple):
    """The best `values` that were found, if any. No cost is below `bound`, which may be infinite."""

    values: Floats | None
    bound: float
    optimal: bool


class Program:
    """Minimises a cost that is never negative, and nor are the variables. `options` are HiGHS's own."""

    def __init__(self, **options: int) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in ({"output_flag": False, "threads": 1, "mip_rel_gap": 0.0} | options).items():
            self._highs.setOptionValue(option, value)

    def variable(self, cost: float = 0.0, whole: bool = False, most: float = np.inf) -> int:
        """A new variable."""
        number: int = self._highs.getNumCol()
        self._highs.addCol(cost, 0, most, 0, np.zeros(0, np.int32), np.zeros(0))
        if whole:
            self._highs.changeColIntegrality(number, highspy.HighsVarType.kInteger)
        return number

    def set_cost(self, variable: int, cost: float) -> None:
        """Give a variable another cost."""
        self._highs.changeColCost(variable, cost)

    def set_range(self, variable: int, least: float, most: float) -> None:
        """Give a variable other limits."""
        self._highs.changeColBounds(variable, least, most)

    def row(self, terms: Terms, least: float = -np.inf, most: float = np.inf) -> None:
        """Hold a sum within limits."""
        summed: dict[int, float] = {}
        for variable, weight in terms:
            summed[variable] = summed.get(variable, 0.0) + weight
        weights = np.array(list(summed.values()), float)
        if np.isfinite(weights).all():  # a limit that is absent makes no row
            self._highs.addRow(least, most, len(summed), np.array(list(summed), np.int32), weights)

    def equal(self, these: Iterable[int], those: Iterable[int]) -> None:
        """Make two sums of variables equal."""
        self.row([*((each, 1) for each in these), *((each, -1) for each in those)], 0, 0)

    def total(self, variables: Iterable[int], whole: bool = False, cost: float = 0.0) -> int:
        """A new variable for the sum of others."""
        total = self.variable(cost, whole)
        self.equal([total], variables)
        return total

    def total_cost(self) -> int:
        """Gather the costs so far into one variable, which further rows can then hold up."""
        costs = [(variable, -cost) for variable, cost in enumerate(self._highs.getLp().col_cost_) if cost]
        for variable, _ in costs:
            self.set_cost(variable, 0)
        total = self.variable(1)
        self.row([(total, 1), *costs], least=0)
        return total

    def solve(self, seconds: float, stop: Callable[[bool], bool]) -> Solution:
        """Search for so long, or until `stop` says so. That is told whether a solution has been found."""
        highs = self._highs
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        highs.cbMipInterrupt.subscribe(lambda e: e.interrupt(stop(e.data_out.mip_primal_bound < np.inf)))
        if highs.run() == highspy.HighsStatus.kError:  # the caller has started HiGHS with other threads
            highs.setOptionValue("threads", 0)
            highs.run()
        highs.cbMipInterrupt.clear()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution(None, np.inf, False)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return Solution(
            np.array(highs.getSolution().col_value) if found else None,
            info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else 0.0,
            status == highspy.HighsModelStatus.kOptimal,
        )
