"""The kernels that form duties of one shape, and sift them by the rules of 5.4 and 5.5.2."""

from enum import IntEnum
from typing import NamedTuple

from impacs.agreement.spell_kernel import Tables, legal_types, spell_slack
from impacs.arrays import Bools, Floats, Ints, Records
from impacs.kernel import inner, kernel


class Fate(IntEnum):
    """How far a duty got: the stage that dropped it, in the order in which they run."""

    NOT_FORMED = 0
    EXTENDABLE = 1
    THREE_BUS_RULE = 2
    COMPARE = 3
    EVEN = 4
    UNCONNECTED = 5
    KEPT = 6


class Work(NamedTuple):
    """The work that duties may take. A spell from piece p ends at relief `reach[p]` or before."""

    pieces: Records
    marks: Records
    may_start: Bools
    may_end: Bools
    reach: Ints


class Shape(NamedTuple):
    """Duties of one type, number of spells and reading, with each break in one range of lengths.

    After piece p, gap k may lead to the pieces `following[k, p]`, which are padded with -1. A duty's rank
    is the sum of the positions of its choices there, so 0 means the first available piece every time.
    The limits are ones that every legal duty keeps to; they only save work.
    """

    kind: int
    reading: int
    starts: Ints
    following: Ints
    may_finish: Bools
    max_rank: int
    max_stretch: int
    max_platform: int
    max_cost: int
    min_spreadover: int
    max_spreadover: int


@kernel
def next_pieces(
    w: Work, least: Ints, order: Ints, times: Ints, low: int, high: int, meal: bool, out: Ints
) -> None:
    """Fill `out[p]` with the first pieces of `order`, which start at `times`, that can follow piece p (5.2).

    The break lasts from `low` to `high` minutes, and at least `least` for its two places.
    """
    for p in range(len(out)):
        a, found = w.pieces[p], 0
        if not w.may_end[p] or (not meal and w.marks[p].no_joinup):
            continue
        i, top = 0, len(times)
        while i < top:
            middle = (i + top) // 2
            i, top = (middle + 1, top) if times[middle] < a.end + low else (i, middle)
        while i < len(times) and times[i] <= a.end + high and found < out.shape[1]:
            q, b = order[i], w.pieces[order[i]]
            i += 1
            if b.start - a.end < least[a.end_place, b.start_place]:
                continue
            # A crew returns to its bus only after a layover, or after work that another can take.
            if a.board != b.board or (
                meal if q == p + 1 else q > p and spell_slack(w.pieces, w.marks, p + 1, q - 1) >= 0
            ):
                out[p, found] = q
                found += 1


@inner
def _longer(w: Work, first: int, end: int) -> int:
    """The next relief after `end` at which a spell from `first` may finish, or 0."""
    for last in range(end, w.reach[first]):
        if w.may_end[last] and spell_slack(w.pieces, w.marks, first, last) >= 0:
            return last + 1
    return 0


@inner
def _within_limits(w: Work, shape: Shape, spells: Ints, count: int) -> bool:
    opening = w.pieces[spells[0, 0]]
    platform, cost, began, off = 0, 0, opening.start, opening.start
    for k in range(count):
        on = w.pieces[spells[k, 0]].start
        if k and shape.reading >> (k - 1) & 1:
            cost, began = cost + off - began, on
        off = w.pieces[spells[k, 1] - 1].end
        platform += off - on
    return bool(
        off - began <= shape.max_stretch
        and platform <= shape.max_platform
        and cost + off - began + opening.sign_on <= shape.max_cost
        and off - opening.start + opening.sign_on <= shape.max_spreadover
    )


@kernel
def form(w: Work, shape: Shape, most: int, stack: Ints, out: Ints, ranks: Ints) -> tuple[int, int]:
    """Form the duties of a shape, depth first, and stop after about `most` steps.

    They are written to `out` and `ranks` while there is room. Returns (duties, steps).
    `stack` is scratch space: a row of (first, end, choice) for each spell.
    """
    count, found, steps = len(stack), 0, 0
    for start in shape.starts:
        stack[0, 0] = stack[0, 1] = start
        k, rank, begun = 0, 0, True
        while k >= 0 and steps <= most:
            steps += 1
            stack[k, 1] = _longer(w, stack[k, 0], stack[k, 1]) if begun else 0
            begun = True
            if stack[k, 1] and _within_limits(w, shape, stack, k + 1):
                if k + 1 < count:
                    k, rank, begun = k + 1, rank - 1, False
                    stack[k, 2] = -1
                elif _finishes(w, shape, stack[0, 0], stack[k, 1] - 1):
                    if found < len(out):
                        ranks[found] = rank
                        for j in range(count):
                            out[found, j, 0], out[found, j, 1] = stack[j, 0], stack[j, 1]
                    found += 1
                continue
            stack[k, 2] += 1
            rank += 1
            more = k > 0 and stack[k, 2] < shape.following.shape[2] and rank <= shape.max_rank
            stack[k, 0] = stack[k, 1] = (
                shape.following[k - 1, stack[k - 1, 1] - 1, stack[k, 2]] if more else -1
            )
            if stack[k, 0] < 0:
                k, rank = k - 1, rank - stack[k, 2]
    return found, steps


