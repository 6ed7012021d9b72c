"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on a grid of lines, as a kernel.

The main move swaps a run of days between two rows. In a rota a run may go on into the next lines, or the rows
may swap all that follows them (2-opt*), which splits a loop in two or joins two. Open duties lie in spare
rows, so the same swaps take them up and put them down, and a line begins or ends by a change of kind.
"""

import numpy as np

from impacs.arrays import Floats, Record
from impacs.kernel import inline, inner, kernel
from impacs_services.solver.rosters.annealing.assessing import LIMITS, LOOPS, assess
from impacs_services.solver.rosters.annealing.grid import Grid, Neighbours, draw
from impacs_services.solver.rosters.annealing.swaps import Swap, promising, propose
from impacs_services.solver.rosters.formulation.shapes import DAYS_WORKED
from impacs_services.solver.rosters.formulation.tables import NONE, Tables

_ROUNDING = 1e-9
_EXPONENTIAL = -np.log((np.arange(2048) + 0.5) / 2048)  # evenly likely values, which save taking logarithms
_TRADE = 20  # one move in so many lets two runs change places


@inline
def _exchange_day(t: Tables, g: Grid, a: int, b: int, day: int) -> bool:
    from_a, from_b = g.days[a, day], g.days[b, day]
    g.days[a, day] = from_b
    g.days[b, day] = from_a
    held = True
    if from_a != NONE:
        g.holder[from_a] = b
        held &= t.holds[g.rows[b].kind, from_a]
    if from_b != NONE:
        g.holder[from_b] = a
        held &= t.holds[g.rows[a].kind, from_b]
    return held


@inner
def _exchange(t: Tables, g: Grid, swap: Swap) -> bool:
    """Exchange the days, and say whether the kinds may hold them. Doing it again undoes it."""
    a, b = swap.a, swap.b
    held = True
    for place in range(swap.first, swap.first + swap.length):
        if place == 7:
            a, b = g.rows[a].next, g.rows[b].next
        held &= _exchange_day(t, g, a, b, place % 7)
    return held


@inline
def _save(g: Grid, r: int) -> None:
    totals = g.totals[0]
    if not g.rows[r].saved:
        g.saved_rows[totals.saved] = g.rows[r]
        g.saved_numbers[totals.saved] = r
        g.rows[r].saved = True
        totals.saved += 1


@inner
def _join(g: Grid, r: int, following: int) -> None:
    _save(g, r)
    _save(g, following)
    g.rows[r].next = following
    g.rows[following].previous = r


@inner
def _label_loop(g: Grid, r: int) -> None:
    other = r
    while True:
        g.rows[other].loop = r
        other = g.rows[other].next
        if other == r:
            return


@inline
def _load(t: Tables, limit: int, row: Record) -> float:
    load = t.loads[limit, row.kind]
    return float(load.per_line + load.per_minute * row.content + load.per_duty * DAYS_WORKED[row.shape])


@inline
def _limit_faults(excess: Floats) -> float:
    faults = 0.0
    for limit in range(len(excess)):
        if excess[limit] > _ROUNDING:
            faults += 0.5 + excess[limit]
    return faults


@inner
def _is_empty(g: Grid, r: int) -> bool:
    duties = 0
    for day in range(7):
        duties += g.days[r, day] != NONE
    return duties == 0


@inner
def _conclude(t: Tables, weights: Floats, g: Grid, allowance: float) -> bool:
    """Assess the rows that a trial has saved. Restore them unless they add less than the allowance."""
    totals, spare = g.totals[0], t.terms[0].spare
    for n in range(totals.saved):
        if g.rows[g.saved_numbers[n]].kind != spare and _is_empty(g, g.saved_numbers[n]):
            allowance = -np.inf
    for n in range(totals.saved if allowance > -np.inf else 0):
        r = g.saved_numbers[n]
        while assess(t, weights, g.rows, g.days, r):
            r = g.rows[r].next
            _save(g, r)

    cost = 0.0
    penalty = 0.0
    faulty = 0
    opened = 0
    for limit in range(len(g.excess)):
        g.trial_excess[limit] = g.excess[limit]
    for n in range(totals.saved):
        old, new = g.saved_rows[n], g.rows[g.saved_numbers[n]]
        new.saved = False
        cost += new.cost - old.cost
        penalty += new.penalty - old.penalty
        opened += DAYS_WORKED[new.shape] * (new.kind == spare) - DAYS_WORKED[old.shape] * (old.kind == spare)
        faulty += (new.broken != 0) - (old.broken != 0)
        for limit in range(len(g.excess)):
            g.trial_excess[limit] += _load(t, limit, new) - _load(t, limit, old)
    limit_faults = _limit_faults(g.trial_excess)

    kept: bool = cost + penalty + weights[LIMITS] * (limit_faults - totals.limit_faults) < allowance
    kept &= opened <= 0 or totals.open + opened <= totals.most_open
    if kept:
        totals.open += opened
        totals.cost += cost
        totals.faulty_rows += faulty
        totals.limit_faults = limit_faults
        for limit in range(len(g.excess)):
            g.excess[limit] = g.trial_excess[limit]
    else:
        for n in range(totals.saved):
            g.rows[g.saved_numbers[n]] = g.saved_rows[n]
    totals.saved = 0
    return kept


@inner
def _try_swap(t: Tables, weights: Floats, g: Grid, swap: Swap, allowance: float) -> bool:
    after_a, after_b = g.rows[swap.a].next, g.rows[swap.b].next
    if _exchange(t, g, swap):
        _save(g, swap.a)
        _save(g, swap.b)
        if swap.relink:
            _join(g, swap.a, after_b)
            _join(g, swap.b, after_a)
        elif swap.first + swap.length > 7:
            _save(g, after_a)
            _save(g, after_b)
        if _conclude(t, weights, g, allowance):
            return True
    _exchange(t, g, swap)
    return False


@inner
def _trade(t: Tables, g: Grid, near: Neighbours, one: int, other: int, days: int) -> bool:
    """The runs of two duties change places on a set of days. Like `_exchange` in all else."""
    held = True
    for day in range(7):
        if days >> day & 1:
            a, b = g.holder[near.same_run[one, day]], g.holder[near.same_run[other, day]]
            held &= _exchange_day(t, g, a, b, day)
    return held


@inner
def _try_trade(t: Tables, weights: Floats, g: Grid, near: Neighbours, allowance: float) -> bool:
    """Let two runs at like hours change places wherever they are, or on the days that one has these hours.

    A run that several lines share would otherwise have to be parted before it could move.
    """
    totals = g.totals[0]
    one = draw(totals, len(t.duties))
    other = one + 1 + draw(totals, 2 << draw(totals, 4))
    if other >= t.firsts[7 * t.duties[one].garage + t.duties[one].day + 1]:
        return False
    any_hours = draw(totals, 3) == 0
    days = 0
    for day in range(7):
        i, j = near.same_run[one, day], near.same_run[other, day]
        if i != NONE and j != NONE and (any_hours or t.duties[i].sign_on == t.duties[one].sign_on):
            days |= 1 << day
    if _trade(t, g, near, one, other, days):
        for day in range(7):
            if days >> day & 1:
                _save(g, g.holder[near.same_run[one, day]])
                _save(g, g.holder[near.same_run[other, day]])
        if _conclude(t, weights, g, allowance):
            return True
    _trade(t, g, near, one, other, days)
    return False


@inner
def _fellow(t: Tables, g: Grid, r: int, kind: int) -> int:
    """Some other line in the rota of this kind at row r's garage; or r, if there is none."""
    if t.terms[0].rotating and kind != t.terms[0].spare:
        first = g.first_rows[g.rows[r].garage]
        count = g.first_rows[g.rows[r].garage + 1] - first
        offset = draw(g.totals[0], count)
        for n in range(count):
            other = first + (offset + n) % count
            if other != r and g.rows[other].kind == kind:
                return int(other)
    return r


