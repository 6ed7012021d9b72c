"""Each heuristic by itself, on problems that are no crew schedules."""

from dataclasses import replace

import numpy as np
import pytest

from impacs.covering.columns import Columns
from impacs.covering.heuristics.discrepancy import DiscrepancySearch, list_near
from impacs.covering.heuristics.diving import dive
from impacs.covering.heuristics.fixed_count import FixedCountSearch
from impacs.covering.heuristics.greedy import complete, greedy
from impacs.covering.heuristics.lns import LargeNeighbourhoodSearch
from impacs.covering.heuristics.neighbourhood import Guide
from impacs.covering.heuristics.parts import solve_part
from impacs.covering.heuristics.repair import repair
from impacs.covering.incumbent import Incumbent
from impacs.covering.parameters import DiscrepancyParameters, DiveParameters, Listing, Pace
from impacs.covering.rows import Row
from tests.support.covering import (
    columns_of,
    context_of,
    covering_of,
    least_value,
    random_columns,
    share,
    solved_lp,
)

BRIEF = DiscrepancyParameters(nodes=10)
ROWS = pytest.mark.parametrize("rows", [(), (share(0.2),), (share(0.1, 4.0),)], ids=["free", "hard", "soft"])


def generator(seed=0):
    return np.random.default_rng(seed)


def test_greedy_weighs_a_soft_row_and_keeps_to_a_hard_one():
    """The column of kind 1 is cheaper by 4, and there is no room for it."""
    columns = columns_of(([(0, 2)], 0, 9.0), ([(0, 2)], 1, 5.0))
    for price, kind in ((3.0, 1), (5.0, 0), (None, 0)):
        covering = covering_of(2, rows=(Row((0.0, 1.0), (0.0,), 0, price),))
        assert greedy(covering, columns).kind.tolist() == [kind]


def test_completion_makes_over_cover_only_as_a_last_resort_and_never_in_a_partition():
    """Element 3 is only in a column that shares element 2."""
    columns = columns_of(
        ([(0, 3)], 0, 5.0), ([(2, 4)], 0, 5.0), ([(4, 5)], 0, 9.0), ([(0, 1), (4, 5)], 0, 8.0)
    )
    for partition, cover in ((False, [1, 1, 2, 1, 1]), (True, [1, 1, 1, 0, 1])):
        solution = complete(covering_of(5, partition=partition), columns[:1], context_of(columns))
        assert solution.cover(5).tolist() == cover


def test_repair_moves_other_columns_to_fit_what_is_left():
    """No column covers the last element without one that is taken."""
    columns = columns_of(([(0, 3)], 0, 5.0), ([(0, 2)], 0, 5.0), ([(2, 4)], 0, 5.0))
    covering = covering_of(4, partition=True)
    guide = Guide(solved_lp(covering, context_of(columns)), generator())
    assert sorted(repair(covering, columns[:1], guide).keys()) == sorted(columns[1:].keys())


@ROWS
@pytest.mark.parametrize("hasty", [False, True])
def test_a_dive_by_pricing_alone_beats_greedy_and_respects_a_cutoff(rows, hasty):
    """It ends in a partition. Nothing is below the LP, so with that as the cutoff it gives up."""
    columns, covering = random_columns(0, 60, 2500), covering_of(60, partition=True, rows=rows)
    lp = solved_lp(covering, context_of(columns, dive=DiveParameters(listed_count=0)))
    solution = dive(lp, Pace(0.1, hasty), generator())
    assert covering.feasible(solution)
    assert covering.value(solution) < covering.value(
        complete(covering, greedy(covering, columns), lp.context)
    )
    assert dive(lp, Pace(0.1, hasty), generator(), cutoff=lp.objective - 1) is None


def test_the_list_holds_every_column_within_the_gap_or_is_kept_short():
    """A list that would be too long gets a lower threshold."""
    columns, covering = random_columns(1, 30, 2000), covering_of(30)
    tuning = DiscrepancyParameters(listing=Listing(2000, 1.0, 3))
    lp = solved_lp(covering, context_of(columns, discrepancy=tuning))
    reduced = lp.reduced_costs(columns)
    assert sorted(list_near(lp, 9.0).keys()) == sorted(columns[reduced < 9].keys())
    short = list_near(
        replace(lp, context=context_of(columns, discrepancy=replace(tuning, listing=Listing(60, 1.0, 3)))),
        9.0,
    )
    assert 0 < len(short) <= 120 < (reduced < 9).sum()
    assert lp.reduced_costs(short).max() <= np.sort(reduced)[len(short) - 1]


