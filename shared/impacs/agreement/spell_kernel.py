"""The evaluator of spell agreements. Generation, pricing, improvement and editing all end up here.

A duty is `count` rows of (first piece, end piece). A reading of it is a bit for each gap, set where the
gap is a mealbreak and clear where it is a joinup.
"""

from typing import NamedTuple

import numpy as np

from impacs.agreement.measures import Measure as M
from impacs.agreement.terms import MOST_SPELLS
from impacs.arrays import Floats, Ints, Records
from impacs.kernel import inner, kernel

BOUND = np.dtype([("measure", np.int64), ("low", np.float64), ("high", np.float64)])
KIND = np.dtype([("first_bound", np.int64), ("end_bound", np.int64), ("min_paid_day", np.float64)])
CLAUSE = np.dtype(
    [
        ("types", np.int64),  # a bit for each type
        ("first_bound", np.int64),  # its conditions
        ("end_bound", np.int64),
        ("effect", np.int64),
        ("measure", np.int64),
        ("sign", np.float64),  # 1 charges above the threshold, -1 below
        ("threshold", np.float64),
        ("rate", np.float64),
        ("amount", np.float64),
        ("cap", np.float64),
    ]
)
# What the agreement says of each piece: banned periods, and the shortest spell that touches it.
MARK = np.dtype(
    [
        ("no_start", np.bool_),
        ("no_end", np.bool_),
        ("no_joinup", np.bool_),
        ("min_spell", np.int32),
        ("min_end_spell", np.int32),
    ],
    align=True,
)
FORBID, BASIC_PAY, PAY, PENALTY = range(4)
ANY_SPELL, FIRST_SPELL, LAST_SPELL = range(3)


class Tables(NamedTuple):
    """An agreement and a bus schedule, as the arrays that kernels read."""

    pieces: Records
    gaps: Records
    marks: Records
    kinds: Records
    bounds: Records
    clauses: Records
    tallies: Floats  # a spell adds [tally, first piece, 0] + [tally, last piece, 1]
    tally_spells: Ints
    max_joinup: int


@inner
def spell_slack(pieces: Records, marks: Records, first: int, last: int) -> int:
    """The minutes by which a spell exceeds its minimum. A whole board is never too short."""
    a, b = pieces[first], pieces[last]
    least = marks[first].min_spell
    if a.opens or b.closes:
        least = 0 if a.opens and b.closes else marks[first].min_end_spell
    slack: int = b.end - a.start - least
    return slack


@inner
def _measure_spells(t: Tables, spells: Ints, count: int, m: Floats) -> None:
    platform, shortest, longest, slack, banned, length = 0, 1 << 30, 0, 1 << 30, 0, 0
    for k in range(count):
        first, last = spells[k, 0], spells[k, 1] - 1
        length = t.pieces[last].end - t.pieces[first].start
        platform, shortest, longest = platform + length, min(shortest, length), max(longest, length)
        slack = min(slack, spell_slack(t.pieces, t.marks, first, last))
        banned += int(t.marks[first].no_start) + int(t.marks[last].no_end)
    opening, closing = t.pieces[spells[0, 0]], t.pieces[spells[count - 1, 1] - 1]
    m[M.SPELLS.value], m[M.PLATFORM.value] = count, platform
    m[M.SHORTEST_SPELL.value], m[M.LONGEST_SPELL.value] = shortest, longest
    m[M.SPELL_SLACK.value], m[M.BANNED_CHANGEOVERS.value] = slack, banned
    m[M.STARTS_BOARD.value], m[M.ENDS_BOARD.value] = opening.opens, closing.closes
    m[M.START.value], m[M.SIGN_ON.value] = opening.start, opening.start - opening.sign_on
    m[M.FINISH.value], m[M.SIGN_OFF.value] = closing.end, closing.end + closing.sign_off
    m[M.SPREADOVER.value] = m[M.SIGN_OFF.value] - m[M.SIGN_ON.value]
    m[M.FIRST_SPELL_END.value] = t.pieces[spells[0, 1] - 1].end
    m[M.FIRST_SPELL.value] = m[M.FIRST_SPELL_END.value] - opening.start
    m[M.LAST_SPELL.value], m[M.LAST_SPELL_START.value] = length, closing.end - length


