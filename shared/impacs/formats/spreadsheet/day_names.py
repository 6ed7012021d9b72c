"""Reads the days of the week as people write them: `mon`, `Tuesday`, `Mon-Fri`, `Sat, Sun` or a date."""

import re
from collections.abc import Collection

from impacs.formats.spreadsheet.dates import day_numbers
from impacs.formats.spreadsheet.vocabulary import words_of
from impacs.roster.model import DAY_NAMES

_GROUPS = {
    "weekday": "mon-fri",
    "weekdays": "mon-fri",
    "m-f": "mon-fri",
    "mf": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
    "daily": "mon-sun",
}


def day_named(text: str) -> int | None:
    """The day that a word names, in full or by two letters or more."""
    word = "".join(words_of(text))
    for day, name in enumerate(DAY_NAMES):
        if len(word) >= 2 and (f"{name.lower()}s".startswith(word) or word == f"{name.lower()[:3]}s"):
            return day
    return None


def days_named(text: str) -> list[int]:
    """The days of a list of days and ranges; none if any part of it is not understood."""
    days: list[int] = []
    ranged = re.sub(r"\s*(?:[-\u2013\u2014]|\s(?:to|thru|through)\s)\s*", "-", text[:200].strip().lower())
    for part in re.split(r"(?:[\s,;/&+]|\band\b)+", ranged):
        ends = [day_named(word) for word in _GROUPS.get(part, part).split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            return []
        days += [(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)]
    return list(dict.fromkeys(days))


def days_of_cells(cells: Collection[str]) -> dict[str, list[int]]:
    """The days of each cell of a column. Dates count only if there are several, all in one week."""
    days = {cell: days_named(cell) for cell in cells}
    bare = {cell: cell.removesuffix(" 00:00:00") for cell in cells if not days[cell]}
    dates = day_numbers(list(bare.values()))
    # A single date such as 02/03/2026 does not show which of its numbers is the month.
    if len({(ordinal - 1) // 7 for ordinal in dates.values()}) == 1 and len(set(dates.values())) > 1:
        days |= {cell: [(dates[date] - 1) % 7] for cell, date in bare.items() if date in dates}
    return days
