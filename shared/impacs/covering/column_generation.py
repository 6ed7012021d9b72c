"""Column generation (Lübbecke and Desrosiers, 2005): price and solve in turn, until the LP has settled."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from impacs.covering.lp.simplex import Simplex
from impacs.covering.master import Master
from impacs.covering.parameters import Accuracy
from impacs.covering.pricing import Effort

Stop = Callable[[Master], bool]  # is shown each state, and says whether to stop there


def never(_: Master) -> bool:
    """Go on."""
    return False


def converge(master: Master, accuracy: Accuracy, stop: Stop = never) -> Master:
    """Column generation on PDHG."""
    for turn in range(accuracy.rounds):
        if master.context.budget.expired() or stop(master):
            break
        before = master
        master = master.advanced(fine=_fine(master, accuracy.tolerance))
        if turn and master.settled(before, accuracy.tolerance):
            break
    return master


class ProvingRounds:
    """Column generation that prices exactly now and then, for a bound, and for what quick pricing misses."""

    def __init__(self, master: Master, tolerance: float) -> None:
        self.master = master
        self.settled = False
        self._tolerance = tolerance
        self._exact_next = True
        self._since_exact = 0
        self._exact_fall = 0.0  # of the objective, in the last exact round

    def advance(self) -> None:
        """Take one round."""
        before, exact = self.master, self._exact_next
        tuning = before.context.parameters.generation
        self.master = before.advanced(Effort.EXACT if exact else Effort.QUICK, _fine(before, self._tolerance))
        steady = self.master.settled(before, self._tolerance)
        self.settled = exact and steady
        fall = before.objective - self.master.objective
        if exact:
            self._since_exact = 0
            self._exact_fall = fall
            self._exact_next = False
        else:
            # Duals drift towards the columns that quick pricing misses, so its rounds gain less and less.
            self._since_exact += 1
            poor_value = fall * tuning.exact_cost < self._exact_fall
            self._exact_next = steady or poor_value or self._since_exact >= tuning.exact_every


def prove(master: Master, accuracy: Accuracy, stop: Stop = never) -> Master:
    """Like `converge`, but so that some rounds give a line even if quick pricing gives none."""
    if not master.slow_pricing:
        return converge(master, accuracy, stop)
    rounds = ProvingRounds(master, accuracy.tolerance)
    for _ in range(accuracy.rounds):
        if rounds.settled or master.context.budget.expired() or stop(rounds.master):
            break
        rounds.advance()
    return rounds.master


def _fine(master: Master, tolerance: float) -> bool:
    """Once pricing gains little, the time is better spent on the LP."""
    tuning = master.context.parameters.generation
    return tolerance < tuning.fine_tolerance and master.pricing_gap < tuning.fine_gap


def exactly(master: Master, stop: Stop = never) -> Master:
    """The exact optimum, by column generation on simplex; or the last state before a stop or the time."""
    lp = Simplex(master.covering, master.context)
    # A line that comes back must be that of the duals that come with it.
    master = replace(master.pruned(master.context.parameters.lp.simplex_per_row), line=None)
    while True:
        warm = lp.objective < np.inf  # new columns leave the last basis feasible, which suits the primal
        lp.add(master.columns[len(lp.columns) :])
        if not lp.solve(primal=warm) or lp.objective == np.inf:
            return master
        solved = replace(master, values=lp.values, duals=lp.duals(), objective=lp.objective, error=0)
        master = solved.priced()
        if len(master.columns) == len(lp.columns):
            master = solved.priced(Effort.EXACT)
        if len(master.columns) == len(lp.columns) or stop(master):
            return master


def suits_simplex(master: Master) -> bool:
    """Whether the LP is small enough to be solved exactly."""
    return master.covering.size <= master.context.parameters.lp.simplex_size


def optimum(master: Master, stop: Stop = never) -> Master:
    """The optimum, by whichever method suits its size, with the line that its duals prove."""
    tuning = master.context.parameters.generation
    if suits_simplex(master):
        return exactly(converge(master, tuning.before_simplex, stop), stop)
    return priced_exactly(prove(master, tuning.optimum, stop))


def priced_exactly(master: Master) -> Master:
    """With the line that its duals prove, unless the time is up."""
    return master if master.context.budget.expired() else master.priced(Effort.EXACT)