@inner
def _try_kind(t: Tables, weights: Floats, g: Grid, allowance: float) -> bool:
    """Give a row another kind. In a rota, it moves to a random place in the rota of that kind."""
    totals = g.totals[0]
    r = draw(totals, len(g.rows))
    row = g.rows[r]
    kind = (row.kind + 1 + draw(totals, len(t.kinds) - 1)) % len(t.kinds)
    for day in range(7):
        if g.days[r, day] != NONE and not t.holds[kind, g.days[r, day]]:
            return False
    was_after = row.previous
    loops_gone = 1 * (was_after == r and _fellow(t, g, r, row.kind) != r)
    goes_after = _fellow(t, g, r, kind)
    _join(g, was_after, row.next)
    _join(g, r, r if goes_after == r else g.rows[goes_after].next)
    _join(g, goes_after, r)
    row.kind = kind
    if not _conclude(t, weights, g, allowance + weights[LOOPS] * loops_gone):
        return False
    totals.extra_loops -= loops_gone
    _label_loop(g, was_after)
    _label_loop(g, r)
    return True


@inner
def _keep_if_best(g: Grid) -> None:
    totals = g.totals[0]
    faults = totals.faulty_rows + totals.extra_loops + totals.limit_faults
    if faults or totals.cost > totals.best_cost - 1e-6:
        return
    totals.best_cost = totals.cost
    for r in range(len(g.rows)):
        g.best_rows[r] = g.rows[r]
        for day in range(7):
            g.best_days[r, day] = g.days[r, day]


@inner
def _assess_all(t: Tables, weights: Floats, g: Grid) -> None:
    totals = g.totals[0]
    for first in range(len(g.rows)):
        r = first
        while assess(t, weights, g.rows, g.days, r):
            r = g.rows[r].next
    totals.cost = 0.0
    totals.faulty_rows = 0
    for limit in range(len(t.most)):
        g.excess[limit] = -t.most[limit]
    for r in range(len(g.rows)):
        totals.cost += g.rows[r].cost
        totals.faulty_rows += g.rows[r].broken != 0
        for limit in range(len(t.most)):
            g.excess[limit] += _load(t, limit, g.rows[r])
    totals.limit_faults = _limit_faults(g.excess)


@kernel
def anneal(t: Tables, weights: Floats, g: Grid, near: Neighbours, temperature: float, moves: int) -> None:
    """Assess every row at these weights, try so many moves, and keep the best legal roster that is met."""
    totals = g.totals[0]
    _assess_all(t, weights, g)
    _keep_if_best(g)
    for _ in range(moves):
        allowance = temperature * _EXPONENTIAL[draw(totals, len(_EXPONENTIAL))]
        if totals.kind_odds and draw(totals, totals.kind_odds) == 0:
            if _try_kind(t, weights, g, allowance):
                _keep_if_best(g)
            continue
        if draw(totals, _TRADE) == 0:
            if _try_trade(t, weights, g, near, allowance):
                _keep_if_best(g)
            continue
        swap = propose(t, g, near)
        if swap.a == swap.b:
            continue
        loops = 0
        if swap.relink:
            loops = 1 if g.rows[swap.a].loop == g.rows[swap.b].loop else -1
            allowance -= weights[LOOPS] * loops
        if promising(t, weights, g, swap, allowance) and _try_swap(t, weights, g, swap, allowance):
            if swap.relink:
                totals.extra_loops += loops
                _label_loop(g, swap.a)
                if loops > 0:
                    _label_loop(g, swap.b)
            _keep_if_best(g)
