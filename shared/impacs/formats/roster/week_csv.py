"""week.csv, and a week that was typed as a table: a row for each duty, on one day or on several."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from impacs.formats.schedule.duties_csv import guarded, unguarded
from impacs.formats.spreadsheet.clock import Clock
from impacs.formats.spreadsheet.columns import Column, Layout, Row, Table
from impacs.formats.spreadsheet.day_names import days_named, days_of_cells
from impacs.formats.spreadsheet.sheets import Sheet, read_sheets
from impacs.formats.spreadsheet.vocabulary import name_key, words_of
from impacs.model.clock import DAY, hours_and_minutes
from impacs.model.names import composed
from impacs.roster.model import DAYS, DayDuty, Week
from impacs.roster.validate import MAX_DUTIES, week_faults
from impacs.text.findings import Findings, quoted

WEEK_CSV = "week.csv"
TOTAL = re.compile(r"((grand|sub) ?)?totals?:?", re.IGNORECASE)
LONGEST_WRAP = 18 * 60  # a longer duty whose clock wraps at midnight is more likely a slip


def _lengths(*words: str) -> Column:
    forms = ("{} minutes", "{} mins", "{}", "{} time", "{} hours", "{} hrs", "hours {}", "minutes {}")
    return Column(", ".join(form.format(word) for word in words for form in forms))


WEEK = Layout(
    "a week's duties",
    {
        "day": Column("day, days, weekday, day type, day name, service day, operating day, date"),
        "duty": Column("duty, duty number, run, run id, duty name"),
        "type": Column("type, duty type"),
        "garage": Column("garage, garage name"),
        "sign_on": Column("sign on, sign on time, book on, report, report time, start, start time"),
        "sign_off": Column("sign off, sign off time, book off, clear, clear time, end, end time"),
        "paid_minutes": _lengths("paid", "pay"),
        "driving_minutes": _lengths("driving", "drive", "platform"),
    },
    ("duty", "sign_on", "sign_off", "paid_minutes"),
)


def week_to_csv(week: Week) -> str:
    """The text of week.csv. Only a name that a spreadsheet would run as a formula gets an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(WEEK.columns)
    for duty in sorted(week.duties, key=lambda each: each.day):
        names = [
            guarded(name) if re.match(r"[\s'=+\-@]", name) else name
            for name in (duty.name, duty.type, duty.garage)
        ]
        times = map(hours_and_minutes, (duty.sign_on, duty.sign_off))
        lengths = (f"{minutes:.12g}" for minutes in (duty.paid_minutes, duty.driving_minutes))
        writer.writerow([DAYS[duty.day], *names, *times, *lengths])
    return text.getvalue()


def read_week_table(path: Path, findings: Findings | None = None) -> Week:
    """The week in a CSV file or a workbook. Without a column of days, each sheet is named for its days."""
    findings = (findings or Findings()).of(path)
    sheets = [each for each in read_sheets(path, findings, WEEK.is_heading, 2 * MAX_DUTIES) if each.rows]
    rows = (each for table in _tables(sheets, findings) for each in _duties(table))
    if len(found := list(islice(rows, MAX_DUTIES + 1))) > MAX_DUTIES:
        row = found[-1][0]
        raise row.findings.fatal(row.line, f"the week has more than the limit of {MAX_DUTIES:,} duties")
    week = Week(tuple(duty for _, duty in found), composed(path.stem))
    for number, cause in week_faults(week):
        if number >= 0:
            found[number][0].fault(cause)
        elif found or not findings.faults:
            findings.fault(0, cause)
    for column in ("type", "garage"):
        _require_one_spelling([(row, getattr(duty, column)) for row, duty in found], column)
    findings.check()
    return Week(week.duties, week.name, tuple(findings.notes))


def _tables(sheets: Sequence[Sheet], findings: Findings) -> list[Table]:
    if not (tables := [WEEK.nearest(sheet) for sheet in sheets]):
        raise findings.fatal(0, "is empty")
    used = [table for table in tables if not table.missing] or [max(tables, key=Table.merit)]
    if others := [table.sheet.name for table in tables if table not in used]:
        findings.note(f"these sheets are not used: {', '.join(others)}")
    return used


