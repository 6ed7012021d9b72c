"""The end of a dive: a depth-first search over a list of duties.

With no pricing, a node costs so little that the search can backtrack freely.
"""

from dataclasses import replace

import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.kernel import inner, kernel
from impacs.model.duties import Duties
from impacs.model.pricing import Effort
from impacs_services.solver.master import Master
from impacs_services.solver.sifting import Point, Pool, make_pool, settle

NEARLY_WHOLE = 0.9
UNUSED = 0.02
MOST_LISTED = 20_000
NODES = 100  # counted at the size of the first; those further down are cheaper


def list_near(master: Master, gap: float) -> Duties | None:
    """The duties whose reduced cost is within the gap, or within as much of it as keeps the list short."""
    threshold, listed = min(gap, 60.0), None
    for _ in range(3):
        prices = master.covering.prices(master.duals, master.side_duals, threshold, Effort.EVERY)
        answer = master.pricer.price(replace(prices, most=2 * MOST_LISTED))
        if not answer.complete:
            if listed is not None:
                break
            threshold /= 3
            continue
        listed = answer.duties
        if threshold >= gap or len(listed) > MOST_LISTED / 2:
            break
        threshold = min(gap, threshold * min(5.0, (MOST_LISTED / (len(listed) + 1)) ** 0.45))
    return listed


class Plunge:
    """Fixes the likeliest duty, and on coming back bans it. A path may ban only a few."""

    def __init__(self, master: Master, listed: Duties, cutoff: float, rng: np.random.Generator) -> None:
        master, c = master.adding(listed), master.covering
        useful = master.duties.total(c.open) > 0
        self._duties, self._counts = master.duties[useful], c.counts[c.live_rows]
        self._pool, self._root = make_pool(
            c, self._duties, master.values[useful], master.duals, master.side_duals
        )
        self._cutoff, self._rng, self._watch, self._budget = cutoff, rng, master.watch, NODES * (c.size + 20)
        self._best: list[Ints] | None = None

    def search(self) -> Duties | None:
        """The best choice found below the cutoff."""
        self._visit(self._root, 0.0, [np.zeros(0, np.int64)], 4)
        return None if self._best is None else self._duties[np.concatenate(self._best)]

    def _visit(self, at: Point, spent: float, path: list[Ints], bans: int) -> None:
        for left in range(bans, -1, -1):
            if (self._budget < 0 and self._cutoff < np.inf) or (self._budget < 0 and left < bans):
                return
            self._budget -= int(at.open.sum()) + 20
            self._watch.nodes += 1
            objective = settle(self._pool, at, 2.0, 70, 2)[0] if len(at.ids) else 0.0
            used = np.flatnonzero(at.values > UNUSED)
            if not len(used):
                self._arrive(at, spent, path)
                return
            if (slack := self._cutoff - spent - objective) <= 0:
                return
            best = int(used[np.argmax(at.values[used] * self._rng.uniform(0.8, 1, len(used)))])
            child, fixed = _descendant(self._pool, at, best, slack + 5, self._counts)
            self._visit(child, spent + self._pool.costs[fixed].sum(), [*path, fixed], left)
            kept = np.arange(len(at.ids)) != best
            at = Point(at.ids[kept], at.values[kept], at.reduced[kept], at.duals, at.open, at.room)

    def _arrive(self, at: Point, spent: float, path: list[Ints]) -> None:
        value = spent + self._pool.highest @ np.concatenate([at.open, (1 - at.room) * (at.room < -1e-6)])
        if value < self._cutoff:
            self._cutoff, self._best = value - 0.5, path


@inner
def _fits(pool: Pool, j: int, open_rows: Bools, room: Floats, counts: Bools) -> bool:
    for k in range(pool.widths[j]):
        for i in range(pool.spells[j, k, 0], pool.spells[j, k, 1]):
            if not open_rows[i]:
                return False
    overflows = 0
    for r in range(len(room)):
        overflows += counts[r] and pool.side[r, j] > max(room[r], 0.0) + 1e-9
    return not overflows


@kernel
def _descendant(pool: Pool, at: Point, best: int, slack: float, counts: Bools) -> tuple[Point, Ints]:
    """The point after fixing duty `best` and those that are nearly whole, and all that were fixed.

    It keeps the duties that still fit and whose reduced cost is within the slack.
    """
    open_rows, room, fixed, count = at.open.copy(), at.room.copy(), np.empty(len(at.open), np.int64), 0
    for n in range(-1, len(at.ids)):
        j = at.ids[best if n < 0 else n]
        if n < 0 or (at.values[n] > NEARLY_WHOLE and _fits(pool, j, open_rows, room, counts)):
            fixed[count], count = j, count + 1
            for k in range(pool.widths[j]):
                for i in range(pool.spells[j, k, 0], pool.spells[j, k, 1]):
                    open_rows[i] = False
            for r in range(len(room)):
                room[r] -= pool.side[r, j]
    ids, values, kept = np.empty(len(at.ids), np.int64), np.empty(len(at.ids)), 0
    for n in range(len(at.ids)):
        if at.reduced[n] < slack and _fits(pool, at.ids[n], open_rows, room, counts):
            ids[kept], values[kept], kept = at.ids[n], at.values[n], kept + 1
    return Point(ids[:kept], values[:kept], np.empty(kept), at.duals.copy(), open_rows, room), fixed[:count]
