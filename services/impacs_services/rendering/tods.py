"""Duties in the Transit Operational Data Standard, version 2: run events, and what the feed lacks."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from impacs.model.schedule import Duty, Schedule, Spell
from impacs.model.timetable import Timetable, Trip, minute_after
from impacs.problem import Problem

MID_TRIP, NOT_MID_TRIP = "1", "2"
TODS_FILES = {
    "run_events.txt": (
        "service_id,run_id,event_sequence,piece_id,block_id,job_type,event_type,trip_id,"
        "start_location,start_time,start_mid_trip,end_location,end_time,end_mid_trip"
    ),
    "stops_supplement.txt": "stop_id,stop_name,stop_lat,stop_lon,TODS_location_type",
    "routes_supplement.txt": "route_id,agency_id,route_long_name,route_type",
    "trips_supplement.txt": "route_id,service_id,trip_id,block_id,TODS_trip_type",
    "stop_times_supplement.txt": (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
    ),
    "calendar_dates_supplement.txt": "service_id,date,exception_type",
}

Row = Sequence[object]


class Event(NamedTuple):
    """Something that a driver does, from one stop and time, in seconds, to another."""

    type: str
    origin: str
    start: int
    destination: str
    end: int
    block: str = ""
    trip: str = ""
    start_mid_trip: str = ""
    end_mid_trip: str = ""
    spell: int = 0


def tods_files(problem: Problem, schedule: Schedule) -> dict[str, bytes]:
    """The TODS files by name; none unless the problem was read from a GTFS feed."""
    timetable = problem.buses.timetable
    if timetable is None:
        return {}
    rows = {"run_events.txt": _run_events(timetable, schedule.duties), **_supplements(timetable)}
    return {name: _csv(header, rows[name]) for name, header in TODS_FILES.items()}


def _run_events(timetable: Timetable, duties: Sequence[Duty]) -> Iterator[Row]:
    legs: dict[str, list[Event]] = defaultdict(list)
    for trip in timetable.trips:
        legs[trip.board] += _legs(trip)
    garage = timetable.added_stops[0].id if timetable.added_stops else ""
    for run, duty in sorted(
        zip(_run_ids(duties), duties, strict=True), key=lambda pair: (len(pair[0]), pair[0])
    ):
        for sequence, event in enumerate(_duty_events(duty, legs, garage), 1):
            yield (
                *(timetable.service, run, sequence, f"{run}-{event.spell}" if event.spell else ""),
                *(event.block, "Operator", event.type, event.trip),
                *(event.origin, _time(event.start), event.start_mid_trip),
                *(event.destination, _time(event.end), event.end_mid_trip),
            )


def _run_ids(duties: Sequence[Duty]) -> Iterator[str]:
    """The duties' names, made unique."""
    taken = set()
    for n, duty in enumerate(duties, 1):
        run = duty.name or str(n)
        while run in taken:
            run += f".{n}"
        taken.add(run)
        yield run


def _legs(trip: Trip) -> Iterator[Event]:
    """A trip, cut wherever its crew might change."""
    kind, last = trip.dead_run.capitalize() or "Trip", len(trip.calls) - 2
    for i, (a, b) in enumerate(pairwise(trip.calls)):
        ends = (MID_TRIP if i else NOT_MID_TRIP, MID_TRIP if i < last else NOT_MID_TRIP)
        start = a.arrival if i else a.departure
        yield Event(kind, a.stop, start, b.stop, b.arrival, trip.block or trip.board, trip.id, *ends)


