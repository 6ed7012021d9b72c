"""A depth-first search for the fixed lines of least reduced cost, cut short by completion bounds."""

from typing import NamedTuple

import numpy as np

from impacs.arrays import Floats, Ints, Record, Records
from impacs.kernel import inline, inner, kernel
from impacs.model.clock import DAY
from impacs_services.solver.rosters.annealing.assessing import ROW, RULES, assess
from impacs_services.solver.rosters.fixed_lines.completion import Network, pay_floor, row_start
from impacs_services.solver.rosters.formulation.tables import NONE, Tables, change_cost

# A duty that may come next: the reduced cost up to and with it, and a bound on that of the whole line.
_CHOICE = np.dtype([("stage", np.int64), ("duty", np.int64), ("spent", np.float64), ("bound", np.float64)])
# A duty of the line in hand, with the totals up to and with it.
_STEP = np.dtype([("duty", np.int64), ("day", np.int64), ("content", np.float64), ("driving", np.float64)])


class Quest(NamedTuple):
    """For each first duty, find the best line below `threshold`, or else `every` such line.

    After `patience` steps from one first duty, only a line that would be the best of all is looked for. After
    `most_steps`, or once `work` duties have been looked at in all, what is left is given up.
    """

    threshold: float
    every: bool
    patience: int
    most_steps: int
    work: int


class _Scratch(NamedTuple):
    choices: Records
    path: Records
    row: Records
    line: Ints
    weights: Floats


@inline
def _take_best(net: Network, choices: Records, count: int) -> None:
    """Move the best of the deepest choices to the top of their stack."""
    top = count - 1
    depth = net.stages[choices[top].stage].depth
    best = top
    n = top - 1
    while n >= 0 and net.stages[choices[n].stage].depth == depth:
        if choices[n].bound < choices[best].bound:
            best = n
        n -= 1
    choices[count] = choices[best]
    choices[best] = choices[top]
    choices[top] = choices[count]


@inline
def _step(t: Tables, net: Network, path: Records, choice: Record) -> bool:
    """Put a choice on the path, and say whether the line can still keep to its driving."""
    prices, stage, duty = net.prices[0], net.stages[choice.stage], net.duties[choice.duty]
    before, step = path[stage.depth], path[stage.depth + 1]
    step.duty = choice.duty
    step.day = stage.day
    step.content = before.content + duty.paid
    step.driving = before.driving + duty.driving
    driving = step.driving + (stage.days - stage.depth - 1) * prices.least_driving
    return bool(driving <= min(t.kinds[prices.kind].max_driving, t.terms[0].max_fortnight / 2))


@inline
def _branch(t: Tables, net: Network, s: _Scratch, count: int, cutoff: float) -> int:
    """Stack each duty that could follow the choice at `count` below the cutoff. Returns the height."""
    terms, prices = t.terms[0], net.prices[0]
    spent = s.choices[count].spent
    stage = net.stages[s.choices[count].stage]
    step = s.path[stage.depth + 1]
    duty = net.duties[step.duty]
    number = net.following[s.choices[count].stage, duty.symbol]
    following = net.stages[number]
    nights = (following.day - stage.day) % 7
    bucket = int((step.content - following.depth * prices.shortest) / prices.width)
    row = row_start(net, following, min(bucket, following.depth * prices.buckets))
    for j in range(duty.rested if nights == 1 else net.firsts[following.day], net.firsts[following.day + 1]):
        other = net.duties[j]
        change = change_cost(terms, duty, other) if nights == 1 else 0.0
        bound = spent + change + net.bounds[row + j]
        if bound >= cutoff or nights * DAY + other.sign_on - duty.sign_off < terms.shortest_rest:
            continue
        if following.depth + 1 == following.days:
            content = step.content + other.paid
            bound = spent + change + other.price + pay_floor(prices, t.kinds[prices.kind], content, content)
        if bound < cutoff:
            choice = s.choices[count]
            choice.stage = number
            choice.duty = j
            choice.spent = spent + change + other.price
            choice.bound = bound
            count += 1
    return count


@inline
def _reduced_cost(t: Tables, net: Network, s: _Scratch, days: int) -> float:
    """Of the line on the path, which is put in `s.line`. It is infinite if the line breaks a rule."""
    prices, row = net.prices[0], s.row[0]
    reduced = prices.line
    for day in range(7):
        s.line[0, day] = NONE
    for depth in range(1, days + 1):
        duty = net.duties[s.path[depth].duty]
        s.line[0, s.path[depth].day] = duty.number
        reduced += duty.price - prices.slope * duty.paid
    while assess(t, s.weights, s.row, s.line, 0):
        pass
    return np.inf if row.broken else float(reduced + row.cost)


@inner
def _begin(net: Network, choices: Records, day: int, duty: int) -> int:
    """Stack the shapes that begin on a day, with this duty. Returns the height."""
    count = 0
    for number in range(len(net.stages)):
        stage = net.stages[number]
        if stage.depth == 0 and stage.day == day:
            choice = choices[count]
            choice.stage = number
            choice.duty = duty
            choice.spent = net.prices[0].line + stage.cost + net.duties[duty].price
            choice.bound = net.prices[0].line + stage.cost + net.bounds[row_start(net, stage, 0) + duty]
            count += 1
    return count


@kernel
def search_lines(
    t: Tables, net: Network, quest: Quest, lines: Ints, costs: Floats
) -> tuple[int, float, bool]:
    """Fill `lines` and their `costs`. Returns how many, what no line is below, and if it saw them all."""
    height = len(net.stages) + len(net.duties) + 1
    s = _Scratch(
        np.empty(height, _CHOICE),
        np.zeros(8, _STEP),
        np.zeros(1, ROW),
        np.empty((1, 7), np.int64),
        np.zeros(RULES),
    )
    s.row[0].kind = net.prices[0].kind
    s.row[0].sunday = NONE
    found = 0
    least = quest.threshold
    complete = True
    work = quest.work
    for first in range(len(net.duties)):
        count = _begin(net, s.choices, net.duties[first].day, first)
        cutoff = quest.threshold
        place = found
        steps = 0
        while count:
            _take_best(net, s.choices, count)
            count -= 1
            choice = s.choices[count]
            stage = net.stages[choice.stage]
            if steps >= quest.patience and not quest.every:
                cutoff = min(cutoff, least)
            done = steps >= quest.most_steps or (steps >= quest.patience and work < 0) or place == len(lines)
            if choice.bound >= cutoff or done:
                if choice.bound < cutoff:
                    least = min(least, choice.bound)
                    complete = False
                # The other choices at this depth are no better.
                while count and net.stages[s.choices[count - 1].stage].depth == stage.depth:
                    count -= 1
                continue
            steps += 1
            work -= 50 + len(net.duties) // 7
            if not _step(t, net, s.path, choice):
                continue
            if stage.depth + 1 < stage.days:
                count = _branch(t, net, s, count, cutoff)
                continue
            reduced = _reduced_cost(t, net, s, stage.days)
            if reduced < cutoff:
                for day in range(7):
                    lines[place, day] = s.line[0, day]
                costs[place] = s.row[0].cost
                found = place + 1
                least = min(least, reduced)
                if quest.every:
                    place += 1
                else:
                    cutoff = reduced
    return found, least, complete
