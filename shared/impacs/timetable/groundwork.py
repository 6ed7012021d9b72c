"""What holds for a day whatever its blocks: its trips, its places and garages, and the rules for buses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

from impacs.model.clock import most_at_once, time_of_day
from impacs.model.timetable import Call, minute_after
from impacs.model.validate import MAX_BOARDS, MAX_RELIEFS
from impacs.text.findings import Findings, quoted, suggestion
from impacs.timetable.bus_rules import BusRules
from impacs.timetable.fewest_buses import fewest_buses
from impacs.timetable.garages import garages_in_use, site_garages, with_home_garages
from impacs.timetable.given_buses import given_buses
from impacs.timetable.places import Places
from impacs.timetable.settings import SettingsFile
from impacs.timetable.workday import Buses, Movement, Workday, unused


class Groundwork:
    """`given` are the timetable's own buses, and `loose` its trips with no block.

    `trips` holds them all by name. With `fewest` they are on the fewest buses, as in a stored schedule that
    is too old to state its blocks, and the loose ones count as given.
    """

    def __init__(self, day: Workday, settings: SettingsFile, notes: list[str], fewest: bool = False) -> None:
        settings.check_stops(day.stops, day.garages)
        day = with_home_garages(day, settings, notes)
        blocks = {journey.block for journey in day.journeys} - {""}
        under_way = most_at_once((journey.start, journey.end) for journey in day.journeys)
        check_size(len(day.journeys), max(len(blocks), under_way), day.findings)
        self.day = day = replace(day, journeys=list(_named_once(day.journeys)))
        self.places = places_of(day, settings)
        self.trips = {journey.name: journey for journey in day.journeys if not journey.dead_run}
        self.dead_runs = sorted((journey for journey in day.journeys if journey.dead_run), key=Movement.order)
        self._used = {*(day.published.block_sizes if day.published else ()), *blocks}
        self.given = given_buses(self.trips.values(), self.places, self._used, fewest, notes)
        self.loose = sorted((trip for trip in self.trips.values() if not trip.block), key=Movement.order)
        self._spans = _spans(self.loose, self.dead_runs)
        if fewest and self.loose:
            chains = fewest_buses([self.span(trip) for trip in self.loose], self.places)
            buses = ([self.trips[span.name] for span in chain] for chain in chains)
            self.given |= zip(self.new_numbers(), buses, strict=False)
            self.loose = []
        self.links = {(a.name, b.name) for bus in self.given.values() for a, b in pairwise(bus)}
        notes += site_garages(day, self.places, self.given | _by_route(self.loose), settings)
        self.rules = BusRules(day, self.places, settings, notes)

    def span(self, trip: Movement) -> Movement:
        """A trip with its own dead runs, for all of which it needs its bus."""
        return self._spans.get(trip.name, trip)

    def new_numbers(self) -> Iterator[str]:
        """Running numbers that are no block id of the timetable."""
        return (f"X{n}" for n in count(1) if f"X{n}" not in self._used)

    def is_given(self, number: str, trips: Sequence[str]) -> bool:
        """Whether the timetable has a bus of this number, which works just these trips."""
        return number in self.given and [trip.name for trip in self.given[number]] == list(trips)

    def is_open(self) -> bool:
        """Whether the timetable leaves any trip's bus, or any bus's garage, to be chosen."""
        homeless = any(not bus[0].garage for bus in self.given.values())
        return bool(self.loose) or (homeless and len(self.places.crewed) > 1)


def check_size(trips: int, boards: int, findings: Findings) -> None:
    """Refuse a day that has at least these numbers, if they are too many. Readers call it early."""
    for what, number, most in (("trips", trips, MAX_RELIEFS), ("running boards", boards, MAX_BOARDS)):
        if number > most:
            cause = f"the day has at least {number:,} {what}, and the limit is {most:,}"
            raise findings.fatal(0, f"{cause}; choose routes in the settings")


def places_of(day: Workday, given: SettingsFile) -> Places:
    """The places of a day, with the times that the settings and its own dead runs give between them."""
    termini = Counter(stop for journey in day.journeys for stop in (journey.origin, journey.destination))
    places = Places(day.stops, termini, garages_in_use(day, given), given.settings)
    for run in day.journeys:
        if run.dead_run and run.end > run.start:
            ends = places.of(run.origin), places.of(run.destination)
            places.time_dead_run(*ends, minute_after(run.end - run.start))
    for i, times in enumerate(given.settings.between):
        a, b = places.find(times.origin), places.find(times.to)
        for key, word, place in (("from", times.origin, a), ("to", times.to, b)):
            if not place:
                cause = f"there is no place or stop id {quoted(word)}{suggestion(word, places.names)}"
                given.fault(("between", i, key), cause)
        if not (a and b):
            continue
        ways = [(a, b)] if times.one_way else [(a, b), (b, a)]
        if a is b and not times.one_way:
            given.fault(("between", i), f"both ends are the one place, {quoted(a.name)}")
        elif any(places.given(*way) for way in ways):
            cause = f"{a.name} and {b.name} are given twice; one entry holds both ways, unless it is one_way"
            given.fault(("between", i), cause)
        for way in ways:
            places.give(*way, times)
    given.findings.check()
    return places


def _named_once(journeys: Sequence[Movement]) -> Iterator[Movement]:
    """A trip that runs several times is known by its id and its time."""
    runs = Counter(journey.id for journey in journeys if not journey.dead_run)
    taken = set(runs)
    for journey in journeys:
        if journey.dead_run or runs[journey.id] == 1:
            yield journey
        else:
            taken.add(alias := unused(f"{journey.id}@{time_of_day(journey.start // 60)}", taken))
            yield replace(journey, alias=alias)


def _spans(loose: Sequence[Movement], dead_runs: Sequence[Movement]) -> dict[str, Movement]:
    """Each loose trip that has dead runs of its own, lengthened to take them in."""
    runs_of: dict[str, list[Movement]] = {}
    for run in dead_runs:
        runs_of.setdefault(run.serves, []).append(run)
    spans = {}
    for trip in (trip for trip in loose if trip.id in runs_of):
        first = min([trip, *runs_of[trip.id]], key=lambda journey: journey.start)
        last = max([trip, *runs_of[trip.id]], key=lambda journey: journey.end)
        ends = Call(first.origin, first.start, first.start), Call(last.destination, last.end, last.end)
        spans[trip.name] = replace(trip, pattern=ends, shift=0)
    return spans


def _by_route(loose: Sequence[Movement]) -> Buses:
    """Stand-ins for buses that are not yet made, by which a garage of no known position can be sited."""
    routes: Buses = {}
    for trip in loose:
        routes.setdefault(f"\n{trip.route.id}\n{trip.garage}", []).append(trip)  # no block has such an id
    return routes
