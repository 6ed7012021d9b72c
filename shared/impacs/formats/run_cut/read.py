"""Reads a run cut as duties. Pay, signing times and stand-by are left to the rules."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from impacs.errors import InputError
from impacs.formats.run_cut.buses import Buses
from impacs.formats.run_cut.legs import Leg
from impacs.formats.run_cut.spells import Cutter
from impacs.formats.run_cut.table import find_table
from impacs.formats.schedule.duties_csv import unguarded
from impacs.formats.spreadsheet.clock import Clock
from impacs.formats.spreadsheet.columns import Row, Table
from impacs.formats.spreadsheet.dates import day_numbers
from impacs.formats.tables.days import Days, by_day, chosen_days
from impacs.formats.tables.events import Event, Events
from impacs.formats.tables.layouts import note_other_columns
from impacs.formats.tables.spans import Timeline, lasting
from impacs.model.clock import DAY
from impacs.model.schedule import Blocking, Duty, Schedule, Spell
from impacs.problem import Problem
from impacs.text.findings import Findings, quoted
from impacs.text.toml_model import Loader
from impacs.timetable.table_settings import Reading
from impacs.wording import some

_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")


def read_run_cut(path: str | Path, problem: Problem | None = None) -> Schedule:
    """The duties of a table. Given their problem, they are fitted to its boards, and so are on its blocks."""
    findings, duties, fitted = Findings(str(path)), [], False
    with findings.gathering():
        reading = _reading(problem)
        table = find_table(Path(path), reading, findings)
        duties, fitted = _duties(table, reading, problem), not _is_exact(table)
    findings.check()
    findings.log_notes()
    own = problem.buses.blocking if problem and fitted else None
    return Schedule(tuple(duties), blocking=own and Blocking(own.blocks, own.method))


def _is_exact(table: Table) -> bool:
    """The table that IMPACS writes gives its spells exactly."""
    return (table.heading("duty"), table.heading("spell")) == ("duty", "spell") and not table.has("event")


def _reading(problem: Problem | None) -> Reading:
    """What the problem's settings say of reading tables. One that was built in Python may hold any text."""
    with suppress(InputError, ValidationError):
        # The faults of this loader are the file's other keys.
        return Reading.model_validate(Loader(problem.settings if problem else "", Findings()).tidy(Reading))
    return Reading()


def _duties(table: Table, reading: Reading, problem: Problem | None) -> list[Duty]:
    findings, exact = table.sheet.findings, _is_exact(table)
    buses = Buses(problem.buses) if problem and not exact else None
    rows = table.rows()
    note_other_columns(table, "run_cut_columns")
    days = by_day(rows, "start")
    rows = _of_days(days, _days_of_problem(days, reading, buses), findings)
    legs = _legs(table, rows, reading, buses)
    by_event = table.has("event") or table.has("trip")
    types = {name: _type(name, [leg.span.row for leg in each]) for name, each in legs.items()}
    flags = {name: {key: _flag(each, key) for key in ("locked", "overridden")} for name, each in legs.items()}
    findings.check()
    if problem and (by_event or table.heading("type").lower() != "type"):
        types = _known_types(types, problem, findings)
    if exact:
        spells = {name: [_spell(leg) for leg in each] for name, each in legs.items()}
    else:
        spells = Cutter(legs, findings, buses, _judge(problem) if problem else None).spells(by_event)
    duties = [
        Duty(
            types[name],
            tuple(each),
            unguarded(name),
            locked=flags[name]["locked"],
            overridden=flags[name]["overridden"],
        )
        for name, each in spells.items()
        if each
    ]
    if idle := [name for name in dict.fromkeys(row["duty"] for row in rows) if name and not spells.get(name)]:
        if not duties:
            raise findings.fatal(0, "none of its duties drives a bus of this problem; is it for another day?")
        findings.note(
            f"these {len(idle)} duties drive no bus of this problem, and are passed over: {some(idle)}"
        )
    return duties


def _days_of_problem(days: Days, reading: Reading, buses: Buses | None) -> Sequence[str]:
    """The day that the settings choose; or else the one whose rows suit the buses best.

    The runs of one date may have several services, so any other that works further trips goes with it.
    """
    if reading.day and {day.casefold() for day in reading.day} <= set(map(str.casefold, days)):
        return reading.day
    if not buses or len(days) < 2:
        return ()
    work = {day: _work_found(rows, buses) for day, rows in days.items()}
    best, *others = sorted(days, key=lambda day: (-len(work[day]), day != buses.service))
    chosen, taken = [best], set(work[best])
    for day in others:
        trips = [row["trip"] for row in days[day] if row["trip"]]
        if trips and work[day] and not work[day] & taken and any(map(buses.runs, trips)):
            chosen.append(day)
            taken |= work[day]
    return chosen


