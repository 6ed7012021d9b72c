"""Raises the bound from the LP's optimum to that of the rounded-up number of duties.

That takes two lines: one from the rounded LP, and a steep one that rules out one duty fewer.
"""

from collections.abc import Iterator

import numpy as np

from impacs.model.pricing import Effort
from impacs_services.solver import relax
from impacs_services.solver.master import STEPS, Line, Master
from impacs_services.solver.simplex import exactly

MOST_ROUNDS = 100
TOLERANCE = 2e-6  # of the objective
DEAREST = 8.0  # times the cost of a duty, or where that is nothing, a tenth of its pay


def tighter_lines(root: Master, rounded: Master, count: int) -> Iterator[Line | None]:
    """The line of each round of column generation, spent on whichever case has the lower bound.

    `rounded` is the LP with at least `count` duties.
    """
    fewer = count - 1
    if root.covering.size <= relax.SIMPLEX_PIECES:
        yield exactly(relax.converge(relax.counted(root, 0, fewer), 1e-4, 10).pruned(4)).line
        return
    need = (rounded.objective - root.objective) / max(root.count - fewer, 0.01)
    unit = root.covering.duty_cost or 0.1 * root.objective / max(root.count, 1)
    # A rough root can be dearer than the rounded LP. Its own line is then too weak to serve for fewer duties.
    extra = float(np.clip(1.5 * need + 0.2 * unit, 0.05 * unit, DEAREST * unit))
    cases, lines = [_Case(rounded, count, 0.0)], [Line(-np.inf, 0.0)]
    if fewer > 0:
        cases.append(_Case(relax.dearer(root, extra), fewer, extra))
    watch, longest = root.watch, 0.0
    for _ in range(MOST_ROUNDS):
        case = min(cases, key=lambda each: max(base + slope * each.count for base, slope in lines))
        began = watch.seconds()
        if watch.expired() or began + longest > watch.limit:  # a round of exact pricing can take seconds
            return
        if not case.settled:
            line = case.advance()
            longest = max(longest, watch.seconds() - began)
            yield line
            lines += [line] if line else []
        elif 0 < case.extra < DEAREST * unit:
            cases[1] = _Case(relax.dearer(case.master, 2 * case.extra), fewer, 3 * case.extra)
        else:
            return


class _Case:
    """An LP that bounds schedules of `count` duties. Every duty in it costs `extra` too much."""

    def __init__(self, master: Master, count: int, extra: float) -> None:
        self.master, self.count, self.extra = master, count, extra
        self.settled, self._rounds, self._steady, self._missed = False, 0, False, False

    def advance(self) -> Line | None:
        before, self._rounds = self.master, self._rounds + 1
        exact = self._steady or self._missed or self._rounds % 10 == 1
        self.master = before.advanced(Effort.EXACT if exact else Effort.QUICK, 4 * STEPS)
        # Duals drift towards the duties that quick pricing misses, until exact pricing finds them.
        self._missed = exact and self.master.gain > 3 * before.gain
        steady = self.master.settled(before, TOLERANCE)
        self.settled, self._steady = steady and self._steady, steady
        line = self.master.line
        return line and Line(line.base, line.slope - self.extra)
