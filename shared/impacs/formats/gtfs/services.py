"""The days on which each service of a feed runs."""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from impacs.errors import Fault
from impacs.formats.gtfs.feed import Feed, whole_number
from impacs.formats.published.choosing import KindOfDay
from impacs.text.findings import quoted
from impacs.wording import WEEKDAYS

_NO_DATE = "{} is not a date written YYYYMMDD"


class Calendar:
    """calendar.txt and calendar_dates.txt together. Days are held as ordinals."""

    def __init__(self, feed: Feed) -> None:
        self._weekly: list[tuple[str, int, int, list[bool]]] = []
        self._exceptions: dict[int, dict[str, bool]] = defaultdict(dict)
        self._contradicted: dict[int, set[str]] = defaultdict(set)
        self._bad_rows: list[tuple[str, Fault]] = []
        with feed.findings.gathering():
            self._read_weeks(feed)
        with feed.findings.gathering():
            self._read_exceptions(feed)
        self.services = {row[0] for row in self._weekly}.union(*self._exceptions.values())

    def running(self, date: datetime.date) -> set[str]:
        """The services of a day."""
        day, weekday = date.toordinal(), date.weekday()
        usual = {name for name, first, last, week in self._weekly if first <= day <= last and week[weekday]}
        changes = self._exceptions.get(day, {})
        return {name for name in usual.union(changes) if changes.get(name, True)}

    def contradicted(self, date: datetime.date) -> list[str]:
        """The services that are both added and removed on a day."""
        return sorted(self._contradicted.get(date.toordinal(), ()))

    def kinds_of_day(self, trips: Mapping[str, int]) -> Iterator[KindOfDay]:
        """Every day of the calendar, given the number of trips of each service that has any."""
        for date, days, running in self._weeks():
            services = running.intersection(trips)
            yield KindOfDay(date, days, frozenset(services), sum(trips[name] for name in services))

    def bad_rows(self, used: Collection[str] | None) -> tuple[list[Fault], list[Fault]]:
        """The faults in the rows of services that are used, and those in the others."""
        serious, others = list[Fault](), list[Fault]()
        for service, fault in self._bad_rows:
            (serious if used is None or service in used else others).append(fault)
        return serious, others

    def span(self) -> str:
        """The first and last dates that the feed names."""
        days = [*self._exceptions, *(day for row in self._weekly for day in row[1:3])]
        return " to ".join(str(datetime.date.fromordinal(end(days))) for end in (min, max))

    def common_service(self, services: Collection[str], date: datetime.date) -> str | None:
        """A service of `date` that runs only on days when all of `services` do."""
        choices = self.running(date)
        for _, _, running in self._weeks():
            if not running.issuperset(services):
                choices -= running
        return min(choices, key=lambda name: (name not in services, name), default=None)

    def alongside(self, service: str) -> set[str]:
        """The services that share a day with this one."""
        return set().union(*(running for _, _, running in self._weeks() if service in running))

    def _weeks(self) -> Iterator[tuple[datetime.date, int, set[str]]]:
        """(date, how many weeks it stands for, its services). Weeks repeat from one change to the next."""
        changes = {day + later for day in self._exceptions for later in (0, 1)}
        changes.update(day for _, first, last, _ in self._weekly for day in (first, last + 1))
        for change, following in pairwise(sorted(changes)):
            for day in range(change, min(change + 7, following)):
                date = datetime.date.fromordinal(day)
                yield date, len(range(day, following, 7)), self.running(date)

    def _read_weeks(self, feed: Feed) -> None:
        columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
        seen: dict[str, list[str]] = {}
        for file, line, (service, start, end, *week) in feed.rows("calendar.txt", columns):
            causes = [_NO_DATE.format(quoted(text)) for text in (start, end) if not _day(text)]
            for name, flag in zip(WEEKDAYS, week, strict=True):
                if flag and whole_number(flag) not in (0, 1):
                    causes.append(f"{name} is {quoted(flag)}; expected 1 or 0")
            self._bad_rows += [(service, Fault(cause, file.source, line)) for cause in causes]
            if seen.setdefault(service, [start, end, *week]) != [start, end, *week]:
                file.note(f"the service {quoted(service)} has several rows, and runs on the days of them all")
            if not causes and _day(end) < _day(start):
                file.note(f"the service {quoted(service)} ends before it starts (line {line})")
            if not causes:
                self._weekly.append((service, _day(start), _day(end), [whole_number(f) == 1 for f in week]))

    def _read_exceptions(self, feed: Feed) -> None:
        columns = ("service_id", "date", "exception_type")
        for file, line, (service, date, kind) in feed.rows("calendar_dates.txt", columns):
            causes = [] if (day := _day(date)) else [_NO_DATE.format(quoted(date))]
            if whole_number(kind) not in (1, 2):
                causes.append(f"exception_type is {quoted(kind)}; expected 1 (added) or 2 (removed)")
            self._bad_rows += [(service, Fault(cause, file.source, line)) for cause in causes]
            if not causes:
                added = whole_number(kind) == 1
                if self._exceptions[day].get(service, added) != added:
                    self._contradicted[day].add(service)
                self._exceptions[day][service] = added


def _day(text: str) -> int:
    """The ordinal of a date, or 0 if it is none."""
    match = re.fullmatch(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:\.0)?", text, re.ASCII)
    try:
        return datetime.date.fromisoformat("-".join(match.groups()) if match else "").toordinal()
    except ValueError:
        return 0
