"""Reading weeks, rules, rosters and instances of the benchmark."""

import json
from dataclasses import replace
from datetime import time, timedelta
from pathlib import Path
from random import Random

import pytest
from openpyxl import Workbook

from impacs.errors import InputError
from impacs.formats.roster.grid import grid_to_csv
from impacs.formats.roster.load import read_roster, read_week
from impacs.formats.roster.musliu import read_instance
from impacs.formats.roster.roster_json import roster_to_json
from impacs.formats.roster.rules_toml import parse_roster_rules, read_roster_rules
from impacs.formats.roster.week_csv import week_to_csv
from impacs.roster.check import check
from impacs.roster.judge import judge
from impacs.roster.model import DayDuty, Week
from impacs.roster.presets import PRESETS, roster_preset_text
from impacs.text.toml_writer import model_to_toml
from tests.support.roster_cases import random_case, rules_of, week_for

HEADER = "day,duty,type,garage,sign_on,sign_off,paid_minutes,driving_minutes\n"
ROW = "mon,1,early,G,5:00,13:00,480,400\n"
INSTANCE = (Path(__file__).parents[1] / "stored/0.2.0/roster/instance.dzn").read_text()


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return saved


def only_fault(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    [fault] = caught.value.faults
    assert fault.source
    return fault


def test_what_is_written_is_read_back(saved):
    """Weeks, rules, and rosters as JSON and as a grid."""
    for seed in range(30):
        week, rules, lines = random_case(Random(seed))
        assert set(read_week(saved(week_to_csv(week))).duties) == set(week.duties)
        assert parse_roster_rules(model_to_toml(rules)) == rules
        roster = check(week, rules, judge(week, rules, lines))
        for text in (roster_to_json(roster), grid_to_csv(roster)):
            assert check(week, rules, read_roster(saved(text, "roster"), week, rules)) == roster


def test_a_typed_week(saved):
    """With a title, other headings, several days to a row, decimal hours, a wrapped clock and a total."""
    text = (
        "Winter runs\nRun;Days;Report;Clear;Paid hours;Notes\n"
        "007;Sat - Mon;-5:10;03:00;8,25;x\n8;weekdays;5:05 pm;01:30;7:45;\n"
        "9;Tues, Thu;0600;1400;8;\nTotal;;;;24;\n"
    )
    week = read_week(saved(text, encoding="utf-16"))
    assert week.duties == (
        *(DayDuty(day, "007", "", "", -310, 180, 495) for day in (5, 6, 0)),
        *(DayDuty(day, "8", "", "", 1025, 1530, 465) for day in range(5)),
        *(DayDuty(day, "9", "", "", 360, 840, 480) for day in (1, 3)),
    )
    assert len(week.notes) == 3


def test_a_workbook_with_a_sheet_for_each_kind_of_day(tmp_path):
    """Its cells are the spreadsheet's own times and numbers."""
    book = Workbook()
    book.active.append(["Do not change"])
    for title, sign_off in (("Mon-Fri", time(13)), ("Sunday", timedelta(hours=25))):
        sheet = book.create_sheet(title)
        sheet.append(["Duty", "Sign on", "Sign off", "Paid"])
        sheet.append([12, time(5, 30), sign_off, timedelta(hours=8)])
    book.save(tmp_path / "week.xlsx")
    week = read_week(tmp_path / "week.xlsx")
    assert [duty.day for duty in week.duties] == [0, 1, 2, 3, 4, 6]
    assert week.duties[-1] == DayDuty(6, "12", "", "", 330, 1500, 480)


def test_dates_are_days(saved):
    """The 26th of April 2026 is a Sunday."""
    text = HEADER + ROW.replace("mon", "2026-04-21") + ROW.replace("mon", "2026-04-26")
    assert [duty.day for duty in read_week(saved(text)).duties] == [1, 6]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("tue", "mon", 3, "Monday has duty 1 twice"),
        ("tue", "t", 3, "'t' is no day"),
        ("tue", "02/03/2026", 3, "is no day"),
        ("tue,1", "tue,", 3, "duty is blank"),
        ("tue,1,early", "tue,1,off", 3, "no type may be called 'off'"),
        ("tue,1,early", "tue,1,Early", 3, "'Early' is spelt 'early' above"),
        ("14:00", "5:00", 3, "signs off before it signs on"),
        ("14:00", "99:00", 3, "times are from -12:00 to 72:00"),
        ("14:00", "14:70", 3, "is not a time"),
        ("490", "-490", 3, "is not a length"),
        ("490", '"1,080"', 3, "is not a length"),
        ("490", "1e9", 3, "paid_minutes is from 0 to 4320"),
        ("sign_off,", "", 1, "needs the column sign_off"),
        ("day,", "colour,", 1, "needs the column day"),
    ],
)
def test_a_bad_week(saved, old, new, line, words):
    """The fault has its line and its cause."""
    text = HEADER + ROW + "tue,1,early,G,6:00,14:00,490,400\n"
    fault = only_fault(read_week, saved(text.replace(old, new)))
    assert fault.line == line and words in fault.cause


