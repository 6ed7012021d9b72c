"""Finds a table in a sheet by the names of its columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from impacs.formats.findings import Findings, quoted
from impacs.formats.tables.sheets import UNCALCULATED, Sheet

BOARD = (
    "board",
    "running board",
    "block",
    "block id",
    "block number",
    "block no",
    "board number",
    "board no",
    "running number",
    "running no",
    "bus",
    "bus number",
    "bus no",
    "vehicle",
)
START = ("start", "start time", "departure", "departure time", "depart", "time on")
END = ("end", "end time", "arrival", "arrival time", "arrive", "finish", "time off")
FROM = ("from", "origin", "start point", "start place", "start location", "from stop", "start stop")
TO = ("to", "destination", "end point", "end place", "end location", "to stop", "end stop")
_NUMBERED = ("duty", "type", "board", "route", "direction", "from", "to", "point")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|NaN|n/a")


@dataclass(frozen=True)
class Row:
    """One row of a table. A column that the table lacks is blank."""

    line: int
    cells: Mapping[str, str]
    findings: Findings

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def fault(self, cause: str) -> None:
        """Record a fault on this row."""
        self.findings.fault(self.line, cause)

    def needed(self, column: str) -> str:
        """A name, which may not be blank if the table has the column."""
        if self.cells.get(column) == "":
            self.fault(f"{column} is blank")
        elif _ERROR.fullmatch(self[column]):
            self.fault(f"{column} holds the error {self[column]}")
        elif "\n" in self[column]:
            self.fault(f"{column} runs over several lines; is a quotation mark astray?")
        return self[column]


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each column has the names that it goes by, best first."""

    title: str
    columns: Mapping[str, Sequence[str]]
    required: tuple[str, ...]

    def is_heading(self, cell: str) -> bool:
        """Whether a cell names one of the columns."""
        return bool(self.places([cell]))

    def header(self, sheet: Sheet) -> int:
        """The line of the header, which may be below a title; or 0 if there is none."""
        found = (line for line, cells in _top(sheet) if set(self.required) <= set(self.places(cells)))
        return next(found, 0)

    def rows(self, sheet: Sheet) -> list[Row]:
        """The rows below the header, without remarks and repeats of the header."""
        if not (at := self.header(sheet)):
            raise sheet.findings.fatal(*missing_header([self], sheet))
        header = sheet.rows[at]
        places = self.places(header)
        self._check_others(header, places, at, sheet.findings)
        rows = []
        for line, cells in sheet.rows.items():
            if line <= at or cells == header or _is_remark(cells):
                continue
            if any(cells[len(header) :]):
                sheet.findings.fault(line, "there are more cells than headings; is a separator unquoted?")
            values = {column: cells[i] if i < len(cells) else "" for column, i in places.items()}
            if UNCALCULATED in values.values():
                cause = "a formula has no value yet; open the workbook in a spreadsheet program, and save it"
                raise sheet.findings.fatal(line, cause)
            for column in values.keys() & _NUMBERED:  # data tools save 12 as 12.0
                values[column] = re.sub(r"^(\d+)\.0$", r"\1", values[column])
            rows.append(Row(line, values, sheet.findings))
        return rows

    def places(self, cells: Sequence[str]) -> dict[str, int]:
        """Where each column stands in a header."""
        found = {plain(cell): i for i, cell in enumerate(cells[:200])}
        return {
            column: found[name]
            for column, names in self.columns.items()
            for name in map(plain, reversed(names))
            if name in found
        }

    def _check_others(self, header: list[str], places: dict[str, int], at: int, findings: Findings) -> None:
        used, ignored = {plain(header[i]) for i in places.values()}, []
        for cell in (cell for i, cell in enumerate(header) if cell and i not in places.values()):
            if plain(cell) in used:
                findings.fault(at, f"the column {quoted(cell)} is there twice")
            elif meant := _nearest(cell, set(self.columns) - set(places), 0.8):
                findings.fault(at, f"unknown column {quoted(cell)}; did you mean {meant!r}?")
            else:
                ignored.append(quoted(cell))
        if ignored:
            findings.note(f"these columns are not used: {', '.join(ignored)}")


def plain(heading: str) -> str:
    """A heading without case, spaces, punctuation, or a unit in brackets."""
    return re.sub(r"\(.*?\)|[\W_]", "", heading[:100].lower())


def missing_header(layouts: Sequence[Layout], sheet: Sheet) -> tuple[int, str]:
    """The line and the cause, for a sheet that has none of these layouts."""
    tries = [(layout.places(cells), layout, line) for layout in layouts for line, cells in _top(sheet)]
    if not tries:
        return 0, "is empty"
    places, layout, line = max(tries, key=lambda each: len(each[0]))
    if not places:
        kinds = " or ".join(f"{layout.title} ({', '.join(layout.required)})" for layout in layouts)
        return min(sheet.rows), f"expected the headings of a table of {kinds}"
    others = [cell for i, cell in enumerate(sheet.rows[line][:200]) if i not in places.values()]
    missing = [column for column in layout.required if column not in places]
    hints = [
        f"; for {quoted(cell)} did you mean {meant!r}?"
        for cell in others
        if (meant := _nearest(cell, missing))
    ]
    return line, f"a table of {layout.title} needs the column {' and '.join(missing)}{''.join(hints)}"


def _is_remark(cells: Sequence[str]) -> bool:
    marked = cells[0].startswith("#") and not _ERROR.fullmatch(cells[0])
    return marked and not any(cell[:1].isdigit() for cell in cells)


def _top(sheet: Sheet) -> Iterable[tuple[int, list[str]]]:
    return (row for row, _ in zip(sheet.rows.items(), range(30), strict=False))


def _nearest(cell: str, columns: Iterable[str], cutoff: float = 0.6) -> str:
    return "".join(get_close_matches(plain(cell), sorted(columns), 1, cutoff))
