"""Duties in the Transit Operational Data Standard, version 2: run events, and what the feed lacks."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from impacs.model.bus_schedule import BusSchedule
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty, Schedule
from impacs.model.timetable import Timetable
from impacs.model.ways import Ways
from impacs.problem import Problem
from impacs_services.rendering.run_events import BusDay, duty_events, legs_of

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


def tods_files(problem: Problem, schedule: Schedule) -> dict[str, bytes]:
    """The TODS files by name; none unless the problem was read from a GTFS feed."""
    timetable = problem.buses.timetable
    if timetable is None or not timetable.date:
        return {}
    timetable = _with_own_blocks(timetable)
    rows = {
        "run_events.txt": _run_events(timetable, problem.buses, schedule.duties),
        **_supplements(timetable),
    }
    return {name: tods_table([header.split(","), *rows[name]]) for name, header in TODS_FILES.items()}


def new_block_ids(timetable: Timetable) -> dict[str, str]:
    """The block of each trip that is not on the one that the feed gives it. A repeated trip can have none."""
    runs, tag = Counter(trip.id for trip in timetable.trips), made_up_tag(timetable)
    moved = (trip for trip in timetable.trips if not (trip.block or trip.dead_run) and runs[trip.id] == 1)
    return {trip.id: trip.board + tag for trip in moved}


def made_up_tag(timetable: Timetable) -> str:
    """The end of each id that is made up, which keeps the exports of one feed's garages apart."""
    tag = re.search(r"-[0-9a-f]{6}", timetable.dead_route)
    return tag[0] if tag else ""


def _with_own_blocks(timetable: Timetable) -> Timetable:
    """Tags the dead runs of the buses that have no block in the feed, as their trips will be."""
    published = {trip.block for trip in timetable.trips if not trip.dead_run}
    tag = made_up_tag(timetable)
    trips = (
        replace(trip, block=trip.block + tag) if trip.block and trip.block not in published else trip
        for trip in timetable.trips
    )
    return replace(timetable, trips=tuple(trips))


def _bus_days(timetable: Timetable, buses: BusSchedule) -> dict[str, BusDay]:
    days: dict[str, BusDay] = defaultdict(lambda: BusDay([], set()))
    tag = made_up_tag(timetable)
    published = {trip.board: trip.block for trip in timetable.trips if not trip.dead_run}
    for trip in timetable.trips:
        # A dead run that may not join its bus's block in trips_supplement.txt still belongs to it here.
        block = trip.block or (published.get(trip.board) if trip.dead_run else "")
        days[trip.board].legs.extend(legs_of(trip, block or trip.board + tag))
    for board in buses.boards:
        days[board.number].fresh_starts.update(relief.departure for relief in board.reliefs[:-1])
    for board in buses.boards:
        days[board.number].fresh_starts.difference_update(relief.arrival for relief in board.reliefs[1:])
    return days


def _run_events(timetable: Timetable, buses: BusSchedule, duties: Sequence[Duty]) -> Iterator[Row]:
    tag, days = made_up_tag(timetable), _bus_days(timetable, buses)
    ways = Ways(Pieces(buses)) if buses.travel else None
    garages = {stop.name: stop.id for stop in timetable.added_stops}
    runs = {name + tag: duty for name, duty in zip(_run_ids(duties), duties, strict=True)}
    for run in sorted(runs, key=lambda run: (len(run), run)):
        travel = {way.spells: way.legs for way in ways.of(runs[run])} if ways else {}
        garage = garages.get(runs[run].garage) or next(iter(garages.values()), "")
        for sequence, event in enumerate(duty_events(runs[run], days, garage, travel), 1):
            job = "Passenger" if event.type == "Travel" and event.trip else "Operator"
            yield (
                *(timetable.service, run, sequence, f"{run}-{event.spell}" if event.spell else ""),
                *(event.block, job, event.type, event.trip),
                *(event.origin, _time(event.start), event.start_mid_trip),
                *(event.destination, _time(event.end), event.end_mid_trip),
            )


def _run_ids(duties: Sequence[Duty]) -> Iterator[str]:
    """The duties' names, made unique."""
    taken = set()
    for n, duty in enumerate(duties, 1):
        run = tods_field(duty.name) or str(n)
        while run in taken:
            run += f".{n}"
        taken.add(run)
        yield run


def _supplements(timetable: Timetable) -> dict[str, Iterable[Row]]:
    dead = [trip for trip in timetable.trips if trip.dead_run]
    return {
        "stops_supplement.txt": [
            (stop.id, tods_field(stop.name), f"{stop.latitude:.6f}", f"{stop.longitude:.6f}", "garage")
            for stop in timetable.added_stops
        ],
        "routes_supplement.txt": [(timetable.dead_route, timetable.agency, "Not in service", 3)],
        "trips_supplement.txt": [
            *((timetable.dead_route, timetable.service, trip.id, trip.block, trip.dead_run) for trip in dead),
            *(("", "", trip, block, "") for trip, block in new_block_ids(timetable).items()),
        ],
        "stop_times_supplement.txt": [
            (trip.id, _time(call.arrival), _time(call.departure), call.stop, sequence, 1, 1)
            for trip in dead
            for sequence, call in enumerate(trip.calls, 1)
        ],
        "calendar_dates_supplement.txt": [(timetable.service, timetable.date, 1)] * timetable.added_service,
    }


def tods_field(name: str) -> str:
    """GTFS allows no tab or line break in a field, and readers drop the spaces around one."""
    return " ".join(name.split())


def _time(seconds: int) -> str:
    seconds = max(seconds, 0)  # GTFS has no time before the day's midnight; a notice names such runs
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def tods_table(rows: Iterable[Row]) -> bytes:
    """A file of TODS, whose first row is its header."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")
