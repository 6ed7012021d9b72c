"""Whole searches against a MIP solver, on problems that are no crew schedules."""

import time
from dataclasses import replace
from threading import Event
from types import SimpleNamespace

import numpy as np
import pytest

from impacs.covering.incumbent import Incumbent
from impacs.covering.parameters import LpParameters
from impacs.covering.pricing import Answer, Effort
from impacs.covering.rows import Row
from impacs.covering.search.search import Search
from impacs.covering.search.workers import Workers
from tests.support.covering import (
    columns_of,
    context_of,
    covering_of,
    least_value,
    random_columns,
    search,
    share,
)


def random_covering(seed, unit=1.0):
    rng = np.random.default_rng(seed)
    rows = [
        share(0.25),
        share(0.1, price=2.5 * unit),
        Row((1.0, 1.0), (0.0,), 3, 7.3 * unit),  # at most three columns
        Row((-1.0, 0.0), (0.0,), -6, 24 * unit),  # at least six of kind 0
        Row((-8.0, -8.0), (1.0,), 0, 0.4 * unit),  # a mean feature of at most 8
    ]
    chosen = tuple(rows[i] for i in rng.choice(len(rows), rng.integers(3), replace=False))
    return covering_of(
        18, unit, rows=chosen, partition=bool(seed % 2), column_cost=rng.choice([2, 20]) * unit
    )


def watched(bounds):
    return SimpleNamespace(notify=lambda incumbent, _: bounds.append(incumbent.bound.value))


@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_is_proved_and_no_bound_on_the_way_is_too_high(seed):
    """Under hard rows and soft ones, covering or partitioning, with fractional costs."""
    columns, covering, bounds = random_columns(seed, 18, 120), random_covering(seed), []
    incumbent, least = (
        search(covering, context_of(columns), seed, watched(bounds)),
        least_value(covering, columns),
    )
    assert covering.feasible(incumbent.columns) and max(bounds) <= least + 0.011
    assert (incumbent.value, incumbent.bound.value) == pytest.approx((least, least), abs=0.011)


def test_a_redundant_column_does_not_meet_a_share():
    """The LP would add a cheap copy of element 0. The search pays for a real one, with a true bound."""
    columns = columns_of(([(0, 3)], 1, 5.0), ([(0, 1)], 0, 5.0), ([(0, 2)], 1, 5.0), ([(2, 3)], 0, 15.0))
    covering = covering_of(3, rows=(replace(share(0.5), ignores_redundant=True),))
    incumbent = search(covering, context_of(columns), most_parts=30)
    assert sorted(incumbent.columns.keys()) == sorted(columns[2:].keys())
    assert incumbent.bound.value <= incumbent.value == 60


def test_the_unit_of_cost_does_not_change_the_search():
    """No parameter is in any unit, so costs 1,024 times as large lead to the same solution."""
    columns = random_columns(0, 80, 1500)
    context = context_of(columns, lp=LpParameters(simplex_size=0))  # HiGHS has tolerances of its own
    found = [search(covering_of(80, unit), context, most_parts=-1).columns.keys() for unit in (16.0, 16384.0)]
    assert sorted(found[0]) == sorted(found[1])


@pytest.mark.parametrize("seed", range(4))
def test_a_pricer_that_proves_little_gives_a_true_bound_and_no_false_proof(seed):
    """Its quick answers have no bound, its exact ones a loose one, and its lists are never complete."""
    columns, covering = random_columns(seed, 18, 120), random_covering(seed)
    context = context_of(columns)

    def price(request):
        answer = context.pricer.price(request)
        least = None if request.effort == Effort.QUICK else answer.least - 0.25
        return Answer(answer.columns[:20], least)

    incumbent = search(covering, replace(context, pricer=SimpleNamespace(price=price)), most_parts=10)
    assert covering.feasible(incumbent.columns) and len(incumbent.open_counts())
    assert 0.9 * least_value(covering, columns, whole=False) < incumbent.bound.value
    assert incumbent.bound.value < least_value(covering, columns)


def test_a_small_lp_that_is_late_gives_way_to_the_dives_and_still_has_a_bound():
    """Only exact pricing proves anything, and the LP is stopped before it has come to that."""
    columns, covering = random_columns(0, 40, 600), covering_of(40, least_cost=20)
    listed, efforts = context_of(columns), []

    def price(request):
        efforts.append(request.effort)
        answer = listed.pricer.price(request)
        return Answer(answer.columns) if request.effort == Effort.QUICK else answer

    context, incumbent = replace(listed, pricer=SimpleNamespace(price=price)), Incumbent(covering)
    steps = Search(incumbent, context, seed=0)
    root = steps.solve_root(covering.no_columns(), deadline=-1)
    assert Effort.EXACT not in efforts
    with Workers(context, 1) as workers:
        steps.finish_root(root, workers)
    assert covering.feasible(incumbent.columns)
    assert root.line is None and incumbent.bound.proved
    assert incumbent.bound.value <= least_value(covering, columns, whole=False)


def test_winding_up_takes_the_tasks_that_have_started_and_no_others():
    """The only thread is held by the first task."""
    taken, release = [], Event()
    with Workers(context_of(random_columns(0, 5, 0)), threads=1, idle=release.set) as workers:
        workers.give(release.wait, taken.append)
        workers.give(lambda: "second", taken.append)
        workers.wind_up()
    assert taken == [True]


def test_results_are_taken_in_the_order_given_however_they_finish():
    """The first task is the slowest."""
    taken = []
    with Workers(context_of(random_columns(0, 5, 0)), threads=4) as workers:
        for n in range(4):
            workers.give(lambda n=n: time.sleep(0.01 * (3 - n)) or n, taken.append)
        workers.drain()
    assert taken == [0, 1, 2, 3]
