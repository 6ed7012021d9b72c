"""Finds duties of low reduced cost, with their links as choices. It proves nothing.

Dynamic programming finds the path of arcs with the highest duals from each start through each task. A duty is
then a few pairs of a start and an end, and short random walks from known duties seek better pairs.
"""

import math
from random import random, seed
from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator.measuring import Tables
from impacs.arrays import Floats, Ints, Records
from impacs.kernel import inline, inner, kernel
from impacs_services.solver.together.costing import Costing, price_duty, spell_count, trace
from impacs_services.solver.together.present import NONE

NO_PATH = -1e9
DRAWS = 12  # of a start or an end, of which the best is tried
NEAR, FAR = 15, 45  # minutes either way within which they are drawn
LONGEST_SHIFT = 120  # minutes by which a whole spell moves
LONGEST_BREAK = 200  # minutes that are put between the halves of a spell
KEEP_NEITHER, KEEP_START, KEEP_END = range(3)


class Paths(NamedTuple):
    """`gains[task, start]` is the duals of the best path, and `last_arcs` its last arc.

    They hold for the starts from `earliest[task]` to before `latest[task]`. An end adds its `end_gains`.
    `ends` lists the ends that are open in order of time. The first start, and the first of these, at each
    minute from `dawn` or later are in `starts_from` and `ends_from`.
    """

    gains: Floats
    last_arcs: Ints
    earliest: Ints
    latest: Ints
    end_gains: Floats
    end_minutes: Ints
    ends: Ints
    starts_from: Ints
    ends_from: Ints
    dawn: int
    rate: float  # the usual cost of a crew's minute


@kernel
def find_paths(arcs: Records, usable: Ints, arc_gains: Floats, p: Paths) -> None:
    """Fill the tables from the usable arcs, which are in order of the tasks that they lead to."""
    for task in range(len(p.gains)):
        p.gains[task, p.earliest[task] : p.latest[task]] = NO_PATH
    for number in usable:
        arc, gain = arcs[number], np.float32(arc_gains[number])
        first = p.earliest[arc.after]
        if arc.before != NONE and arc.before < arc.after and not arc.parked:
            end = p.latest[arc.before]
            before, gains = p.gains[arc.before, first:end], p.gains[arc.after, first:end]
            last_arcs = p.last_arcs[arc.after, first:end]
            for start in range(len(gains)):  # with no branch, so that several are done at once
                longer = before[start] + gain
                last_arcs[start] = np.int32(number) if longer > gains[start] else last_arcs[start]
                gains[start] = max(longer, gains[start])
        if first <= arc.start < p.latest[arc.after] and gain > p.gains[arc.after, arc.start]:
            p.gains[arc.after, arc.start], p.last_arcs[arc.after, arc.start] = gain, number


@inline
def _gain(p: Paths, start: int, end: int) -> float:
    task = end // 2
    return (
        float(p.gains[task, start] + p.end_gains[end])
        if p.earliest[task] <= start < p.latest[task]
        else NO_PATH
    )


@inline
def _reduced_cost(c: Costing, t: Tables, p: Paths, spells: Ints) -> float:
    gain = 0.0
    for k in range(spell_count(spells)):
        gain += _gain(p, spells[k, 0], spells[k, 1])
    return price_duty(c, t, p.last_arcs, spells) - gain if gain > NO_PATH / 2 else np.inf


@inline
def _within(first_at: Ints, minute: float, reach: int) -> tuple[int, int]:
    """The first of those near a minute, and how many they are."""
    last = len(first_at) - 1
    first = first_at[min(max(int(minute) - reach, 0), last)]
    return first, first_at[min(max(int(minute) + reach + 1, 0), last)] - first


@inner
def _redraw(starts: Records, p: Paths, spell: Ints, keep: int, on: float, off: float, reach: int) -> int:
    """Move a spell's ends to near these minutes. Returns by how much that has shortened it."""
    first_start, start_count = _within(p.starts_from, on - p.dawn, reach)
    first_end, end_count = _within(p.ends_from, off - p.dawn, reach)
    old_start, old_end, best = spell[0], spell[1], NO_PATH / 2
    for _ in range(DRAWS if start_count and end_count else 0):
        start = old_start if keep == KEEP_START else first_start + int(random() * start_count)
        end = old_end if keep == KEEP_END else p.ends[first_end + int(random() * end_count)]
        worth = _gain(p, start, end) - p.rate * (p.end_minutes[end] - starts[start].minute)
        if worth > best and (start != old_start or end != old_end):
            best, spell[0], spell[1] = worth, start, end
    return int(
        p.end_minutes[old_end] - p.end_minutes[spell[1]] + starts[spell[0]].minute - starts[old_start].minute
    )


