"""The solver against the true optimum, which a MIP solver finds on the list of every legal duty."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest

from impacs.covering.budget import Budget
from impacs.covering.column_generation import converge, exactly
from impacs.covering.context import Context
from impacs.covering.master import Master
from impacs.covering.parameters import Accuracy
from impacs.covering.tree.branch_and_bound import Tree
from impacs.errors import InfeasibleError
from impacs.problem import Start
from impacs_services.generation.pricing import open_pricer
from impacs_services.solver.classic import strategy_of
from impacs_services.solver.columns import DutyPricer
from impacs_services.solver.formulate import Formulation
from tests.support.brute import every_legal_duty, optimum, random_problem
from tests.support.classic import example, rules_of, with_terms
from tests.support.covering import context_of
from tests.support.solving import Until, best, run, work

BRANCHINGS = ("relief", "constraint", "variable")


def first_master(problem):
    form = Formulation(problem, Start())
    context = Context(DutyPricer(open_pricer(form.rules), form.layout), Budget(1e6))
    return Master.begin(form.covering, context, form.covering.no_columns())


@pytest.mark.parametrize("seed", range(40))
def test_random_problems_end_with_the_optimum_proved(seed):
    """No bound on the way is too high, and the LP matches. What cannot be done is refused or listed."""
    problem, monitor = random_problem(seed), Until()
    legal = every_legal_duty(rules_of(problem))
    least = optimum(problem, legal)
    try:
        result = run(problem, until=monitor, seed=seed, branching=BRANCHINGS[seed % 3])
    except InfeasibleError:
        assert least is None
        return
    schedule = result.schedule
    assert not monitor.met and not schedule.breaches
    if least is None:
        assert schedule.uncovered and schedule.lower_bound is None
        return
    assert (schedule.objective, schedule.lower_bound) == pytest.approx((least, least), abs=0.011)
    assert all((report.lower_bound or 0) <= least + 0.011 for report in monitor.reports)
    assert result.relaxation.objective == pytest.approx(optimum(problem, legal, whole=False), abs=0.1)


@pytest.mark.parametrize(
    ("name", "objective", "lp"), [("four-buses", 21989, 21665.5), ("leeds", 46640, 45650.5)]
)
def test_the_examples_of_the_thesis_are_proved(name, objective, lp):
    """The search ends by itself, with no gap."""
    result = run(example(name))
    assert result.schedule.legal and result.schedule.objective == result.schedule.lower_bound == objective
    assert result.relaxation.objective == pytest.approx(lp, rel=1e-5)


def test_the_same_seed_gives_the_same_schedule():
    """However many threads there are, and however they happen to run."""
    first, *others = (best(example("four-buses"), seed=5, threads=threads) for threads in (1, 2, 16))
    assert all(work(first.duties) == work(other.duties) for other in others)


@pytest.mark.parametrize("branching", BRANCHINGS)
def test_each_branching_strategy_finds_the_optimum_of_a_list(branching):
    """The tree is paused after every node, and its bound never passes the optimum."""
    branched = 0
    for seed in range(24):
        problem = with_terms(random_problem(seed), costs={"duty": 2000, "uncovered_piece": 900})
        form, legal = Formulation(problem, Start()), every_legal_duty(rules_of(problem))
        duties = legal[np.random.default_rng(seed).permutation(len(legal))[:80]]
        columns, strategy = form.layout.columns(duties), strategy_of(branching, form.rules.pieces)
        tree = Tree(form.covering, columns, strategy, context_of(columns))
        least, value = optimum(problem, duties) or np.inf, np.inf
        while tree.bound < value - 0.01:
            assert tree.bound <= least + 1e-4
            if (found := tree.search(value - 0.01, 0.01, 1)) is not None:
                value = form.covering.value(found)
        assert value == pytest.approx(least, abs=0.011)
        branched += tree.nodes > 1
    assert branched >= 5


@pytest.mark.parametrize(
    "limits",
    [
        [],
        [{"at_least": 10}],
        [{"of": "share", "types": ["split"], "at_most": 0.1}, {"of": "three_spell_duties", "at_most": 1}],
    ],
)
def test_the_first_order_method_agrees_with_simplex(limits):
    """Its values cover the work, and its duals prove nearly as much as those of HiGHS."""
    start = first_master(with_terms(example("four-buses"), limit=limits))
    rough = converge(start.solved(), Accuracy(1e-5, 100)).priced()
    exact = exactly(rough)
    assert rough.objective == pytest.approx(exact.objective, rel=1e-4)
    assert 0.999 * exact.objective < rough.line.at(exact.count) <= exact.objective
    assert rough.columns.cover(start.covering.size, rough.values).min() > 0.99


@pytest.mark.parametrize("seed", [1, 2, 5, 9, 13, 17])
def test_ignored_penalties_are_left_out_of_the_optimum(seed):
    """As with ADD-PENALTIES set to N."""
    problem = with_terms(random_problem(seed), limit=[], costs={})
    problem = replace(problem, mode=replace(problem.mode, penalties="ignore"))
    assert best(problem).objective == pytest.approx(optimum(problem), abs=0.011)


def test_a_program_may_have_started_highs_with_threads_of_its_own():
    """HiGHS refuses a second number of threads in one calling thread, which must not cost the LP."""
    start = first_master(example("four-buses"))

    def after_another_use():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 3)
        highs.addVariable(0, 1)
        highs.run()
        return exactly(start).objective

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(after_another_use).result() == pytest.approx(21665.5, abs=0.1)
