"""Problems and schedules as the page is sent them: plain JSON, without what it can work out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from impacs.editing.edits import Edit
from impacs.editing.stored_file import StoredFile
from impacs.model.breaks import breaks_of
from impacs.model.garages import garage_name, working_garages
from impacs.model.pieces import Pieces
from impacs.model.schedule import Breach, Duty, Schedule, Spell
from impacs.problem import Problem
from impacs.roster.model import Roster, RosterBreach
from impacs.text.toml_model import parse_model
from impacs.timetable.settings import Settings
from impacs_client.app.scenario import Judged, Scenario
from impacs_client.app.tasks import Task
from impacs_client.out_folder import SETTINGS

Json = dict[str, Any]

_MISSTATED = "The costs in schedule.json do not fit these rules and settings, so they are worked out afresh."


def boards(judged: Judged) -> Json:
    """The running boards, with their relief points and garages."""
    buses = judged.problem.buses
    return {
        "garages": [buses.points[point].name for point in working_garages(buses)],
        "points": [{"code": point.code, "name": point.name} for point in buses.points],
        "boards": [
            {
                "number": board.number,
                "garage": garage_name(buses, board.garage),
                "reliefs": [(each.arrival, each.departure, each.point, each.route) for each in board.reliefs],
                "layovers": [(each.start, each.end) for each in board.layovers],
            }
            for board in buses.boards
        ],
    }


def network(problem: Problem) -> Json:
    """The stops, the ways between them, and the garages and relief points as the settings now give them."""
    day, settings = problem.buses.day, parse_model(problem.settings, Settings, SETTINGS)
    assert day
    ends = {pattern.stops[k] for pattern in day.patterns for k in (0, -1)}
    at = {stop.id: {"lat": stop.latitude, "lon": stop.longitude} for stop in day.stops}
    return {
        "stops": [
            {"id": stop.id, "name": stop.name, "terminus": i in ends, **at[stop.id]}
            for i, stop in enumerate(day.stops)
        ],
        "links": sorted({(min(way), max(way)) for each in day.patterns for way in pairwise(each.stops)}),
        "garages": [
            {"name": each.name, **at.get(each.stop, {"lat": each.latitude, "lon": each.longitude})}
            for each in settings.garage_entries().values()
        ],
        "points": [
            {"name": each.name, "stops": each.stops, "mid_trip": each.mid_trip}
            for each in settings.relief_point or ()
        ],
    }


def spell(pieces: Pieces, work: Spell) -> Json:
    """A spell, with the place of its board in the list."""
    found = pieces.locate(work)
    board = int(pieces.table["board"][found[0]]) if found else -1
    view = {**plain_work(work), "b": board, "from": work.start_point, "to": work.end_point}
    return view | {"stand_by": [(each.start, each.end) for each in work.stand_by]} if work.stand_by else view


def plain_work(work: Spell) -> Json:
    """Work as an edit names it."""
    return {"board": work.board, "start": work.start, "end": work.end}


def duty(judged: Judged, one: Duty) -> Json:
    """A duty with its details."""
    return {
        "name": one.name,
        "type": one.type,
        "garage": one.garage,
        "on": one.sign_on,
        "off": one.sign_off,
        "paid": one.paid_minutes,
        "spells": [spell(judged.rules.pieces, each) for each in one.spells],
        "breaks": [(each.start, each.end, each.name) for each in breaks_of(one)],
        "pay": [(each.name, each.minutes) for each in one.pay],
        "penalties": [(each.name, each.minutes) for each in one.penalties],
        "breaches": breaches(one.breaches),
        "locked": one.locked,
        "overridden": one.overridden,
    }


def travel(judged: Judged, name: str) -> list[Json]:
    """The rides, walks and journeys by car of a duty's crew. A mere allowance is not listed."""
    buses, named = judged.problem.buses, (each for each in judged.schedule.duties if each.name == name)
    stops = {stop.id: stop.name for stop in buses.day.stops} if buses.day else {}
    legs = (leg for one in named for way in judged.ways.of(one) for leg in way.legs if leg.by)
    return [
        {"start": leg.start, "end": leg.end, "by": leg.by, "service": leg.service}
        | {"to": stops.get(leg.destination_stop) or buses.points[leg.destination].name}
        for leg in legs
    ]


