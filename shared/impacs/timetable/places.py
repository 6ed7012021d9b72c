"""Groups neighbouring stops into places, and gives the time between places."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product

from impacs.timetable.settings import Between, GarageSettings, ListedPoint, Settings
from impacs.timetable.workday import Position, Stop

EARTH_KM = 6371


@dataclass(eq=False)
class Place:
    """Stops that count as one. It lies where its first stop does, or else `beside` another place.

    It is then `away` minutes farther than that place from any other. `listed` is its entry in the settings.
    """

    name: str
    position: Position | None
    stops: list[str] = field(default_factory=list)
    mid_trip: bool = False
    listed: ListedPoint | GarageSettings | None = None
    beside: "Place | None" = None
    away: int = 0


def kilometres(a: Position, b: Position) -> float:
    """The distance as the crow flies."""
    north, east = math.radians(b.latitude - a.latitude), math.radians(b.longitude - a.longitude)
    narrowing = math.cos(math.radians(a.latitude)) * math.cos(math.radians(b.latitude))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return 2 * EARTH_KM * math.asin(min(1, math.sqrt(haversine)))


class Places:
    """The place of every stop. `listed` are the relief points that the settings name.

    `garages` are given by stop id, which need not be in `stops`, each with its entry in the settings.
    `crewed` are those at which crews report: all of them, or only the first under a `[garage]`.
    """

    def __init__(
        self,
        stops: Mapping[str, Stop],
        termini: Counter[str],
        garages: Mapping[str, GarageSettings],
        settings: Settings,
    ) -> None:
        self.stops, self.settings = stops, settings
        self._names: dict[str, Place] = {}
        self._of: dict[str, Place] = {}
        self._given: dict[tuple[Place, Place], Between] = {}
        self._timed: dict[tuple[Place, Place], int] = {}
        self._estimates: dict[tuple[Position, Position], int] = {}
        self.garages = [self._new_garage(stop, entry) for stop, entry in garages.items()]
        self.garage = self.garages[0]
        self.crewed = self.garages[:1] if "garage" in settings.model_fields_set else self.garages
        self.listed = [self._new(point.stops, point) for point in settings.relief_point or ()]
        self.termini = [*self.listed]
        self._group(stop for stop in sorted(termini, key=lambda stop: (-termini[stop], stop)))

    def of(self, stop: str) -> Place:
        """The place of a stop; one that is no terminus stands alone."""
        return self._of.get(stop) or self._new([stop])

    def find(self, word: str) -> Place | None:
        """The place with this name, or else with this stop id."""
        return self._names.get(word.casefold()) or (self.of(word) if word in self.stops else None)

    def garage_named(self, name: str) -> Place | None:
        """The garage that a block names. If there is only one, its name may have been changed since."""
        only = len(self.garages) == 1
        return next((each for each in self.garages if only or each.name.casefold() == name.casefold()), None)

    @property
    def names(self) -> list[str]:
        """The name of every place so far."""
        return [place.name for place in self._names.values()]

    @property
    def known_stops(self) -> list[str]:
        """The stops of every place so far."""
        return list(self._of)

    def given(self, a: Place, b: Place) -> Between | None:
        """What the settings say of the way from one place to another."""
        return self._given.get((a, b))

    def give(self, a: Place, b: Place, times: Between) -> None:
        """Replace the estimates from one place to another."""
        self._given[a, b] = times

    def time_dead_run(self, a: Place, b: Place, minutes: int) -> None:
        """Take the quickest of the timetable's own dead runs between two places for a bus, both ways."""
        if a is not b:
            self._timed[a, b] = self._timed[b, a] = min(minutes, self._timed.get((a, b), minutes))

    def quickest_dead_run(self, garage: Place) -> tuple[Place, int] | None:
        """The place that the timetable's own dead runs reach soonest from a garage, with the minutes."""
        runs = [
            (b, minutes) for (a, b), minutes in self._timed.items() if a is garage and b not in self.garages
        ]
        return min(runs, key=lambda run: run[1], default=None)

    def crew_minutes(self, a: Place, b: Place) -> int:
        """How long a crew takes from one place to another."""
        if (given := self.given(a, b)) and given.crew is not None:
            return given.crew
        if (a, b) in self._timed and not (a.position and b.position):
            return self._timed[a, b]
        if (a.beside or b.beside) and a is not b:
            return a.away + b.away + self.crew_minutes(a.beside or a, b.beside or b)
        return self._estimate(a, b)

    def bus_minutes(self, a: Place, b: Place) -> int:
        """How long an empty bus takes from one place to another."""
        if (given := self.given(a, b)) and given.bus is not None:
            return given.bus
        if (a, b) in self._timed:
            return self._timed[a, b]
        least = self.settings.travel.min_garage_run * (
            a is not b and (a in self.garages or b in self.garages)
        )
        if (a.beside or b.beside) and a is not b:
            return max(least, a.away + b.away + self.bus_minutes(a.beside or a, b.beside or b))
        return max(least, self._estimate(a, b))

    def _estimate(self, a: Place, b: Place) -> int:
        travel = self.settings.travel
        if not (a.position and b.position):
            return 0 if a is b else travel.default_minutes
        if (way := (a.position, b.position)) not in self._estimates:
            road = travel.detour * kilometres(*way)
            in_town = min(road, travel.town_km)
            hours = in_town / travel.town_kmh + (road - in_town) / travel.open_road_kmh
            self._estimates[way] = math.ceil(60 * hours)
        return self._estimates[way]

    def _group(self, busiest_first: Iterable[str]) -> None:
        """The busiest stop leads a place and the others join it, so a row of stops never chains up."""
        leaders = _Leaders(self.settings.reliefs.neighbour_metres / 1000)
        for stop in (self.stops[id] for id in busiest_first if id not in self._of):
            if leader := leaders.find(stop):
                place = self._of[stop.id] = self._of[leader.id]
                place.stops.append(stop.id)
            else:
                leaders.add(stop)
                self.termini.append(self._new([stop.id]))

    def _new_garage(self, id: str, entry: GarageSettings) -> Place:
        stop = self.stops.get(id)
        name = stop.name if stop and "name" not in entry.model_fields_set else entry.name
        return self._add(Place(name, stop.position if stop else None, [id], listed=entry))

    def _new(self, stops: Iterable[str], listed: ListedPoint | None = None) -> Place:
        ids = list(stops)
        first = self.stops[ids[0]]
        name = (listed and listed.name) or first.name
        return self._add(Place(name, first.position, ids, bool(listed and listed.mid_trip), listed))

    def _add(self, place: Place) -> Place:
        while place.name.casefold() in self._names:
            place.name = f"{place.name} ({place.stops[0]})"
        self._names[place.name.casefold()] = place
        self._of.update(dict.fromkeys(place.stops, place))
        return place


