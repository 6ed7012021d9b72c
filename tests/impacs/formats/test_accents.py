"""A name is the same whether its accents are joined to their letters or apart, as macOS types them."""

import json
from dataclasses import replace
from unicodedata import normalize

import pytest
from openpyxl import Workbook

import impacs_client as impacs
from impacs.model.names import composed
from tests.support.command import impacs as run
from tests.support.feeds import CALENDAR, STOPS, read_feed

TRIPS = "board,start,end,from,to,route\nÉ1,7:00,8:00,Garage,Café,Été\nÉ1,8:00,9:00,Café,Garage,Été\n"
AGREEMENT = """
[[type]]
name = "journée"
min_spells = 1
min_mealbreaks = 0

[[clause]]
name = "Bonus"
when = { routes = { any = ["Été"] }, boards = { any = ["É1"] } }
pay = { amount = 7 }
"""
DUTIES = {
    "duties": [{"name": "Zoé", "type": "journée", "spells": [{"board": "É1", "start": 420, "end": 540}]}]
}


def apart(text):
    return normalize("NFD", text)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("trips.csv", TRIPS), ("a.toml", AGREEMENT), ("s.json", json.dumps(DUTIES))):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize("name", ["trips.csv", "a.toml", "s.json"])
def test_one_file_has_them_apart(folder, name):
    """The clause still applies, and the duty still fits."""
    expected = impacs.check("trips.csv", "s.json", "a.toml")
    text = {"trips.csv": TRIPS, "a.toml": AGREEMENT, "s.json": json.dumps(DUTIES, ensure_ascii=False)}[name]
    text = json.dumps(json.loads(apart(text))) if name == "s.json" else apart(text)
    (folder / name).write_text(text, encoding="utf-8")
    assert impacs.check("trips.csv", "s.json", "a.toml") == expected
    assert expected.passed and expected.schedule.paid_minutes == 147


def test_one_row_of_a_workbook(folder):
    """It is not another bus."""
    book, (header, first, second) = Workbook(), TRIPS.split()
    for line in (header, first, apart(second)):
        book.active.append(line.split(","))
    book.save("trips.xlsx")
    assert impacs.load("trips.xlsx").buses == impacs.load("trips.csv").buses


def test_typed_names_and_the_name_of_a_file(folder):
    """The schedule is not taken to be made under another agreement."""
    (folder / "a.toml").rename(apart("é.toml"))
    for action, words in (("drop", "Zoé É1@8:00-9:00"), ("type", "Zoé journée"), ("lock", "Zoé")):
        ran = run(apart(f"edit {action} trips.csv s.json {words} --agreement é.toml --limit journées<=1"))
        assert ran.status == 0 and "warning" not in ran.err


def test_a_problem_built_in_python(folder):
    """Its names are left alone, and still match those in files."""
    problem = impacs.load("trips.csv", "a.toml")
    boards = tuple(replace(board, number=apart(board.number)) for board in problem.buses.boards)
    verdict = impacs.check(replace(problem, buses=replace(problem.buses, boards=boards)), "s.json")
    assert verdict.passed and verdict.schedule.paid_minutes == 147


def test_a_feed_keeps_its_ids_for_tods(tmp_path):
    """A dispatch system matches them exactly."""
    problem = read_feed(
        tmp_path,
        apart("té block=É service=été É@7:00 B@7:30"),
        'garage.stop = "É"',
        stops=apart(STOPS + "É,Café,50.2,4.0\n"),
        calendar=apart(CALENDAR + "été,1,1,1,1,1,0,0,20260101,20261231\n"),
    )
    (board,), timetable = problem.buses.boards, problem.buses.timetable
    assert board.number == "É" and "Café" in [point.name for point in problem.buses.points]
    trip = timetable.trips[1]
    assert (trip.id, trip.block, trip.calls[0].stop, timetable.service) == tuple(apart("té É É été").split())


def test_ideographs_keep_their_shape():
    """Unicode would compose this one to its common form."""
    assert composed("\ufa10e\u0301") == "\ufa10é"
