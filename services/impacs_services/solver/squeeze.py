"""Searches for a better schedule with a set number of duties, most often one fewer than the best has.

The slack that could save a duty is spread over the whole schedule, so no one part holds enough of it. A
trial schedule therefore keeps to the number, and leaves some work out. Parts are solved again to leave
less, and work that stays out grows dearer until it is taken in and something easier is left instead.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from impacs.model.duties import Duties
from impacs_services.solver.guide import Guide
from impacs_services.solver.parts import exchange, work_of
from impacs_services.solver.record import Record
from impacs_services.solver.workers import Workers

SMALLEST_PART, LARGEST_PART = 18, 200  # duties
MOST_TO_RESTART = 150  # a trial of up to this many duties starts again from a dive when it stalls
PATIENCE = 15  # parts without progress that count as stalling
FIRST_PRICE, PRICE_RISE = 0.2, 0.04  # of leaving a piece out, beyond its dual, as shares of a duty's worth


class Squeeze:
    """One trial schedule of `count` duties, guided by an LP with about as many."""

    def __init__(self, guide: Guide, count: int, record: Record, rng: np.random.Generator) -> None:
        self._guide, self.count, self._record, self._rng = guide, count, record, rng
        lp, c, best = guide.master, record.covering, record.duties
        self._worth = max(lp.objective / max(lp.count, 1) - lp.side_duals[-1], 1.0)
        prices = np.minimum(1.5 * lp.duals.clip(0) + FIRST_PRICE * self._worth, c.uncovered)
        self._first = replace(c, fewest=min(lp.covering.fewest, count), most=count, uncovered=prices)
        self._covering = self._first
        self._trial = best[np.argsort(lp.reduced_costs(best), kind="stable")[:count]]
        self._least, self._patience = np.inf, PATIENCE if count < len(best) else 0

    def give(self, workers: Workers) -> float:
        """Queue a part or a fresh dive, and return how much work it is."""
        guide, base, rng, free = self._guide, self._trial, self._rng, np.ones(len(self._trial), bool)
        if self._patience <= 0 and self.count <= MOST_TO_RESTART:
            self._patience = PATIENCE
            workers.give_part(guide.part(self._first, base, list(range(len(base))), np.inf), self._restart)
            return work_of(len(base))
        self._patience -= 1
        largest = min(max(0.6 * self.count, 60), LARGEST_PART)
        smallest = max(SMALLEST_PART, largest / 5)
        size = int(smallest * (largest / smallest) ** rng.random() ** 1.3)
        loose = np.tile(rng.permutation(np.flatnonzero(self._covering.after(base).open)), 3)
        taken = guide.gather(base, guide.wasteful(base, free, size // 3, 2), loose, size, free)
        workers.give_part(
            guide.part(self._covering, base, taken, 0.0), partial(self._take, base, base[taken])
        )
        return work_of(len(taken))

    def _restart(self, new: Duties | None) -> None:
        if new is not None:
            self._record.offer(new)
            self._trial, self._covering, self._least = new, self._first, self._first.value(new)

    def _take(self, base: Duties, old: Duties, new: Duties | None) -> None:
        c = self._covering
        if new is not None:
            changed = exchange(self._trial, base, old, new)
            self._record.offer(changed)
            if c.value(changed) < c.value(self._trial):
                self._trial = changed
                if (value := self._first.value(changed)) < self._least - 5:
                    self._least, self._patience = value, PATIENCE
        risen = c.uncovered + c.after(self._trial).open * PRICE_RISE * self._worth
        self._covering = replace(c, uncovered=np.minimum(risen, self._record.covering.uncovered))
