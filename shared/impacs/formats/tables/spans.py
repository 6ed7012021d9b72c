"""Puts the rows of each bus or duty in order of time, on a clock that runs on past midnight."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from impacs.formats.spreadsheet.clock import Clock
from impacs.formats.spreadsheet.columns import Row
from impacs.formats.spreadsheet.dates import day_numbers
from impacs.model.clock import DAY, EARLIEST_TIME, LATEST_TIME, time_of_day
from impacs.text.findings import Findings, quoted
from impacs.text.times import WRAPPED, unwrapped
from impacs.wording import some

DAY_BREAK = 3 * 60
_NEW_DAY = 4 * 60  # a bus that starts afresh after this is not running on from the night


@dataclass(frozen=True, slots=True)
class Span:
    """A row with its two times: a trip's start and end, or a relief's arrival and departure."""

    row: Row
    first: int
    last: int

    def later(self, minutes: int) -> "Span":
        """The same row, moved on."""
        return Span(self.row, self.first + minutes, self.last + minutes) if minutes else self


Work = dict[str, list[Span]]


class Timeline:
    """Reads the two times of each row. With `either`, one time may stand for both."""

    def __init__(self, rows: Sequence[Row], headings: Mapping[str, str], either: bool = False) -> None:
        self._rows, self._columns, self._either = rows, list(headings), either
        self._clock = Clock(rows, self._columns, headings)
        self._wraps = True  # until a time shows that the table counts on past 24:00

    def gather(self, owner: str) -> Work:
        """The rows of each board or duty in order of time. Without that column, each row stands alone."""
        work = defaultdict(list)
        for row in self._rows:
            name = row.needed(owner) if owner in row.cells else f"line {row.line}"
            if (span := self._span(row)) and name:
                work[name].append(span)
        stated = self._clock.states_days or any("offset" in row.cells for row in self._rows[:1])
        for spans in work.values():
            times, findings = [span.first for span in spans], spans[0].row.findings
            _note_twelve_hours(times, findings)
            if self._wraps or not stated:
                moved = _past_midnight(times, findings, by_order_alone=stated)
                spans[:] = [span.later(time - span.first) for span, time in zip(spans, moved, strict=True)]
            spans.sort(key=lambda span: (span.first, span.last))
        self._wraps &= not stated
        return dict(work)

    def with_night_boards(self, work: Work) -> Work:
        """On a clock that wraps, a board that lies wholly in the small hours may belong to the day's end."""
        every = [span for spans in work.values() for span in spans]
        if not self._wraps or not _small_hours_end_the_day([span.first % DAY for span in every]):
            return work
        night = {number: spans for number, spans in work.items() if spans[-1].first < DAY_BREAK}
        if night:
            every[0].row.findings.note(WRAPPED)
        return work | {number: [span.later(DAY) for span in spans] for number, spans in night.items()}

    @property
    def is_dated(self) -> bool:
        """Whether the times come with dates."""
        return bool(self._clock.first_day)

    def on_one_date(self, work: Work, wanted: Sequence[str], findings: Findings) -> Work:
        """The work of the date that is `wanted`; or else all of it, with a note if it is of several."""
        days: dict[int, Work] = defaultdict(lambda: defaultdict(list))
        for number, spans in work.items():
            for span, day in zip(spans, _service_days(spans), strict=True):
                days[day][number].append(span.later(-day * DAY))
        dates = {
            day: datetime.date.fromordinal(self._clock.first_day + day).isoformat() for day in sorted(days)
        }
        if wanted:
            day = (self._clock.dates | day_numbers(wanted)).get(wanted[0], 0) - self._clock.first_day
            if day not in days or len(wanted) > 1:
                cause = f"has no day {quoted(', '.join(wanted))}; choose one of {', '.join(dates.values())}"
                raise findings.no_service(cause)
            return dict(days[day])
        if len(days) > 1:
            choice = f"to choose one, put day = '{dates[min(days)]}' in the settings"
            if max(days) > 2:
                cause = f"holds work from {dates[min(days)]} to {dates[max(days)]}, too long for one schedule"
                raise findings.fatal(0, f"{cause}; {choice}")
            findings.note(
                f"the work of {' and '.join(dates.values())} is scheduled together, as one day; {choice}"
            )
        return work

    def _span(self, row: Row) -> Span | None:
        columns = [column for column in self._columns if row[column] or not self._either] or self._columns[:1]
        times = [time for column in columns if (time := self._clock.time(row, column)) is not None]
        if len(times) < len(columns):
            return None
        first, last = times[0], times[-1]
        start_day = self._clock.offset(row, "offset") if row["offset"] else 0
        end_day = self._clock.offset(row, "end_offset") if row["end_offset"] else None
        if self._either and end_day is not None and len(columns) == 1:
            start_day, end_day = end_day if columns[0] == self._columns[1] else start_day, None
        self._wraps &= not (start_day or end_day) and 0 <= first < DAY and last < DAY
        # 24:30 with an offset of 1 says the same thing twice.
        shift = DAY * start_day if first < DAY else 0
        if end_day is not None:
            return Span(row, first + shift, last + (DAY * end_day if last < DAY else 0))
        moved = last if first >= DAY and self._clock.states_days else unwrapped(last, first)
        if moved != last:
            row.findings.note(WRAPPED)
        return Span(row, first + shift, moved + shift)


