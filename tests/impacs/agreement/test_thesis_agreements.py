"""Rules that needed Fortran in 1986 are data: each example file agrees with the rule written in Python."""

from pathlib import Path

import pytest

from impacs.agreement.rules import Rules
from tests.support.plain_rules import agreement, assert_expresses, simple_buses

EXAMPLES = Path(__file__).parents[3] / "examples" / "agreements"
SIX_HOURS = "At most six hours on one bus"  # binds in a window of minutes, which random duties miss


def wombwell(duty):
    if duty.meals and duty.spreadover <= 570 and max(duty.stretches) <= 300:
        unpaid = 0 if duty.spreadover <= 498 else min(duty.unpaid, 45)
        yield "straight", duty.spreadover - unpaid, 60 if duty.meals[0].slack < 10 else 0


def huddersfield(duty):
    if duty.meals and duty.spreadover <= 620 and max(duty.stretches) <= 300:
        yield "straight", duty.spreadover, 0


def rawmarsh(duty):
    if not duty.meals or max(duty.lengths) > 240:
        return
    penalty = 100 if max(duty.lengths) > 210 else 0
    for rota, routes in {"a": "12", "b": "23", "c": "34", "d": "14", "e": "123"}.items():
        if duty.routes <= {*routes, "contract"}:
            if duty.spreadover <= 510:
                yield f"rota-{rota}", duty.spreadover, penalty
            elif rota == "e" and duty.spreadover <= 690:
                yield "rota-e-split", duty.spreadover - duty.unpaid, penalty


def amsterdam(duty):
    if not duty.meals or max(duty.stretches) > 300:
        return
    meal = duty.meals[0].length
    penalty = 30 * (meal > 60) + 100 * (len(duty.spells) == 3)
    if meal <= 75 and duty.spreadover <= 600:
        yield "straight", duty.cost, penalty
    if meal >= 105 and duty.spreadover <= 720:
        yield "split", duty.cost, penalty + 200


def quebec(duty):
    if min(duty.lengths) >= 135 and 435 <= duty.cost <= 510 and duty.spreadover <= 600:
        if len(duty.spells) == 1:
            yield "one-bus", duty.cost, 0
        elif duty.meals and max(duty.lengths) <= 360:
            yield "two-or-three-bus", duty.cost, 0


def los_angeles(duty):
    full_run = duty.cost >= 420 and duty.platform <= 615
    if len(duty.spells) == 1:
        if full_run:
            yield "straight", duty.cost, 0
        if duty.platform <= 315 and (duty.platform >= 180 or (duty.first.opens and duty.first.closes)):
            yield "tripper", duty.cost, 0
    elif len(duty.spells) == 2 and duty.meals and full_run and duty.spreadover <= 780:
        meal = duty.meals[0]
        if 34 <= meal.length <= 180 and meal.next_sign_on - duty.sign_on <= 600:
            yield "split", duty.cost, 0


RULES = {
    rule.__name__.replace("_", "-"): rule
    for rule in (wombwell, huddersfield, rawmarsh, amsterdam, quebec, los_angeles)
}


@pytest.mark.parametrize("name", RULES)
def test_file_expresses_the_rule(name):
    """Random duties are legal as the same types, at the same pay and penalty."""
    assert_expresses(agreement((EXAMPLES / f"{name}.toml").read_text()), RULES[name])


@pytest.mark.parametrize("name", RULES)
def test_every_clause_is_needed(name):
    """The random duties reach every clause: the comparison fails without any one of them."""
    terms = agreement((EXAMPLES / f"{name}.toml").read_text())
    for clause in (clause for clause in terms.clause if clause.name != SIX_HOURS):
        fewer = terms.model_copy(update={"clause": tuple(c for c in terms.clause if c is not clause)})
        with pytest.raises(AssertionError):
            assert_expresses(fewer, RULES[name])


def test_quebec_allows_six_hours_on_one_bus():
    """A minute more is forbidden, even if the working time is within its limit."""
    terms = agreement((EXAMPLES / "quebec.toml").read_text())
    for finish, broken in (("12:00", False), ("12:01", True)):
        rules = Rules(simple_buses(a=f"6:00 {finish}", b="13:00 15:15"), terms)
        assert (SIX_HOURS in {breach.rule for breach in rules.judge([(0, 1), (1, 2)], 1).breaches}) == broken
