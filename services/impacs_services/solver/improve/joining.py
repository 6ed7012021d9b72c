"""Puts parts of duties together. A part is a row of spells in order of time, in which (0, 0) is a blank."""

from typing import NamedTuple

import numpy as np

from impacs.agreement.roles import NO_LIMIT, upper
from impacs.agreement.rules import Rules
from impacs.arrays import Bools, Ints, Records
from impacs.kernel import inner, kernel

_NEVER = 1 << 30


class Pairings(NamedTuple):
    """Many new duties: number n is part `left[i[n]]` with part `right[j[n]]`."""

    left: Ints
    i: Ints
    right: Ints
    j: Ints

    def only(self, which: Ints | Bools) -> "Pairings":
        """Some of them."""
        return Pairings(self.left, self.i[which], self.right, self.j[which])


class Limits(NamedTuple):
    """What no legal duty exceeds. They only spare the evaluator some work."""

    spells: int
    spell: int
    platform: int
    spreadover: int
    layover_meals: bool  # whether a long layover between two spells of one bus may be the mealbreak


def loosest_limits(rules: Rules) -> Limits:
    """The loosest limits of any type."""
    kinds, driving = rules.agreement.type, rules.agreement.driving
    if driving:
        return Limits(NO_LIMIT, NO_LIMIT, NO_LIMIT, driving.max_spreadover, False)
    return Limits(
        max(kind.max_spells for kind in kinds),
        max(upper(kind.max_stretch) for kind in kinds),
        max(upper(kind.max_platform, kind.max_cost) for kind in kinds),
        max(upper(kind.max_spreadover) for kind in kinds),
        True,
    )


def combine(rules: Rules, limits: Limits, pairings: Pairings) -> tuple[Ints, Bools]:
    """The packed duties, in which adjoining spells become one, and which of them might be legal."""
    width = min(limits.spells, pairings.left.shape[1] + pairings.right.shape[1])
    spells, fits = np.zeros((len(pairings.i), width, 2), np.int32), np.zeros(len(pairings.i), bool)
    left, right = (np.ascontiguousarray(part, np.int32) for part in (pairings.left, pairings.right))
    i, j = (np.ascontiguousarray(index, np.int64) for index in (pairings.i, pairings.j))
    _combine(rules.pieces.table, rules.pieces.gaps, limits, Pairings(left, i, right, j), spells, fits)
    return spells, fits


def widened(spells: Ints, width: int) -> Ints:
    """Packed duties with room for `width` spells."""
    wide = np.zeros((len(spells), max(width, spells.shape[1]), 2), np.int32)
    wide[:, : spells.shape[1]] = spells
    return wide


@inner
def _append(
    pieces: Records, gaps: Records, layover_meals: bool, duty: Ints, count: int, first: int, end: int
) -> int:
    """Add a spell to a duty of `count` spells, and return the new count, or -1 if it does not fit."""
    if count:
        a, b = pieces[duty[count - 1, 1] - 1], pieces[first]
        meal = layover_meals and b.start - a.end >= max(1, gaps[a.end_place, b.start_place].min_mealbreak)
        if duty[count - 1, 1] == first and not b.opens and not meal:
            duty[count - 1, 1] = end
            return count
        if b.start < a.end or count == len(duty):
            return -1
    duty[count, 0], duty[count, 1] = first, end
    return count + 1


@inner
def _within(pieces: Records, limits: Limits, duty: Ints, count: int) -> bool:
    platform = longest = span = 0
    for k in range(count):
        off = pieces[duty[k, 1] - 1].end
        length = off - pieces[duty[k, 0]].start
        span = off - pieces[duty[0, 0]].start
        platform += length
        longest = max(longest, length)
    return longest <= limits.spell and platform <= limits.platform and span <= limits.spreadover


@inner
def _start(pieces: Records, parts: Ints, i: int, k: int) -> int:
    """When spell k of a part starts. A blank comes before every spell, and the end of the part after."""
    if k == parts.shape[1]:
        return _NEVER
    return int(pieces[parts[i, k, 0]].start) if parts[i, k, 1] else -_NEVER


@kernel
def _combine(
    pieces: Records, gaps: Records, limits: Limits, pairings: Pairings, out: Ints, fits: Bools
) -> None:
    left, right = pairings.left, pairings.right
    for n in range(len(out)):
        # Merge the two parts in order of time. `a` and `b` are the next spell of each.
        i, j = pairings.i[n], pairings.j[n]
        a = b = count = 0
        while count >= 0 and a + b < left.shape[1] + right.shape[1]:
            if _start(pieces, left, i, a) <= _start(pieces, right, j, b):
                first, end = left[i, a, 0], left[i, a, 1]
                a += 1
            else:
                first, end = right[j, b, 0], right[j, b, 1]
                b += 1
            if end:
                count = _append(pieces, gaps, limits.layover_meals, out[n], count, first, end)
        fits[n] = count >= 0 and _within(pieces, limits, out[n], count)
