"""Finds a table in a sheet by the words of its headings, and by its cells where those leave a doubt."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import islice, product

from impacs.formats.spreadsheet.sheets import Sheet
from impacs.formats.spreadsheet.vocabulary import ideas, meaning, plain, words_of
from impacs.formats.spreadsheet.workbook import UNCALCULATED
from impacs.text.findings import Findings, quoted, suggestion

HEADER_ROWS = 30  # the header is among the first of these
MOST_HEADINGS = 200
_SAMPLE = 200
_NUMBERED = ("duty", "type", "board", "route", "direction", "from", "to", "point", "trip", "day", "offset")
_SPELT_OUT = ("duty", "type", "board", "start", "end", "from", "to", "time", "point", "route")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|NaN|n/a")
_WHOLE = re.compile(r"-?\d+\.0")


@dataclass(frozen=True, slots=True)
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
class Column:
    """The headings of a column, best first and parted by commas. Each stands for all that mean the same.

    A heading among the `guesses` counts only if the cells below it pass the test `holds`.
    """

    names: str
    guesses: str = ""
    holds: Callable[[Sequence[str]], bool] | None = None

    def rank(self, heading: str) -> tuple[int, bool] | None:
        """How well a heading suits, lowest best, and whether it is only a guess."""
        spelling, said, unbracketed = plain(heading), meaning(heading), meaning(plain(heading))
        ranks = []
        for i, (name, meant, guess) in enumerate(self._known):
            if name == spelling or (meant and meant in (said, unbracketed)):
                # A heading that says no more than the name is best; then the earlier meaning; then spelling.
                merit = 10_000 * (meant != said) + 100 * self._first[meant or name]
                ranks.append((merit + (i if name == spelling else 99), guess))
        return min(ranks, default=None)

    @cached_property
    def _known(self) -> list[tuple[str, frozenset[str], bool]]:
        lists = ((self.names, False), (self.guesses, True))
        return [
            (plain(name), meaning(name), guess) for text, guess in lists for name in text.split(",") if name
        ]

    @cached_property
    def _first(self) -> dict[object, int]:
        return {meant or name: i for i, (name, meant, _) in reversed(list(enumerate(self._known)))}


@dataclass(frozen=True)
class Layout:
    """A kind of table. An earlier column has first claim on a heading. `named` are the user's own choices."""

    title: str
    columns: Mapping[str, Column]
    required: tuple[str, ...]
    named: Mapping[str, str] = field(default_factory=dict)

    def with_headings(self, named: Mapping[str, str]) -> "Layout":
        """The layout with the headings that the settings give. A blank says there is no such column."""
        return replace(self, named={key: heading for key, heading in named.items() if key in self.columns})

    def is_heading(self, cell: str) -> bool:
        """Whether a cell names one of the columns."""
        if any(heading and _same(cell, heading) for heading in self.named.values()):
            return True
        return any(column.rank(cell) for column in self.columns.values())

    def nearest(self, sheet: Sheet) -> "Table":
        """The table below the row that is most like the header, which may come after a title."""
        tables = [Table(self, sheet, line) for line in islice(sheet.rows, HEADER_ROWS)]
        return max(tables, key=Table.merit, default=Table(self, sheet, 0))

    def rows(self, sheet: Sheet) -> list[Row]:
        """The rows of a sheet that must hold this kind of table."""
        table = self.nearest(sheet)
        rows = table.rows()
        table.note_unused(table.others())
        return rows


