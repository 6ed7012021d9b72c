"""Costs one line of a roster that is being searched, and puts a penalty on each rule that it breaks.

A line is read from where the line before it left off, so a change is followed only until some line leaves
off as it did before. A fixed line is before itself, and is read again until that happens. Nothing is carried
for ever, so it always does. This is a quick guide for the search, and the judge has the last word.
"""

import numpy as np

from impacs.arrays import Floats, Ints, Record, Records
from impacs.kernel import inline, inner
from impacs.model.clock import DAY
from impacs_services.solver.rosters.formulation.shapes import FIRST_OFF, LAST_OFF, MOST_OFF, WEEKEND
from impacs_services.solver.rosters.formulation.tables import NONE, WEEK, Tables, change_cost, extra_pay

# The groups of rules, each of which has a weight. LOOPS is the rule that a rota is one cycle.
RULES: int = 12
DAYS, SHAPE, CONTENT, DRIVING, SEQUENCE, REST, REDUCED, WEEKLY, FORTNIGHT, WEEKENDS, LIMITS, LOOPS = range(
    RULES
)

_MINUTES_PER_FAULT = 240.0  # a limit on a length that is missed by this much counts once more

ROW = np.dtype(
    [
        ("kind", np.int64),
        ("garage", np.int64),
        ("next", np.int64),
        ("previous", np.int64),
        ("loop", np.int64),  # a row of the same cycle, which stands for it
        ("saved", np.int64),  # whether a trial has kept a copy
        ("shape", np.int64),
        ("broken", np.int64),  # a bit for each group of rules
        ("content", np.float64),
        ("driving", np.float64),
        ("cost", np.float64),
        ("penalty", np.float64),
        # The cost and the penalty together are the sum of these four.
        ("shape_value", np.float64),
        ("totals_value", np.float64),
        ("changes", np.float64),  # from day to day
        ("unseen", np.float64),  # by a quick estimate of a move
        ("waste", np.float64),  # the part of `totals_value` that sharing work out differently might save
        # The rest is carried on to the next line. Times are from the start of that line.
        ("node", np.int64),
        ("sunday", np.int64),  # the duty
        ("last_sign_off", np.int64),
        ("weekly_rest_end", np.int64),
        ("reduced", np.int64),  # the rests that count against `max_reduced`
        ("weeklies", np.int64),  # the weekly rests of this line, and how many of them are not reduced
        ("full_weeklies", np.int64),
        ("earlier_weeklies", np.int64),  # the same for the line before
        ("earlier_full_weeklies", np.int64),
        ("weekends_worked", np.int64),
        ("last_days_off", np.int64),  # up to Sunday
        ("days_off_owed", np.int64),  # from next Monday on, to make up this line's days off together
    ],
    align=True,
)


@inline
def missed(minutes: float) -> float:
    """How many faults it is to miss a limit by so many minutes."""
    faults: float = 0.5 + minutes / _MINUTES_PER_FAULT
    return faults if minutes > 0 else 0.0


@inline
def shape_value(form: Record, weights: Floats) -> float:
    """The cost and the penalties that follow from a line's shape alone."""
    return float(form.cost + weights[DAYS] * form.miscounted + weights[SHAPE] * form.misplaced)


@inline
def _content_faults(kind: Record, content: float) -> float:
    return missed(max(kind.min_content - content, content - kind.max_content))


@inline
def totals_value(kind: Record, weights: Floats, content: float, driving: float) -> float:
    """The cost and the penalties that follow from a line's content and driving alone."""
    penalty = weights[CONTENT] * _content_faults(kind, content)
    penalty += weights[DRIVING] * missed(driving - kind.max_driving)
    return float(extra_pay(kind, content) + penalty)


@inline
def _charge(row: Record, weights: Floats, rule: int, faults: float) -> None:
    if faults > 0:
        row.penalty += weights[rule] * faults
        row.broken |= 1 << rule


@inline
def _carried(row: Record) -> tuple[int, ...]:
    """All that the next line depends on, but for the driving."""
    return (
        row.node,
        row.sunday,
        row.last_sign_off,
        row.weekly_rest_end,
        row.reduced,
        row.weeklies,
        row.full_weeklies,
        row.earlier_weeklies,
        row.earlier_full_weeklies,
        row.weekends_worked,
        row.last_days_off,
        row.days_off_owed,
        row.shape & WEEKEND,
    )


