"""The columns of the tables of work, and a warning for a column that is passed over but may matter."""

import re
from collections.abc import Sequence

from impacs.formats.spreadsheet.columns import Column, Layout, Table
from impacs.formats.spreadsheet.day_names import day_named
from impacs.formats.spreadsheet.vocabulary import hints, plain
from impacs.formats.tables.days import names_days
from impacs.formats.tables.events import names_events
from impacs.text.findings import quoted

_TIME = re.compile(r"(?<![^\W\d_T])\d\d?[:.h]\d\d")
_PARTING = re.compile("cancel|status|jobtype|deleted|season|^period$|version|scenario|valid|^mode$")


def _are_times(cells: Sequence[str]) -> bool:
    timely = sum(bool(_TIME.search(cell)) and len(re.findall("[a-z]", cell)) < 5 for cell in cells)
    return 2 * timely > len(cells)


def _may_be_times(cells: Sequence[str]) -> bool:
    return _are_times(cells) or all(re.fullmatch(r"\d{1,4}|\d+[.,]\d+", cell) for cell in cells)


def _are_places(cells: Sequence[str]) -> bool:
    return not _are_times(cells)


def _are_offsets(cells: Sequence[str]) -> bool:
    """Days that are only 1 and 2 are more likely two days."""
    small = all(re.fullmatch(r"[-+]?[012](\.0)?", cell) for cell in cells)
    return small and any(cell[0] in "-+0" for cell in cells)


def _time(side: str, movement: str, other: str, more: str = "") -> Column:
    names = f"{side} time, {side}, {movement} time, {movement}, {other} time"
    return Column(names, f"{other}, board {side}, board {side} time{more}", _may_be_times)


def _place(other: str, side: str, movement: str) -> Column:
    forms = ("place name", "name", "place", "relief place")
    names = [f"{word} {form}" for form in forms for word in (other, side, movement)]
    return Column(
        ", ".join([other, *names, f"{side} {other}", f"{movement} {other}"]),
        f"{side}, {movement}",
        _are_places,
    )


def _offset(names: str, guesses: str, *sides: str) -> Column:
    names += ", ".join(f"{side} day offset, {side} time day offset" for side in sides)
    return Column(names, guesses + ", ".join(f"{side} offset, {side} day" for side in sides), _are_offsets)


BOARD = Column("board, running board, block, block id, board name, vehicle board, bus, vehicle, vehicle name")
FROM, TO = _place("from", "start", "departure"), _place("to", "end", "arrival")
DAYS = {
    "offset": _offset("day offset, ", "offset, day, ", "start", "departure"),
    "end_offset": _offset("", "", "end", "arrival"),
    "day": Column(
        "day type, day, calendar, day name, day type name, calendar name, calendar type, service day, "
        "service day type, operating day, operating day type, day schedule, service calendar",
        "service, service name, service type, service schedule, schedule, schedule type, schedule name, "
        "operating schedule, type",
        names_days,
    ),
    "date": Column(
        "date, service date, operating date, trip date, calendar date, departure date, start date"
    ),
}
EVENT = Column(
    "event type, event, event name, trip type, event type name, crew event type, vehicle event type",
    "type, service type, piece type",
    names_events,
)
TRIP = {
    "board": BOARD,
    "start": _time("start", "departure", "from"),
    "end": _time("end", "arrival", "to", ", stop time"),
    "from": FROM,
    "to": TO,
    "trip": Column("trip"),
}
_LABELS = {
    "route": Column("route, route id, line, service, route name, service name"),
    "direction": Column("direction, direction id, direction name, route direction, trip direction"),
}
_GARAGE = Column("garage, garage name, home garage, board garage, vehicle garage, operating garage")
TRIPS = Layout("trips", {**TRIP, **DAYS, "event": EVENT, **_LABELS, "garage": _GARAGE}, ("start", "end"))
RELIEFS = Layout(
    "relief opportunities",
    {
        "board": BOARD,
        "time": Column("time, relief time, arrival time, arrival", "relief, stop time", _may_be_times),
        "departure": Column("departure time, departure", "", _may_be_times),
        "point": Column("point, relief point, place name, relief place name"),
        **DAYS,
        "offset": _offset("day offset, time day offset, ", "offset, day, ", "arrival"),
        "end_offset": _offset("", "", "departure"),
        **_LABELS,
    },
    ("board", "time"),
)

# What a column may give, and the ideas in a heading that suggest so.
_WEIGHTY = {
    "offset": ("a day offset", {"offset"}),
    "day": ("the day", {"day", "calendar", "date"}),
    "event": ("the kind of event", {"event"}),
    "board": ("the bus", {"board", "vehicle", "duty"}),
    "from": ("a place", {"place", "from", "to"}),
    "point": ("a place", {"place"}),
}


def note_other_columns(table: Table, section: str) -> None:
    """Warn of each unused column that looks as if it matters, and name the rest.

    `section` is the table of the settings that names this table's columns.
    """
    rest = []
    for place in table.others():
        if column := _likely_column(table, place):
            table.sheet.findings.warn(
                f"the column {quoted(table.header[place])} is not used, but may give {_WEIGHTY[column][0]}; "
                f"if so, name it as `{column}` under [{section}] in the settings"
            )
        elif _parts_the_work(table, place):
            table.sheet.findings.warn(
                f"the column {quoted(table.header[place])} is not used: its rows are read alike, whether it "
                f"says {' or '.join(map(quoted, table.sample(place)[:2]))}"
            )
        elif _adds_work(table, place):
            table.sheet.findings.warn(
                f"the column {quoted(table.header[place])} is not used, but may give further work; "
                "give each trip or dead run a row of its own"
            )
        else:
            rest.append(place)
    table.note_unused(rest)
    if table.has("offset") and "offset" not in {*hints(table.heading("offset")), *table.layout.named}:
        heading = quoted(table.heading("offset"))
        table.sheet.findings.note(f"the column {heading} is read as a day offset, so 1 adds 24 hours")


def _likely_column(table: Table, place: int) -> str:
    heading, cells = table.header[place], table.sample(place)
    said = set(hints(heading))
    if names_days(cells) or names_days([heading]) or day_named(heading) is not None:
        said.add("day")
    if names_events(cells) or {"trip", "type"} <= said:
        said.add("event")
    if "valid" in plain(heading):  # from one date to another
        said -= {"from", "to"}
    if "type" in said:  # a type of vehicle is not the bus
        said -= {"board", "vehicle", "duty", "place"}
    if table.has("date"):
        said -= {"date"}
    wanted = table.layout.columns.keys() - table.layout.named.keys()
    lacking = [column for column in _WEIGHTY if cells and column in wanted and not table.has(column)]
    return next((column for column in lacking if said & _WEIGHTY[column][1]), "")


def _parts_the_work(table: Table, place: int) -> bool:
    """Several garages, days, seasons or jobs, or trips that are cancelled, would be scheduled as one."""
    heading, cells = table.header[place], table.sample(place)
    halves = {plain(cell) for cell in cells} == {"am", "pm"}
    said = hints(heading) & {"garage", "offset", "day", "calendar"}
    return len(cells) > 1 and bool(halves or said or _PARTING.search(plain(heading)))


def _adds_work(table: Table, place: int) -> bool:
    """A row may stand for a trip at each headway, or for a second trip or a pull-out too."""
    heading, cells = table.header[place], table.sample(place)
    second = hints(heading) & {"start", "end", "departure", "arrival"} and re.search("[2-9]", heading)
    timed = (second or plain(heading).startswith("pull")) and _are_times(cells)
    return bool(cells and (timed or re.search("headway|frequency", plain(heading))))
