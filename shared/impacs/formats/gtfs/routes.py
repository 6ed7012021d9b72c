"""The agencies and routes of a feed."""

from collections.abc import Mapping

from impacs.formats.gtfs.feed import Feed, whole_number
from impacs.text.findings import quoted
from impacs.timetable.workday import Route


def read_agencies(feed: Feed) -> dict[str, str]:
    """The name of each agency, by id."""
    rows = feed.rows("agency.txt", (), ("agency_id", "agency_name"))
    return {id: " ".join(name.split()) for _, _, (id, name) in rows}


def read_routes(feed: Feed, agencies: Mapping[str, str]) -> dict[str, Route]:
    """The routes by id. One that names no listed agency belongs to the first."""
    routes = {}
    columns = ("route_id", "route_type"), ("route_short_name", "agency_id")
    for file, line, (id, kind, name, agency) in feed.keyed_rows("routes.txt", *columns):
        if (number := whole_number(kind)) is None:
            file.fault(line, f"route_type is {quoted(kind)}; expected a number, 3 for a bus")
        agency = agency if agency in agencies else next(iter(agencies), agency)
        routes[id] = Route(id, name or id, _vehicle(number or 0), agency)
    return routes


def _vehicle(route_type: int) -> str:
    """What works a basic or extended route type. A coach is a bus."""
    if route_type == 3 or route_type // 100 in (2, 7):
        return "bus"
    return "trolleybus" if route_type == 11 or route_type // 100 == 8 else f"route type {route_type}"
