"""Hands a table's trips and settings to the timetable that every source of trips shares."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from impacs.formats.spreadsheet.columns import Row
from impacs.formats.tables.places import PlaceNames
from impacs.formats.tables.settings import PointSettings, Settings, place_of
from impacs.formats.tables.spans import Span, Work
from impacs.model.clock import LATEST_TIME, time_of_day
from impacs.model.timetable import Call
from impacs.text.findings import Findings, quoted, suggestion
from impacs.timetable import settings as shared
from impacs.timetable.settings import SettingsFile
from impacs.timetable.workday import Movement, Route, Stop, Workday

_ALLOWANCES = {"min_mealbreak", "paid_mealbreak", "min_joinup"}


def workday(trips: Work, places: PlaceNames, garages: Sequence[str], findings: Findings) -> Workday:
    """The day's trips. A place's name serves as its stop id. With no `garages`, the first place is one."""
    stops = {name: Stop(name, name) for name in places.names}
    return Workday("", list(_journeys(trips, places, garages)), stops, findings, garages or places.names[:1])


def _home(number: str, spans: Sequence[Span], places: PlaceNames, garages: Sequence[str]) -> str:
    """The garage that a bus's rows name, or else the one at which it starts or ends its day."""
    rows = [span.row for span in spans if garages and span.row["garage"]]
    named = [places.spelt(row["garage"]) for row in rows]
    for row, name in zip(rows, named, strict=True):
        if name != named[0]:
            row.fault(
                f"bus {number} is of {quoted(name)} here, and of {quoted(named[0])} on line {rows[0].line}"
            )
    ends = places.spelt(spans[0].row["from"]), places.spelt(spans[-1].row["to"])
    return next((place for place in (*named, *ends) if place in garages), "")


def _journeys(trips: Work, places: PlaceNames, garages: Sequence[str]) -> Iterator[Movement]:
    for number, spans in trips.items():
        home = _home(number, spans, places, garages)
        for before, trip in pairwise(spans):
            if trip.first < before.last:
                cause = f"starts before that on line {before.row.line} ends"
                trip.row.fault(f"bus {number}: the trip from {time_of_day(trip.first)} {cause}")
        for span in spans:
            row, start, end = span.row, 60 * span.first, 60 * span.last
            calls = Call(places.spelt(row["from"]), start, start), Call(places.spelt(row["to"]), end, end)
            id, route = row["trip"] or f"{row['board']}@{span.first}", Route(row["route"], row["route"])
            yield Movement(id, route, "", row["board"], calls, direction=row["direction"], garage=home)


def shared_settings(
    settings: Settings, places: PlaceNames, garages: Sequence[str], between: Sequence[Row]
) -> shared.Settings:
    """A table's settings in the timetable's terms: every place is a relief point, and none has a position.

    `between` are the lines of the settings' `between`. The values have been checked as the table's own.
    """
    own = {places.spelt(point.name): point.model_dump(exclude={"name"}) for point in settings.relief_point}
    points: dict[str, dict[str, Any]] = {
        name: PointSettings(name=name).model_dump() | own.get(name, {}) | {"code": code}
        for name, code in zip(places.names, places.codes(), strict=True)
    }
    entries = tuple(
        shared.GarageSettings.model_construct(**points.pop(name)) for name in garages or places.names[:1]
    )
    homes: dict[str, Any] = {"listed_garages": entries} if garages else {"garage": entries[0]}
    ways = [
        shared.Between.model_construct(
            origin=a,
            to=b,
            crew=way.travel,
            bus=way.travel,
            one_way=True,
            **way.model_dump(include=_ALLOWANCES),
        )
        for (a, b), way in places.ways(between).items()
        if way.model_dump(include={"travel", *_ALLOWANCES}, exclude_none=True)
    ]
    blocks = {"long_gap": settings.long_gap} | settings.blocks.model_dump(exclude_unset=True)
    return shared.Settings.model_construct(
        **homes,
        relief_point=tuple(
            shared.ListedPoint.model_construct(stops=(each["name"],), **each) for each in points.values()
        ),
        between=tuple(ways),
        blocks=settings.blocks.model_copy(update=blocks),
        travel=shared.TravelSettings.model_construct(default_minutes=settings.travel, min_garage_run=0),
        allowances=shared.AllowanceSettings.model_construct(
            **settings.model_dump(include={*_ALLOWANCES, "sign_on", "sign_off"})
        ),
        reliefs=shared.ReliefSettings.model_construct(min_piece=1, max_piece=LATEST_TIME),
    )


def with_garages(given: SettingsFile, places: PlaceNames, garages: Sequence[str]) -> SettingsFile:
    """A feed's settings, with an entry for each garage, named as the table names its place."""

    def named(garage: shared.GarageSettings, name: str) -> shared.GarageSettings:
        return garage.model_copy(update={"name": name}) if name else garage

    settings = given.settings
    listed = tuple(
        named(each, place_of(each) and places.spelt(place_of(each))) for each in settings.listed_garages
    )
    known = {each.name for each in listed}
    listed += tuple(shared.GarageSettings(name=name) for name in garages if name not in known)
    changes = {"listed_garages": listed} if listed else {"garage": named(settings.garage, places.names[0])}
    return replace(given, settings=settings.model_copy(update=changes))


def on_routes(work: Work, given: SettingsFile) -> Work:
    """The trips of the routes that the settings choose. A row with no route goes with its bus."""
    known = {span.row["route"] for spans in work.values() for span in spans} - {""}
    for route in (route for route in given.settings.routes if route not in known):
        given.fault(("routes",), f"the table has no route {quoted(route)}{suggestion(route, sorted(known))}")
    given.findings.check()
    chosen = {"", *given.settings.routes}
    kept = {bus: [span for span in spans if span.row["route"] in chosen] for bus, spans in work.items()}
    return {bus: spans for bus, spans in kept.items() if any(span.row["route"] for span in spans)}
