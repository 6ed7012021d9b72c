"""Rounds the LP's number of columns up to a whole one, and proves what that adds to the bound.

The proof takes two lines: one from the LP at the rounded count, and a steep one that rules out fewer.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from impacs.covering.bound import Line
from impacs.covering.column_generation import ProvingRounds, converge, exactly
from impacs.covering.master import Master
from impacs.covering.pricing import Effort
from impacs.covering.problem import Duals


def whole_count(master: Master) -> int:
    """The LP's number of columns, rounded up."""
    slack = master.context.parameters.bound.count_slack
    return max(int(np.ceil(master.count - slack)), master.covering.fewest)


def counted(master: Master, fewest: int, most: int | None) -> Master:
    """The same LP with other limits on the number of columns."""
    return master.restricted(replace(master.covering, fewest=fewest, most=most))


def rounded_up(master: Master, fewest: int) -> Master:
    """The LP with at least `fewest` columns, from a guess at its duals.

    With columns to spare, one more is nearly free, so the duals shrink to little more than the cost of the
    features. PDHG is slow to move them all together, so that is done for it.
    """
    covering, tuning = master.covering, master.context.parameters.bound
    spare = fewest - master.count
    if spare >= 2 * tuning.count_slack:
        rebate = min(1.0, tuning.rounding_dual + spare) * covering.column_cost
        master = replace(master, duals=replace(_rescaled(master, -rebate), fewest=rebate))
    return counted(master, fewest, covering.most)


def surcharged(master: Master, surcharge: float) -> Master:
    """The LP in which every column costs so much more, from a guess at its duals."""
    covering = replace(master.covering, column_cost=master.covering.column_cost + surcharge)
    return replace(master, duals=_rescaled(master, surcharge)).restricted(covering)


def _rescaled(master: Master, change: float) -> Duals:
    """A guess at the duals after a change in the fixed cost. What pays for the features stays as it is."""
    covering, duals = master.covering, master.duals
    if not covering.column_cost or not covering.size:
        return duals
    feature_cost = float(master.values @ master.columns.weighted(covering.feature_costs))
    for_features = covering.worth * feature_cost / float(covering.worth @ covering.open)
    factor = 1 + change / covering.column_cost
    return Duals.of(for_features + (duals.elements - for_features) * factor, duals.side * factor)


def cheapest_column(master: Master) -> Line | None:
    """The line that the cheapest column gives, which bounds solutions of many columns.

    It is not worth a pricing where every column has a high fixed cost, which bounds them already.
    """
    covering, context = master.covering, master.context
    if covering.least_cost >= covering.typical_cost or context.budget.expired():
        return None
    threshold = covering.column_cost + context.parameters.bound.dearest_column * covering.typical_cost
    no_duals = covering.duals_of(np.zeros(len(covering.open)))
    least = context.pricer.price(covering.request(no_duals, threshold, Effort.EXACT)).least
    return None if least is None else Line(0.0, least - covering.discount)


def line_of_fewer(root: Master, count: int, best: float) -> Line | None:
    """The line of a small LP with fewer than `count` columns. It stops once they cannot beat `best`."""

    def ruled_out(master: Master) -> bool:
        return master.line is not None and master.line.at(count - 1) > best

    master = converge(counted(root, 0, count - 1), root.context.parameters.bound.before_simplex, ruled_out)
    return (master if ruled_out(master) else exactly(master, ruled_out)).line


def tighter_lines(root: Master, rounded: Master, count: int) -> Iterator[Line | None]:
    """The line of each round of column generation, spent on whichever case has the lower bound.

    `rounded` is the LP with at least `count` columns.
    """
    tuning, budget = root.context.parameters.bound, root.context.budget
    fewer = count - 1
    unit = root.covering.column_cost or tuning.stand_in_cost * root.objective / max(root.count, 1)
    cases = [_Case(rounded, count, 0.0)]
    if fewer > 0:
        # A rough root can be dearer than the rounded LP, so there is always some surcharge.
        needed = (rounded.objective - root.objective) / max(root.count - fewer, tuning.count_slack)
        surcharge = tuning.surcharge_margin * needed + tuning.surcharge_base * unit
        surcharge = float(np.clip(surcharge, tuning.least_surcharge * unit, tuning.most_surcharge * unit))
        # Too high a surcharge would take the count lower still, where the line is no use, so it is held up.
        held_up = counted(surcharged(root, surcharge), fewer, root.covering.most)
        cases.append(_Case(held_up, fewer, surcharge))
    lines = [line for line in (Line(-np.inf, 0.0), root.line, rounded.line) if line]
    longest_round = 0.0
    for _ in range(tuning.rounds):
        case = min(cases, key=lambda each: max(line.at(each.count) for line in lines))
        began = budget.seconds()
        if budget.expired() or began + longest_round > budget.limit:  # exact pricing can take seconds
            return
        if not case.settled:
            line = case.next_line()
            longest_round = max(longest_round, budget.seconds() - began)
            if line:
                lines.append(line)
            yield line
        elif 0 < case.surcharge < tuning.most_surcharge * unit and whole_count(case.master) > fewer:
            surcharge = tuning.surcharge_growth * case.surcharge
            cases[1] = _Case(surcharged(case.master, surcharge - case.surcharge), fewer, surcharge)
        else:
            return


class _Case(ProvingRounds):
    """An LP that bounds solutions of `count` columns. Every column in it costs `surcharge` too much."""

    def __init__(self, master: Master, count: int, surcharge: float) -> None:
        super().__init__(master, master.context.parameters.bound.tolerance)
        self.count = count
        self.surcharge = surcharge

    def next_line(self) -> Line | None:
        """Take one round, and return its line."""
        self.advance()
        line = self.master.line
        return line and Line(line.base, line.slope - self.surcharge)