@ROWS
def test_discrepancies_find_optima_that_the_first_path_misses(rows):
    """What the search returns is below its cutoff by the problem's own measure."""
    optimal = {0: 0, 4: 0}
    for seed in range(6):
        columns, covering = random_columns(seed, 18, 120), covering_of(18, partition=True, rows=rows)
        least = least_value(covering, columns)
        for allowed in optimal:
            lp = solved_lp(covering, context_of(columns, discrepancy=DiscrepancyParameters(allowed)))
            found = DiscrepancySearch(lp, columns, least + 0.5, generator()).search()
            assert found is None or covering.value(found) < least + 0.5
            optimal[allowed] += found is not None
    assert optimal[0] < optimal[4]


def test_related_removal_takes_the_columns_that_the_lp_would_mix():
    """The LP joins element i with i + 10. The solution has a column for each element."""
    pairs = columns_of(*(([(i, i + 1), (i + 10, i + 11)], 0, 5.0) for i in range(10)))
    singles = columns_of(*(([(i, i + 1)], 0, 5.0) for i in range(20)))
    guide = Guide(solved_lp(covering_of(20), context_of(Columns.join(pairs, singles))), generator())
    free, nothing = np.ones(20, bool), np.zeros(0, int)
    for _ in range(5):
        first, second = guide.grow(singles, guide.wasteful(singles, free, 1, 1.0), nothing, 2, free)
        assert abs(first - second) == 10
    assert 3 not in guide.grow(singles, [], np.array([13]), 5, np.arange(20) != 3)


@ROWS
def test_large_neighbourhood_search_takes_a_poor_solution_near_the_optimum(rows):
    """It keeps a partition and the hard rows, with two moves in flight at once."""
    columns, covering = random_columns(2, 36, 250), covering_of(36, partition=True, rows=rows)
    context, incumbent = context_of(columns, discrepancy=BRIEF), Incumbent(covering)
    incumbent.offer(columns[:36])
    first = incumbent.value
    guide = Guide(solved_lp(covering, context), generator())
    lns = LargeNeighbourhoodSearch(incumbent, context.parameters, generator())
    for _ in range(5):
        for move in [lns.propose(guide, hold_count=False) for _ in range(2)]:
            lns.take(move, solve_part(move.part, context))
    assert (
        covering.feasible(incumbent.columns)
        and incumbent.value < 1.15 * least_value(covering, columns) < first / 2
    )


def test_the_search_at_a_fixed_count_removes_a_column():
    """Twelve columns of three elements are planted among others. The incumbent is the greedy choice."""
    order = generator().permutation(36).reshape(12, 3)
    planted = [([(i, i + 1) for i in sorted(each)], 0, 6.0) for each in order.tolist()]
    noise = random_columns(3, 36, 300)
    columns = Columns.join(columns_of(*planted), noise[noise.total(np.ones(36)) <= 3])
    covering = covering_of(36, column_cost=200, uncovered=np.full(36, 2e3), partition=True)
    context, incumbent = context_of(columns, discrepancy=BRIEF), Incumbent(covering)
    incumbent.offer(greedy(covering, columns))
    assert len(incumbent.columns) > 12
    trial = FixedCountSearch(Guide(solved_lp(covering, context), generator()), 12, incumbent)
    for _ in range(30):
        if len(incumbent.columns) > 12:
            move = trial.propose()
            trial.take(move, solve_part(move.part, context))
    assert len(incumbent.columns) == 12 and covering.feasible(incumbent.columns)


def test_a_trial_with_a_column_to_spare_is_completed_although_leaving_an_element_is_cheaper():
    """Element 4 has a low dual, so the trial would leave it for far less than a column costs."""
    singles = [([(i, i + 1)], 0, 5.0) for i in range(5)]
    columns = columns_of(*singles, ([(0, 4)], 0, 5.0))
    covering = covering_of(5, column_cost=200, uncovered=np.full(5, 2e3))
    lp, incumbent = solved_lp(covering, context_of(columns)), Incumbent(covering)
    lp = replace(lp, duals=covering.duals_of(np.array([50.0, 50, 50, 50, 1])))
    incumbent.offer(columns[:5])
    trial = FixedCountSearch(Guide(lp, generator()), 4, incumbent)
    trial.take(trial.propose(), columns[5:])
    move = trial.propose()
    trial.take(move, solve_part(move.part, lp.context))
    assert len(incumbent.columns) == 2
