"""The documents of several garages: one set for the whole, and one for each."""

import csv
import io
import json
from dataclasses import replace

import pytest
from openpyxl import load_workbook

import impacs_client as impacs
from impacs_client import Duty, Garage, ReliefPoint, Schedule, Spell
from impacs_services.rendering.documents import render
from tests.support.command import ROOT

AWKWARD = "=../<b>Nord Süd"


def with_garages(depot, first, second):
    """Bus 10 is the first garage's, and the others the second's."""
    buses = depot.buses
    boards = tuple(replace(board, garage=int(board.number != "10")) for board in buses.boards)
    points = (ReliefPoint("G", first), ReliefPoint("M", second))
    return replace(depot, buses=replace(buses, points=points, boards=boards, garages=(Garage(0), Garage(1))))


SCHEDULE = Schedule(
    (
        Duty("", (Spell("10", 360, 600), Spell("10", 840, 1080)), "a"),
        Duty("", (Spell("20", 420, 660), Spell("20", 780, 900)), "b"),
    )
)


def column(data, name):
    return [row[name] for row in csv.DictReader(io.StringIO(data.decode("utf-8-sig")))]


def test_each_garage_has_its_own_duties_work_and_limits(depot):
    """The whole has them all, with a line for each garage."""
    problem = impacs.load(with_garages(depot, "East", "West"), limits=["total<=0 at West", "total>=9"])
    files = impacs.render(problem, SCHEDULE)
    assert [duty["garage"] for duty in json.loads(files["schedule.json"])["duties"]] == ["East", "West"]
    assert column(files["duties.csv"], "garage") == ["East", "East", "West", "West"]
    assert column(files["garages/west/duties.csv"], "duty") == ["b", "b"]
    east, west = (files[f"garages/{name}/duties.txt"].decode() for name in ("east", "west"))
    assert east.startswith("Town depot: East\n") and "Bus 10 from" in east and "Bus 20 from" not in east
    assert "at most 0 duties at West" in west and "at most 0" not in east
    objective = f"{json.loads(files['schedule.json'])['objective']:,}"
    assert objective in files["duties.txt"].decode()
    assert all("at least 9 duties" in text and objective not in text for text in (east, west))
    sheet = load_workbook(io.BytesIO(files["duties.xlsx"]))["Garages"]
    assert [row[:2] for row in sheet.values] == [("garage", "duties"), ("East", 1), ("West", 1)]


def test_a_garage_is_told_its_own_buses_and_no_total():
    """Nor is a bound spoken of where there is none."""
    problem = impacs.load(ROOT / "examples/gtfs", settings=ROOT / "examples/two-garages.toml")
    blocking = replace(problem.buses.blocking, method="together")
    files = render(
        problem, Schedule((), blocking=blocking), names=["summary.txt", "garages/east-works/summary.txt"]
    )
    whole, own = (text.decode() for text in files.values())
    assert "3 buses (Harbour Road 2, East Works 1)" in whole and "The bound on" not in whole
    assert "of this garage take 1 bus." in own and "total" not in own


def test_a_name_stays_text(depot, tmp_path):
    """In a path, a sheet and a page. The table of duties can still be read back."""
    problem = with_garages(depot, AWKWARD, "CON")
    files = impacs.render(problem, SCHEDULE, tmp_path)
    assert sorted(path.name for path in (tmp_path / "garages").iterdir()) == ["b-nord-süd", "con-2"]
    assert column(files["duties.csv"], "garage")[0] == f"'{AWKWARD}"
    cell = load_workbook(io.BytesIO(files["duties.xlsx"]))["Garages"]["A2"]
    assert (cell.value, cell.data_type) == (AWKWARD, "s")
    for name in ("report.html", "garages/b-nord-süd/report.html"):
        assert b"&lt;b&gt;Nord" in files[name] and b"<b>Nord" not in files[name]
    assert impacs.check(problem, tmp_path / "duties.csv") == impacs.check(problem, SCHEDULE)


def test_names_that_differ_only_in_their_marks_get_a_folder_each(depot):
    """The second is numbered."""
    names = impacs.render(with_garages(depot, "A/B", "a b"), SCHEDULE)
    assert {"garages/a-b/duties.txt", "garages/a-b-2/duties.txt"} <= set(names)


@pytest.mark.parametrize("own_file", [False, True])
def test_the_folders_of_garages_that_are_no_more_are_cleared(depot, sound, tmp_path, own_file):
    """A person's files stay, and so does a folder that IMPACS did not write."""

    def left():
        return {path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("garages/*")}

    impacs.render(with_garages(depot, "East", "West"), SCHEDULE, tmp_path)
    impacs.render(with_garages(depot, "East", "North"), SCHEDULE, tmp_path)
    assert left() == {"garages/east", "garages/north"}
    theirs = {"garages/east/notes.txt", "garages/mine/duties.txt"} if own_file else set()
    for name in theirs:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("mine")
    impacs.render(depot, sound, tmp_path)
    assert {path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("garages/*/*")} == theirs
    assert (tmp_path / "garages").exists() == own_file