@inner
def assess(t: Tables, weights: Floats, rows: Records, grid: Ints, r: int) -> bool:
    """Bring row r up to date, and say whether the next line has to be as well."""
    terms, row = t.terms[0], rows[r]
    before, kind = rows[row.previous], t.kinds[row.kind]
    carried = _carried(row)
    old_driving = row.driving
    driving_before = before.driving
    weekend_before = before.shape & WEEKEND

    _total(t, row, grid, r)
    form = t.shapes[row.kind, row.shape]
    row.shape_value = shape_value(form, weights)
    row.totals_value = totals_value(kind, weights, row.content, row.driving)
    row.waste = row.totals_value - kind.usual_pay - kind.slope * (row.content - kind.usual)
    row.changes = 0.0
    row.cost = form.cost + extra_pay(kind, row.content)
    row.penalty = 0.0
    row.broken = 0
    row.unseen = 0.0
    if row.kind == terms.spare:
        return False
    _charge(row, weights, DAYS, form.miscounted)
    _charge(row, weights, SHAPE, form.misplaced)
    _charge(row, weights, CONTENT, _content_faults(kind, row.content))
    _charge(row, weights, DRIVING, missed(row.driving - kind.max_driving))
    _charge(row, weights, DRIVING, missed(row.driving + driving_before - terms.max_fortnight))
    _days_off(kind, weights, row, before)
    _rests(t, weights, row, before, grid, r)
    row.changes = _days(t, weights, row, before, grid, r)
    if terms.rotating:
        split_sunday = weekend_before == 0b0100000 and row.shape & 1 == 1
        split_monday = weekend_before >= 0b1000000 and row.shape & 3 == 2
        row.cost += terms.split_day_off * (split_sunday or split_monday)
    row.unseen = row.cost + row.penalty - row.shape_value - row.totals_value
    row.cost += row.changes
    return bool(_carried(row) != carried or row.driving != old_driving)


@inline
def _total(t: Tables, row: Record, grid: Ints, r: int) -> None:
    shape = 0
    content = 0.0
    driving = 0.0
    for day in range(7):
        if grid[r, day] != NONE:
            shape |= 1 << day
            content += t.duties[grid[r, day]].paid
            driving += t.duties[grid[r, day]].driving
    row.shape = shape
    row.content = content
    row.driving = driving


@inline
def _days_off(kind: Record, weights: Floats, row: Record, before: Record) -> None:
    """Weekends off, and days off together."""
    worked = before.weekends_worked + 1 if row.shape & WEEKEND else 0
    row.weekends_worked = min(worked, kind.weekend_off_every)
    _charge(row, weights, WEEKENDS, 1.0 * (0 < kind.weekend_off_every <= worked))

    first_off = FIRST_OFF[row.shape]
    _charge(row, weights, SHAPE, 1.0 * (first_off < before.days_off_owed))
    if first_off:
        first_off += before.last_days_off
    row.days_off_owed = 0
    if max(first_off, MOST_OFF[row.shape]) < kind.days_off_together:
        row.days_off_owed = kind.days_off_together - LAST_OFF[row.shape]
        _charge(row, weights, SHAPE, 1.0 * (LAST_OFF[row.shape] == 0))
    row.last_days_off = LAST_OFF[row.shape]


@inline
def _days(t: Tables, weights: Floats, row: Record, before: Record, grid: Ints, r: int) -> float:
    """Blocks and sequences. Returns the cost of the changes from each day to the next."""
    node = before.node
    yesterday = before.sunday
    faults = 0
    changes = 0.0
    for day in range(7):
        today = grid[r, day]
        step = t.steps[node, 0 if today == NONE else t.duties[today].symbol]
        node = step.following
        faults += step.faults
        if today != NONE and yesterday != NONE:
            changes += change_cost(t.terms[0], t.duties[yesterday], t.duties[today])
        yesterday = today
    row.node = node
    row.sunday = yesterday
    _charge(row, weights, SEQUENCE, 1.0 * faults)
    return changes


@inline
def _rests(t: Tables, weights: Floats, row: Record, before: Record, grid: Ints, r: int) -> None:
    """The rest before each duty. The first belongs to the line before, whose rests are then all known."""
    terms = t.terms[0]
    sign_off = before.last_sign_off
    weekly_end = before.weekly_rest_end
    reduced = before.reduced
    weeklies = before.weeklies
    full = before.full_weeklies
    first = True
    for day in range(7):
        if grid[r, day] == NONE:
            continue
        duty = t.duties[grid[r, day]]
        rest = day * DAY + duty.sign_on - sign_off
        sign_off = day * DAY + duty.sign_off
        _charge(row, weights, REST, missed(terms.shortest_rest - rest))
        if rest >= terms.shortest_weekly:
            weekly_end = day * DAY + duty.sign_on
            weeklies += 1
            full += rest >= terms.weekly
            reduced *= terms.reduced_per_week
        if rest < terms.daily:
            _charge(row, weights, REDUCED, 1.0 * (reduced >= terms.max_reduced))
            reduced = min(reduced + 1, terms.max_reduced)
        _charge(row, weights, WEEKLY, 1.0 * (sign_off - weekly_end > terms.max_between_weekly))
        if first:
            lacking = (weeklies + before.earlier_weeklies < 2) + (full + before.earlier_full_weeklies < 1)
            _charge(row, weights, FORTNIGHT, 1.0 * lacking * terms.two_in_fortnight)
            row.earlier_weeklies = weeklies * terms.two_in_fortnight
            row.earlier_full_weeklies = full * terms.two_in_fortnight
            weeklies = 0
            full = 0
            reduced *= 1 - terms.reduced_per_week
            first = False
    row.last_sign_off = sign_off - WEEK
    row.weekly_rest_end = max(weekly_end - WEEK, -int(terms.max_between_weekly) - WEEK)
    row.reduced = reduced
    row.weeklies = weeklies
    row.full_weeklies = full
