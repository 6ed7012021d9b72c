"""One run of annealing: its temperatures, and the weights of the rules, which rise while they are broken."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impacs.arrays import Bools
from impacs.roster.terms import RosterRules
from impacs_services.solver.rosters.annealing.assessing import DAYS, LIMITS, LOOPS, RULES, SHAPE
from impacs_services.solver.rosters.annealing.grid import Grid, draft_in, grid_of, neighbours
from impacs_services.solver.rosters.annealing.trials import anneal
from impacs_services.solver.rosters.formulation.drafts import Draft
from impacs_services.solver.rosters.keeper import Keeper

STAGES = 300  # the fewest in a run, each at one temperature and one set of weights
SHORTEST_STAGE, LONGEST_STAGE = 300, 100_000  # moves
FIRST_WEIGHT = 10.0  # times the temperature
RISE, FALL = 1.1, 0.95  # of a weight, after a stage that ends with its rules broken, or kept
SLOW_FALL = 0.995  # for the rules on a line's days, as a line that breaks them is hard to mend when cold
HEAVIEST = 1e12
QUENCH = 0.97  # from this share of a run on, no weight falls, and the temperature drops to almost nothing
PATIENCE = 0.5  # a run that has met no legal roster by this share may begin and end lines
KIND_ODDS = 128  # one move in so many then does that, or changes a line's kind
MENDING_KIND_ODDS = 8
MENDING_STAGES = 20
MENDING_MOVES = 40  # for each row
GRACE = 0.1  # the share of its time for which a run takes no notice of the clock


@dataclass(frozen=True)
class Cooling:
    """So many moves, from one temperature down to another. It goes faster if it must, to end by `deadline`.

    While lines are `held`, each garage keeps its number of each kind, and no more duties are left open.
    """

    moves: int
    hot: float
    cold: float
    deadline: float
    held: bool = True


class Outcome(NamedTuple):
    """The cost of the best legal roster that a run met, or infinity; and whether it kept to its lines."""

    cost: float
    held: bool


def temperatures(rules: RosterRules) -> tuple[float, float]:
    """One at which each of the small costs is often let rise, and one at which none is."""
    costs = rules.costs
    pay = max(max(kind.guarantee > 0, kind.overtime_rate) for kind in rules.kind)
    small = [0.6 * costs.run_change, 40 * costs.start_change, costs.split_day_off / 5, 8 * pay]
    felt = [cost for cost in small if cost > 0] or [1.0]
    return max(felt), max(min(felt) / 4, max(felt) / 100)


class Annealer:
    """Anneals drafts of one week, and offers the keeper what it finds."""

    def __init__(self, keeper: Keeper, rng: np.random.Generator) -> None:
        self._keeper = keeper
        self._rng = rng
        self._near = neighbours(keeper.form)

    def run(self, draft: Draft, cooling: Cooling) -> Outcome:
        """Anneal a draft. If there is still no roster at the end, what the run has come to is mended."""
        keeper, form, budget = self._keeper, self._keeper.form, self._keeper.budget
        grid = grid_of(form, draft, int(self._rng.integers(1 << 62)))
        totals = grid.totals[0]
        stage = int(np.clip(cooling.moves // STAGES, SHORTEST_STAGE, LONGEST_STAGE))
        weights = np.full(RULES, FIRST_WEIGHT * cooling.hot)
        weights[LOOPS] = cooling.hot
        falls = np.full(RULES, FALL)
        falls[[DAYS, SHAPE]] = SLOW_FALL
        held = cooling.held
        began, done, progress = budget.seconds(), 0, 0.0
        while progress < 1 and not keeper.finished(totals["best_cost"]):
            if held and progress > PATIENCE and totals["best_cost"] == np.inf:
                keeper.offer(draft_in(form, grid.rows, grid.days))  # which shows the rules that resist
                held = False
            if not held:
                totals["most_open"], totals["kind_odds"] = len(form.duties), KIND_ODDS
            temperature = cooling.hot * (cooling.cold / cooling.hot) ** progress
            temperature *= min((1 - progress) / (1 - QUENCH), 1.0)
            anneal(form.tables, weights, grid, self._near, float(temperature), stage)
            change = np.where(_broken(grid), RISE, falls) if progress < QUENCH else 1 + _broken(grid)
            weights = np.clip(weights * change, temperature, HEAVIEST)
            done += stage
            time_gone = (budget.seconds() - began) / max(cooling.deadline - began, 1e-9)
            progress = max(done / cooling.moves, (time_gone - GRACE) / (1 - GRACE))
            keeper.glimpse(totals["best_cost"], lambda: draft_in(form, grid.best_rows, grid.best_days))
        if totals["best_cost"] == np.inf and not keeper.roster:
            if not keeper.nearest:
                keeper.offer(draft_in(form, grid.rows, grid.days))
            self._mend(grid)
            held = False
        if totals["best_cost"] < np.inf:
            keeper.offer(draft_in(form, grid.best_rows, grid.best_days))
        return Outcome(float(totals["best_cost"]), held)

    def _mend(self, grid: Grid) -> None:
        """Take any step that breaks fewer rules, such as ending a line. It is brief, and heeds no clock."""
        form, totals = self._keeper.form, grid.totals[0]
        totals["most_open"], totals["kind_odds"] = len(form.duties), MENDING_KIND_ODDS
        weights = np.full(RULES, HEAVIEST / 2**MENDING_STAGES)
        for _ in range(MENDING_STAGES):
            anneal(form.tables, weights, grid, self._near, 0.0, MENDING_MOVES * len(grid.rows))
            if totals["best_cost"] < np.inf:
                return
            weights *= 1 + _broken(grid) * self._rng.random(RULES)


def _broken(grid: Grid) -> Bools:
    broken: Bools = np.bitwise_or.reduce(grid.rows["broken"]) >> np.arange(RULES) & 1 == 1
    broken[LIMITS] = grid.totals["limit_faults"][0] > 0
    broken[LOOPS] = grid.totals["extra_loops"][0] > 0
    return broken