@inner
def _finishes(w: Work, shape: Shape, first: int, last: int) -> bool:
    a, b = w.pieces[first], w.pieces[last]
    return bool(shape.may_finish[last] and b.end + b.sign_off - a.start + a.sign_on >= shape.min_spreadover)


class Scratch(NamedTuple):
    """Room for one duty, its measures, and what `legal_types` says of it."""

    spells: Ints
    measures: Floats
    costs: Floats


@inner
def _extendable(t: Tables, w: Work, spells: Ints, kind: int, paid: float, penalty: float, s: Scratch) -> bool:
    """Whether the duty could work on to the next relief for no more pay (5.4)."""
    count = len(spells)
    for k in range(count):
        s.spells[k, 0], s.spells[k, 1] = spells[k, 0], spells[k, 1]
    s.spells[count - 1, 1] = _longer(w, spells[count - 1, 0], spells[count - 1, 1])
    if not s.spells[count - 1, 1] or not legal_types(t, s.spells, count, 1 << kind, s.measures, s.costs):
        return False
    return bool(s.costs[kind, 0] <= paid and s.costs[kind, 1] <= penalty)


@inner
def _outworked(t: Tables, w: Work, spells: Ints, drop: int, s: Scratch) -> bool:
    """Whether a legal duty works more by dropping the first or last spell and lengthening its neighbour."""
    count, a, b = len(spells) - 1, w.pieces[spells[drop, 0]], w.pieces[spells[drop, 1] - 1]
    if a.opens if drop else b.closes:
        return False
    for k in range(count):
        s.spells[k, 0], s.spells[k, 1] = spells[k + (drop == 0), 0], spells[k + (drop == 0), 1]
    k = count - 1 if drop else 0
    first, end = s.spells[k, 0], s.spells[k, 1]
    needed = w.pieces[end - 1].end - w.pieces[first].start + b.end - a.start
    while end < w.reach[first] if drop else first > 0 and w.reach[first - 1] >= end:
        first, end = (first, end + 1) if drop else (first - 1, end)
        if (
            w.may_start[first]
            and w.may_end[end - 1]
            and w.pieces[end - 1].end - w.pieces[first].start > needed
        ):
            s.spells[k, 0], s.spells[k, 1] = first, end
            if legal_types(t, s.spells, count, (1 << len(t.kinds)) - 1, s.measures, s.costs):
                return True
    return False


@inner
def _fails_three_bus_rule(t: Tables, w: Work, shape: Shape, spells: Ints, s: Scratch) -> bool:
    """Applies to the first two and the last two spells, if they are short enough for one stretch (5.5.2)."""
    last = len(spells) - 1
    for side in range(2 if last > 1 else 0):
        k = side * (last - 1)
        length = w.pieces[spells[k + 1, 1] - 1].end - w.pieces[spells[k, 0]].start
        joinup, only_meal = not shape.reading >> k & 1, shape.reading == 1 << k
        if (joinup or (not only_meal and length <= shape.max_stretch)) and _outworked(
            t, w, spells, side * last, s
        ):
            return True
    return False


@kernel
def sift(
    t: Tables, w: Work, shape: Shape, spells: Ints, extend: bool, s: Scratch, costs: Floats, fates: Ints
) -> None:
    """Cost each duty as (paid, penalty), and give it its fate so far. An illegal duty is not formed."""
    kind = shape.kind
    for i in range(len(spells)):
        if not legal_types(t, spells[i], spells.shape[1], 1 << kind, s.measures, s.costs):
            fates[i] = Fate.NOT_FORMED.value
            continue
        paid, penalty = s.costs[kind, 0], s.costs[kind, 1]
        costs[i, 0], costs[i, 1] = paid, penalty
        if (
            extend
            and paid <= t.kinds[kind].min_paid_day
            and _extendable(t, w, spells[i], kind, paid, penalty, s)
        ):
            fates[i] = Fate.EXTENDABLE.value
        elif _fails_three_bus_rule(t, w, shape, spells[i], s):
            fates[i] = Fate.THREE_BUS_RULE.value
        else:
            fates[i] = Fate.KEPT.value
