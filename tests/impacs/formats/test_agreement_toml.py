"""Agreements as TOML."""

import pytest

from impacs.agreement.presets import preset, preset_names, preset_text
from impacs.errors import InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.text.toml_writer import model_to_toml

TYPE = '[[type]]\nname = "day"\n'
CLAUSE = f'{TYPE}[[clause]]\nname = "rule"\n'


def faults(text):
    with pytest.raises(InputError) as raised:
        parse_agreement(text, "a.toml")
    assert {fault.source for fault in raised.value.faults} == {"a.toml"}
    return [(fault.line, fault.cause) for fault in raised.value.faults]


@pytest.mark.parametrize("name", preset_names())
def test_presets_survive_reading_and_writing(name):
    """The reader agrees with plain tomllib, and the writer loses nothing."""
    assert parse_agreement(preset_text(name)) == preset(name)
    assert parse_agreement(model_to_toml(preset(name))) == preset(name)


def test_awkward_names_are_written_safely():
    """Quotes, line ends and things that look like times stay text."""
    agreement = parse_agreement(TYPE).model_copy(update={"name": 'a "b"\n= 7:05 \\ \x7f é # TRUE'})
    assert parse_agreement(model_to_toml(agreement)) == agreement


@pytest.mark.parametrize("time", ['"7:05"', "7:05", "07:05:00", '"07:05:00"', '"0705"', "'07:05'", "425"])
def test_times(time):
    """Every form gives the same minutes, and a bare integer is minutes."""
    assert parse_agreement(f"{TYPE}latest_start = {time}").type[0].latest_start == 425


@pytest.mark.parametrize("time", ["0705", "7.05", "7.00", '"705"', "7:65", "07:05:30", "true", "-5", "nan"])
def test_doubtful_times_are_refused(time):
    """A form that could be misread is an error on its line."""
    assert [line for line, _ in faults(f"{TYPE}latest_start = {time}")] == [3]


def test_a_quoted_cost_is_not_taken_for_a_time():
    """2000 in quotes must not become twenty hours."""
    assert faults(f'{TYPE}[costs]\nduty = "2000"')[0][0] == 4


def test_all_faults_come_together_with_lines_and_spellings():
    """Syntax, keys, values, ranges and names, wherever they stand."""
    found = faults(
        '''description = """two
        [[type]] lines"""
        max_joinup = 30
        [[type]]
        name = "day"
        [[type]]
        name = "split"
        max_strech = 4:30
        min_cost = 0705
        [spells]
        no_joinups = [
            { start = "7:00", end = "8:00" },  # fine
            { start = "9:00", end = "soon" },
        ]
        [[limit]]
        of = "shares"
        [[clause]]
        name = "long"
        forbid = true
        [clause.when]
        spredover.above = "9:00"
        [[clause]]
        name = "splits"
        types = ["splt"]
        pay = { amount = 5 }
        '''
    )
    expected = {
        3: "belongs under [spells]",
        8: "did you mean 'max_stretch'",
        9: 'write a time as "7:05"',
        13: "'soon' is not a time",
        16: "did you mean 'share'",
        21: "did you mean 'spreadover'",
        24: "did you mean 'split'",
    }
    assert [line for line, _ in found] == list(expected)
    assert all(expected[line] in cause for line, cause in found)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (f"format_version = 2\nnovelty = 1\n{TYPE}", 1, "version 2 needs a newer IMPACS"),
        (f"{TYPE}[[type]]\nmax_cost = 5", 3, "name: is missing"),
        (f"{TYPE}max_cost = 5\nMax_Cost = 6", 3, "given twice"),
        ("[[type]]\nname = \u201cday\u201d", 2, "straight quotes"),
        ("[[type]]\nname = day", 2, "text needs quotes"),
        (f"Our agreement\n{TYPE}", 1, "start a title or a remark with #"),
        (f"{TYPE}[[limit]]\nof = 'duties'", 3, "needs `at_least` or `at_most`"),
        (f"{CLAUSE}when.spreadover.above = 8.00\nforbid = true", 5, "not a whole number"),
        (f"{CLAUSE}pay = {{ rate = 1, of = 'cost', above = 8.16 }}", 5, "not a whole number"),
        (f"{CLAUSE}when.start = {{ above = '22:00', below = '4:00' }}\nforbid = true", 5, "after midnight"),
        (f"format_version = 1.5\n{TYPE}", 1, "a whole number from 1"),
        ("", 0, "at least one [[type]]"),
    ],
)
def test_one_mistake_is_one_fault(text, line, cause):
    """The cause is in the user's terms."""
    [found] = faults(text)
    assert found[0] == line
    assert cause in found[1]


def test_letter_case_and_single_values_are_forgiven():
    """Keys, choices and truth values in any case; one value where a list is expected."""
    tidy = f'{TYPE}starts_board = true\n[[limit]]\nof = "share"\ntypes = ["day"]\nat_most = 0.5'
    typed = '[[Type]]\nNAME = "day"\nStarts-Board = TRUE\n[Limit]\nof = "Share"\ntypes = "day"\n'
    assert parse_agreement(f"Format-Version = 1\n{typed}At_Most = 0.5") == parse_agreement(tidy)
