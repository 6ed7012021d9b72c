"""The stops of a feed."""

import re
from collections.abc import Collection, Mapping, Sequence
from statistics import median

from impacs.formats.gtfs.feed import Feed
from impacs.text.findings import quoted
from impacs.timetable.workday import Movement, Position, Stop

_GARAGE = re.compile(r"garage|depot|yard|barn", re.IGNORECASE)  # TODS leaves the words to the producer


class Stops:
    """`all` the stops, the `garages` among them, and those `usable`: these and the stops with a position."""

    def __init__(self, feed: Feed) -> None:
        self._findings = feed.findings
        columns = ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station", "tods_location_type")
        rows = list(feed.keyed_rows("stops.txt", *columns))
        at = _without_placeholders({id: at for _, _, (id, *cells) in rows if (at := _position(*cells[:2]))})
        self.all = {
            id: Stop(
                id, " ".join(name.split()) or id, at.get(id) or at.get(station), station, file.source, line
            )
            for file, line, (id, _, _, name, station, _) in rows
        }
        self.garages = dict.fromkeys(id for _, _, (id, *_, kind) in rows if _GARAGE.search(kind))
        for file, line, (id, *degrees, _, _, _) in rows:
            if id in self.garages and any(degrees) and not _position(*degrees):
                file.fault(
                    line, f"the garage's stop_lat and stop_lon, {quoted(', '.join(degrees))}, are no position"
                )
        self.usable = {id: stop for id, stop in self.all.items() if stop.position or id in self.garages}

    def require(self, termini: Collection[str]) -> None:
        """Raise an InputError unless all these stops have a position."""
        for stop in (self.all[id] for id in termini if id not in self.usable):
            cause = f"the terminus {quoted(stop.id)} needs a position in stop_lat and stop_lon"
            self._findings.of(stop.source).fault(stop.line, cause)
        self._findings.check()

    def with_ends_of(self, journeys: Sequence[Movement]) -> dict[str, Stop]:
        """The usable stops, and any others at which these journeys start or end."""
        return self.usable | {id: self.all[id] for each in journeys for id in (each.origin, each.destination)}


def _position(latitude: str, longitude: str) -> Position | None:
    try:
        north, east = (float(text.replace(",", ".").replace("\u2212", "-")) for text in (latitude, longitude))
    except ValueError:
        return None
    return Position(north, east) if abs(north) <= 90 and abs(east) <= 180 else None


def _without_placeholders(positions: Mapping[str, Position]) -> Mapping[str, Position]:
    """Exporters write 0, 0 for a position that they do not know."""
    if positions and median(abs(north) + abs(east) for north, east in positions.values()) > 2:
        return {stop: at for stop, at in positions.items() if any(at)}
    return positions
