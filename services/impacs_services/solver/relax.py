"""Solves the LP to its optimum, and again with the number of duties rounded (thesis 6.10 and 6.11)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from impacs.model.pricing import Effort
from impacs_services.solver.master import STEPS, Line, Master
from impacs_services.solver.simplex import exactly

SIMPLEX_PIECES = 300  # up to this size, HiGHS finishes the first-order method's work at little cost


def converge(
    master: Master, tolerance: float, rounds: int, enough: Callable[[Master], bool] = lambda _: False
) -> Master:
    """Column generation until the objective is right to about `tolerance`, a share of it."""
    for turn in range(rounds):
        if master.watch.expired() or enough(master):
            break
        # Once pricing gains little, the time is better spent on the LP.
        calm = tolerance < 2e-4 and master.gain * master.count < 0.005 * abs(master.objective)
        before, master = master, master.advanced(steps=STEPS * (4 if calm else 1))
        if turn and master.settled(before, tolerance):
            break
    return master


def optimum(master: Master, enough: Callable[[Master], bool] = lambda _: False) -> Master:
    """The optimum, with the line that its duals prove."""
    if master.covering.size <= SIMPLEX_PIECES:
        return exactly(converge(master, 3e-4, 40, enough).pruned(4))
    master = converge(master, 1e-5, 40, enough)
    return master if master.watch.expired() else master.priced(Effort.EXACT)


def counted(master: Master, fewest: int, most: int | None) -> Master:
    """The same LP with other limits on the number of duties."""
    return master.restricted(replace(master.covering, fewest=fewest, most=most))


def rounded_up(master: Master, fewest: int) -> Master:
    """The LP with at least `fewest` duties, from a guess at its duals.

    Duties to spare make a duty nearly free, so the duals shrink to little more than the pay. The
    first-order method is slow to move them all together, so that is done for it.
    """
    c = master.covering
    if fewest < master.count + 0.02:
        return counted(master, fewest, c.most)
    free = min(1.0, 0.5 + fewest - master.count) * c.duty_cost
    master = _rescaled(master, -free)
    return counted(replace(master, side_duals=np.append(master.side_duals[:-1], free)), fewest, c.most)


def dearer(master: Master, extra: float) -> Master:
    """The LP in which every duty costs `extra` more."""
    covering = replace(master.covering, duty_cost=master.covering.duty_cost + extra)
    return _rescaled(master, extra).restricted(covering)


def _rescaled(master: Master, change: float) -> Master:
    """Guess the duals for a change in the cost of a duty: all of them but the pay follows it."""
    c = master.covering
    if not c.duty_cost or not c.size:
        return master
    pay = c.lengths * float(master.values @ master.duties.paid) / float(c.lengths @ c.open)
    factor = 1 + change / c.duty_cost
    return replace(master, duals=pay + (master.duals - pay) * factor, side_duals=master.side_duals * factor)


def whole_count(master: Master) -> int:
    """The LP's number of duties, rounded up."""
    return max(int(np.ceil(master.count - 0.01)), master.covering.fewest)


def cheapest_duty(master: Master) -> Line | None:
    """The line that the cheapest legal duty gives, which bounds schedules of many duties."""
    c = master.covering
    prices = c.prices(np.zeros(len(c.open)), np.zeros(len(c.room)), c.duty_cost + 1e4, Effort.EXACT)
    least = master.pricer.price(prices).least
    return None if least is None else Line(0.0, least - c.keep_price)
