"""Measures a duty, before any rule is applied.

A duty is `count` rows of (first piece, end piece). A reading of it is a bit for each gap, set where the
gap is a mealbreak and clear where it is a joinup.
"""

from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator.pause_kernel import PauseTables, read_gauges
from impacs.agreement.measures import Measure as M
from impacs.arrays import Floats, Ints, Records
from impacs.kernel import inline, inner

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
TALLY = np.dtype([("measure", np.int64), ("spell", np.int64)])
ANY_SPELL, FIRST_SPELL, LAST_SPELL = range(3)
SIGNS_ON, SIGNS_OFF, WHOLE_DUTY = 1, 2, 3  # a part of a duty is measured without one allowance, or both
READING_BITS = 8


class Tables(NamedTuple):
    """An agreement and a bus schedule, as the arrays that kernels read."""

    pieces: Records
    gaps: Records
    marks: Records
    tallies: Records
    weights: Floats  # a spell adds [tally, first piece, 0] + [tally, last piece, 1]
    pauses: PauseTables | None  # without them, no kernel compiles the walk from pause to pause
    no_log: Ints
    kinds: Records  # where the steps of each type lie
    steps: Records
    ranges: Records
    max_joinup: int
    has_mealbreaks: bool


@inner
def spell_slack(pieces: Records, marks: Records, first: int, last: int) -> int:
    """The minutes by which a spell exceeds its minimum. A whole board is never too short."""
    a, b = pieces[first], pieces[last]
    least = marks[first].min_spell
    if a.opens or b.closes:
        least = 0 if a.opens and b.closes else marks[first].min_end_spell
    slack: int = b.end - a.start - least
    return slack


@inline
def is_mealbreak(reading: int, gap: int) -> bool:
    """Whether a reading takes a gap as a mealbreak. A duty may have more gaps than a word has bits."""
    return gap < READING_BITS and reading >> gap & 1 == 1


@inline
def _measure_spells(t: Tables, spells: Ints, count: int, signs: int, m: Floats) -> None:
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
    m[M.START.value], m[M.FINISH.value] = opening.start, closing.end
    m[M.SIGN_ON.value] = opening.start - (opening.sign_on if signs & SIGNS_ON else 0)
    m[M.SIGN_OFF.value] = closing.end + (closing.sign_off if signs & SIGNS_OFF else 0)
    m[M.SPREADOVER.value] = m[M.SIGN_OFF.value] - m[M.SIGN_ON.value]
    m[M.FIRST_SPELL_END.value] = t.pieces[spells[0, 1] - 1].end
    m[M.FIRST_SPELL.value] = m[M.FIRST_SPELL_END.value] - opening.start
    m[M.LAST_SPELL.value], m[M.LAST_SPELL_START.value] = length, closing.end - length


@inline
def _measure_tallies(t: Tables, spells: Ints, count: int, m: Floats) -> None:
    for i in range(len(t.tallies)):
        total, which = 0.0, t.tallies[i].spell
        for k in range(count):
            if which == ANY_SPELL or k == (0 if which == FIRST_SPELL else count - 1):
                total += t.weights[i, spells[k, 0], 0] + t.weights[i, spells[k, 1] - 1, 1]
        m[t.tallies[i].measure] = total


@inline
def _measure_joinups(t: Tables, spells: Ints, count: int, reading: int, m: Floats) -> None:
    joinups, run, longest_run, banned = 0, 1, 1, 0
    shortest = longest = slack = start = np.nan
    for k in range(count - 1):
        if is_mealbreak(reading, k):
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


@inline
def _measure_mealbreaks(t: Tables, spells: Ints, count: int, reading: int, m: Floats) -> None:
    for i in range(M.MEALBREAK.value, M.SECOND_SIGN_ON.value + 1):
        m[i] = np.nan
    meals, unpaid, longest, shortest, slack, middle = 0, 0, -1 << 30, 1 << 30, 1 << 30, 0.0
    first, began = m[M.FINISH.value] - m[M.START.value], m[M.START.value]
    for k in range(count - 1):
        if not is_mealbreak(reading, k):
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


@inline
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
def measure_work(t: Tables, spells: Ints, count: int, signs: int, m: Floats, log: Ints) -> int:
    """Fill in the measures that are the same in every reading. Returns how many pauses are in `log`."""
    _measure_spells(t, spells, count, signs, m)
    _measure_tallies(t, spells, count, m)
    return read_gauges(t.pauses, t.pieces, t.gaps, spells, count, m, log)


@inner
def measure_reading(t: Tables, spells: Ints, count: int, reading: int, m: Floats) -> None:
    """Fill in the rest, for one reading."""
    _measure_joinups(t, spells, count, reading, m)
    _measure_mealbreaks(t, spells, count, reading, m)
