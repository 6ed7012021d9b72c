"""A workday and its settings to and from the flat `ServiceDay` that is kept with the running boards."""

import datetime
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import PurePath

from pydantic import BaseModel

from impacs.errors import InputError
from impacs.model import service_day as flat
from impacs.model.timetable import Call
from impacs.model.validate_day import day_faults
from impacs.text.findings import Findings
from impacs.text.toml_model import parse_model
from impacs.text.toml_writer import toml_value
from impacs.timetable.settings import Settings, SettingsFile
from impacs.timetable.workday import LeftOut, Movement, Position, Published, Route, Stop, Workday

_Times = tuple[tuple[str, int, int], ...]


def packed(day: Workday, settings: Settings, named: Collection[str]) -> flat.ServiceDay:
    """The day, with only the stops that its trips call at or that are `named`."""
    routes: dict[Route, int] = {}
    patterns: dict[_Times, int] = {}
    trips = []
    for each in day.journeys:
        leaves = each.pattern[0].departure
        times = tuple([(call.stop, call.arrival - leaves, call.departure - leaves) for call in each.pattern])
        numbers = routes.setdefault(each.route, len(routes)), patterns.setdefault(times, len(patterns))
        rest = each.block, each.direction, each.service, each.garage, each.dead_run, each.serves
        trips.append(flat.DayTrip(each.id, *numbers, each.start, *rest))
    wanted = {*named, *(stop for times in patterns for stop, _, _ in times)}
    ids = [*day.garages, *(id for id in day.stops if id in wanted and id not in day.garages)]
    index = {id: i for i, id in enumerate(ids)}
    return flat.ServiceDay(
        tuple(_flat_stop(day.stops[id], id in day.garages) for id in ids),
        tuple(flat.DayRoute(route.id, route.name, route.vehicle, route.agency) for route in routes),
        tuple(_flat_pattern(times, index) for times in patterns),
        tuple(trips),
        "".join(f"{pair}\n" for pair in _stated(settings, Settings)),
        day.date.isoformat() if day.date else "",
        _publication(day, day.published) if day.published else None,
        tuple(flat.UnusableTrip(e.trip, e.cause, PurePath(e.source).name, e.line) for e in day.left_out),
    )


def unpacked(day: flat.ServiceDay, name: str) -> tuple[Workday, SettingsFile]:
    """The workday and its settings. The day may be anybody's, so it is checked first."""
    if faults := day_faults(day):
        raise InputError(faults)
    findings = Findings("day")
    settings = parse_model(day.settings, Settings, "day.settings")
    routes = [Route(each.id, each.name or each.id, each.vehicle or "bus", each.agency) for each in day.routes]
    ids = [stop.id for stop in day.stops]
    patterns = [
        tuple(map(Call, (ids[stop] for stop in each.stops), each.arrivals, each.departures or each.arrivals))
        for each in day.patterns
    ]
    journeys = [
        Movement(
            *(each.id, routes[each.route], each.service, each.block, patterns[each.pattern], each.start),
            *(each.dead_run, each.direction, each.garage, each.serves),
        )
        for each in day.trips
    ]
    date = datetime.date.fromisoformat(day.date) if day.date else None
    workday = Workday(
        name,
        journeys,
        {stop.id: _stop(stop) for stop in day.stops},
        findings,
        dict.fromkeys(stop.id for stop in day.stops if stop.garage),
        date,
        [LeftOut(each.trip, each.cause, each.source, each.line) for each in day.left_out],
        _published(day, date) if date else None,
    )
    return workday, SettingsFile(settings, findings.of("day.settings"), day.settings)


def _flat_stop(stop: Stop, garage: bool) -> flat.DayStop:
    latitude, longitude = stop.position or (None, None)
    return flat.DayStop(stop.id, stop.name, latitude, longitude, stop.station, garage)


def _stop(stop: flat.DayStop) -> Stop:
    north, east = stop.latitude, stop.longitude
    position = None if north is None or east is None else Position(north, east)
    return Stop(stop.id, stop.name or stop.id, position, stop.station, "day.stops")


def _flat_pattern(times: _Times, index: dict[str, int]) -> flat.StopPattern:
    """A stop in mid-trip that the timetable does not describe is of no use to a crew."""
    stops, arrivals, departures = zip(*(call for call in times if call[0] in index), strict=True)
    return flat.StopPattern(
        tuple(map(index.__getitem__, stops)), arrivals, departures * (departures != arrivals)
    )


def _publication(day: Workday, published: Published) -> flat.Publication:
    taken = [
        *(id for id in {*day.stops, *published.stops} if id.startswith("garage")),
        *(id for id in published.trips if re.match(r"dead-\d", id)),
        *(id for id in published.routes if id.startswith("dead-runs")),
    ]
    return flat.Publication(
        published.service,
        published.added_service,
        published.agency,
        tuple(flat.PublishedBlock(*each) for each in published.block_sizes.items()),
        tuple(sorted(taken)),
        tuple(flat.Spelling(*key, written) for key, written in published.spellings.items()),
        published.trips_file,
    )


def _published(day: flat.ServiceDay, date: datetime.date) -> Published:
    if not (given := day.publication):
        sizes = Counter(trip.block for trip in day.trips if not trip.dead_run)
        return Published(f"runs-{date:%Y%m%d}", True, day.routes[day.trips[0].route].agency, sizes)
    taken = set(given.taken_ids)
    return Published(
        given.service,
        given.added_service,
        given.agency,
        Counter({block.id: block.trips for block in given.blocks}),
        stops=taken,
        trips=taken,
        routes=taken,
        spellings={(each.column, each.id): each.written for each in given.spellings},
        trips_file=given.trips_file,
    )


def _stated(model: BaseModel, kind: type[BaseModel]) -> Iterator[str]:
    """The TOML pairs that make a `kind` like this model, whose own defaults may be other.

    A key that was given is written even at its default, since some mean more than their absence.
    """
    for name, field in kind.model_fields.items():
        value, default = getattr(model, name), field.get_default(call_default_factory=True)
        if value is not None and (name in model.model_fields_set or value != default):
            yield f"{(field.alias or name).strip('[]')} = {_inline(value, default)}"


def _inline(value: object, default: object = None) -> str:
    if isinstance(value, BaseModel):
        kind = type(default) if isinstance(default, BaseModel) else type(value)
        return f"{{ {', '.join(_stated(value, kind))} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return value.isoformat() if isinstance(value, datetime.date) else toml_value(value)
