"""Reads times as people write them."""

import re

from impacs.model.clock import DAY, EARLIEST_TIME
from impacs.text.findings import quoted

LONGEST_WRAP = 8 * 60
WRAPPED = "where the clock wraps at midnight, times are taken as 24:00 and later"

# Seconds follow only a colon: in 1.00:20 the 1 is a day. And 02.03.26 is a date.
_PUNCTUATED = re.compile(
    r"(\d{1,2})(?::(?=\d\d:)|[:.hu](?!\d\d:))([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?|\.00)?"
    r" ?(?:([ap])\.? ?m?\.?|uhr|hrs?|h)?",
    re.ASCII,
)


def parse_time(text: str) -> int:
    """The minutes of 7:05, 0705, 705, 07:05:00, 7.05, 7h05 or 7:05 am. Seconds are dropped.

    With a b after it, as in 23:53b, a time is on the evening before the service day, and is negative.
    """
    plain = " ".join(text.lower().split())
    minutes = _minutes(plain.removesuffix("b").rstrip())
    if minutes is None:
        hint = "; before the day's first midnight write 23:50b" * plain.startswith("-")
        raise ValueError(f"{quoted(text)} is not a time in hours and minutes, such as 0705 or 7:05{hint}")
    if not plain.endswith("b"):
        return minutes
    if not EARLIEST_TIME <= minutes - DAY < 0:
        raise ValueError(f"{quoted(text)} is not a time of the day before, from 12:00b to 23:59b")
    return minutes - DAY


def _minutes(plain: str) -> int | None:
    if re.fullmatch(r"[0-9]{1,4}", plain) and int(plain) % 100 < 60:
        return int(plain) // 100 * 60 + int(plain) % 100
    if match := _PUNCTUATED.fullmatch(plain):
        hours, half = int(match[1]), match[4]
        if not half:
            return hours * 60 + int(match[2])
        if 1 <= hours <= 12:
            return (hours % 12 + 12 * (half == "p")) * 60 + int(match[2])
    return None


def hhmm(minutes: int) -> str:
    """A time as the IMPACS files write it."""
    if minutes < 0:
        return hhmm(minutes + DAY) + "b"
    return f"{minutes // 60:02}{minutes % 60:02}"


def unwrapped(time: int, previous: int) -> int:
    """A time that follows `previous`, moved to the next day if the clock has wrapped at midnight."""
    later = time + (previous - time + DAY // 2) // DAY * DAY
    # A departure from the garage can come a little before the arrival.
    return later if 0 <= time < DAY and later > time and -60 <= later - previous <= LONGEST_WRAP else time
