"""What is in the folder and on the coordinator, and the scenarios that are made of it."""

import datetime
import json
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from impacs.agreement.presets import preset, preset_names
from impacs.editing.differences import differences
from impacs.errors import InputError
from impacs.formats.agreement.rule_files import DEFAULT_AGREEMENT
from impacs.problem import Problem
from impacs.roster.model import DAYS
from impacs.rpc.errors import NotFoundError
from impacs.text.archive import MAX_ZIP_BYTES
from impacs.text.files import read_text
from impacs_client.api import load
from impacs_client.app import views
from impacs_client.app.folder import name_from
from impacs_client.app.routes.endpoints import Endpoints
from impacs_client.app.scenario import Scenario
from impacs_client.app.source import Source
from impacs_client.app.views import Json
from impacs_client.app.workbench import EXAMPLES, Workbench
from impacs_client.out_folder import SCHEDULE

if TYPE_CHECKING:
    from impacs_client.remote import Client

api = Endpoints()

_MOST_LISTED = 200  # of a coordinator's jobs, and of its bus schedules


@api("GET", "/folder")
def listing(bench: Workbench) -> Json:
    """The scenarios, the latest first, and all that a new one can start from."""
    folder = bench.folder
    homes = _in_order(bench, folder.scenarios())
    return {
        "name": folder.root.name,
        "scenarios": [_listed(bench, home) for home in homes],
        "problems": [
            {"path": folder.relative(path), "kind": kind} for path, kind in folder.problems().items()
        ],
        "examples": [{"name": name, "description": each.description} for name, each in EXAMPLES.items()],
        "presets": views.presets({name: preset(name).description for name in preset_names()}),
        "server": bench.server or None,
        "max_upload": MAX_ZIP_BYTES,
    }


def _in_order(bench: Workbench, homes: list[Path]) -> list[Path]:
    """The days of a week stay together, from Monday on, after the scenario whose week it is."""
    families: dict[Path, list[Path]] = {}
    for home in sorted(homes, key=lambda home: DAYS.index(home.name) if home.name in DAYS else -1):
        head = home.parent if home.name in DAYS else home
        families.setdefault(head.parent if head != home and head.parent in homes else head, []).append(home)
    latest = sorted(families.values(), key=lambda family: max(map(bench.modified, family)), reverse=True)
    return [home for family in latest for home in family]


def _listed(bench: Workbench, home: Path) -> Json:
    folder, problem = bench.folder, None
    stated = None
    with suppress(InputError):
        problem = folder.relative(Source.read(folder, home).problem)
    with suppress(InputError):
        stated = stated_figures(folder.within(home / SCHEDULE))
    return {
        "id": folder.relative(home),
        "name": folder.title(home),
        "problem": problem,
        "modified": bench.modified(home),
        "stated": stated,
        "solving": bench.is_solving(home),
    }


def stated_figures(file: Path) -> Json | None:
    """What a stored schedule says of itself, without judging it."""
    return _stated(file, file.stat().st_mtime_ns) if file.is_file() else None


@lru_cache(256)
def _stated(file: Path, _changed: int) -> Json | None:
    with suppress(InputError, ValueError, TypeError, KeyError, RecursionError):
        data = json.loads(read_text(file), parse_constant=lambda _: None)
        return {"duties": len(data["duties"]), "objective": data["objective"]}
    return None


@api("POST", "/scenarios")
def create(
    bench: Workbench,
    name: str = "",
    problem: str = "",
    agreement: str = "",
    date: datetime.date | None = None,
    example: str = "",
    copy: str = "",
    job: str = "",
    bus_schedule: str = "",
) -> Json:
    """Make a scenario of a problem, an example, another scenario, a job or a bus schedule that was fed."""
    if sum(map(bool, (problem, example, copy, job, bus_schedule))) != 1:
        raise InputError("give one of problem, example, copy, job and bus_schedule")
    if problem:
        home = bench.create(bench.folder.within(problem), name, agreement, date)
    elif example:
        home = bench.create_example(example, name)
    elif copy:
        home = bench.copy(bench.scenario(copy), name)
    else:
        with bench.connect() as server:
            client = _required(server)
            if job:
                fetched, schedule = client.problem(job), client.result(job).result.schedule
            else:
                rules = preset(agreement if agreement in preset_names() else DEFAULT_AGREEMENT)
                fetched, schedule = load(Problem(client.bus_schedule(bus_schedule), rules)), None
        home = bench.create_fetched(fetched, schedule, name or name_from(bus_schedule or fetched.buses.name))
    return {"id": bench.folder.relative(home)}


@api("PATCH", "/scenario")
def change(
    bench: Workbench, scenario: Scenario, name: str = "", problem: str = "", date: datetime.date | None = None
) -> Json:
    """Rename a scenario, or say which problem and day it is for."""
    folder, home = bench.folder, scenario.home
    if problem:
        source = Source(folder, home, folder.within(problem), date=date)
        with suppress(InputError):
            source = replace(source, agreement=Source.read(folder, home).agreement)
        source.load()
        source.write()
        scenario.restate("timetable")
    return {"id": folder.relative(bench.rename(scenario, name) if name else home)}


@api("DELETE", "/scenario")
def remove(bench: Workbench, scenario: Scenario) -> Json:
    """Put a scenario into the trash."""
    bench.remove(scenario)
    return {}


@api("GET", "/compare")
def comparison(bench: Workbench, first: str, second: str) -> Json:
    """Two scenarios by their totals, and duty by duty. Each is judged under its own agreement."""
    with bench.scenario(first).current() as a:
        pass
    with bench.scenario(second).current() as b:
        same, pairs = differences(a.schedule, b.schedule)
    return {
        "totals": [views.totals(a.schedule), views.totals(b.schedule)],
        "same": same,
        "pairs": [
            {
                "first": pair.first and views.duty(a, pair.first),
                "second": pair.second and views.duty(b, pair.second),
            }
            for pair in pairs
        ],
    }


@api("GET", "/server")
def coordinator(bench: Workbench) -> Json:
    """The coordinator's latest jobs, and its bus schedules."""
    with bench.connect() as server:
        client = _required(server)
        jobs = list(islice(client.jobs(), _MOST_LISTED))
        fed = list(islice(client.bus_schedules(), _MOST_LISTED))
    return {
        "jobs": [
            {
                "id": job.id,
                "name": job.name,
                "state": job.state,
                "duties": job.progress.duties,
                "objective": job.progress.objective,
                "created": job.created.timestamp(),
                "by": job.created_by,
                "has_result": bool(job.revision),
            }
            for job in jobs
        ],
        "bus_schedules": [
            {
                "name": each.name,
                "version": each.version,
                "boards": each.boards,
                "created": each.created.timestamp(),
            }
            for each in fed
        ],
    }


def _required(server: "Client | None") -> "Client":
    if server is None:
        raise NotFoundError("the workbench was started without --server")
    return server