def test_hours_are_not_taken_for_minutes(saved):
    """Nothing in the heading says which they are."""
    fault = only_fault(read_week, saved("day,duty,sign on,sign off,paid\nmon,1,5:00,13:00,8\n"))
    assert "too small for minutes" in fault.cause


def test_the_limit_on_duties_counts_each_day_of_a_row(saved):
    """It is met long before the limit on rows."""
    rows = "".join(f"daily,{n},a,G,5:00,13:00,480,400\n" for n in range(2900))
    assert "limit of 20,000 duties" in only_fault(read_week, saved(HEADER + rows)).cause


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_says_that_it_is_an_example(name):
    """In its description, and in the file that is copied."""
    rules = read_roster_rules(name.upper())
    assert rules.name == name and rules.description.startswith("An example of")
    assert "not legal advice" in roster_preset_text(name)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("max_dais = 5", 4, "did you mean 'max_days'"),
        ("min_days = 5; max_days = 4", 2, "`min_days` is more than `max_days`"),
        ("types = []", 4, "leave it out to mean all"),
        ('[[kind]]; name = "k"', 5, "two kinds of line are called 'k'"),
        ('[rest]; reduced_daily = "9:00"', 4, "`reduced_daily` needs `daily`"),
        ('[rest]; reduced_per = "weekly_rest"', 4, "needs `weekly`"),
        ('[rest]; daily = "ten"', 5, "is not a time"),
        ("[rest]; daily = nan", 5, "daily"),
        ('[[limit]]; at_most = 1; kinds = ["kk"]', 6, "unknown kind 'kk'; did you mean 'k'"),
        ('[[limit]]; of = "share"; at_most = 20', 4, "a share is a fraction"),
        ("[[forbid]]; sequence = []", 5, "at least 1 item"),
    ],
)
def test_bad_rules(text, line, words):
    """The fault has its line and its cause."""
    fault = only_fault(rules_of, text)
    assert fault.line == line and words in fault.cause


def test_an_agreement_is_not_taken_for_rules():
    """Nor is its name a preset."""
    assert "an agreement for duties" in only_fault(parse_roster_rules, '[[type]]\nname = "early"').cause
    assert "did you mean 'gb-rota'" in only_fault(read_roster_rules, "gb-rot").cause


