"""The documents of a roster."""

import csv
import io
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from impacs.errors import InputError
from impacs.formats.roster.load import read_roster
from impacs.roster.check import check
from impacs.roster.model import DayDuty, Line, Roster, Week
from impacs.roster.terms import RosterRules
from impacs_services.rendering.roster.documents import roster_documents
from impacs_services.rendering.tods.roster import roster_tods
from impacs_services.rendering.tods.tables import CALENDAR, EVENTS, RUN_DATES
from tests.support.roster_cases import lines_of, rules_of, week_for

HOSTILE = [
    "<script>alert(1)</script>",
    '" onmouseover="alert(1)',
    "=1+1",
    "<r>x</r>",
    "007",
    "{{ 7*7 }}",
    "Zoë",
]


def rostered(lines, rules="", pattern="fixed", spare=""):
    week, terms = week_for(f"{lines} {spare}"), rules_of(rules, pattern)
    return week, terms, check(week, terms, Roster(tuple(lines_of(lines))))


def hostile():
    week = Week(tuple(DayDuty(day, x, x, x, -20, 500, 480) for day in range(3) for x in HOSTILE), HOSTILE[0])
    rules = RosterRules(name=HOSTILE[0], pattern="fixed", kind=[{"name": x, "max_days": 1} for x in HOSTILE])
    lines = tuple(Line(x, x, (x, x, "", "", "", "", "")) for x in HOSTILE)
    return week, rules, check(week, rules, Roster(lines))


@pytest.fixture
def show(browser):
    """Opens a page, and afterwards checks that it asked for nothing and logged no error."""
    page, noise = browser.new_page(offline=True), []
    for event in ("request", "console", "pageerror", "dialog"):
        page.on(event, lambda message: noise.append(str(message)))

    def open_page(name, case):
        page.set_content(roster_documents(*case, [name])[name].decode())
        return page

    yield open_page
    page.close()
    assert noise == []


def cells(row):
    return [" ".join(text.split()) for text in row.locator("th, td").all_inner_texts()]


def test_the_grid_page(show):
    """It has each line's times, hours and rest, its faults in place, and the open work."""
    page = show(
        "roster.html", rostered("LE..... .....FF", "guarantee = 960; [rest]; daily = 600", spare="M......")
    )
    assert cells(page.locator(".grid tbody tr").first) == [
        "1", "L 14:00\u201323:00", "E 5:00\u201313:00", *["off"] * 5,
        "17:00", "17:00", "15:00", "6:00", "145:00",
    ]  # fmt: skip
    assert cells(page.locator(".grid tbody tr").last)[8:10] == ["15:01", "16:00"]
    assert page.locator(".broken b").all_inner_texts() == ["L", "E"]
    assert "rests 6:00" in page.locator(".breach").inner_text() and "not legal" in page.inner_text("#verdict")
    assert cells(page.locator("#open tbody tr"))[:2] == ["Monday", "M"]


def test_the_bid_sheet(show):
    """Each garage has a page, and days off that run over Sunday night are named in their order."""
    page = show("bid-sheet.html", rostered(".EEEEE. SSSSS.."))
    assert page.locator("h1").all_inner_texts() == ["Bid sheet: North, k", "Bid sheet: South, k"]
    assert page.locator("td.days-off").all_inner_texts() == ["Sun Mon", "Sat Sun"]
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 2
    assert "Not for posting" not in page.inner_text("body")
    assert "Not for posting" in show("bid-sheet.html", rostered("NE.....")).inner_text("body")


@pytest.mark.parametrize("name", ["roster.html", "bid-sheet.html"])
def test_names_stay_text_in_the_pages(show, name):
    """Wherever they come."""
    page = show(name, hostile())
    assert page.locator("script, r, [onmouseover]").count() == 0
    assert page.locator("tbody .line").all_inner_texts() == HOSTILE


def test_names_stay_text_in_the_spreadsheets(tmp_path):
    """None is a formula or a number, and both files give the same roster back."""
    week, rules, roster = hostile()
    documents = roster_documents(week, rules, roster)
    book = load_workbook(io.BytesIO(documents["roster.xlsx"]))
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert [cell.value for cell in book["Roster"]["D"][1:]] == HOSTILE
    rows = csv.reader(io.StringIO(documents["roster.csv"].decode("utf-8-sig")))
    assert not any(cell.startswith(("=", "00")) for row in rows for cell in row)
    for name in ("roster.xlsx", "roster.csv", "roster.json"):
        (tmp_path / name).write_bytes(documents[name])
        assert check(week, rules, read_roster(tmp_path / name, week, rules)).lines == roster.lines


def test_the_workbook_has_times_that_add_up():
    """And the same roster gives the same bytes."""
    case = rostered("EL.....", spare="M......")
    documents = roster_documents(*case)
    book = load_workbook(io.BytesIO(documents["roster.xlsx"]))
    assert book.sheetnames == ["Roster", "Days", "Open", "Summary"] and documents == roster_documents(*case)
    hours = [timedelta(hours=each) for each in (5, 13, 8, 7, 25)]
    assert [cell.value for cell in book["Days"][2]] == ["1", "mon", "E", "early", "North", *hours]


@pytest.mark.parametrize("lines", [(), (Line("\ud800", "j", ("\x00", "\ud800")),)])
def test_any_roster_has_documents(lines):
    """Even one with no lines, or with nothing right in it."""
    week, rules, _ = rostered("E......")
    assert all(roster_documents(week, rules, check(week, rules, Roster(lines))).values())


FILES = {
    EVENTS: b"service_id,run_id\nm,E\nm,L\ns,E\n",
    CALENDAR: b"service_id,date,exception_type\nm,20261228,1\ns,20270103,1\n",
    "stops_supplement.txt": b"stop_id\n",
}


@pytest.mark.parametrize(
    ("pattern", "second_week"),
    [
        ("fixed", ["20270104,m,E,1", "20270104,m,L,2", "20270110,s,E,1"]),
        ("rotating", ["20270104,m,L,1", "20270104,m,E,2", "20270110,s,E,2"]),
    ],
)
def test_tods_for_two_weeks(pattern, second_week):
    """In a rota the drivers change lines. Made again for one week, the files are as they would have been."""
    case = rostered("E.....E L......", pattern=pattern)
    files = roster_tods(*case, FILES, 2)
    assert files[RUN_DATES].decode().split() == [
        "date,service_id,run_id,employee_id", "20261228,m,E,1", "20261228,m,L,2", "20270103,s,E,1",
        *second_week,
    ]  # fmt: skip
    assert files[CALENDAR] == FILES[CALENDAR] + b"m,20270104,1\ns,20270110,1\n"
    assert (
        roster_tods(*case, files) == roster_tods(*case, FILES) == FILES | {RUN_DATES: files[RUN_DATES][:80]}
    )


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (EVENTS, b"service_id,run_id\nm,E\ns,E\n", "no run L on Monday"),
        (EVENTS, b"run\n1\n", "is not a table with service_id and run_id"),
        (CALENDAR, b"service_id,date\nm,20261228\ns,20270110\n", "its own day of one week"),
    ],
)
def test_the_tods_of_other_work_is_refused(name, content, words):
    """The dates would name runs that are not there."""
    with pytest.raises(InputError, match=words):
        roster_tods(*rostered("E.....E L......"), FILES | {name: content})