@inline
def _move(starts: Records, p: Paths, spell: Ints, longer: int, reach: int) -> int:
    """Change one end of a spell or both, so that it is about so much longer."""
    keep, on, off = int(random() * 3), float(starts[spell[0]].minute), float(p.end_minutes[spell[1]])
    shift = (2 * random() - 1) * random() * LONGEST_SHIFT if keep == KEEP_NEITHER else 0.0
    if keep == KEEP_END:
        return _redraw(starts, p, spell, keep, on - longer, off, reach)
    return _redraw(starts, p, spell, keep, on + shift, off + shift + longer, reach)


@inline
def _copy(spells: Ints, source: Ints) -> None:
    for k in range(len(spells)):
        spells[k, 0], spells[k, 1] = source[k, 0], source[k, 1]


@inline
def _change(starts: Records, p: Paths, spells: Ints) -> None:
    """Join two of a duty's spells, part one, move one, or move two so that the duty keeps its length."""
    count, choice = spell_count(spells), random()
    k = int(random() * count)
    if choice < 0.06 and k + 1 < count:
        spells[k, 1] = spells[k + 1, 1]
        for n in range(k + 1, count - 1):
            spells[n, 0], spells[n, 1] = spells[n + 1, 0], spells[n + 1, 1]
        spells[count - 1, 0] = NONE
    elif choice > 0.94 and count < len(spells):
        for n in range(count, k, -1):
            spells[n, 0], spells[n, 1] = spells[n - 1, 0], spells[n - 1, 1]
        on, off = float(starts[spells[k, 0]].minute), float(p.end_minutes[spells[k, 1]])
        middle, gap = on + random() * (off - on), random() ** 2 * LONGEST_BREAK + 5
        back = random() * gap
        _redraw(starts, p, spells[k], KEEP_NEITHER, on - back, middle - back, NEAR)
        _redraw(starts, p, spells[k + 1], KEEP_NEITHER, middle + gap - back, off + gap - back, NEAR)
    elif choice < 0.65:
        _move(starts, p, spells[k], 0, NEAR)
    else:
        shorter = _move(starts, p, spells[k], 0, FAR)
        _move(starts, p, spells[int(random() * count)], shorter, NEAR)


@kernel
def walk(c: Costing, t: Tables, p: Paths, duties: Ints, steps: int, heat: float, stream: int) -> Ints:
    """For each duty, the best other that so many steps of a Metropolis walk from it come to."""
    seed(stream)
    found, here, there = duties.copy(), duties[0].copy(), duties[0].copy()
    for n in range(len(duties)):
        _copy(here, duties[n])
        cost, best = _reduced_cost(c, t, p, here), np.inf
        for _ in range(steps):
            _copy(there, here)
            _change(c.starts, p, there)
            new = _reduced_cost(c, t, p, there)
            if new != cost and new < cost - heat * math.log(1 - random()):
                cost = new
                _copy(here, there)
                if new < best:
                    best = new
                    _copy(found[n], there)
    return found


@kernel
def describe(
    c: Costing, t: Tables, p: Paths, duties: Ints, pull_backs: Ints, width: int
) -> tuple[Floats, Records, Ints]:
    """The reduced costs, types and arcs of duties. One with more arcs than `width` costs infinitely much."""
    costs, kinds = np.empty(len(duties)), np.empty(len(duties), c.duty.dtype)
    arcs = np.full((len(duties), width), NONE, np.int32)
    for n in range(len(duties)):
        costs[n], count = _reduced_cost(c, t, p, duties[n]), 0
        kinds[n] = c.duty[0]
        for k in range(spell_count(duties[n]) if costs[n] < np.inf else 0):
            end = duties[n, k, 1]
            length = trace(c, p.last_arcs, duties[n, k, 0], end // 2)
            if count + length >= width:
                costs[n] = np.inf
                break
            arcs[n, count] = pull_backs[end // 2]
            for i in range(length):
                arcs[n, count + end % 2 + i] = c.arcs_in[i]
            count += end % 2 + length
    return costs, kinds, arcs


@kernel
def ranges_of(arcs: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The rows that each line of arcs covers, as ranges, and how many these are. An arc has up to two."""
    ranges, counts = np.zeros((len(arcs), 2 * arcs.shape[1], 2), np.uint32), np.zeros(len(arcs), np.int64)
    for n in range(len(arcs)):
        count = 0
        for arc in arcs[n]:  # a spell's arcs are last first
            for side in range(2 if arc != NONE else 0):
                row = rows[arc, 1 - side]
                if row != NONE and count and ranges[n, count - 1, 0] == row + 1:
                    ranges[n, count - 1, 0] = row
                elif row != NONE:
                    ranges[n, count, 0], ranges[n, count, 1] = row, row + 1
                    count += 1
        counts[n] = count
    return ranges, counts
