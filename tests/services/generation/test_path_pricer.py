"""The pricer of any agreement, against every legal duty of small random problems."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.model.duties import Duties
from impacs.model.pricing import Allow, Effort, Priced, Prices, permitted
from impacs_services.generation.join.pricer import JoinPricer
from impacs_services.generation.paths import network
from impacs_services.generation.paths.parameters import SearchParameters
from impacs_services.generation.paths.pricer import PathPricer
from impacs_services.generation.pricing import open_pricer
from tests.support import brute, contracts, driving
from tests.support.brute import every_legal_duty, listed

COUNT = int(os.environ.get("IMPACS_TEST_SEEDS", 24))  # raise it after changing the pricer
FAMILIES = {
    "contracts": contracts.random_rules,
    "combined": contracts.combined_rules,
    "spells": brute.random_rules,
    "driving": driving.random_rules,
}
PROBLEMS = [
    (family, seed) for family in FAMILIES for seed in range(COUNT * (2 if family == "contracts" else 1))
]
NO_LOOK = SearchParameters(patience=0)


def random_prices(rules, seed):
    random, count = np.random.default_rng(seed), len(rules.pieces)
    rate, noise = random.choice([0, 1.2, 1.7, 6]), random.choice([3, 80])
    allowed = np.where(random.random(count) < 0.85, Allow.ALL, random.integers(0, 8, count))
    pay_weight = random.choice([1.0, 1.0, 0.0, 1.7])
    return Prices(
        duals=rate * rules.pieces.lengths + random.normal(0, noise, count),
        allowed=allowed.astype(np.int8),
        type_cost=random.choice([0, 2000])
        + random.choice([0.0, 150.0, -100.0], len(rules.agreement.type_names)),
        three_spell_cost=random.choice([0.0, 0.0, 70.0, -70.0]),
        pay_weight=pay_weight,
        penalty_weight=random.choice([1.0, 1.0, 0.0]) * (pay_weight > 0),
    )


@cache
def prepared(family, seed):
    rules = FAMILIES[family](seed)
    return rules, every_legal_duty(rules)


def cases(family, seed, count=4):
    """A request, and the duties that it allows with their reduced costs."""
    rules, legal = prepared(family, seed)
    for trial in range(count):
        prices = random_prices(rules, 100 * seed + trial)
        duties = legal[permitted(legal, prices.allowed)]
        if len(costs := prices.reduced_costs(duties)):
            share = (0.02, 0.3)[trial % 2]
            yield replace(prices, threshold=np.quantile(costs, share) + 0.0123), duties, costs


def pricer_of(family, seed, parameters=None):
    return PathPricer(prepared(family, seed)[0].evaluator, parameters)


def everything(rules):
    count, types = len(rules.pieces), len(rules.agreement.type_names)
    allowed = np.full(count, Allow.ALL, np.int8)
    return Prices(np.zeros(count), allowed, np.zeros(types), threshold=np.inf, effort=Effort.EVERY)


@pytest.mark.parametrize(("family", "seed"), PROBLEMS)
def test_each_effort_matches_brute_force(family, seed):
    """EVERY lists exactly the duties below the threshold, and EXACT proves the least with no help."""
    rules, legal = prepared(family, seed)
    pricer = pricer_of(family, seed, NO_LOOK if seed % 2 else None)
    assert listed(pricer.price(everything(rules)).duties) == listed(legal)
    for prices, duties, costs in cases(family, seed):
        wanted = listed(duties[costs < prices.threshold])
        quick, exact, every = (pricer.price(replace(prices, effort=effort)) for effort in Effort)
        assert every.complete and listed(every.duties) == wanted
        assert every.least == pytest.approx(costs.min()) == exact.least
        assert prices.reduced_costs(exact.duties).min() == pytest.approx(costs.min())
        assert quick.least is None and listed(quick.duties) | listed(exact.duties) <= wanted


def test_the_random_contracts_are_worth_testing():
    """Most allow many duties, and some have four spells or more."""
    legal = [prepared("contracts", seed)[1] for seed in range(2 * COUNT)]
    assert np.mean([len(each) > 100 for each in legal]) > 0.6
    assert np.mean([each.spell_counts().max(initial=0) >= 4 for each in legal]) > 0.2


def test_a_quick_search_nearly_always_finds_the_best_duty():
    found = []
    for seed in range(COUNT):
        pricer = pricer_of("contracts", seed)
        for prices, _, costs in cases("contracts", seed):
            best = prices.reduced_costs(pricer.price(prices).duties).min(initial=np.inf)
            found.append(best < costs.min() + 5)
    assert np.mean(found) > 0.85


@pytest.mark.parametrize("work", [0, 300])
def test_a_search_that_runs_out_still_gives_a_true_bound(work):
    """Short of work, `least` is weaker and a rule is blamed, and EVERY admits that it is incomplete."""
    starved = replace(
        NO_LOOK, exact_work=work, list_work=work, least_pieces=0, least_stint=1, first_concession=1000
    )
    weaker = incomplete = 0
    blamed = set()
    for seed in range(bool(work), COUNT, 2):
        pricer = pricer_of("contracts", seed, starved)
        for prices, duties, costs in cases("contracts", seed, 2):
            exact, every = (
                pricer.price(replace(prices, effort=each)) for each in (Effort.EXACT, Effort.EVERY)
            )
            assert all(
                answer.least is None or answer.least <= costs.min() + 1e-6 for answer in (exact, every)
            )
            assert not every.complete or listed(every.duties) == listed(duties[costs < prices.threshold])
            weaker, incomplete = weaker + (exact.least < costs.min() - 1), incomplete + (not every.complete)
            blamed.add(exact.cause)
    assert weaker and incomplete and len(blamed) > 1


def test_most_caps_the_list_and_nothing_cheap_enough_proves_the_threshold():
    rules, legal = prepared("contracts", 0)
    pricer = pricer_of("contracts", 0)
    few = pricer.price(replace(everything(rules), most=3))
    assert len(few.duties) == 3 and not few.complete and listed(few.duties) < listed(legal)
    prices, _, costs = next(cases("contracts", 0))
    for request in (replace(prices, allowed=0 * prices.allowed), replace(prices, threshold=costs.min() - 1)):
        priced = pricer.price(replace(request, effort=Effort.EXACT))
        assert (len(priced.duties), priced.least) == (0, request.threshold)


def test_nothing_is_proved_where_pay_would_count_against_the_cost():
    """A part-time duty's penalty is less a fifth of its pay, and here the pay itself has no weight."""
    prices, *_ = next(cases("contracts", 5))
    odd = replace(prices, pay_weight=0.0, penalty_weight=1.0, effort=Effort.EXACT)
    assert pricer_of("contracts", 5).price(odd).least is None


