"""Writes the settings that were used, so that passing them back gives the same problem."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from impacs.agreement.values import Terms
from impacs.text.toml_model import VERSION_LINE
from impacs.text.toml_writer import toml_value
from impacs.timetable.garages import called, entry_of
from impacs.timetable.places import Place, Places
from impacs.timetable.settings import ListedPoint, RouteRule, Settings
from impacs.timetable.table_settings import RunCutReading
from impacs.timetable.workday import Workday

WIDTH = 100


def settings_text(day: Workday, places: Places, points: Sequence[Place], notes: Sequence[str]) -> str:
    """The text of settings.toml. `points` are the relief points."""
    settings, points = places.settings, [point for point in points if point not in places.garages]
    routes = ", ".join(map(toml_value, sorted({j.route.name for j in day.journeys if not j.dead_run})))
    lines = [
        *_comment(
            "What was assumed about the timetable. Correct it, and pass it back with --settings. Any key may "
            'be left out. Lengths of time are minutes, or "H:MM" in quotes.'
        ),
        "#",
        *(line for note in notes for line in _comment(note, "- ")),
        "",
        VERSION_LINE,
        f"date = {day.date}",
        "# Names or ids; an empty list is every agency.",
        f"agencies = {toml_value(settings.agencies)}",
        *_garages(day, places),
        *_comment(f"Short names or ids; an empty list is every bus route. These were scheduled: {routes}"),
        f"routes = {toml_value(settings.routes)}",
        "# Whether to go on even if most trips cannot be used.",
        f"allow_incomplete = {toml_value(settings.allow_incomplete)}",
        *_run_cut(settings),
        *_term_time(settings),
        *_garage_tables(day, places),
        *(
            line
            for name in ("blocks", "travel", "allowances")
            for line in _table(name, getattr(settings, name))
        ),
        *_table("reliefs", settings.reliefs.model_copy(update={"add_points": False})),  # they are listed now
        *_route_rules(settings),
        *_travel_times(places, points),
        *_relief_points(places, points),
        *_left_out(day),
    ]
    if not points:
        lines.insert(lines.index(VERSION_LINE) + 1, "relief_point = []  # only the garage")
    return "\n".join(lines) + "\n"


def _garages(day: Workday, places: Places) -> Iterator[str]:
    if day.garages:
        names = ", ".join(toml_value(day.stops[stop].name) for stop in day.garages)
        yield from _comment(f"Whose buses to schedule; an empty list is all of these: {names}")
        yield f"garages = {toml_value(places.settings.garages)}"


def _run_cut(settings: Settings) -> Iterator[str]:
    """How to read a run cut, where the settings say."""
    for key, field in RunCutReading.model_fields.items():
        if (value := getattr(settings, key)) != field.default:
            yield f"{key} = {toml_value(value)}"


def _term_time(settings: Settings) -> Iterator[str]:
    if not settings.term_time:
        yield "# Whether schools whose dates are not given are open on the day."
        yield f"term_time = {toml_value(settings.term_time)}"


def _garage_tables(day: Workday, places: Places) -> Iterator[str]:
    if len(places.crewed) == 1 and not places.settings.listed_garages:
        yield from _table("garage", _garage(places.garage))
        return
    yield ""
    yield from _comment(
        "Each bus and each crew has one garage. `buses` limits how many it has out at once, and `routes` "
        "which it may work. With a single [garage] in place of these, every crew reports there."
    )
    for garage in places.garages:
        entry, id = _garage(garage), garage.stops[0]
        if id in day.garages and called(garage.name, day)[:1] != [id]:  # its name would not find it again
            entry = entry.model_copy(update={"latitude": None, "longitude": None, "stop": id})
        yield from ("[[garage]]", *_keys(entry), "")


def _garage(garage: Place) -> Terms:
    latitude, longitude = garage.position or (None, None)
    stop = garage.beside.stops[0] if garage.beside and not garage.away else ""
    site = {"name": garage.name, "latitude": latitude, "longitude": longitude, "stop": stop}
    return entry_of(garage).model_copy(update=site)


def _comment(text: str, bullet: str = "") -> list[str]:
    plain = "".join(each if each.isprintable() else " " for each in text)
    indents = f"# {bullet}", "# " + " " * len(bullet)
    return textwrap.wrap(
        plain, WIDTH, initial_indent=indents[0], subsequent_indent=indents[1], break_on_hyphens=False
    )


def _keys(table: Terms) -> Iterator[str]:
    for key, field in type(table).model_fields.items():
        if (value := getattr(table, key)) not in (None, ""):
            remark = f"  # {field.description}" if field.description else ""
            yield f"{field.alias or key} = {toml_value(value)}{remark}"


def _table(name: str, table: Terms) -> list[str]:
    return ["", *_comment(table.__doc__ or ""), f"[{name}]", *_keys(table)]


def _route_rules(settings: Settings) -> Iterator[str]:
    yield ""
    yield from _comment(RouteRule.__doc__ or "")
    yield from ("# [[route_rule]]", '# routes = ["1"]', '# vehicle = "articulated"', "# alone = true")
    for rule in settings.route_rule:
        yield from ("", "[[route_rule]]", *_keys(rule))


def _travel_times(places: Places, points: Sequence[Place]) -> Iterator[str]:
    yield ""
    yield from _comment(
        "To replace an estimate, name two places (the garage, relief points or stop ids) and give the "
        "minutes for a crew, for an empty bus, or both. They hold in both directions, "
        "unless one_way = true."
    )
    yield "# [[between]]"
    yield f"# from = {toml_value(places.garage.name)}"
    yield f"# to = {toml_value(points[0].name if points else 'a stop id')}"
    yield from ("# crew = 15", "# bus = 10")
    for given in places.settings.between:
        yield from ("", "[[between]]", *_keys(given))


def _relief_points(places: Places, points: Sequence[Place]) -> Iterator[str]:
    yield ""
    yield from _comment(
        "Crews change at the garage and at these points: where a trip starts or ends and, with "
        "mid_trip = true, whenever a bus calls. Remove them all to have them chosen afresh."
    )
    for point in points:
        crew, n = min((places.crew_minutes(garage, point), n) for n, garage in enumerate(places.crewed))
        bus = places.bus_minutes(places.crewed[n], point)
        which = "nearest garage" if len(places.crewed) > 1 else "garage"
        yield f"[[relief_point]]  # from the {which}: crew {crew} minutes, bus {bus}"
        entry = point.listed or ListedPoint(stops=tuple(point.stops))
        yield from _keys(entry.model_copy(update={"name": point.name, "mid_trip": point.mid_trip}))
        yield ""


def _left_out(day: Workday) -> Iterator[str]:
    if day.left_out:
        yield "# The trips that cannot be used:"
    for each in day.left_out:
        yield from _comment(str(each._replace(source=PurePath(each.source).name).fault()), "- ")
