"""Mistakes in pauses, spans, measures and steps of pay are refused on their line, or noted."""

import pytest

from impacs.agreement.presets import preset, preset_names
from impacs.errors import InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.agreement.idle_keys import idle_keys
from impacs.formats.load import read_problem
from tests.support.command import EXAMPLES

START = """
[spells]
mealbreaks = false
[[pause]]
name = "meal"
min_length = 30
[[tally]]
name = "work"
count = "time"
less = ["meal"]
[[type]]
name = "day"
"""
CLAUSE, STEP = '[[clause]]\nname = "rule"\n', '[[pay]]\nname = "step"\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('paid_for = "wrok" #', "did you mean 'work'"),
        ('paid_for = "cost" #', "unknown measure 'cost'"),
        ('[[type]] #\nname = "night"\nmax_mealbreaks = 1', "[spells] says there are none"),
        ('[[type]]\nname = "Day" #', "'day' is already taken"),
        ('[[pause]]\nname = "meal" #', "'meal' is already taken"),
        ('[[pause]]\nname = "rest"\nother_than = ["rest"] #', "later or unknown pause 'rest'"),
        (
            '[[pause]]\nname = "a"\nother_than = ["b"] #\n[[pause]]\nname = "b"\nother_than = ["a"]',
            "pause 'b'",
        ),
        ('[[tally]]\nname = "meal_count" #', "'meal_count' is already taken"),
        ('[[tally]]\nname = "t"\ncount = "time"\nless = ["mael"] #', "did you mean 'meal'"),
        ('[[span]]\nname = "work" #\npauses = ["meal"]', "'work' is already taken"),
        ('[[span]]\nname = "s"\npauses = ["lunch"] #', "unknown pause 'lunch'"),
        ('[[span]] #\nname = "s"', "needs `pauses` or `breaks`"),
        ('[[measure]]\nname = "spreadover" #\nadd = [{ of = "work" }]', "'spreadover' is already taken"),
        ('[[measure]]\nname = "a"\nadd = [{ of = "a" }] #', "later or unknown measure 'a'"),
        ('[[measure]]\nname = "a"\nadd.of = "b" #\n[[measure]]\nname = "b"\nadd.of = "a"', "measure 'b'"),
        ('[[measure]]\nname = "a"\nadd = [{ of = "cost" }] #', "before the pay"),
        (CLAUSE + "require.meal_cuont.at_least = 1 #", "did you mean 'meal_count'"),
        (
            CLAUSE + "either = [\n{ require.work.at_most = 300 },\n{ require.meals.above = 0 }, #\n]",
            "'meals'",
        ),
        (CLAUSE + "require.meals.at_least = 1 #", "did you mean 'meal_count'"),
        (CLAUSE + "require.working_time.at_most = 600 #", "unknown measure 'working_time'"),
        (STEP + 'add = { of = "overtime" } #', "unknown measure 'overtime'"),
        (STEP + 'raise_to = 480\ntypes = ["dya"] #', "did you mean 'day'"),
        ('[[pay]] #\nname = "step"\nraise_to = 480\nround_up = 6', "exactly one of"),
        ('[[limit]]\nof = "share"\ntypes = ["day"]\nat_most = 1\nbase = ["night"] #', "type 'night'"),
    ],
)
def test_a_mistake_is_one_fault_on_its_line(text, cause):
    """That is the line which ends in #."""
    with pytest.raises(InputError) as raised:
        parse_agreement(START + text)
    (fault,) = raised.value.faults
    assert cause in fault.cause
    assert fault.line and (START + text).split("\n")[fault.line - 1].endswith("#")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (START + "min_mealbreak = 30", "min_mealbreak of the type 'day' is not used"),
        (START + "max_stretch = 300", "is of the whole duty"),
        (START + CLAUSE + "require.mealbreak.at_least = 30", "reads mealbreak, which no duty has"),
        (START + '[[span]]\nname = "s"\npauses = ["meal"]', "span 's' limits nothing"),
        (START + '[driving]\ntype = "leg"', "driving.type is not used"),
        (START + "[driving.split]\nmin_length = 180", 'paid_for = "working_time"'),
        ("spells.min_joinup = 10\n[driving]", "spells.min_joinup is not used"),
        (START + '[[pause]]\nname = "p"\npoints = ["Nowhere"]', "lacks: 'Nowhere'"),
        (START + CLAUSE + 'require.routes.only = ["X9"]', "lacks: 'X9'"),
        (START + CLAUSE + 'either = [{ require.boards.any = ["X9"] }, { require.spells.below = 2 }]', "'X9'"),
        (START + STEP + 'when.points.any = ["X9"]\nraise_to = 480', "pay step 'step' names points"),
        (START + '[[pause]]\nname = "p"\nlatest_after_sign_on = 5', 'write "5:00"'),
        (START + CLAUSE + "require.work.at_most = 10", 'write "10:00"'),
        (START + CLAUSE + 'require.sign_off.at_most = "1:30"', 'write "25:30"'),
        (
            START + CLAUSE + "either = [{ require.driving.at_most = 9 }, { require.spells.below = 2 }]",
            '"9:00"',
        ),
        ('[[type]]\nname = "day"\nmin_spells = 1', "cannot have one spell"),
        (START + '[[limit]]\ntypes = ["day"]\nat_most = 0.2', 'give it of = "share"'),
        (START + '[[limit]]\nof = "three_spell_share"\nbase = ["day"]\nat_most = 15', "write 0.15"),
        (START + STEP + "raise_to = 8", 'write "8:00"'),
        (START + STEP + 'add = { of = "work", above = 8 }', 'write "8:00"'),
        (START + "min_paid_day = 8\n[driving]\nsign_off = 10", 'write "8:00"'),
    ],
)
def test_a_key_that_does_not_do_what_it_seems_to_is_noted(text, note):
    """It is the one note on the agreement."""
    (found,) = read_problem(EXAMPLES / "four-buses", parse_agreement(text)).notes
    assert note in found


@pytest.mark.parametrize("name", preset_names())
def test_the_presets_have_no_idle_keys(name):
    """They are what users copy."""
    assert not list(idle_keys(preset(name)))
