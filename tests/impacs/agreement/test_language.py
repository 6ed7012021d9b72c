"""The evaluator against a plain reading of the manual, on random agreements that use the whole language."""

import json
from collections import Counter
from dataclasses import astuple, replace
from random import Random

import numpy as np
import pytest

from impacs.agreement.assess import assess, unpack
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement, Limit
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.schedule.schedule_json import read_schedule_json, schedule_to_json
from impacs.model.duties import Duties
from impacs.rpc.messages import from_message, to_message
from impacs.text.toml_writer import model_to_toml
from impacs.v1 import agreement_pb2
from tests.support import contracts
from tests.support.plain_contract import Day, legal_costs
from tests.support.plain_rules import plain_spells, random_ranges


def drawn_duties(rules, seed, count=30):
    """Nobody changes to the next piece of the same board, which would be to go on with the spell."""
    drawn = random_ranges(rules.pieces, seed, count, spells=(1, 2, 2, 2, 3, 3, 4), minutes=(150, 300, 400))
    return [each for each in drawn if len({end for spell in each for end in spell}) == 2 * len(each)]


def packed(drawn):
    return Duties.of((ranges, 0, 0, 0) for ranges in drawn).spells


def with_random_limits(terms, random):
    """Soft limits of every kind, at figures that do not divide evenly."""
    names, price = terms.type_names, random.choice([1, 7.5, 60])
    limits = [
        Limit(at_least=random.choice([9, 9.5]), price=price),
        Limit(of="share", types=names[:1], base=names[-1:], at_most=random.choice([0.15, 0.5]), price=price),
        Limit(of="three_spell_share", at_least=random.choice([0.9, 2 / 3]), price=price),
        Limit(of="average_paid", at_most=random.choice([100, 131]), price=random.choice([0.5, 2])),
    ]
    return terms.model_copy(update={"limit": tuple(random.sample(limits, 2))})


@pytest.mark.parametrize("first_seed", range(0, 90, 30))
def test_legality_pay_and_pauses(first_seed):
    """Each duty is legal for both or neither, costs the same, has items that add up and lists its pauses."""
    seen = Counter()
    for seed in range(first_seed, first_seed + 30):
        rules = contracts.random_rules(seed)
        buses, terms = replace(rules.pieces.buses, travel=None), rules.agreement
        rules = Rules(buses, terms)
        drawn = drawn_duties(rules, seed)
        for ranges, found in zip(drawn, rules.evaluator.costs(packed(drawn)), strict=True):
            day = Day(buses, terms, plain_spells(buses, ranges))
            for number, kind in enumerate(terms.type or [None]):
                expected, duty = legal_costs(day, kind), rules.judge(ranges, number)
                where = seed, ranges, number, duty.breaches
                assert bool(expected) == np.isfinite(found[number, 0]) == (not duty.breaches), where
                assert [astuple(pause) for pause in duty.pauses] == list(day.listed()), where
                assert sum(item.minutes for item in duty.pay) == pytest.approx(duty.paid_minutes), where
                assert sum(item.minutes for item in duty.penalties) == pytest.approx(duty.penalty, abs=1e-6)
                assert all(breach.excess > 0 for breach in duty.breaches), where
                if expected:
                    assert found[number].sum() == pytest.approx(min(map(sum, expected))), where
                    assert any(tuple(found[number]) == pytest.approx(each) for each in expected), where
                    assert (duty.paid_minutes, duty.penalty) == pytest.approx(tuple(found[number])), where
                seen[bool(expected), bool(terms.driving)] += 1
    assert len(seen) == 4 and min(seen.values()) >= 10


def test_every_objective_is_a_multiple_of_the_granularity():
    """That holds of each legal duty, and of schedules with over-cover, uncovered work and soft limits."""
    steps = Counter()
    for seed in range(80):
        rules, random = contracts.random_rules(seed), Random(seed)
        if seed % 2:
            rules = Rules(rules.pieces.buses, with_random_limits(rules.agreement, random))
        if not (step := rules.granularity):
            continue
        spells = packed(drawn_duties(rules, seed, 100))
        costs, duties = rules.evaluator.costs(spells), rules.cheapest(spells)
        legal, duties = costs[np.isfinite(costs[:, :, 0])], duties[np.isfinite(duties.paid)]
        objectives = [*legal[:, 0], *legal.sum(axis=1)]
        if seed % 2 and len(duties):
            objectives.append(objective_of(rules, duties[np.arange(len(duties)) < 5]))
        assert np.array(objectives) / step == pytest.approx(
            np.round(np.array(objectives) / step), abs=1e-5, rel=0
        )
        steps[step] += bool(objectives)
    assert len(+steps) > 8 and steps.total() > 40


def objective_of(rules, duties):
    return assess(rules, unpack(rules, duties)).objective


@pytest.mark.parametrize("seed", range(1, 30))
def test_an_agreement_survives_each_form_of_storage(seed):
    """As TOML, as a message and as JSON."""
    terms = with_random_limits(contracts.random_contract(Random(seed)), Random(seed))
    assert parse_agreement(model_to_toml(terms)).model_dump() == terms.model_dump()
    assert (
        from_message(to_message(terms, agreement_pb2.Agreement), Agreement).model_dump() == terms.model_dump()
    )
    assert Agreement.model_validate(json.loads(terms.model_dump_json())).model_dump() == terms.model_dump()


def test_a_schedule_keeps_its_pauses_and_soft_limits(tmp_path):
    """They are read back from schedule.json."""
    rules = contracts.random_rules(15)
    rules = Rules(rules.pieces.buses, with_random_limits(rules.agreement, Random(0)))
    schedule = assess(rules, [rules.judge(ranges) for ranges in drawn_duties(rules, 0, 8)])
    (tmp_path / "schedule.json").write_text(schedule_to_json(schedule))
    read = read_schedule_json(tmp_path / "schedule.json")
    assert any(duty.pauses for duty in read.duties) and read.penalties
    assert [duty.pauses for duty in read.duties] == [duty.pauses for duty in schedule.duties]
    assert [item.minutes for item in read.penalties] == pytest.approx([i.minutes for i in schedule.penalties])
