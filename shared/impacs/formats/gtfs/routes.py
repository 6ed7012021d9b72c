"""The routes of a feed, and which of them to schedule."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from impacs.formats.findings import quoted
from impacs.formats.gtfs.feed import Feed, whole_number


@dataclass(frozen=True)
class Route:
    """`name` is the short name, or else the id. `type` is a basic or extended GTFS route type."""

    id: str
    name: str
    type: int
    agency: str

    @property
    def vehicle(self) -> str:
        """What works it: a "bus", which may be a coach, a "trolleybus", or another route type."""
        if self.type == 3 or self.type // 100 in (2, 7):
            return "bus"
        return "trolleybus" if self.type == 11 or self.type // 100 == 8 else f"route type {self.type}"

    @property
    def on_road(self) -> bool:
        """Whether it is scheduled unless the settings say otherwise."""
        return self.vehicle in ("bus", "trolleybus")


def read_routes(feed: Feed) -> dict[str, Route]:
    """The routes by id."""
    routes = {}
    columns = ("route_id", "route_type"), ("route_short_name", "agency_id")
    for line, (id, kind, name, agency) in feed.keyed_rows("routes.txt", *columns):
        if (number := whole_number(kind)) is None:
            feed.file("routes.txt").fault(
                line, f"route_type is {quoted(kind)}; expected a number, 3 for a bus"
            )
        routes[id] = Route(id, name or id, number or 0, agency)
    return routes


def routes_called(word: str, routes: Collection[Route]) -> list[Route]:
    """The bus routes of this name; or else the route with this id; or else other routes of this name."""
    named = [route for route in routes if route.name.casefold() == word.casefold()]
    return [each for each in named if each.on_road] or [each for each in routes if each.id == word] or named


def choose_routes(words: Sequence[str], routes: Collection[Route]) -> set[Route]:
    """The routes that the words call for, or with no words every bus route."""
    if not words:
        return {route for route in routes if route.on_road}
    return {route for word in words for route in routes_called(word, routes)}
