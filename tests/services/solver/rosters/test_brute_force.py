"""The roster search against brute force and the judge, on tiny weeks with random rules."""

from random import Random

import numpy as np
import pytest

from impacs.covering.budget import Budget
from impacs.covering.pricing import Effort, Request
from impacs.errors import InfeasibleError
from impacs.problem import Options
from impacs.roster.judge import judge
from impacs_services.solver.rosters.annealing.assessing import RULES
from impacs_services.solver.rosters.annealing.grid import draft_in, grid_of, neighbours
from impacs_services.solver.rosters.annealing.trials import anneal
from impacs_services.solver.rosters.fixed_lines import pricer
from impacs_services.solver.rosters.fixed_lines.columns import draft_of_columns, feature_count
from impacs_services.solver.rosters.formulation.drafts import draft_of, lines_of
from impacs_services.solver.rosters.formulation.tables import Formulation
from impacs_services.solver.rosters.plan import Planner
from impacs_services.solver.rosters.search import search_roster
from tests.support.roster_cases import random_case
from tests.support.roster_optima import Watcher, legal_cycles, optimum, tiny_case


@pytest.mark.parametrize(("pattern", "most"), [("fixed", 10), ("rotating", 5)])
@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_optimum_and_no_bound_is_above_it(pattern, most, seed):
    week, rules = tiny_case(seed, pattern, most)
    best, watcher = optimum(week, rules), Watcher()
    if best is None:
        with pytest.raises(InfeasibleError):
            search_roster(week, rules, Options(3600), watcher)
        return
    roster = search_roster(week, rules, Options(3600), watcher)
    assert max(each.lower_bound for each in (roster, *watcher.reports)) <= best + 1e-6
    assert judge(week, rules, roster.lines).legal
    assert roster.objective == pytest.approx(best)


def test_the_annealer_agrees_with_the_judge_wherever_its_moves_lead():
    """Its cost is the judge's, it sees a fault just when the judge does, and the plan is no dearer."""
    verdicts = []
    for seed in range(100):
        random = Random(seed)
        week, rules, lines = random_case(random, random.choice([0.1, 0.25]))
        rules = rules.model_copy(update={"costs": rules.costs.model_copy(update={"open_duty": 900})})
        form = Formulation(week, rules)
        bound = Planner(form).solve(Budget(3600)).bound + form.pay if seed % 4 == 0 else 0
        grid, near = grid_of(form, draft_of(form, lines), seed), neighbours(form)
        totals = grid.totals[0]
        totals["most_open"], totals["kind_odds"] = len(week.duties), 20
        for weight in (0, 100, 300, 1000, 3000, 3000):
            anneal(form.tables, np.full(RULES, 1.0 * weight), grid, near, 100.0, 500)
            if not totals["extra_loops"]:
                roster = judge(week, rules, lines_of(form, draft_in(form, grid.rows, grid.days)))
                assert roster.objective == pytest.approx(totals["cost"] + form.pay), seed
                assert roster.legal == (not totals["faulty_rows"] and not totals["limit_faults"]), seed
                assert not roster.legal or bound <= roster.objective, seed
                verdicts.append(roster.legal)
    assert min(verdicts.count(True), verdicts.count(False)) > 80


@pytest.mark.parametrize("seed", range(12))
def test_pricing_lists_just_the_legal_lines_and_proves_nothing_false(seed, monkeypatch):
    week, rules = tiny_case(seed, "fixed", 14)
    form, rng = Formulation(week, rules), np.random.default_rng(seed)
    allowed = rng.random(len(week.duties)) < 0.9
    features = np.append(1.0, rng.uniform(-0.2, 0.2, feature_count(form) - 1))
    duals, by_class = rng.uniform(0, 600, len(allowed)), rng.uniform(-100, 100, len(form.classes))
    kinds, classes = [kind.name for kind in rules.kind], form.classes.tolist()
    reduced = {}
    for duties, roster in legal_cycles(week, rules):
        numbers, (line,) = [form.duties.index(duty) for duty in duties], roster.lines
        kind = kinds.index(line.kind)
        cost = roster.objective + line.content * ((features[1 + kind] if len(features) > 1 else 0) - 1)
        cost += by_class[classes.index((form.garages.index(line.garage), kind, len(duties)))]
        if allowed[numbers].all():
            reduced[line.kind, line.days] = cost - duals[numbers].sum()
    threshold = np.median([*reduced.values(), 1e4]) + 1e-3
    least = min([*reduced.values(), threshold])

    def priced(effort):
        request = Request(duals, allowed, by_class, features, threshold, effort)
        answer = pricer.LinePricer(form, Budget(3600), np.arange(len(classes))).price(request)
        for j, cost in enumerate(request.reduced_costs(answer.columns)):
            (line,) = lines_of(form, draft_of_columns(form, answer.columns[[j]]))
            assert cost == pytest.approx(reduced[line.kind, line.days])
        return answer

    every = priced(Effort.EVERY)
    assert every.complete and len(every.columns) == sum(cost < threshold for cost in reduced.values())
    assert priced(Effort.EXACT).least == pytest.approx(least)
    monkeypatch.setitem(pricer._THOROUGHNESS, Effort.QUICK, pricer._Thoroughness(2, 2, 2, 0))
    assert priced(Effort.QUICK).least <= least + 1e-6
