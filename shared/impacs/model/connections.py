"""Works out allowances from `Travel`, for many reliefs at once, and the ways that lie behind them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from impacs.arrays import Ints
from impacs.errors import Fault, InputError
from impacs.model.clock import EARLIEST_TIME
from impacs.model.travel import BUS, END_OF_DAY, NO_WAY, WALK, Canteen, Journey, NominatedTrip, Travel

if TYPE_CHECKING:
    from impacs.model.riding import Riding

LEAVING, ARRIVING = 1, -1  # whether a time is when the crew can set out, or when it must be there
MOST_GAPS = 25_000_000

Link = tuple[int, int]  # an origin and a destination


class Changeover(NamedTuple):
    """Where and when a crew leaves a bus or takes one over."""

    point: int
    time: int


class Gaps(NamedTuple):
    """The allowances between spells, as [end place, start place]. Stops that travel alike share a place."""

    end_places: Ints
    start_places: Ints
    min_mealbreak: Ints
    paid_mealbreak: Ints
    min_joinup: Ints


class Leg(NamedTuple):
    """A part of a crew's way. An end is at a relief point or, if it has a stop id, at that stop near it."""

    by: str
    origin: int
    start: int
    destination: int
    end: int
    service: str = ""
    trip: str = ""
    origin_stop: str = ""
    destination_stop: str = ""


