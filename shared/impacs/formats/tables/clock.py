"""Reads the times of a table, where the other cells show what a doubtful one means."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from impacs.formats.findings import Findings, quoted
from impacs.formats.tables.columns import Row
from impacs.formats.times import DAY, WRAPPED, parse_time, unwrapped

DAY_BREAK = 3 * 60
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)[ T](.*)")


class Clock:
    """The times in some columns of a table."""

    def __init__(self, rows: Sequence[Row], columns: Sequence[str]) -> None:
        cells = {row[column] for row in rows for column in columns}
        self._fractions = any(re.fullmatch(r"0[.,]\d{3,}|1[.,][0-4]\d{3,}", cell) for cell in cells)
        # 7 is 0:07 among times like 705. A spreadsheet also makes it of 7.00, and people write it for 7:00.
        punctuated = any(re.search(r":|^\d\d?[.h]\d", cell) for cell in cells)
        self._hhmm = not punctuated and any(len(cell) > 2 for cell in cells)
        self._first_day = min(filter(None, map(_day, cells)), default=0)

    def time(self, row: Row, column: str) -> int | None:
        """The time in a cell, or None once its fault is recorded."""
        try:
            return self._minutes(row[column], row.findings)
        except ValueError as error:
            row.fault(f"{column}: {error}" if row[column] else f"{column} is blank")
            return None

    def _minutes(self, text: str, findings: Findings) -> int:
        if day := _day(text):
            return (day - self._first_day) * DAY + self._minutes(text[11:], findings)
        if self._fractions and re.fullmatch(r"[01]([.,]\d+)?", text):  # as a spreadsheet stores a time
            return int(float(text.replace(",", ".")) * DAY + 0.5)
        if (not self._hhmm and re.fullmatch(r"\d\d?", text)) or re.fullmatch(r"0\.\d\d", text):
            raise ValueError(f"{quoted(text)} could mean several times; write it as H:MM")
        if re.search(r":\d\d:(?!00)", text):
            findings.note("the seconds of its times are dropped")
        return parse_time(re.sub(r"^(\d{3,4})\.0$", r"\1", text))


def _day(text: str) -> int:
    with suppress(ValueError):
        if match := _DATED.fullmatch(text):
            return datetime.date.fromisoformat(match[1]).toordinal()
    return 0


def past_midnight(times: Sequence[int], findings: Findings) -> list[int]:
    """The times of one bus or duty, in the order given, with those after a wrap of the clock a day later.

    The order of the rows shows the wrap. Where they are sorted or shuffled, the small hours go with the
    evening if they are nearer to it than to the morning.
    """
    moved = list(times[:1])
    for time in times[1:]:
        moved.append(unwrapped(time, moved[-1]))
    if moved == list(times) or any(later < earlier for earlier, later in pairwise(moved)):
        late = small_hours_end_the_day(times)
        moved = [time + DAY * (late and time < DAY_BREAK) for time in times]
    if moved != list(times):
        findings.note(WRAPPED)
    return moved


def note_twelve_hours(times: Sequence[int], findings: Findings) -> None:
    """Rows may be in any order, so 1:00 after 12:30 is no fault; but it is more likely 13:00."""
    if max(times) < 13 * 60 and any(a >= 10 * 60 and 60 <= b < 4 * 60 for a, b in pairwise(times)):
        findings.note("its times are read on a 24-hour clock; for the afternoon write 13:00 or 1:00 PM")


def small_hours_end_the_day(times: Sequence[int]) -> bool:
    """Whether the times before 3:00 run on from the evening, with a longer lull after them."""
    early, rest = [t for t in times if t < DAY_BREAK], [t for t in times if t >= DAY_BREAK]
    if not early or not rest or max(rest) >= DAY:
        return False
    lull = min(rest) - max(early)
    return lull >= 90 and min(early) + DAY - max(rest) < min(DAY_BREAK, lull)


def following(time: int, previous: int, findings: Findings) -> int:
    """The end of something that starts at `previous`, a day later if the clock has wrapped."""
    if (moved := unwrapped(time, previous)) != time:
        findings.note(WRAPPED)
    return moved
