"""The proven lower bound, kept for each possible number of duties."""

import numpy as np

from impacs.arrays import Ints
from impacs_services.solver.covering import MOST_DUTIES, Covering
from impacs_services.solver.master import Line


class Bound:
    """No schedule of k duties has an objective below `by_count[k]`.

    Any duals that are priced exactly give a line in k. Taking the least over whole k is what proves the
    rounding up of thesis 6.11, since it also weighs the case of one duty fewer.
    """

    def __init__(self, covering: Covering, whole_costs: bool) -> None:
        # A duty with no piece of its own is there only to meet a limit.
        forced = sum(max(-row.most, 0) for row in covering.side_rows)
        shares = any(min(row.by_type) < 0 < max(row.by_type) or row.paid for row in covering.rows)
        counts = np.arange(min(int(covering.size + forced) * (100 if shares else 1), MOST_DUTIES) + 1)
        self.by_count = counts * (covering.duty_cost - covering.keep_price) * 1.0
        most = MOST_DUTIES if covering.most is None else covering.most
        self._wanted = (covering.fewest <= counts) & (counts <= most)
        self.proved, self._whole = False, whole_costs

    @property
    def margin(self) -> float:
        """A better schedule is better by more than this."""
        return 0.99 if self._whole else 0.01

    @property
    def value(self) -> float:
        """The bound on any schedule."""
        least = float(self.by_count.min())
        return float(np.ceil(least - 1e-3)) if self._whole else least

    def add(self, line: Line | None) -> None:
        """Take in what a pricing proved."""
        if line is not None:
            self.by_count = np.maximum(self.by_count, line.base + line.slope * np.arange(len(self.by_count)))
            self.proved = True

    def lift(self, count: int, least: float) -> None:
        """Take in what a tree proved."""
        self.by_count[count] = max(self.by_count[count], least)

    def hopes(self, objective: float) -> Ints:
        """The numbers of duties with which a better schedule may exist, the likeliest first."""
        counts = np.flatnonzero(self._wanted & (self.by_count < objective - self.margin))
        return counts[np.argsort(self.by_count[counts], kind="stable")]
