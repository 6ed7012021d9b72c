"""Draws swaps of runs of days at random, and weeds out those that are not worth a trial."""

from typing import NamedTuple

from impacs.arrays import Floats, Record
from impacs.kernel import inline
from impacs.model.clock import DAY
from impacs_services.solver.rosters.annealing.assessing import LIMITS, REST, missed, shape_value, totals_value
from impacs_services.solver.rosters.annealing.grid import Grid, Neighbours, draw
from impacs_services.solver.rosters.formulation.tables import NONE, Tables, change_cost

_ANY_ROW = 6  # one swap in so many is with any row of the garage, and the others with one at like hours
_SAME_RUN = 4  # one in so many of those is with the row that has the same run
_RELINK = 4  # in a rota, one swap in so many is of all that follows


class Swap(NamedTuple):
    """Rows a and b exchange so many days from `first` on. With `relink`, also their next lines."""

    a: int
    b: int
    first: int
    length: int
    relink: bool


@inline
def _duty_at(g: Grid, r: int, day: int) -> int:
    """The duty of a day that is counted from the Monday of row r, and may lie in the line before or after."""
    if day < 0:
        return int(g.days[g.rows[r].previous, day + 7])
    return int(g.days[g.rows[r].next, day - 7] if day > 6 else g.days[r, day])


@inline
def _partner(t: Tables, g: Grid, near: Neighbours, a: int, day: int, beside: int) -> int:
    """A row whose duty on a day would suit that of row a on the day `beside` it; or a itself."""
    totals, garage = g.totals[0], g.rows[a].garage
    anchor = _duty_at(g, a, beside)
    if anchor == NONE:
        anchor = g.days[a, day]
    if anchor == NONE or draw(totals, _ANY_ROW) == 0:
        return int(g.first_rows[garage] + draw(totals, g.first_rows[garage + 1] - g.first_rows[garage]))
    duty = near.same_run[anchor, day]
    if duty == NONE or duty == g.days[a, day] or draw(totals, _SAME_RUN):
        reach = 4 << draw(totals, 4)
        duty = near.same_time[anchor, day] + draw(totals, 2 * reach) - reach
    return int(g.holder[duty]) if t.firsts[7 * garage + day] <= duty < t.firsts[7 * garage + day + 1] else a


@inline
def propose(t: Tables, g: Grid, near: Neighbours) -> Swap:
    """A run that begins or ends at a day on which the other row's duty would fit well."""
    totals, rotating = g.totals[0], t.terms[0].rotating
    a = draw(totals, len(g.rows))
    day = draw(totals, 7)
    forward = draw(totals, 2) == 1
    b = _partner(t, g, near, a, day, day - 1 if forward else day + 1)
    length = 1 + draw(totals, 7)
    kind = g.rows[a].kind
    if rotating and draw(totals, _RELINK) == 0 and g.rows[b].kind == kind != t.terms[0].spare:
        first = day if forward else day + 1
        return Swap(a, b, first, 7 - first, True)
    first = day if forward else day + 1 - length
    if first < 0:
        return Swap(g.rows[a].previous, g.rows[b].previous, first + 7, length, False)
    return Swap(a, b, first, length, False)


@inline
def _link(t: Tables, weights: Floats, yesterday: int, today: int, new: bool) -> float:
    """The cost of two duties on successive days, with the penalty on their rest if they are `new`."""
    if yesterday == NONE or today == NONE:
        return 0.0
    one, other = t.duties[yesterday], t.duties[today]
    value = change_cost(t.terms[0], one, other)
    if new:
        value += weights[REST] * missed(t.terms[0].shortest_rest - (DAY + other.sign_on - one.sign_off))
    return value


@inline
def _crossing(t: Tables, weights: Floats, g: Grid, swap: Swap, day: int) -> float:
    """What it adds that the rows cross over on the night before a day."""
    a_before, a_after = _duty_at(g, swap.a, day - 1), _duty_at(g, swap.a, day)
    b_before, b_after = _duty_at(g, swap.b, day - 1), _duty_at(g, swap.b, day)
    added = _link(t, weights, a_before, b_after, True) + _link(t, weights, b_before, a_after, True)
    return added - _link(t, weights, a_before, a_after, False) - _link(t, weights, b_before, b_after, False)


@inline
def _reshaping(t: Tables, weights: Floats, one: Record, other: Record, days: int) -> float:
    """What it adds to the values of two rows' shapes to exchange a set of days, less all they might save."""
    moved = (one.shape ^ other.shape) & days
    added = shape_value(t.shapes[one.kind, one.shape ^ moved], weights) - one.shape_value
    added += shape_value(t.shapes[other.kind, other.shape ^ moved], weights) - other.shape_value
    return float(added - one.unseen - other.unseen)


@inline
def _refilling(t: Tables, weights: Floats, g: Grid, a: int, b: int, days: int) -> float:
    """What it adds to the values of two rows' totals to exchange a set of days."""
    one, other = g.rows[a], g.rows[b]
    content = 0.0
    driving = 0.0
    for day in range(7):
        # Multiplying by 0 or 1 is quicker than a branch that cannot be foreseen. NONE is a valid index.
        given = (days & one.shape) >> day & 1
        taken = (days & other.shape) >> day & 1
        from_a, from_b = t.duties[g.days[a, day]], t.duties[g.days[b, day]]
        content += taken * from_b.paid - given * from_a.paid
        driving += taken * from_b.driving - given * from_a.driving
    added = totals_value(t.kinds[one.kind], weights, one.content + content, one.driving + driving)
    added += totals_value(t.kinds[other.kind], weights, other.content - content, other.driving - driving)
    return float(added - one.totals_value - other.totals_value)


@inline
def promising(t: Tables, weights: Floats, g: Grid, swap: Swap, allowance: float) -> bool:
    """Whether a swap may add less than the allowance. Quick tests rule out most, far sooner than a trial.

    They look in turn at the shapes, the changes from day to day, and the totals. Each hopes for the best from
    what is still to be looked at.
    """
    terms = t.terms[0]
    one, other = g.rows[swap.a], g.rows[swap.b]
    after_one, after_other = g.rows[one.next], g.rows[other.next]
    days = ((1 << swap.length) - 1) << swap.first
    next_days = days >> 7
    days &= 127
    if not terms.rotating:
        days |= next_days
        next_days = 0
    if not (swap.relink or days & (one.shape | other.shape) or next_days):
        return False
    if one.kind != other.kind:
        allowance += weights[LIMITS] * g.totals[0].limit_faults
    elif days == 127 and not terms.rotating:
        return False

    allowance -= _reshaping(t, weights, one, other, days)
    hope = one.waste + other.waste
    if terms.rotating:
        allowance -= _reshaping(t, weights, after_one, after_other, next_days)
        allowance += g.rows[after_one.next].unseen + g.rows[after_other.next].unseen
        hope += (after_one.waste + after_other.waste) * (next_days != 0)
    changes = one.changes + other.changes + terms.rotating * (after_one.changes + after_other.changes)
    if allowance + hope + changes < 0:
        return False
    if one.kind == terms.spare or other.kind == terms.spare:
        return True

    if terms.rotating or days != 127:
        # The rows cross over where the run begins, and cross back where it ends unless they are relinked.
        for crossing in range(1 if swap.relink else 2):
            allowance -= _crossing(t, weights, g, swap, swap.first + crossing * swap.length)
    if allowance + hope < 0:
        return False

    allowance -= _refilling(t, weights, g, swap.a, swap.b, days)
    if next_days:
        allowance -= _refilling(t, weights, g, one.next, other.next, next_days)
    return allowance > 0