def test_a_network_with_too_many_gaps_still_gives_duties_but_no_bound(monkeypatch):
    monkeypatch.setattr(network, "MOST_LINKS", 60)
    prices, duties, costs = next(cases("contracts", 15))
    prices = replace(prices, threshold=np.median(costs))
    for effort in Effort:
        priced = pricer_of("contracts", 15).price(replace(prices, effort=effort))
        assert priced.least is None and not priced.complete
        assert set() < listed(priced.duties) <= listed(duties)


def test_the_search_for_paths_takes_over_a_proof_that_the_join_cannot_finish(monkeypatch):
    rules = Rules(prepared("spells", 0)[0].pieces.buses, preset("north-america"))
    monkeypatch.setattr(JoinPricer, "price", lambda *_: Priced(Duties.of(), -1e6))
    prices = replace(everything(rules), duals=2.0 * rules.pieces.lengths, threshold=0, effort=Effort.EXACT)
    least = prices.reduced_costs(every_legal_duty(rules)).min()
    assert least < 0 and open_pricer(rules).price(prices).least == pytest.approx(least)


def test_threads_get_the_same_answers():
    """Calls share no working memory."""
    pricer, requests = pricer_of("contracts", 10), [prices for prices, *_ in cases("contracts", 10, 20)]
    with ThreadPoolExecutor(4) as pool:
        together = [listed(priced.duties) for priced in pool.map(pricer.price, requests)]
    assert together == [listed(pricer.price(request).duties) for request in requests]
