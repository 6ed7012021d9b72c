"""The week, and its roster as a grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from pydantic import Field

from impacs.editing.history import Way
from impacs.editing.roster_edits import RosterEdit, edit_roster
from impacs.errors import InputError
from impacs.problem import Blocks
from impacs.roster.judge import judge
from impacs.roster.model import DAYS, Roster, Week
from impacs.roster.terms import RosterRules
from impacs.rpc.errors import ConflictError
from impacs_client.app import views
from impacs_client.app.rostering import Rostering
from impacs_client.app.routes.endpoints import Endpoints, by_kind
from impacs_client.app.scenario import Scenario
from impacs_client.app.solving import options_of
from impacs_client.app.views import Json
from impacs_client.app.week_searches import start_roster, start_week
from impacs_client.app.workbench import Workbench

api = Endpoints()

Edits = Annotated[list[Annotated[RosterEdit, by_kind(RosterEdit)]], Field(min_length=1)]


@api("POST", "/week")
def solve_week(
    bench: Workbench, scenario: Scenario, time_limit: float = 60, blocks: Blocks = "keep", keep: bool = True
) -> Json:
    """Start on the duties of the whole week."""
    with scenario.current():
        return views.task(start_week(scenario, options_of(time_limit, blocks), keep, bench.connect))


@api("POST", "/roster/solve")
def solve_roster(
    bench: Workbench, scenario: Scenario, time_limit: float = 60, days: tuple[str, ...] = ()
) -> Json:
    """Start on a roster."""
    with scenario.current():
        return views.task(start_roster(scenario, options_of(time_limit), days, bench.connect))


@api("GET", "/roster")
def roster(scenario: Scenario) -> Json:
    """The week and its roster."""
    with _current(scenario) as files:
        week, rules = files.week(), files.rules()
        return _view(files, week, rules, files.roster(week, rules))


@api("POST", "/roster/edit")
def edit(
    scenario: Scenario, revision: str, edits: Edits, override: bool = False, dry_run: bool = False
) -> Json:
    """Make edits as one step."""
    with _current(scenario, revision) as files:
        if not (week := files.week()):
            raise InputError("there is no week to roster yet")
        rules = files.rules()
        start = files.roster(week, rules) or judge(week, rules, ())
        edited, refusals = edit_roster(week, rules, start, edits)
        accepted = override or not refusals
        if stored := accepted and not dry_run:
            files.store(edited, "; ".join(map(str, edits)))
        return {
            "accepted": accepted,
            "change": edited.objective - start.objective,
            "refusals": views.breaches(refusals),
            "delta": _view(files, week, rules, edited) if stored else None,
        }


@api("POST", "/roster/history/{way}")
def step(scenario: Scenario, revision: str, way: Way) -> Json:
    """Undo or redo an edit of the roster."""
    with _current(scenario, revision) as files:
        files.step(way)
        return roster(scenario)


@contextmanager
def _current(scenario: Scenario, revision: str | None = None) -> Iterator[Rostering]:
    with scenario.lock:
        files = Rostering(scenario)
        if not scenario.is_busy:
            files.take_found()  # of a search that the program did not outlive
        if revision not in (None, files.revision):
            raise ConflictError("the roster was changed in another tab or program, so nothing is stored")
        yield files


def _view(files: Rostering, week: Week | None, rules: RosterRules, roster: Roster | None) -> Json:
    return {
        "revision": files.revision,
        "week": week and _days(week),
        "outdated": bool(files.days_if_edited()),
        "rules": rules.name,
        "kinds": [kind.name for kind in rules.kind],
        "history": views.history(files.file),
        "roster": roster and _lines(roster),
    }


def _days(week: Week) -> Json:
    days: Json = {day: [] for day in DAYS}
    for duty in week.duties:
        times = {"on": duty.sign_on, "off": duty.sign_off, "paid": duty.paid_minutes}
        days[DAYS[duty.day]].append({"name": duty.name, "type": duty.type, "garage": duty.garage, **times})
    return days


def _lines(roster: Roster) -> Json:
    broken = views.breaches_by_line(roster)
    return {
        "lines": [
            {
                "name": line.name,
                "kind": line.kind,
                "garage": line.garage,
                "days": [name or None for name in line.days],
                "content": line.content,
                "paid": line.paid_minutes,
                "breaches": broken.get(line.name, []),
            }
            for line in roster.lines
        ],
        "open": [{"day": each.day, "duty": each.duty, "reason": each.reason} for each in roster.open],
        "breaches": broken.get("", []),
        "objective": roster.objective,
        "bound": roster.lower_bound,
    }
