"""Takes in jobs: fills in what a spec refers to, checks it, and stores it."""

from contextlib import suppress

import sqlalchemy as sa

from impacs.agreement.presets import preset
from impacs.errors import Fault, InfeasibleError, InputError
from impacs.model.bus_schedule import BusSchedule
from impacs.model.pieces import Pieces
from impacs.model.schedule import Spell
from impacs.rpc.errors import BusyError
from impacs.rpc.messages import from_message, to_message
from impacs.rpc.problems import checked_problem, checked_search
from impacs.rpc.settings import Settings
from impacs.v1.agreement_pb2 import Agreement
from impacs.v1.jobs_pb2 import Job, JobSpec
from impacs_services.coordinator.store import bus_schedules, jobs


def complete(connection: sa.Connection, given: JobSpec, settings: Settings, source: str) -> JobSpec:
    """A spec that has been checked, and needs nothing else that is stored."""
    spec = JobSpec()
    spec.CopyFrom(given)
    clashes = [
        ("preset", spec.preset and spec.problem.HasField("agreement"), "problem.agreement"),
        ("bus_schedule", spec.bus_schedule and spec.problem.HasField("buses"), "problem.buses"),
        ("version", spec.version and not spec.bus_schedule, "no bus_schedule"),
        ("start_from_job", spec.start_from_job and spec.start.present, "start.present"),
    ]
    if faults := [
        Fault(f"it cannot go with {other}", f"{source}.{a}") for a, clash, other in clashes if clash
    ]:
        raise InputError(faults)
    if spec.preset:
        spec.problem.agreement.CopyFrom(to_message(preset(spec.preset), Agreement))
    if spec.bus_schedule:
        stored, buses = bus_schedules.get(connection, spec.bus_schedule, spec.version)
        spec.version = stored.version
        spec.problem.buses.CopyFrom(buses)
    if spec.start_from_job:
        spec.start.present.extend(jobs.with_schedule(connection, spec.start_from_job).result.schedule.duties)
    checked_search(spec.options, spec.start, settings, source)
    checked_problem(spec.problem, f"{source}.problem")
    return spec


def following(connection: sa.Connection, given: JobSpec, name: str) -> JobSpec:
    """The spec of a feed's job: it is on the latest version, and carries on from the jobs before it."""
    spec = JobSpec()
    spec.CopyFrom(given)
    spec.bus_schedule, spec.version = name, 0
    earlier = jobs.newest_first(connection, name)
    if earlier and not (spec.preset or spec.problem.HasField("agreement")):
        last = jobs.spec(connection, earlier[0]).problem
        spec.problem.agreement.CopyFrom(last.agreement)
        if not spec.problem.HasField("guidance"):
            spec.problem.guidance.CopyFrom(last.guidance)
    for job in earlier:
        if spec.start.present or spec.start_from_job:
            break
        with suppress(InfeasibleError):  # it has no schedule
            spec.start.present.extend(jobs.with_schedule(connection, job).result.schedule.duties)
            _unlock_misfits(spec, from_message(bus_schedules.get(connection, name)[1], BusSchedule))
    return spec


def _unlock_misfits(spec: JobSpec, buses: BusSchedule) -> None:
    """Nobody is watching a feed, and a locked duty whose work has gone would fail every later job."""
    pieces = Pieces(buses)
    for duty in spec.start.present:
        duty.locked &= all(pieces.locate(Spell(each.board, each.start, each.end)) for each in duty.spells)


def admit(connection: sa.Connection, spec: JobSpec, settings: Settings) -> Job:
    """Store a complete spec as a queued job, if there is room."""
    if len(jobs.in_states(connection, Job.STATE_QUEUED)) >= settings.max_queued_jobs:
        raise BusyError(f"the queue is full, at its limit of {settings.max_queued_jobs} jobs")
    return jobs.add(connection, spec)
