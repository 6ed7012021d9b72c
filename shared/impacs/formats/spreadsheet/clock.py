"""Reads the times of a table, where the other cells show what a doubtful one means."""

import datetime
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from impacs.formats.spreadsheet.columns import Row
from impacs.formats.spreadsheet.dates import DATE, SERIAL_ZERO, day_numbers
from impacs.formats.spreadsheet.vocabulary import ideas
from impacs.model.clock import DAY
from impacs.text.findings import quoted
from impacs.text.times import parse_time

_DATED = re.compile(rf"(?P<date>{DATE})(?:,? +|T)(?P<time>.+?) ?(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?")
_SERIAL = re.compile(r"([3-7]\d{4})[.,](\d+)")  # a spreadsheet's date, and the fraction of its day
_DAY_STATED = (
    re.compile(
        r"(?P<day>-1|\+?0?[0-3])(?:\.|:(?=\d\d:\d\d:\d\d$)| ?(?:days?|d),? ?\+?)(?P<time>\d\d?:\d\d.*)"
    ),
    re.compile(r"(?P<time>\d.{2,12}?) ?[(\[]?(?P<day>-1|\+[0-3])(?: ?days?|d)?[)\]]?"),
    re.compile(r"[(\[]?(?P<day>-1|\+[0-3])[)\]]? (?P<time>\d.*)"),
)
_LETTERED = re.compile(r"(1[0-2]|0?[1-9]):?([0-5]\d) ?([apx]|(?<!12:\d\d)(?<!12\d\d)b)", re.IGNORECASE)
# American run cuts mark the morning, the afternoon, the next morning and the evening before by a letter.
_HALF_DAYS = {"a": 0, "p": 1, "x": 2, "b": -1}
_DURATION = re.compile(r"P(?:(\d)D)?T(?=\d)(?:(\d\d?)H)?(?:(\d{1,4})M)?(?:0+S)?")
_OFFSETS = dict.fromkeys(("", "no", "n", "false"), 0) | dict.fromkeys(("yes", "y", "true", "x"), 1)


