"""Chooses the parts of a schedule to solve again, and puts the results back."""

from dataclasses import replace
from functools import partial

import numpy as np

from impacs.arrays import Ints
from impacs.model.duties import Duties
from impacs_services.solver.covering import Covering, identities
from impacs_services.solver.dive import Pace
from impacs_services.solver.master import Master
from impacs_services.solver.parts import Kinship, Part
from impacs_services.solver.record import Record
from impacs_services.solver.workers import Workers


class Rework:
    def __init__(
        self, root: Master, rounded: Master, record: Record, workers: Workers, rng: np.random.Generator
    ) -> None:
        self._root, self._rounded, self._record, self._workers, self._rng = (
            root,
            rounded,
            record,
            workers,
            rng,
        )
        guides = [m.duties[(m.values > 0.01) | (m.reduced_costs(m.duties) < -1e9)] for m in (root, rounded)]
        self._guides = Duties.join(*guides)
        self._kin = [Kinship(g, len(root.duals)) for g in guides]
        self._busy: list[Ints] = []
        self.trial: Duties | None = None
        self._weights = root.duals

    def _size(self, low, high) -> int:
        return int(np.exp(self._rng.uniform(np.log(low), np.log(high))))

    def _part(
        self, covering: Covering, base: Duties, taken: list[int], master: Master, slack: float, pace: Pace
    ) -> Part:
        old = base[taken]
        rest = covering.after(base[np.setdiff1d(np.arange(len(base)), taken)])
        rest = rest.within(rest.open | (old.cover(len(rest.open)) > 0))
        inside = self._guides[self._guides.total(~rest.open) == 0]
        seed = int(self._rng.integers(2**62))
        return Part(
            rest,
            Duties.join(old, inside),
            master.duals,
            master.side_duals,
            rest.value(old) + slack,
            pace,
            seed,
        )

    def polish(self) -> None:
        base, rng, c = self._record.duties, self._rng, self._record.covering
        free = (
            ~np.isin(identities(base), np.concatenate([[0], *self._busy]))
            if len(base) > 150
            else np.ones(len(base), bool)
        )
        waste = np.maximum(self._rounded.reduced_costs(base), 0) + 1
        loose = np.flatnonzero(c.after(base).open)
        first = (
            []
            if len(loose) or not free.any()
            else [int(rng.choice(len(base), p=waste * free / (waste @ free)))]
        )
        size = self._size(*(8, 40))
        taken = self._kin[1].gather(base, first, rng.permutation(loose)[:3], size, free, rng)
        lumpy = c.duty_cost > 500
        covering = replace(c, fewest=len(base)) if lumpy else c
        part = self._part(
            covering,
            base,
            taken,
            self._rounded,
            0.5,
            Pace(0.05, 1, 3, 0.1),
        )
        self._busy.append(identities(base[taken]))
        self._workers.give_part(part, partial(self._polished, base, taken))

    def _polished(self, base: Duties, taken: list[int], new: Duties | None) -> None:
        self._busy.pop(0)
        if new is not None:
            r = self._record
            v = r.value
            got = _exchanged(r.duties, base, taken, new)
            if r.offer(got):
                pass
            elif r.covering.value(got) <= r.value:
                r.duties = got

    def squeeze(self) -> None:
        best, rng, c, root = self._record.duties, self._rng, self._record.covering, self._root
        size = self._size(*(10, 40))
        pace = Pace(0.05, 1, 0, 0.1)
        if "u" == "u":
            if self.trial is None or len(self.trial) >= len(best):
                self.trial = best[np.argsort(root.reduced_costs(best))[:-1]]
                self._weights = np.maximum(root.duals, 0) * 1.5 + 200
            base = self.trial
            loose = np.flatnonzero(c.after(base).open)
            waste = np.maximum(root.reduced_costs(base), 0) + 1
            first = rng.choice(len(base), int(size * 0.25), False, waste**2 / (waste**2).sum()).tolist()
            taken = self._kin[0].gather(
                base,
                first,
                np.tile(rng.permutation(loose), 3),
                size,
                np.ones(len(base), bool),
                rng,
            )
            covering = replace(c, most=len(best) - 1, uncovered=self._weights)
            part = self._part(covering, base, taken, root, 0, pace)
            self._workers.give_part(part, partial(self._squeezed, base, taken, len(best) - 1))
        else:
            if self.trial is None or len(self.trial) > len(best):
                self.trial = best
            base = self.trial
            waste = np.maximum(root.reduced_costs(base), 0) + 1
            first = rng.choice(len(base), int(size * 0.25), False, waste**2 / (waste**2).sum()).tolist()
            taken = self._kin[0].gather(base, first, np.zeros(0, int), size, np.ones(len(base), bool), rng)
            part = self._part(c, base, taken, root, 1000, pace)
            self._workers.give_part(part, partial(self._conc, base, taken))

    def _conc(self, base, taken, new):
        if new is None:
            return
        got = _exchanged(self.trial, base, taken, new)
        c = self._record.covering
        f = lambda d: (
            c.value(d) // 1500 * 0
            + len(d) * 1e5
            + 1e6 * c.after(d).size
            - (np.maximum(self._root.reduced_costs(d), 0) ** 2).sum() / 1e3
        )
        self._record.offer(got)
        if f(got) < f(self.trial) + 10 * self._rng.exponential():
            self.trial = got

    def _squeezed(self, base, taken, most, new):
        c = replace(self._record.covering, most=most, uncovered=self._weights)
        if most != len(self._record.duties) - 1:
            return
        if new is not None:
            got = _exchanged(self.trial, base, taken, new)
            self._record.offer(got)
            if c.value(got) < c.value(self.trial) + 0:
                self.trial = got
        left = c.after(self.trial).open
        self._weights = self._weights + left * 30


def _exchanged(present: Duties, base: Duties, taken: list[int], new: Duties) -> Duties:
    """The present schedule with the new duties for those taken; or the base, if those have since gone."""
    gone = np.isin(identities(present), identities(base[taken]))
    if gone.sum() != len(taken):
        present, gone = base, np.isin(np.arange(len(base)), taken)
    return Duties.join(present[~gone], new)
