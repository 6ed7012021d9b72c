"""The set of documents, the tables, and schedules of every shape."""

import csv
import io
import random
import re
from dataclasses import is_dataclass, replace
from datetime import timedelta
from itertools import pairwise

import openpyxl
import pytest

from impacs.agreement.assess import assess
from impacs.agreement.rules import Rules
from impacs.errors import InputError
from impacs.formats.run_cut.read import read_run_cut
from impacs.formats.schedule.schedule_json import read_schedule_json
from impacs.model.bus_schedule import Allowances, Board, Relief
from impacs.model.schedule import Duty, Period, Schedule, Spell
from impacs_services.rendering.day import Day
from impacs_services.rendering.documents import render
from impacs_services.rendering.report import charts


def open_workbook(problem, schedule):
    """duties.xlsx, as another library reads it."""
    return openpyxl.load_workbook(io.BytesIO(render(problem, schedule, names=["duties.xlsx"])["duties.xlsx"]))


def test_the_documents_handed_out(troubled, tmp_path):
    """There are five, the same every time; schedule.json reads back, and duties.txt holds its parts."""
    documents = render(*troubled)
    assert list(documents) == ["schedule.json", "duties.txt", "duties.csv", "duties.xlsx", "report.html"]
    assert render(*troubled) == documents
    (tmp_path / "schedule.json").write_bytes(documents["schedule.json"])
    assert read_schedule_json(tmp_path / "schedule.json") == troubled[1]
    parts = render(*troubled, names=["summary.txt", "duty-list.txt"])
    assert [part in documents["duties.txt"] for part in parts.values()] == [True, True]


def test_unknown_choices_are_refused_together(depot, sound):
    """A wrong layout, order and name each get a fault that lists the choices."""
    with pytest.raises(InputError) as refusal:
        render(depot, sound, "paris", "random", ["duties.pdf"])
    assert len(refusal.value.faults) == 3
    assert "no layout 'paris'; choose from standard, london" in str(refusal.value)


@pytest.mark.parametrize("name", ["duties.csv", "duties.xlsx"])
def test_tables_read_back(troubled, tmp_path, name):
    """Either table gives the same duties again, with their locks and overrides."""
    problem, schedule = troubled
    (tmp_path / name).write_bytes(render(problem, schedule, order="alternate", names=[name])[name])
    again = assess(Rules(problem.buses, problem.agreement), read_run_cut(tmp_path / name).duties)
    assert again.duties == schedule.duties


def test_workbook_holds_real_times_and_itemised_pay(troubled):
    """Times are Excel's own, past midnight too, and the items of pay add up to the schedule's."""
    book = open_workbook(*troubled)
    header, *rows = book["Duties"].values
    last = dict(zip(header, rows[-1], strict=True))
    assert (len(rows), last["board"], last["end"]) == (8, "10", timedelta(hours=25))
    assert sum(row[2] or 0 for row in list(book["Pay"].values)[1:]) == troubled[1].paid_minutes
    assert ("Warnings", None, "Time ran out.") in book["Notices"].values


@pytest.mark.parametrize("name", ["=A1", "{=A1}", "+1", "@SUM(A1)", "007", "mailto:a", "<r><t>x</t></r>"])
def test_names_stay_text_in_the_workbook(renamed, name):
    """No name becomes a formula, a number, a link or markup."""
    book = open_workbook(*renamed(name))
    assert [cell.value for cell in book["Duties"][2][:2]] == [name, name]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_csv_is_safe_and_readable_in_a_spreadsheet(depot, sound, renamed):
    """A formula is guarded, and there is a byte-order mark just when Excel needs one."""
    content = render(*renamed("=Šiauliai"), names=["duties.csv"])["duties.csv"]
    assert content.startswith(b"\xef\xbb\xbf")
    assert next(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))["duty"] == "'=Šiauliai"
    assert render(depot, sound, names=["duties.csv"])["duties.csv"].startswith(b"duty,")


@pytest.mark.parametrize("layout", ["standard", "london"])
def test_odd_schedules_are_rendered(depot, layout):
    """No duties, a duty without work, and one off the bus schedule are all shown for what they are."""
    rules = Rules(depot.buses, depot.agreement)
    assert b"There are no duties." in render(depot, assess(rules, []), layout)["duties.txt"]
    documents = render(depot, assess(rules, [Duty("", ()), Duty("", (Spell("99", 61, 122),))]), layout)
    for name in ("duties.txt", "report.html"):
        assert b"it has no work" in documents[name]
        assert b"bus 99 from 1:01 to 2:02 is not between relief opportunities" in documents[name]


