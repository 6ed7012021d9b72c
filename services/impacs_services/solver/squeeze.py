"""Searches for a better schedule with a set number of duties, most often one fewer than the best has.

The slack that could save a duty is spread over the whole schedule, so no one part holds enough of it. A
trial schedule therefore keeps to the number, and leaves some work out at a price. Parts are solved again
to leave less, and work that stays out grows dearer until something easier is left in its place.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from impacs.model.duties import Duties
from impacs_services.solver.guide import Guide
from impacs_services.solver.parts import Outstanding, exchange, work_of
from impacs_services.solver.record import Record
from impacs_services.solver.workers import Workers

# Leaving a piece out costs MARKUP times its dual, and FEE. Each time that it stays out adds RISE, which then
# fades. A part may make the trial worse by LEEWAY. FEE, RISE and LEEWAY are shares of what a duty is worth.
MARKUP, FEE, RISE, FADE, LEEWAY = 1.4, 0.12, 0.035, 0.88, 0.03
WHOLE_DIVE = 150  # a trial of up to this many duties starts again from a dive when it stalls
PATIENCE = 20  # parts without progress that count as stalling
LARGEST_PART = 200


class Squeeze:
    """One trial schedule of at most `count` duties, guided by an LP with about as many."""

    def __init__(self, guide: Guide, count: int, record: Record, rng: np.random.Generator) -> None:
        self._guide, self._count, self._record, self._rng = guide, count, record, rng
        lp, c, best = guide.master, record.covering, record.duties
        self._worth = max(lp.objective / max(lp.count, 1) - lp.side_duals[-1], 1.0)
        fee = FEE if count <= WHOLE_DIVE else FEE / 3  # with no fresh starts, a trial must move more freely
        prices = np.minimum(MARKUP * lp.duals.clip(0) + fee * self._worth, c.uncovered)
        self._first = replace(c, fewest=min(lp.covering.fewest, count), most=count, uncovered=prices)
        self._covering = self._first
        self._trial = best[np.argsort(lp.reduced_costs(best), kind="stable")[:count]]
        fewer = count < len(best)
        self._stalls_at = PATIENCE if fewer else PATIENCE // 3
        self._least, self._patience = np.inf, self._stalls_at if fewer else 0
        self._out = Outstanding()

    def give(self, workers: Workers) -> float | None:
        """Queue a part and return how much work it is; or None, if more would only compete with those out."""
        if len(self._out) >= max(2, self._count // LARGEST_PART):
            return None
        guide, base, rng = self._guide, self._trial, self._rng
        afresh = self._patience <= 0 and self._count <= WHOLE_DIVE
        self._patience = self._stalls_at if afresh else self._patience - 1
        if afresh:
            taken = list(range(len(base)))
            part = guide.part(self._first, base, taken, 10 * self._worth)
        else:
            largest = min(max(0.55 * self._count, 56), LARGEST_PART)
            size = int(largest * 0.4 ** rng.random())
            free = self._out.free(base, size)
            loose = np.tile(rng.permutation(np.flatnonzero(self._covering.after(base).open)), 3)
            taken = guide.gather(base, guide.wasteful(base, free, int(0.45 * size), 2), loose, size, free)
            part = guide.part(self._covering, base, taken, LEEWAY * self._worth)
        self._out.add(base[taken])
        workers.give_part(part, partial(self._take, base, base[taken], afresh))
        return work_of(len(taken))

    def _take(self, base: Duties, old: Duties, afresh: bool, new: Duties | None) -> None:
        c, first = self._first if afresh else self._covering, self._first
        self._out.returned()
        if new is not None:
            changed = exchange(self._trial, base, old, new)
            self._record.offer(changed)
            if afresh or c.value(changed) < c.value(self._trial) + LEEWAY * self._worth:
                self._trial = changed
            if afresh or first.value(changed) < self._least - 5:
                self._least, self._patience = first.value(changed), self._stalls_at
        extra = FADE * (c.uncovered - first.uncovered) + RISE * self._worth * c.after(self._trial).open
        prices = np.minimum(first.uncovered + extra, self._record.covering.uncovered)
        self._covering = replace(c, uncovered=prices)
