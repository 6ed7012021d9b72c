"""Column generation: the LP over a working set of duties, which pricing keeps up to date."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from impacs.arrays import Floats
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Pricer, permitted
from impacs_services.solver.covering import Covering, identities
from impacs_services.solver.sifting import make_pool, settle
from impacs_services.solver.watch import Watch

KEPT_PER_PIECE = 10
STEPS = 300
WORTH_ADDING = -0.02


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
    reach: float = 1.2  # keeps duals from swinging while duties are few; it widens once they press on it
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

    @property
    def spells(self) -> float:
        """The mean number of spells in its duties."""
        return float(self.values @ self.duties.spell_counts()) / max(self.count, 1.0)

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

    def pruned(self, per_piece: int = KEPT_PER_PIECE) -> "Master":
        """Without the dearest unused duties."""
        most = max(per_piece * self.covering.size, int((self.values > 0).sum()), 50)
        if len(self.duties) <= most:
            return self
        ranks = np.where(self.values > 0, -np.inf, self.reduced_costs(self.duties))
        kept = np.argsort(ranks, kind="stable")[:most]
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
        c = self.covering
        pool, at = make_pool(c, self.duties, self.values, self.duals, self.side_duals, self.reach)
        objective, error = settle(pool, at, 4.0, steps // 2, 2)
        self.watch.lp_iterations += steps
        duals, side_duals = self.duals.copy(), np.zeros(len(self.side_duals))
        duals[c.open], side_duals[c.live_rows] = at.duals[: c.size], at.duals[c.size :]
        moved = replace(self, values=at.values, duals=duals, side_duals=side_duals, objective=objective)
        y, low, high = at.duals[: c.size], pool.lowest[: c.size], pool.highest[: c.size]
        held = ((y <= low) & (low > -c.over_cover[c.open])) | ((y >= high) & (high < c.uncovered[c.open]))
        if not held.any():
            return replace(moved, error=error / max(c.size, 1))
        error += float(np.abs(1 - self.duties.cover(len(duals), at.values)[c.open][held]).sum())
        calm = self.gain * moved.count < 0.1 * abs(objective)
        return replace(moved, error=error / c.size, reach=self.reach * (3 if calm else 1))

    def advanced(self, effort: Effort = Effort.QUICK, steps: int = STEPS) -> "Master":
        """After one round of column generation."""
        # Pricing grows faster with size than a step does, so a large LP takes more steps between pricings.
        return self.pruned().priced(effort).solved(steps + self.covering.size // 10)

    def settled(self, before: "Master", tolerance: float) -> bool:
        """Whether a round changed so little that the objective is right to about this share."""
        slack = tolerance * max(abs(self.objective), 1)
        steady = abs(self.objective - before.objective) < slack / 4 and self.error < 4 * tolerance
        return steady and self.gain * self.count < 10 * slack
