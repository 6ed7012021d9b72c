"""The calls of each trip, with blank times filled in."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from impacs.formats.gtfs.feed import Feed, whole_number
from impacs.formats.published.choosing import ON_DEMAND
from impacs.model.timetable import Call
from impacs.text.findings import Findings, quoted
from impacs.text.times import parse_time

DAY = 24 * 3600
# GTFS-Flex's columns for a window of time. Feeds made before it was adopted spell them "dropoff".
WINDOWS = [f"{end}_pickup_{word}_window" for end in ("start", "end") for word in ("drop_off", "dropoff")]
_WRAPS = "a last time before the first, which is taken to be on the next day"
_DISORDERED = "times that are out of order, which are passed over; check the first and the last"


class StopTime(NamedTuple):
    """A row of stop_times.txt. Where it has only one time, that is both."""

    sequence: int
    line: int
    stop: str
    arrival: int | None
    departure: int | None
    on_demand: bool  # it has a window of time for a stop or a zone, as in GTFS-Flex
    file: Findings


class Unusable(Exception):
    """A trip cannot be scheduled, perhaps because of one row."""

    def __init__(self, cause: str, row: StopTime | None = None) -> None:
        self.cause, self.row = cause, row


@lru_cache(1 << 17)
def parse_seconds(text: str) -> int:
    """A GTFS time, or one as a spreadsheet saves it."""
    if re.fullmatch(r"[01][.,]\d{3,}", text, re.ASCII):
        return round(float(text.replace(",", ".")) * DAY)
    seconds = re.search(r":\d\d:(\d\d)", text)
    try:
        if not re.fullmatch(r"\d{1,2}|[01]\.\d\d|.*[bB]", text):
            return 60 * parse_time(text) + (int(seconds[1]) if seconds else 0)
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} is not a time such as 07:05:00")


def read_stop_times(feed: Feed, trips: Collection[str]) -> tuple[dict[str, list[StopTime]], set[str]]:
    """The rows of these trips, in order; and the ids of the other trips that have rows."""
    others = set()
    found: dict[str, list[StopTime]] = defaultdict(list)
    columns = ("trip_id", "stop_sequence", "stop_id", "arrival_time")
    rows = feed.rows("stop_times.txt", columns, ("departure_time", *WINDOWS))
    deleted_stops = feed.deleted("stops.txt")
    for file, line, (trip, sequence, stop, arrival, departure, *window) in rows:
        if trip not in trips:
            others.add(trip)
            continue
        if stop in deleted_stops:
            continue
        try:
            if (place := whole_number(sequence)) is None:
                raise ValueError(f"stop_sequence is {quoted(sequence)}; expected a whole number")
            arrives = parse_seconds(arrival or departure) if arrival or departure else None
            leaves = parse_seconds(departure) if departure else arrives
            found[trip].append(StopTime(place, line, stop, arrives, leaves, any(window), file))
        except ValueError as error:
            file.fault(line, str(error))
    return {trip: sorted(rows, key=lambda row: row[:2]) for trip, rows in found.items()}, others


def pattern(rows: Sequence[StopTime], stops: Collection[str]) -> tuple[tuple[Call, ...], str]:
    """At least two calls, in order of time, and any doubt about them. Raises Unusable if an end is bad."""
    if not rows:
        raise Unusable("no stop times")
    for row in (rows[0], rows[-1]):
        if row.arrival is None:
            raise Unusable(ON_DEMAND if row.on_demand else "a blank first or last time", row)
        if row.stop not in stops:
            raise Unusable("a first or last stop that is not in stops.txt", row)
    rows = [row for row in rows if row.arrival is not None or not row.on_demand]
    start = rows[0].departure or 0
    end = _unwrapped(rows[-1].arrival or 0, start) if len(rows) > 1 else start
    if end < start:
        raise Unusable("a last time before the first", rows[-1])
    timed = [(0, Call(rows[0].stop, start, start))]
    for i, row in enumerate(rows[1:-1], 1):
        if row.arrival is not None and row.departure is not None:
            arrival, departure = _unwrapped(row.arrival, start), _unwrapped(row.departure, start)
            if timed[-1][1].departure <= arrival <= departure <= end:
                timed.append((i, Call(row.stop, arrival, departure)))
    in_order = len(timed) - 1 == sum(row.arrival is not None for row in rows[1:-1])
    # Two trips that share an id would pass for one, from the start of the first to the end of the second.
    if not in_order and (repeats := [b for a, b in pairwise(rows) if a.sequence == b.sequence]):
        raise Unusable("a stop_sequence that is given twice", repeats[0])
    timed.append((len(rows) - 1, Call(rows[-1].stop, end, end)))
    calls = [timed[0][1]]
    for (i, a), (j, b) in pairwise(timed):
        for k in range(i + 1, j):
            time = a.departure + (b.arrival - a.departure) * (k - i) // (j - i)
            calls.append(Call(rows[k].stop, time, time))
        calls.append(b)
    wraps = len(rows) > 1 and end != rows[-1].arrival
    return tuple(calls), _WRAPS if wraps else "" if in_order else _DISORDERED


def _unwrapped(time: int, start: int) -> int:
    """Some feeds turn the clock back at midnight in the middle of a trip."""
    return time + DAY if time < start - DAY // 2 else time
