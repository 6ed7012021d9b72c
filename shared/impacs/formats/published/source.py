"""A published timetable that has been opened, from which any day can be taken."""

import datetime
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace

from impacs.errors import InputError
from impacs.formats.agreement.rule_files import RuleSet
from impacs.model.guidance import Guidance
from impacs.problem import Problem
from impacs.timetable.allowances import travel_notes
from impacs.timetable.plan import plan
from impacs.timetable.settings import SettingsFile
from impacs.timetable.workday import Workday


@dataclass(frozen=True)
class Source:
    """`read_day` adds to `notes`, which hold those of the whole timetable. `read_ahead` only saves time."""

    rules: RuleSet
    given: SettingsFile
    notes: list[str]
    read_day: Callable[[datetime.date | None, SettingsFile], Workday]
    read_ahead: Callable[[Collection[datetime.date]], None] = lambda dates: None

    def workday(self, date: datetime.date | None, given: SettingsFile) -> tuple[Workday, list[str]]:
        """The work of a day, with its notes and none of another day's."""
        common = list(self.notes)
        try:
            return self.read_day(date, given), list(self.notes)
        finally:
            self.notes[:] = common

    def problem(self, date: datetime.date | None, of_schedule: datetime.date | None = None) -> Problem:
        """The problem of the date that is given, or set, or a schedule's; or else of a typical day."""
        if of_schedule and not (date or self.given.settings.date):
            with suppress(InputError):  # a later timetable may have no service on that day
                day, notes = self.workday(of_schedule, self.given)
                notes.insert(len(self.notes), f"No date was given, so the schedule's is used: {of_schedule}.")
                return problem_of(day, self.given, self.rules, notes)
        return problem_of(self.read_day(date, self.given), self.given, self.rules, self.notes)


def problem_of(day: Workday, given: SettingsFile, rules: RuleSet, notes: list[str]) -> Problem:
    """The problem of crewing a day. Its `notes` and `settings` hold every assumption."""
    made = plan(day, given, rules.agreement, notes)
    notes += travel_notes(made.places)
    return replace(rules.problem(made.buses, Guidance(), notes), settings=made.settings_text(notes))
