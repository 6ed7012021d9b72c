"""Pay, penalties and breaches of one duty, worked by hand."""

import numpy as np
import pytest

from impacs.agreement.rules import Rules
from impacs.model.duties import Duties
from impacs.model.schedule import Item, Period
from tests.support.plain_rules import agreement, simple_buses

BUSES = simple_buses(
    a="5:00 6:00 9:00 9:30",  # pieces 0 to 2
    b="9:20 9:50 12:50 13:50",  # 3 to 5
    c="13:10 14:40",  # 6
    d="12:52 14:00",  # 7
    e="15:00 16:00",  # 8
    f="15:20 16:00",  # 9
)
# Signs on at 5:50 and off at 12:55, with a mealbreak of 50: spreadover 7:05, cost 6:15, platform 6:00.
TWO = [(1, 2), (4, 5)]
THREE = [*TWO, (6, 7)]  # with a joinup of 20 at 12:50; cost 8:05


def judge(text, ranges=TWO):
    rules = Rules(BUSES, agreement(f'[[type]]\nname = "day"\n{text}'))
    duty = rules.judge(ranges, 0)
    paid = rules.cheapest(Duties.of([(ranges, 0, 0, 0)]).spells).paid[0]
    assert paid == (np.inf if duty.breaches else duty.paid_minutes)
    return duty


def test_a_legal_duty_is_described():
    """Its times, mealbreak and pay are filled in."""
    duty = judge("", THREE)
    assert (duty.type, duty.sign_on, duty.sign_off, duty.breaches) == ("day", 350, 885, ())
    assert duty.mealbreaks == (Period(540, 590),)
    assert duty.pay == (Item("Time on duty", 485),)


@pytest.mark.parametrize(
    ("key", "exact", "step", "rule", "ranges"),
    [
        ("min_first_stretch", 180, 1, "first stretch", THREE),
        ("min_last_stretch", 290, 1, "last stretch", THREE),
        ("max_stretch", 290, -1, "stretch", THREE),
        ("min_mealbreak", 50, 1, "mealbreak", TWO),
        ("max_mealbreak", 50, -1, "mealbreak", TWO),
        ("max_mealbreaks = 2\nmax_second_mealbreak", 50, -1, "second mealbreak", [*TWO, (8, 9)]),
        ("earliest_mealbreak_start", 540, 1, "mealbreak start", TWO),
        ("latest_mealbreak_start", 540, -1, "mealbreak start", TWO),
        ("earliest_mealbreak_finish", 590, 1, "mealbreak finish", TWO),
        ("latest_mealbreak_finish", 590, -1, "mealbreak finish", TWO),
        ("min_cost", 375, 1, "cost", TWO),
        ("min_cost", 485, 1, "cost of a three-spell duty", THREE),
        ("min_cost = 900\nmin_three_spell_cost", 485, 1, "cost of a three-spell duty", THREE),
        ("max_cost", 375, -1, "cost", TWO),
        ("earliest_sign_on", 350, 1, "sign on", TWO),
        ("earliest_start", 360, 1, "start on bus", TWO),
        ("latest_start", 360, -1, "start on bus", TWO),
        ("earliest_finish", 770, 1, "finish off bus", TWO),
        ("latest_finish", 770, -1, "finish off bus", TWO),
        ("latest_sign_off", 775, -1, "sign off", TWO),
        ("max_platform", 360, -1, "platform time", TWO),
        ("min_spreadover", 425, 1, "spreadover", TWO),
        ("max_spreadover", 425, -1, "spreadover", TWO),
        ("[spells]\nmin_spell", 180, 1, "minimum spell", TWO),
        ("[spells]\nmin_end_spell", 240, 1, "minimum spell", [(0, 2), (4, 5), (6, 7)]),
        ("[spells]\nmin_joinup", 20, 1, "joinup", THREE),
        ("[spells]\nmax_joinup", 20, -1, "joinup", THREE),
    ],
)
def test_limits_are_inclusive_and_breaches_give_the_excess(key, exact, step, rule, ranges):
    """A duty on the limit is legal. Tighten the limit, and it breaks that rule alone, by that much."""
    wide = "[spells]\nmax_joinup = 20" if "second" in key else ""
    assert judge(f"{key} = {exact}\n{wide}", ranges).breaches == ()
    for excess in (1, 7):
        breaches = judge(f"{key} = {exact + step * excess}\n{wide}", ranges).breaches
        assert [(breach.rule, breach.excess) for breach in breaches] == [(rule, excess)]


FORBID = '[[clause]]\nname = "No"\nforbid = true\n'


