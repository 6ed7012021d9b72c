"""The agencies, routes and trips of a feed, and the journeys that the trips make on a day."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from impacs.errors import InputError
from impacs.formats.gtfs.feed import Feed, whole_number
from impacs.formats.gtfs.services import Calendar
from impacs.formats.gtfs.stop_times import Unusable, parse_seconds, pattern, read_stop_times
from impacs.formats.gtfs.stops import Stops
from impacs.model.timetable import Call
from impacs.text.findings import Findings, quoted
from impacs.timetable.workday import DEADHEAD, PULL_BACK, PULL_OUT, LeftOut, Movement, Route
from impacs.wording import SHOWN, some

# TODS leaves the words of TODS_trip_type to the producer. A trip of any other type carries passengers.
_DEAD_RUNS = {
    PULL_OUT: re.compile(r"(pull|run)[\W_]*out", re.IGNORECASE),
    PULL_BACK: re.compile(r"(pull|run)[\W_]*(back|in)(?![a-z])", re.IGNORECASE),
    DEADHEAD: re.compile(r"dead|non[\W_]*rev|position|empty|(not in|out of) service", re.IGNORECASE),
}
_UNTYPED = "no route_type"  # as the route that a supplement adds for its dead runs may have


class FeedTrip(NamedTuple):
    """A row of trips.txt. `starts` holds its departures, if frequencies.txt gives them."""

    id: str
    route: Route
    service: str
    block: str
    file: Findings
    line: int
    starts: Sequence[range]
    dead_run: str

    @property
    def runs(self) -> int:
        """How many times it is worked in a day."""
        return sum(map(len, set(self.starts))) if self.starts else 1


class Contents:
    """A feed's stops, routes, calendar and trips. Raises an InputError with all their faults."""

    def __init__(self, feed: Feed) -> None:
        self.feed, findings = feed, feed.findings
        self.calendar = Calendar(feed)
        self.agencies: dict[str, str] = {}
        self.trips: list[FeedTrip] = []
        self.doubts: dict[str, str] = {}  # about the times of a trip, by its id
        self._calls: dict[str, tuple[Call, ...] | LeftOut] = {}
        with findings.gathering():
            self.stops = Stops(feed)
        with findings.gathering():
            self.agencies = _agencies(feed)
        with findings.gathering():
            self.routes = _routes(feed, self.agencies)
            frequencies = self._frequencies()
            self.trips = list(self._trips(frequencies))
            self._note_unknown("frequencies.txt", set(frequencies))
        # With no trips to go by, any service may be used.
        serious, passed_over = self.calendar.bad_rows({trip.service for trip in self.trips} or None)
        findings.faults[:0] = serious
        for fault in passed_over[:SHOWN]:
            findings.notes.append(f"{fault}; no trip uses its service, so the row is passed over")
        findings.check()
        self.links = _links(feed)

    def journeys(self, trips: Sequence[FeedTrip]) -> tuple[list[Movement], list[LeftOut]]:
        """The workings of these trips, and the trips that have none."""
        self.read_calls(trips)
        journeys, left_out = [], []
        for trip in trips:
            if isinstance(calls := self._calls[trip.id], LeftOut):
                left_out.append(calls)
                continue
            shifts = {start - calls[0].departure for period in trip.starts for start in period} or {0}
            journeys += [Movement(*trip[:4], calls, shift, trip.dead_run) for shift in sorted(shifts)]
        return journeys, left_out

    def read_calls(self, trips: Sequence[FeedTrip]) -> None:
        """Go through stop_times.txt, which is slow, for those of the trips that have not been read."""
        if not (trips := [trip for trip in trips if trip.id not in self._calls]):
            return
        with self.feed.findings.gathering():
            rows, others = read_stop_times(self.feed, {trip.id for trip in trips})
            self._note_unknown("stop_times.txt", others)
        self.feed.findings.check()
        for trip in trips:
            try:
                self._calls[trip.id], self.doubts[trip.id] = pattern(rows.pop(trip.id, ()), self.stops.all)
            except Unusable as error:
                blamed = error.row or trip
                self._calls[trip.id] = LeftOut(
                    trip.id, error.cause, blamed.file.source, blamed.line, trip.runs
                )

    def _note_unknown(self, table: str, trips: set[str]) -> None:
        if unknown := sorted(trips - {trip.id for trip in self.trips} - self.feed.deleted("trips.txt")):
            self.feed.file(table).note(f"names trips that are not in trips.txt: {some(unknown)}")

    def _trips(self, frequencies: dict[str, list[range]]) -> Iterator[FeedTrip]:
        columns = ("trip_id", "route_id", "service_id"), ("block_id", "tods_trip_type")
        deleted_routes = self.feed.deleted("routes.txt")
        for file, line, (id, route, service, block, kind) in self.feed.keyed_rows("trips.txt", *columns):
            dead_run = kind and next((name for name, words in _DEAD_RUNS.items() if words.search(kind)), "")
            if route in deleted_routes:
                continue
            if not (known := self.routes.get(route) or (dead_run and Route(route, route))):
                file.fault(line, f"the route {quoted(route)} is not in routes.txt")
            elif known.vehicle == _UNTYPED and not dead_run:
                file.fault(line, f"the route {quoted(route)} carries passengers, so it needs a route_type")
            else:
                yield FeedTrip(id, known, service, block, file, line, frequencies.get(id, ()), dead_run)

    def _frequencies(self) -> dict[str, list[range]]:
        periods = defaultdict(list)
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for file, line, (trip, start, end, headway) in self.feed.rows("frequencies.txt", columns):
            try:
                if not (step := whole_number(headway)):
                    raise ValueError(
                        f"headway_secs is {quoted(headway)}; expected a number of seconds above 0"
                    )
                first, last = parse_seconds(start), parse_seconds(end)
                if last < first:
                    raise ValueError(
                        "end_time is before start_time; after midnight write 24:30:00, not 0:30:00"
                    )
                periods[trip].append(range(first, max(last, first + 1), step))
            except ValueError as error:
                file.fault(line, str(error))
        return periods