class _Leaders:
    """The first stop of each place, filed by station and by cube of space so that neighbours are at hand."""

    def __init__(self, reach_km: float) -> None:
        self._reach_km = reach_km
        self._rank: dict[str, int] = {}
        self._of_station: dict[str, Stop] = {}
        self._in_cube: dict[tuple[int, ...], list[Stop]] = defaultdict(list)

    def add(self, stop: Stop) -> None:
        self._rank[stop.id] = len(self._rank)
        if stop.station:
            self._of_station[stop.station] = stop
        if stop.position:
            self._in_cube[self._cube(stop.position)].append(stop)

    def find(self, stop: Stop) -> Stop | None:
        """The first leader that is in the same station or within reach."""
        found = [self._of_station[stop.station]] if stop.station in self._of_station else []
        if stop.position:
            for cube in product(*((n - 1, n, n + 1) for n in self._cube(stop.position))):
                found += (
                    leader
                    for leader in self._in_cube.get(cube, ())
                    if leader.position and kilometres(stop.position, leader.position) <= self._reach_km
                )
        return min(found, key=lambda leader: self._rank[leader.id], default=None)

    def _cube(self, position: Position) -> tuple[int, ...]:
        north, east = map(math.radians, position)
        axes = math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
        return tuple(math.floor(EARTH_KM * axis / max(self._reach_km, 0.001)) for axis in axes)
