"""Finds the elements that no column covers, and the hard rows that cannot be met together."""

from dataclasses import replace

import numpy as np

from impacs.arrays import Bools
from impacs.covering.column_generation import exactly, optimum
from impacs.covering.columns import Columns
from impacs.covering.context import Context
from impacs.covering.master import Master
from impacs.covering.pricing import Effort, Request
from impacs.covering.problem import MOST_COLUMNS, TOLERANCE, Covering


def reach_all(covering: Covering, context: Context) -> tuple[Columns, Bools]:
    """Some columns that cover the open elements, and the elements that provably no column covers.

    It goes on past the time limit, since no solution can be judged without knowing them.
    """
    found, doubtful, effort = covering.no_columns(), covering.open, Effort.QUICK
    free_kinds, free_features = np.zeros(covering.kinds), np.zeros(len(covering.feature_costs))
    while doubtful.any() and not context.budget.cancelled():
        # With no costs, a column's reduced cost is minus the number of doubtful elements that it covers.
        request = Request(doubtful.astype(float), covering.allowed, free_kinds, free_features, -0.5, effort)
        answer = context.pricer.price(request)
        if not len(answer.columns):
            if answer.least is not None and answer.least > -0.75:
                return found, doubtful
            if effort == Effort.EXACT:
                break
            effort = Effort.EXACT
        found = Columns.join(found, answer.columns)
        doubtful = doubtful & (answer.columns.cover(len(doubtful)) == 0)
    return found, np.zeros(len(doubtful), bool)


def contradictory(covering: Covering, context: Context) -> list[int]:
    """Side rows that no columns can meet together, whatever they cover. This LP has no other rows."""
    if covering.room[covering.hard].min() >= 0:
        return []
    zeros = np.zeros(len(covering.open))
    bare = replace(covering, open=zeros > 0, over_cover=zeros, discount=0.0)
    master = exactly(Master.begin(bare, context, bare.no_columns(), bare.duals_of(zeros)))
    return conflicting(master) if infeasible(master) else []


def forfeit(master: Master) -> float:
    """What the LP pays, at prohibitive prices, to break hard rows and to leave elements."""
    if master.objective == np.inf:
        return 0.0
    covering, duals = master.covering, master.duals
    # A rough LP misses rows by a little. It means to miss one only if it pays a prohibitive price for that.
    tolerance = 1e-4 + 50 * master.error
    excess = covering.side(master.columns) @ master.values - covering.room
    broken = covering.hard & (excess > tolerance) & (duals.side > covering.uncovered.min())
    left = master.shortfall() * (duals.elements >= covering.uncovered * 0.999)
    return float((excess * duals.side)[broken].sum() + left @ covering.uncovered * (left.sum() > tolerance))


def infeasible(master: Master) -> bool:
    """Whether even fractions of columns break a hard row or leave an element.

    The LP must just have been priced, and that must have proved that new columns could not save its forfeit.
    """
    if master.line is None or master.context.budget.expired():
        return False
    least = master.line.slope + master.duals.most - master.duals.fewest  # see `Line.proved_by`
    return forfeit(master) > abs(least) * max(master.count, 1.0)


def conflicting(master: Master) -> list[int]:
    """Hard rows that make an infeasible LP so, and of which none can be spared (a deletion filter)."""
    covering = master.covering
    needed: list[int] = np.flatnonzero(covering.hard & (master.duals.side > TOLERANCE)).tolist()
    duals = covering.duals_of(np.minimum(master.duals.elements, covering.column_cost))
    for row in needed.copy():
        if others := [each for each in needed if each != row]:
            eased = replace(master.restricted(_only(covering, others)), duals=duals)
            if infeasible(optimum(eased) if covering.size else exactly(eased)):
                needed = others
    return needed


def _only(covering: Covering, kept: list[int]) -> Covering:
    """The problem with all side rows but these made slack."""
    rows = tuple(row if i in kept else replace(row, most=MOST_COLUMNS) for i, row in enumerate(covering.rows))
    most = covering.most if len(rows) in kept else None
    fewest = covering.fewest if len(rows) + 1 in kept else 0
    return replace(covering, rows=rows, most=most, fewest=fewest)
