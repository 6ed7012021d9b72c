"""Takes in jobs: fills in what a spec refers to, checks it, and stores it.

Checking a large problem takes seconds, so it is done with no connection and no lock in hand.
"""

from collections.abc import Iterable

import sqlalchemy as sa

from impacs.agreement.presets import preset
from impacs.errors import Fault, InfeasibleError, InputError
from impacs.formats.roster.rules_toml import read_roster_rules
from impacs.model.bus_schedule import BusSchedule
from impacs.model.pieces import Pieces
from impacs.model.schedule import Blocking, Spell
from impacs.problem import Problem
from impacs.roster.presets import PRESETS
from impacs.rpc import metrics
from impacs.rpc.callers import CALLER
from impacs.rpc.errors import BusyError
from impacs.rpc.messages import from_message, to_message
from impacs.rpc.problems import checked_days, checked_problem, checked_roster, checked_search, checked_week
from impacs.rpc.settings import Settings
from impacs.timetable.blocking_stage import with_sound_blocks
from impacs.timetable.reblocking import has_trips
from impacs.v1 import bus_schedule_pb2, problem_pb2, schedule_pb2
from impacs.v1.agreement_pb2 import Agreement
from impacs.v1.jobs_pb2 import Job, JobSpec
from impacs.v1.roster_pb2 import RosterRules
from impacs_services.coordinator.feeds import agreement_of
from impacs_services.coordinator.store import bus_schedules, jobs
from impacs_services.coordinator.store.database import Database

_FIELDS = {
    "day": ("problem", "start", "bus_schedule", "version", "start_from_job"),
    "week": ("days", "start"),
    "roster": ("week", "rules", "roster", "start_from_job"),
}


def complete(
    database: Database,
    given: JobSpec,
    settings: Settings,
    source: str,
    fed: bus_schedule_pb2.BusSchedule | None = None,
) -> JobSpec:
    """A spec that has been checked, and needs nothing else that is stored. `fed` is yet to be stored."""
    spec = JobSpec()
    spec.CopyFrom(given)
    _require_one_kind(spec, source, is_feed=fed is not None)
    agreements = [each.HasField("agreement") for each in (spec.problem, *spec.days.values())]
    starts = {field.name for field, _ in spec.start.ListFields()}
    clashes = [
        ("preset", spec.preset and any(agreements), "problem.agreement"),
        ("preset", spec.preset and spec.HasField("rules"), "rules"),
        ("start_from_job", spec.start_from_job and spec.HasField("roster"), "roster"),
        ("start", spec.days and starts - {"keep_price"}, "days, but for keep_price"),
        ("bus_schedule", spec.bus_schedule and spec.problem.HasField("buses"), "problem.buses"),
        ("version", spec.version and not spec.bus_schedule, "no bus_schedule"),
        ("start_from_job", spec.start_from_job and spec.start.present, "start.present"),
    ]
    if faults := [
        Fault(f"it cannot go with {other}", f"{source}.{a}") for a, clash, other in clashes if clash
    ]:
        raise InputError(faults)
    jobs.require_whole(spec.start_from_job)
    if spec.HasField("week"):
        _complete_roster(database, spec, source)
    elif spec.days:
        _apply_preset(spec, spec.days.values())
        checked_days(spec.days, f"{source}.days")
    else:
        _complete_day(database, spec, source, fed)
    checked_search(spec.options, spec.start, settings, source)
    return spec


def _apply_preset(spec: JobSpec, problems: Iterable[problem_pb2.Problem]) -> None:
    for problem in problems if spec.preset else ():
        problem.agreement.CopyFrom(to_message(preset(spec.preset), Agreement))


def _complete_day(
    database: Database, spec: JobSpec, source: str, fed: bus_schedule_pb2.BusSchedule | None
) -> None:
    _apply_preset(spec, [spec.problem])
    with database.read() as connection:
        if fed is not None:
            spec.problem.buses.CopyFrom(fed)
        elif spec.bus_schedule:
            stored, buses = bus_schedules.get(connection, spec.bus_schedule, spec.version)
            spec.version = stored.version
            spec.problem.buses.CopyFrom(buses)
        if spec.start_from_job:
            earlier = jobs.with_schedule(connection, spec.start_from_job)
            _start_from(spec, earlier.result.schedule)
    checked_problem(spec.problem, f"{source}.problem")


