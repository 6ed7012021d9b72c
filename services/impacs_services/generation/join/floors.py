"""The loosest limits of a type's duties, and the least that they can cost.

Every legal duty keeps to these limits and is charged at least this much. Pay, penalties and their weights are
never negative, so a rule that is left out here can only raise a reduced cost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator.judging import take_steps
from impacs.agreement.evaluator.tables import pack_steps
from impacs.agreement.measures import Measure as M
from impacs.agreement.rulebook import Action, Step
from impacs.agreement.terms import DutyType
from impacs.arrays import Floats, Records
from impacs.kernel import kernel
from impacs.model.pricing import Prices

MOST_SPELLS = 3
PAY, PENALTY, BARRED = range(3)  # the rows of a table of charges


class Limits(NamedTuple):
    """Limits that every legal duty of a type keeps to."""

    min_mealbreak: int
    max_mealbreak: int
    max_stretch: int
    max_platform: int
    max_cost: int
    max_spreadover: int
    min_paid_day: int


class Charges(NamedTuple):
    """Tables by the value of one measure. Each has rows of pay, penalty, and infinity where it is illegal."""

    by_cost: Floats
    by_spreadover: Floats
    by_spells: Floats


class Floors(NamedTuple):
    """The charges at one request's prices.

    No duty has a reduced cost below the sum of its entries in the first three tables, less its duals.
    """

    by_cost: Floats
    by_spreadover: Floats
    by_spells: Floats
    pay_weight: float
    block: int
    block_by_cost: Floats  # the least of `by_cost` less the pay for that cost, over a block from each entry
    block_by_spreadover: Floats  # the least of `by_spreadover`, likewise


def limits_of(kind: DutyType, horizon: int) -> Limits:
    """The limits of one type. No duty lasts or costs more than `horizon`, which stands in for no limit."""

    def tightest(*limits: int | None) -> int:
        return min([horizon, *(limit for limit in limits if limit is not None)])

    return Limits(
        min_mealbreak=kind.min_mealbreak,
        max_mealbreak=tightest(kind.max_mealbreak, kind.max_spreadover),
        max_stretch=tightest(kind.max_stretch, kind.max_cost, kind.max_spreadover),
        max_platform=tightest(kind.max_platform, kind.max_spreadover),
        max_cost=tightest(kind.max_cost),
        max_spreadover=tightest(kind.max_spreadover),
        min_paid_day=kind.min_paid_day,
    )


def tabulate_charges(kind: DutyType, steps: Sequence[Step], limits: Limits) -> Charges:
    """The charges of a type, from those of its steps that read the cost, spreadover or spells alone."""
    by_cost = np.zeros((3, limits.max_cost + 1))
    by_spreadover = _tabulate(steps, M.SPREADOVER, limits.max_spreadover)
    by_spells = _tabulate(steps, M.SPELLS, MOST_SPELLS)
    three_spell_cost = kind.min_cost if kind.min_three_spell_cost is None else kind.min_three_spell_cost
    if kind.max_cost is not None and three_spell_cost > kind.max_cost:
        by_spells[BARRED, 3] = np.inf
    # The join knows the cost before basic pay. With such pay the true cost may be any higher one.
    if not any(step.action == Action.ADD and step.target == M.COST for step in steps):
        by_cost = _tabulate(steps, M.COST, limits.max_cost)
        by_cost[BARRED, : min(kind.min_cost, three_spell_cost)] = np.inf
    by_cost[PAY] += np.maximum(np.arange(limits.max_cost + 1), kind.min_paid_day)
    return Charges(by_cost, by_spreadover, by_spells)


def tabulated_by(step: Step) -> int | None:
    """The one measure by which a check or a charge is tabulated, or None if the floors leave it out."""
    read = step.reads()
    if step.action == Action.CHECK:
        # A clause that forbids is a check that no number of spells can pass.
        if not (step.target == M.SPELLS and step.high < 1):
            read.add(step.target)
    elif step.action != Action.ADD or step.target not in (M.PAID, M.PENALTY):
        return None
    if len(read) > 1 or not read <= {M.COST, M.SPREADOVER, M.SPELLS}:
        return None
    return min(read, default=M.SPELLS)


def _tabulate(steps: Sequence[Step], measure: M, most: int) -> Floats:
    table = np.zeros((3, most + 1))
    packed, ranges = pack_steps([step for step in steps if tabulated_by(step) == measure])
    _take_steps_at_each_value(packed, ranges, int(measure), np.ones(M.COUNT), table)
    return table


@kernel
def _take_steps_at_each_value(
    steps: Records, ranges: Records, measure: int, measures: Floats, table: Floats
) -> None:
    """Fill in the table by the evaluator's own arithmetic."""
    for value in range(table.shape[1]):
        measures[measure] = value
        measures[M.PAID.value] = 0
        measures[M.PENALTY.value] = 0
        if take_steps(steps, ranges, 0, len(steps), measures) < len(steps):
            table[BARRED, value] = np.inf
        table[PAY, value] = measures[M.PAID.value]
        table[PENALTY, value] = measures[M.PENALTY.value]


def floors_at(prices: Prices, charges: Charges, kinds: list[int], block: int) -> Floors:
    """The floors of types that share their charges. The cheapest of their type costs serves for them all."""
    by_cost, by_spreadover, by_spells = (
        prices.pay_weight * pay + prices.penalty_weight * penalty + barred for pay, penalty, barred in charges
    )
    by_spells += prices.type_cost[kinds].min()
    by_spells[3] += prices.three_spell_cost
    above_plain_pay = by_cost - prices.pay_weight * np.arange(len(by_cost))
    return Floors(
        by_cost,
        by_spreadover,
        by_spells,
        pay_weight=float(prices.pay_weight),
        block=block,
        block_by_cost=_least_ahead(above_plain_pay, block),
        block_by_spreadover=_least_ahead(by_spreadover, block),
    )


def _least_ahead(values: Floats, block: int) -> Floats:
    """The least of the `block` values from each, found by doubling the span."""
    least = values.copy()
    span = 1
    while span < block:
        least[:-span] = np.minimum(least[:-span], least[span:])
        span *= 2
    return least
