"""Makes running boards from the rows of a table of relief opportunities, or of trips."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from impacs.formats.findings import Findings
from impacs.formats.tables.clock import (
    DAY_BREAK,
    Clock,
    following,
    note_twelve_hours,
    past_midnight,
    small_hours_end_the_day,
)
from impacs.formats.tables.columns import BOARD, END, FROM, START, TO, Layout, Row
from impacs.formats.tables.places import Places
from impacs.formats.times import DAY, WRAPPED
from impacs.model.bus_schedule import Board, Relief
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.validate import board_faults

_TIMES = ("start", "end", "time", "departure")
_LABELS = {"route": ("route", "route id", "line", "service"), "direction": ("direction", "direction id")}
RELIEFS = Layout(
    "relief opportunities",
    {
        "board": BOARD,
        "time": ("time", "relief time", "arrival", "arrival time", "arrive"),
        "departure": ("departure", "departure time", "depart"),
        "point": ("point", "relief point", "place", "location", "stop"),
        **_LABELS,
    },
    ("board", "time"),
)
TRIPS = Layout(
    "trips",
    {"board": BOARD, "start": START, "end": END, "from": FROM, "to": TO, **_LABELS},
    ("board", "start", "end"),
)


@dataclass(frozen=True)
class Span:
    """A row with its two times: a trip's start and end, or a relief's arrival and departure."""

    row: Row
    first: int
    last: int


Work = dict[str, list[Span]]
Draft = list[tuple[Row, Relief]]


def gather(rows: Sequence[Row], owner: str, first: str, last: str, either: bool = False) -> Work:
    """The rows of each board or duty in order of time. With `either`, one time may stand for both."""
    clock, work = Clock(rows, (first, last)), defaultdict(list)
    for row in rows:
        name = row.needed(owner)
        columns = [column for column in (first, last) if row[column] or not either] or [first]
        times = [time for column in columns if (time := clock.time(row, column)) is not None]
        if name and len(times) == len(columns):
            work[name].append(Span(row, times[0], times[-1]))
    for spans in work.values():
        findings = spans[0].row.findings
        note_twelve_hours([span.first for span in spans], findings)
        moved = zip(spans, past_midnight([span.first for span in spans], findings), strict=True)
        spans[:] = [Span(span.row, time, following(span.last, time, findings)) for span, time in moved]
        spans.sort(key=lambda span: span.first)
    return dict(work)


def with_night_boards(work: Work) -> Work:
    """On a clock that wraps, a board that lies wholly in the small hours may belong to the day's end."""
    every = [span for spans in work.values() for span in spans]
    if any(re.match(r"2[4-9]\D?\d\d", span.row[key]) for span in every for key in _TIMES):
        return work
    if not small_hours_end_the_day([span.first % DAY for span in every]):
        return work
    night = {number: spans for number, spans in work.items() if spans[-1].first < DAY_BREAK}
    if night:
        every[0].row.findings.note(WRAPPED)
    later = {n: [Span(s.row, s.first + DAY, s.last + DAY) for s in spans] for n, spans in night.items()}
    return work | later


def relief_boards(work: Work, places: Places, long_gap: int) -> Iterator[Draft]:
    """The boards of a table of relief opportunities."""
    # A table that leaves a board's first arrival blank says for itself where boards start.
    marked = any(not span.row["time"] for spans in work.values() for span in spans)
    for number, spans in work.items():
        draft: Draft = []
        for span in spans:
            row = span.row
            relief = Relief(span.first, span.last, places.index(row["point"]), row["route"], row["direction"])
            if marked:
                starts = bool(draft) and not row["time"] and not draft[-1][0]["departure"]
            else:
                parked = len(draft) > 1 and len(places.names) > 1 and relief.point == draft[-1][1].point == 0
                starts = parked and span is not spans[-1] and span.first - draft[-1][1].departure >= long_gap
                if starts:
                    stay = f"from {hm(draft[-1][1].departure)} to {hm(span.first)}"
                    row.findings.note(f"bus {number} is taken to stand in the garage {stay}, with no crew")
            if starts:
                yield draft
                draft = []
            draft.append((row, relief))
        yield draft


def trip_boards(work: Work, places: Places, long_gap: int) -> Iterator[Draft]:
    """The boards of a table of trips. Every trip starts and ends at a relief opportunity."""
    for number, spans in work.items():
        if not _in_sequence(number, spans):
            continue
        draft: Draft = []
        for span in spans:
            row, origin = span.row, places.index(span.row["from"])
            start = Relief(span.first, span.first, origin, row["route"], row["direction"])
            wait = span.first - draft[-1][1].arrival if draft else 0
            if wait >= max(long_gap, 1):
                row.findings.note(
                    f"a bus that waits {long_gap} minutes or more starts a new board (long_gap)"
                )
                yield draft
                draft = []
            if draft and (draft[-1][1].point == origin or not wait):
                _, end = draft.pop()
                start = replace(start, arrival=end.arrival, point=end.point)
                if wait:
                    row.findings.note("where crews change between trips, the bus waits without a crew")
            elif draft:
                row.findings.note(
                    "where a trip starts away from the end of the last, the time between is work"
                )
            draft += [
                (row, start),
                (row, Relief(span.last, span.last, places.index(row["to"]), "", row["direction"])),
            ]
        yield draft


def _in_sequence(number: str, trips: Sequence[Span]) -> bool:
    faults = [
        (trip, f"the trip from {hm(trip.first)} ends at {hm(trip.last)}, no later than it starts")
        for trip in trips
        if trip.last <= trip.first
    ] + [
        (trip, f"the trip from {hm(trip.first)} starts before that on line {before.row.line} ends")
        for before, trip in pairwise(trips)
        if trip.first < before.last
    ]
    for trip, cause in faults:
        trip.row.fault(f"bus {number}: {cause}")
    return not faults


def finish(drafts: Sequence[Draft], points: int, findings: Findings) -> tuple[Board, ...]:
    """The boards, with any fault in them recorded against its row."""
    boards = tuple(Board(draft[0][0]["board"], tuple(relief for _, relief in draft)) for draft in drafts)
    for b, r, cause in board_faults(boards, points):
        findings.fault(drafts[b][r][0].line, cause)
    return boards
