"""Forms parts of a schedule, with a solution of the LP as the guide to which duties belong together."""

import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.model.duties import Duties
from impacs_services.solver.covering import Covering
from impacs_services.solver.master import Master
from impacs_services.solver.matrix import ByPiece, entries
from impacs_services.solver.parts import Part


class Guide:
    """Duties are related if a duty of the LP takes work from each of them."""

    def __init__(self, master: Master, rng: np.random.Generator) -> None:
        self.master, self._rng = master, rng
        self._used = master.duties[master.values > 0.01]
        self._by_piece = ByPiece(self._used, len(master.duals))

    def wasteful(self, schedule: Duties, free: Bools, count: int, power: float) -> list[int]:
        """Some `free` duties, more likely those whose reduced cost says that they could do more."""
        odds: Floats = (self.master.reduced_costs(schedule).clip(0) + 1) ** power * free
        count = min(count, int(free.sum()))
        return self._rng.choice(len(odds), count, False, odds / odds.sum()).tolist() if count else []

    def gather(self, schedule: Duties, taken: list[int], loose: Ints, size: int, free: Bools) -> list[int]:
        """Grow `taken` to `size` duties, from the `free` ones related to it or to the `loose` pieces."""
        owner = np.full(len(self.master.duals), -1)
        columns, pieces = entries(schedule.spells)
        owner[pieces] = np.where(free[columns], columns, -1)
        chosen = dict.fromkeys(taken)
        work = [*loose.tolist(), *(k for j in taken for span in schedule.ranges(j) for k in range(*span))]
        for near, pick in self._rng.random((4 * size, 2)).tolist():
            if len(chosen) >= size or not work:
                break
            piece = work[int(near**1.3 * len(work))]  # the earliest are the heart of the part
            if not len(among := self._by_piece[piece]):
                continue
            spans = self._used.ranges(among[int(pick * len(among))])
            for j in sorted({j for span in spans for j in owner[slice(*span)].tolist()} - {-1, *chosen}):
                chosen[j] = None
                work += [k for span in schedule.ranges(j) for k in range(*span)]
        chosen |= dict.fromkeys(self._rng.permutation(np.flatnonzero(free))[: 2 * size].tolist())
        return list(chosen)[: max(size, len(taken))]

    def part(self, covering: Covering, schedule: Duties, taken: list[int], leeway: float) -> Part:
        """The taken duties' work and all that is uncovered, under what the others leave of the limits."""
        old, rest = schedule[taken], covering.after(schedule[np.setdiff1d(np.arange(len(schedule)), taken)])
        rest = rest.within(rest.open | (old.cover(len(rest.open)) > 0))
        duties = Duties.join(old, self._used[self._used.total(~rest.open) == 0])
        duals, seed = (self.master.duals, self.master.side_duals), int(self._rng.integers(2**62))
        return Part(rest, duties, *duals, rest.value(old) + leeway, seed)