def _require_one_kind(spec: JobSpec, source: str, is_feed: bool) -> None:
    """A field that a job would not read is refused."""
    kind = "day" if is_feed else "roster" if spec.HasField("week") else "week" if spec.days else "day"
    given = (field.name for field, value in spec.ListFields() if field.name != "start" or value.ByteSize())
    if unread := [name for name in given if name not in (*_FIELDS[kind], "options", "preset")]:
        raise InputError(
            Fault(f"it has no place in the job of a {kind}", f"{source}.{name}") for name in unread
        )


def _complete_roster(database: Database, spec: JobSpec, source: str) -> None:
    if spec.preset:
        if spec.preset not in PRESETS:
            cause = f"the presets for rosters are {', '.join(PRESETS)}"
            raise InputError([Fault(cause, f"{source}.preset")])
        spec.rules.CopyFrom(to_message(read_roster_rules(spec.preset), RosterRules))
    if spec.start_from_job:
        with database.read() as connection:
            earlier = jobs.revision(connection, spec.start_from_job).result
        if not earlier.HasField("roster"):
            raise InfeasibleError(f"job {spec.start_from_job} made no roster")
        spec.roster.CopyFrom(earlier.roster)
    checked_week(spec.week, spec.rules, source)
    checked_roster(spec.roster, f"{source}.roster")


def with_last_agreement(database: Database, given: JobSpec, name: str) -> JobSpec:
    """The spec of a feed's job. If it names no agreement, it has that of the job before it."""
    spec = JobSpec()
    spec.CopyFrom(given)
    spec.bus_schedule, spec.version = name, 0
    with database.read() as connection:
        earlier = jobs.newest_first(connection, name)
        if earlier and not (spec.preset or spec.problem.HasField("agreement")):
            last = jobs.spec(connection, earlier[0]).problem
            spec.problem.agreement.CopyFrom(last.agreement)
            if not spec.problem.HasField("guidance"):
                spec.problem.guidance.CopyFrom(last.guidance)
    return spec


def start_from_last_schedule(database: Database, spec: JobSpec, fed: bus_schedule_pb2.BusSchedule) -> None:
    """Have a feed's job carry on from the jobs before it, unless it has a start of its own."""
    if spec.start.present or spec.start_from_job:
        return
    with database.read() as connection:
        _start_from(spec, jobs.last_schedule(connection, spec.bus_schedule)[1])
    if any(duty.locked for duty in spec.start.present):
        _unlock_misfits(spec, from_message(fed, BusSchedule))


def _start_from(spec: JobSpec, schedule: schedule_pb2.Schedule) -> None:
    spec.start.present.extend(schedule.duties)
    if schedule.HasField("blocking"):
        spec.start.blocking.CopyFrom(schedule.blocking)


def _unlock_misfits(spec: JobSpec, buses: BusSchedule) -> None:
    """Nobody is watching a feed, and a locked duty whose work has gone would fail every later job."""
    if spec.start.blocking.blocks and has_trips(buses):
        earlier = from_message(spec.start.blocking, Blocking)
        buses = with_sound_blocks(Problem(buses, agreement_of(spec)), earlier).buses
    pieces = Pieces(buses)
    for duty in spec.start.present:
        duty.locked &= all(pieces.locate(Spell(each.board, each.start, each.end)) for each in duty.spells)


def require_room(connection: sa.Connection, settings: Settings) -> None:
    """Raise BusyError if the queue is full, or the caller's share of it."""
    caller = CALLER.get()
    if jobs.count_queued(connection) >= settings.max_queued_jobs:
        raise BusyError(f"the queue is full, at its limit of {settings.max_queued_jobs} jobs")
    if caller.max_queued_jobs and jobs.count_queued(connection, caller.name) >= caller.max_queued_jobs:
        raise BusyError(f"{caller.name} has its limit of {caller.max_queued_jobs} jobs in the queue")


def admit(connection: sa.Connection, spec: JobSpec, settings: Settings) -> Job:
    """Store a complete spec as a queued job, if there is room."""
    require_room(connection, settings)
    job = jobs.add(connection, spec, CALLER.get().name)
    metrics.JOBS_SUBMITTED.labels(Job.Kind.Name(job.kind).removeprefix("KIND_").lower()).inc()
    return job
