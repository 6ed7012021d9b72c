"""A day's running boards, with where and when each can be relieved."""

import json
from dataclasses import dataclass, field
from zlib import crc32

from impacs.model.schedule import Blocking
from impacs.model.service_day import ServiceDay
from impacs.model.timetable import Timetable
from impacs.model.travel import Travel

Matrix = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class ReliefPoint:
    """A place where crews can change over. `code` labels it on the bus graph."""

    code: str
    name: str


@dataclass(frozen=True)
class Relief:
    """A relief opportunity. No crew is needed between the arrival and the departure.

    `point` indexes `BusSchedule.points`; `route` is that of the piece of work that starts here.
    """

    arrival: int
    departure: int
    point: int
    route: str = ""
    direction: str = ""


@dataclass(frozen=True)
class Layover:
    """A time in which the bus stands with its driver in charge. It lies within one piece of work.

    `point` is the name of the place, which need not be a relief point. It is empty if that is not known.
    """

    start: int
    end: int
    point: str = ""


@dataclass(frozen=True)
class Board:
    """A running board: one bus from leaving the garage to returning. Boards may share a number.

    Only crews of its `garage` work it. That is an index of `BusSchedule.points`.
    """

    number: str
    reliefs: tuple[Relief, ...]
    layovers: tuple[Layover, ...] = ()
    garage: int = 0


@dataclass(frozen=True)
class Allowances:
    """Minutes allowed at and between relief points. A matrix is indexed [from][to]."""

    min_mealbreak: Matrix
    paid_mealbreak: Matrix
    min_joinup: Matrix
    sign_on: tuple[int, ...]
    sign_off: tuple[int, ...]


@dataclass(frozen=True)
class Garage:
    """One of several garages, at a `point` that indexes `BusSchedule.points`.

    Its crews have its own `allowances`. Any of the five that is empty is the bus schedule's.
    """

    point: int
    allowances: Allowances = Allowances((), (), (), (), ())


@dataclass(frozen=True)
class BusSchedule:
    """The work to be covered. Only a source of trips gives a `timetable`.

    If no `garages` are listed there is one, at the first point.
    """

    name: str
    points: tuple[ReliefPoint, ...]
    boards: tuple[Board, ...]
    allowances: Allowances
    travel: Travel | None = None
    timetable: Timetable | None = None
    garages: tuple[Garage, ...] = ()
    # The trips that the boards were made from, and the blocks that they were put in.
    day: ServiceDay | None = field(default=None, compare=False, repr=False)
    blocking: Blocking | None = field(default=None, compare=False, repr=False)


def checksum(buses: BusSchedule) -> int:
    """Tells boards that were made of trips from those that a program has changed since. It is stored."""
    allowed = buses.allowances
    boards = [
        (board.number, [(relief.arrival, relief.departure, relief.point) for relief in board.reliefs])
        for board in buses.boards
    ]
    matrices = allowed.min_mealbreak, allowed.paid_mealbreak, allowed.min_joinup
    parts = (
        boards,
        [point.name for point in buses.points],
        matrices,
        allowed.sign_on,
        allowed.sign_off,
        buses.travel is None,
    )
    return crc32(json.dumps(parts, default=lambda array: array.tolist()).encode())
