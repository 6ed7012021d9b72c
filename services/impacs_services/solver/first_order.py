"""A first-order LP method: the primal-dual hybrid gradient with reflection and restarted Halpern steps.

It suits this LP because a duty is a few ranges of rows, so a product with the matrix is a running sum.
It also resumes from any point, which simplex does slowly here. Its answers are close, not exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from impacs.arrays import Floats, Ints
from impacs.kernel import inner, kernel

RESTART = 100  # steps between restarts


class Lp(NamedTuple):
    """Minimise `costs` with each piece's row equal to 1 and `side` within `room`.

    `spells[k, 0 or 1, duty]` bound a range of rows. The duties with the most spells come first, so that
    those with a spell k are the first `having[k]`; `widths` has each duty's number of spells.
    A row may be missed, at the price that limits its dual to between `lowest` and `highest`; these
    run over the pieces and then the side rows.
    """

    spells: NDArray[np.uint32]  # unsigned, so that indexing needs no test for a negative index
    having: Ints
    widths: Ints
    costs: Floats
    side: Floats
    room: Floats
    lowest: Floats
    highest: Floats


@inner
def _reduced_costs(lp: Lp, y: Floats, running: Floats, reduced: Floats) -> None:
    pieces = len(running) - 1
    running[0] = 0.0
    for i in range(pieces):
        running[i + 1] = running[i] + y[i]
    for j in range(len(reduced)):
        reduced[j] = lp.costs[j]
    for k in range(len(lp.spells)):
        for j in range(lp.having[k]):
            reduced[j] -= running[lp.spells[k, 1, j]] - running[lp.spells[k, 0, j]]
    for r in range(len(lp.room)):
        dual = y[pieces + r]
        if dual:
            for j in range(len(reduced)):
                reduced[j] += dual * lp.side[r, j]


@inner
def _shortfalls(lp: Lp, x: Floats, changes: Floats, short: Floats) -> None:
    """How far each row is from being met."""
    pieces = len(changes) - 1
    for i in range(pieces + 1):
        changes[i] = 0.0
    for j in range(len(x)):
        value = x[j]
        if value:
            for k in range(lp.widths[j]):
                changes[lp.spells[k, 0, j]] += value
                changes[lp.spells[k, 1, j]] -= value
    cover = 0.0
    for i in range(pieces):
        cover += changes[i]
        short[i] = 1.0 - cover
    for r in range(len(lp.room)):
        short[pieces + r] = _dot(lp.side[r], x) - lp.room[r]


@inner
def _dot(a: Floats, b: Floats) -> float:
    """Four sums at once, since one would wait on each addition."""
    whole = len(a) - len(a) % 4
    p = q = r = s = 0.0
    for j in range(0, whole, 4):
        p, q = p + a[j] * b[j], q + a[j + 1] * b[j + 1]
        r, s = r + a[j + 2] * b[j + 2], s + a[j + 3] * b[j + 3]
    for j in range(whole, len(a)):
        p += a[j] * b[j]
    return p + q + r + s


@kernel
def descend(
    lp: Lp, x: Floats, y: Floats, x_steps: Floats, y_steps: Floats, steps: int
) -> tuple[float, float]:
    """Move the values `x` and the duals `y` towards the optimum.

    Returns the objective, and the sum by which rows are missed without paying for it.
    """
    x_from, y_from, reflected = np.empty(len(x)), np.empty(len(y)), np.empty(len(x))
    short, running = np.empty(len(y)), np.empty(len(y) - len(lp.room) + 1)
    for step in range(steps):
        if step % RESTART == 0:
            for j in range(len(x)):
                x_from[j] = x[j]
            for i in range(len(y)):
                y_from[i] = y[i]
        # Each point mixes the reflected step with the restart's point; the last is the plain step.
        last = step == steps - 1 or step % RESTART == RESTART - 1
        pull = 0.0 if last else 1 / (step % RESTART + 2)
        forward, stay = (0.5, 0.5) if last else (1 - pull, 0.0)
        _reduced_costs(lp, y, running, reflected)
        for j in range(len(x)):
            reflected[j] = 2 * max(0.0, x[j] - x_steps[j] * reflected[j]) - x[j]
            x[j] = forward * reflected[j] + stay * x[j] + pull * x_from[j]
        _shortfalls(lp, reflected, running, short)
        for i in range(len(y)):
            moved = min(lp.highest[i], max(lp.lowest[i], y[i] + y_steps[i] * short[i]))
            y[i] = forward * (2 * moved - y[i]) + stay * y[i] + pull * y_from[i]
    _shortfalls(lp, x, running, short)
    error = 0.0
    for i in range(len(y)):
        y[i] = min(lp.highest[i], max(lp.lowest[i], y[i]))
        if y[i] < lp.highest[i] - 1e-6 if short[i] > 0 else y[i] > lp.lowest[i] + 1e-6:
            error += abs(short[i])
    return _dot(lp.costs, x) + _dot(y, short), error
