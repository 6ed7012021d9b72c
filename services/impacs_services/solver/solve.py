"""The solver's front: a problem and its duties in, the best schedule out."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from impacs.agreement import limits
from impacs.cores import limited_to, thread_limit
from impacs.covering.budget import Budget
from impacs.covering.column_generation import suits_simplex
from impacs.covering.columns import Columns
from impacs.covering.context import Context
from impacs.covering.feasibility import reach_all
from impacs.covering.heuristics.parts import PartSolver
from impacs.covering.incumbent import Incumbent
from impacs.covering.master import Master
from impacs.covering.pricing import ListPricer
from impacs.covering.problem import Covering
from impacs.covering.search.search import Search
from impacs.covering.search.workers import Workers
from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs.model.schedule import Schedule
from impacs.problem import Monitor, Options, Problem, Result, Start
from impacs_services.solver import classic, refusals
from impacs_services.solver.columns import DutyPricer, Features
from impacs_services.solver.formulate import Formulation
from impacs_services.solver.improve import improve, trim
from impacs_services.solver.progress import Narrator

# Shares of the time limit.
LP_DEADLINE = 0.4  # by which the first dive starts, however rough the LP is
LEAST_FOR_LP = 0.1  # that the LP gets when it starts late
WITHOUT_PENALTIES = 0.5  # for finding the fewest duties, where penalties may not cost one

WIDE_GAP = 0.01

# Seconds past the time limit.
FOR_TIDYING = 0.5
FOR_A_FIRST_SCHEDULE = 30.0  # at most, if the search would otherwise have none to give


def solve(
    problem: Problem,
    listed: Duties,
    pricer: Pricer | None,
    options: Options,
    start: Start,
    monitor: Monitor,
    others: Iterable[PartSolver] = (),
) -> Result:
    """Choose among the listed duties and those that the pricer finds. Parts may go to `others` to be solved.

    Raises InfeasibleError if the limits on the schedule, or the target number of duties, are not met.
    """
    with limited_to(options.threads):
        return _solve(problem, listed, pricer, options, start, monitor, others)


def _solve(
    problem: Problem,
    listed: Duties,
    pricer: Pricer | None,
    options: Options,
    start: Start,
    monitor: Monitor,
    others: Iterable[PartSolver],
) -> Result:
    budget = Budget(options.time_limit, monitor.cancelled)
    form = Formulation(problem, start)
    known = form.layout.columns(listed)
    if pricer is None:
        known = Columns.join(known, form.present, form.reached, form.saved)
        context = Context(ListPricer(known), budget)
        others = ()
    else:
        context = Context(DutyPricer(pricer, form.layout), budget)
    known = known[known.within(form.covering.allowed)]
    found, uncoverable = reach_all(replace(form.covering, open=form.covering.left(known)), context)
    form.settle(Columns.join(known, found), uncoverable)
    refusals.require_possible(form, context)

    run = _Run(form, context, known, options, monitor, others)
    covering, mode = form.covering, problem.mode
    given = form.reached if len(form.reached) else form.present
    given = given[given.within(covering.allowed)]
    if mode.penalties == "after-duties" and not mode.target_duties and not mode.stop_at_lp:
        # The fewest duties are found without penalties, and then no more are allowed (6.12).
        given = run.fewest_duties(given)
        if covering.feasible(given):
            covering = replace(covering, most=len(given))
    narrator = Narrator(form, budget, monitor, proves=pricer is not None)
    return run.lp_only(narrator) if mode.stop_at_lp else run.best_schedule(covering, given, narrator)


class _Run:
    """The searches of one solve. `known` are the listed duties."""

    def __init__(
        self,
        form: Formulation,
        context: Context,
        known: Columns,
        options: Options,
        monitor: Monitor,
        others: Iterable[PartSolver],
    ) -> None:
        self._form = form
        self._context = context
        self._budget = context.budget
        self._known = known
        self._options = options
        self._monitor = monitor
        self._others = others
        self._classic = options.method == "classic"

    def lp_only(self, narrator: Narrator) -> Result:
        """The LP's optimum, and no schedule."""
        search = self._search(self._form.covering, narrator)
        root = refusals.explain_shortfall(self._form, self._root(search, 1.0), search.incumbent.columns)
        relaxation = self._form.relaxation(root, narrator.bound(search.incumbent))
        return Result(None, relaxation, narrator.progress(search.incumbent))

    def best_schedule(self, covering: Covering, given: Columns, narrator: Narrator) -> Result:
        """The best schedule that can be found in the time, starting from the given duties."""
        form, search = self._form, self._search(covering, narrator)
        incumbent, budget = search.incumbent, self._budget
        root = self._all_steps(search, given)
        if budget.expired():
            budget = Budget(
                FOR_A_FIRST_SCHEDULE, lambda: self._budget.cancelled() or refusals.acceptable(form, incumbent)
            )
            if not budget.cancelled():
                context = replace(self._context, budget=budget)
                self._all_steps(Search(incumbent, context, self._options.seed), incumbent.columns)
        self._tidy(search)
        refusals.require_limits(form, incumbent, budget)
        bound = narrator.bound(incumbent)
        schedule = self._explained(form.schedule(incumbent.columns, bound))
        return Result(schedule, form.relaxation(root, bound), narrator.progress(incumbent))

    def fewest_duties(self, given: Columns) -> Columns:
        """A schedule that pays no heed to penalties, with as few duties as part of the time can find."""
        covering = replace(self._form.covering, feature_costs=self._form.layout.weights(Features(paid=1.0)))
        search = self._search(covering, Narrator(self._form, self._budget, self._monitor, proves=False))
        incumbent = search.incumbent

        def enough() -> bool:
            complete = not covering.left(incumbent.columns).any()
            none_fewer = bool((incumbent.open_counts() >= len(incumbent.columns)).all())
            return (complete and none_fewer) or self._budget.used() > WITHOUT_PENALTIES

        search.start(given, self._known, self._form.must_cover)
        self._choose(search, self._root(search, WITHOUT_PENALTIES * LP_DEADLINE), enough)
        return incumbent.columns

    def _explained(self, schedule: Schedule) -> Schedule:
        """With a warning, if the gap is wide and the pricer blames a rule for that."""
        pricer = self._context.pricer
        wide = schedule.legal and (schedule.gap is None or schedule.gap > WIDE_GAP)
        if not (wide and isinstance(pricer, DutyPricer) and pricer.cause):
            return schedule
        warning = (
            "The bound may be weak: the search for duties could not be completed, most likely because of "
            f"the rule {pricer.cause!r}. See docs/recipes.md"
        )
        return replace(schedule, warnings=(*schedule.warnings, warning))

    def _search(self, covering: Covering, narrator: Narrator) -> Search:
        incumbent = Incumbent(covering, narrator, feasible_first=self._form.covers_first)
        return Search(incumbent, self._context, self._options.seed, classic.GOOD_ENOUGH * self._classic)

    def _all_steps(self, search: Search, given: Columns) -> Master:
        """From a first schedule to the end of the search. Returns the LP."""
        search.start(given, self._known, self._form.must_cover)
        deadline = max(LP_DEADLINE, search.context.budget.used() + LEAST_FOR_LP)
        return self._choose(search, self._root(search, deadline))

    def _root(self, search: Search, deadline: float) -> Master:
        return search.solve_root(Columns.join(self._form.saved, self._known), deadline)

    def _choose(self, search: Search, root: Master, enough: Callable[[], bool] = lambda: False) -> Master:
        """Go from the LP to whole duties. Returns the LP, taken nearer to its optimum if it was rough."""
        rules, incumbent = self._form.rules, search.incumbent
        strategy = classic.strategy_of(self._options.branching, rules.pieces)
        by_tree = self._classic and suits_simplex(root)
        with Workers(search.context, thread_limit(), self._others, incumbent.report) as workers:
            root = search.finish_root(root, workers, diving=not by_tree)
            root = refusals.explain_shortfall(self._form, root, incumbent.columns)
            rounded = search.round_up(root, workers, diving=not by_tree)
            if by_tree:
                classic.branch(rounded, self._known, rules, strategy, incumbent)
            return search.improve(root, rounded, workers, strategy, enough)

    def _tidy(self, search: Search) -> None:
        """Apply the thesis's improvements, but not to duties that earn the keep price."""
        rules, budget, incumbent = self._form.rules, self._budget, search.incumbent
        incumbent.report("improve")
        covering, layout = incumbent.covering, self._form.layout
        stays = covering.discounted(incumbent.columns)
        kept, duties = incumbent.columns[stays], layout.duties(incumbent.columns[~stays])
        others = layout.duties(Columns.join(self._form.fixed, kept))
        rows = [limit.after(others) for limit in self._form.limits] + _count_limits(covering.after(kept))
        penalty_weight = Features(*covering.feature_costs[: len(Features._fields)]).penalty
        until = max(budget.seconds(), budget.limit) + FOR_TIDYING

        def stop() -> bool:
            return budget.cancelled() or budget.seconds() > until

        proved = search.finished() and not budget.expired() and not self._classic
        if not proved:
            duties = improve(rules, duties, rows, penalty_weight, stop, others)
        duties = trim(rules, duties, rows, penalty_weight, others)
        incumbent.offer(Columns.join(kept, layout.columns(duties)), ties=True)


def _count_limits(covering: Covering) -> list[limits.Row]:
    """The most and the fewest duties, as limits."""
    count_rows = covering.side_rows[len(covering.rows) :]
    return [limits.Row("the number of duties", row.by_kind, row.most) for row in count_rows]
