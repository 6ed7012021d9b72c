"""Turns a problem into a covering problem, and a choice of columns back into a schedule."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from impacs.agreement.assess import assemble, pack, unpack
from impacs.agreement.limits import limit_rows
from impacs.agreement.rules import Rules
from impacs.arrays import Bools, Floats
from impacs.covering.columns import Columns
from impacs.covering.master import Master
from impacs.covering.problem import OUTWEIGHS, TOLERANCE, Covering
from impacs.model.schedule import Duty, Schedule
from impacs.problem import STALE, Problem, Relaxation, Start
from impacs_services.solver.columns import Features, Layout
from impacs_services.solver.given import fixed_duties, still_legal

USUAL_PAY = 500.0  # minutes; it stands in until some duties are known
USUAL_DRIVING = 400  # minutes in a duty, on the low side, so that the first guess at the duals is high


class Formulation:
    """The work that prespecified and locked duties leave, and the prices that the search works with.

    `fixed` are those duties. `present`, `reached` and `saved` are the duties of the `Start` that are still
    legal: those of its schedule, of an interrupted search, and of a saved LP.
    """

    def __init__(self, problem: Problem, start: Start) -> None:
        self.rules = rules = Rules(problem.buses, problem.agreement)
        self.limits = limit_rows(problem.agreement, rules.pieces)
        self.layout = Layout(rules.pieces, problem.agreement)
        self.warnings: list[str] = []
        self._penalties = problem.mode.penalties != "ignore"
        self._fixed_duties = fixed_duties(rules, problem, start)
        self.fixed = self._columns(self._fixed_duties)

        fits = [still_legal(rules, duty) for duty in start.present]
        legal = [duty for duty in fits if duty]
        self.present = self._columns([duty for duty in legal if not duty.locked])
        self.reached = self._columns([still_legal(rules, duty) for duty in start.reached if not duty.locked])
        saved = start.relaxation.duties if start.relaxation else ()
        self.saved = self._columns([still_legal(rules, duty) for duty in saved])
        keys = self._columns(legal).keys(with_kind=False).tolist()
        self._names = {key: duty.name for key, duty in zip(keys, legal, strict=True)}
        if stale := sum(not (duty.locked or fit) for duty, fit in zip(start.present, fits, strict=True)):
            self.warnings.append(f"{stale} {STALE}")

        costs = problem.agreement.costs
        self.must_cover = costs.cover_all or bool(problem.mode.target_duties)
        # Work is left at its stated price only where the scheduler has made that cheaper than a duty.
        self.covers_first = self.must_cover or costs.uncovered_piece > costs.duty
        self.uncoverable: Bools = np.zeros(len(rules.pieces), bool)
        self._lengths: Floats = rules.pieces.lengths.astype(float)
        self._stated_uncovered = costs.uncovered_piece + self._lengths
        self._stated_over_cover = costs.over_cover * self._lengths
        self.covering = self._stated_covering(problem, start).after(self.fixed)

    def settle(self, known: Columns, uncoverable: Bools) -> None:
        """Take out the pieces that no duty can work, and price what must not happen above any known duty."""
        covering = self.covering
        pay = known.weighted(covering.feature_costs)
        usual_pay = max(float(pay.mean()), 1.0) if len(known) else USUAL_PAY
        dearest = (covering.column_cost + pay + known.total(covering.over_cover)).max(initial=0)
        makeweights, breaches = _burden_of_limits(covering, known)
        prohibitive = max(4 * covering.column_cost + 20 * USUAL_PAY, (2 + makeweights) * dearest)
        prices = np.ceil(prohibitive + 2 * (covering.discount + breaches)) + self._lengths
        self.uncoverable = uncoverable
        self.covering = replace(
            covering,
            open=covering.open & ~uncoverable,
            worth=self._worth(usual_pay),
            typical_cost=usual_pay,
            uncovered=prices if self.covers_first else covering.uncovered,
            over_cover=OUTWEIGHS * prices if covering.partition else covering.over_cover,
        )

    def offset(self) -> float:
        """The part of the objective that no choice changes."""
        own = self.covering.column_cost + self.fixed.weighted(self.covering.feature_costs)
        over_cover = np.maximum(self.fixed.cover(len(self._lengths)) - 1, 0) @ self._stated_over_cover
        return float(own.sum() + over_cover + self._stated_uncovered[self.uncoverable].sum())

    def objective(self, solution: Columns) -> float:
        """The objective that the schedule will state."""
        stated = replace(
            self.covering,
            uncovered=self._stated_uncovered,
            over_cover=self._stated_over_cover,
            rows=tuple(row for row in self.covering.rows if not row.hard),
            discount=0.0,
            fewest=0,
            most=None,
        )
        return stated.value(solution) + self.offset()

    def lower_bound(self, bound: float | None, solution: Columns | None) -> float | None:
        """The search's bound as one on every schedule that has the fixed duties, where it is that."""
        incomplete = solution is not None and self.covers_first and self.covering.left(solution).any()
        if bound is None or incomplete:
            return None
        return max(bound + self.offset(), 0.0)  # what is credited for kept duties can take it below zero

    def schedule(self, solution: Columns, bound: float | None) -> Schedule:
        """The whole schedule. A duty that was in the present one keeps its name."""
        keys = solution.keys(with_kind=False).tolist()
        judged = unpack(self.rules, self.layout.duties(solution))
        named = [replace(duty, name=self._names.get(key, "")) for duty, key in zip(judged, keys, strict=True)]
        schedule = assemble(self.rules, [*self._fixed_duties, *named], self._penalties)
        bound = self.lower_bound(bound, solution)
        bound = None if bound is None else min(bound, schedule.objective)
        return replace(schedule, lower_bound=bound, warnings=tuple(self.warnings))

    def relaxation(self, master: Master, bound: float | None) -> Relaxation:
        """The LP's solution, with the fixed duties, at the stated price of what it leaves uncovered."""
        used, prices = master.values > TOLERANCE, master.covering.uncovered
        left = master.shortfall() * (master.duals.elements >= prices - TOLERANCE)
        objective = master.objective - left @ (prices - self._stated_uncovered) + self.offset()
        duties = (*self._fixed_duties, *unpack(self.rules, self.layout.duties(master.columns[used])))
        values = (1.0,) * len(self.fixed) + tuple(master.values[used].tolist())
        incomplete = self.covers_first and left.sum() > 1e-4
        return Relaxation(
            float(objective), duties, values, None if incomplete else self.lower_bound(bound, None)
        )

    def _columns(self, duties: Iterable[Duty | None]) -> Columns:
        return self.layout.columns(pack(self.rules, [duty for duty in duties if duty]))

    def _worth(self, usual_pay: float) -> Floats:
        """A duty's cost, spread over its driving."""
        per_minute = float(self.rules.agreement.costs.duty + usual_pay) / USUAL_DRIVING
        return np.maximum(self._lengths, 1.0) * per_minute

    def _stated_covering(self, problem: Problem, start: Start) -> Covering:
        """All the work, at the agreement's own prices."""
        costs, target = problem.agreement.costs, problem.mode.target_duties
        prespecified = self.fixed[: len(problem.prespecified)]  # whose work no other duty may share
        return Covering(
            open=np.ones(len(self._lengths), bool),
            allowed=prespecified.cover(len(self._lengths)) == 0,
            worth=self._worth(USUAL_PAY),
            over_cover=self._stated_over_cover,
            uncovered=self._stated_uncovered,
            kinds=self.layout.kinds,
            column_cost=float(costs.duty),
            feature_costs=self.layout.weights(Features(paid=1.0, penalty=float(self._penalties))),
            typical_cost=USUAL_PAY,
            least_cost=_least_cost(self.rules),
            rows=tuple(map(self.layout.row, self.limits)),
            partition=not costs.allow_over_cover,
            granularity=_granularity(self.rules, start.keep_price),
            fewest=target,
            most=target or None,
            favoured=self.present,
            discount=float(start.keep_price),
        )


def _burden_of_limits(covering: Covering, known: Columns) -> tuple[float, float]:
    """The most that one duty can bring with it: other duties for hard shares, and charges for soft limits."""
    makeweights = breaches = 0.0
    for row in covering.rows:
        weights = row.weights(known)
        heaviest, lightest = weights.max(initial=0), weights.min(initial=0)
        if row.price is not None:
            breaches += row.price * max(heaviest, 1.0)
        elif lightest < 0:
            makeweights += heaviest / -lightest
    return min(makeweights, covering.size), breaches


def _granularity(rules: Rules, keep_price: float) -> float:
    """What every objective is a multiple of, once the keep price is counted; or 0."""
    step = rules.granularity
    return step if step and abs(keep_price / step - round(keep_price / step)) < 1e-9 else 0.0


def _least_cost(rules: Rules) -> float:
    """No duty costs less. A type may have a lower cost than the agreement's, and pay is never negative."""
    rebate = min(0.0, *(kind.extra_cost for kind in rules.evaluator.book.types))
    return float(rules.agreement.costs.duty + rebate)
