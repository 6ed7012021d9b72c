"""Solves a scenario's week, and makes its roster."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from impacs.errors import InfeasibleError, InputError
from impacs.formats.roster.roster_json import roster_to_json
from impacs.model.schedule import Schedule
from impacs.problem import Options, Problem
from impacs.roster.model import DAYS, Roster, Week
from impacs.roster.terms import RosterRules
from impacs.text.writing import write_file
from impacs.timetable.reblocking import for_schedule
from impacs.week.likeness import Likeness, legs_by_bus
from impacs.week.naming import Runs
from impacs.wording import counted
from impacs_client.app.rostering import Rostering, week_folder
from impacs_client.app.scenario import Scenario
from impacs_client.app.solving import Connect
from impacs_client.app.source import Source
from impacs_client.app.tasks import NOTHING_YET, Keeper, Parent, Task
from impacs_client.rosters import solve_roster
from impacs_client.weeks import join_week, load_days, render_week, solve_week


def start_week(scenario: Scenario, options: Options, keep: bool, connect: Connect) -> Task:
    """Solve each day of the week that the scenario's date is in. Each day becomes a scenario too.

    With `keep`, the days that have the scenario's own work take its duties as they stand.
    """
    scenario.require_idle()
    if not (timetable := scenario.problem.buses.timetable) or not timetable.date:
        raise InputError("only a timetable with a calendar has a week; a roster can repeat these duties")
    date, out = datetime.date.fromisoformat(timetable.date), week_folder(scenario)
    scenario.folder.require_no_way_out(out)
    present = scenario.now.schedule if keep and scenario.now.schedule.duties else None
    search = _WeekSearch(scenario.source, scenario.problem, present, date, out, options, connect)
    scenario.task = Task("week", search.run, time_limit=options.time_limit)
    return scenario.task


@dataclass(frozen=True)
class _WeekSearch:
    """What the child does. `present` is a schedule of `problem`, which the days with the same work keep."""

    source: Source
    problem: Problem
    present: Schedule | None
    date: datetime.date
    out: Path
    options: Options
    connect: Connect

    def run(self, parent: Parent) -> str:
        source, monday = self.source, self.date - datetime.timedelta(self.date.weekday())
        days = load_days(source.problem, monday, source.rules(), settings=source.settings)
        kept = self._kept(days)
        week = kept | self._solved({day: days[day] for day in days if day not in kept}, parent)
        with parent.unbroken:
            render_week(days, week, self.out)
            for day in week:
                date = monday + datetime.timedelta(DAYS.index(day))
                replace(source, home=self.out / day, date=date).write()
        duties = counted(sum(len(each.duties) for each in week.values()), "duty", "duties")
        said = f"The week has {duties}, on {len(week)} of its days."
        if self.present:
            said += f" The present duties are kept on {', '.join(kept) or 'none, as no day has their work'}."
        if unsound := [day for day in DAYS if day in week and not week[day].legal]:
            said += f" A rule is broken, or work is uncovered, on {', '.join(unsound)}."
        return said

    def _kept(self, days: Mapping[str, Problem]) -> dict[str, Schedule]:
        own = days.get(DAYS[self.date.weekday()])
        # A garage that was only assumed stands where the busiest day has it, which may give other boards.
        if not (self.present and own and own.buses.boards == self.problem.buses.boards):
            return {}
        beside = {day: Likeness(own, problem) for day, problem in days.items()}
        return {day: each.carried(self.present) for day, each in beside.items() if each.is_same()}

    def _solved(self, days: Mapping[str, Problem], parent: Parent) -> dict[str, Schedule]:
        if not days:
            return {}
        with self.connect() as server:
            monitor = Keeper[Schedule](parent, lambda _: None)  # a week reports no schedules on its way
            solved = dict(solve_week(days, **vars(self.options), monitor=monitor, server=server).days)
        if not solved:
            raise InfeasibleError(NOTHING_YET)
        if not self.present:
            return solved
        runs = Runs()  # a name of the present duties must mean the same run all week

        def named(problem: Problem, schedule: Schedule) -> Schedule:
            return runs.named(schedule, legs_by_bus(for_schedule(problem, schedule).buses))

        named(self.problem, self.present)
        return {day: named(days[day], schedule) for day, schedule in solved.items()}


def start_roster(scenario: Scenario, options: Options, days: Sequence[str], connect: Connect) -> Task:
    """Roster the week; or the scenario's own duties, repeated on `days`."""
    scenario.require_idle()
    files = Rostering(scenario)
    if days:
        if not scenario.now.schedule.duties:
            raise InputError("there are no duties to roster yet; solve first")
        files.replace_week(join_week(dict.fromkeys(days, scenario.now.schedule)))
    elif edited := files.days_if_edited():
        files.replace_week(join_week(edited))
    if not (week := files.week()):
        raise InputError("there is no week yet; solve one, or choose the days on which these duties run")
    rules = files.rules()
    if not files.rules_file.exists():  # so that the command line can name them, and they stay as they are
        write_file(files.rules_file, files.rules_text().encode())
    present = files.roster(week, rules)
    start = present if present and present.legal else None
    work = partial(_roster, week, rules, options, start, files.found, connect)
    scenario.task = Task("roster", work, partial(_roster_message, scenario, files.found), options.time_limit)
    return scenario.task


def _roster(
    week: Week,
    rules: RosterRules,
    options: Options,
    start: Roster | None,
    found: Path,
    connect: Connect,
    parent: Parent,
) -> None:
    def keep(best: Roster) -> None:
        write_file(found, roster_to_json(best).encode(errors="replace"))

    with connect() as server:
        limit, monitor = options.time_limit, Keeper(parent, keep)
        keep(solve_roster(week, rules, time_limit=limit, start=start, monitor=monitor, server=server))


def _roster_message(scenario: Scenario, found: Path) -> str:
    with scenario.lock:
        if not found.exists():
            return NOTHING_YET
        if not (roster := Rostering(scenario).take_found()):
            return f"The week was changed during the search, so the result is left in {found.name}."
    left = f", and {len(roster.open):,} of the duties open" if roster.open else ""
    return f"The roster has {counted(len(roster.lines), 'line')}{left}."
