"""Reads a CSV file or a workbook as rows of text."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from zipfile import ZipFile

from impacs.errors import InputError
from impacs.model.names import composed
from impacs.text.archive import MAX_WORKBOOK_BYTES, is_zip, open_zip, read_member
from impacs.text.files import decode, read_bytes
from impacs.text.findings import Findings

MAX_ROWS = 200_000
MAX_CELLS = 10_000_000
MAX_LINES = 1_100_000  # with the blank ones, which a spreadsheet may save down to its last row
_FILLED_LINE = re.compile(r'[^\s,;|"][^\n]*')
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_END = "\uffff"
UNCALCULATED = "#UNCALCULATED!"
# A program that writes a formula leaves its value to Excel, and openpyxl would take the cell for blank.
_NO_VALUE = re.compile(rb'(<c r="\w+")(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_HIDDEN_ROW = re.compile(rb'<row [^<>]*hidden="(?:1|true)"')


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, by line. `findings` names the file, and the sheet of a workbook."""

    name: str
    rows: dict[int, list[str]]
    findings: Findings


def read_sheets(
    path: Path, findings: Findings, is_heading: Callable[[str], bool], most_rows: int = MAX_ROWS
) -> list[Sheet]:
    """The visible sheets of a workbook, or the one of a CSV file, whose separator the headings reveal."""
    findings = findings.of(path)
    if is_zip(path):
        return _workbook(path, findings, most_rows)
    return [csv_sheet(read_bytes(path), findings, is_heading, most_rows)]


def csv_sheet(
    data: bytes, findings: Findings, is_heading: Callable[[str], bool], most_rows: int = MAX_ROWS
) -> Sheet:
    """The rows of a CSV file. Its size is judged by counting, before any cell is read."""
    if data.startswith(_OLD_OFFICE):
        raise findings.fatal(0, "is an old .xls workbook, or has a password; save it as plain .xlsx or CSV")
    if data.count(b"\n") > MAX_LINES:
        raise _too_large(most_rows, findings)
    text = decode(data, findings)
    lines, separator = text.count("\n"), _separator(text, is_heading)
    if (
        lines > MAX_LINES
        or text.count(separator) + lines > MAX_CELLS
        or _more_than(most_rows, _FILLED_LINE.finditer(text))
    ):
        raise _too_large(most_rows, findings)
    return _sheet("", _records(text, separator, findings), findings)


def _more_than(most: int, things: Iterator[object]) -> bool:
    return next(islice(things, most, None), None) is not None


def _sheet(name: str, records: Iterable[tuple[int, Sequence[object]]], findings: Findings) -> Sheet:
    rows, cells = {}, 0
    for line, record in records:
        cells += len(record) + 1
        if any(row := [_text(cell) for cell in record]):
            rows[line] = row
        if len(rows) > MAX_ROWS or cells > MAX_CELLS:
            raise _too_large(MAX_ROWS, findings)
    return Sheet(name, rows, findings)


def _separator(text: str, is_heading: Callable[[str], bool]) -> str:
    lines, is_heading = text[:20_000].split("\n")[:100], cache(is_heading)

    def merit(mark: str) -> tuple[int, int]:
        cells = (
            [cell for cell in line.split(mark)[:200] if not re.search("[,;\t|]", cell)] for line in lines
        )
        headings = max(sum(map(is_heading, each)) for each in cells)
        return headings, sum(mark in line for line in lines)

    return max(",;\t|", key=merit)


def _records(text: str, separator: str, findings: Findings) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            if record == [_END]:
                return
            if not (record and record[-1].endswith(_END)):
                yield line, record
                line = reader.line_num + 1
    except csv.Error:
        pass
    raise findings.fatal(line, "a quotation mark opens here and is never closed, or a cell is far too long")


def _workbook(path: Path, findings: Findings, most_rows: int) -> list[Sheet]:
    from openpyxl import load_workbook

    # openpyxl is given a copy whose true size is known, and so cannot be made to unpack more.
    copy = io.BytesIO()
    with open_zip(path, MAX_WORKBOOK_BYTES) as archive, ZipFile(copy, "w") as unpacked:
        if "[Content_Types].xml" not in archive.namelist():
            inner = [name for name in archive.namelist() if name.lower().endswith(".zip")]
            hint = f"; unpack it, and give {' or '.join(inner[:5])}" if inner else ""
            if path.suffix.lower() in (".ods", ".numbers"):
                hint = "; save it as .xlsx or CSV"
            raise findings.fatal(0, f"is a zip, but neither a GTFS feed nor an .xlsx workbook{hint}")
        for name in filter(None, set(archive.namelist())):
            content = read_member(archive, name)
            if _has_more_rows(content, most_rows):
                raise _too_large(most_rows, findings)
            if _HIDDEN_ROW.search(content):
                findings.note("rows that are hidden or filtered out are read like any other")
            unpacked.writestr(
                name, _NO_VALUE.sub(rb'\1 t="e"><v>%s</v></c>' % UNCALCULATED.encode(), content)
            )
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = []
            for page in load_workbook(copy, read_only=True, data_only=True, keep_links=False).worksheets:
                if page.sheet_state == "visible":
                    page.reset_dimensions()  # some programs misstate them
                    records = enumerate(page.iter_rows(values_only=True), 1)
                    title = composed(page.title)
                    sheets.append(_sheet(title, records, findings.of(f"{path}, sheet {title}")))
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl has no class of its own for a damaged file
        raise findings.fatal(0, f"is a damaged workbook: {str(error).partition(chr(10))[0]}") from None


def _has_more_rows(xml: bytes, most: int) -> bool:
    """Whether a part of a workbook is a sheet with too many rows that hold a value."""
    if xml.count(b"</row>") <= most:
        return False
    return _more_than(most, (row for row in xml.split(b"</row>") if b"</v>" in row or b"</is>" in row))


def _too_large(most_rows: int, findings: Findings) -> InputError:
    return findings.fatal(0, f"is larger than the limit of {most_rows:,} rows or {MAX_CELLS:,} cells")


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else composed(cell).replace("\xa0", " ").strip().strip("\u200b")
    if isinstance(cell, datetime.datetime) and cell.year in (1900, 1904):  # a time past 24:00
        cell = cell - datetime.datetime(cell.year, 1, 1) + datetime.timedelta(days=cell.year == 1900)
    if isinstance(cell, datetime.datetime):  # sums of times drift by a fraction of a second
        cell = (cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)