def _agencies(feed: Feed) -> dict[str, str]:
    """The name of each agency, by id."""
    rows = feed.rows("agency.txt", (), ("agency_id", "agency_name"))
    return {id: " ".join(name.split()) for _, _, (id, name) in rows}


def _routes(feed: Feed, agencies: Mapping[str, str]) -> dict[str, Route]:
    """The routes by id. One that names no listed agency belongs to the first."""
    routes = {}
    columns = ("route_id", "route_type"), ("route_short_name", "agency_id")
    for file, line, (id, kind, name, agency) in feed.keyed_rows("routes.txt", *columns):
        untyped = not kind and file.source != feed.file("routes.txt").source
        if (number := whole_number(kind)) is None and not untyped:
            file.fault(line, f"route_type is {quoted(kind)}; expected a number, 3 for a bus")
        if agencies and agency not in agencies:
            agency = next(iter(agencies))
            if len(agencies) > 1:
                file.note(f"a route with no listed agency_id is taken to be of the agency {quoted(agency)}")
        routes[id] = Route(id, name or id, _UNTYPED if untyped else _vehicle(number or 0), agency)
    return routes


def _vehicle(route_type: int) -> str:
    """What works a basic or extended route type. A coach is a bus."""
    if route_type == 3 or route_type // 100 in (2, 7):
        return "bus"
    return "trolleybus" if route_type == 11 or route_type // 100 == 8 else f"route type {route_type}"


def _links(feed: Feed) -> list[tuple[str, str]]:
    """The pairs of trips that transfers.txt puts on one bus. As they only warn, bad rows are let pass."""
    links, columns = [], ("from_trip_id", "to_trip_id", "transfer_type")
    with suppress(InputError):
        for _, _, (first, second, kind) in feed.rows("transfers.txt", columns):
            if whole_number(kind) in (4, 5):
                links.append((first, second))
    feed.findings.faults.clear()
    return links
