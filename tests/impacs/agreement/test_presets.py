"""The presets load, and say what their comments say."""

import re

import pytest

from impacs.agreement.presets import preset, preset_names, preset_text
from impacs.agreement.rules import Rules
from impacs.errors import InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
from tests.support.plain_rules import assert_expresses, simple_buses


def uncommented(name):
    """A preset with its ready-to-use clauses switched on."""
    return parse_agreement(re.sub(r"^# (?=\[\[|[\w.]+ = )", "", preset_text(name), flags=re.MULTILINE))


def test_presets_are_listed_and_named_after_their_files():
    """Every listed preset loads and describes itself, and says that it is only an example."""
    assert {"london", "north-america", "gb-domestic"} <= set(preset_names())
    for name in preset_names():
        assert preset(name).name == name
        assert preset(name).description and "not legal advice" in preset_text(name)


@pytest.mark.parametrize("name", ["paris", "../terms", ""])
def test_unknown_preset_lists_the_choices(name):
    """A wrong name is bad input."""
    with pytest.raises(InputError, match="london"):
        preset(name)


@pytest.mark.parametrize("name", ["north-america", "gb-domestic"])
def test_commented_clauses_are_ready_to_use(name):
    """Taking the comment marks away gives a valid agreement with one more clause."""
    assert len(uncommented(name).clause) == len(preset(name).clause) + 1


def london_penalty(duty):
    """Figure 9.1, line by line."""
    spread, three_bus = duty.spreadover, len(duty.spells) == 3
    return (
        100 * sum(stretch > 270 for stretch in duty.in_charge)
        + 50 * (duty.in_charge[-1] > 270)
        + 50 * sum(stretch > 270 for stretch in duty.stretches)
        + 100 * (duty.first.start <= 720 and duty.first.end >= 900)
        + 200 * three_bus
        + 100 * (min(duty.lengths) < 60)
        + 50 * (three_bus and duty.last.length < 60)
        + (300 if spread > 630 else 700 if spread > 520 else 0)
    )


def london(duty):
    start, finish, spread = duty.first.start, duty.last.end, duty.spreadover
    if not duty.meals or max(duty.in_charge) > 300 or duty.cost > 456:
        return
    penalty = london_penalty(duty)
    straight = spread <= 520 and duty.meals[0].length <= 150
    types = {
        "early": straight and duty.first.opens and start < 480,
        "late": straight and duty.last.closes and start >= 660 and finish > 1320,
        "middle": straight and start >= 660 and finish <= 1320,
        "day": straight and 420 <= start < 660,
        "split": 520 < spread <= 720 and start <= 660 and duty.meals[0].length <= 300,
    }
    yield from ((name, duty.cost + max(spread - 496, 0) / 2, penalty) for name in types if types[name])


def london_with_options(duty):
    start, spread, growth = duty.first.start, duty.spreadover, 0
    if duty.first.opens and start < 480 and (present := {"8": 479, "10": 467}.get(duty.first.board.number)):
        if spread > present + 30:
            return
        growth = max(10 * (spread - present), 5 * (present - spread))
    for name, paid, penalty in london(duty):
        if duty.spreadover <= 498 or max(duty.in_charge) <= 270:
            changes = [(s.on, s.start) for s in duty.spells if not s.opens]
            changes += [(s.off, s.end) for s in duty.spells if not s.closes]
            inbound = sum(relief.direction == "in" and 450 <= time <= 570 for relief, time in changes)
            tight = duty.meals[0].slack < 5 and 960 <= duty.meals[0].start <= 1110
            yield name, paid, penalty + growth + 50 * inbound + 50 * tight


def test_london_has_the_rules_and_penalties_of_the_thesis():
    """The preset agrees with 9.2, 9.5.3 and Figure 9.1 written in Python."""
    assert_expresses(preset("london"), london, max_joinup=50, min_spell=30)


def test_london_has_saturdays_tight_reliefs_and_directions_ready():
    """The commented clauses do what their names say."""
    assert_expresses(uncommented("london"), london_with_options, max_joinup=50, min_spell=30)


@pytest.mark.parametrize(
    ("finish", "penalty", "excess"),
    [("13:34", 50, []), ("13:44", 0, []), ("14:14", 300, []), ("14:20", 360, [6])],
)
def test_london_holds_an_early_duty_to_its_present_spreadover(finish, penalty, excess):
    """Once switched on, the duty that takes out bus 8 pays 5 a minute under 7:59 and 10 over, up to 8:29."""
    buses = simple_buses(**{"8": "6:00 9:30", "9": f"11:00 {finish}"})
    unasked = Rules(buses, preset("london")).judge([(0, 1), (1, 2)], 0)
    assert not unasked.penalty and not unasked.breaches
    duty = Rules(buses, uncommented("london")).judge([(0, 1), (1, 2)], 0)
    assert (duty.penalty, [breach.excess for breach in duty.breaches]) == (penalty, excess)


def north_america(duty):
    full = max(duty.cost, 480) + max(duty.cost - 480, 0) / 2
    if not duty.meals:
        if duty.platform <= 600 and duty.spreadover <= 690:
            yield "straight", full, 0
        if len(duty.spells) == 1 and duty.platform <= 315:
            yield "tripper", max(duty.cost, 120) + duty.cost / 2, 0
        return
    long = duty.platform > 600 or duty.cost > 660 or duty.spreadover > 780 or max(duty.stretches) > 360
    if 34 <= duty.meals[0].length <= 300 and not long:
        yield "split", full + max(duty.spreadover - 600, 0) / 2, 30 * (len(duty.spells) == 3)


def test_north_america_pays_guarantee_overtime_and_spread():
    """The preset agrees with its rules written in Python."""
    assert_expresses(preset("north-america"), north_america, max_joinup=30, min_spell=60)


def test_gb_domestic_keeps_within_the_law():
    """No type allows over 5:30 without a break of 30, over 10:00 of driving, or a day of over 16:00."""
    for kind in preset("gb-domestic").type:
        assert kind.max_stretch <= 330
        if kind.max_mealbreaks:
            assert kind.max_mealbreaks == 1
            assert kind.min_mealbreak >= 30
            assert kind.max_platform <= 600
            assert kind.max_spreadover <= 960
