"""Duties and schedules worked out by hand, under the presets with pauses and at the language's edges."""

from dataclasses import replace
from math import inf

import pytest

from impacs.agreement.assess import assess
from impacs.agreement.lengths import longest_unbroken
from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.editing.check import duties_under
from impacs.model.schedule import Duty, Period, Schedule, Spell
from tests.support.plain_rules import agreement, simple_buses
from tests.support.worked import worked

ONE_SPELL = (
    'spells.mealbreaks = false\ntype = [{ name = "a", min_spells = 1 }, { name = "b", min_spells = 1 }]\n'
)


@pytest.mark.parametrize(
    ("name", "text", "pay", "objective"),
    [
        # 5:50 to 18:10, less a swing of 3:00. The swing is the meal, and one rest of two is missed.
        (
            "california",
            "split 6:00-10:00 (8:00-8:10), 13:05-18:00",
            {"Work": 560, "Overtime": 40, "Spread pay": 40, "Missed rest": 60},
            200 + 700,
        ),
        (
            "california",
            "tripper 6:00-6:40",
            {"Work": 60, "Tripper premium": 30, "Tripper guarantee": 30},
            320,
        ),
        # 4:20 to 14:10, less a swing of 2:20. Forty minutes are before 5:00.
        (
            "swing-pay",
            "full-time 4:30-8:00, 10:25-14:00",
            {"Work": 450, "Paid swing": 50, "Early and late premium": 4},
            200 + 504,
        ),
        (
            "swing-pay",
            "part-time 6:00-9:01",
            {"Work": 201, "Rounding to a tenth of an hour": 3},
            80 + 0.8 * 204,
        ),
        # 15:50 to 23:10, less a meal from 20:00 to 20:40.
        (
            "sweden",
            "16:00-20:00 (18:00-18:10), 20:45-23:00",
            {"Work": 400, "Evening supplement": 0.15 * 140, "Night supplement": 0.25 * 70},
            200 + 438.5 + 80**2 / 400,
        ),
        # 4:50 to 17:10, less a split of 3:00 and 50 of the 55 minutes of rests.
        (
            "germany",
            "5:00-10:00 (5:30-5:55) (8:00-8:30), 13:05-17:00",
            {"Work": 510, "Split duty": 30, "Night driving": 0.25 * 35},
            200 + 548.75 + 10,
        ),
    ],
)
def test_a_duty_under_a_preset(name, text, pay, objective):
    """Signing on and off take ten minutes each, and travel five."""
    schedule = worked(preset(name), text, signing=10, travel=5)
    (duty,) = schedule.duties
    assert not duty.breaches
    assert {item.name: item.minutes for item in duty.pay} == pytest.approx(pay)
    assert schedule.objective == pytest.approx(objective)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("california", "straight 6:00-13:00 (11:01-11:40)", "meal_count is 0, 1 too low"),
        ("swing-pay", "full-time 6:00-9:00, 9:29-12:10", "work_without_a_swing is 6:10, 0:10 too high"),
        ("sweden", "6:00-8:45 (7:00-7:09)", "driving_without_a_pause is 2:36, 0:06 too high"),
        (
            "germany",
            "6:00-11:00 (8:00-8:20)",
            "2:40 too high; or driving_until_a_break is 4:40, 0:10 too high",
        ),
    ],
)
def test_a_breach_under_a_preset(name, text, message):
    """It says what is wrong, and by how much."""
    (breach,) = worked(preset(name), text).duties[0].breaches
    assert breach.message.endswith(message)


def test_a_breach_names_the_measure_as_its_clause_does():
    """The minutes of swings are worked out once, for the tally and the clause alike."""
    terms = agreement(
        'spells.mealbreaks = false\ntype = [{ name = "a", paid_for = "work" }]\n'
        'pause = [{ name = "swing" }]\ntally = [{ name = "work", count = "time", less = ["swing"] }]\n'
        'clause = [{ name = "short", require.swing_minutes.at_most = 60 }]'
    )
    (breach,) = worked(terms, "6:00-8:00, 9:30-12:00").duties[0].breaches
    assert breach.message.endswith("swing_minutes is 1:30, 0:30 too high")


def test_a_split_is_listed_as_a_break_under_types_that_have_no_mealbreaks():
    """The documents would otherwise call it a joinup of three hours."""
    (duty,) = worked(agreement(ONE_SPELL + "driving.split.min_length = 120"), "6:00-9:00, 12:00-15:00").duties
    assert duty.mealbreaks == (Period(540, 720),)


