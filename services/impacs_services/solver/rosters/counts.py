"""Looks for better numbers of lines than the plan's, where there is no LP to choose them."""

from collections.abc import Callable, Iterator

import numpy as np

from impacs.arrays import Ints
from impacs_services.solver.rosters.annealing.cooling import Outcome
from impacs_services.solver.rosters.formulation.drafts import Draft
from impacs_services.solver.rosters.keeper import Keeper
from impacs_services.solver.rosters.plan import Plan, Planner

COUNTING_SHARE = 0.25  # of the time that is left
MORE_LINES = (0.0, 0.015, 0.04, 0.08, 0.16, 0.3)  # the shares by which a plan that fails is enlarged


class Counting:
    """`try_plan` makes a short run from a plan, and offers the keeper its roster."""

    def __init__(self, keeper: Keeper, planner: Planner, try_plan: Callable[[Plan], Outcome]) -> None:
        self._keeper = keeper
        self._form = keeper.form
        self._budget = keeper.budget
        self._planner = planner
        self._try_plan = try_plan
        self._until = self._budget.used() + COUNTING_SHARE * (1 - self._budget.used())

    def _may_count(self) -> bool:
        return not self._keeper.finished() and self._budget.used() < self._until

    def more_lines(self, plan: Plan) -> Plan:
        """For a plan that could not be kept to: the first larger one that can be, or else itself."""
        for growth in MORE_LINES if plan.shapes is not None else ():
            if not self._may_count():
                break
            larger = self._planner.solve(
                self._budget, np.floor(plan.counts * (1 + growth)) + (plan.counts > 0)
            )
            if larger.shapes is None or larger.bound >= self._keeper.cost:
                break
            if self._try_plan(larger).held:
                return larger
        return plan

    def climb(self) -> None:
        """Climb to better numbers of lines, by short runs. The plan does not see what a tight fit costs."""
        tried: set[bytes] = set()
        while self._keeper.draft:
            counts = self._counts(self._keeper.draft)
            tried.add(counts.tobytes())
            cost = self._keeper.cost
            for plan in sorted(self._plans_near(counts), key=lambda each: each.bound):
                if not self._may_count() or plan.bound >= cost:
                    return
                if plan.counts.tobytes() not in tried:
                    tried.add(plan.counts.tobytes())
                    if self._try_plan(plan).cost < cost:
                        break
            else:
                return

    def _counts(self, draft: Draft) -> Ints:
        counts = np.zeros((len(self._form.garages), self._form.spare), np.int64)
        np.add.at(counts, (draft.garages(self._form), draft.kinds), 1)
        return counts

    def _plans_near(self, counts: Ints) -> Iterator[Plan]:
        """Plans with one line more or fewer of some kind at some garage, and other garages as they are."""
        for garage, kind in np.ndindex(counts.shape):
            for lines in (counts[garage, kind] + 1, counts[garage, kind] - 1):
                if lines < 0 or not self._may_count():
                    continue
                fewest, most = counts.astype(float), counts.astype(float)
                fewest[garage], most[garage] = np.maximum(counts[garage] - 2, 0), counts[garage] + 2
                fewest[garage, kind] = most[garage, kind] = lines
                plan = self._planner.solve(self._budget, fewest, most)
                if plan.shapes is not None:
                    yield plan
