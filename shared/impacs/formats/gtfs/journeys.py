"""The journeys of one day, and an account of every trip that is left out."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from impacs.errors import Fault
from impacs.formats.findings import quoted
from impacs.formats.gtfs.feed import Feed, whole_number
from impacs.formats.gtfs.notes import some
from impacs.formats.gtfs.routes import Route, read_routes
from impacs.formats.gtfs.services import Calendar
from impacs.formats.gtfs.stop_times import Unusable, parse_seconds, pattern, read_stop_times
from impacs.formats.gtfs.stops import Stops
from impacs.model.timetable import Call
from impacs.model.validate import MAX_RELIEFS


class FeedTrip(NamedTuple):
    """A row of trips.txt. `starts` holds its departures, if frequencies.txt gives them."""

    id: str
    route: Route
    service: str
    block: str
    line: int
    starts: Sequence[range]

    @property
    def runs(self) -> int:
        """How many times it is worked in a day."""
        return sum(map(len, set(self.starts))) if self.starts else 1


@dataclass(frozen=True)
class Journey:
    """One working of a trip, `shift` seconds later than its `pattern`; or a dead run."""

    id: str
    route: Route
    service: str
    block: str
    pattern: tuple[Call, ...]
    shift: int = 0
    dead_run: str = ""

    @property
    def origin(self) -> str:
        """The first stop."""
        return self.pattern[0].stop

    @property
    def destination(self) -> str:
        """The last stop."""
        return self.pattern[-1].stop

    @property
    def start(self) -> int:
        """When it leaves, in seconds."""
        return self.pattern[0].departure + self.shift

    @property
    def end(self) -> int:
        """When it arrives, in seconds."""
        return self.pattern[-1].arrival + self.shift

    def order(self) -> tuple[int, int, str]:
        """A key that sorts by time."""
        return self.start, self.end, self.id


class LeftOut(NamedTuple):
    """A trip that cannot be used, with the cause and where it lies."""

    trip: str
    cause: str
    source: str
    line: int

    def fault(self) -> Fault:
        """The same, as a message."""
        return Fault(f"trip {quoted(self.trip)} has {self.cause}", self.source, self.line)


class Contents:
    """A feed's stops, routes, calendar and trips. Raises an InputError with all their faults."""

    def __init__(self, feed: Feed) -> None:
        self.feed, findings = feed, feed.findings
        self.calendar = Calendar(feed)
        with findings.gathering():
            self.stops = Stops(feed)
        with findings.gathering():
            self.agencies = dict(
                cells for _, cells in feed.rows("agency.txt", (), ("agency_id", "agency_name"))
            )
        with findings.gathering():
            self.routes = read_routes(feed)
            frequencies = self._frequencies()
            self.trips = list(self._trips(frequencies))
            self._note_unknown("frequencies.txt", set(frequencies))
        findings.check()

    def busiest_day(self, routes: Collection[Route]) -> datetime.date | None:
        """The first weekday with the most trips on these routes."""
        loads: Counter[str] = Counter()
        for trip in self.trips:
            loads[trip.service] += trip.runs * (trip.route in routes)
        return self.calendar.busiest(loads)

    def agency(self, route: Route) -> tuple[str, str]:
        """The id and name of a route's agency; or of the first, if the route names none that is listed."""
        id = route.agency if route.agency in self.agencies else next(iter(self.agencies), route.agency)
        return id, " ".join(self.agencies.get(id, "").split())

    def journeys(self, trips: Sequence[FeedTrip]) -> tuple[list[Journey], list[LeftOut]]:
        """The workings of these trips, and the trips that have none."""
        if (runs := sum(trip.runs for trip in trips)) > MAX_RELIEFS:
            cause = (
                f"the day has {runs:,} trips, and the limit is {MAX_RELIEFS:,}; choose routes in the settings"
            )
            raise self.feed.findings.fatal(0, cause)
        with self.feed.findings.gathering():
            rows, others = read_stop_times(self.feed, {trip.id for trip in trips})
            self._note_unknown("stop_times.txt", others)
        self.feed.findings.check()
        journeys, left_out = [], []
        for trip in trips:
            try:
                calls = pattern(rows.get(trip.id, ()), self.stops.lines)
            except Unusable as error:
                source = self.feed.file("stop_times.txt" if error.line else "trips.txt").source
                left_out.append(LeftOut(trip.id, error.cause, source, error.line or trip.line))
                continue
            shifts = {start - calls[0].departure for period in trip.starts for start in period} or {0}
            journeys += [Journey(*trip[:4], calls, shift) for shift in sorted(shifts)]
        return journeys, left_out

    def _note_unknown(self, table: str, trips: set[str]) -> None:
        if unknown := sorted(trips - {trip.id for trip in self.trips}):
            self.feed.file(table).note(f"names trips that are not in trips.txt: {some(unknown)}")

    def _trips(self, frequencies: dict[str, list[range]]) -> Iterator[FeedTrip]:
        columns = ("trip_id", "route_id", "service_id"), ("block_id",)
        for line, (id, route, service, block) in self.feed.keyed_rows("trips.txt", *columns):
            if route in self.routes:
                yield FeedTrip(id, self.routes[route], service, block, line, frequencies.get(id, ()))
            else:
                self.feed.file("trips.txt").fault(line, f"the route {quoted(route)} is not in routes.txt")

    def _frequencies(self) -> dict[str, list[range]]:
        periods = defaultdict(list)
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for line, (trip, start, end, headway) in self.feed.rows("frequencies.txt", columns):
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
                self.feed.file("frequencies.txt").fault(line, str(error))
        return periods
