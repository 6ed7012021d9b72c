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
        calm = master.gain * master.count < 0.003 * abs(master.objective)
        before, master = master, master.advanced(steps=STEPS * (3 if calm else 1))
        if turn and master.settled(before, tolerance):
            break
    return master


def optimum(master: Master, enough: Callable[[Master], bool] = lambda _: False) -> Master:
    """The optimum, with the line that its duals prove."""
    small = master.covering.size <= SIMPLEX_PIECES
    master = converge(master, 1e-3 if small else 1e-5, 40 if small else 100, enough)
    if small:
        return exactly(master.pruned())
    return master if master.watch.expired() else master.priced(Effort.EXACT)


def counted(master: Master, fewest: int, most: int | None) -> Master:
    """The same LP with other limits on the number of duties."""
    return master.restricted(replace(master.covering, fewest=fewest, most=most))


def rule_out(master: Master, most: int, objective: float) -> list[Line | None]:
    """Lines that bound schedules of `most` duties or fewer, sought until they pass `objective`."""
    lines = []

    def passed(state: Master) -> bool:
        lines.append(state.line)
        return state.line is not None and state.line.base + state.line.slope * most > objective

    master = converge(counted(master, 0, most), 1e-4, 30, passed)
    if not passed(master) and not master.watch.expired():
        passed(
            exactly(master.pruned())
            if master.covering.size <= SIMPLEX_PIECES
            else master.priced(Effort.EXACT)
        )
    return lines


def cheapest_duty(master: Master) -> Line | None:
    """The line that the cheapest legal duty gives, which bounds schedules of many duties."""
    c = master.covering
    prices = c.prices(np.zeros(len(c.open)), np.zeros(len(c.room)), c.duty_cost + 1e4, Effort.EXACT)
    least = master.pricer.price(prices).least
    return None if least is None else Line(0.0, least - c.keep_price)
