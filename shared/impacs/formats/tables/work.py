"""Decides what kind of table a sheet holds, and takes one day's work from it."""

from collections.abc import Sequence

from impacs.formats.spreadsheet.clock import Clock
from impacs.formats.spreadsheet.columns import Row, Table
from impacs.formats.spreadsheet.sheets import Sheet
from impacs.formats.spreadsheet.vocabulary import name_key, plain
from impacs.formats.tables.days import by_day, chosen_days
from impacs.formats.tables.events import Events
from impacs.formats.tables.layouts import RELIEFS, TRIPS, note_other_columns
from impacs.formats.tables.spans import Timeline, Work, lasting
from impacs.model.clock import DAY
from impacs.model.validate import MAX_BOARDS, MAX_POINTS
from impacs.text.findings import Findings, quoted
from impacs.timetable.table_settings import Reading

_DUTY_HEADINGS = frozenset(map(plain, ("duty", "spell", "sign_on", "penalty", "overridden")))


def is_heading(cell: str, reading: Reading) -> bool:
    """Whether a cell names a column of either kind of table."""
    return any(layout.with_headings(reading.columns.given()).is_heading(cell) for layout in (TRIPS, RELIEFS))


def lists_duties(sheet: Sheet) -> bool:
    """The spells of the duties.csv or duties.xlsx that we write would pass for trips."""
    return _DUTY_HEADINGS.issubset(map(plain, next(iter(sheet.rows.values()), [])[:200]))


def work_table(sheet: Sheet, reading: Reading) -> Table:
    """The sheet as a table of trips or of relief opportunities, whichever it is more like."""
    named = reading.columns.given()
    trips, reliefs = (layout.with_headings(named).nearest(sheet) for layout in (TRIPS, RELIEFS))
    if named.get("time") or named.get("start"):
        return reliefs if named.get("time") else trips
    same_arrival = trips.heading("end") == reliefs.heading("time")
    same = same_arrival and trips.heading("start") == reliefs.heading("departure")
    if same and not trips.missing and not (trips.has("from") and trips.has("to")):
        return trips if _arrivals_follow_departures(trips, reliefs.has("point")) else reliefs
    return max(trips, reliefs, key=Table.merit)


def _arrivals_follow_departures(trips: Table, has_point: bool) -> bool:
    """Arrival and departure suit both kinds. At a relief the bus arrives first; a trip arrives last."""
    if has_point:
        return False
    rows = [Row(line, cells, trips.sheet.findings) for line, cells in trips.cells(("start", "end"), 1000)]
    clock = Clock(rows, ("start", "end"))
    lengths = [
        (clock.of_day(row["end"]) - clock.of_day(row["start"])) % DAY if row["start"] and row["end"] else 0
        for row in rows
    ]
    return 2 * sum(0 < length < 18 * 60 for length in lengths) >= len(lengths)


def find_work(table: Table, reading: Reading) -> Work:
    """The rows of each bus, in order of time. In a table with no buses, each trip stands alone."""
    findings, trips = table.sheet.findings, "start" in table.layout.columns
    times = ("start", "end") if trips else ("time", "departure")
    if not table.places:
        kinds = " or ".join(f"{layout.title} ({', '.join(layout.required)})" for layout in (TRIPS, RELIEFS))
        raise findings.fatal(table.line, f"expected the headings of a table of {kinds}")
    _count(table)
    rows = table.rows()
    note_other_columns(table, "columns")
    if table.has("from") != table.has("to"):
        raise findings.fatal(table.line, "give both of the columns from and to, or neither")
    days = by_day(rows, times[0])
    wanted = reading.day if any(days) else ()
    rows = chosen_days(days, wanted, findings)
    events = Events(rows, reading)
    events.warn_of_moves(rows, findings)
    rows = events.driving(rows, findings)
    _warn_of_twins(rows, findings)
    timeline = Timeline(rows, {column: table.heading(column) for column in times}, either=not trips)
    work = timeline.with_night_boards(timeline.gather("board"))
    if timeline.is_dated:
        work = timeline.on_one_date(work, () if wanted else reading.day, findings)
    elif reading.day and not wanted and rows:
        chosen_days(days, reading.day, findings)  # says that there is no such day
    work = lasting(work, "bus", findings) if trips else work
    if not work:
        findings.check()
        raise findings.fatal(table.line, f"there are no {table.layout.title} below the headings")
    return work


def _count(table: Table) -> None:
    """Refuse too many buses or places before any row is converted. A place may be spelt in several ways."""
    for what, columns, most in (
        ("buses", ["board"], MAX_BOARDS),
        ("places", ["from", "to", "point"], 10 * MAX_POINTS),
    ):
        count = max(len(table.values(table.places[column])) if table.has(column) else 0 for column in columns)
        if count > most:
            limit = MAX_POINTS if what == "places" else most
            raise table.sheet.findings.fatal(0, f"has {count:,} {what}; the limit is {limit:,}")


def _warn_of_twins(rows: Sequence[Row], findings: Findings) -> None:
    """Running numbers are exact, but 7 and 07 in one table are more likely one bus than two."""
    spelt: dict[str, str] = {}
    for number in dict.fromkeys(row["board"] for row in rows):
        if (other := spelt.setdefault(name_key(number).lstrip("0") or number[:1], number)) != number:
            findings.warn(f"{quoted(other)} and {quoted(number)} are taken to be different buses")
            return
