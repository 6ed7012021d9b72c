"""The LP of fixed lines, on the covering engine: the bound that it proves, and whole numbers of lines."""

from dataclasses import replace

import numpy as np

from impacs.arrays import Floats, Ints
from impacs.covering.bound import Bound
from impacs.covering.column_generation import converge, exactly, suits_simplex
from impacs.covering.columns import Columns
from impacs.covering.context import Context
from impacs.covering.master import Master
from impacs.covering.parameters import (
    Accuracy,
    DiscrepancyParameters,
    DiveParameters,
    GenerationParameters,
    LnsParameters,
    LpParameters,
    Parameters,
)
from impacs.covering.pricing import Effort
from impacs.covering.problem import Duals
from impacs.covering.rows import Row
from impacs_services.solver.rosters.fixed_lines.columns import columns_of_draft, covering_of
from impacs_services.solver.rosters.fixed_lines.pricer import LinePricer
from impacs_services.solver.rosters.formulation.drafts import Draft
from impacs_services.solver.rosters.keeper import Keeper
from impacs_services.solver.rosters.plan import ROUNDING_ERROR, Cut, Planner

_ACCURACY = Accuracy(1e-5, 60)
_AFTER_EXACT = Accuracy(1e-5, 3)
_EXACT_ROUNDS = 6
_WORTH_PROVING = 1e-4  # of the LP's objective
_NEAR_ENOUGH = 0.05  # the share of its objective that pricing may still promise, if the LP is to guide
_MOST_CUTS = 5
_STEEPEST_CUT = 1e7  # beyond this, a price is too large for HiGHS to be trusted with it
_TYPICAL_COST = 16  # times a small cost, since the engine's steps must suit the differences between lines


def _parameters(small_cost: float, sample: Columns) -> Parameters:
    line_cost = max(sample.features[:, 0].sum() / max(len(sample), 1), small_cost)
    return Parameters(
        # So many lines are nearly as good as the best that a working set soon goes stale.
        lp=LpParameters(
            weight_of_feature_cost=4 * small_cost / line_cost, steps=400, sifts=5, working_per_row=4
        ),
        generation=GenerationParameters(box=3.0),
        dive=DiveParameters(bonus=0.03, gap=0.002),
        discrepancy=DiscrepancyParameters(nodes=40),
        lns=LnsParameters(counts=(10, 16, 24, 40, 64)),
    )


