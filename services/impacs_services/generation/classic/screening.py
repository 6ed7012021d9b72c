"""The kernels that cost formed duties, and drop those that the rules of 5.4 and 5.5.2 find wasteful."""

from enum import IntEnum
from typing import NamedTuple

from impacs.agreement.evaluator.judging import legal_types
from impacs.agreement.evaluator.measuring import Tables
from impacs.arrays import Floats, Ints
from impacs.kernel import inner, kernel
from impacs_services.generation.classic.forming import Shape, Work, next_spell_end


class Fate(IntEnum):
    """How far a duty got: the stage that dropped it, in the order in which they run."""

    NOT_FORMED = 0
    EXTENDABLE = 1
    THREE_BUS_RULE = 2
    COMPARE = 3
    EVEN = 4
    UNCONNECTED = 5
    KEPT = 6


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
    s.spells[count - 1, 1] = next_spell_end(w, spells[count - 1, 0], spells[count - 1, 1])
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
def screen_duties(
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
