"""The set covering problem of thesis chapter 6, or what is left of it once some duties are chosen."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from impacs.agreement.limits import Row
from impacs.arrays import Bools, Floats, Ints
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Prices

MOST_DUTIES = 100_000
OUTWEIGHS = 50  # breaking a rule of the whole schedule is dearer than leaving this many pieces uncovered


@dataclass(frozen=True, eq=False)
class Covering:
    """Cover the `open` pieces at least cost, within the `rows`, with `fewest` to `most` duties.

    `over_cover` and `uncovered` are the price of each piece. The other pieces are covered already, and
    may be worked again where `allowed`. A `favoured` duty costs `keep_price` less.
    """

    open: Bools
    allowed: Ints
    lengths: Floats
    over_cover: Floats
    uncovered: Floats
    rows: tuple[Row, ...]
    types: int
    duty_cost: float
    penalty_weight: float = 1.0
    fewest: int = 0
    most: int | None = None
    favoured: Duties = field(default_factory=Duties.of)
    keep_price: float = 0.0

    @cached_property
    def size(self) -> int:
        """The number of open pieces."""
        return int(self.open.sum())

    @cached_property
    def broken_limit(self) -> float:
        """A row gives way at this price, so that every LP is feasible and a conflict shows."""
        return max(1e6, OUTWEIGHS * float(self.uncovered.max()))

    @cached_property
    def side_rows(self) -> tuple[Row, ...]:
        """The rows, then one for the most duties and one for the fewest."""
        most = Row("most duties", (1.0,) * self.types, MOST_DUTIES if self.most is None else self.most)
        return (*self.rows, most, Row("fewest duties", (-1.0,) * self.types, -self.fewest))

    @cached_property
    def room(self) -> Floats:
        """The right-hand sides of the side rows."""
        return np.array([row.most for row in self.side_rows], float)

    @cached_property
    def live_rows(self) -> Ints:
        """The side rows that can bind."""
        return np.flatnonzero([True] * len(self.rows) + [self.most is not None, self.fewest > 0])

    @cached_property
    def counts(self) -> Bools:
        """The side rows that no duty gives room in. A share or an average can be made good later."""
        return np.array([min(row.by_type) >= 0 and row.three_spell >= 0 for row in self.side_rows])

    def side(self, duties: Duties, which: Ints | None = None) -> Floats:
        """[side row, duty] holds what the duty adds to the row."""
        rows = self.side_rows if which is None else [self.side_rows[i] for i in which]
        return np.array([row.coefficients(duties) for row in rows]).reshape(len(rows), len(duties))

    def kept(self, duties: Duties) -> Bools:
        """Which duties earn the keep price."""
        return np.isin(identities(duties, False), identities(self.favoured, False)) & bool(self.keep_price)

    def costs(self, duties: Duties) -> Floats:
        """What each duty adds to the objective, but for over-cover of open pieces."""
        costs = self.duty_cost + duties.paid + self.penalty_weight * duties.penalty
        if self.keep_price:
            # It must never pay to work a duty twice.
            credit = np.minimum(self.keep_price, costs + duties.total(self.over_cover) - 1)
            costs -= credit * self.kept(duties)
        return costs + duties.total(self.over_cover * ~self.open)

    def value(self, duties: Duties) -> float:
        """The objective of a choice of duties, with the work it leaves and the limits it breaks."""
        cover = duties.cover(len(self.open))
        misfit = np.where(cover < 1, self.uncovered, (cover - 1) * self.over_cover)[self.open]
        excess = self.side(duties).sum(axis=1) - self.room
        broken = (1 + excess[excess > 1e-6]).sum()  # a share or an average can be missed by very little
        return float(self.costs(duties).sum() + misfit.sum() + self.broken_limit * broken)

    def after(self, duties: Duties) -> "Covering":
        """What is left to do once these duties are in the schedule."""
        return replace(
            self,
            open=self.open & (duties.cover(len(self.open)) == 0),
            rows=tuple(row.after(duties) for row in self.rows),
            fewest=max(self.fewest - len(duties), 0),
            most=None if self.most is None else self.most - len(duties),
        )

    def within(self, pieces: Bools) -> "Covering":
        """The same, with duties kept to these pieces."""
        return replace(self, allowed=self.allowed * pieces)

    def prices(self, duals: Floats, side_duals: Floats, threshold: float, effort: Effort) -> Prices:
        """The pricing request for duals of the open pieces and of the side rows."""
        rows = self.side_rows
        return Prices(
            np.where(self.open, duals, -self.over_cover),
            self.allowed,
            self.duty_cost + side_duals @ np.array([row.by_type for row in rows]),
            float(side_duals @ [row.three_spell for row in rows]),
            1 + float(side_duals @ [row.paid for row in rows]),
            self.penalty_weight,
            threshold,
            effort,
        )

    def reduced_costs(self, duties: Duties, duals: Floats, side_duals: Floats) -> Floats:
        """The reduced cost of each duty."""
        reduced: Floats = (
            self.costs(duties) - duties.total(duals * self.open) + side_duals @ self.side(duties)
        )
        return reduced


def identities(duties: Duties, typed: bool = True) -> Ints:
    """A 64-bit hash of each duty's spells, and type if `typed`. Padding does not change it."""
    mixed = np.ascontiguousarray(duties.spells).view(np.int64)[:, :, 0] * 0x1E3779B97F4A7C15
    mixed = (mixed ^ (mixed >> 29)) * 0x3F58476D1CE4E5B9
    hashes: Ints = (mixed ^ (mixed >> 32)).sum(axis=1) + typed * duties.type
    return hashes
