"""Operating profiles: the days on which a journey runs."""

import calendar
import datetime
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from impacs.formats.transxchange.bank_holidays import EVERY_NAME, names_of
from impacs.formats.transxchange.elements import Element
from impacs.formats.transxchange.values import Days, Values
from impacs.text.findings import quoted, suggestion
from impacs.wording import WEEKDAYS

_WEEK = frozenset(range(7))
_DAYS = {name.title(): frozenset({day}) for day, name in enumerate(WEEKDAYS)} | {
    "MondayToFriday": frozenset(range(5)),
    "MondayToSaturday": frozenset(range(6)),
    "MondayToSunday": _WEEK,
    "Weekend": frozenset({5, 6}),
}
_NOT_DAYS = {f"Not{name.title()}": day for day, name in enumerate(WEEKDAYS)}
LAST_WEEK = -1
_WEEKS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5, "last": LAST_WEEK}
_WEEKS |= {str(number): number for number in range(1, 6)}


class Dates(NamedTuple):
    """Ranges of days, less some single days."""

    ranges: tuple[Days, ...] = ()
    excluded: frozenset[int] = frozenset()

    def has(self, day: int) -> bool:
        """Whether a day is one of them."""
        return day not in self.excluded and any(day in days for days in self.ranges)


class Organisation(NamedTuple):
    """A school or a works, whose calendar journeys can follow. `parent` is one whose dates it shares."""

    name: str
    working: Dates = Dates()
    holidays: Dates = Dates()
    parent: str = ""

    @property
    def dated(self) -> bool:
        """Whether any of its dates is given."""
        return bool(self.working.ranges or self.holidays.ranges)

    def has(self, kind: str, day: int, term_time: bool) -> bool:
        """Whether a day is among its "WorkingDays" or "Holidays". A kind not listed is all other days."""
        if not self.dated:
            return term_time == (kind == "WorkingDays")
        if kind == "WorkingDays":
            return (self.working.has(day) or not self.working.ranges) and not self.holidays.has(day)
        return self.holidays.has(day) if self.holidays.ranges else not self.working.has(day)


class Exceptions(NamedTuple):
    """The days of operation of a profile, or its days of non-operation. `organisations` are (kind, code)."""

    special: Dates = Dates()
    holidays: frozenset[str] = frozenset()
    other_holidays: frozenset[int] = frozenset()
    organisations: tuple[tuple[str, str], ...] = ()


class Context(NamedTuple):
    """What a profile's days depend on besides the date. `term_time` stands in for a missing calendar."""

    organisations: Mapping[str, Organisation]
    scottish: bool
    term_time: bool

    def organisation(self, code: str) -> Organisation:
        """An organisation. With no working days it has its parent's, and its holidays too if it has none."""
        found = self.organisations.get(code, Organisation(code))
        for _ in self.organisations:  # at most, should the parents form a ring
            if found.working.ranges or not (parent := self.organisations.get(found.parent)):
                break
            holidays = found.holidays if found.holidays.ranges else parent.holidays
            found = parent._replace(name=found.name, holidays=holidays)
        return found


class Profile(NamedTuple):
    """`weekdays` count from Monday as 0, and are None if the profile leaves them to the one above it."""

    weekdays: frozenset[int] | None = None
    weeks: frozenset[int] = frozenset()
    on: Exceptions = Exceptions()
    off: Exceptions = Exceptions()

    def runs_by_long_range(self, date: datetime.date) -> bool:
        """Whether it has a date only through a week or more of special days, which may be meant as a term."""
        long = any(date.toordinal() in days and len(days) >= 7 for days in self.on.special.ranges)
        return long and bool(self.weekdays) and date.weekday() not in (self.weekdays or ())

    def runs(self, date: datetime.date, context: Context) -> bool:
        """Special days come first, then bank holidays, then the rest. In each, non-operation wins."""
        day = date.toordinal()
        for exceptions, verdict in ((self.off, False), (self.on, True)):
            if exceptions.special.has(day):
                return verdict
        for exceptions, verdict in ((self.off, False), (self.on, True)):
            named = exceptions.holidays and exceptions.holidays & names_of(date, context.scottish)
            if named or day in exceptions.other_holidays:
                return verdict
        if date.weekday() not in (self.weekdays or ()) or (self.weeks and not self.weeks & _weeks_of(date)):
            return False

        def follows(organisations: Iterable[tuple[str, str]]) -> bool:
            return any(
                context.organisation(code).has(kind, day, context.term_time) for kind, code in organisations
            )

        return not follows(self.off.organisations) and (
            not self.on.organisations or follows(self.on.organisations)
        )