class Relaxation:
    """The LP of one week. `small_cost` is about what one change from day to day costs."""

    def __init__(self, keeper: Keeper, planner: Planner, small_cost: float) -> None:
        self._keeper = keeper
        self._form = form = keeper.form
        self._planner = planner
        self._pricer = LinePricer(form, keeper.budget, np.arange(len(form.classes)))
        sample = columns_of_draft(form, keeper.draft or Draft.of([]))
        self._covering = covering_of(form, sample, _TYPICAL_COST * small_cost)
        self._bound = Bound(self._covering)
        context = Context(self._pricer, keeper.budget, _parameters(small_cost, sample))
        self._root = Master.begin(self._covering, context, sample)
        self._held: dict[bytes, Master] = {}

    def solve(self, share: float) -> bool:
        """Solve the LP by this share of the time limit. Says whether it came near enough to be a guide."""
        self._root = self._solved(self._root.solved(), share)
        return self._keeper.budget.used() < share or self._root.pricing_gap < _NEAR_ENOUGH

    def whole_counts(self, share: float) -> Ints | None:
        """A good number of lines for each class, if any is found.

        The duals of each LP give the plan a cut, which raises the bound, and the plan gives the numbers for
        the next LP, until it repeats itself or this share of the time has gone (Benders, 1962).
        """
        keeper, latest = self._keeper, self._root
        fractions = np.bincount(latest.columns.kind, latest.values, self._covering.kinds).astype(float)
        counts = None
        for _ in range(_MOST_CUTS):
            if cut := self._cut(latest.duals):
                self._planner.add(cut)
                keeper.prove(self._planner.solve(keeper.budget).bound)
            if keeper.finished() or (counts is not None and keeper.budget.used() > share):
                break
            counts = self._planner.counts_near(fractions, keeper.budget)
            if counts is None or not counts.any() or counts.tobytes() in self._held:
                break
            latest = self.held_to(counts, share)
        return counts

    def held_to(self, counts: Ints, share: float) -> Master:
        """The LP with these numbers of lines by class, or as near as can be by this share of the time."""
        if counts.tobytes() not in self._held:
            self._held[counts.tobytes()] = self._solved(self._first_held(counts), share)
        return self._held[counts.tobytes()]

    def _solved(self, master: Master, share: float) -> Master:
        keeper = self._keeper
        most_lines = len(self._form.duties) // self._form.classes["days"].min()

        def late(master: Master) -> bool:
            if master.covering is self._covering:  # or else its line holds only for its numbers
                self._bound.add(master.line)
                keeper.prove(float(self._bound.by_count[: most_lines + 1].min()) - ROUNDING_ERROR)
            keeper.report()
            return keeper.finished() or keeper.budget.used() > share

        master = converge(master, _ACCURACY, late)
        if suits_simplex(master) and not late(master):
            late(master := exactly(master))
            return master
        for _ in range(_EXACT_ROUNDS):
            master = master.priced(Effort.EXACT)
            if late(master) or master.pricing_gap < _WORTH_PROVING:
                break
            master = converge(master.solved(fine=True), _AFTER_EXACT, late)
        return master

    def _least_by_class(self, duals: Duals) -> Floats | None:
        """What no reduced cost is below in each class, or None if the time ran out."""
        covering = self._covering
        threshold = float(abs(duals.elements).max() * 7 + 100 * covering.typical_cost)
        least = [
            each.least for each in self._pricer.by_class(covering.request(duals, threshold, Effort.EXACT))
        ]
        return np.array(least, float) if len(least) == covering.kinds else None

    def _cut(self, duals: Duals) -> Cut | None:
        """A roster costs the duals of the duties, plus the reduced costs of its lines and its open duties.

        Those of the lines count their weights in the limits, which the cut takes off again.
        """
        covering, form = self._covering, self._form
        duals = covering.clipped(Duals(duals.elements, duals.rows[: len(covering.rows)]))
        least = self._least_by_class(duals)
        if least is None or max(abs(least).max(), duals.side.max()) > _STEEPEST_CUT:
            return None
        garages = form.tables.duties["garage"]
        margins = form.rules.costs.open_duty - duals.elements
        return Cut(
            base=duals.elements.sum() + duals.rows @ form.limits.per_open * len(form.duties),
            per_line=least,
            per_open=np.array([margins[garages == each].min() for each in range(len(form.garages))]),
            per_load=-duals.rows,
        )

    def _first_held(self, counts: Ints) -> Master:
        """The LP with at most these numbers of lines, at a guess at its duals.

        PDHG is slow to move them all together, so that is done for it. They rise until the best line of each
        class pays, and until as many reach the price of an open duty as the numbers must leave open. The
        dual of each number then takes back what that line gains.
        """
        covering, form, root = self._covering, self._form, self._root
        classes, used = form.classes, np.flatnonzero(counts)
        duals = covering.clipped(
            Duals(root.duals.elements, root.duals.rows * form.limits.per_minute.any(axis=1))
        )
        least = self._least_by_class(duals)
        least = np.zeros(len(classes)) if least is None else least
        rises = np.zeros(len(form.garages))
        np.maximum.at(rises, classes["garage"][used], (least / classes["days"])[used])
        garages = form.tables.duties["garage"]
        for garage in range(len(rises)):
            own = np.sort(duals.elements[garages == garage])
            left = len(own) - (counts * classes["days"])[classes["garage"] == garage].sum()
            if left > 0:
                rises[garage] = form.rules.costs.open_duty - own[-left]
        gains = (rises[classes["garage"]] * classes["days"] - least)[used]

        no_features = (0.0,) * len(covering.feature_costs)
        rows = (
            Row(tuple(1.0 * (np.arange(len(classes)) == each)), no_features, counts[each]) for each in used
        )
        covering = replace(covering, rows=(*covering.rows, *rows))
        context = replace(root.context, pricer=LinePricer(form, root.context.budget, used))
        duals = covering.clipped(Duals(duals.elements + rises[garages], np.append(duals.rows, gains)))
        kept = counts[root.columns.kind] > 0
        return Master(covering, context, root.columns[kept], root.values[kept], duals, root.box).solved()
