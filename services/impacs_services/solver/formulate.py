"""Turns a problem into a covering problem, and a choice of duties back into a schedule."""

from dataclasses import replace

import numpy as np

from impacs.agreement.assess import assemble, pack, unpack
from impacs.agreement.limits import limit_rows
from impacs.agreement.roles import is_early, is_late
from impacs.agreement.rules import Rules
from impacs.arrays import Bools
from impacs.model.duties import Duties
from impacs.model.pricing import Allow
from impacs.model.schedule import Schedule
from impacs.problem import Problem, Relaxation, Start
from impacs_services.solver.covering import OUTWEIGHS, Covering, identities
from impacs_services.solver.given import fixed_duties, still_legal
from impacs_services.solver.master import Master


class Formulation:
    """The work that prespecified and locked duties leave, and the prices that the search works with."""

    def __init__(self, problem: Problem, start: Start) -> None:
        self.rules = rules = Rules(problem.buses, problem.agreement)
        costs, pieces = problem.agreement.costs, rules.pieces
        self._penalties = problem.mode.penalties != "ignore"
        self._fixed = fixed_duties(rules, problem, start)
        self._locked = len(self._fixed) > len(problem.prespecified)
        self.fixed = pack(rules, self._fixed)
        fits = [still_legal(rules, duty) for duty in start.present]
        legal = [duty for duty in fits if duty]
        self.present = pack(rules, [duty for duty in legal if not duty.locked])
        self._names = dict(
            zip(identities(pack(rules, legal), False).tolist(), (d.name for d in legal), strict=True)
        )
        reached = (still_legal(rules, duty) for duty in start.reached if not duty.locked)
        self.reached = pack(rules, [duty for duty in reached if duty])
        saved = start.relaxation.duties if start.relaxation else ()
        self.saved = pack(rules, [duty for duty in (still_legal(rules, duty) for duty in saved) if duty])

        # Work is left at its stated price only where the scheduler has made that cheaper than a duty.
        self.must_cover = costs.cover_all or bool(problem.mode.target_duties)
        self.last_resort = self.must_cover or costs.uncovered_piece > costs.duty
        self.stated = costs.uncovered_piece + pieces.lengths * 1.0
        reserved = self.fixed[: len(problem.prespecified)] if costs.allow_over_cover else self.fixed
        allowed = np.where(pieces.table["closes"], Allow.START | Allow.END, Allow.ALL)
        allowed *= reserved.cover(len(pieces)) == 0
        target = problem.mode.target_duties
        self.covering = Covering(
            open=np.ones(len(pieces), bool),
            allowed=allowed.astype(np.int8),
            lengths=pieces.lengths.astype(float),
            over_cover=costs.over_cover * pieces.lengths * 1.0,
            uncovered=self.stated,
            rows=tuple(limit_rows(problem.agreement)),
            types=len(problem.agreement.type_names),
            duty_cost=float(costs.duty),
            penalty_weight=float(self._penalties),
            fewest=target,
            most=target or None,
            favoured=self.present,
            keep_price=float(start.keep_price),
        ).after(self.fixed)
        self.whole_costs = (
            _whole(problem.agreement.model_dump(exclude={"limit"})) and start.keep_price % 1 == 0
        )
        self.uncoverable: Bools = np.zeros(len(pieces), bool)
        self.warnings: list[str] = []
        if stale := sum(not (duty.locked or fit) for duty, fit in zip(start.present, fits, strict=True)):
            self.warnings.append(
                f"{stale} of the present duties no longer fit the bus schedule or the agreement"
            )

    def settle(self, known: Duties, uncoverable: Bools) -> None:
        """Take out the pieces that no duty can work, and price what must not happen above any known duty."""
        c, costs = self.covering, self.rules.agreement.costs
        own = c.duty_cost + known.paid + c.penalty_weight * known.penalty + known.total(c.over_cover)
        prohibitive = max(4 * costs.duty + 10_000, 2 * own.max(initial=0)) + 2 * c.keep_price + c.lengths
        self.uncoverable = uncoverable
        self.covering = replace(
            c,
            open=c.open & ~uncoverable,
            uncovered=prohibitive if self.last_resort else self.stated,
            over_cover=c.over_cover if costs.allow_over_cover else OUTWEIGHS * prohibitive,
        )

    def equalities(self) -> Bools:
        """The first pieces of early buses and the last of late ones, which may not be over-covered (6.3)."""
        table, kinds = self.rules.pieces.table, self.rules.agreement.type
        early = max((kind.latest_start or 0 for kind in kinds if is_early(kind)), default=-1)
        late = min((kind.earliest_finish for kind in kinds if is_late(kind)), default=np.inf)
        marked: Bools = (table["opens"] & (table["start"] <= early)) | (
            table["closes"] & (table["end"] >= late)
        )
        return marked

    def offset(self) -> float:
        """The part of the objective that no choice changes."""
        c, extra = self.covering, np.maximum(self.fixed.cover(len(self.stated)) - 1, 0)
        own = c.duty_cost + self.fixed.paid + c.penalty_weight * self.fixed.penalty
        over_cover = self.rules.agreement.costs.over_cover * extra @ self.rules.pieces.lengths
        return float(own.sum() + over_cover + self.stated[self.uncoverable].sum())

    def left(self, duties: Duties) -> Bools:
        """The pieces that a duty could work, and none of these does."""
        return self.covering.after(duties).open

    def objective(self, duties: Duties) -> float:
        """The objective that the schedule will state."""
        stated = replace(self.covering, uncovered=self.stated, keep_price=0.0, rows=(), fewest=0, most=None)
        return stated.value(duties) + self.offset()

    def lower_bound(self, bound: float | None, duties: Duties | None) -> float | None:
        """The search's bound as one on every schedule, where it is that."""
        incomplete = duties is not None and self.last_resort and self.left(duties).any()
        if bound is None or self._locked or incomplete:
            return None
        return max(bound + self.offset(), 0.0)  # what is credited for kept duties can take it below zero

    def schedule(self, duties: Duties, bound: float | None) -> Schedule:
        """The whole schedule. A duty that was in the present one keeps its name."""
        names = (self._names.get(each, "") for each in identities(duties, False).tolist())
        judged = [
            replace(duty, name=name) for duty, name in zip(unpack(self.rules, duties), names, strict=True)
        ]
        schedule = assemble(self.rules, [*self._fixed, *judged], self._penalties)
        bound = self.lower_bound(bound, duties)
        bound = None if bound is None else min(bound, schedule.objective)
        return replace(schedule, lower_bound=bound, warnings=tuple(self.warnings))

    def relaxation(self, master: Master, bound: float | None) -> Relaxation:
        """The LP's solution, with the fixed duties, at the stated price of what it leaves uncovered."""
        used, c = master.values > 1e-6, master.covering
        left = master.shortfall() * (master.duals >= c.uncovered - 1e-6)
        unpaid = left @ (c.uncovered - self.stated)
        duties = (*self._fixed, *unpack(self.rules, master.duties[used]))
        values = (1.0,) * len(self._fixed) + tuple(master.values[used].tolist())
        bound = None if self.last_resort and left.sum() > 1e-4 else self.lower_bound(bound, None)
        return Relaxation(float(master.objective - unpaid + self.offset()), duties, values, bound)


def _whole(terms: object) -> bool:
    """Whether every number in the terms is whole, so that every objective is."""
    if isinstance(terms, dict):
        return all(map(_whole, terms.values()))
    if isinstance(terms, list | tuple):
        return all(map(_whole, terms))
    return not isinstance(terms, float) or terms.is_integer()
