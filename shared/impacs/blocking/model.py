"""What blocking is given, and what it gives. Trips, places and garages are known by their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TripSpan:
    """A trip, with its times in seconds.

    It is held to the `garages` and the kind of `vehicle`, where these are given. If it is `alone`, its block
    works no other `route`.
    """

    start: int
    end: int
    origin: int
    destination: int
    route: str = ""
    garages: frozenset[int] = frozenset()
    vehicle: str = ""
    alone: bool = False


@dataclass(frozen=True)
class GarageSite:
    """A garage, with the most `buses` that it can have out at once."""

    name: str
    place: int
    buses: int | None = None


@dataclass(frozen=True)
class LinkRules:
    """The rules for buses, in minutes.

    Between two trips a bus has its dead run and then its layover. If it then stands for `min_parking` at one
    of the `parking` places, it needs no crew. A block that is kept goes home in a gap of `long_gap`, if it
    can stay for `min_garage_stay` and is not parked. A block that is made goes home whenever that is cheaper.
    """

    min_layover: int = 0
    layover_share: float = 0
    turnround: int = 15
    long_gap: int = 60
    min_garage_stay: int = 15
    min_parking: int | None = None
    parking: frozenset[int] = frozenset()


@dataclass(frozen=True)
class BusCosts:
    """In paid minutes. The last two stand for the crews, whose duties are not yet known."""

    bus: float = 400
    dead_minute: float = 0.5
    crewed_minute: float = 1.4
    outing: float = 10


@dataclass(frozen=True)
class VehicleProblem:
    """A day to be blocked.

    `dead_minutes[a][b]` is an empty bus's time from one place to another. Each of the `given` blocks lists
    its trips in order. A link that they make is always allowed, with its dead run shortened to fit.
    """

    trips: Sequence[TripSpan]
    dead_minutes: Sequence[Sequence[int]]
    garages: Sequence[GarageSite]
    given: Sequence[Sequence[int]] = ()
    rules: LinkRules = LinkRules()
    costs: BusCosts = BusCosts()


@dataclass(frozen=True)
class BusDay:
    """A bus's day: the trips of each outing from its garage. If it is kept, `given` is its number."""

    garage: int
    outings: tuple[tuple[int, ...], ...]
    vehicle: str = ""
    given: int | None = None

    @property
    def trips(self) -> tuple[int, ...]:
        """All its trips, in order."""
        return tuple(trip for outing in self.outings for trip in outing)


@dataclass(frozen=True)
class VehicleSchedule:
    """Blocks for every trip. No blocks that obey the rules have a `cost` under the `bound`.

    A garage's `buses` are the most of each kind that it has out at once, added up. `excess` counts those for
    which the garages have no room.
    """

    blocks: tuple[BusDay, ...]
    buses: tuple[int, ...]
    excess: int
    cost: float
    bound: float = 0
