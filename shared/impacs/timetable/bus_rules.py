"""What the settings ask of buses: which garages and vehicles may work a route, and where to park."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from impacs.text.findings import quoted, suggestion
from impacs.text.toml_text import KeyPath
from impacs.timetable.places import Place, Places
from impacs.timetable.settings import SettingsFile
from impacs.timetable.workday import Movement, Route, Workday
from impacs.wording import some

TURNROUND = 15  # minutes after which a bus that has come in can leave again


class BusRules:
    """The settings, with their names looked up. `alone` are the routes that share no bus with another."""

    def __init__(self, day: Workday, places: Places, given: SettingsFile, notes: list[str]) -> None:
        self._places, self._blocks, self._given = places, places.settings.blocks, given
        trips = [journey for journey in day.journeys if not journey.dead_run]
        routes = dict.fromkeys(trip.route for trip in trips)
        self._called: dict[str, set[Route]] = defaultdict(set)
        for route in routes:
            self._called[route.id].add(route)
            self._called[route.name.casefold()].add(route)
        self._unknown: dict[str, None] = {}
        mixed = len({route.vehicle for route in routes}) > 1
        self._vehicle = {route: route.vehicle * mixed for route in routes}
        self._garages = {route: list(places.garages) for route in routes}
        self.alone = set[Route]()
        self._last_held: dict[Route, KeyPath] = {}  # the key that last took a garage from each route
        self._hold_garages()
        self._hold_routes()
        self._parking = self._parking_places()
        given.findings.check()
        self._require_garages(trips)
        given.findings.check()
        if self._unknown:  # settings serve for several days, and a route may not run on them all
            unknown = some([quoted(word) for word in self._unknown])
            notes.append(f"The settings have rules for routes that no trip of the day is on: {unknown}.")

    def garages(self, trip: Movement) -> list[Place]:
        """The garages that may work a trip: its own if the timetable gives one, or else any with crews."""
        choices = [self._places.of(trip.garage)] if trip.garage else self._places.crewed
        return [garage for garage in self._garages[trip.route] if garage in choices]

    def vehicle(self, trip: Movement) -> str:
        """The kind of vehicle that a trip needs, or nothing if any will do."""
        return self._vehicle[trip.route]

    def may_park(self, place: Place, minutes: float) -> bool:
        """Whether a bus that stands so long at a place is left without a crew."""
        least = self._blocks.min_parking
        return least is not None and minutes >= least and (not self._parking or place in self._parking)

    def _routes(self, words: Sequence[str]) -> set[Route]:
        found = {word: self._called[word.casefold()] or self._called[word] for word in words}
        self._unknown |= dict.fromkeys(word for word in found if not found[word])
        return set[Route]().union(*found.values())

    def _hold_garages(self) -> None:
        entries = self._given.settings.garage_entries().items()
        for garage, (key, entry) in zip(self._places.garages, entries, strict=False):
            if entry.routes is not None:
                for route in self._garages.keys() - self._routes(entry.routes):
                    self._bar(route, {garage}, (*key, "routes"))

    def _bar(self, route: Route, garages: Collection[Place], key: KeyPath) -> None:
        if any(garage in garages for garage in self._garages[route]):
            self._garages[route] = [garage for garage in self._garages[route] if garage not in garages]
            self._last_held[route] = key

    def _require_garages(self, trips: Sequence[Movement]) -> None:
        stranded: dict[KeyPath, set[str]] = defaultdict(set)
        for trip in (trip for trip in trips if not self.garages(trip)):
            stranded[self._last_held.get(trip.route, ())].add(trip.route.name)
        for key, names in stranded.items():
            self._given.fault(key, f"this leaves no garage that may work route {some(sorted(names))}")

    def _hold_routes(self) -> None:
        names = {garage.name.casefold(): garage for garage in self._places.garages}
        held = dict[Route, str]()
        for i, rule in enumerate(self._given.settings.route_rule):
            for word in (word for word in rule.garages if word.casefold() not in names):
                hint = suggestion(word, (garage.name for garage in names.values()))
                self._given.fault(("route_rule", i, "garages"), f"there is no garage {quoted(word)}{hint}")
            allowed = [names.get(word.casefold()) for word in rule.garages] or self._places.garages
            barred = {garage for garage in self._places.garages if garage not in allowed}
            vehicle = rule.vehicle.strip().casefold()
            for route in self._routes(rule.routes):
                self._bar(route, barred, ("route_rule", i, "garages"))
                if vehicle and held.setdefault(route, vehicle) != vehicle:
                    cause = f"route {route.name} is already held to the vehicle {quoted(held[route])}"
                    self._given.fault(("route_rule", i, "vehicle"), cause)
                if rule.alone:
                    self.alone.add(route)
        self._vehicle |= held

    def _parking_places(self) -> set[Place]:
        """A terminus of other days is known by the name of its stop."""
        places = self._places
        stops = {stop.name.casefold(): id for id, stop in places.stops.items() if self._blocks.parking}
        found = {
            word: places.find(word) or places.find(stops.get(word.casefold(), word))
            for word in self._blocks.parking
        }
        for word in (word for word in found if not found[word]):
            cause = f"there is no place or stop id {quoted(word)}{suggestion(word, self._places.names)}"
            self._given.fault(("blocks", "parking"), cause)
        if found and self._blocks.min_parking is None:
            self._given.fault(("blocks", "parking"), "`parking` needs `min_parking`, the shortest stay there")
        return set(filter(None, found.values()))