@pytest.mark.parametrize(
    ("text", "ranges", "excess", "message"),
    [
        ('max_spreadover = "7:00"', TWO, 5, "spreadover is 7:05, 0:05 over the maximum of 7:00"),
        ('min_cost = "8:00"', TWO, 105, "cost is 6:15, 1:45 under the minimum of 8:00"),
        ("max_spells = 2", THREE, 1, "number of spells is 3, 1 over the maximum of 2"),
        ("min_spells = 3", TWO, 1, "number of spells is 2, 1 under the minimum of 3"),
        ("min_spells = 1", [(1, 2)], 1, "number of mealbreaks is 0, 1 under the minimum of 1"),
        ("starts_board = true", TWO, 1, "this type of duty must start at the start of a board"),
        ("ends_board = true", TWO, 1, "this type of duty must finish at the end of a board"),
        ("[spells]\nmax_joinup = 9", [(1, 2), (3, 5)], 10, "a mealbreak is 0:10 too short"),
        ("", [*TWO, (7, 8)], 3, "a joinup is 0:03 too short"),
        ("[spells]\nmin_spell = 200", TWO, 20, "a spell is 0:20 too short"),
        (
            '[spells]\nno_joinups = [{ start = "12:50", end = "13:00" }]',
            THREE,
            1,
            "a joinup starts in a banned period",
        ),
        (
            '[spells]\nno_changeovers = [{ start = 0, end = "6:00" }]',
            TWO,
            1,
            "crews change over in a banned period",
        ),
        (
            "max_spells = 4",
            [*THREE, (8, 9)],
            1,
            "number of spells in a stretch is 3, 1 over the maximum of 2",
        ),
        (
            FORBID + 'when.cost.above = "6:00"',
            TWO,
            15,
            "forbidden by the clause 'No': cost is 6:15, out by 0:15",
        ),
        (
            FORBID + "when = { spells.at_least = 2, cost.above = 360, platform.below = 364 }",
            TWO,
            4,
            "forbidden by the clause 'No': platform is 6:00, out by 0:04",
        ),
        (
            FORBID + "when.spells.at_least = 3",
            THREE,
            1,
            "forbidden by the clause 'No': spells is 3, out by 1",
        ),
        (FORBID + 'when.boards.any = ["b"]', TWO, 1, "forbidden by the clause 'No'"),
    ],
)
def test_breach_messages(text, ranges, excess, message):
    """A breach says what is wrong in the scheduler's terms."""
    assert [(breach.excess, breach.message) for breach in judge(text, ranges).breaches] == [(excess, message)]


def test_the_ends_of_a_board_are_not_changeovers():
    """Taking a bus out or in during a banned period is legal."""
    assert not judge("[spells]\nno_changeovers = [{ start = 0, end = 1400 }]", [(0, 3), (6, 7)]).breaches


def test_spells_that_overlap_are_illegal():
    """Nobody drives two buses at once."""
    assert judge("min_mealbreaks = 0", [(1, 3), (3, 5)]).breaches


@pytest.mark.parametrize(
    ("charge", "minutes"),
    [
        ("amount = 12", 12),
        ('rate = 0.5, of = "platform"', 180),
        ('rate = 2, of = "spreadover", above = "7:00"', 10),
        ('rate = 2, of = "spreadover", above = "7:05"', 0),
        ('rate = 2, of = "sign_on", below = "6:00"', 20),
        ('rate = 2, of = "sign_on", below = "5:00"', 0),
        ('amount = 3, rate = 1, of = "cost", above = "6:00"', 18),
        ('amount = 3, rate = 1, of = "cost", above = "6:00", cap = 10', 10),
        ('amount = 3, rate = 1, of = "longest_joinup"', 3),
    ],
)
def test_charges(charge, minutes):
    """A charge is the same sum as pay or as a penalty, and is itemised unless it is nothing."""
    paid, penalised = (judge(f'[[clause]]\nname = "c"\n{key} = {{ {charge} }}') for key in ("pay", "penalty"))
    assert (paid.paid_minutes, paid.penalty) == (375 + minutes, 0)
    assert (penalised.paid_minutes, penalised.penalty) == (375, minutes)
    assert paid.pay[1:] == penalised.penalties == ((Item("c", minutes),) if minutes else ())


def test_only_basic_pay_counts_towards_the_cost_limits_and_the_paid_day():
    """An allowance comes on top of the minimum paid day, and cannot break the maximum cost."""
    text = 'min_paid_day = 400\nmax_cost = {}\n[[clause]]\nname = "c"\npay = {{ amount = 10, basic = {} }}'
    assert [item.minutes for item in judge(text.format(385, "true")).pay] == [375, 10, 15]
    assert [item.minutes for item in judge(text.format(380, "false")).pay] == [375, 10, 25]
    assert [breach.excess for breach in judge(text.format(380, "true")).breaches] == [5]


def test_the_cheaper_reading_of_the_gaps_is_taken():
    """Where either gap could be the mealbreak it is the longer, unless a penalty outweighs the pay."""
    ranges, wide = [(1, 2), (4, 6), (9, 10)], "[spells]\nmax_joinup = 90\n"
    assert judge(wide, ranges).mealbreaks == (Period(830, 920),)
    late = '[[clause]]\nname = "Late meal"\nwhen.mealbreak_start.above = "12:00"\npenalty.amount = 41'
    assert judge(wide + late, ranges).mealbreaks == (Period(540, 590),)


def test_the_cheapest_legal_type_is_chosen_or_else_the_nearest():
    """Penalties count in the choice, and a clause reaches only the types that it names."""
    text = """
    type = [{ name = "x", max_cost = 400 }, { name = "y", max_cost = 450, min_paid_day = 400 }]
    clause = [{ name = "c", types = ["x"], penalty.amount = %d }]
    """
    for penalty, name in ((24, "x"), (26, "y")):
        rules = Rules(BUSES, agreement(text % penalty))
        assert rules.judge(TWO).type == name
        assert "xy"[rules.cheapest(np.array([TWO], np.int32)).type[0]] == name
        assert (rules.judge(THREE).type, rules.judge(THREE).breaches[0].excess) == ("y", 35)
