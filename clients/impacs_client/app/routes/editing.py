"""Seeing a schedule, and changing it by hand."""

from itertools import islice
from typing import Annotated, get_args

from pydantic import Field

from impacs.editing.edits import Edit, ExchangeWork
from impacs.editing.history import Way
from impacs.editing.stored_file import StoredFile
from impacs.editing.suggest import Partial, suggest_judged
from impacs.editing.targets import targets
from impacs.model.schedule import Spell
from impacs.model.ways import has_means
from impacs_client.api import load_schedule
from impacs_client.app import views
from impacs_client.app.routes.endpoints import Endpoints, by_kind
from impacs_client.app.scenario import Scenario
from impacs_client.app.source import FETCHED
from impacs_client.app.views import Json

api = Endpoints()

_MOST_STEPS = 100  # that the history lists in each direction

Edits = Annotated[list[Annotated[Edit, by_kind(Edit)]], Field(min_length=1)]


@api("GET", "/problem")
def problem(scenario: Scenario) -> Json:
    """The boards, and what was assumed in reading them."""
    with scenario.current() as now:
        folder, source, read = scenario.folder, scenario.source, now.problem
        day = read.buses.timetable.date if read.buses.timetable else ""
        blocking = read.buses.blocking
        from_files = source.problem.name != FETCHED
        return views.boards(now) | {
            "name": scenario.name,
            "title": read.buses.name,
            "source": folder.relative(source.problem),
            "agreement": read.agreement.name,
            "date": f"{day[:4]}-{day[4:6]}-{day[6:]}" if day else None,
            "revision": now.boards,
            "types": read.agreement.type_names,
            "notes": [folder.shortened(note) for note in read.notes],
            "has": {
                "settings": bool(read.settings) and from_files,
                "network": bool(day and read.buses.day),
                "travel": has_means(read.buses),
                "week": bool(day) and from_files,
            },
            "blocks": blocking and blocking.method,
            "command": source.command(),
        }


@api("GET", "/schedule")
def schedule(scenario: Scenario) -> Json:
    """The whole schedule."""
    with scenario.current() as now:
        scenario.prepare_to_write()
        return views.state(scenario) | {"duties": views.duties(now, now.schedule.duties)}


@api("GET", "/travel")
def travel(scenario: Scenario, duty: str) -> list[Json]:
    """How one duty's crew gets about. To work that out for every duty would hold up the opening."""
    with scenario.current() as now:
        return views.travel(now, duty)


@api("POST", "/edit")
def edit(
    scenario: Scenario, revision: str, edits: Edits, override: bool = False, dry_run: bool = False
) -> Json:
    """Make edits as one step. They are on disk before the answer is given."""
    with scenario.current(revision) as before:
        edited = scenario.edit(edits, override, dry_run)
        return {
            "accepted": edited.accepted,
            "change": edited.objective_change,
            "refusals": views.breaches(edited.breaches),
            "after": views.duties(before, edited.after),
            "delta": views.delta(scenario, before) if edited.accepted and not dry_run else None,
        }


@api("POST", "/targets")
def where(scenario: Scenario, work: tuple[Spell, ...]) -> Json:
    """Where some work may go. Of the exchanges of one kind with one duty, the cheapest is given."""
    with scenario.current() as now:
        pass
    found = targets(now.rules, now.schedule, work)
    swap, remainders = {}, {}
    for name, exchange, change in sorted(found.exchanges, key=lambda each: -each[2]):
        if isinstance(exchange, ExchangeWork):
            swap[name] = {"work": views.plain_work(exchange.second), "change": change}
        else:
            remainders[name] = {"at": exchange.at, "change": change}
    return {
        "move": found.move,
        "swap": swap,
        "remainders": remainders,
        "left": views.breaches(found.left),
    }


@api("POST", "/suggest")
def suggestions(scenario: Scenario, duty: str = "", work: tuple[Spell, ...] = ()) -> Json:
    """Ways to complete a duty. Editing can go on meanwhile."""
    with scenario.current() as now:
        pass
    return {
        "suggestions": [
            {
                "duty": views.duty(now, each.duty),
                "edit": views.edit(each.edit),
                "change": each.objective_change,
                "taken_from": each.taken_from,
                "breaches": views.breaches(each.breaches),
            }
            for each in suggest_judged(now.rules, now.schedule, Partial(work, duty))
        ]
    }


@api("POST", "/import")
def bring_in(scenario: Scenario, revision: str, path: str) -> Json:
    """Make the duties of a file the present schedule."""
    with scenario.current(revision) as before:
        file = scenario.folder.within(path)
        if file.is_dir():
            scenario.folder.require_no_way_out(file)
        scenario.store(scenario.judge(load_schedule(file, before.problem)), f"Bring in {file.name}")
        return views.delta(scenario, before)


@api("GET", "/history")
def history(scenario: Scenario) -> Json:
    """The edits that can be undone and redone, the nearest first."""
    with scenario.current():
        return {way: _labels(scenario.file, way) for way in get_args(Way)}


def _labels(file: StoredFile, way: Way) -> list[str]:
    return [step.label or "Edit" for step in islice(file.pile(way), _MOST_STEPS)]


@api("POST", "/history/{way}")
def step(scenario: Scenario, revision: str, way: Way) -> Json:
    """Undo or redo."""
    with scenario.current(revision) as before:
        scenario.step(way)
        return views.delta(scenario, before)
