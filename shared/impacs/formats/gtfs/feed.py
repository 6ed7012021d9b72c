"""The tables of a feed, in a zip or a folder, however they were saved, with their TODS supplements."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from operator import itemgetter
from pathlib import Path, PurePosixPath

from impacs.errors import InputError
from impacs.model.names import composed
from impacs.text.archive import MAX_ZIP_BYTES, Member, open_members
from impacs.text.csv_records import SEPARATORS, records
from impacs.text.files import decode_as_written
from impacs.text.findings import MOST_FAULTS, Findings, quoted

REQUIRED = ("routes.txt", "trips.txt", "stop_times.txt", "stops.txt")
LINES_ABOVE_HEADER = 10
# The tables that TODS can supplement, and the columns that identify a row of each.
KEYS = {
    "stops.txt": ("stop_id",),
    "routes.txt": ("route_id",),
    "trips.txt": ("trip_id",),
    "stop_times.txt": ("trip_id", "stop_sequence"),
    "calendar.txt": ("service_id",),
    "calendar_dates.txt": ("service_id", "date"),
}

Row = tuple[Findings, int, list[str]]  # the file, a line number, and the cells asked for


def is_gtfs(path: str | Path) -> bool:
    """Whether a zip or a folder holds a GTFS feed, or part of one."""
    try:
        with open_members(Path(path)) as members:
            return bool(_roots(members))
    except InputError:
        return False


def whole_number(text: str) -> int | None:
    """The value of 12, or of 12.0 as data tools save it."""
    digits = text.removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 19 else None


def _name(member: Member) -> str:
    return re.sub(r"\.csv$", ".txt", member.name.name.lower())


def _supplement(name: str) -> str:
    return name.replace(".txt", "_supplement.txt")


def _roots(members: Sequence[Member]) -> list[PurePosixPath]:
    """The outermost folders that hold a feed. One trips.txt alone could be any table of trips."""
    names: dict[PurePosixPath, set[str]] = {}
    for member in members:
        names.setdefault(member.name.parent, set()).add(_name(member))
    roots = sorted(root for root, held in names.items() if len(held.intersection(REQUIRED)) > 1)
    depth = min((len(root.parts) for root in roots), default=0)
    return [root for root in roots if len(root.parts) == depth]


class Feed:
    """Reads tables by their GTFS names. Faults go to `findings`."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path, self.findings = path, findings.of(path)
        # For programs that match ids exactly: each id of a column with its accents as the feed has them.
        self.spellings: dict[tuple[str, str], str] = {}
        with open_members(path) as members:
            roots = _roots(members)
        if len(roots) > 1:
            raise self.findings.fatal(0, f"holds several feeds ({', '.join(map(str, roots))}); give one")
        if roots and roots[0].parts and path.is_dir():
            self.findings.note(f"the feed is read from its folder {roots[0]}")
        by_suffix = sorted(members, key=lambda member: member.name.suffix.lower() == ".txt")
        self._files = {_name(each): each.name for each in by_suffix if each.name.parent in roots}
        missing = [name for name in REQUIRED if name not in self._files]
        if not self._files.keys() & {"calendar.txt", "calendar_dates.txt"}:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            raise self.findings.fatal(0, f"is not a whole GTFS feed: it has no {', and no '.join(missing)}")

    def file(self, name: str) -> Findings:
        """The findings for one table."""
        return self.findings.of(self.path / self._files.get(name, name))

    def text(self, name: str) -> str:
        """A table as it is written, without its supplement. One that is absent is empty."""
        if name not in self._files:
            return ""
        with open_members(self.path) as members:
            content = b"".join(each.read(MAX_ZIP_BYTES) for each in members if each.name == self._files[name])
        return decode_as_written(content, self.file(name))

    def deleted(self, name: str) -> set[str]:
        """The ids that the supplement takes out of a table."""
        rows = self._rows(_supplement(name), KEYS[name], ("tods_delete",))
        return {cells[0] for _, _, cells in rows if whole_number(cells[-1]) == 1}

    def rows(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
        """These columns of each row, trimmed. A table or optional column that is absent is empty."""
        rows = self._rows(name, required, optional)
        if name in KEYS and _supplement(name) in self._files:
            return self._supplemented(rows, name, (*required, *optional))
        return rows

    def _supplemented(self, rows: Iterator[Row], name: str, columns: Sequence[str]) -> Iterator[Row]:
        """A row of a supplement deletes the row with its key, or overrides it where not blank, or is new."""
        places = [columns.index(column) for column in KEYS[name]]
        changes: dict[tuple[str, ...], Row] = {}
        for file, line, cells in self._rows(_supplement(name), KEYS[name], (*columns, "tods_delete")):
            key, values = tuple(cells[: len(places)]), cells[len(places) :]
            if not all(key):
                file.fault(line, f"{KEYS[name][key.index('')]} is blank")
                continue
            _, first, same = changes.setdefault(key, (file, line, values))
            if same != values:
                file.fault(line, f"{quoted(', '.join(key))} is already on line {first}")
        new = dict(changes)
        for file, line, cells in rows:
            if (key := tuple(cells[place] for place in places)) not in changes:
                yield file, line, cells
                continue
            new.pop(key, None)
            file, line, (*values, delete) = changes[key]
            if whole_number(delete) != 1:
                yield file, line, [value or cell for value, cell in zip(values, cells, strict=True)]
        yield from (
            (file, line, cells) for file, line, (*cells, gone) in new.values() if whole_number(gone) != 1
        )

    def _rows(self, name: str, required: Sequence[str], optional: Sequence[str]) -> Iterator[Row]:
        findings = self.file(name)
        text = self.text(name)
        lines, decomposed = text.split("\n"), composed(text) != text
        del text
        if not any(line.strip() for line in lines):
            return
        above, delimiter, header = find_header(lines, required, optional, findings)
        width = len(header)
        pick = itemgetter(
            *(header.index(each) if each in header else width for each in (*required, *optional)), 0
        )
        for line, cells in records(lines, above, delimiter, findings):
            if len(cells) > width and "".join(cells[width:]).strip():
                cause = (
                    f"has {len(cells)} values for {width} columns; put a value with {delimiter!r} in quotes"
                )
                findings.fault(line, cause)
            elif "".join(cells).strip():
                cells += [""] * (width + 1 - len(cells))
                row = [cell.strip() for cell in pick(cells)[:-1]]
                yield findings, line, self._composed((*required, *optional), row) if decomposed else row
            if len(findings.faults) > 10 * MOST_FAULTS:
                findings.check()

    def keyed_rows(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
        """The rows of a table whose first column is its key. A row that only repeats another is skipped."""
        seen: dict[str, Row] = {}
        for row in self.rows(name, required, optional):
            file, line, cells = row
            _, first, same = seen.setdefault(cells[0], row)
            if not cells[0]:
                file.fault(line, f"{required[0]} is blank")
            elif same is cells:
                yield row
            elif same != cells:
                file.fault(line, f"{required[0]} {quoted(cells[0])} is already on line {first}")

    def _composed(self, columns: Sequence[str], cells: Sequence[str]) -> list[str]:
        row = [composed(cell) for cell in cells]
        for column, cell, written in zip(columns, row, cells, strict=True):
            if cell != written:
                self.spellings[column, cell] = written
        return row


def find_header(
    lines: Sequence[str], required: Sequence[str], optional: Sequence[str], findings: Findings
) -> tuple[int, str, list[str]]:
    """The header's line number, its delimiter and its columns."""
    tries = [
        (
            number,
            delimiter,
            [re.sub(r"[\s-]+", "_", cell.strip().strip('"').strip().lower()) for cell in cells],
        )
        for number, line in enumerate(lines[:LINES_ABOVE_HEADER], 1)
        for delimiter in SEPARATORS
        if (cells := line.split(delimiter))
    ]
    number, delimiter, header = max(
        tries, key=lambda each: (len({*required, *optional} & set(each[2])), -each[0])
    )
    # A feed may leave departure_time out, but a misspelling of it must not pass for that.
    if "departure_time" in optional and any(column.startswith("dep") for column in header):
        required = (*required, "departure_time")
    causes = [_missing(column, set(header) - set(required)) for column in required if column not in header]
    causes += [f"the column {column} is given twice" for column in required if header.count(column) > 1]
    if causes:
        raise findings.fatal(number, f"{', and '.join(causes)}; the header is {quoted(lines[number - 1])}")
    return number, delimiter, header


def _missing(column: str, others: set[str]) -> str:
    near = get_close_matches(column, others, 1, cutoff=0.8)
    return f"the column {column} is missing" + (f" (is {quoted(near[0])} meant for it?)" if near else "")