class Table:
    """A sheet read by a layout, with its header on `line`. `places` says where each column stands."""

    def __init__(self, layout: Layout, sheet: Sheet, line: int) -> None:
        self.layout, self.sheet, self.line = layout, sheet, line
        self.header = sheet.rows.get(line, [])[:MOST_HEADINGS]
        self._values: dict[int, list[str]] = {}
        self.places = {
            column: i
            for column, heading in layout.named.items()
            for i, cell in enumerate(self.header)
            if heading and _same(cell, heading)
        }
        for column in layout.columns:
            if column == "from" and "to" in layout.columns:
                self._claim_ends()
            if column not in self.places and (found := self._candidates(column)):
                self.places[column] = found[0]

    @property
    def missing(self) -> list[str]:
        """The required columns that it lacks."""
        return [column for column in self.layout.required if column not in self.places]

    def merit(self) -> tuple[bool, int]:
        """Orders readings of a sheet: whole before lacking, and then by the columns that they explain."""
        return not self.missing, len(self.places)

    def heading(self, column: str) -> str:
        """A column's heading as it is written, or nothing."""
        return self.header[self.places[column]] if column in self.places else ""

    def has(self, column: str) -> bool:
        """Whether it has a column. An optional one that is wholly empty is taken to be absent."""
        return column in self.places and (
            column in self.layout.required or bool(self.sample(self.places[column]))
        )

    def values(self, place: int) -> list[str]:
        """The different cells of a column that are not blank."""
        if place not in self._values:
            cells = [cells[place] for _, cells in self._body if place < len(cells)]
            self._values[place] = list(filter(None, dict.fromkeys(cells)))
        return self._values[place]

    def sample(self, place: int) -> list[str]:
        """The first few of those."""
        return self.values(place)[:_SAMPLE]

    def cells(self, columns: Sequence[str], most: int) -> Iterator[tuple[int, dict[str, str]]]:
        """Some columns of the first few rows, by line, unchecked."""
        for line, cells in islice(self._body, most):
            yield line, {column: "".join(cells[self.places[column] :][:1]) for column in columns}

    def rows(self) -> list[Row]:
        """The rows below the header, without remarks and repeats of the header."""
        findings, rows = self.sheet.findings, []
        self.check_header()
        width = len(self.sheet.rows[self.line])
        places = {column: i for column, i in self.places.items() if self.has(column)}
        numbered = places.keys() & _NUMBERED
        for line, cells in self._body:
            if any(cells[width:]):
                findings.fault(line, "there are more cells than headings; is a separator unquoted?")
            values = {column: cells[i] if i < len(cells) else "" for column, i in places.items()}
            if UNCALCULATED in values.values():
                cause = "a formula has no value yet; open the workbook in a spreadsheet program, and save it"
                raise findings.fatal(line, cause)
            for column in numbered:  # data tools save 12 as 12.0
                if _WHOLE.fullmatch(values[column]):
                    values[column] = values[column][:-2]
            rows.append(Row(line, values, findings))
        return rows

    def check_header(self) -> None:
        """Raise an InputError if a column is lacking that is required, or that the settings name."""
        findings, layout = self.sheet.findings, self.layout
        if not self.line:
            raise findings.fatal(0, "is empty")
        for column, heading in layout.named.items():
            if heading and column not in self.places:
                hint = suggestion(heading, filter(None, self.header))
                cause = (
                    f"the settings take {column} from the column {quoted(heading)}, and there is none{hint}"
                )
                raise findings.fatal(self.line, cause)
        if not self.places:
            cause = f"expected the headings of a table of {layout.title} ({', '.join(layout.required)})"
            raise findings.fatal(self.line, cause)
        if self.missing:
            spare = (cell for i, cell in enumerate(self.header) if i not in self.places.values())
            hints = "".join(
                f"; for {quoted(cell)} did you mean {meant!r}?"
                for cell in spare
                if (meant := _nearest(cell, self.missing, 0.6))
            )
            cause = f"a table of {layout.title} needs the column {' and '.join(self.missing)}{hints}"
            raise findings.fatal(self.line, cause)

    def others(self) -> list[int]:
        """Where the columns stand that are not used. One that is a repeat or a slip of the pen is a fault."""
        used = {(plain(self.header[i]), ideas(self.header[i])) for i in self.places.values()}
        absent = set(self.layout.columns) - set(self.places) - set(self.layout.named)
        slips, others = [name for name in absent if name in _SPELT_OUT or len(name) > 6], []
        for i, cell in enumerate(self.header):
            if not cell or i in self.places.values():
                continue
            if (plain(cell), ideas(cell)) in used and not any(
                _same(self.header[k], name) and not _same(cell, name)
                for name in self.layout.named.values()
                for k in self.places.values()
            ):
                self.sheet.findings.fault(self.line, f"the column {quoted(cell)} is there twice")
            elif not ideas(cell) and (meant := _nearest(cell, slips, 0.8)):
                self.sheet.findings.fault(
                    self.line, f"unknown column {quoted(cell)}; did you mean {meant!r}?"
                )
            else:
                others.append(i)
        return others

    def note_unused(self, places: Iterable[int]) -> None:
        """Name the columns that are passed over."""
        if names := [quoted(self.header[i]) for i in places]:
            self.sheet.findings.note(f"these columns are not used: {', '.join(names)}")

    @cached_property
    def _body(self) -> list[tuple[int, list[str]]]:
        header, below = self.sheet.rows.get(self.line), self.sheet.rows.items()
        return [
            (n, cells) for n, cells in below if n > self.line and cells != header and not _is_remark(cells)
        ]

    def _candidates(self, name: str) -> list[int]:
        """The free columns that suit, best first. The right cells count for more than a heading."""
        column, ranked = self.layout.columns[name], []
        if name in self.layout.named:
            return []
        for i, cell in enumerate(self.header):
            if i not in self.places.values() and (rank := column.rank(cell)):
                suited = bool(self.sample(i)) and (not column.holds or column.holds(self.sample(i)))
                if suited or not rank[1]:
                    ranked.append((not suited, rank[0], i))
        return [i for *_, i in sorted(ranked)]

    def _claim_ends(self) -> None:
        """The two ends of a trip must be named alike: not one by its stop's number, and one by its name."""

        def wording(place: int) -> frozenset[str]:
            return ideas(self.header[place]) & {"place", "name", "id"}

        pairs = product(self._candidates("from"), self._candidates("to"))
        for a, b in pairs:
            if a != b and wording(a) == wording(b) and self.sample(a) and self.sample(b):
                self.places |= {"from": a, "to": b}
                return


def _same(cell: str, heading: str) -> bool:
    return "".join(words_of(cell)) == "".join(words_of(heading))


def _is_remark(cells: Sequence[str]) -> bool:
    marked = cells[0].startswith("#") and not _ERROR.fullmatch(cells[0])
    return marked and not any(cell[:1].isdigit() for cell in cells)


def _nearest(cell: str, columns: Iterable[str], cutoff: float) -> str:
    return "".join(get_close_matches(plain(cell), sorted(columns), 1, cutoff))
