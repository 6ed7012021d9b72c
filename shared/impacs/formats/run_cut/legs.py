"""The work that the rows of a run cut stand for, and the boards that it lies on."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from impacs.formats.run_cut.buses import LONGEST_GARAGE_RUN, Buses
from impacs.formats.schedule.duties_csv import unguarded
from impacs.formats.tables.spans import Span
from impacs.model.clock import DAY


@dataclass
class Leg:
    """A row's work. `board` is its place in the bus schedule, if it has one."""

    span: Span
    standing: bool = False  # a layover that the run cut gives to a piece of work
    after_break: bool = False
    board: int | None = None

    @property
    def number(self) -> str:
        """The running number, as the run cut gives it."""
        return unguarded(self.span.row["board"])

    @property
    def bus(self) -> int | str:
        """What the legs on one bus have in common."""
        return self.number if self.board is None else self.board


@dataclass
class Stint:
    """The legs of one spell, and the relief opportunities that it runs between, if they are found."""

    legs: list[Leg]
    on: int | None = None
    off: int | None = None

    @property
    def fitted(self) -> tuple[int, int, int] | None:
        """Its board, and its two relief opportunities."""
        board = self.legs[0].board
        return None if board is None or self.on is None or self.off is None else (board, self.on, self.off)


def place(legs: list[Leg], buses: Buses) -> None:
    """Give each leg its board: that of its trip, or else of its number or of the trips on either side."""

    def fits(span: Span) -> bool:
        boards = buses.numbered(unguarded(span.row["board"]))
        return buses.board_of_trip(span) is not None or any(
            buses.overlap(b, span.first, span.last) > 0 for b in boards
        )

    # A night duty may be written on the clock of the day before or after.
    shift = max((0, DAY, -DAY), key=lambda shift: sum(fits(leg.span.later(shift)) for leg in legs))
    for leg in legs:
        leg.span = leg.span.later(shift)
        leg.board = buses.board_of_trip(leg.span)
    known = [i for i, leg in enumerate(legs) if leg.board is not None]
    for i, leg in enumerate(legs):
        if leg.board is None:
            at = bisect_left(known, i)
            leg.board = _likeliest_board(leg, [legs[k] for k in known[max(at - 1, 0) : at + 1]], buses)
    legs[:] = [
        leg
        for leg in legs
        if leg.board is not None or (not leg.standing and leg.number + leg.span.row["trip"])
    ]


def _likeliest_board(leg: Leg, neighbours: Sequence[Leg], buses: Buses) -> int | None:
    span = leg.span
    piece = span.row["spell"]
    beside = [
        other.board
        for other in neighbours
        if other.board is not None
        and piece == other.span.row["spell"]
        and (piece or leg.number in ("", other.number))
    ]
    overlaps = {b: buses.overlap(b, span.first, span.last) for b in (*beside, *buses.numbered(leg.number))}
    least = -LONGEST_GARAGE_RUN if buses.knows_trips else 1
    near = [b for b, minutes in overlaps.items() if minutes >= least]
    return max(
        near,
        key=lambda b: (overlaps[b] > 0, b in beside, overlaps[b], buses.reliefs_at(b, span.first, span.last)),
        default=None,
    )