def test_duty_of_many_spells_and_breaks(depot):
    """Twelve spells and three breaks, signing on before midnight, give four times in charge."""
    spells = tuple(Spell(f"T{i}", 50 * i, 50 * i + 30) for i in range(12))
    boards = tuple(Board(s.board, (Relief(s.start, s.start, 0), Relief(s.end, s.end, 0))) for s in spells)
    breaks = tuple(Period(spells[i].end, spells[i + 1].start) for i in (2, 5, 9))
    schedule = Schedule((Duty("day", spells, "1", 500, sign_on=-10, sign_off=590, mealbreaks=breaks),))
    problem = replace(depot, buses=replace(depot.buses, boards=boards))
    documents = render(problem, schedule, "london")
    in_charge = re.findall(r"\d{4} G +(\d:\d\d)", documents["duties.txt"].decode())
    assert in_charge == ["2:20", "2:10", "3:00", "1:30"]
    assert documents["report.html"].count(b"Mealbreak 0:20") == 3


def test_breaks_of_a_driving_time_duty(depot, sound):
    """A break may be taken while the bus stands, or fill only part of a gap; neither is overstated."""
    duty = replace(sound.duties[0], mealbreaks=(Period(420, 440), Period(600, 635)))
    documents = render(depot, Schedule((duty,)))
    assert b"mealbreak 0:35, travel 0:25" in documents["duties.txt"]
    assert b"break while bus 10 stands, from 7:00 to 7:20" in documents["duties.txt"]
    assert b"Mealbreak 0:35, travel 0:25" in documents["report.html"]
    assert b"<th>Break</th><td>7:00</td>" in documents["report.html"]


@pytest.mark.parametrize("seed", range(15))
def test_graph_accounts_for_every_minute(depot, seed):
    """However duties overlap or leave gaps, each board is tiled once, and the counts match a census."""
    rules, rng = Rules(depot.buses, depot.agreement), random.Random(seed)

    def spell():
        board = rng.choice(depot.buses.boards)
        start, end = sorted(rng.sample([relief.arrival for relief in board.reliefs], 2))
        return Spell(board.number, start, end)

    pairs = [sorted([spell(), spell()], key=lambda each: each.start) for _ in range(rng.randint(2, 14))]
    schedule = assess(rules, [Duty("", (a, b) if a.end < b.start else (a,)) for a, b in pairs])
    day = Day(depot, schedule, "sign-on")
    colours = charts.colours(day)
    for bus in day.graph:
        driven = [t for cover in bus.covers if not cover.stand_by for t in range(cover.start, cover.end)]
        assert driven == [t for b in bus.boards for t in range(b.reliefs[0].departure, b.reliefs[-1].arrival)]
        numbers = [cover.entry.number for cover in bus.covers if cover.entry]
        assert all(a == b or colours[a] != colours[b] for a, b in pairwise(numbers))
    standing = [cover for bus in day.graph for cover in bus.covers if cover.stand_by]
    assert sum(cover.end - cover.start for cover in standing) == schedule.over_cover_minutes
    _, crews, _ = charts.curves(day)
    for time, count in enumerate(crews.counts, crews.start):
        present = [duty for duty in schedule.duties if duty.sign_on <= time < duty.sign_off]
        assert count == sum(not any(m.start <= time < m.end for m in duty.mealbreaks) for duty in present)


def test_the_spreadsheets_have_the_columns_that_the_manual_promises(pytestconfig, troubled):
    """Other systems read them by name."""
    manual = (pytestconfig.rootpath / "docs" / "documents.md").read_text("utf-8").splitlines()
    book = openpyxl.load_workbook(io.BytesIO(render(*troubled, names=["duties.xlsx"])["duties.xlsx"]))
    assert book.sheetnames == ["Duties", "Summary", "Pay", "Notices"]
    for sheet in book:
        promised = next(line for line in manual if line.startswith(f"| {sheet.title}")).split("|")[3]
        assert promised.strip() == ", ".join(f"`{column}`" for column in next(sheet.values))


@pytest.mark.parametrize("layout", ["standard", "london"])
def test_a_time_before_midnight_has_no_minus_sign(depot, sound, layout):
    """The day is moved seven hours back, so that the first crew signs on at 22:50 the evening before."""

    def earlier(value):
        if isinstance(value, tuple):
            return tuple(map(earlier, value))
        if not is_dataclass(value) or isinstance(value, Allowances):
            return value
        times = ("arrival", "departure", "start", "end", "sign_on", "sign_off")
        moved = {name: each - 420 if name in times else earlier(each) for name, each in vars(value).items()}
        return replace(value, **moved)

    documents = render(replace(depot, buses=earlier(depot.buses)), earlier(sound), layout)
    sheet = openpyxl.load_workbook(io.BytesIO(documents["duties.xlsx"]))["Duties"]
    texts = [documents[name].decode() for name in ("duties.txt", "duties.csv", "report.html")]
    for text in (*texts, str(list(sheet.values))):
        assert re.search("22:?50b", text) and not re.search(r"""(?<![\w|+-])-\d+:\d\d|>-\d+<""", text)
    assert re.search(r"22b +23b +0 +1 ", texts[0]) and ">23b<" in texts[2]
