"""`impacs roster`, `check-roster` and `roster-rules`."""

import json
import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

import impacs_client as api
from tests.support.command import EXAMPLES, impacs

GRID = "week week/roster.csv --rules us-five-day"
ORDER_ONLY = 'pattern = "rotating"\n[[kind]]\nname = "line"\nmax_days = 5\n'
NONE_OPEN = '[[limit]]\nof = "open_duties"\nat_most = 0\n'


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "week", tmp_path / "week")
    monkeypatch.chdir(tmp_path)


def test_a_roster_is_found_and_checked():
    """It is no dearer than its start, and open work does not change the exit status."""
    ran = impacs("roster week --rules us-five-day --from week/roster.csv --out out --time-limit 0.5")
    written = json.loads(Path("out/roster.json").read_text())
    assert ran.status == 0 and "Open: duty" in ran.out and written["objective"] <= 38075.5
    for name in ("", "roster.xlsx", "roster.csv"):
        assert api.check_roster("week", Path("out", name), "us-five-day").objective == written["objective"]


def test_without_a_folder_the_lines_are_printed():
    """Where nothing has a price, all the work is covered."""
    Path("rules.toml").write_text(ORDER_ONLY)
    ran = impacs("roster week/week.csv --rules rules.toml --time-limit 600")
    assert ran.status == 0 and ran.row("1")[:2] == ["line", "Northgate"] and "covers all the work" in ran.out


def test_no_roster_exists():
    """The command says why, and writes nothing."""
    Path("rules.toml").write_text(ORDER_ONLY + NONE_OPEN + "[[limit]]\nat_most = 9\n")
    ran = impacs("roster week --rules rules.toml --out out")
    assert ran.status == 1 and "Monday has 10 duties" in ran.err and not list(Path("out").iterdir())


def test_a_workbook_that_a_person_has_changed():
    """Its fault is named, and it is kept when the documents are made again. Our own files are not."""
    assert impacs(f"check-roster {GRID} --out out").status == 0
    book = load_workbook("out/roster.xlsx")
    book["Roster"]["I2"] = 201
    book.save("out/roster.xlsx")
    changed = Path("out/roster.xlsx").read_bytes()
    ran = impacs("check-roster week out/roster.xlsx --rules us-five-day --out out")
    assert ran.status == 1 and "Line 1 has 6 working days; the maximum for five-day is 5." in ran.out
    assert impacs(f"check-roster {GRID} --out out").status == 0
    assert {path.name: path.read_bytes() for path in Path("out").glob("*.old.*")} == {
        "roster.old.xlsx": changed
    }


def test_a_roster_that_loses_a_duty_fails():
    """In roster.json, every duty must be accounted for."""
    stated = json.loads(api.render_roster("week", "week/roster.csv", "us-five-day")["roster.json"])
    Path("roster.json").write_text(json.dumps(stated | {"open": []}))
    ran = impacs("check-roster week roster.json --rules us-five-day")
    assert ran.status == 1 and "Misstated: Duty 201 on Saturday is in no line" in ran.out


def test_a_preset_is_copied():
    """The copy has the same rules, and goes by its file's name."""
    assert "us-mixed" in impacs("roster-rules list").out
    assert impacs("roster-rules copy us-mixed ours.toml").status == 0
    preset = api.load_roster_rules("us-mixed")
    assert api.load_roster_rules("ours.toml") == preset.model_copy(update={"name": "ours.toml"})


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("roster week", "a roster needs rules"),
        ("roster nowhere.csv --rules gb", "no such file"),
        ("roster nowhere.csv --rules gb", "neither a file nor a preset"),
        ("roster . --rules gb-rota", "holds no week.csv"),
        ("roster feed.zip --rules gb-rota", "is a timetable, not a week of duties"),
        ("roster week --rules gb-rota --time-limit 0", "the time limit is a number of seconds above 0"),
        ("roster week --rules gb-rota --out week/week.csv", "cannot write here"),
        ("roster week --rules gb-rota --weeks 2", "this week has no tods folder"),
        ("roster week --rules gb-rota --weeks 99", "from 1 to 53"),
        ("check-roster week week/week.csv --rules gb-rota", "expected the headings|needs the column"),
        ("roster-rules show gb-rot", "did you mean 'gb-rota'"),
    ],
)
def test_bad_input(line, words):
    """It is refused before any search."""
    shutil.make_archive("feed", "zip", EXAMPLES / "gtfs")
    ran = impacs(line)
    assert ran.status == 2 and any(each in ran.err for each in words.split("|"))


def test_a_week_that_is_built_in_python_is_checked():
    """Each fault names its duty."""
    week = api.Week((api.DayDuty(7, "1"), api.DayDuty(0, "1", paid_minutes=float("nan"))))
    with pytest.raises(api.InputError) as caught:
        api.solve_roster(week, "gb-rota")
    assert [fault.source for fault in caught.value.faults] == ["week.duties[0]", "week.duties[1]"]
