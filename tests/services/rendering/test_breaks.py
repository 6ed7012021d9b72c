"""The breaks that an agreement names are in every document, those at layovers within their spell."""

import io
from dataclasses import replace
from datetime import timedelta

import openpyxl
import pytest

import impacs_client
from impacs.model.breaks import breaks_of
from impacs.model.schedule import Duty, Item, Pause, Period, Schedule, Spell
from impacs_services.rendering.documents import render
from tests.support.feeds import WEDNESDAY, read_feed
from tests.support.tods_check import check_tods, rows

# Bus 7 waits 35 minutes at Birch, 12 at Ash and 5 at Birch. Bus 8 leaves 90 minutes after it returns.
TRIPS = """
t1 block=7 A@7:00 B@7:30
t2 block=7 B@8:05 A@8:35
t3 block=7 A@8:47 B@9:17
t4 block=7 B@9:22 A@9:52
t5 block=8 A@11:32 B@12:02
t6 block=8 B@12:05 A@12:35
"""


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    """One duty works both buses, under an agreement with meals, rests and swings."""
    folder = tmp_path_factory.mktemp("feed")
    problem = read_feed(folder, TRIPS, agreement="california")
    duty = Duty("split", (Spell("7", 415, 597), Spell("8", 687, 760)))
    return folder / "feed", problem, impacs_client.render(problem, Schedule((duty,)))


def test_the_duty_list_and_the_card(worked):
    """The short layover is no break."""
    text, report = (worked[2][name].decode() for name in ("duties.txt", "report.html"))
    assert [line.strip() for line in text.splitlines() if " stands " in line] == [
        "* meal while bus 7 stands at Birch, from 7:30 to 8:05",
        "* rest while bus 7 stands at Ash, from 8:35 to 8:47",
    ]
    assert "swing 1:30" in text and "Swing 1:30" in report
    assert "<th>Meal</th><td>7:30</td><td>the bus stands at Birch</td><td>8:05</td>" in report


def test_a_crew_that_rests_with_its_bus_is_charted_as_at_work(worked):
    """Or a bus would seem to be out with nobody."""
    assert "Crews on a break <small>peak 1 at 9:57</small>" in worked[2]["report.html"].decode()


def test_the_workbook(worked):
    """A row for each break."""
    _, *listed = openpyxl.load_workbook(io.BytesIO(worked[2]["duties.xlsx"]))["Breaks"].values
    assert [(name, start // timedelta(minutes=1), kept) for _, name, start, _, _, kept in listed] == [
        ("meal", 450, "yes"),
        ("rest", 515, "yes"),
        ("swing", 597, None),
    ]


def test_tods(worked):
    """A break at a layover stays in its piece."""
    feed, _, documents = worked
    files = {name.removeprefix("tods/"): text for name, text in documents.items() if "/" in name}
    assert check_tods(feed, files, WEDNESDAY) == 6
    waits = [row for row in rows(files["run_events.txt"]) if row["event_type"] in ("Break", "Layover")]
    assert [(row["event_type"], row["start_time"], row["piece_id"]) for row in waits] == [
        ("Break", "07:30:00", "1-1"),
        ("Break", "08:35:00", "1-1"),
        ("Layover", "09:17:00", "1-1"),
        ("Break", "09:57:00", ""),
        ("Layover", "12:02:00", "1-2"),
    ]


def test_a_mealbreak_that_is_also_a_named_pause_comes_once():
    """With the mealbreak's times, and the pause's name."""
    spells = (Spell("1", 0, 100), Spell("2", 160, 300))
    duty = Duty("", spells, mealbreaks=(Period(100, 160),), pauses=(Pause("lunch", 100, 150, "Mill"),))
    assert breaks_of(duty) == [Pause("lunch", 100, 160, "Mill")]


def test_the_price_of_a_soft_limit_is_shown(depot, sound):
    """It is in the objective, but in no duty."""
    documents = render(depot, replace(sound, penalties=(Item("Few splits", 120),)))
    for name in ("duties.txt", "report.html"):
        assert b"Few splits: adds 120 to the objective" in documents[name]
    assert b"Penalties add up to 145." in documents["duties.txt"]
    pay = openpyxl.load_workbook(io.BytesIO(documents["duties.xlsx"]))["Pay"]
    assert sum(row[3] or 0 for row in list(pay.values)[1:]) == 145