@pytest.mark.parametrize(("side", "legal"), [("at_most", True), ("at_least", True), ("above", False)])
def test_a_limit_on_a_formula_includes_its_end(side, legal):
    """In floating point, 1.1 times 50 is a little over 55."""
    terms = agreement(
        ONE_SPELL
        + 'measure = [{ name = "more", add = [{ rate = 1.1, of = "platform" }] }]\n'
        + f'clause = [{{ name = "limit", require.more.{side} = 55 }}]'
    )
    assert worked(terms, "6:00-6:50").legal == legal


def test_a_limit_on_the_cost_includes_its_end_where_a_formula_is_paid_for():
    """That is so of the type's own limit, and of a clause's."""
    terms = agreement(
        'type = [{ name = "a", min_spells = 1, min_mealbreaks = 0, paid_for = "more", max_cost = 55 }]\n'
        'measure = [{ name = "more", add = [{ rate = 1.1, of = "platform" }] }]\n'
        'clause = [{ name = "limit", require.cost.at_most = 55 }]'
    )
    assert worked(terms, "6:00-6:50").legal
    assert [breach.excess for breach in worked(terms, "6:00-7:00").duties[0].breaches] == [11, 11]


def test_to_cut_a_spell_in_two_evades_no_rule_where_there_are_no_types():
    """The pricer knows no such duty, so it could also cost less than the bound."""
    terms = agreement('driving = {}\nclause = [{ name = "spell", require.longest_spell.at_most = "4:00" }]')
    duty = Rules(simple_buses(A="6:00 9:00 12:00"), terms).judge([(0, 1), (1, 2)])
    assert len(duty.spells) == 1 and [breach.excess for breach in duty.breaches] == [120]


@pytest.mark.parametrize("name", ["driving", "paid"])
def test_a_tally_keeps_a_name_that_is_now_built_in(name):
    """An agreement of the first release could use these names."""
    terms = agreement(
        ONE_SPELL
        + f'tally = [{{ name = "{name}", count = "starts" }}]\n'
        + f'clause = [{{ name = "each", pay = {{ rate = 7, of = "{name}", basic = true }} }}]'
    )
    assert worked(terms, "6:00-7:00, 7:00-8:00").duties[0].paid_minutes == 120 + 2 * 7


@pytest.mark.parametrize(
    ("limit", "penalty"),
    [
        ("at_least = 5", 2),
        ('types = ["a"], at_most = 1', 1),
        ('of = "three_spell_duties", at_least = 1', 1),
        ('of = "share", types = ["a"], at_most = 0.5', 0.5),
        ('of = "share", types = ["b"], base = ["a"], at_least = 2', 3),
        ('of = "average_paid", at_most = 100', 60),
        ('of = "average_paid", at_most = 120', 0),
    ],
)
def test_the_unit_of_a_soft_limit(limit, penalty):
    """It is a duty, or a minute of the total pay. Without its price, the limit is broken instead."""
    text = "a 6:00-7:00; a 6:00-8:00; b 6:00-9:00"
    soft = worked(agreement(ONE_SPELL + f"limit = [{{ {limit}, price = 10 }}]"), text)
    assert soft.legal and soft.objective == pytest.approx(3 * 2000 + 360 + 10 * penalty)
    assert worked(agreement(ONE_SPELL + f"limit = [{{ {limit} }}]"), text).legal == (not penalty)


def test_a_duty_of_stand_by_meets_no_share():
    """The second duty counts only when some of its work is its own."""
    terms = agreement(ONE_SPELL + 'limit = [{ of = "share", types = ["b"], at_least = 0.5 }]')
    rules, second = Rules(simple_buses(A="6:00 7:00 8:00"), terms), Duty("b", (Spell("A", 420, 480),))
    assert assess(rules, [Duty("a", (Spell("A", 360, 420),)), second]).legal
    assert assess(rules, [Duty("a", (Spell("A", 360, 480),)), second]).breaches


@pytest.mark.parametrize(
    ("name", "on_bus", "day"), [("sweden", 150, 300), ("germany", 540, 360), ("swing-pay", inf, 360)]
)
def test_the_longest_unbroken_work(name, on_bus, day):
    """It is found in the clauses on spans."""
    book = Rules(simple_buses(A="6:00 7:00"), preset(name)).evaluator.book
    longest = longest_unbroken(book, book.types[0])
    assert longest == (on_bus, day)


def test_a_type_is_known_under_another_agreement_however_it_is_encoded():
    """One accent is a letter of its own, and the other is combined."""
    terms = agreement('type = [{ name = "coup\u00e9" }]')
    duty = Duty("Coupe\u0301", ())
    stated = Schedule((duty, replace(duty, type="late")), 0, agreement="another")
    assert [each.type for each in duties_under(terms, stated)] == [duty.type, ""]
