"""Jobs, and the revisions of their results. Revision 1 is the solver's best so far.

A subjob solves one day or garage of a job, and callers do not see it. Its id is its job's, a dot, and a key.
It is removed when its job ends, which also stops it if it is running.
"""

import time
import uuid
from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa

from impacs.errors import InfeasibleError
from impacs.roster.model import DAYS
from impacs.rpc.errors import NotFoundError
from impacs.v1.jobs_pb2 import Job, JobSpec
from impacs.v1.problem_pb2 import Progress, Result
from impacs.v1.schedule_pb2 import Blocking, Schedule
from impacs_services.coordinator.store.keys import LONGEST_KEY, key, storable
from impacs_services.coordinator.store.tables import coordinators, jobs, requests, revisions, specs

ACTIVE = (Job.STATE_QUEUED, Job.STATE_RUNNING)

_WHOLE = jobs.c.subjob_of == 0
_BY_ID = sa.select(jobs).where(jobs.c.id == sa.bindparam("job"))


class Revision(NamedTuple):
    """A result, and the revision that undoing its last edit goes back to (0 for none)."""

    number: int
    undo_to: int
    result: Result
    created_by: str


def add(connection: sa.Connection, spec: JobSpec, caller: str = "") -> Job:
    """Store a job whose spec is complete, as queued."""
    job, kind, name = uuid.uuid4().hex, Job.KIND_DAY, spec.bus_schedule or spec.problem.buses.name
    if spec.days:
        kind, name = Job.KIND_WEEK, spec.days[min(spec.days, key=DAYS.index)].buses.name
    elif spec.HasField("week"):
        kind, name = Job.KIND_ROSTER, spec.week.name
    _insert(connection, job, name, spec, kind=kind, created_by=caller)
    return get(connection, job)


def add_subjob(connection: sa.Connection, subjob: str, name: str, spec: JobSpec, places: int) -> None:
    """Store a subjob, as queued."""
    whole = row(connection, subjob.partition(".")[0])
    _insert(connection, subjob, name, spec, subjob_of=whole.number, places=places)


def _insert(connection: sa.Connection, job: str, name: str, spec: JobSpec, **columns: Any) -> None:
    now = time.time()
    blank = {"cancelling": False, "attempts": 0, "revision": 0, "progress": b"", "error": "", "error_code": 0}
    known = {"id": job, "name": storable(name)[:LONGEST_KEY], "version": spec.version, **columns}
    connection.execute(
        jobs.insert().values(**blank, **known, state=Job.STATE_QUEUED, created=now, updated=now)
    )
    connection.execute(specs.insert().values(job=job, spec=spec.SerializeToString()))


def is_subjob(job: str) -> bool:
    """Whether an id is that of a subjob."""
    return "." in job


def require_whole(job: str) -> None:
    """Refuse the id of a subjob, which a caller may have read in the log."""
    if is_subjob(key(job, "job_id")):
        raise _unknown(job)


def subjobs(connection: sa.Connection, job: str) -> list[str]:
    """The subjobs of a job, and theirs."""
    query = sa.select(jobs.c.id).where(jobs.c.subjob_of > 0, jobs.c.id.startswith(f"{job}.", autoescape=True))
    return list(connection.scalars(query))


def row(connection: sa.Connection, job: str) -> Any:
    """A job's row, or None."""
    return connection.execute(_BY_ID, {"job": key(job, "job_id")}).first()


def get(connection: sa.Connection, job: str) -> Job:
    """A job's state."""
    if found := row(connection, job):
        return _job(found)
    raise _unknown(job)


def spec(connection: sa.Connection, job: str) -> JobSpec:
    """What a job was to do."""
    data = connection.scalar(sa.select(specs.c.spec).where(specs.c.job == key(job, "job_id")))
    if data is None:
        raise _unknown(job)
    return JobSpec.FromString(data)


def blocking(connection: sa.Connection, job: str) -> Blocking | None:
    """The blocks that a job has chosen, if it has."""
    data = connection.scalar(sa.select(specs.c.blocking).where(specs.c.job == job))
    return None if data is None else Blocking.FromString(data)


def put_blocking(connection: sa.Connection, job: str, chosen: Blocking) -> None:
    """Store the blocks that a job has chosen."""
    connection.execute(specs.update().where(specs.c.job == job).values(blocking=chosen.SerializeToString()))


def page(connection: sa.Connection, before: int, size: int, state: int, name: str) -> list[tuple[int, Job]]:
    """Jobs and their numbers, the newest first. A 0 or an empty name does not filter."""
    query = sa.select(jobs).where(_WHOLE).order_by(jobs.c.number.desc()).limit(size)
    filters = [(before, jobs.c.number < before), (state, jobs.c.state == state), (name, jobs.c.name == name)]
    key(name, "name")
    found = connection.execute(query.where(*(test for given, test in filters if given)))
    return [(each.number, _job(each)) for each in found]


def newest_first(connection: sa.Connection, bus_schedule: str, state: int = 0) -> list[str]:
    """The jobs on a bus schedule that was fed, in one state or any."""
    query = sa.select(jobs.c.id).where(jobs.c.name == bus_schedule, jobs.c.version > 0)
    query = query.where(jobs.c.state == state) if state else query
    return list(connection.scalars(query.order_by(jobs.c.number.desc())))


def last_schedule(connection: sa.Connection, bus_schedule: str) -> tuple[str, Schedule]:
    """The newest of those jobs that has a schedule, and that schedule. Both are empty if there is none."""
    for job in newest_first(connection, bus_schedule):
        with suppress(InfeasibleError, NotFoundError):
            return job, with_schedule(connection, job).result.schedule
    return "", Schedule()


