"""The restricted master problem of column generation: the LP over the columns found so far."""

from dataclasses import dataclass, replace

import numpy as np

from impacs.arrays import Floats
from impacs.covering.bound import Line
from impacs.covering.columns import Columns
from impacs.covering.context import Context
from impacs.covering.lp import sifting
from impacs.covering.pricing import Effort
from impacs.covering.problem import Covering, Duals


@dataclass(frozen=True, eq=False)
class Master:
    """One state of the LP. Each operation returns a new state, so backtracking is free."""

    covering: Covering
    context: Context
    columns: Columns
    values: Floats
    duals: Duals
    box: float  # how far the duals may go; see `solved`
    objective: float = np.inf
    error: float = np.inf  # the mean by which the elements' rows are missed without their price being paid
    gain: float = np.inf  # how far below zero the last pricing found a reduced cost
    line: Line | None = None  # what the last pricing proved
    slow_pricing: bool = False  # taken to be so once a quick pricing has not been able to prove anything

    @classmethod
    def begin(
        cls, covering: Covering, context: Context, columns: Columns, duals: Duals | None = None
    ) -> "Master":
        """A state with none of its columns in use. Without `duals`, it starts from the elements' worth."""
        duals = duals or covering.duals_of(covering.worth)
        empty = cls(
            covering, context, covering.no_columns(), np.zeros(0), duals, context.parameters.generation.box
        )
        return empty.adding(columns[columns.within(covering.allowed)])

    @property
    def count(self) -> float:
        """The fractional number of columns."""
        return float(self.values.sum())

    @property
    def mean_ranges(self) -> float:
        """The mean number of ranges in the columns that it uses."""
        return float(self.values @ self.columns.range_counts()) / max(self.count, 1.0)

    @property
    def pricing_gap(self) -> float:
        """The share of the objective that columns like those of the last pricing could save at most."""
        if self.gain == np.inf:
            return np.inf
        return self.gain * max(self.count, 1.0) / max(abs(self.objective), 1.0)

    def proved_by(self, line: Line | None, gap: float) -> bool:
        """Whether a line proves the objective to be within this share of the optimum."""
        return line is not None and line.at(self.count) > (1 - gap) * self.objective

    def reduced_costs(self, columns: Columns) -> Floats:
        """At the present duals."""
        return self.covering.reduced_costs(columns, self.duals)

    def shortfall(self) -> Floats:
        """How much of each element is left uncovered."""
        cover = self.columns.cover(len(self.covering.open), self.values)
        return np.maximum(1 - cover, 0) * self.covering.open

    def restricted(self, covering: Covering) -> "Master":
        """The same duals and values, for a changed problem."""
        kept = self.columns.within(covering.allowed)
        return replace(
            self, covering=covering, columns=self.columns[kept], values=self.values[kept], line=None
        )

    def adding(self, columns: Columns) -> "Master":
        """With those of the columns that are new, after its own."""
        keys, first = np.unique(columns.keys(), return_index=True)
        new = np.sort(first[~np.isin(keys, self.columns.keys(), assume_unique=True)])
        values = np.concatenate([self.values, np.zeros(len(new))])
        return replace(self, columns=Columns.join(self.columns, columns[new]), values=values)

    def pruned(self, per_row: int) -> "Master":
        """Without the dearest unused columns, beyond so many for each element."""
        used = self.values > 0
        most = max(
            per_row * self.covering.size, int(used.sum()), self.context.parameters.generation.least_kept
        )
        if len(self.columns) <= most:
            return self
        ranks = np.where(used, -np.inf, self.reduced_costs(self.columns))
        kept = ranks <= np.partition(ranks, most - 1)[most - 1]
        return replace(self, columns=self.columns[kept], values=self.values[kept])

    def priced(self, effort: Effort = Effort.QUICK) -> "Master":
        """With the columns that pricing finds at the present duals, and the line that it proves."""
        covering, context = self.covering, self.context
        duals = covering.clipped(self.duals)
        threshold = -context.parameters.generation.worth_adding * covering.typical_cost
        answer = context.pricer.price(covering.request(duals, threshold, effort))
        found = answer.columns
        if covering.discount:  # of which the pricer knows nothing
            found = Columns.join(found, covering.favoured[covering.favoured.within(covering.allowed)])
        context.budget.columns_priced += len(found)
        least_found = float(covering.reduced_costs(found, duals).min(initial=0))
        line = None
        if answer.least is not None:
            line = Line.proved_by(covering, duals, min(least_found, answer.least))
        slow = self.slow_pricing or line is None
        return replace(self.adding(found), gain=-least_found, line=line, slow_pricing=slow)

    def solved(self, fine: bool = False) -> "Master":
        """After some steps of PDHG: few while pricing gains much, and many if they are to be `fine`.

        The elements' duals are held within a box, which grows when they press on it. That is the boxstep
        method (Marsten, Hogan and Blankenship, 1975).
        """
        covering, size = self.covering, self.covering.size
        lp, generation = self.context.parameters.lp, self.context.parameters.generation
        pool = sifting.make_pool(covering, self.columns, lp)
        steps, weight = self._steps_and_weight(fine)
        pool = pool._replace(primal_weight=weight * pool.primal_weight)
        floor = -self.box * generation.box_below * covering.worth[covering.open]
        ceiling = self.box * (covering.column_cost + sifting.mean_feature_cost(covering, self.columns))
        boxed_below, boxed_above = floor > pool.lowest[:size], ceiling < pool.highest[:size]
        pool.lowest[:size][boxed_below] = floor[boxed_below]
        pool.highest[:size][boxed_above] = ceiling

        point = sifting.make_point(covering, self.values, self.duals)
        objective, error = sifting.sift(pool, point, lp.working_per_row, steps // lp.sifts, lp.sifts)
        self.context.budget.lp_iterations += steps
        duals = sifting.duals_at(covering, point, self.duals)
        moved = replace(self, values=point.values, duals=duals, objective=objective)

        box = self.box
        pressing = (boxed_below & (point.duals[:size] <= floor)) | (
            boxed_above & (point.duals[:size] >= ceiling)
        )
        if pressing.any():
            # The box is not a real price, so a row that is missed at it counts as an error.
            cover = self.columns.cover(len(covering.open), point.values)[covering.open]
            error += float(np.abs(1 - cover[pressing]).sum())
            if moved.pricing_gap < generation.box_gap:
                box *= generation.box_growth
        return replace(moved, error=error / max(size, 1), box=box)

    def advanced(self, effort: Effort = Effort.QUICK, fine: bool = False) -> "Master":
        """After one round of column generation. A `fine` round spends longer on the LP."""
        return self.pruned(self.context.parameters.generation.kept_per_row).priced(effort).solved(fine)

    def settled(self, before: "Master", tolerance: float) -> bool:
        """Whether a round changed so little that the objective is right to about this share."""
        tuning = self.context.parameters.generation
        change = abs(self.objective - before.objective) / max(abs(self.objective), 1.0)
        return (
            change < tuning.settled_change * tolerance
            and self.error < min(tuning.settled_error * tolerance, tuning.most_error)
            and self.pricing_gap < tuning.settled_gap * tolerance
        )

    def _steps_and_weight(self, fine: bool) -> tuple[int, float]:
        """How many steps of PDHG to take, and at what share of the usual primal weight."""
        lp, tuning = self.context.parameters.lp, self.context.parameters.generation
        steps = lp.steps + int(lp.steps_per_element * self.covering.size)
        if fine:
            return steps + lp.steps * (tuning.fine_steps - 1), 1.0
        if self.slow_pricing:
            coarse = self.pricing_gap > tuning.slow_coarse_gap
            return int(tuning.slow_steps * steps), tuning.slow_coarse_weight if coarse else 1.0
        if self.error < np.inf and self.error > tuning.lagging_error * self.pricing_gap:
            return steps, tuning.lagging_weight
        if self.pricing_gap > tuning.coarse_gap:
            return int(tuning.coarse_steps * steps), tuning.coarse_weight
        return steps, 1.0