class Clock:
    """The times in some columns of a table. A heading such as `start (minutes)` gives its column's unit."""

    def __init__(self, rows: Sequence[Row], columns: Sequence[str], headings: Mapping[str, str] = {}) -> None:
        cells = {row[column] for row in rows for column in columns}
        self._fractions = any(re.fullmatch(r"0[.,]\d{3,}|1[.,][0-4]\d{3,}", cell) for cell in cells)
        self._serials = any(map(_SERIAL.fullmatch, cells))
        # 7 is 0:07 among times like 705. A spreadsheet also makes it of 7.00, and people write it for 7:00.
        punctuated = any(re.search(r":|^\d\d?[.h]\d", cell) for cell in cells)
        self._hhmm = not punctuated and any(len(cell) > 2 for cell in cells)
        said = {idea for heading in headings.values() for idea in ideas(heading)}
        self._per_minute = 0 if punctuated else 60 if "seconds" in said else int("minutes" in said)
        self._read: dict[str, int] = {}
        self._doubts = list(_doubts(cells))
        self.dates = day_numbers([match["date"] for cell in cells if (match := _DATED.fullmatch(cell))])
        self.first_day = self._first_day(cells)
        self.states_days = bool(self.dates) or self._serials

    def time(self, row: Row, column: str) -> int | None:
        """The time in a cell, or None once its fault is recorded."""
        text = row[column]
        if text not in self._read:
            try:
                self._read[text] = self._minutes(text)
            except ValueError as error:
                row.fault(f"{column}: {error}" if text else f"{column} is blank")
                return None
            if re.search(r":\d\d:(?!00)\d\d(?!:)", text):
                row.findings.note("the seconds of its times are dropped")
            while self._doubts:
                row.findings.warn(self._doubts.pop())
        return self._read[text]

    def of_day(self, text: str) -> int:
        """The time of day in a cell, or 0 if it holds none."""
        with suppress(ValueError):
            return self._minutes(text) % DAY
        return 0

    def offset(self, row: Row, column: str) -> int:
        """The days in a column of day offsets."""
        text = row[column].lower()
        if re.fullmatch(r"[-+]?[0-3]", text):
            return int(text)
        if text not in _OFFSETS:
            row.fault(f"{column}: {quoted(row[column])} is not a day offset such as 0, 1 or -1")
        return _OFFSETS.get(text, 0)

    def _first_day(self, cells: set[str]) -> int:
        """The date of 0:00. Buses that leave late on the eve of a whole day's work start before it."""
        stamps = [stamp for cell in cells if (stamp := self._stamp(cell))]
        first = min((day for day, _ in stamps), default=0)
        if 0 < first < datetime.date(1905, 1, 1).toordinal() and len(stamps) < len(cells - {""}):
            return first - 1  # among plain times, a spreadsheet's first date marks those past 24:00
        eve = all(time >= 22 * 60 for day, time in stamps if day == first)
        return first + (eve and any(10 * 60 <= time < 20 * 60 for day, time in stamps if day == first + 1))

    def _stamp(self, text: str) -> tuple[int, int] | None:
        """The date and the time of a cell that has both."""
        if self._serials and re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", text):
            day, time = divmod(int(float(text.replace(",", ".")) * DAY + 0.5), DAY)
            return SERIAL_ZERO + day, time
        if (match := _DATED.fullmatch(text)) and match["date"] in self.dates:
            with suppress(ValueError):
                return self.dates[match["date"]], self._plain(match["time"])
        return None

    def _minutes(self, text: str) -> int:
        if stamp := self._stamp(text):
            return (stamp[0] - self.first_day) * DAY + stamp[1]
        if self._per_minute and re.fullmatch(r"-?\d{1,6}(\.0)?", text):
            return int(float(text)) // self._per_minute
        if self._fractions and re.fullmatch(r"(-?0|1)([.,]\d+)?", text):  # as a spreadsheet stores a time
            return int((float(text.replace(",", ".")) * DAY + 0.5) // 1)
        if match := _LETTERED.fullmatch(text):
            return (int(match[1]) % 12 + 12 * _HALF_DAYS[match[3].lower()]) * 60 + int(match[2])
        if match := _DURATION.fullmatch(text):
            days, hours, minutes = (int(part or 0) for part in match.groups())
            return days * DAY + hours * 60 + minutes
        if re.fullmatch(r"-0?[0-3]:\d\d(:00)?", text):
            return -self._plain(text[1:])
        if match := next(filter(None, (form.fullmatch(text) for form in _DAY_STATED)), None):
            self.states_days = True
            with suppress(ValueError):
                return int(match["day"]) * DAY + self._plain(match["time"])
        return self._plain(text)

    def _plain(self, text: str) -> int:
        if (not self._hhmm and re.fullmatch(r"\d\d?", text)) or re.fullmatch(r"0\.\d\d", text):
            raise ValueError(f"{quoted(text)} could mean several times; write it as H:MM")
        return parse_time(re.sub(r"^(\d{3,4})\.0$", r"\1", text))


def _doubts(cells: Collection[str]) -> Iterator[str]:
    """The ways in which times can be read, and yet not be what they seem."""
    zones = {match["zone"] for cell in cells if (match := _DATED.fullmatch(cell))} - {None}
    if len(zones) > 1 or zones & {"Z", "UTC"}:
        yield "its times are marked as UTC, or with several time zones, and are read as they stand"
    afternoon = any(re.search(r"(?i)\d ?p\.?m?\.?$", cell) for cell in cells)
    if afternoon and (bare := sorted(cell for cell in cells if re.fullmatch(r"(1[01]|[1-9]):\d\d", cell))):
        yield f"times with no AM or PM, such as {bare[0]}, are read as the morning"
    hours = {match[1] if (match := re.fullmatch(r"(\d\d?):\d\d", cell)) else cell for cell in cells if cell}
    if "12" in hours and hours & set("1234") and hours <= set(map(str, range(1, 13))):
        yield "no time is past 12:59, so they may be on a twelve-hour clock; all are read as before 13:00"
    endings = {cell[-3:] for cell in cells if cell}
    if endings <= {".00", ".25", ".50"} and (
        bare := sorted(cell for cell in cells if cell[-2:] in ("25", "50"))
    ):
        yield f"{bare[0]} is read as {bare[0].replace('.', ':')}, not as decimal hours"
