"""Lowers the cost of the best schedule by solving parts of it again."""

from dataclasses import replace
from functools import partial

import numpy as np

from impacs.model.duties import Duties
from impacs_services.solver.guide import Guide
from impacs_services.solver.parts import Outstanding, exchange, work_of
from impacs_services.solver.record import Record
from impacs_services.solver.workers import Workers

SIZES = np.array([10, 16, 24, 36, 56, 90, 140])  # duties in a part
MEMORY = 0.995  # how much of the sizes' records is left after each result


class Polish:
    """Each size of part gets some time, and more for what it has lately gained."""

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        self._record, self._rng = record, rng
        self._work = np.array([work_of(size) for size in SIZES])
        self._gained, self._spent = np.zeros(len(SIZES)), self._work.copy()
        self._out = Outstanding()

    def give(self, workers: Workers, guide: Guide, hold: bool) -> float:
        """Queue a part, and return how much work it is. To `hold` its number of duties tightens its LP."""
        base, covering, kind = self._record.duties, self._record.covering, self._choose_size()
        free = self._out.free(base, SIZES[kind])
        loose = self._rng.permutation(np.flatnonzero(covering.after(base).open))[:3]
        taken = guide.gather(base, guide.wasteful(base, free, 1, 1), loose, SIZES[kind], free)
        covering = replace(covering, fewest=max(covering.fewest, len(base))) if hold else covering
        self._out.add(base[taken])
        part = guide.part(covering, base, taken, 0.5)
        workers.give_part(part, partial(self._take, kind, base, base[taken]))
        return work_of(len(taken))

    def _choose_size(self) -> int:
        rates = self._gained / self._spent
        odds = (rates + (rates.mean() or 1.0)) / self._work
        odds[1:] *= SIZES[:-1] < len(self._record.duties)
        return int(self._rng.choice(len(odds), p=odds / odds.sum()))

    def _take(self, kind: int, base: Duties, old: Duties, new: Duties | None) -> None:
        record, before = self._record, self._record.value
        self._out.returned()
        if new is not None:
            record.offer(exchange(record.duties, base, old, new), ties=True)
        self._gained, self._spent = self._gained * MEMORY, np.maximum(self._spent * MEMORY, self._work)
        self._gained[kind] += np.clip(before - record.value, 0, 300)  # one lucky result must not take over
        self._spent[kind] += self._work[kind]