def test_a_grid_that_a_person_has_typed(saved):
    """Case, lost zeros and the words for a day off do not matter. A duty may be called X all the same."""
    daily = (DayDuty(day, name) for day in range(7) for name in ("007", "W1", "=A1"))
    week = Week((*daily, DayDuty(6, "X")))
    text = (
        "Rota\nWeek;Monday;Tues;Wed;Thurs;Fri;Sat;Sun;Driver\n"
        "1.0;7;w1;RD;off;-;X;X;Ann\n2;'=A1;7.0;W2;;;;;\nsee the notice;;;;;;;;\nTotal;2;2;1;0;0;0;1;\n"
    )
    roster = read_roster(saved(text), week, rules_of())
    assert [(line.name, line.kind, line.days) for line in roster.lines] == [
        ("1", "k", ("007", "W1", "", "", "", "", "X")),
        ("2", "k", ("=A1", "007", "W2", "", "", "", "")),
    ]
    assert len(roster.open) == 22 - 5


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("line,mon,tue,wed,thu,fri,sat,sun\n1,E,,,,,,\n", 1, "needs the column kind"),
        ("kind,mon,tue,wed,thu,fri,sat\nk,E,,,,,\n", 1, "needs the column sun"),
        ("kind,mon,tue,wed,thu,fri,sat,sun,mon\nk,E,,,,,,,E\n", 1, "'mon' is there twice"),
        ("kind,mon,tue,wed,thu,fri,sat,sun\nk,E,,,,,,\n,,E,,,,,\n", 3, "kind is blank"),
        ("kind,mon,tue,wed,thu,fri,sat,sun\nk,#REF!,,,,,,\n", 2, "mon holds the error #REF!"),
        ('{\n"lines": [\n{"kind": "k", "days": ["E"]}]}', 3, '"days" must be a list of seven'),
        ('{\n"lines": [{"days": [1, 2, 3, 4, 5, 6, 7]}]}', 2, 'the line has no "kind"'),
        ('{"lines": [],\n"open": [{"day": 1, "duty": "E"}]}', 2, '"day" must be one of mon'),
        ('{"lines": [],\n"objektive": 3}', 2, 'did you mean "objective"'),
        ('{"lines": [],\n"objective": NaN}', 2, '"objective" must be a number'),
        ('{"lines": [],\n"lines": []}', 2, '"lines" is given twice'),
        ('{"lines": [3]}', 1, "must be a list of objects"),
        ('{"duties": []}', 1, 'the roster has no "lines"'),
        ('{"lines": [\n', 2, "this is not JSON"),
    ],
)
def test_a_bad_roster(saved, text, line, words):
    """The fault has its line and its cause."""
    fault = only_fault(
        read_roster, saved(text, "roster"), week_for("EE....."), rules_of('[[kind]]; name = "j"')
    )
    assert fault.line == line and words in fault.cause


def test_a_bound_is_written_only_if_it_is_proved():
    """And a day off is null."""
    roster = judge(week_for("E......"), rules_of(), [])
    assert "lower_bound" not in json.loads(roster_to_json(roster))
    assert json.loads(roster_to_json(replace(roster, lower_bound=0)))["lower_bound"] == 0


def test_an_instance_of_the_benchmark(saved):
    """However its arrays are written, and whatever is in its comments."""
    week, rules = read_instance(saved(INSTANCE, "a.dzn"))
    assert [duty.name for duty in week.duties if duty.day == 0] == ["D1", "D2", "N1"]
    assert [(each.of, each.at_least, each.at_most) for each in rules.block] == [
        ("work", 3, 6), ("off", 1, 4), ("D", 2, 6), ("N", 2, 4),
    ]  # fmt: skip
    assert [each.sequence for each in rules.forbid] == [("N", "D"), ("N", "off", "D")]
    assert [(each.of, each.at_least, each.at_most) for each in rules.limit] == [
        ("lines", 4, 4),
        ("open_duties", None, 0),
    ]
    other = INSTANCE.replace("[| 2, 1 |];", "array2d(1..1, 1..2, [2, 1]); /* a = 3; */ % b = 4;")
    assert read_instance(saved(other, "a.dzn")) == (week, rules)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("Length = 7", "Length = 8", 2, "must be 7"),
        ("Employees = 4", "Employees = -4", 3, "holds '-4'"),
        ("Employees = 4;", "Employees = 4", 3, "has no ; after it"),
        ("numberShifts = 2", "numberShifts = 3", 4, "is not the 2 of shiftNames"),
        ('"N"', '"D"', 5, "different names"),
        ("minDaysOff = 1", "minDaysOff = 5", 6, "is more than maxDaysOff"),
        ("maxDaysWork = 6;", "", 0, "maxDaysWork is missing"),
        ("[6, 4]", "[6]", 11, "has 1 numbers, and needs 2"),
        ("1, 0 |]", "1 |]", 12, "rows of different lengths"),
        ("Shifts2 = [| 2, 1", "Shifts2 = [| 3, 1", 15, "from 1 to 2"),
        ("Shifts2 = 1", "Shifts2 = 2", 15, "needs 2 pairs"),
    ],
)
def test_a_bad_instance(saved, old, new, line, words):
    """The fault has its line and its cause."""
    assert old in INSTANCE
    fault = only_fault(read_instance, saved(INSTANCE.replace(old, new), "a.dzn"))
    assert fault.line == line and words in fault.cause
