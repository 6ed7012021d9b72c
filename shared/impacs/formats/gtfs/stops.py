"""The stops of a feed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import median

from impacs.formats.findings import quoted
from impacs.formats.gtfs.feed import Feed


@dataclass(frozen=True)
class Stop:
    """A stop with a known position. `station` is the id of its parent station."""

    id: str
    name: str
    latitude: float
    longitude: float
    station: str


class Stops:
    """`lines` has every stop id, and `placed` those stops whose position is known."""

    def __init__(self, feed: Feed) -> None:
        self._findings = feed.file("stops.txt")
        columns = ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station")
        rows = list(feed.keyed_rows("stops.txt", *columns))
        self.lines = {cells[0]: line for line, cells in rows}
        positions = _without_placeholders(
            {id: at for _, (id, *cells) in rows if (at := _position(*cells[:2]))}
        )
        self.placed = {
            id: Stop(id, " ".join(name.split()) or id, *at, station)
            for _, (id, _, _, name, station) in rows
            if (at := positions.get(id) or positions.get(station))
        }

    def require(self, termini: Collection[str]) -> None:
        """Raise an InputError unless all these stops have a position."""
        for stop in termini:
            if stop not in self.placed:
                cause = f"the terminus {quoted(stop)} needs a position in stop_lat and stop_lon"
                self._findings.fault(self.lines[stop], cause)
        self._findings.check()


def _position(latitude: str, longitude: str) -> tuple[float, float] | None:
    try:
        north, east = (float(text.replace(",", ".").replace("\u2212", "-")) for text in (latitude, longitude))
    except ValueError:
        return None
    return (north, east) if abs(north) <= 90 and abs(east) <= 180 else None


def _without_placeholders(positions: Mapping[str, tuple[float, float]]) -> Mapping[str, tuple[float, float]]:
    """Exporters write 0, 0 for a position that they do not know."""
    if positions and median(abs(north) + abs(east) for north, east in positions.values()) > 2:
        return {stop: at for stop, at in positions.items() if any(at)}
    return positions
