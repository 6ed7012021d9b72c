"""A schedule is opened on its own day of a timetable, whichever day would be taken without it."""

import pytest

import impacs_client as api
from tests.support.command import impacs
from tests.support.feeds import CALENDAR, write_feed

TRIPS = "w block=1 A@7:00 A@11:00\ns block=2 service=sat A@9:00 A@14:00"
WEEKDAYS = CALENDAR + "wk,1,1,1,1,1,0,0,20260101,20261231\n"


@pytest.fixture
def saturday(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_feed(tmp_path / "feed", TRIPS, calendar=WEEKDAYS + "sat,0,0,0,0,0,1,0,20260101,20261231\n")
    problem = api.load("feed", date="2026-04-25")
    schedule = api.Schedule((api.Duty("", (api.Spell("2", *working(problem)),)),))
    api.render(problem, schedule, "out")


def working(problem):
    [board] = problem.buses.boards
    return board.reliefs[0].departure, board.reliefs[-1].arrival


@pytest.mark.usefixtures("saturday")
def test_no_date_is_needed():
    """By the commands or from Python, for the schedule or for the table that was written with it."""
    for line in ("check feed out", "check feed out/duties.csv", "render feed out --out again"):
        assert impacs(line).status == 0
    assert impacs("compare feed out out/duties.xlsx").row("Duties") == ["1", "1"]
    assert api.check("feed", "out").passed and api.check("feed", api.load_schedule("out")).passed
    assert b"2026-04-25" in api.render("feed", "out")["schedule.json"]


@pytest.mark.usefixtures("saturday")
def test_a_date_that_is_given_wins(tmp_path):
    """As a flag, or in the settings."""
    (tmp_path / "wednesday.toml").write_text("date = 2026-04-22")
    for flag in ("--date 2026-04-22", "--settings wednesday.toml"):
        ran = impacs(f"check feed out {flag}")
        assert ran.status == 1 and "Uncovered: 1@" in ran.out


@pytest.mark.usefixtures("saturday")
def test_a_timetable_without_that_day_gives_a_typical_one(tmp_path):
    """So last season's schedule can be set against this season's timetable."""
    write_feed(tmp_path / "later", TRIPS.splitlines()[0], calendar=WEEKDAYS)
    ran = impacs("check later out")
    assert ran.status == 1 and "Uncovered: 1@" in ran.out and "schedule's is used" not in ran.err


@pytest.mark.usefixtures("saturday")
def test_settings_beside_it_are_doubted_only_for_what_they_state(tmp_path):
    """Those of the first release lack the later keys."""
    for sign_on, doubted in ((10, False), (11, True)):
        (tmp_path / "out/settings.toml").write_text(f"date = 2026-04-25\n[allowances]\nsign_on = {sign_on}")
        assert ("is not what is assumed here" in impacs("check feed out").err) == doubted
