"""Reads the problem of each day of a week, from a timetable or from a table that has days."""

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from impacs.errors import InputError
from impacs.formats.agreement.rule_files import AgreementSource
from impacs.formats.load import finished, open_timetable, read_one_day
from impacs.formats.published.source import Source, problem_of
from impacs.formats.tables.reader import read_table
from impacs.problem import Problem
from impacs.roster.model import DAY_NAMES, DAYS
from impacs.text.findings import NoServiceError
from impacs.text.toml_model import parse_model
from impacs.timetable.garages import SITED
from impacs.timetable.settings import Settings, SettingsFile
from impacs.timetable.workday import Workday
from impacs.wording import spelt_out

Dates = dict[str, datetime.date]

_OTHER_DAYS = re.compile(r"the work (of .* )?is read.*; not used: ")  # true of a day, but not of the week


def read_days(
    path: Path, monday: datetime.date, agreement: AgreementSource | None, settings: Path | None
) -> dict[str, Problem]:
    """The validated problem of each day that has service, by its name."""
    dates = _dates(monday)
    if source := open_timetable(path, agreement, settings):
        days = _of_timetable(source, dates)
    elif read_one_day(path, agreement):
        raise InputError(f"{path} is the work of one day; a week needs a timetable, or a table that has days")
    else:
        days = _of_table(path, agreement, settings, dates)
    idle = tuple(f"No bus runs on {spelt_out(date)}." for day, date in dates.items() if day not in days)
    days = {day: finished(problem, path, agreement, None, settings) for day, problem in days.items()}
    return {day: replace(problem, notes=problem.notes + idle) for day, problem in days.items()}


def _dates(monday: datetime.date) -> Dates:
    if late := monday.weekday():
        before = monday - datetime.timedelta(late)
        cause = f"a week starts on a Monday, and {monday} is a {DAY_NAMES[late]}"
        raise InputError(f"{cause}; the Monday before it is {before}")
    if monday.year == datetime.MAXYEAR:
        raise InputError(f"the year of {monday} is too late")
    return {day: monday + datetime.timedelta(n) for n, day in enumerate(DAYS)}


def _of_timetable(source: Source, dates: Dates) -> dict[str, Problem]:
    """Each day is as if it had been read alone, but the garages stay where the busiest day has them."""
    given = replace(source.given, settings=source.given.settings.model_copy(update={"date": None}))
    source.read_ahead(dates.values())
    read, absences = dict[str, tuple[Workday, list[str]]](), []
    for day, date in dates.items():
        try:
            read[day] = source.workday(date, given)
        except NoServiceError as error:
            absences.append(error)
    if not read:
        raise _idle_week(absences[0])
    busiest = max(read, key=lambda day: len(read[day][0].journeys))
    work, notes = read[busiest]
    days = {busiest: problem_of(work, given, source.rules, notes)}
    sited = _with_garages(given, days[busiest].settings)
    for day, (workday, notes) in read.items():
        with suppress(NoServiceError):  # the settings may choose a garage that is shut
            same = _runs(workday) == _runs(work)
            days[day] = days.get(day) or problem_of(workday, given if same else sited, source.rules, notes)
    return {day: _without_sites(days[day], days[busiest]) for day in DAYS if day in days}


def _without_sites(problem: Problem, busiest: Problem) -> Problem:
    """A note must not say that the user's settings put a garage where it was only assumed to be."""
    notes = (note for note in problem.notes if SITED not in note or note in busiest.notes)
    return replace(problem, notes=tuple(notes))


def _runs(day: Workday) -> list[tuple[int, int, str, str]]:
    return sorted((each.start, each.end, each.origin, each.destination) for each in day.journeys)


def _with_garages(given: SettingsFile, used: str) -> SettingsFile:
    """The settings that were given, with the garages of those that a day has written out."""
    written = parse_model(used, Settings, "settings.toml")
    garages = {key: getattr(written, key) for key in written.model_fields_set & {"garage", "listed_garages"}}
    return replace(given, settings=given.settings.model_copy(update=garages))


def _of_table(
    path: Path, agreement: AgreementSource | None, settings: Path | None, dates: Dates
) -> dict[str, Problem]:
    days, absences = dict[str, Problem](), []
    for day, date in dates.items():
        garage = next((problem.buses.points[0].name for problem in days.values()), "")
        try:
            problem = read_table(path, agreement, settings, date, garage)
        except NoServiceError as error:
            absences.append(error)
            continue
        days[day] = replace(
            problem, notes=tuple(note for note in problem.notes if not _OTHER_DAYS.search(note))
        )
    if not days:
        raise _idle_week(absences[0])
    return days


def _idle_week(monday: NoServiceError) -> InputError:
    return InputError(replace(each, cause=f"the whole week is idle: {each.cause}") for each in monday.faults)
