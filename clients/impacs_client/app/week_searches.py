"""Solves a scenario's week, and makes its roster."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from impacs.errors import InfeasibleError, InputError
from impacs.formats.roster.roster_json import roster_to_json
from impacs.model.schedule import Schedule
from impacs.problem import Options
from impacs.roster.model import DAYS, Roster, Week
from impacs.roster.terms import RosterRules
from impacs.text.writing import write_file
from impacs_client.app.rostering import Rostering, week_folder
from impacs_client.app.scenario import Scenario
from impacs_client.app.solving import NOTHING_YET, Connect, Keeper, require_idle
from impacs_client.app.source import Source
from impacs_client.app.tasks import Line, Task
from impacs_client.rosters import solve_roster
from impacs_client.weeks import join_week, load_days, render_week, solve_week

_WRITING = "documents"  # the last phase of a week


def start_week(scenario: Scenario, options: Options, connect: Connect) -> Task:
    """Solve each day of the week that the scenario's date is in. Each day becomes a scenario too."""
    require_idle(scenario)
    if not (timetable := scenario.problem.buses.timetable) or not timetable.date:
        raise InputError("only a timetable with a calendar has a week; a roster can repeat these duties")
    date, out = datetime.date.fromisoformat(timetable.date), week_folder(scenario)
    scenario.folder.require_no_way_out(out)
    work = partial(_week, scenario.source, date - datetime.timedelta(date.weekday()), out, options, connect)
    finish = partial(_week_message, scenario)
    scenario.task = Task("week", work, finish, options.time_limit)
    return scenario.task


def _week(
    source: Source, monday: datetime.date, out: Path, options: Options, connect: Connect, line: Line
) -> None:
    days = load_days(source.problem, monday, source.rules(), settings=source.settings)
    with connect() as server:
        monitor = Keeper[Schedule](line, lambda _: None)  # a week has no best until all its days have one
        result = solve_week(days, **vars(options), monitor=monitor, server=server)
    if not result.days:
        raise InfeasibleError(NOTHING_YET)
    with line.unbroken:
        line.tell(replace(result.progress, phase=_WRITING))
        render_week(days, result, out)
        for day in result.days:
            replace(source, home=out / day, date=monday + datetime.timedelta(DAYS.index(day))).write()


def _week_message(scenario: Scenario) -> str:
    with scenario.lock:
        week, task = Rostering(scenario).week(), scenario.task
    if not (week and task and task.progress.phase == _WRITING):
        return NOTHING_YET
    duties = week.duties
    return f"The week has {len(duties):,} duties, on {len({duty.day for duty in duties})} of its days."


def start_roster(scenario: Scenario, options: Options, days: Sequence[str], connect: Connect) -> Task:
    """Roster the week; or the scenario's own duties, repeated on `days`."""
    require_idle(scenario)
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
    line: Line,
) -> None:
    def keep(best: Roster) -> None:
        write_file(found, roster_to_json(best).encode(errors="replace"))

    limit, seed = options.time_limit, options.seed
    with connect() as server:
        monitor = Keeper(line, keep)
        keep(
            solve_roster(
                week, rules, time_limit=limit, seed=seed, start=start, monitor=monitor, server=server
            )
        )


def _roster_message(scenario: Scenario, found: Path) -> str:
    with scenario.lock:
        if not found.exists():
            return NOTHING_YET
        if not (roster := Rostering(scenario).take_found()):
            return f"The week was changed during the search, so the result is left in {found.name}."
    lines = f"{len(roster.lines):,} {'line' if len(roster.lines) == 1 else 'lines'}"
    left = f", and {len(roster.open):,} of the duties open" if roster.open else ""
    return f"The roster has {lines}{left}."