@inner
def _measure_tallies(t: Tables, spells: Ints, count: int, m: Floats) -> None:
    for i in range(len(t.tally_spells)):
        total = 0.0
        for k in range(count):
            which = t.tally_spells[i]
            if which == ANY_SPELL or k == (0 if which == FIRST_SPELL else count - 1):
                total += t.tallies[i, spells[k, 0], 0] + t.tallies[i, spells[k, 1] - 1, 1]
        m[M.COUNT.value + i] = total


@inner
def _measure_joinups(t: Tables, spells: Ints, count: int, reading: int, m: Floats) -> None:
    joinups, run, longest_run, banned = 0, 1, 1, 0
    shortest = longest = slack = start = np.nan
    for k in range(count - 1):
        if reading >> k & 1:
            run = 1
            continue
        a, b = t.pieces[spells[k, 1] - 1], t.pieces[spells[k + 1, 0]]
        gap = float(b.start - a.end)
        spare = gap - t.gaps[a.end_place, b.start_place].min_joinup
        if not joinups:
            shortest, longest, slack, start = gap, gap, spare, float(a.end)
        shortest, longest, slack = min(shortest, gap), max(longest, gap), min(slack, spare)
        joinups, run, longest_run = joinups + 1, run + 1, max(longest_run, run + 1)
        banned += int(t.marks[spells[k, 1] - 1].no_joinup)
    m[M.JOINUPS.value], m[M.JOINUP_START.value], m[M.JOINUP_SLACK.value] = joinups, start, slack
    m[M.SHORTEST_JOINUP.value], m[M.LONGEST_JOINUP.value] = shortest, longest
    m[M.SPELLS_IN_STRETCH.value], m[M.BANNED_JOINUPS.value] = longest_run, banned


@inner
def _measure_mealbreaks(t: Tables, spells: Ints, count: int, reading: int, m: Floats) -> None:
    for i in range(M.MEALBREAK.value, M.SECOND_SIGN_ON.value + 1):
        m[i] = np.nan
    meals, unpaid, longest, shortest, slack, middle = 0, 0, -1 << 30, 1 << 30, 1 << 30, 0.0
    first, began = m[M.FINISH.value] - m[M.START.value], m[M.START.value]
    for k in range(count - 1):
        if not reading >> k & 1:
            continue
        a, b = t.pieces[spells[k, 1] - 1], t.pieces[spells[k + 1, 0]]
        gap, allowance = b.start - a.end, t.gaps[a.end_place, b.start_place]
        if meals:
            middle = max(middle, a.end - began)
        else:
            first = a.end - began
            m[M.MEALBREAK_START.value], m[M.MEALBREAK_FINISH.value] = a.end, b.start
            m[M.SECOND_SIGN_ON.value] = b.start - b.sign_on - m[M.SIGN_ON.value]
        meals, unpaid, began = meals + 1, unpaid + gap - allowance.paid_mealbreak, float(b.start)
        longest, shortest = max(longest, gap), min(shortest, gap)
        slack = min(slack, gap - allowance.min_mealbreak)
        m[M.MEALBREAK.value], m[M.MEALBREAK_SLACK.value] = longest, slack
        m[M.LAST_MEALBREAK_START.value], m[M.LAST_MEALBREAK_FINISH.value] = a.end, b.start
    if meals > 1:
        m[M.SECOND_MEALBREAK.value] = shortest
    m[M.MEALBREAKS.value], m[M.UNPAID_BREAK.value] = meals, unpaid
    _measure_stretches(first, middle, m[M.FINISH.value] - began, m)


@inner
def _measure_stretches(first: float, middle: float, last: float, m: Floats) -> None:
    opening = first + m[M.START.value] - m[M.SIGN_ON.value]
    closing = last + m[M.SIGN_OFF.value] - m[M.FINISH.value]
    if not m[M.MEALBREAKS.value]:
        opening = closing = m[M.SPREADOVER.value]
    m[M.FIRST_STRETCH.value], m[M.FIRST_STRETCH_IN_CHARGE.value] = first, opening
    m[M.LAST_STRETCH.value], m[M.LAST_STRETCH_IN_CHARGE.value] = last, closing
    m[M.LONGEST_STRETCH.value] = max(first, middle, last)
    m[M.LONGEST_STRETCH_IN_CHARGE.value] = max(opening, middle, closing)