def in_force(profiles: Iterable[Profile | None]) -> Profile:
    """The first of a journey's profiles, from its own to its service's. With none, it is Monday to Friday."""
    given = [*(each for each in profiles if each is not None), Profile(_DAYS["MondayToFriday"])]
    return given[0]._replace(weekdays=next(each.weekdays for each in given if each.weekdays is not None))


def read_profile(owner: Element, values: Values) -> Profile | None:
    """The OperatingProfile of a service, a journey pattern or a journey."""
    if not ((profile := owner.find("OperatingProfile")) and profile.children):
        return None
    weeks = set()
    for number in profile.all("PeriodicDayType", "WeekOfMonth", "WeekNumber"):
        if (word := number.text().lower()) not in _WEEKS:
            values.findings.fault(number.line, f"unknown WeekNumber {quoted(word)}{suggestion(word, _WEEKS)}")
        weeks.add(_WEEKS.get(word, 0))
    on, off = (_exceptions(profile, kind, values) for kind in ("DaysOfOperation", "DaysOfNonOperation"))
    return Profile(_weekdays(profile, values), frozenset(weeks), on, off)


def read_organisation(element: Element, values: Values) -> Organisation:
    """A ServicedOrganisation."""
    return Organisation(
        element.text("Name") or element.text("OrganisationCode"),
        _dates(element.all("WorkingDays"), values),
        _dates(element.all("Holidays"), values),
        element.text("ParentServicedOrganisationRef"),
    )


def _weekdays(profile: Element, values: Values) -> frozenset[int] | None:
    if not profile.find("RegularDayType"):
        return None
    days = _named(
        profile.all("RegularDayType", "DaysOfWeek"), [*_DAYS, *_NOT_DAYS], "day of the week", values
    )
    names = {day.name for day in days}
    listed = frozenset[int]().union(*(_DAYS[name] for name in names if name in _DAYS))
    barred = {_NOT_DAYS[name] for name in names if name in _NOT_DAYS}
    return (listed if barred <= listed else _WEEK) - barred


def _exceptions(profile: Element, kind: str, values: Values) -> Exceptions:
    lists = profile.all("BankHolidayOperation", kind)
    holidays = list(_named(lists, [*EVERY_NAME, "OtherPublicHoliday"], "bank holiday", values))
    return Exceptions(
        _dates(profile.all("SpecialDaysOperation", kind), values),
        frozenset(each.name for each in holidays) & EVERY_NAME,
        frozenset(day for each in holidays if (day := values.day(each, "Date"))),
        tuple(
            (days, reference.text())
            for days in ("WorkingDays", "Holidays")
            for reference in profile.all("ServicedOrganisationDayType", kind, days, "ServicedOrganisationRef")
        ),
    )


def _named(lists: Iterable[Element], known: list[str], what: str, values: Values) -> Iterator[Element]:
    for element in (child for each in lists for child in each.children):
        if element.name in known:
            yield element
        else:
            cause = f"unknown {what} {quoted(element.name)}{suggestion(element.name, sorted(known))}"
            values.findings.fault(element.line, cause)


def _dates(lists: list[Element], values: Values) -> Dates:
    """Exporters leave empty ranges, which hold no day."""
    ranges = [each for owner in lists for each in owner.all("DateRange")]
    excluded = [each for owner in (*lists, *ranges) for each in owner.all("DateExclusion")]
    return Dates(
        tuple(values.days(each) for each in ranges if each.text("StartDate") or each.text("EndDate")),
        frozenset(day for each in excluded if (day := values.day(each))),
    )


def _weeks_of(date: datetime.date) -> set[int]:
    """The first week of a month is its first seven days, and the last week its last seven."""
    last = date.day + 7 > calendar.monthrange(date.year, date.month)[1]
    return {(date.day + 6) // 7, *([LAST_WEEK] if last else [])}
