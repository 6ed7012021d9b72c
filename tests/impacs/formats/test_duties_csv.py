"""duties.csv and duties.xlsx, out and back."""

import csv
import io
import re
from dataclasses import replace

import pytest
from openpyxl import Workbook

from impacs.errors import InputError
from impacs.formats.load import read_schedule
from impacs.formats.schedule.duties_csv import duties_to_csv, duty_rows
from impacs.formats.schedule.schedule_json import schedule_to_json
from impacs.model.schedule import Duty, Schedule, Spell

NAMES = ["=A1", "+1", "-x", "@SUM(1)", "'=A1", "'tis", "007", "1E5", "1-2", 'a,"b";c', "Żółć", "12", "#"]
SCHEDULE = Schedule(
    tuple(
        Duty("late", (Spell(name, 1000, 1200, name, "B"), Spell("2", 1445, 1500)), name, locked=i == 1)
        for i, name in enumerate(NAMES)
    )
)


def test_rows():
    """One row a spell, with pay that adds up down its column."""
    duty = replace(SCHEDULE.duties[0], name="", paid_minutes=450.5, sign_on=990, sign_off=1510)
    header, *rows = duty_rows(Schedule((duty,)))
    first, second = (dict(zip(header, row, strict=True)) for row in rows)
    assert (first["duty"], first["board"], first["start"], first["paid_minutes"]) == (
        "1",
        "=A1",
        "16:40",
        450.5,
    )
    assert (second["spell"], second["end"], second["sign_off"], second["paid_minutes"]) == (
        2,
        "25:00",
        "25:10",
        "",
    )


def test_csv_round_trip_and_no_formula(tmp_path):
    """Any name comes back as it was, and no cell starts as a formula does."""
    text = duties_to_csv(SCHEDULE)
    assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(text)) for cell in row)
    (tmp_path / "d").write_bytes(text.encode())
    assert read_schedule(tmp_path / "d") == SCHEDULE


def as_typed_in(cell):
    """What a spreadsheet makes of a cell of a CSV file."""
    if match := re.fullmatch(r"(\d+):(\d\d)", cell):
        return (int(match[1]) * 60 + int(match[2])) / 1440
    return float(cell) if re.fullmatch(r"\d+(E\d+)?", cell) else cell


def test_after_a_trip_through_a_spreadsheet(tmp_path):
    """Opened, sorted the other way, and saved as a workbook."""
    header, *rows = csv.reader(io.StringIO(duties_to_csv(SCHEDULE)))
    book = Workbook()
    for row in (header, *rows[::-1]):
        book.active.append([as_typed_in(cell) for cell in row])
    for cell in (*book.active["E"], *book.active["G"]):
        cell.number_format = "h:mm"
    book.save(tmp_path / "d.xlsx")
    assert read_schedule(tmp_path / "d.xlsx").duties == SCHEDULE.duties[::-1]


def test_json_is_recognised_by_content(tmp_path):
    """Under any name, or in the folder of a solve."""
    for name in ("schedule.json", "old.txt"):
        (tmp_path / name).write_text(schedule_to_json(SCHEDULE))
    assert read_schedule(tmp_path) == read_schedule(tmp_path / "old.txt") == SCHEDULE


def test_faults_come_together(tmp_path):
    """Four columns are enough, and each bad row is named."""
    rows = [
        "1,5,6:00,7:00,early,",
        "1,5,8:00,9:00,late,",
        "2,5,9:00,8:00,,",
        "3,5,x,8:00,,",
        "4,5,6:00,7:00,,hm",
    ]
    (tmp_path / "d.csv").write_text("\n".join(["run,block,start,end,type,locked", *rows]))
    with pytest.raises(InputError) as raised:
        read_schedule(tmp_path / "d.csv")
    assert [fault.line for fault in raised.value.faults] == [3, 4, 5, 6]
