"""The course of the search for a roster. docs/method.md describes it."""

from dataclasses import replace
from itertools import count

import numpy as np

from impacs.cores import usable_cores
from impacs.covering.budget import Budget
from impacs.problem import Options
from impacs.roster.model import Roster, Week
from impacs.roster.monitor import RosterMonitor
from impacs.roster.terms import RosterRules
from impacs_services.solver.rosters import refusals
from impacs_services.solver.rosters.annealing.cooling import Annealer, Cooling, Outcome, temperatures
from impacs_services.solver.rosters.counts import Counting
from impacs_services.solver.rosters.fixed_lines.columns import dearest
from impacs_services.solver.rosters.fixed_lines.diving import Diver
from impacs_services.solver.rosters.fixed_lines.relaxation import Relaxation
from impacs_services.solver.rosters.formulation.drafts import Draft, draft_of
from impacs_services.solver.rosters.formulation.tables import Formulation
from impacs_services.solver.rosters.keeper import Keeper
from impacs_services.solver.rosters.plan import Plan, Planner, first_draft

# The lengths of runs of annealing, in moves for each duty.
FIRST_RUN = 1200  # where the LP is to follow
SHORT_RUN = 3000
POLISH = 8000
LONG_RUN = 300  # times the number of duties

SHORT_SHARE = 0.15  # of the time limit, that a short run may take

# The shares of the time limit by which each step ends.
LP_SHARE = 0.4
COUNTS_SHARE = 0.55
LAST_SHARE = 0.98  # which leaves time for the judge

OVERTIME = 10.0  # seconds; a shorter limit that has left no line is raised to this, for one more run

WARMTHS = (0.25, 0.35, 0.25, 0.6)  # of the usual heat, in turn, for a roster that a dive has made
MOVES_PER_PART = 140_000  # which gives parts about twice the time of annealing
ENOUGH_FOR_A_LINE = 5  # open duties, from which a long run may begin and end lines
FRUITLESS_TURNS = 6  # in a row, after which the search ends
SMALL_WEEK = 100  # duties, up to which each turn has a run that is hot enough to begin and end lines


def search_roster(
    week: Week, rules: RosterRules, options: Options, monitor: RosterMonitor, start: Roster | None = None
) -> Roster:
    """The best legal roster found in the time, with a bound. It is no dearer than a legal `start`.

    Raises an InfeasibleError that says why there is none, or which rules stood in the way.
    """
    budget = Budget(options.time_limit, monitor.cancelled)
    keeper = Keeper(Formulation(week, rules), budget, monitor)
    _Search(keeper, np.random.default_rng(options.seed % 2**64), options.threads or usable_cores()).run(start)
    if not (roster := keeper.result()):
        raise refusals.none_found(keeper)
    if not roster.lines and not keeper.proved():
        return replace(roster, warnings=("no legal line was found, but a longer search may find some",))
    return roster


