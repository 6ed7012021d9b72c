"""Reads the cells of an .xlsx workbook as text, and makes up for what openpyxl's streaming reader omits."""

import datetime
import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZipFile

from impacs.errors import InputError
from impacs.model.names import composed
from impacs.text.archive import Member, members_of, open_zip
from impacs.text.findings import Findings

MAX_BYTES = 100 << 20  # unpacked
UNCALCULATED = "#UNCALCULATED!"

Records = Iterable[tuple[int, list[str]]]

# Some programs give every tag a prefix, as in <x:c>. Groups: the prefix, the attributes, and the value.
_FORMULA_CELL = re.compile(
    rb"<((?:\w+:)?)c\b([^<>]*)><\1f\b(?:[^<>]*/>|[^<>]*>[^<]*</\1f>)(<\1v ?/>|<\1v>[^<]*</\1v>)?</\1c>"
)
_ERROR_VALUE = b' t="e"><x:v>%s</x:v></x:c>' % UNCALCULATED.encode()
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})"')
# With a time's format, a number of days outside 0 to 1 comes as a date of one of these years.
_DAY_ZERO = {
    1899: datetime.datetime(1899, 12, 30),
    1900: datetime.datetime(1899, 12, 31),
    1903: datetime.datetime(1904, 1, 1),
    1904: datetime.datetime(1904, 1, 1),
}


def is_workbook(members: Iterable[Member]) -> bool:
    """Whether these are the files of a workbook, or of another Office document."""
    return any(str(member.name) == "[Content_Types].xml" for member in members)


def workbook_parts(path: Path, findings: Findings) -> dict[str, bytes]:
    """The files within a workbook, by name."""
    with open_zip(path, MAX_BYTES) as archive:
        members = members_of(archive, path)
        if path.suffix.lower() in (".ods", ".numbers", ".xlsb"):
            raise findings.fatal(0, "is a kind of workbook that is not read; save it as .xlsx or CSV")
        if not is_workbook(members):
            inner = [str(each.name) for each in members if each.name.suffix.lower() == ".zip"]
            hint = f"; unpack it, and give {' or '.join(inner[:5])}" if inner else ""
            raise findings.fatal(0, f"is a zip, but neither a GTFS feed nor an .xlsx workbook{hint}")
        return {str(member.name): member.read(MAX_BYTES) for member in members}


def filled_rows(part: bytes) -> int:
    """How many rows of a part hold a value, counted without parsing it."""
    return sum(b"v>" in row or b"is>" in row for row in part.split(b"row>")[:-1])


@contextmanager
def open_sheets(parts: dict[str, bytes], findings: Findings) -> Iterator[dict[str, Records]]:
    """The numbered rows of each visible sheet. Damage met while they are read becomes an InputError."""
    from openpyxl import load_workbook

    # openpyxl is given a copy whose true size is known, and so cannot be made to unpack more.
    copy, stale = io.BytesIO(), b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"")
    with ZipFile(copy, "w") as unpacked:
        for name, part in parts.items():
            unpacked.writestr(name, _with_uncalculated_marked(part, stale))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets: dict[str, Records] = {}
            for page in load_workbook(copy, read_only=True, data_only=True, keep_links=False).worksheets:
                if page.sheet_state == "visible":
                    page.reset_dimensions()  # some programs misstate them
                    part = parts[page._worksheet_path]  # type: ignore[attr-defined]
                    if _HIDDEN_ROW.search(part):
                        findings.note("rows that are hidden or filtered out are read like any other")
                    rows = ([_text(cell) for cell in row] for row in page.iter_rows(values_only=True))
                    sheets[composed(page.title)] = _with_merged_cells(rows, part, findings)
            yield sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl has no class of its own for a damaged file
        raise findings.fatal(0, f"is a damaged workbook: {str(error).partition(chr(10))[0]}") from None


def _with_uncalculated_marked(part: bytes, stale: bool) -> bytes:
    """A program that writes a formula leaves its value to the spreadsheet, and openpyxl would see a blank.

    Some write 0 for every value instead, and mark the workbook as `stale`.
    """
    if b"f>" not in part:
        return part
    stale = stale and all(b">0<" in (cell[3] or b"") for cell in _FORMULA_CELL.finditer(part))

    def marked(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, value = cell.groups()
        calculated = value and (b't="str"' in attributes or not value.endswith((b"/>", b"></%sv>" % prefix)))
        if calculated and not stale:
            return cell[0]
        attributes = re.sub(rb' t="\w*"', b"", attributes)
        return b"<%sc%s%s" % (prefix, attributes, _ERROR_VALUE.replace(b"x:", prefix))

    return _FORMULA_CELL.sub(marked, part)


def _with_merged_cells(rows: Iterable[list[str]], part: bytes, findings: Findings) -> Records:
    """A cell that is merged downwards holds for each of its rows that is not otherwise blank."""
    from openpyxl.utils import column_index_from_string

    starting = defaultdict(list)
    for left, top, right, bottom in _MERGED.findall(part):
        starting[int(top)].append((column_index_from_string(left.decode()) - 1, right != left, int(bottom)))
    merged: dict[int, tuple[str, int]] = {}  # by column: the value, and its last row
    across = []
    for line, row in enumerate(rows, 1):
        for column, wide, bottom in starting.get(line, ()):
            if column < len(row) and row[column]:
                merged[column] = row[column], bottom
                if wide and any(row[:column]):
                    across.append(line)
        if any(row):
            merged = {column: held for column, held in merged.items() if line <= held[1]}
            row += [""] * (max(merged, default=0) + 1 - len(row))
            for column, (value, _) in merged.items():
                row[column] = value
        yield line, row
    if across:
        findings.note(
            f"a cell that is merged across columns, as in row {across[0]}, counts only in the first"
        )


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.year in _DAY_ZERO:
        cell = cell - _DAY_ZERO[cell.year]
    if isinstance(cell, datetime.datetime):  # sums of times drift by a fraction of a second
        cell = (cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        total = round(cell.total_seconds())
        minutes, seconds = divmod(abs(total), 60)
        return (
            "-" * (total < 0) + f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        )
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)
