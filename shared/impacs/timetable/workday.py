"""One day of a timetable, as every reader of trips hands it over. Times are in seconds."""

import datetime
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import NamedTuple

from impacs.errors import Fault
from impacs.model.timetable import DEAD_RUNS, Call
from impacs.text.findings import Findings, quoted

PULL_OUT, DEADHEAD, PULL_BACK = DEAD_RUNS


class Position(NamedTuple):
    """Degrees north and east, as in WGS 84."""

    latitude: float
    longitude: float


@dataclass(frozen=True)
class Stop:
    """Stops of one `station` are one place. `source` and `line` say where the stop is defined."""

    id: str
    name: str
    position: Position | None = None
    station: str = ""
    source: str = ""
    line: int = 0


@dataclass(frozen=True)
class Route:
    """`name` is what the public calls it. `vehicle` is "bus", "trolleybus", or another kind."""

    id: str
    name: str
    vehicle: str = "bus"
    agency: str = ""

    @property
    def on_road(self) -> bool:
        """Whether it is scheduled unless the settings say otherwise."""
        return self.vehicle in ("bus", "trolleybus")


@dataclass(frozen=True)
class Movement:
    """One working of a trip, `shift` seconds later than its `pattern`; or a dead run of one of three kinds.

    `block` is empty if its bus is not known. `garage` is the stop id of its bus's garage, if that is known.
    """

    id: str
    route: Route
    service: str
    block: str
    pattern: tuple[Call, ...]
    shift: int = 0
    dead_run: str = ""
    direction: str = ""
    garage: str = ""
    serves: str = ""  # of a dead run: the id of the trip that it leads to or from, if that is known
    alias: str = ""  # what blocks call it, if other journeys have its id

    @property
    def name(self) -> str:
        """What it is called in a block."""
        return self.alias or self.id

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
        """When it leaves."""
        return self.pattern[0].departure + self.shift

    @property
    def end(self) -> int:
        """When it arrives."""
        return self.pattern[-1].arrival + self.shift

    def order(self) -> tuple[int, int, str]:
        """A key that sorts by time."""
        return self.start, self.end, self.id


Buses = dict[str, list[Movement]]  # the journeys of each running number, in order


class LeftOut(NamedTuple):
    """A trip that cannot be used, with the cause and where it lies. It would have run `runs` times."""

    trip: str
    cause: str
    source: str
    line: int
    runs: int = 1

    def fault(self) -> Fault:
        """The same, as a message."""
        return Fault(f"trip {quoted(self.trip)} has {self.cause}", self.source, self.line)


@dataclass(frozen=True)
class Published:
    """What a TODS export must fit in with.

    The duties run on the days of `service`, which is new if it is an `added_service`. `block_sizes` has every
    block id, with the number of its trips that can run on such a day. `stops`, `trips` and `routes` are the
    ids that the public timetable has. `spellings` gives an id of a GTFS column as it was written.
    `trips_file` is its trips.txt, compressed.
    """

    service: str
    added_service: bool
    agency: str = ""
    block_sizes: Counter[str] = field(default_factory=Counter)
    stops: Collection[str] = ()
    trips: Collection[str] = ()
    routes: Collection[str] = ()
    spellings: Mapping[tuple[str, str], str] = field(default_factory=dict)
    trips_file: bytes = b""


@dataclass(frozen=True)
class Workday:
    """The work of one day. Boards are listed in the order in which their blocks first appear in `journeys`.

    `stops` has at least both ends of every journey, and `garages` holds the ids of those that are garages.
    `findings` names the source. A day with a `date` and `published` can be exported as TODS.
    """

    name: str
    journeys: Sequence[Movement]
    stops: Mapping[str, Stop]
    findings: Findings
    garages: Collection[str] = ()
    date: datetime.date | None = None
    left_out: Sequence[LeftOut] = ()
    published: Published | None = None


def unused(wanted: str, used: Collection[str]) -> str:
    """An id that is not among those used."""
    return next(id for id in chain([wanted], (f"{wanted}-{n}" for n in count(2))) if id not in used)