class _Search:
    def __init__(self, keeper: Keeper, rng: np.random.Generator, threads: int) -> None:
        self._keeper = keeper
        self._threads = threads
        self._form = keeper.form
        self._budget = keeper.budget
        self._rng = rng
        self._planner = Planner(keeper.form)
        self._annealer = Annealer(keeper, rng)
        self._hot, self._cold = temperatures(keeper.form.rules)
        self._size = len(keeper.form.duties)

    def run(self, start: Roster | None) -> None:
        keeper = self._keeper
        keeper.report("start")
        given = draft_of(self._form, start.lines) if start else None
        if given:
            keeper.offer(given)
        plan = self._planner.solve(self._budget)
        if plan.bound == np.inf:
            raise refusals.conflict(self._form, self._budget)
        keeper.prove(plan.bound)
        if given:
            self._anneal(given, SHORT_RUN, SHORT_SHARE, self._cold, held=False)
        first = first_draft(self._form, plan, self._rng)
        outcome = self._anneal(first, SHORT_RUN if self._form.rotating else FIRST_RUN, SHORT_SHARE, self._hot)
        if not keeper.roster:
            keeper.offer(Draft.of([]))
        diver = None if self._form.rotating or keeper.finished() else self._dive()
        keeper.report("search")
        if not diver:
            counting = Counting(keeper, self._planner, self._try_plan)
            plan = plan if outcome.held else counting.more_lines(plan)
            counting.climb()
        self._improve(plan, diver)
        if self._budget.used() >= LAST_SHARE and not (keeper.roster and keeper.roster.lines):
            self._work_overtime()

    def _work_overtime(self) -> None:
        """Runs that the clock has hurried may have found no legal line, where a whole one would."""
        budget = self._budget
        if budget.limit < OVERTIME and not (budget.cancelled() or self._keeper.proved()):
            budget.limit = OVERTIME
            draft = first_draft(self._form, self._planner.solve(budget), self._rng)
            self._anneal(draft, SHORT_RUN, LAST_SHARE, self._hot)

    def _dive(self) -> Diver | None:
        """Prove the LP's bound, and dive. None if there is no time for that, or it has no lines."""
        keeper = self._keeper
        keeper.report("lp")
        relaxation = Relaxation(keeper, self._planner, self._hot)
        counts = relaxation.whole_counts(COUNTS_SHARE) if relaxation.solve(LP_SHARE) else None
        if keeper.bound > dearest(self._form):
            raise refusals.too_dear(self._form)
        if counts is None or not counts.any() or keeper.finished():
            return None
        keeper.report("dive")
        diver = Diver(keeper, relaxation, self._rng, self._threads)
        if dived := diver.dive(counts):
            self._anneal(dived, POLISH, LAST_SHARE, WARMTHS[0] * self._hot)
        elif keeper.draft:
            self._anneal(keeper.draft, 2 * POLISH, LAST_SHARE, self._hot)
        return diver

    def _anneal(self, draft: Draft, moves_each: int, share: float, hot: float, held: bool = True) -> Outcome:
        """Anneal a draft, in no more than a share of the time limit."""
        budget = self._budget
        deadline = min(budget.seconds() + share * budget.limit, LAST_SHARE * budget.limit)
        return self._annealer.run(
            draft, Cooling(moves_each * self._size, hot, min(self._cold, hot), deadline, held)
        )

    def _try_plan(self, plan: Plan) -> Outcome:
        return self._anneal(first_draft(self._form, plan, self._rng), SHORT_RUN, SHORT_SHARE, self._hot)

    def _improve(self, plan: Plan, diver: Diver | None) -> None:
        """Runs from the best roster, until they bring nothing.

        Without the LP they are long and hot. With it they are cooler, and take turns with solving parts.
        """
        keeper, rules = self._keeper, self._form.rules
        dearest_line = max(kind.cost + kind.guarantee / 7 for kind in rules.kind)
        melting = self._hot + rules.costs.open_duty + dearest_line
        longest = max(LONG_RUN * self._size, SHORT_RUN)
        fruitless = 0
        for turn in count():
            if fruitless >= FRUITLESS_TURNS or keeper.finished() or self._budget.used() >= LAST_SHARE:
                return
            before, moves, hot = keeper.cost, longest, self._hot
            if diver and keeper.draft:
                moves = min(POLISH * (turn + 2), longest)
                hot *= WARMTHS[turn % len(WARMTHS)]
                diver.improve(keeper.draft, max(moves * self._size // MOVES_PER_PART, 1))
            draft = keeper.draft
            if not draft or not len(draft.kinds):
                draft = first_draft(self._form, plan, self._rng)
            full = not keeper.roster or len(keeper.roster.open) < ENOUGH_FOR_A_LINE
            self._anneal(draft, moves, LAST_SHARE, hot, held=full or bool(diver))
            if self._size <= SMALL_WEEK:
                self._anneal(draft, moves, LAST_SHARE, melting, held=False)
            fruitless = 0 if keeper.cost < before else fruitless + 1
