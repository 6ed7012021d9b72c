"""The Python API for the duties of a whole week. Days go by the names from "mon" to "sun"."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from impacs.errors import Fault, InputError
from impacs.formats.spreadsheet.day_names import days_named
from impacs.formats.week import read_days
from impacs.model.schedule import Schedule
from impacs.problem import Blocks, Branching, Method, Monitor, Options, Problem, Result, Start
from impacs.roster.model import DAYS, Week
from impacs.roster.validate import validate_week
from impacs.validate_search import search_faults
from impacs.week.days import in_order, validate_days, week_of
from impacs_client import api, notation
from impacs_client.api import AgreementSource, ScheduleSource
from impacs_client.out_folder import write_week

if TYPE_CHECKING:
    from impacs_client.remote import Client


def load_days(
    problem: str | Path,
    monday: datetime.date | str,
    agreement: AgreementSource | None = None,
    *,
    settings: str | Path | None = None,
    limits: Iterable[str] = (),
    costs: Mapping[str, object] | None = None,
) -> dict[str, Problem]:
    """Read each day of a week from a timetable, or a table that has days. One with no service is left out.

    The other arguments are those of `load`, and hold for each day.
    """
    if isinstance(agreement, Mapping):
        agreement = notation.agreement(agreement)
    if not isinstance(date := api.date_of(monday), datetime.date):
        raise TypeError(f"monday is a date, or a text such as '2026-04-20', not {monday!r}")
    limits = api.several(limits)
    days = read_days(Path(problem), date, agreement, Path(settings) if settings else None)
    return {day: api.load(each, limits=limits, costs=costs) for day, each in days.items()}


def solve_week(
    days: Mapping[str, Problem],
    *,
    time_limit: float = 60,
    seed: int = 0,
    method: Method = "full",
    branching: Branching = "relief",
    threads: int = 0,
    blocks: Blocks = "keep",
    keep_price: float = 0,
    monitor: Monitor | None = None,
    server: "str | Client | None" = None,
) -> Result:
    """Solve all the days within one time limit. The schedules are in the result's `days`.

    A day that is like another keeps each of its duties, unless dropping it saves more than `keep_price`
    minutes, or 5 if that is 0. The monitor hears the progress of the whole week, and no schedules.

    A day whose limits cannot be met gets a schedule that is not legal, with the cause as its first warning.
    If that is so of every day, InfeasibleError is raised.
    """
    options = Options(time_limit, seed, method, branching, threads, blocks)
    if faults := [Fault(fault.cause) for fault in search_faults(options, Start(keep_price=keep_price))]:
        raise InputError(faults)
    days = {day: api.load(problem) for day, problem in in_order(days).items()}
    validate_days(days)
    with api.engine_of(server) as engine:
        return engine.solve_week(days, options, keep_price, monitor)


def render_week(
    days: Mapping[str, Problem],
    schedules: Mapping[str, ScheduleSource] | Result,
    out: str | Path | None = None,
    *,
    layout: str = "standard",
    order: str = "sign-on",
    server: "str | Client | None" = None,
) -> dict[str, bytes]:
    """A week's documents by their paths, also written into `out`. Each schedule is judged first."""
    given = in_order(schedules.days if isinstance(schedules, Result) else schedules)
    if strays := [day for day in given if day not in days]:
        raise InputError(f"there is a schedule for {strays[0]}, but no problem")
    judged = {day: api.check(days[day], each, server=server).schedule for day, each in given.items()}
    with api.engine_of(server) as engine:
        documents = engine.render_week(days, judged, layout, order)
    if out is not None:
        write_week(Path(out), documents)
    return documents


def join_week(schedules: Mapping[str, ScheduleSource] | Result) -> Week:
    """The week that stored schedules make, as they are stated. A key may name several days, as "mon-fri"."""
    days: dict[str, Schedule] = {}
    for words, source in (schedules.days if isinstance(schedules, Result) else schedules).items():
        if not (named := [DAYS[number] for number in days_named(words)]):
            raise InputError(f"{words!r} is no day; write one such as sat, or several such as mon-fri")
        if twice := [day for day in named if day in days]:
            raise InputError(f"{twice[0]} is given twice")
        schedule = api.load_schedule(source)
        if not api.is_judged(schedule):
            cause = f"the schedule of {words} states no pay; have `check` or `render` judge it first"
            raise InputError([Fault(cause, str(source) if isinstance(source, str | Path) else "")])
        days |= dict.fromkeys(named, schedule)
    week = week_of(days)
    validate_week(week)
    return replace(week, notes=tuple(_doubts(in_order(days), week)))


def _doubts(days: Mapping[str, Schedule], week: Week) -> Iterable[str]:
    if unsound := [day for day, schedule in days.items() if not schedule.legal]:
        yield f"warning: the schedules of {', '.join(unsound)} leave work uncovered, or break a rule"
    times: dict[str, set[tuple[int, int]]] = {}
    for duty in week.duties:
        times.setdefault(duty.name, set()).add((duty.sign_on, duty.sign_off))
    if differing := sum(len(each) > 1 for each in times.values()):
        yield f"the same name on two days counts as one run, though {differing} change their times"
