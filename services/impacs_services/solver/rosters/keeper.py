"""The best roster so far and the bound beneath it. Only what the judge has passed is kept or reported."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from impacs.covering.bound import PRECISION
from impacs.covering.budget import Budget
from impacs.problem import Progress
from impacs.roster.judge import judge
from impacs.roster.model import Roster
from impacs.roster.monitor import RosterMonitor
from impacs_services.solver.rosters.formulation.drafts import Draft, lines_of
from impacs_services.solver.rosters.formulation.tables import Formulation

PROGRESS_INTERVAL = 0.2  # seconds between reports
ROSTER_INTERVAL = 1.0  # the least between two that bring a roster
JUDGING_SHARE = 0.03  # of the time may go on judging rosters to report


class Keeper:
    """Its `cost` and `bound` leave out the pay of the duties. One thread uses it.

    `draft` and `roster` are the best legal ones. Until there are some, `nearest` breaks the fewest rules.
    """

    def __init__(self, form: Formulation, budget: Budget, monitor: RosterMonitor) -> None:
        self.form = form
        self.budget = budget
        self.draft: Draft | None = None
        self.roster: Roster | None = None
        self.nearest: Roster | None = None
        self.cost = np.inf
        self.bound = 0.0
        self._monitor = monitor
        self._phase = "start"
        self._shown: Roster | None = None  # the last that the monitor was given
        self._next_report = -np.inf
        self._next_roster = 0.0

    def offer(self, draft: Draft) -> None:
        """Keep a draft, if it is legal and the best yet."""
        roster = self._judged(draft)
        if roster.breaches:
            if roster.lines and (not self.nearest or len(roster.breaches) < len(self.nearest.breaches)):
                self.nearest = roster
        elif roster.objective - self.form.pay < self.cost - 1e-6:
            self.draft, self.roster, self.cost = draft, roster, roster.objective - self.form.pay
        self.report()

    def glimpse(self, cost: float, draft: Callable[[], Draft]) -> None:
        """Report now and then from a run that is under way. The clock decides when, so nothing is kept."""
        began = self.budget.seconds()
        shown = self._shown.objective - self.form.pay if self._shown else np.inf
        if began >= self._next_roster and cost < min(self.cost, shown) - 1e-6:
            roster = self._judged(draft())
            if roster.legal:
                self._show(roster)
            self._next_roster = max(
                self._next_roster, began + (self.budget.seconds() - began) / JUDGING_SHARE
            )
        self.report()

    def prove(self, bound: float) -> None:
        """Take in that no legal roster costs less."""
        self.bound = max(self.bound, bound)

    def proved(self, cost: float = np.inf) -> bool:
        """Whether nothing can beat the best roster, or another of this cost."""
        return min(cost, self.cost) <= self.bound + PRECISION

    def finished(self, cost: float = np.inf) -> bool:
        """The same, or whether the time is up."""
        return self.budget.expired() or self.proved(cost)

    def report(self, phase: str = "") -> None:
        """Tell the monitor how things stand, unless it has just been told. A new phase may be named."""
        now, news = self.budget.seconds(), phase not in ("", self._phase)
        self._phase = phase or self._phase
        best, shown = self.roster, self._shown
        if best and now >= self._next_roster and (not shown or best.objective < shown.objective - 1e-6):
            self._show(best)
        elif news or now >= self._next_report:
            self._tell(None)

    def result(self) -> Roster | None:
        """The best roster with its bound, of which the monitor is told."""
        if not self.roster:
            return None
        self._phase = "done"
        self._show(self.roster)
        return self._shown

    def _judged(self, draft: Draft) -> Roster:
        return judge(self.form.week, self.form.rules, lines_of(self.form, draft))

    def _show(self, roster: Roster) -> None:
        # Rounding can leave the bound just above an optimum. Anything more is a fault, and must show.
        bound = self.bound + self.form.pay
        bound = roster.objective if abs(roster.objective - bound) <= PRECISION else bound
        self._shown = replace(roster, lower_bound=bound)
        self._next_roster = self.budget.seconds() + ROSTER_INTERVAL
        self._tell(self._shown)

    def _tell(self, new: Roster | None) -> None:
        best = min(filter(None, (self.roster, self._shown)), key=lambda each: each.objective, default=None)
        progress = Progress(
            phase=self._phase,
            seconds=self.budget.seconds(),
            objective=best.objective if best else None,
            duties=len(best.lines) if best else 0,
            lower_bound=new.lower_bound if new else self.bound + self.form.pay,
            lp_iterations=self.budget.lp_iterations,
            nodes=self.budget.nodes,
            duties_priced=self.budget.columns_priced,
            parts=self.budget.parts,
        )
        self._next_report = progress.seconds + PROGRESS_INTERVAL
        self._monitor.report(progress, new)
