"""Adds a roster to the TODS files of its week, as employee_run_dates.txt."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import product

from impacs.errors import InputError
from impacs.roster.cycles import cycles_of
from impacs.roster.model import DAY_NAMES, Roster, Week
from impacs.roster.terms import RosterRules
from impacs_services.rendering.tods.tables import (
    CALENDAR,
    EVENTS,
    RUN_DATES,
    as_field,
    read_table,
    write_table,
)


def roster_tods(
    week: Week, rules: RosterRules, roster: Roster, files: Mapping[str, bytes], weeks: int = 1
) -> dict[str, bytes]:
    """The week's TODS files by name, with the roster, and with each day's service repeated for some weeks.

    Each employee is named for the line that they work in the first week. In a rota they then move down one
    line a week. Raises an InputError if the files are not those of this week.
    """
    runs = set(_rows(files, EVENTS, ("service_id", "run_id")))
    services = _services({service for service, _ in runs}, _rows(files, CALENDAR, ("service_id", "date")))
    for duty in week.duties:
        if duty.day not in services or (services[duty.day][0], as_field(duty.name)) not in runs:
            raise InputError(f"{EVENTS} has no run {duty.name} on {DAY_NAMES[duty.day]}")

    def dated(day: int, later: int) -> str:
        return f"{services[day][1] + timedelta(weeks=later):%Y%m%d}"

    worked = []
    for cycle in cycles_of(week, rules, roster.lines):
        for monday, later in product(cycle.mondays, range(weeks)):
            employee = as_field(cycle.line(monday).name)
            for duty in cycle.duties(monday + 7 * later):
                worked.append((dated(duty.day, later), services[duty.day][0], as_field(duty.name), employee))
    worked.sort(key=lambda row: row[0])
    calendar = [
        (services[day][0], dated(day, later), 1) for later in range(weeks) for day in sorted(services)
    ]
    return {**files, CALENDAR: write_table(CALENDAR, calendar), RUN_DATES: write_table(RUN_DATES, worked)}


def _services(used: set[str], calendar: Iterable[tuple[str, ...]]) -> dict[int, tuple[str, date]]:
    """For each day of the week, the service of its runs and its first date."""
    dates: dict[str, list[date]] = {service: [] for service in used}
    for service, text in calendar:
        if service not in used:
            raise InputError(f"{CALENDAR} dates the service {service}, which has no runs")
        with suppress(ValueError):
            dates[service].append(datetime.strptime(text, "%Y%m%d").date())
    firsts = {service: min(each) for service, each in dates.items() if each}
    services = {first.weekday(): (service, first) for service, first in firsts.items()}
    if len(services) != len(used) or len({first.isocalendar()[:2] for first in firsts.values()}) != 1:
        raise InputError(f"{CALENDAR} does not give each service of the runs its own day of one week")
    return services


def _rows(files: Mapping[str, bytes], name: str, columns: Sequence[str]) -> list[tuple[str, ...]]:
    try:
        return [tuple(row[column] for column in columns) for row in read_table(files.get(name, b""))]
    except (KeyError, csv.Error):
        raise InputError(f"{name} is not a table with {' and '.join(columns)}") from None
