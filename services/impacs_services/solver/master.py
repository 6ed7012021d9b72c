"""Column generation: the LP over a working set of duties, which pricing keeps up to date."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from impacs.arrays import Floats
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Pricer, permitted
from impacs_services.solver.covering import BROKEN_LIMIT, Covering, identities
from impacs_services.solver.first_order import Lp, descend
from impacs_services.solver.watch import Watch

KEPT_PER_PIECE = 4
STEPS = 300
WORTH_ADDING = -0.02
DUAL_STEP = 0.2  # of a duty's cost; it balances the steps of the duals against those of the values
SIDE_WEIGHT = 2.0  # how many pieces a side row counts for in sharing out the steps


class Line(NamedTuple):
    """Proven: a schedule of k duties has an objective of at least `base + k * slope`."""

    base: float
    slope: float


@dataclass(frozen=True, eq=False)
class Master:
    """One state of the LP. Each operation returns a new state, so backtracking is free."""

    covering: Covering
    pricer: Pricer
    watch: Watch
    duties: Duties
    values: Floats
    duals: Floats  # of every piece
    side_duals: Floats
    objective: float = np.inf
    error: float = np.inf  # the mean by which the open pieces' rows are missed without paying for it
    gain: float = np.inf  # how far below zero the last pricing found a reduced cost
    line: Line | None = None  # what the last pricing proved

    @classmethod
    def begin(
        cls, covering: Covering, pricer: Pricer, watch: Watch, duties: Duties, duals: Floats
    ) -> "Master":
        """A state with no duty in use."""
        side_duals = np.zeros(len(covering.side_rows))
        return cls(covering, pricer, watch, Duties.of(), np.zeros(0), duals, side_duals).adding(duties)

    @property
    def count(self) -> float:
        """The fractional number of duties."""
        return float(self.values.sum())

    def reduced_costs(self, duties: Duties) -> Floats:
        """At the present duals."""
        return self.covering.reduced_costs(duties, self.duals, self.side_duals)

    def shortfall(self) -> Floats:
        """How much of each piece is left uncovered."""
        return np.maximum(1 - self.duties.cover(len(self.duals), self.values), 0) * self.covering.open

    def restricted(self, covering: Covering) -> "Master":
        """The same duals and values, for a changed problem."""
        kept = permitted(self.duties, covering.allowed)
        return replace(self, covering=covering, duties=self.duties[kept], values=self.values[kept], line=None)

    def adding(self, duties: Duties) -> "Master":
        """With those of the duties that are new."""
        joined = Duties.join(self.duties, duties)
        first = np.unique(identities(joined), return_index=True)[1]
        kept = np.sort(first)
        return replace(self, duties=joined[kept], values=np.pad(self.values, (0, len(duties)))[kept])

    def pruned(self) -> "Master":
        """Without the dearest unused duties. Those in use come first, which the processor predicts well."""
        most = max(KEPT_PER_PIECE * self.covering.size, int((self.values > 0).sum()), 50)
        kept = np.argsort(np.where(self.values > 0, -np.inf, self.reduced_costs(self.duties)), kind="stable")[
            :most
        ]
        return replace(self, duties=self.duties[kept], values=self.values[kept])

    def priced(self, effort: Effort = Effort.QUICK) -> "Master":
        """With the duties that pricing finds at the present duals."""
        c = self.covering
        duals = np.clip(self.duals, -c.over_cover, c.uncovered)
        answer = self.pricer.price(c.prices(duals, self.side_duals, WORTH_ADDING, effort))
        found = answer.duties
        if c.keep_price:
            found = Duties.join(found, c.favoured[permitted(c.favoured, c.allowed)])
        self.watch.duties_priced += len(found)
        least, line = float(c.reduced_costs(found, duals, self.side_duals).min(initial=0)), None
        if answer.least is not None:
            # The two rows on the number of duties go into the slope, so that the line holds for any number.
            base = duals[c.open].sum() - self.side_duals[:-2] @ c.room[:-2]
            line = Line(float(base), min(least, answer.least) - self.side_duals[-2] + self.side_duals[-1])
        return replace(self.adding(found), gain=-least, line=line)

    def solved(self, steps: int = STEPS) -> "Master":
        """After some steps of the first-order method."""
        c, duties = self.covering, self.duties
        side, costs = c.side(duties), c.costs(duties)
        live = np.flatnonzero(_may_bind(c))
        side, room, weights = side[live], c.room[live], SIDE_WEIGHT * np.abs(side[live])
        row_at = np.concatenate([[0], np.cumsum(c.open)]).astype(np.uint32)
        lowest = np.concatenate([-c.over_cover[c.open], np.zeros(len(live))])
        highest = np.concatenate([c.uncovered[c.open], np.full(len(live), BROKEN_LIMIT)])
        lp = Lp(row_at[duties.spells.transpose(1, 2, 0).copy()], costs, side, room, lowest, highest)  # type: ignore[arg-type]

        # Steps by the sums of the rows and columns (Pock and Chambolle) always converge.
        scale = DUAL_STEP * (
            c.duty_cost + (float((duties.paid + duties.penalty).mean()) if len(duties) else 500)
        )
        x_steps = 1 / (scale * np.maximum(duties.total(c.open) + weights.sum(axis=0), 1))
        row_sums = np.concatenate([duties.cover(len(c.open))[c.open], weights.sum(axis=1) / SIDE_WEIGHT**2])
        x, y = self.values.copy(), np.concatenate([self.duals[c.open], self.side_duals[live]])
        descend(lp, x, y, x_steps, scale / np.maximum(row_sums, 1), steps)
        self.watch.lp_iterations += steps

        x, y = np.where(x > 1e-9, x, 0), np.clip(y, lowest, highest)
        short = np.concatenate([1 - duties.cover(len(c.open), x)[c.open], side @ x - room])
        unpaid = np.where(short > 0, y < highest - 1e-6, y > lowest + 1e-6) * np.abs(short)
        duals, side_duals = self.duals.copy(), np.zeros(len(self.side_duals))
        duals[c.open], side_duals[live] = y[: c.size], y[c.size :]
        objective, error = float(costs @ x + y @ short), float(unpaid.sum()) / max(c.size, 1)
        return replace(self, values=x, duals=duals, side_duals=side_duals, objective=objective, error=error)

    def advanced(self, effort: Effort = Effort.QUICK, steps: int = STEPS) -> "Master":
        """After one round of column generation."""
        return self.pruned().priced(effort).solved(steps)

    def settled(self, before: "Master", tolerance: float) -> bool:
        """Whether a round changed so little that the objective is right to about this share."""
        slack = tolerance * max(abs(self.objective), 1)
        steady = abs(self.objective - before.objective) < slack / 4 and self.error < 4 * tolerance
        return steady and self.gain * self.count < 10 * slack


def _may_bind(covering: Covering) -> list[bool]:
    return [True] * len(covering.rows) + [covering.most is not None, covering.fewest > 0]
