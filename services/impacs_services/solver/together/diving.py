"""Solves the LP of duties and links by column generation, and then fixes the links that it likes best."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from impacs.agreement.limits import Row
from impacs.arrays import Bools, Floats, Records
from impacs.covering.budget import Budget
from impacs_services.solver.together.master import LinkMaster
from impacs_services.solver.together.present import NONE

ROOT = 0.55  # the share of the time before any link is fixed
ROOT_ROUNDS = 250  # at most
ROUNDING = 0.8  # the share of those after which the number of duties is made whole
LEAST_PREMIUM, MOST_PREMIUM = 0.02, 1.5
STEPS = 20  # of the dive
STEP_ROUNDS = 8  # at most
SURE = 0.95  # an arc with this much flow is fixed at once
DOUBTFUL = 0.3  # one with less is fixed only if there is no better
TOSS_UP = 0.15  # a number of duties that is this far from whole is worth rounding either way


class Dive(NamedTuple):
    """The arcs that are chosen, the LP's cost on them, and the buses that they need beyond the room."""

    excess: int
    objective: float
    arcs: Bools


def dive(master: LinkMaster, budget: Budget, rounding: int | None, tell: Callable[[], None]) -> Dive:
    """Choose an arc to and from each task.

    If `rounding` is even the number of duties is made the nearest whole one, and if odd the next nearest.
    """
    for _ in range(4):  # on lone arcs alone, the duals become those of the cheapest blocks
        master.solve(0)
    rounds, most_rounds = 0, min(ROOT_ROUNDS, STEPS + master.network.size)
    while (done := max(budget.used() / ROOT, rounds / most_rounds)) < 1:
        if done > ROUNDING and rounding is not None:
            master.limit(_whole_count(master, rounding % 2 == 1))
            rounding = None
        master.price()
        master.solve(LEAST_PREMIUM + (MOST_PREMIUM - LEAST_PREMIUM) * min(done / ROUNDING, 1) ** 2)
        rounds += 1
        tell()

    arcs, fixed = master.network.arcs, np.zeros(len(master.open), bool)
    for step in range(1, STEPS + 1):
        flows = master.flows()
        undecided = flows[master.open & ~fixed & (flows < SURE)].sum()
        _fix(master, arcs, flows, fixed, math.ceil(1.5 * undecided / (STEPS + 1 - step)))
        until = ROOT + (1 - ROOT) * step / STEPS
        for turn in range(STEP_ROUNDS):
            if budget.expired() or (turn and budget.used() > until):
                break
            master.price()
            master.solve(MOST_PREMIUM)
            tell()
        if not (master.open & ~fixed).any():
            break
    _fix(master, arcs, master.flows(), fixed, None)
    return Dive(max(round(master.excess(fixed * 1.0).max()), 0), master.objective, fixed)


def _whole_count(master: LinkMaster, other_way: bool) -> list[Row]:
    count = round(master.count)
    if other_way and abs(master.count - count) > TOSS_UP:
        count += 1 if master.count > count else -1
    each = np.ones(len(master.network.rules.agreement.type_names))
    return [Row("most duties", tuple(each), count), Row("fewest duties", tuple(-each), -count)]


def _fix(master: LinkMaster, arcs: Records, flows: Floats, fixed: Bools, quota: int | None) -> None:
    """Fix the arcs that are sure and so many more, or with no quota all, and close their rivals."""
    left, reached = set[int](), set[int]()
    free = np.flatnonzero(master.open & ~fixed)
    for arc in free[np.lexsort((~arcs["present"][free], -flows[free]))].tolist():
        before, after = int(arcs["before"][arc]), int(arcs["after"][arc])
        if before in left or after in reached:
            continue
        if quota is not None and flows[arc] < SURE:
            if quota <= 0 or (flows[arc] < DOUBTFUL and (left or reached)):
                break
            quota -= 1
        fixed[arc] = True
        left |= {before} - {NONE}
        reached |= {after} - {NONE}
    master.close(~fixed & (np.isin(arcs["before"], list(left)) | np.isin(arcs["after"], list(reached))))
