"""The TODS files of a day: its duties as runs, and the garages and dead runs that the feed lacks."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from impacs.model.bus_schedule import BusSchedule
from impacs.model.schedule import Duty
from impacs.model.timetable import Timetable
from impacs_services.rendering.day import Day
from impacs_services.rendering.tods import tables
from impacs_services.rendering.tods.run_events import BusDay, duty_events, legs_of
from impacs_services.rendering.tods.tables import Row, as_field


def tods_files(day: Day) -> dict[str, bytes]:
    """The files by name; none unless the day has a timetable with a date."""
    timetable = day.buses.timetable
    if timetable is None or not timetable.date:
        return {}
    timetable = _with_own_blocks(timetable)
    rows = {tables.EVENTS: _run_events(timetable, day), **_supplements(timetable)}
    return {name: tables.write_table(name, rows[name]) for name in tables.DAY_FILES}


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


def _run_events(timetable: Timetable, day: Day) -> Iterator[Row]:
    tag, buses, duties = made_up_tag(timetable), _bus_days(timetable, day.buses), day.schedule.duties
    garages = {stop.name: stop.id for stop in timetable.added_stops}
    runs = {name + tag: duty for name, duty in zip(_run_ids(duties), duties, strict=True)}
    for run in sorted(runs, key=lambda run: (len(run), run)):
        travel = {way.spells: way.legs for way in day.ways.of(runs[run])}
        garage = garages.get(runs[run].garage) or next(iter(garages.values()), "")
        for sequence, event in enumerate(duty_events(runs[run], buses, garage, travel), 1):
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
        run = as_field(duty.name) or str(n)
        while run in taken:
            run += f".{n}"
        taken.add(run)
        yield run


def _supplements(timetable: Timetable) -> dict[str, Iterable[Row]]:
    dead = [trip for trip in timetable.trips if trip.dead_run]
    return {
        tables.STOPS: [
            (stop.id, as_field(stop.name), f"{stop.latitude:.6f}", f"{stop.longitude:.6f}", "garage")
            for stop in timetable.added_stops
        ],
        tables.ROUTES: [(timetable.dead_route, timetable.agency, "Not in service", 3)],
        tables.TRIPS: [
            *((timetable.dead_route, timetable.service, trip.id, trip.block, trip.dead_run) for trip in dead),
            *(("", "", trip, block, "") for trip, block in new_block_ids(timetable).items()),
        ],
        tables.STOP_TIMES: [
            (trip.id, _time(call.arrival), _time(call.departure), call.stop, sequence, 1, 1)
            for trip in dead
            for sequence, call in enumerate(trip.calls, 1)
        ],
        tables.CALENDAR: [(timetable.service, timetable.date, 1)] * timetable.added_service,
    }


def _time(seconds: int) -> str:
    seconds = max(seconds, 0)  # GTFS has no time before the day's midnight; a notice names such runs
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
