"""Workbooks as spreadsheets and other programs save them."""

import re
import zipfile

import pytest
import xlsxwriter
from openpyxl import Workbook

from impacs.errors import InputError
from impacs.formats.load import read_problem
from tests.support.feeds import noted


def saved(folder, rows, merged=(), time_format="General"):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell in (*book.active["B"], *book.active["C"]):
        cell.number_format = time_format
    book.save(folder / "work.xlsx")
    return folder / "work.xlsx"


def edited(path, change):
    """The same workbook, with the XML of its sheet changed."""
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            book.writestr(name, change(text) if "worksheets/" in name else text)
    return path


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def boards(path):
    found = read_problem(path).buses.boards
    return [(b.number, b.reliefs[0].departure, b.reliefs[-1].arrival, b.reliefs[0].route) for b in found]


@pytest.mark.parametrize("change", [str, prefixed])
def test_a_cell_that_is_merged_downwards_holds_for_each_row(tmp_path, change):
    """But not for a blank row among them, nor below them."""
    rows = [
        ["board", "start", "end", "route", "day offset"],
        [1, "6:00", "7:00", "X", 1],
        [],
        [None, "7:10", "8:00"],
        [2, "6:00", "7:00"],
        [3, "6:00", "7:00"],
    ]
    path = edited(saved(tmp_path, rows, ["A2:A4", "D2:D5", "E2:E5"]), change)
    assert boards(path) == [("1", 1800, 1920, "X"), ("2", 1800, 1860, "X"), ("3", 360, 420, "")]


def test_a_cell_that_is_merged_across_is_noted(tmp_path):
    """Unless it is a title."""
    rows = [["Winter"], ["board", "start", "end", "route", "direction"], [1, "6:00", "7:00", "X"]]
    assert noted(read_problem(saved(tmp_path, rows, ["A1:E1", "D3:E3"])), "merged across", "row 3")
    assert not noted(read_problem(saved(tmp_path, rows, ["A1:E1"])), "merged across")


@pytest.mark.parametrize("time_format", ["[h]:mm", "h:mm"])
def test_a_time_before_midnight_keeps_its_sign(tmp_path, time_format):
    """As a length of time, or as a time of day."""
    rows = [["board", "start", "end"], [1, -10 / 1440, 0.25]]
    assert boards(saved(tmp_path, rows, time_format=time_format)) == [("1", -10, 360, "")]


@pytest.mark.parametrize("change", [str, prefixed])
@pytest.mark.parametrize(
    ("cell", "route"),
    [
        ('<c r="D2" t="str"><f>A2</f></c>', None),
        ('<c t="n" r="D2"><f t="shared" si="0" ref="D2:D3">A2</f><v/></c>', None),
        ('<c r="D2"><f t="shared" si="0"/><v></v></c><c r="E2"><f>1</f><v>1</v></c>', None),
        ('<c r="D2" t="str"><f>""</f><v></v></c>', ""),
        ('<c r="D2"><f>A2</f><v>1</v></c>', "1"),
    ],
)
def test_a_formula_needs_its_value(tmp_path, change, cell, route):
    """Empty text is a value."""
    path = saved(tmp_path, [["board", "start", "end", "route"], [1, "6:00", "7:00", 9]])
    edited(path, lambda xml: change(re.sub('<c r="D2".*?</c>', cell, xml)))
    if route is None:
        with pytest.raises(InputError, match="line 2: a formula has no value"):
            read_problem(path)
    else:
        assert boards(path) == [("1", 360, 420, route)]


def test_a_stand_in_of_zero_is_not_midnight(tmp_path):
    """XlsxWriter gives every formula the value 0."""
    with xlsxwriter.Workbook(tmp_path / "work.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["board", "start", "end"])
        sheet.write_row(1, 0, ["1", 0.75, "=B2+1/24"], book.add_format({"num_format": "h:mm"}))
    with pytest.raises(InputError, match="line 2: a formula has no value"):
        read_problem(tmp_path / "work.xlsx")