def _work_found(rows: Sequence[Row], buses: Buses) -> set[tuple[str, int]]:
    """The trips or pieces of work that start when a row says so."""
    clock, found = Clock(rows, ("start",)), set()
    by_trip = any(buses.runs(row["trip"]) for row in rows)
    for row in rows:
        time = clock.of_day(row["start"])
        if by_trip:
            starts = [start for _, start, _ in buses.runs(row["trip"])]
        else:
            starts = [r.departure for b in buses.numbered(row["board"]) for r in buses.boards[b].reliefs]
        if any(start % DAY == time for start in starts):
            found.add((row["trip" if by_trip else "board"], time))
    return found


def _of_days(days: Days, wanted: Sequence[str], findings: Findings) -> list[Row]:
    """The rows of those days. A run's name need be unique only within its service."""
    rows, first = [], dict[str, str]()
    for row in chosen_days(days, wanted, findings, advise=not wanted):
        day = row["day"].casefold()
        if (
            row["duty"]
            and first.setdefault(row["duty"], day) != day
            and row["trip"] + row["spell"] + row["event"]
        ):
            row = replace(row, cells={**row.cells, "duty": f"{row['duty']} ({row['day']})"})
        rows.append(row)
    return rows


def _legs(table: Table, rows: Sequence[Row], reading: Reading, buses: Buses | None) -> dict[str, list[Leg]]:
    """The work of each duty, in order of time."""
    findings, events = table.sheet.findings, Events(rows, reading)
    by_trip = buses is not None and buses.knows_trips and table.has("trip")
    standing = {
        row.line
        for row in rows
        if row["spell"] and row["board"] and events.of(row) in (Event.STANDING, Event.BREAK)
    }
    breaks = defaultdict(list)
    for row in rows:
        if events.of(row) is Event.BREAK:
            breaks[row["duty"]].append(row.line)
    driving = {row.line for row in events.driving(rows, findings)}
    rows = [row for row in rows if row.line in driving or row.line in standing]
    timeline = Timeline(rows, {key: table.heading(key) for key in ("start", "end")})
    work = timeline.gather("duty")
    if timeline.is_dated:
        work = timeline.on_one_date(
            work, () if table.has("day") else list(day_numbers(reading.day)), findings
        )
    legs: dict[str, list[Leg]] = {}
    # A feed's trip may last less than a minute.
    work = lasting(
        work, "duty", findings, lambda row: row.line in standing or (buses and buses.runs(row["trip"]))
    )
    for name, spans in work.items():
        if buses and by_trip and _works_elsewhere([span.row for span in spans], buses):
            continue
        lines, previous = breaks[name], spans[0].row.line
        for span in spans:
            row = span.row
            if row["board"]:
                row.needed("board")
            elif not by_trip:
                row.fault("board is blank" + ", and the problem does not name its trips" * bool(row["trip"]))
            after_break = bisect_left(lines, previous) != bisect_left(lines, row.line)
            legs.setdefault(name, []).append(Leg(span, row.line in standing, after_break))
            previous = row.line
    return legs


def _works_elsewhere(rows: Sequence[Row], buses: Buses) -> bool:
    """An operator's export has the runs of its trams and its other garages too."""
    return not any(buses.runs(row["trip"]) or buses.numbered(row["board"]) for row in rows)


def _spell(leg: Leg) -> Spell:
    span = leg.span
    return Spell(leg.number, span.first, span.last, unguarded(span.row["from"]), unguarded(span.row["to"]))


def _type(name: str, rows: Sequence[Row]) -> str:
    kind = next((row["type"] for row in rows if row["type"]), "")
    for row in rows:
        if row["type"].lower() not in ("", kind.lower()):
            row.fault(f"duty {name} is of type {quoted(row['type'])} here, and {quoted(kind)} on another row")
    return unguarded(kind)


def _known_types(types: dict[str, str], problem: Problem, findings: Findings) -> dict[str, str]:
    """Another system has its own names for the types of duty."""
    known = {"", *(name.lower() for name in problem.agreement.type_names)}
    if unknown := [quoted(kind) for kind in dict.fromkeys(types.values()) if kind.lower() not in known]:
        findings.note(f"the agreement has no type {some(unknown)}, so each such duty gets its best type")
    return {name: kind if kind.lower() in known else "" for name, kind in types.items()}


def _flag(legs: Sequence[Leg], column: str) -> bool:
    rows = [leg.span.row for leg in legs]
    for row in (row for row in rows if row[column].lower() not in _YES + _NO):
        row.fault(f"{column}: expected yes, no or a blank, not {quoted(row[column])}")
    return any(row[column].lower() in _YES for row in rows)


def _judge(problem: Problem) -> Callable[[Sequence[Spell]], bool]:
    """Whether some spells make a legal duty. The rules are loaded only if they are asked."""
    from impacs.agreement.assess import rejudge
    from impacs.agreement.rules import Rules

    rules = cache(lambda: Rules(problem.buses, problem.agreement))
    return lambda spells: not rejudge(rules(), Duty("", tuple(spells))).breaches