class Connections:
    """The quickest ways for one garage's crews. Two points with no link of their own connect by it."""

    def __init__(self, travel: Travel, points: int, garage: int) -> None:
        self.travel, self.garage, self._points = travel, garage, points
        self._all_day = np.full((points, points), NO_WAY, np.int32)
        self._linked = np.eye(points, dtype=bool)
        self._journeys: dict[Link, list[Journey]] = defaultdict(list)
        self._trips: dict[Link, list[NominatedTrip]] = defaultdict(list)
        self._varying: set[Link] = set()  # the links whose minutes depend on the time
        self._riding: dict[int, Riding] = {}
        for journey in travel.journeys:
            link = journey.origin, journey.destination
            self._journeys[link].append(journey)
            self._all_day[link] = journey.minutes
            if journey.start > 0 or journey.end < END_OF_DAY:
                self._varying.add(link)
        for trip in travel.trips:
            self._trips[trip.origin, trip.destination].append(trip)
        self._varying.update(self._trips)
        for link in (*self._journeys, *self._trips):
            self._linked[link] = True
        self._linked[garage, :] = self._linked[:, garage] = True
        np.fill_diagonal(self._all_day, 0)

    def signing(self, stops: Sequence[Changeover], sense: int) -> Ints:
        """The allowances for signing on before ARRIVING at the stops, or off after LEAVING them."""
        at_garage = self.travel.sign_off if sense == LEAVING else self.travel.sign_on
        points, times = np.array(stops).T
        return at_garage + self._direct(points, times, sense)[:, self.garage]

    def gaps(self, ends: Sequence[Changeover], starts: Sequence[Changeover]) -> Gaps:
        """The allowances from the end of any spell to the start of any other."""
        return self._gaps_by_canteens(ends, starts) if self.travel.canteens else self._gaps_on(ends, starts)

    def canteen(self, end: Changeover, start: Changeover) -> Canteen | None:
        """The canteen that needs the shortest mealbreak between two spells, if any is open."""
        needed = self._to_canteens([end])[1][0] + self._from_canteens([start])[0]
        return self.travel.canteens[int(needed.argmin())] if needed.min() < NO_WAY else None

    def way(self, stop: Changeover, other: int, sense: int) -> list[Leg]:
        """The legs, in order, when LEAVING a stop for a point or ARRIVING from it. Waiting is not a leg."""
        link = (stop.point, other) if sense == LEAVING else (other, stop.point)
        parts = []
        for far in [other] if self._linked[link] else [self.garage, other]:
            minutes = int(self._direct(np.array([stop.point]), np.array([stop.time]), sense)[0, far])
            if far != stop.point and minutes < NO_WAY:
                parts.append(list(self._legs(stop, far, minutes, sense)))
            stop = Changeover(far, stop.time + sense * minutes)
        return [leg for part in parts[::sense] for leg in part]

    def _gaps_on(self, ends: Sequence[Changeover], starts: Sequence[Changeover]) -> Gaps:
        """With no canteens, a crew stays where it was relieved until it must set out for its next bus."""
        columns, start_places = np.unique(self._table(starts, ARRIVING), axis=0, return_inverse=True)
        _check_size(self._points, len(columns))
        travel, minutes = self.travel, columns.T
        end_places = np.array([stop.point for stop in ends])
        meal, paid = travel.min_mealbreak + minutes, travel.paid_mealbreak + minutes
        return Gaps(end_places, start_places, meal, paid, travel.min_joinup + minutes)

    def _gaps_by_canteens(self, ends: Sequence[Changeover], starts: Sequence[Changeover]) -> Gaps:
        rows = np.hstack([*self._to_canteens(ends), self._table(ends, LEAVING)])
        columns = np.column_stack([self._from_canteens(starts), [stop.point for stop in starts]])
        rows, end_places = np.unique(rows, axis=0, return_inverse=True)
        columns, start_places = np.unique(columns, axis=0, return_inverse=True)
        _check_size(len(rows), len(columns))
        count = len(self.travel.canteens)
        least = np.full((len(rows), len(columns)), NO_WAY, np.int32)
        paid = np.zeros_like(least)
        for c in range(count):
            needed = rows[:, count + c, None] + columns[:, c]
            paid = np.where(needed < least, rows[:, c, None] + columns[:, c], paid)
            least = np.minimum(least, needed)
        joinup = self.travel.min_joinup + rows[:, 2 * count + columns[:, -1]]
        return Gaps(end_places, start_places, least, paid, joinup)

    def _to_canteens(self, ends: Sequence[Changeover]) -> tuple[Ints, Ints]:
        """[stop, canteen] of the minutes to get there, and of the minutes until the meal is over."""
        times = np.array([stop.time for stop in ends])
        there = self._table(ends, LEAVING)[:, [canteen.point for canteen in self.travel.canteens]]
        fed = np.empty_like(there)
        for c, canteen in enumerate(self.travel.canteens):
            there[:, c] += canteen.walk
            finish = np.maximum(times + there[:, c], canteen.opens or EARLIEST_TIME) + canteen.minutes
            fed[:, c] = np.where(finish <= canteen.closes, finish - times, NO_WAY)
        return there, fed

    def _from_canteens(self, starts: Sequence[Changeover]) -> Ints:
        canteens = self.travel.canteens
        back: Ints = self._table(starts, ARRIVING)[:, [canteen.point for canteen in canteens]]
        back += np.array([canteen.walk for canteen in canteens], np.int32)
        return back

    def _table(self, stops: Sequence[Changeover], sense: int) -> Ints:
        """[stop, point] of the minutes between each stop and each point, waiting included."""
        points, times = np.array(stops).T
        direct = self._direct(points, times, sense)
        linked = (self._linked if sense == LEAVING else self._linked.T)[points]
        if linked.all():
            return direct
        to_garage = direct[:, self.garage]
        onward = self._direct(np.full(len(points), self.garage), times + sense * to_garage, sense)
        return np.where(linked, direct, np.minimum(to_garage[:, None] + onward, NO_WAY))

    def _direct(self, points: Ints, times: Ints, sense: int) -> Ints:
        """The same, without going by the garage."""
        table: Ints = (self._all_day if sense == LEAVING else self._all_day.T)[points]
        for link in self._varying:
            near, far = link[::sense]
            if len(here := np.flatnonzero(points == near)):
                table[here, far] = self._link(link, times[here], sense)[0]
        if self.travel.rides:
            table = np.minimum(table, self._rides(sense).minutes(points, times))
        return table

    def _link(self, link: Link, times: Ints, sense: int) -> tuple[Ints, Ints]:
        """The minutes on one link at each time, and which of its trips is ridden (-1 for none)."""
        minutes, ridden = np.full(len(times), NO_WAY), np.full(len(times), -1)
        in_day = np.clip(times, 0, END_OF_DAY)  # the evening before has the journeys of midnight
        for journey in self._journeys.get(link, ()):
            minutes[(journey.start <= in_day) & (in_day <= journey.end)] = journey.minutes
        for i, trip in enumerate(self._trips.get(link, ())):
            near, far = (trip.departure - trip.walk_before, trip.arrival + trip.walk_after)[::sense]
            better = (sense * (near - times) >= 0) & (sense * (far - times) < minutes)
            minutes[better], ridden[better] = sense * (far - times[better]), i
        return minutes, ridden

    def _rides(self, sense: int) -> "Riding":
        from impacs.model.riding import Riding  # it loads Numba

        if sense not in self._riding:
            self._riding[sense] = Riding(self.travel.rides, self._points, self.travel.min_change, sense)
        return self._riding[sense]

    def _legs(self, stop: Changeover, far: int, minutes: int, sense: int) -> Iterator[Leg]:
        """The legs of the direct way that takes these minutes."""
        a, b = link = (stop.point, far) if sense == LEAVING else (far, stop.point)
        on_link, ridden = (int(each[0]) for each in self._link(link, np.array([stop.time]), sense))
        if on_link > minutes:
            for ride, on, off in self._rides(sense).buses(*stop, far):
                bus = Leg(BUS, on.point, on.departure, off.point, off.arrival, ride.service, ride.trip)
                bus = bus._replace(origin_stop=on.stop, destination_stop=off.stop)
                yield from _with_walks(bus, on.walk, off.walk)
        elif ridden >= 0:
            trip = self._trips[link][ridden]
            bus = Leg(BUS, a, trip.departure, b, trip.arrival, trip.service)
            yield from _with_walks(bus, trip.walk_before, trip.walk_after)
        elif minutes:
            in_day = min(max(stop.time, 0), END_OF_DAY)
            by = [each.by for each in self._journeys[link] if each.start <= in_day <= each.end][-1]
            start, end = sorted((stop.time, stop.time + sense * minutes))
            yield Leg(by, a, start, b, end)


def _with_walks(bus: Leg, before: int, after: int) -> Iterator[Leg]:
    if before:
        yield Leg(
            WALK, bus.origin, bus.start - before, bus.origin, bus.start, destination_stop=bus.origin_stop
        )
    yield bus
    if after:
        point = bus.destination
        yield Leg(WALK, point, bus.end, point, bus.end + after, origin_stop=bus.destination_stop)


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_GAPS:
        cause = "travel differs between too many relief opportunities: use fewer nominated trips"
        raise InputError([Fault(cause, "buses.travel")])
