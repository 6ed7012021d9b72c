"""Searches for a better schedule with a set number of duties, most often one fewer than the best has.

The slack that could save a duty is spread over the whole schedule, so no one part holds enough of it. A
trial schedule therefore keeps to the number, and leaves some work out at a price. Parts of it are solved
again to leave less.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from impacs.arrays import Ints
from impacs.model.duties import Duties
from impacs_services.solver.covering import Covering, identities
from impacs_services.solver.guide import Guide
from impacs_services.solver.parts import exchange, work_of
from impacs_services.solver.record import Record
from impacs_services.solver.workers import Workers

WHOLE_DIVE = 150  # a schedule of up to this many duties can be solved again as one part


class Trial:
    """A schedule of at most `count` duties, guided by an LP with about as many.

    Leaving a piece out costs `markup` times its dual plus `fee`, and `rise` more each time that it stays
    out. A part may make the trial worse by `leeway`. These three are shares of what a duty is worth.
    """

    markup, fee, rise, leeway = 1.0, 0.0, 0.0, 0.0

    def __init__(
        self, guide: Guide, count: int, start: Duties, record: Record, rng: np.random.Generator
    ) -> None:
        self._guide, self.count, self._record, self._rng = guide, count, record, rng
        lp, c = guide.master, record.covering
        self._worth = max(lp.objective / max(lp.count, 1) - lp.side_duals[-1], 1.0)
        prices = np.minimum(self.markup * lp.duals.clip(0) + self.fee * self._worth, c.uncovered)
        self._first = replace(c, fewest=min(lp.covering.fewest, count), most=count, uncovered=prices)
        self._out: list[Ints] = []
        self._begin(start[np.argsort(lp.reduced_costs(start), kind="stable")[:count]])

    @property
    def busy(self) -> bool:
        """Whether another part would only compete with those that are out."""
        return len(self._out) > self.count // 400

    def _begin(self, duties: Duties) -> None:
        self._record.offer(duties)
        self.duties = duties
        self._covering, self._least, self.idle = self._first, self._first.value(duties), 0

    def _size(self, smallest: float, largest: float) -> int:
        return int(smallest * (largest / smallest) ** self._rng.random())

    def _around_loose_work(self, covering: Covering, base: Duties, size: int) -> list[int]:
        guide, free = self._guide, ~np.isin(identities(base), np.concatenate([[0], *self._out]))
        loose = np.tile(self._rng.permutation(np.flatnonzero(covering.after(base).open)), 3)
        return guide.gather(base, guide.wasteful(base, free, int(0.45 * size), 2), loose, size, free)

    def _rework(self, workers: Workers, size: int) -> float:
        base, self.idle = self.duties, self.idle + 1
        taken = self._around_loose_work(self._covering, base, size)
        part = self._guide.part(self._covering, base, taken, self.leeway * self._worth)
        self._out.append(identities(base[taken]))
        workers.give_part(part, partial(self._take, base, base[taken]))
        return work_of(len(taken))

    def _take(self, base: Duties, old: Duties, new: Duties | None) -> None:
        c = self._covering
        self._out.pop(0)
        if new is not None:
            changed = exchange(self.duties, base, old, new)
            self._record.offer(changed)
            if c.value(changed) < c.value(self.duties) + self.leeway * self._worth:
                self.duties = changed
            if (value := self._first.value(changed)) < self._least - 5:
                self._least, self.idle = value, 0
        risen = c.uncovered + c.after(self.duties).open * self.rise * self._worth
        self._covering = replace(c, uncovered=np.minimum(risen, self._record.covering.uncovered))


class Cram(Trial):
    """Has too few duties to succeed. With much work out, every small gain shows, and so gains add up."""

    markup, fee, leeway = 1.3, 0.04, 0.05

    def give(self, workers: Workers) -> float:
        """Queue a part, and return how much work it is."""
        largest = min(max(0.6 * self.count, 40), 160)
        return self._rework(workers, self._size(0.5 * largest, largest))


class Squeeze(Trial):
    """Means to cover everything: work that stays out grows dearer until something easier is left instead."""

    markup, fee, rise, leeway = 1.5, 0.2, 0.04, 0.0
    patience = 12  # parts without progress, after which it starts again

    def give(self, workers: Workers, cram: Cram | None = None) -> float:
        """Queue a part, and return how much work it is. A fresh start is a dive, or the `cram` filled out."""
        largest = min(max(0.6 * self.count, 60), 180)
        size = self._size(max(18, largest / 4), largest)
        if self.idle < self.patience:
            return self._rework(workers, size)
        self.idle = 0
        if cram and cram.count <= self.count and (self.count > WHOLE_DIVE or self._rng.random() < 0.5):
            base, taken = cram.duties, self._around_loose_work(self._first, cram.duties, int(largest))
        else:
            base, taken = self.duties, list(range(len(self.duties)))
        part = self._guide.part(self._first, base, taken, np.inf)
        self._out.append(identities(base[taken]))
        workers.give_part(part, partial(self._restart, base, base[taken]))
        return work_of(len(taken))

    def _restart(self, base: Duties, old: Duties, new: Duties | None) -> None:
        self._out.pop(0)
        if new is not None:
            self._begin(exchange(base, base, old, new))