def count_queued(connection: sa.Connection, caller: str | None = None, with_subjobs: bool = False) -> int:
    """How many jobs are queued: in all, or of one caller."""
    query = sa.select(sa.func.count()).where(jobs.c.state == Job.STATE_QUEUED)
    query = query if with_subjobs else query.where(_WHOLE)
    return connection.scalar(query if caller is None else query.where(jobs.c.created_by == caller)) or 0


def any_queued_before(connection: sa.Connection, number: int, only_in_line: bool) -> bool:
    """Whether an older job is queued, or else whether one is in line for a solver, with a living holder.

    A subjob is as old as its job.
    """
    turn = sa.case((_WHOLE, jobs.c.number), else_=jobs.c.subjob_of)
    query = sa.select(jobs.c.id).where(jobs.c.state == Job.STATE_QUEUED, turn < number)
    if only_in_line:
        query = query.where(jobs.c.in_line, jobs.c.holder.in_(sa.select(coordinators.c.id)))
    return connection.execute(query.limit(1)).first() is not None


def any_subjob_ended_before(connection: sa.Connection, number: int, since: float) -> bool:
    """Whether a subjob of an older job has only just ended, so that its place may be wanted for the next."""
    ended = jobs.c.state.not_in(ACTIVE) & (jobs.c.updated > since)
    query = sa.select(jobs.c.id).where(jobs.c.subjob_of.between(1, number - 1), ended)
    return connection.execute(query.limit(1)).first() is not None


def finished_before(connection: sa.Connection, moment: float) -> dict[str, str]:
    """The finished jobs that have not changed since a moment, with their names."""
    query = sa.select(jobs.c.id, jobs.c.name).where(jobs.c.state.not_in(ACTIVE), jobs.c.updated < moment)
    return {each.id: each.name for each in connection.execute(query.where(_WHOLE))}


def active(connection: sa.Connection) -> list[str]:
    """The jobs and subjobs that are queued or running, the oldest first."""
    query = sa.select(jobs.c.id).where(jobs.c.state.in_(ACTIVE)).order_by(jobs.c.number)
    return list(connection.scalars(query))


def update(connection: sa.Connection, job: str, **values: Any) -> None:
    """Change a job's row."""
    values = {name: storable(value) if isinstance(value, str) else value for name, value in values.items()}
    connection.execute(jobs.update().where(jobs.c.id == job).values(**values, updated=time.time()))
    if values.get("state", Job.STATE_QUEUED) not in ACTIVE:
        _remove(connection, subjobs(connection, job))


def cancel(connection: sa.Connection, job: Job, **values: Any) -> bool:
    """End a job that is queued, and return True. One that is running is asked to stop."""
    is_queued = job.state == Job.STATE_QUEUED
    ending = {"state": Job.STATE_CANCELLED} if is_queued else {"cancelling": True}
    update(connection, job.id, **ending, **values)
    return is_queued


def delete(connection: sa.Connection, job: str) -> None:
    """Remove all that is kept of a job, but for the id of the request that made it."""
    get(connection, job)
    _remove(connection, [job, *subjobs(connection, job)])


def _remove(connection: sa.Connection, ids: list[str]) -> None:
    for column in (jobs.c.id, specs.c.job, revisions.c.job, requests.c.job) if ids else ():
        connection.execute(column.table.delete().where(column.in_(ids)))


def revision(connection: sa.Connection, job: str, number: int = 0) -> Revision:
    """One revision of a job's result; 0 is the latest."""
    state = get(connection, job)
    if not state.revision:
        what = "roster" if state.kind == Job.KIND_ROSTER else "schedule"
        raise InfeasibleError(f"job {job} has no {what}" + (" yet" if state.state in ACTIVE else ""))
    query = sa.select(revisions).where(
        revisions.c.job == job, revisions.c.number == (number or state.revision)
    )
    if found := connection.execute(query).first():
        return Revision(found.number, found.undo_to, Result.FromString(found.result), found.created_by)
    raise NotFoundError(f"job {job} has no revision {number}")


def with_schedule(connection: sa.Connection, job: str, number: int = 0) -> Revision:
    """As `revision`, for a caller who needs the schedule of one day."""
    found = revision(connection, job, number)
    if found.result.days or found.result.HasField("roster"):
        what = "week" if found.result.days else "roster"
        raise InfeasibleError(f"job {job} made a {what}, not the schedule of one day; fetch it, and use that")
    if not found.result.HasField("schedule"):
        raise InfeasibleError(f"job {job} stopped at the LP, so it has no schedule")
    return found


def undo_links(connection: sa.Connection, job: str) -> list[tuple[int, int]]:
    """The number and the `undo_to` of each revision, in order."""
    query = sa.select(revisions.c.number, revisions.c.undo_to).where(revisions.c.job == job)
    return [(each.number, each.undo_to) for each in connection.execute(query.order_by(revisions.c.number))]


def put_revision(connection: sa.Connection, job: str, new: Revision) -> None:
    """Store a revision as the latest, in place of any with its number."""
    connection.execute(revisions.delete().where(revisions.c.job == job, revisions.c.number == new.number))
    values = new._asdict() | {"result": new.result.SerializeToString()}
    connection.execute(revisions.insert().values(**values, job=job))
    update(connection, job, revision=new.number)


def _job(found: Any) -> Job:
    same = ("id", "name", "version", "state", "revision", "attempts", "error", "error_code", "kind")
    job = Job(**{name: getattr(found, name) for name in same}, progress=Progress.FromString(found.progress))
    job.created_by, job.cancelled_by = found.created_by, found.cancelled_by
    job.create_time.FromMilliseconds(int(found.created * 1000))
    job.update_time.FromMilliseconds(int(found.updated * 1000))
    return job


def _unknown(job: str) -> NotFoundError:
    return NotFoundError(f"there is no job {job!r}")