def _duties(table: Table) -> Iterator[tuple[Row, DayDuty]]:
    rows, sheet_days = [row for row in table.rows() if not _is_total(row)], days_named(table.sheet.name)
    table.note_unused(table.others())
    if not table.has("day") and not sheet_days and rows:
        raise table.sheet.findings.fatal(table.line, f"a table of {WEEK.title} needs the column day")
    days = days_of_cells({row["day"] for row in rows})
    clock = Clock(
        rows, ("sign_on", "sign_off"), {each: table.heading(each) for each in ("sign_on", "sign_off")}
    )
    if clock.dates:
        raise table.sheet.findings.fatal(table.line, "sign_on and sign_off hold dates; give only the times")
    units = {column: _unit(table, column, rows) for column in ("paid_minutes", "driving_minutes")}
    for row in rows:
        known = len(row.findings.faults)
        if not (on := days[row["day"]] if table.has("day") else sheet_days):
            hint = "write a day such as mon, or days such as mon-fri"
            row.fault(
                f"day: {quoted(row['day'])} is no day of one week; {hint}" if row["day"] else "day is blank"
            )
        name, kind, garage = (unguarded(row.needed(column)) for column in ("duty", "type", "garage"))
        sign_on, sign_off = _times(row, clock)
        paid, driving = (_minutes(row, column, unit) for column, unit in units.items())
        if len(row.findings.faults) == known:
            yield from (
                (row, DayDuty(day, name, kind, garage, sign_on, sign_off, paid, driving)) for day in on
            )


def _is_total(row: Row) -> bool:
    labelled = any(TOTAL.fullmatch(row[column]) for column in ("day", "duty"))
    if is_total := labelled and not (row["sign_on"] or row["sign_off"]):
        row.findings.note(f"line {row.line} is taken for a total, and is passed over")
    return is_total


def _times(row: Row, clock: Clock) -> tuple[int, int]:
    def time(column: str) -> int:
        if match := re.fullmatch(r"[-\u2212](\d\d?):([0-5]\d)(:00)?", row[column]):
            return -(int(match[1]) * 60 + int(match[2]))
        return clock.time(row, column) or 0

    sign_on, sign_off = time("sign_on"), time("sign_off")
    if 0 <= sign_off < sign_on < DAY and sign_off + DAY - sign_on <= LONGEST_WRAP:
        row.findings.note("a duty that signs off before it signs on is taken to end after midnight")
        sign_off += DAY
    return sign_on, sign_off


def _unit(table: Table, column: str, rows: Sequence[Row]) -> int:
    """The minutes in a bare number of a column. The heading must say so if they are hours."""
    said = set(words_of(table.heading(column)))
    if said & {"hours", "hrs", "h"}:
        return 60
    numbers = [number for row in rows if (number := _number(row[column])) is not None]
    if numbers and 0 < max(numbers) <= 24:
        cause = f"the numbers under {quoted(table.heading(column))} are too small for minutes"
        if not said & {"minutes", "mins", "min"}:
            hint = "if they are decimal hours, put the word hours in the heading; or write them as H:MM"
            raise table.sheet.findings.fatal(table.line, f"{cause}; {hint}")
        table.sheet.findings.warn(f"{cause}, but are read as such")
    return 1


def _number(text: str) -> float | None:
    """A plain number. In 1,234 the comma could be a decimal point or could part thousands, so it is none."""
    if re.fullmatch(r"\+?(\d{1,9}(\.\d*|,\d+)?|[.,]\d+)([eE][-+]?\d\d?)?", text, re.ASCII):
        return None if re.fullmatch(r"[1-4],\d{3}", text) else float(text.replace(",", "."))
    return None


def _minutes(row: Row, column: str, unit: int) -> float:
    if column not in row.cells:
        return 0
    if match := re.fullmatch(r"(\d\d?)[:h]([0-5]\d)(?::([0-5]\d))?", text := row[column]):
        return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60
    if (number := _number(text)) is None:
        cause = f"{column}: {quoted(text)} is not a length; write minutes, as in 480 or 487.5, or H:MM"
        row.fault(cause if text else f"{column} is blank")
    return round((number or 0) * unit, 9)


def _require_one_spelling(named: Sequence[tuple[Row, str]], column: str) -> None:
    """`Split` beside `split` would escape a rule, and `north` beside `North` would be another garage."""
    first: dict[str, str] = {}
    for row, name in named:
        if (spelt := first.setdefault(name_key(name), name)) != name:
            row.fault(f"{column}: {quoted(name)} is spelt {quoted(spelt)} above; use one spelling")