@inner
def clause_charge(t: Tables, c: int, kind: int, m: Floats) -> float:
    """What clause c adds to a duty of this type and these measures, or -1 if it does not apply."""
    clause = t.clauses[c]
    if not clause.types >> kind & 1:
        return -1.0
    for i in range(clause.first_bound, clause.end_bound):
        if not t.bounds[i].low <= m[t.bounds[i].measure] <= t.bounds[i].high:
            return -1.0
    excess = clause.sign * (m[clause.measure] - clause.threshold)
    amount: float = min(clause.cap, clause.amount + (clause.rate * excess if excess > 0 else 0.0))
    return amount


@inner
def _measure_cost(t: Tables, kind: int, m: Floats) -> None:
    cost = m[M.SPREADOVER.value] - m[M.UNPAID_BREAK.value]
    for c in range(len(t.clauses)):
        if t.clauses[c].effect == BASIC_PAY:
            cost += max(0.0, clause_charge(t, c, kind, m))
    m[M.COST.value] = cost
    m[M.THREE_SPELL_COST.value] = cost if m[M.SPELLS.value] >= 3 else np.nan
    m[M.TWO_SPELL_COST.value] = cost if m[M.SPELLS.value] < 3 else np.nan


@inner
def _pay_if_legal(t: Tables, kind: int, m: Floats) -> tuple[float, float]:
    """(paid, penalty) of a measured duty; paid is infinite if it is illegal."""
    for i in range(t.kinds[kind].first_bound, t.kinds[kind].end_bound):
        value = m[t.bounds[i].measure]
        if value < t.bounds[i].low or value > t.bounds[i].high:
            return np.inf, 0.0
    paid, penalty = max(m[M.COST.value], t.kinds[kind].min_paid_day), 0.0
    for c in range(len(t.clauses)):
        effect = t.clauses[c].effect
        amount = -1.0 if effect == BASIC_PAY else clause_charge(t, c, kind, m)
        if amount < 0:
            continue
        if effect == FORBID:
            return np.inf, 0.0
        if effect == PAY:
            paid += amount
        else:
            penalty += amount
    return paid, penalty


@inner
def _gaps_fit(t: Tables, spells: Ints, count: int, reading: int) -> bool:
    """A quick test that spares most wrong readings from being measured."""
    for k in range(count - 1):
        a, b = t.pieces[spells[k, 1] - 1], t.pieces[spells[k + 1, 0]]
        if reading >> k & 1:
            if b.start - a.end < t.gaps[a.end_place, b.start_place].min_mealbreak:
                return False
        elif b.start - a.end > t.max_joinup:
            return False
    return True


@inner
def legal_types(t: Tables, spells: Ints, count: int, types: int, m: Floats, out: Floats) -> int:
    """Judge a duty as each type whose bit is set in `types`, and return the bits of the legal ones.

    For those, `out[type]` receives (paid, penalty, reading) of the cheapest legal reading.
    `m` is scratch space for the measures.
    """
    _measure_spells(t, spells, count, m)
    _measure_tallies(t, spells, count, m)
    legal = 0
    for reading in range(1 << (count - 1)):
        if not _gaps_fit(t, spells, count, reading):
            continue
        _measure_joinups(t, spells, count, reading, m)
        _measure_mealbreaks(t, spells, count, reading, m)
        for kind in range(len(t.kinds)):
            if not types >> kind & 1:
                continue
            _measure_cost(t, kind, m)
            paid, penalty = _pay_if_legal(t, kind, m)
            if paid + penalty < (out[kind, 0] + out[kind, 1] if legal >> kind & 1 else np.inf):
                out[kind, 0], out[kind, 1], out[kind, 2] = paid, penalty, reading
                legal |= 1 << kind
    return legal


@inner
def measure_reading(t: Tables, spells: Ints, count: int, reading: int, kind: int, m: Floats) -> None:
    """Fill `m` with the measures of one reading of a duty, legal or not."""
    _measure_spells(t, spells, count, m)
    _measure_tallies(t, spells, count, m)
    _measure_joinups(t, spells, count, reading, m)
    _measure_mealbreaks(t, spells, count, reading, m)
    _measure_cost(t, kind, m)


@kernel
def cost_duties(t: Tables, spells: Ints, counts: Ints, m: Floats, out: Floats) -> None:
    """Fill `out[duty, type]` as `legal_types` does, leaving it alone where the duty is illegal."""
    for i in range(len(spells)):
        if 0 < counts[i] <= MOST_SPELLS:
            legal_types(t, spells[i], counts[i], (1 << len(t.kinds)) - 1, m, out[i])
