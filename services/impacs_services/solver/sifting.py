"""The LP over a pool of duties. The first-order method runs on the few with the least reduced costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from impacs.arrays import Bools, Floats, Ints
from impacs.kernel import inner, kernel
from impacs.model.duties import Duties
from impacs_services.solver.covering import Covering
from impacs_services.solver.first_order import Lp, descend

# These balance the steps of the duals against those of the values. Pay moves the duals less than the
# cost of a duty does, since most of it is the same for every way of covering a piece.
STEP_FOR_DUTY, STEP_FOR_PAY = 0.22, 0.06
SIDE_WEIGHT = 3.0  # how many pieces a side row counts for in sharing out the steps


class Pool(NamedTuple):
    """Duties over the open pieces of a covering problem, which are its rows. The side rows follow them."""

    spells: NDArray[np.uint32]
    widths: Ints  # each duty's number of spells
    costs: Floats
    side: Floats
    lowest: Floats  # the range of each row's dual
    highest: Floats
    scale: float


class Point(NamedTuple):
    """Where the LP stands. `values` and `reduced` are those of the duties `ids` of the pool."""

    ids: Ints
    values: Floats
    reduced: Floats
    duals: Floats
    open: Bools
    room: Floats


def make_pool(
    c: Covering, duties: Duties, values: Floats, duals: Floats, side_duals: Floats, reach: float = np.inf
) -> tuple[Pool, Point]:
    """The duties as a pool, and the point with these values and duals.

    No piece's dual may be more than `reach` duties' worth, or less than minus `reach` times a usual price
    of over-cover.
    """
    row_at, live = np.concatenate([[0], np.cumsum(c.open)]).astype(np.uint32), c.live_rows
    pay = float(duties.paid.sum() + duties.penalty.sum() + 500) / (len(duties) + 1)
    cost, scale = c.duty_cost + pay, STEP_FOR_DUTY * c.duty_cost + STEP_FOR_PAY * pay
    lowest = np.concatenate([-np.minimum(c.over_cover, reach * 3 * c.lengths)[c.open], np.zeros(len(live))])
    highest = np.concatenate(
        [np.minimum(c.uncovered[c.open], reach * cost), np.full(len(live), c.broken_limit)]
    )
    spells, widths = row_at[duties.spells], duties.spell_counts()
    pool = Pool(spells, widths, c.costs(duties), c.side(duties, live), lowest, highest, scale)
    y, ids = np.concatenate([duals[c.open], side_duals[live]]), np.arange(len(duties))
    return pool, Point(ids, values.copy(), np.zeros(len(duties)), y, np.ones(c.size, bool), c.room[live])


@inner
def _reduce(pool: Pool, at: Point, running: Floats) -> None:
    rows = len(at.open)
    running[0] = 0.0
    for i in range(rows):
        running[i + 1] = running[i] + at.duals[i]
    for n in range(len(at.ids)):
        j = at.ids[n]
        reduced = pool.costs[j]
        for k in range(pool.widths[j]):
            reduced -= running[pool.spells[j, k, 1]] - running[pool.spells[j, k, 0]]
        for r in range(len(at.room)):
            reduced += at.duals[rows + r] * pool.side[r, j]
        at.reduced[n] = reduced


@inner
def _choose(at: Point, wanted: int, chosen: Ints) -> int:
    """List the duties in use and then about `wanted` others, those of least reduced cost."""
    count, low, high = 0, -1.0, 1e5
    for n in range(len(at.ids)):
        if at.values[n] > 0:
            chosen[count], count = n, count + 1
    bar = high
    for _ in range(12 if len(at.ids) > count + wanted else 0):
        bar, below = np.sqrt((low + 2) * (high + 2)) - 2, 0
        for n in range(len(at.ids)):
            below += at.reduced[n] < bar
        low, high = (bar, high) if below < count + wanted else (low, bar)
        if 0.8 * wanted < below - count < 1.25 * wanted:
            break
    for n in range(len(at.ids)):
        if at.values[n] <= 0 and at.reduced[n] < bar:
            chosen[count], count = n, count + 1
    return count


@kernel
def _widest_first(pool: Pool, at: Point, chosen: Ints) -> tuple[Ints, Ints]:
    """The chosen duties by falling number of spells, and for each k how many have more than k."""
    having, ordered = np.zeros(pool.spells.shape[1] + 1, np.int64), np.empty(len(chosen), np.int64)
    for n in chosen:
        for k in range(pool.widths[at.ids[n]]):
            having[k] += 1
    place = having.copy()
    for n in chosen:
        width = pool.widths[at.ids[n]]
        ordered[place[width]] = n
        place[width] += 1
    return ordered, having


@kernel
def _working_lp(pool: Pool, at: Point, chosen: Ints, having: Ints, rows: Ints) -> tuple[Lp, Floats, Floats]:
    """The LP of the chosen duties over the open rows, with steps that always converge.

    They come from the sums of its rows and columns, after Pock and Chambolle.
    """
    pieces, width = len(rows) - len(at.room), pool.spells.shape[1]
    row_at = np.zeros(len(at.open) + 1, np.uint32)
    for i in range(len(at.open)):
        row_at[i + 1] = row_at[i] + at.open[i]
    spells, side = np.empty((width, 2, len(chosen)), np.uint32), np.empty((len(at.room), len(chosen)))
    widths, costs = np.empty(len(chosen), np.int64), np.empty(len(chosen))
    lp = Lp(spells, having, widths, costs, side, at.room, np.empty(len(rows)), np.empty(len(rows)))
    x_steps, y_steps, starts = np.empty(len(chosen)), np.zeros(len(rows)), np.zeros(pieces + 1)
    for n in range(len(chosen)):
        j, weight = at.ids[chosen[n]], 0.0
        widths[n] = pool.widths[j]
        for k in range(widths[n]):
            first, end = row_at[pool.spells[j, k, 0]], row_at[pool.spells[j, k, 1]]
            spells[k, 0, n], spells[k, 1, n], weight = first, end, weight + end - first
            starts[first] += 1
            starts[end] -= 1
        for r in range(len(at.room)):
            side[r, n] = pool.side[r, j]
            weight += SIDE_WEIGHT * abs(side[r, n])
            y_steps[pieces + r] += abs(side[r, n]) / SIDE_WEIGHT
        lp.costs[n], x_steps[n] = pool.costs[j], 1 / (pool.scale * max(weight, 1.0))
    covering = 0.0
    for i in range(len(rows)):
        covering = covering + starts[i] if i < pieces else y_steps[i]
        y_steps[i] = pool.scale / max(covering, 1.0)
        lp.lowest[i], lp.highest[i] = pool.lowest[rows[i]], pool.highest[rows[i]]
    return lp, x_steps, y_steps


@kernel
def settle(pool: Pool, at: Point, per_row: float, steps: int, sifts: int) -> tuple[float, float]:
    """Move the point towards the optimum, taking `steps` on each of several working sets.

    Returns the objective, and the sum by which rows are missed without paying for it.
    """
    rows, count = np.empty(len(at.duals), np.int64), 0
    for i in range(len(rows)):
        if i >= len(at.open) or at.open[i]:
            rows[count], count = i, count + 1
    rows, chosen, running = rows[:count], np.empty(len(at.ids), np.int64), np.empty(len(at.open) + 1)
    objective = error = 0.0
    _reduce(pool, at, running)
    for _ in range(sifts):
        working, having = _widest_first(pool, at, chosen[: _choose(at, int(per_row * count) + 20, chosen)])
        lp, x_steps, y_steps = _working_lp(pool, at, working, having, rows)
        x, y = np.empty(len(working)), np.empty(count)
        for n in range(len(x)):
            x[n] = at.values[working[n]]
        for i in range(count):
            y[i] = at.duals[rows[i]]
        objective, error = descend(lp, x, y, x_steps, y_steps, steps)
        for n in range(len(x)):
            at.values[working[n]] = x[n] if x[n] > 1e-9 else 0.0
        for i in range(count):
            at.duals[rows[i]] = y[i]
        _reduce(pool, at, running)
    return objective, error
