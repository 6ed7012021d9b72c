"""Columns, pricers, the LP and its bound, on problems that are no crew schedules."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from impacs.covering import rounding
from impacs.covering.bound import Bound, Line
from impacs.covering.column_generation import converge, optimum
from impacs.covering.columns import ByElement, Columns
from impacs.covering.feasibility import contradictory, reach_all
from impacs.covering.incumbent import Incumbent
from impacs.covering.master import Master
from impacs.covering.parameters import Accuracy, LpParameters
from impacs.covering.pricing import Answer, Effort, ListPricer, joined
from impacs.covering.problem import Duals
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

VARIANTS = {
    "cover": {},
    "partition": {"partition": True},
    "hard share": {"partition": True, "rows": (share(0.2),)},
    "soft share": {"partition": True, "rows": (share(0.1, price=1.5),)},
    "at least": {"fewest": 14},
}
EVERY_VARIANT = pytest.mark.parametrize("variant", VARIANTS.values(), ids=VARIANTS)


def test_packed_columns_agree_with_their_lists_of_elements():
    """Sums, cover and the index by element, whatever the padding."""
    columns, values = random_columns(0, 20, 50), np.arange(20.0) ** 2
    elements = [columns.elements_of(j) for j in range(len(columns))]
    assert columns.total(values).tolist() == [values[each].sum() for each in elements]
    covering = [[j for j, each in enumerate(elements) if i in each] for i in range(20)]
    assert [ByElement(columns, 20)[i].tolist() for i in range(20)] == covering
    assert columns.cover(20).tolist() == list(map(len, covering))
    narrow = columns_of(([(3, 4)], 1, 9.0), ([(3, 4)], 0, 9.0))
    assert narrow.among(columns).tolist() == [True, False]
    assert Columns.join(narrow, columns).keys()[:2].tolist() == narrow.keys().tolist()


def test_joined_pricers_answer_as_one_and_prove_only_what_all_do():
    """A pricer that proves nothing takes the bound away."""
    columns, covering = random_columns(1, 20, 200), covering_of(20)
    request = covering.request(covering.duals_of(covering.worth), 0.0, Effort.EVERY)
    halves = ListPricer(columns[::2]), ListPricer(columns[1::2])
    answers = [half.price(request) for half in halves]
    whole, both = ListPricer(columns).price(request), joined(answers, request)
    assert sorted(both.columns.keys()) == sorted(whole.columns.keys())
    assert both.complete and both.least == whole.least < 0
    assert not joined(answers, replace(request, most=len(whole.columns) - 1)).complete

    assert joined([answers[0], Answer(columns[:0])], request).least is None


@EVERY_VARIANT
def test_pdhg_and_simplex_both_reach_the_lps_optimum(variant):
    """With equalities, hard rows and soft ones."""
    columns, covering = random_columns(2, 40, 600), covering_of(40, **variant)
    start = Master.begin(covering, context_of(columns), covering.no_columns()).solved()
    least = least_value(covering, columns, whole=False)
    assert converge(start, Accuracy(1e-6, 100)).objective == pytest.approx(least, rel=2e-4)
    exact = optimum(start)
    assert (exact.objective, exact.line.at(exact.count)) == pytest.approx((least, least), abs=0.01)


@EVERY_VARIANT
def test_any_duals_at_all_give_a_true_bound(variant):
    """Even those far outside the prices of their rows, and at every count."""
    columns, covering = random_columns(3, 16, 80), covering_of(16, **variant | {"fewest": 0})
    best = {k: least_value(replace(covering, fewest=k, most=k), columns) for k in range(4, 9)}
    lp, rng, bound = solved_lp(covering, context_of(columns)), np.random.default_rng(0), Bound(covering)
    for spread in (0, 0.1, 1, 10, 300) * 8:
        side = lp.duals.side + rng.normal(0, spread, len(lp.duals.side))
        duals = Duals.of(lp.duals.elements + rng.normal(0, spread, 16), side)
        bound.add(replace(lp, duals=duals).priced(Effort.EXACT).line)
    assert all(bound.by_count[k] <= value + 1e-6 for k, value in best.items() if value)
    assert bound.value > lp.objective - 0.01


@pytest.mark.parametrize(("granularity", "proved"), [(0, 100.2), (0.25, 100.25), (1, 101), (6, 102)])
def test_a_bound_is_rounded_up_only_to_the_declared_granularity(granularity, proved):
    """And a count stays open while it has room for a value one step better."""
    bound = Bound(covering_of(4, granularity=granularity))
    bound.add(Line(100.2, 0.0))
    assert bound.value == pytest.approx(proved)
    assert not len(bound.open_counts(proved)) and len(bound.open_counts(proved + (granularity or 0.02)))


def test_a_soft_row_costs_its_price_for_fractions_too_and_a_hard_one_far_more():
    """One column of kind 1 in three is 0.7 over a tenth."""
    solution = columns_of(([(0, 1)], 0, 5.0), ([(1, 2)], 0, 5.0), ([(2, 3)], 1, 5.0))
    soft, hard = (covering_of(3, rows=(share(0.1, price),)) for price in (60, None))
    assert soft.value(solution) == pytest.approx(75 + 0.7 * 60) and soft.feasible(solution)
    assert hard.value(solution) > hard.value(solution[:0]) and not hard.feasible(solution)


def test_a_feasible_solution_never_gives_way_to_one_that_is_not():
    """However much cheaper that one is, the price of what it leaves included."""
    incumbent = Incumbent(covering_of(20))
    dear = columns_of(*(([(k, k + 1)], 0, 10.0) for k in range(20)))
    gapped = columns_of(([(1, 20)], 0, 10.0))
    assert incumbent.covering.value(gapped) < incumbent.covering.value(dear)
    assert incumbent.offer(dear) and not incumbent.offer(gapped)


def test_what_cannot_be_done_is_found():
    """Elements in no column, and hard rows that contradict each other. A soft row contradicts nothing."""
    columns, covering = columns_of(([(0, 2)], 0, 5.0), ([(1, 2), (3, 4)], 1, 5.0)), covering_of(5)
    assert np.flatnonzero(reach_all(covering, context_of(columns))[1]).tolist() == [2, 4]
    at_least_two, idle = Row((0.0, -1.0), (0.0,), -2), Row((1.0, 0.0), (0.0,), 5)
    for price, conflict in ((None, [0, 2]), (3.0, [])):
        rows = (at_least_two, idle, Row((1.0, 1.0), (0.0,), 1, price))
        assert contradictory(replace(covering, rows=rows), context_of(columns)) == conflict


@pytest.mark.parametrize("least", [None, -1e9])
def test_rows_are_not_called_contradictory_without_a_proof(least):
    """The pricer finds no column to meet the row, but cannot show that there is none."""
    covering = covering_of(5, rows=(Row((0.0, -1.0), (0.0,), -2),))
    context = context_of(columns_of(([(0, 2)], 0, 5.0)))
    assert contradictory(covering, context) == [0]
    giving_up = SimpleNamespace(price=lambda _: Answer(covering.no_columns(), least))
    assert contradictory(covering, replace(context, pricer=giving_up)) == []


@pytest.fixture
def rounded():
    """An LP, and the same with its count rounded up, which are then treated as too large for simplex."""
    columns, covering = (
        random_columns(5, 40, 600),
        covering_of(40, column_cost=200, uncovered=np.full(40, 2e3)),
    )
    root = solved_lp(covering, context_of(columns))
    both = root, optimum(rounding.rounded_up(root, rounding.whole_count(root)))
    assert both[1].objective > root.objective + 5
    context = context_of(columns, lp=LpParameters(simplex_size=0))
    return [replace(each, context=context) for each in both]


@pytest.mark.parametrize("roughness", [0, 1000])
def test_rounding_up_is_proved_even_from_a_root_that_was_left_rough(rounded, roughness):
    """A root that is dearer than the rounded LP proves nothing itself, and must not be relied on."""
    root, up = rounded
    bound = Bound(root.covering)
    rough = replace(root, objective=root.objective + roughness, line=None)
    for line in rounding.tighter_lines(rough, up, rounding.whole_count(root)):
        bound.add(line)
    assert root.objective + 2 < bound.value < up.objective + 0.01


def test_no_round_is_begun_that_would_overrun_the_time_limit(rounded, monkeypatch):
    """Each round here takes 300 of the 1,000 seconds."""
    root, up = rounded
    advanced, rounds = Master.advanced, []

    def slowly(master, *arguments, **options):
        rounds.append(master)
        return replace(advanced(master, *arguments, **options), error=1.0)

    monkeypatch.setattr(Master, "advanced", slowly)
    monkeypatch.setattr(root.context.budget, "limit", 1000)
    monkeypatch.setattr(root.context.budget, "seconds", lambda: 300.0 * len(rounds))
    assert len(list(rounding.tighter_lines(root, up, rounding.whole_count(root)))) == 3