def _duty_events(duty: Duty, legs: dict[str, list[Event]], garage: str) -> list[Event]:
    sign_on, sign_off = 60 * max(duty.sign_on, 0), 60 * duty.sign_off
    events: list[Event] = []
    for number, spell in enumerate(duty.spells, 1):
        work = [event._replace(spell=number) for event in _spell_events(spell, legs.get(spell.board, []))]
        if work and events:
            rest = any(
                meal.start < spell.start and 60 * meal.end > events[-1].end for meal in duty.mealbreaks
            )
            events.append(_between("Break" if rest else "Transfer", events[-1], work[0]))
        events += work
    if not events:
        return []
    first = Event("Sign-in", garage, sign_on, garage, sign_on)
    last = Event("Sign-out", garage, sign_off, garage, sign_off)
    outward, homeward = _between("Travel", first, events[0]), _between("Travel", events[-1], last)
    opening = [outward._replace(type=first.type)] if outward.destination == garage else [first, outward]
    closing = [homeward._replace(type=last.type)] if homeward.origin == garage else [homeward, last]
    return _in_sequence([*opening, *events, *closing])


def _spell_events(spell: Spell, legs: Sequence[Event]) -> list[Event]:
    """A leg is worked by the crew that is on the bus as it arrives, so each falls to just one spell."""
    arrivals = [max(1, minute_after(leg.end)) for leg in legs]
    own = [i for i, minute in enumerate(arrivals) if spell.start < minute <= spell.end]
    before = [leg for leg, minute in zip(legs, arrivals, strict=True) if minute <= spell.start]
    if not own and not before:
        return []
    stop = before[-1].destination if before else legs[0].origin
    block = (legs[own[0]] if own else before[-1]).block
    start = min(60 * spell.start, legs[own[0]].start) if own else 60 * spell.start
    events = [Event("Layover", stop, start, stop, start, block)]
    for i in own:
        leg = legs[i]
        if any(period.start < arrivals[i] <= period.end for period in spell.stand_by):
            leg = Event("Stand-by", leg.origin, leg.start, leg.destination, leg.end, leg.block)
        if leg.start_mid_trip == MID_TRIP and events[-1].trip == leg.trip:
            leg = leg._replace(
                **{key: getattr(events[-1], key) for key in ("origin", "start", "start_mid_trip")}
            )
            events.pop()
        elif leg.start_mid_trip != MID_TRIP:
            events.append(_between("Layover", events[-1], leg)._replace(block=leg.block))
        events.append(leg)
    stop = events[-1].destination
    if minute_after(events[-1].end) < spell.end:
        events.append(Event("Layover", stop, events[-1].end, stop, 60 * spell.end, events[-1].block))
    return [event for event in events if not _empty_layover(event)]


def _empty_layover(event: Event) -> bool:
    return event.type == "Layover" and event.start >= event.end and event.origin == event.destination


def _between(kind: str, a: Event, b: Event) -> Event:
    return Event(kind, a.destination, a.end, b.origin, b.start)


def _in_sequence(events: Iterable[Event]) -> list[Event]:
    """Spells are in whole minutes and trips in seconds, so an event may have to start a little later."""
    ordered, clock = [], 0
    for event in events:
        start, clock = max(event.start, clock), max(event.start, event.end, clock)
        ordered.append(event._replace(start=start, end=clock))
    return ordered


def _supplements(timetable: Timetable) -> dict[str, Iterable[Row]]:
    dead = [trip for trip in timetable.trips if trip.dead_run]
    runs = Counter(trip.id for trip in timetable.trips)
    chained = [trip for trip in timetable.trips if not (trip.block or trip.dead_run) and runs[trip.id] == 1]
    return {
        "stops_supplement.txt": [
            (stop.id, stop.name, f"{stop.latitude:.6f}", f"{stop.longitude:.6f}", "garage")
            for stop in timetable.added_stops
        ],
        "routes_supplement.txt": [(timetable.dead_route, timetable.agency, "Not in service", 3)],
        "trips_supplement.txt": [
            *((timetable.dead_route, timetable.service, trip.id, trip.block, trip.dead_run) for trip in dead),
            *(("", "", trip.id, trip.board, "") for trip in chained),
        ],
        "stop_times_supplement.txt": [
            (trip.id, _time(call.arrival), _time(call.departure), call.stop, sequence, 1, 1)
            for trip in dead
            for sequence, call in enumerate(trip.calls, 1)
        ],
        "calendar_dates_supplement.txt": [(timetable.service, timetable.date, 1)] * timetable.added_service,
    }


def _time(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _csv(header: str, rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue().encode()
