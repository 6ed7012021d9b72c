"""The days on which each service of a feed runs."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping

from impacs.formats.findings import Findings, quoted
from impacs.formats.gtfs.feed import Feed, whole_number

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LAST_DAY = datetime.date.max.toordinal()


def spelt_out(date: datetime.date) -> str:
    """Such as "Wednesday 2026-04-22"."""
    return f"{WEEKDAYS[date.weekday()].title()} {date}"


class Calendar:
    """calendar.txt and calendar_dates.txt together. Days are held as ordinals."""

    def __init__(self, feed: Feed) -> None:
        self._weekly: list[tuple[str, int, int, list[bool]]] = []
        self._exceptions: dict[int, dict[str, bool]] = defaultdict(dict)
        self._contradicted: dict[int, set[str]] = defaultdict(set)
        with feed.findings.gathering():
            self._read_weeks(feed, feed.file("calendar.txt"))
        with feed.findings.gathering():
            self._read_exceptions(feed, feed.file("calendar_dates.txt"))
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

    def busiest(self, trips: Mapping[str, int]) -> datetime.date | None:
        """The first weekday with the most trips; or a weekend day, if no weekday has any."""
        loads = Counter({date: sum(trips.get(name, 0) for name in on) for date, on in self._kinds_of_day()})
        return max(+loads, key=lambda date: (date.weekday() < 5, loads[date]), default=None)

    def span(self) -> str:
        """The first and last dates that the feed names."""
        days = [*self._exceptions, *(day for row in self._weekly for day in row[1:3])]
        return " to ".join(str(datetime.date.fromordinal(end(days))) for end in (min, max))

    def common_service(self, services: Collection[str], date: datetime.date) -> str | None:
        """A service of `date` that runs only on days when all of `services` do."""
        choices = self.running(date)
        for _, running in self._kinds_of_day():
            if not running.issuperset(services):
                choices -= running
        return min(choices, key=lambda name: (name not in services, name), default=None)

    def alongside(self, service: str) -> set[str]:
        """The services that share a day with this one."""
        return set().union(*(running for _, running in self._kinds_of_day() if service in running))

    def _kinds_of_day(self) -> Iterator[tuple[datetime.date, set[str]]]:
        """Weeks repeat between changes, so a week from each change shows every kind of day."""
        changes = {*self._exceptions, *(day for row in self._weekly for day in row[1:3])}
        for day in sorted({min(change + later, _LAST_DAY) for change in changes for later in range(8)}):
            date = datetime.date.fromordinal(day)
            yield date, self.running(date)

    def _read_weeks(self, feed: Feed, findings: Findings) -> None:
        columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
        for line, (service, start, end, *week) in feed.rows("calendar.txt", columns):
            first, last = (_day(text, line, findings) for text in (start, end))
            for name, flag in zip(WEEKDAYS, week, strict=True):
                if flag and whole_number(flag) not in (0, 1):
                    findings.fault(line, f"{name} is {quoted(flag)}; expected 1 or 0")
            self._weekly.append((service, first, last, [whole_number(flag) == 1 for flag in week]))

    def _read_exceptions(self, feed: Feed, findings: Findings) -> None:
        columns = ("service_id", "date", "exception_type")
        for line, (service, date, kind) in feed.rows("calendar_dates.txt", columns):
            if whole_number(kind) not in (1, 2):
                findings.fault(line, f"exception_type is {quoted(kind)}; expected 1 (added) or 2 (removed)")
            day, added = _day(date, line, findings), whole_number(kind) == 1
            if self._exceptions[day].get(service, added) != added:
                self._contradicted[day].add(service)
            self._exceptions[day][service] = added


def _day(text: str, line: int, findings: Findings) -> int:
    match = re.fullmatch(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:\.0)?", text, re.ASCII)
    try:
        return datetime.date.fromisoformat("-".join(match.groups()) if match else "").toordinal()
    except ValueError:
        findings.fault(line, f"{quoted(text)} is not a date written YYYYMMDD")
        return 1
