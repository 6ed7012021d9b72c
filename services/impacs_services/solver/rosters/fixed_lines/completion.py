"""Completion bounds for fixed lines: the least that the rest of a line can add to its reduced cost.

A line is read from a day that follows its longest time off. The bounds come from dynamic programming over
the duty worked and the content so far, which is known only to within a bucket. They leave out every rule but
those on shape, content, the order of types and the rest between successive days, so no legal line is below
them.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from impacs.arrays import Bools, Floats, Ints, Record, Records
from impacs.kernel import inline, inner, kernel
from impacs_services.solver.rosters.formulation.shapes import WORKS
from impacs_services.solver.rosters.formulation.tables import NONE, extra_pay, records

END = -2  # in place of a stage


class Network(NamedTuple):
    """The duties of one garage that one kind of line may use, in order of day and sign-on, at some prices.

    The row of `bounds` for a stage and a bucket has an entry for each duty of the stage's day. After d
    duties, bucket b holds the content from `d * shortest + b * width` to `width` more.
    `following[stage, symbol]` is the next stage after a duty of that type; END; or NONE if it may not be.
    """

    prices: Records  # one record
    stages: Records
    following: Ints
    duties: Records
    firsts: Ints  # of each day
    bounds: Floats


class _Scratch(NamedTuple):
    onward: Floats
    work: Floats
    stack: Ints


def stages_of(shapes: Bools, costs: Floats, steps: Records) -> tuple[Records, Ints]:
    """The stages of the lines of some shapes, each after those it leads to, and their `following`.

    A stage is the `depth`th duty of a line, on `day`. Lines share it if the same days and types may follow,
    by the `steps` of the automaton. One that begins a line has the `cost` of its shape.
    """
    numbers: dict[tuple[float, ...], int] = {}

    @cache
    def stage(days: tuple[int, ...], depth: int, node: int, cost: float) -> int:
        following = []
        for symbol in range(1, steps.shape[1]):
            after, faults = steps[node, symbol].tolist()
            for _ in range((days[(depth + 1) % len(days)] - days[depth] - 1) % 7):
                after, more = steps[after, 0].tolist()
                faults += more
            if len(days) == 7:  # it may have been begun in the middle of a block, so its faults are not known
                after, faults = 0, 0
            following.append(
                NONE if faults else END if depth + 1 == len(days) else stage(days, depth + 1, after, 0)
            )
        if set(following) == {NONE}:
            return NONE
        return numbers.setdefault((cost, days[depth], depth, len(days), *following), len(numbers))

    for shape in np.flatnonzero(shapes):
        worked = np.flatnonzero(WORKS[shape])
        days = np.roll(worked, -np.argmax((worked - np.roll(worked, 1) - 1) % 7))
        stage(tuple(days.tolist()), 0, 0, costs[shape])
    table = np.array(list(numbers), float).reshape(len(numbers), 3 + steps.shape[1])
    day, depth, count, *after_types = table[:, 1:].astype(np.int64).T
    stages = records({"day": day, "depth": depth, "days": count, "cost": table[:, 0], "offset": 0})
    return stages, np.column_stack([np.full(len(stages), NONE), *after_types])  # symbol 0 is a day off


@inline
def pay_floor(prices: Record, kind: Record, least: float, most: float) -> float:
    """The least extra pay for a content in a range, less the part that is in the duties' prices.

    It is convex in the content and lowest at `usual`, so it is least at the point that is nearest to that.
    """
    least = max(least, kind.min_content)
    most = min(most, kind.max_content)
    if least > most:
        return np.inf
    content = min(max(prices.usual, least), most)
    return float(extra_pay(kind, content) - prices.slope * content)


@inline
def row_start(net: Network, stage: Record, bucket: int) -> int:
    """Where in `bounds` the entry of duty 0 would be, for a stage and a bucket."""
    first = net.firsts[stage.day]
    return int(stage.offset + bucket * (net.firsts[stage.day + 1] - first) - first)


@inner
def _overnight(
    net: Network, terms: Record, day: int, row: int, onward: Floats, work: Floats, stack: Ints
) -> None:
    """For each duty of a day, the least of a change to one of the next day's and that one's bound in `row`.

    The cost of a change is linear in the sign-on on either side of the duty's own. So later duties need one
    running minimum, and earlier ones a stack of the minima since each that leaves enough rest.
    """
    duties, rate = net.duties, terms.start_change
    first, end = net.firsts[(day + 1) % 7], net.firsts[(day + 1) % 7 + 1]
    later = np.inf
    work[end] = later
    for j in range(end - 1, first - 1, -1):
        later = min(later, net.bounds[row + j] + rate * duties[j].sign_on)
        work[j] = later
    height = 0
    j = first
    for i in range(net.firsts[day], net.firsts[day + 1]):
        duty = duties[i]
        best = work[max(duty.not_earlier, duty.rested)] - rate * duty.sign_on
        while j < duty.not_earlier:
            # No later duty of the day looks at `work[j]` again.
            work[j] = net.bounds[row + j] - rate * duties[j].sign_on
            while height and work[stack[height - 1]] >= work[j]:
                height -= 1
            stack[height] = j
            height += 1
            j += 1
        for level in range(height):
            if stack[level] >= duty.rested:
                best = min(best, work[stack[level]] + rate * duty.sign_on)
                break
        best += terms.run_change
        if duty.same_run >= duty.rested:
            moved = abs(duties[duty.same_run].sign_on - duty.sign_on)
            best = min(best, net.bounds[row + duty.same_run] + rate * moved)
        onward[i] = best


@inner
def _look_ahead(net: Network, terms: Record, stage: Record, following: Record, s: _Scratch) -> None:
    """For each duty of a stage, and each bucket after it, the least that `following` adds."""
    for bucket in range(following.depth * net.prices[0].buckets + 1):
        row = row_start(net, following, bucket)
        if following.day == (stage.day + 1) % 7:
            _overnight(net, terms, stage.day, row, s.onward[bucket], s.work, s.stack)
            continue
        least = np.inf
        for j in range(net.firsts[following.day], net.firsts[following.day + 1]):
            least = min(least, net.bounds[row + j])
        for i in range(net.firsts[stage.day], net.firsts[stage.day + 1]):
            s.onward[bucket, i] = least


@kernel
def fill_bounds(net: Network, terms: Records, kinds: Records) -> None:
    """Fill in the bounds of every stage. Each counts the price of its own duty."""
    prices, size = net.prices[0], len(net.duties)
    kind = kinds[prices.kind]
    s = _Scratch(np.empty((7 * prices.buckets + 1, size)), np.empty(size + 1), np.empty(size, np.int64))
    for number in range(len(net.stages)):
        stage = net.stages[number]
        for symbol in range(1, net.following.shape[1]):
            following = net.following[number, symbol]
            done = False
            for earlier in range(1, symbol):
                done |= net.following[number, earlier] == following
            if done:
                continue
            if following >= 0:
                _look_ahead(net, terms[0], stage, net.stages[following], s)
            for bucket in range(stage.depth * prices.buckets + 1):
                row = row_start(net, stage, bucket)
                before = stage.depth * prices.shortest + bucket * prices.width
                for i in range(net.firsts[stage.day], net.firsts[stage.day + 1]):
                    duty = net.duties[i]
                    if net.following[number, duty.symbol] != following:
                        continue
                    rest = np.inf
                    if following == END:
                        rest = pay_floor(prices, kind, before + duty.paid, before + duty.paid + prices.width)
                    elif following != NONE:
                        rest = min(
                            s.onward[bucket + duty.least_step, i], s.onward[bucket + duty.most_step, i]
                        )
                    net.bounds[row + i] = duty.price + rest
