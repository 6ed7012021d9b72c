"""Writes the settings that were used, so that passing them back gives the same problem."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from impacs.agreement.values import Terms
from impacs.formats.gtfs.day import Day
from impacs.formats.gtfs.places import Place, Places
from impacs.formats.gtfs.settings import Garage
from impacs.formats.toml_model import VERSION_LINE
from impacs.formats.toml_writer import toml_value

WIDTH = 100


def settings_text(day: Day, places: Places, points: Sequence[Place], notes: Sequence[str]) -> str:
    """The text of settings.toml. `points` are the relief points, without the garage."""
    settings, garage = places.settings, places.garage
    routes = ", ".join(toml_value(name) for name in sorted({each.route.name for each in day.journeys}))
    lines = [
        *_comment(
            "What was assumed about the feed. Correct it, and pass it back with --settings. Any key may be "
            'left out. Lengths of time are minutes, or "H:MM" in quotes.'
        ),
        "#",
        *(line for note in notes for line in _comment(note, "- ")),
        "",
        VERSION_LINE,
        f"date = {day.date}",
        *_comment(f"Short names or ids; an empty list is every bus route. These were scheduled: {routes}"),
        f"routes = {toml_value(settings.routes)}",
        "# Whether to go on even if most trips cannot be used.",
        f"allow_incomplete = {toml_value(settings.allow_incomplete)}",
        *_table("garage", Garage(name=garage.name, latitude=garage.latitude, longitude=garage.longitude)),
        *(
            line
            for name in ("blocks", "travel", "allowances")
            for line in _table(name, getattr(settings, name))
        ),
        *_table("reliefs", settings.reliefs.model_copy(update={"add_points": False})),  # they are listed now
        *_travel_times(places, points),
        *_relief_points(places, points),
        *_left_out(day),
    ]
    if not points:
        lines.insert(lines.index(VERSION_LINE) + 1, "relief_point = []  # only the garage")
    return "\n".join(lines) + "\n"


def _comment(text: str, bullet: str = "") -> list[str]:
    plain = "".join(each if each.isprintable() else " " for each in text)
    indents = f"# {bullet}", "# " + " " * len(bullet)
    return textwrap.wrap(
        plain, WIDTH, initial_indent=indents[0], subsequent_indent=indents[1], break_on_hyphens=False
    )


def _keys(table: Terms) -> Iterator[str]:
    for key, field in type(table).model_fields.items():
        if (value := getattr(table, key)) not in (None, ""):
            yield f"{field.alias or key} = {toml_value(value)}" + f"  # {field.description}" * bool(
                field.description
            )


def _table(name: str, table: Terms) -> list[str]:
    return ["", *_comment(table.__doc__ or ""), f"[{name}]", *_keys(table)]


def _travel_times(places: Places, points: Sequence[Place]) -> Iterator[str]:
    yield ""
    yield from _comment(
        "To replace an estimate, name two places (the garage, relief points or stop ids) and give the "
        "minutes for a crew, for an empty bus, or both. They hold in both directions."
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
        crew, bus = places.crew_minutes(places.garage, point), places.bus_minutes(places.garage, point)
        yield f"[[relief_point]]  # from the garage: crew {crew} minutes, bus {bus}"
        yield f"name = {toml_value(point.name)}"
        yield f"stops = {toml_value(point.stops)}"
        yield f"mid_trip = {toml_value(point.mid_trip)}"
        yield ""


def _left_out(day: Day) -> Iterator[str]:
    if day.left_out:
        yield "# The trips that cannot be used:"
    for each in day.left_out:
        yield from _comment(str(each._replace(source=PurePath(each.source).name).fault()), "- ")