def duties(judged: Judged, some: Iterable[Duty]) -> list[Json]:
    """Several duties."""
    return [duty(judged, each) for each in some]


def breaches(broken: Iterable[Breach | RosterBreach]) -> list[Json]:
    """Broken rules."""
    return [asdict(each) for each in broken]


def breaches_by_line(roster: Roster) -> dict[str, list[Json]]:
    """Those of each line, and under "" those of the whole."""
    by_line: dict[str, list[Json]] = {}
    for each in roster.breaches:
        by_line.setdefault(each.line, []).append(asdict(each))
    return by_line


def edit(change: Edit) -> Json:
    """An edit as the page would send it."""
    return {"kind": type(change).__name__, **asdict(change)}


def totals(schedule: Schedule) -> Json:
    """The figures that are always in view."""
    blocks = schedule.blocking
    return {
        "duties": len(schedule.duties),
        "types": dict(sorted(Counter(each.type for each in schedule.duties).items())),
        "paid": schedule.paid_minutes,
        "platform": sum(each.platform_minutes for each in schedule.duties),
        "penalty": sum(each.penalty for each in schedule.duties),
        "objective": schedule.objective,
        "gap": schedule.gap,
        "uncovered": sum(each.spell.end - each.spell.start for each in schedule.uncovered),
        "over_cover": schedule.over_cover_minutes,
        "broken": sum(bool(each.breaches) and not each.overridden for each in schedule.duties),
        "overridden": sum(each.overridden for each in schedule.duties),
        "buses": blocks and {"count": blocks.buses, "dead": blocks.dead_minutes, "total": blocks.total},
    }


def history(file: StoredFile) -> Json:
    """What undo and redo would each do."""
    steps = {"undo": file.top("undo"), "redo": file.top("redo")}
    return {way: (step.label or "Edit") if step else None for way, step in steps.items()}


def state(scenario: Scenario) -> Json:
    """All of a schedule but its duties."""
    schedule, pieces = scenario.now.schedule, scenario.now.rules.pieces
    return {
        "revision": scenario.revision,
        "totals": totals(schedule),
        "uncovered": [spell(pieces, each.spell) | {"reason": each.reason} for each in schedule.uncovered],
        "breaches": breaches(schedule.breaches),
        "warnings": [*schedule.warnings, *[_MISSTATED] * scenario.now.misstated],
        "history": history(scenario.file),
    }


def delta(scenario: Scenario, before: Judged) -> Json:
    """What takes the page from an earlier schedule to the present one."""
    now, old = scenario.now, {each.name: each for each in before.schedule.duties}
    changed = [
        each for each in now.schedule.duties if (was := old.pop(each.name, None)) is not each and was != each
    ]
    reload = now.boards != before.boards
    return state(scenario) | {"changed": duties(now, changed), "removed": list(old), "reload": reload}


def presets(descriptions: dict[str, str]) -> list[Json]:
    """Rules to start from."""
    return [{"name": name, "description": " ".join(text.split())} for name, text in descriptions.items()]


def task(search: Task) -> Json:
    """How a search stands."""
    running, progress = search.running, search.progress
    return {
        "kind": search.kind,
        "state": "stopping" if running and search.stopped else "running" if running else search.state,
        "phase": progress.phase,
        "seconds": search.seconds,
        "time_limit": search.time_limit,
        "objective": progress.objective,
        "bound": progress.lower_bound,
        "duties": progress.duties,
        "trace": search.trace,
        "message": search.message,
    }
