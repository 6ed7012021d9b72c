"""The dates, times, durations and positions of TransXChange."""

import datetime
import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import TypeVar

from impacs.formats.transxchange.elements import Element
from impacs.text.findings import Findings, quoted
from impacs.timetable.workday import Position

T = TypeVar("T")

DAY = 24 * 3600
LAST_DAY = datetime.date.max.toordinal()
Days = range  # of ordinals

_ZONE = r"(?:Z|[+-]\d\d:\d\d)?"  # a timetable is in local time, whatever zone its exporter adds
_NUMBER = r"(?:(\d{1,6}(?:\.\d{1,9})?)%s)?"
_DURATION = re.compile(rf"P(?:0Y)?(?:0M)?{_NUMBER % 'D'}(?:T{_NUMBER % 'H'}{_NUMBER % 'M'}{_NUMBER % 'S'})?")
# The EPSG code of each GridType, and the farthest that it reaches east and north, in metres.
_GRIDS = {"UKOS": (27700, 7e5, 13e5), "IrishOS": (29903, 5e5, 5e5), "ITM": (2157, 1e6, 1.1e6)}


class Values:
    """Reads the value at a path in an element. An absent one is None; so is a bad one, with a fault."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings

    def day(self, element: Element, *path: str) -> int | None:
        """A date, as an ordinal."""
        return self._read(element.find(*path), _day, "a date such as 2026-04-22")

    def days(self, element: Element) -> Days:
        """The days from a StartDate to an EndDate. Either may be left open."""
        first, last = self.day(element, "StartDate") or 1, self.day(element, "EndDate") or LAST_DAY
        return range(first, last + 1)

    def time(self, element: Element, *path: str) -> int | None:
        """A time of day, in seconds."""
        return self._read(element.find(*path), _time, "a time such as 07:05:00")

    def duration(self, element: Element, *path: str) -> int | None:
        """A length of time, in seconds."""
        return self._read(element.find(*path), _duration, "a duration of up to a day, such as PT5M")

    def whole(self, element: Element | None, least: int, most: int) -> int | None:
        """A whole number within a range."""

        def parse(text: str) -> int | None:
            return (
                int(text) if re.fullmatch(r"[-+]?[0-9]{1,9}", text) and least <= int(text) <= most else None
            )

        return self._read(element, parse, f"a whole number from {least} to {most}")

    def _read(self, element: Element | None, parse: Callable[[str], T | None], expected: str) -> T | None:
        if not (element and (text := element.content.strip())):
            return None
        if (value := parse(text)) is None:
            self.findings.fault(element.line, f"{element.name} is {quoted(text)}; expected {expected}")
        return value


def position(location: Element | None) -> Position | None:
    """Where a Location is, by its degrees or else by its grid reference. Exporters write 0 for unknown."""
    forms = [location, *location.all("Translation")] if location else []
    for form in forms:
        north, east = _number(form.text("Latitude")), _number(form.text("Longitude"))
        if north and east is not None and abs(north) <= 90 and abs(east) <= 180:
            return Position(north, east)
    for form in forms:
        east, north = _number(form.text("Easting")), _number(form.text("Northing"))
        code, width, height = _GRIDS.get(form.text("GridType") or "UKOS", (0, 0, 0))
        if east and north and 0 < east <= width and 0 < north <= height:
            return Position(*(round(degrees, 6) for degrees in _from_grid(code)(east, north)))
    return None


@cache
def _from_grid(code: int) -> Callable[[float, float], tuple[float, float]]:
    from pyproj import Transformer  # slow to import, and most files have degrees

    return Transformer.from_crs(code, 4326).transform


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def _day(text: str) -> int | None:
    match = re.fullmatch(rf"(\d{{4}}-\d\d-\d\d)(?:T00:00:00)?{_ZONE}", text, re.ASCII)
    try:
        return datetime.date.fromisoformat(match[1]).toordinal() if match else None
    except ValueError:
        return None


def _time(text: str) -> int | None:
    match = re.fullmatch(rf"([0-3]?\d):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?{_ZONE}", text, re.ASCII)
    return 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0) if match else None


@lru_cache(1024)
def _duration(text: str) -> int | None:
    match = _DURATION.fullmatch(text.replace("T-0M", "T0M"))  # one exporter's way to write no time
    if not (match and re.search("[0-9]", text)):
        return None
    seconds = sum(
        float(part or 0) * unit for part, unit in zip(match.groups(), (DAY, 3600, 60, 1), strict=True)
    )
    return round(seconds) if seconds <= DAY else None
