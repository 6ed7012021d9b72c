"""Reads a CSV file or a workbook as rows of text."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

from impacs.errors import InputError
from impacs.formats.spreadsheet.workbook import Records, filled_rows, open_sheets, workbook_parts
from impacs.model.names import composed
from impacs.text.archive import is_zip
from impacs.text.csv_records import SEPARATORS, records
from impacs.text.files import decode, read_bytes
from impacs.text.findings import Findings

MAX_ROWS = 200_000
MAX_CELLS = 10_000_000
MAX_LINES = 1_100_000  # with the blank ones, which a spreadsheet may save down to its last row
_FILLED_LINE = re.compile(r'[^\s,;|"][^\n]*')
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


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
    if not is_zip(path):
        return [csv_sheet(read_bytes(path), findings, is_heading, most_rows)]
    parts = workbook_parts(path, findings)
    if any(filled_rows(part) > most_rows for part in parts.values()):
        raise _too_large(most_rows, findings)
    with open_sheets(parts, findings) as sheets:
        return [_sheet(name, rows, findings.of(f"{path}, sheet {name}")) for name, rows in sheets.items()]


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
    return _sheet("", records(text.split("\n"), 0, separator, findings), findings)


def _more_than(most: int, things: Iterator[object]) -> bool:
    return next(islice(things, most, None), None) is not None


def _sheet(name: str, written: Records, findings: Findings) -> Sheet:
    rows, cells = {}, 0
    for line, record in written:
        cells += len(record) + 1
        if any(row := [_trimmed(cell) for cell in record]):
            rows[line] = row
        if len(rows) > MAX_ROWS or cells > MAX_CELLS:
            raise _too_large(MAX_ROWS, findings)
    return Sheet(name, rows, findings)


def _separator(text: str, is_heading: Callable[[str], bool]) -> str:
    lines, is_heading = text[:20_000].split("\n")[:100], cache(is_heading)

    def merit(mark: str) -> tuple[int, int]:
        cells = (
            [cell for cell in line.split(mark)[:200] if not re.search(f"[{SEPARATORS}]", cell)]
            for line in lines
        )
        headings = max(sum(map(is_heading, each)) for each in cells)
        return headings, sum(mark in line for line in lines)

    return max(SEPARATORS, key=merit)


def _too_large(most_rows: int, findings: Findings) -> InputError:
    return findings.fatal(0, f"is larger than the limit of {most_rows:,} rows or {MAX_CELLS:,} cells")


def _trimmed(cell: str) -> str:
    return cell.strip() if cell.isascii() else composed(cell).replace("\xa0", " ").strip().strip("\u200b")
