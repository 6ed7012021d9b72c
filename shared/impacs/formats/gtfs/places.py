"""Groups neighbouring stops into places, and estimates the time between places."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from impacs.formats.gtfs.settings import Settings
from impacs.formats.gtfs.stops import Stop

EARTH_KM = 6371


@dataclass(eq=False)
class Place:
    """Stops that count as one. It lies where its first stop does."""

    name: str
    latitude: float
    longitude: float
    stops: list[str] = field(default_factory=list)
    mid_trip: bool = False


def kilometres(a: Place | Stop, b: Place | Stop) -> float:
    """The distance as the crow flies."""
    north, east = math.radians(b.latitude - a.latitude), math.radians(b.longitude - a.longitude)
    narrowing = math.cos(math.radians(a.latitude)) * math.cos(math.radians(b.latitude))
    return (
        2
        * EARTH_KM
        * math.asin(min(1, math.sqrt(math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2)))
    )


class Places:
    """The place of every stop. `listed` are the relief points that the settings name."""

    def __init__(self, stops: Mapping[str, Stop], termini: Counter[str], settings: Settings) -> None:
        self.stops, self.settings = stops, settings
        self.garage = Place(settings.garage.name, 0, 0)
        self._names = {self.garage.name.casefold(): self.garage}
        self._of: dict[str, Place] = {}
        self._given: dict[tuple[Place, Place], tuple[int | None, int | None]] = {}
        points = settings.relief_point or ()
        self.listed = [self._new(point.stops, point.name, point.mid_trip) for point in points]
        self.termini = list(self.listed)
        for stop in sorted(termini, key=lambda stop: (-termini[stop], stop)):
            if stop not in self._of:
                self._group(stops[stop])

    def of(self, stop: str) -> Place:
        """The place of a stop; one that is no terminus stands alone."""
        return self._of.get(stop) or self._new([stop])

    def find(self, word: str) -> Place | None:
        """The place with this name, or else with this stop id."""
        return self._names.get(word.casefold()) or (self.of(word) if word in self.stops else None)

    @property
    def names(self) -> list[str]:
        """The name of every place so far."""
        return [place.name for place in self._names.values()]

    def site_garage(self, stop: str, latitude: float, longitude: float) -> None:
        """Put the garage on the map, under a stop id of its own."""
        self.garage.latitude, self.garage.longitude, self.garage.stops = latitude, longitude, [stop]
        self._of[stop] = self.garage

    def has_times(self, a: Place, b: Place) -> bool:
        """Whether the estimates between two places have been replaced."""
        return (a, b) in self._given

    def fix_times(self, a: Place, b: Place, crew: int | None, bus: int | None) -> None:
        """Replace the estimates between two places, in both directions."""
        self._given[a, b] = self._given[b, a] = (crew, bus)

    def crew_minutes(self, a: Place, b: Place) -> int:
        """How long a crew takes from one place to another."""
        given, _ = self._given.get((a, b), (None, None))
        return self._estimate(a, b) if given is None else given

    def bus_minutes(self, a: Place, b: Place) -> int:
        """How long an empty bus takes from one place to another."""
        _, given = self._given.get((a, b), (None, None))
        least = self.settings.travel.min_garage_run if self.garage in (a, b) else 0
        return max(least, self._estimate(a, b)) if given is None else given

    def _estimate(self, a: Place, b: Place) -> int:
        travel = self.settings.travel
        road = travel.detour * kilometres(a, b)
        in_town = min(road, travel.town_km)
        return math.ceil(60 * (in_town / travel.town_kmh + (road - in_town) / travel.open_road_kmh))

    def _group(self, stop: Stop) -> None:
        """The busiest stop leads a place and the others join it, so a row of stops never chains up."""
        for place in self.termini:
            leader = self.stops[place.stops[0]]
            same_station = stop.station and stop.station == leader.station
            near = 1000 * kilometres(stop, leader) <= self.settings.reliefs.neighbour_metres
            if place not in self.listed and (same_station or near):
                place.stops.append(stop.id)
                self._of[stop.id] = place
                return
        self.termini.append(self._new([stop.id]))

    def _new(self, stops: Iterable[str], name: str = "", mid_trip: bool = False) -> Place:
        ids = list(stops)
        first = self.stops[ids[0]]
        name = name or first.name
        while name.casefold() in self._names:
            name = f"{name} ({first.id})"
        place = self._names[name.casefold()] = Place(name, first.latitude, first.longitude, ids, mid_trip)
        self._of.update(dict.fromkeys(ids, place))
        return place
