"""Finds the part of a table, or the sheet of a workbook, that holds the work of one date of a week."""

import datetime
from collections.abc import Sequence

from impacs.formats.spreadsheet.clock import Clock
from impacs.formats.spreadsheet.columns import Table
from impacs.formats.spreadsheet.dates import day_numbers
from impacs.formats.spreadsheet.day_names import days_named
from impacs.formats.spreadsheet.sheets import Sheet
from impacs.formats.tables.days import by_day
from impacs.text.findings import Findings, quoted
from impacs.wording import some, spelt_out

_HINT = "write dates, or days such as Monday, Sat, Mon-Fri or Weekday"


def sheet_on(date: datetime.date, sheets: Sequence[Sheet], findings: Findings) -> str:
    """The name of the date's sheet, if several sheets are named for days. Otherwise it is empty."""
    named = {sheet.name: days for sheet in sheets if sheet.rows and (days := days_named(sheet.name))}
    if len(named) < 2:
        return ""
    if len(own := [name for name, days in named.items() if date.weekday() in days]) > 1:
        raise findings.fatal(0, f"the sheets {some(own)} are all for {date:%A}; put their work on one")
    if not own:
        raise findings.no_service(f"no sheet is named for {spelt_out(date)}")
    return own[0]


def days_on(date: datetime.date, table: Table) -> tuple[str, ...]:
    """The table's days whose work is done on a date, as the setting `day` names them."""
    findings, time = table.sheet.findings, "start" if "start" in table.layout.columns else "time"
    rows = table.rows()
    if not any(days := by_day(rows, time)):
        if Clock(rows, (time,)).first_day:
            return (date.isoformat(),)
        raise findings.fatal(table.line, f"is the work of one day; for a week, add a column day, and {_HINT}")
    cells = {
        name: [own[0][column].removesuffix(" 00:00:00") for column in ("date", "day")]
        for name, own in days.items()
    }
    dates = day_numbers([cell for own in cells.values() for cell in own], near=date)
    chosen, unknown = [], []
    for name, own in cells.items():
        if dated := [dates[cell] for cell in own if cell in dates]:
            chosen += [name] * (dated[0] == date.toordinal())
        elif weekdays := days_named(own[1]) or days_named(own[0]):
            chosen += [name] * (date.weekday() in weekdays)
        else:
            unknown.append(quoted(name))
    if unknown:
        cause = f"cannot tell on which days of the week to work {some(unknown, 20)}; {_HINT}"
        if len(unknown) == len(days):
            raise findings.fatal(0, cause)
        findings.warn(f"{cause}. That work is left out")
    if not chosen:
        raise findings.no_service(f"has no work for {spelt_out(date)}; its days are {some(list(days))}")
    return tuple(chosen)