def lasting(
    work: Work, owner: str, findings: Findings, needed: Callable[[Row], object] = lambda _: False
) -> Work:
    """The work without its rows of no length, unless `needed`. One that runs backwards is a fault."""

    def is_empty(span: Span) -> bool:
        return span.first == span.last and not needed(span.row)

    for name, spans in work.items():
        for span in (span for span in spans if span.last < span.first):
            times = f"from {time_of_day(span.first)} ends at {time_of_day(span.last)}"
            whose = "" if name == f"line {span.row.line}" else f"{owner} {name}: "
            span.row.fault(f"{whose}the work {times}, no later than it starts")
        for span in (span for span in spans if span.first < EARLIEST_TIME or span.last > LATEST_TIME):
            span.row.fault(f"a time is from {time_of_day(EARLIEST_TIME)} to {time_of_day(LATEST_TIME)}")
    if lines := sorted(span.row.line for spans in work.values() for span in spans if is_empty(span)):
        findings.note(f"rows that end as they start are passed over: line {some(list(map(str, lines)))}")
    kept = {
        name: [span for span in spans if span.first <= span.last and not is_empty(span)]
        for name, spans in work.items()
    }
    return {name: spans for name, spans in kept.items() if spans}


def _service_days(spans: Sequence[Span]) -> list[int]:
    """The day that each row of a bus belongs to: that on which it set out, unless it never stops."""
    days: list[int] = []
    for i, span in enumerate(spans):
        running = i and span.first - spans[i - 1].last < 3 * 60 and span.first < days[-1] * DAY + 33 * 60
        days.append(days[-1] if running else max(0, (span.first - _NEW_DAY) // DAY))
    return days


def _past_midnight(times: list[int], findings: Findings, by_order_alone: bool) -> list[int]:
    """The times of one bus or duty, in the order given, with those after a wrap of the clock a day later.

    The order of the rows shows the wrap. Where they are sorted or shuffled, the small hours go with the
    evening if they are nearer to it than to the morning.
    """
    moved = times[:1]
    for time in times[1:]:
        moved.append(unwrapped(time, moved[-1]))
    if moved == times or any(later < earlier for earlier, later in pairwise(moved)):
        late = not by_order_alone and _small_hours_end_the_day(times)
        moved = [time + DAY * (late and time < DAY_BREAK) for time in times]
    if moved != times:
        findings.note(WRAPPED)
    return moved


def _note_twelve_hours(times: Sequence[int], findings: Findings) -> None:
    """Rows may be in any order, so 1:00 after 12:30 is no fault; but it is more likely 13:00."""
    if max(times) < 13 * 60 and any(a >= 10 * 60 and 60 <= b < 4 * 60 for a, b in pairwise(times)):
        findings.note("its times are read on a 24-hour clock; for the afternoon write 13:00 or 1:00 PM")


def _small_hours_end_the_day(times: Sequence[int]) -> bool:
    """Whether the times before 3:00 run on from the evening, with a longer lull after them."""
    early, rest = [t for t in times if t < DAY_BREAK], [t for t in times if t >= DAY_BREAK]
    if not early or not rest or max(rest) >= DAY or min(early) < 0:
        return False
    lull = min(rest) - max(early)
    return lull >= 90 and min(early) + DAY - max(rest) < min(DAY_BREAK, lull)
