"""A roster as a spreadsheet, with a row for each line and a column for each day. People change it by hand."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from impacs.formats.roster.week_csv import TOTAL
from impacs.formats.schedule.duties_csv import guarded, unguarded
from impacs.formats.spreadsheet.columns import Column, Layout, Row, Table
from impacs.formats.spreadsheet.sheets import read_sheets
from impacs.formats.spreadsheet.vocabulary import name_key
from impacs.model.clock import hours_and_minutes
from impacs.roster.model import DAY_NAMES, DAYS, Line, OpenDuty, Roster, Week
from impacs.roster.terms import RosterRules
from impacs.roster.validate import MAX_DUTIES, MAX_LINES
from impacs.text.findings import Findings, quoted

SHEET = "Roster"
NAMES = ("line", "kind", "garage", *DAYS)
LENGTHS = ("content", "paid", "driving", "shortest_rest", "longest_rest")
_DAY_OFF = re.compile(r"|(day )?off|rest( day)?|r|rdo?|r/d|x|[-\u2013\u2014]+")

GRID = Layout(
    "the lines of a roster",
    {
        **{
            day: Column(f"{day}, {name}, {name[:2]}, {name[:4]}, {name[:5]}")
            for day, name in zip(DAYS, DAY_NAMES, strict=True)
        },
        "line": Column("line, line name, name, week, roster line"),
        "kind": Column("kind, line kind, type"),
    },
    DAYS,
)


def grid_rows(roster: Roster) -> Iterator[tuple[list[str], list[float]]]:
    """For each line, its cells under `NAMES` and its minutes under `LENGTHS`."""
    for line in roster.lines:
        yield (
            [line.name, line.kind, line.garage, *(*line.days, *[""] * 7)[:7]],
            [line.content, line.paid_minutes, line.driving_minutes, line.shortest_rest, line.longest_rest],
        )


def grid_to_csv(roster: Roster) -> str:
    """The text of roster.csv. An apostrophe goes before a name that a spreadsheet would not keep as text."""
    text = io.StringIO()
    rows = ([*map(guarded, names), *map(hours_and_minutes, lengths)] for names, lengths in grid_rows(roster))
    csv.writer(text).writerows([(*NAMES, *LENGTHS), *rows])
    return text.getvalue()


def read_grid(path: Path, week: Week, rules: RosterRules) -> Roster:
    """The lines of a grid, in its order, with all other duties open. Its figures are not read.

    A cell that names no duty of its day is kept as it is, for the judge to name.
    """
    findings = Findings(str(path))
    table = _table(path, findings)
    if not table.has("kind") and len(rules.kind) > 1:
        cause = "the rules have several kinds of line, so the roster needs the column kind"
        raise table.sheet.findings.fatal(table.line, cause)
    if rules.pattern == "rotating" and table.places["sun"] < table.places["mon"]:
        findings.warn("Sunday's column comes first, but each Sunday is taken to end its line's week")
    kinds = _Spellings(kind.name for kind in rules.kind)
    duties = [_Spellings(duty.name for duty in week.duties if duty.day == day) for day in range(7)]
    lines = [line for row in table.rows() if (line := _line(row, rules, kinds, duties))]
    table.others()  # for a day that is there twice
    if len(lines) > MAX_LINES:
        findings.fault(0, f"has {len(lines):,} lines; the limit is {MAX_LINES:,}")
    findings.check()
    held = {(day, name) for line in lines for day, name in enumerate(line.days)}
    left = (OpenDuty(duty.day, duty.name) for duty in week.duties if (duty.day, duty.name) not in held)
    findings.log_notes()
    return Roster(tuple(lines), tuple(left))


def _table(path: Path, findings: Findings) -> Table:
    sheets = read_sheets(path, findings, GRID.is_heading, 2 * MAX_DUTIES)
    if not (tables := [GRID.nearest(sheet) for sheet in sheets if sheet.rows]):
        raise findings.fatal(0, "is empty")
    whole = [table for table in tables if not table.missing] or [max(tables, key=Table.merit)]
    table = next((each for each in whole if each.sheet.name == SHEET), whole[0])
    if others := [each.sheet.name for each in whole if each is not table]:
        findings.warn(f"the lines are read from the sheet {table.sheet.name}; not used: {', '.join(others)}")
    table.check_header()
    return table


class _Spellings:
    """Finds a name that a person has typed in another case, or that a spreadsheet has made a number of."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self._names:
            self._alike[self._key(name)].append(name)

    def find(self, cell: str) -> str:
        """The name that a cell stands for, or nothing."""
        for text in (cell, unguarded(cell)):
            if text in self._names:
                return text
        alike = self._alike.get(self._key(unguarded(cell)), [])
        return alike[0] if len(alike) == 1 else ""

    @staticmethod
    def _key(name: str) -> str:
        number = re.fullmatch(r"0*(\d+)(\.0+)?", name)
        return number[1] if number else name_key(name)


def _line(row: Row, rules: RosterRules, kinds: _Spellings, duties: list[_Spellings]) -> Line | None:
    cells = [row[day] and row.needed(day) for day in DAYS]
    found = [of_day.find(cell) for of_day, cell in zip(duties, cells, strict=True)]
    name = unguarded(re.sub(r"^(\d+)\.0$", r"\1", row["line"] and row.needed("line")))
    if not row["kind"] and (not any(cells) or TOTAL.fullmatch(name)):
        row.findings.note(f"line {row.line} is taken for a remark or a total, and is passed over")
        return None
    days = (
        duty or ("" if _DAY_OFF.fullmatch(name_key(cell)) else unguarded(cell))
        for duty, cell in zip(found, cells, strict=True)
    )
    line = Line(name, kinds.find(row["kind"]) or unguarded(row["kind"]), tuple(days))
    if not line.kind and len(rules.kind) > 1:
        row.fault(f"kind is blank; write one of {', '.join(quoted(kind.name) for kind in rules.kind)}")
    return line if line.kind else replace(line, kind=rules.kind[0].name)
