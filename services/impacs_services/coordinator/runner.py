"""Drives one job to its end, starting again from its best schedule whenever a solver is lost."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from threading import Event, Lock
from typing import Any, NamedTuple, TypeVar
from weakref import WeakValueDictionary

import sqlalchemy as sa
from prometheus_client import Counter

from impacs.errors import ImpacsError, ServerError
from impacs.problem import Options, Problem, Progress, Result, Start
from impacs.rpc import metrics
from impacs.rpc.channels import Conversation
from impacs.rpc.errors import StoppedError, UnavailableError
from impacs.rpc.interceptor import for_caller
from impacs.rpc.logs import log
from impacs.rpc.messages import from_message
from impacs.rpc.status import code_of
from impacs.v1 import problem_pb2
from impacs.v1.jobs_pb2 import Job, JobSpec
from impacs_services.coordinator import pipeline, week
from impacs_services.coordinator.checkpoints import Checkpoints
from impacs_services.coordinator.remote_stages import RemoteStages
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.subjobs import Subjobs
from impacs_services.coordinator.waiting_list import Waiter, WaitingList

T = TypeVar("T")
Columns = dict[str, Any]

MOST_INTERRUPTIONS = 10  # a job that kills every process that runs it must not go round for ever

_HANDED_OVER: Columns = {"state": Job.STATE_QUEUED}
_CANCELLED: Columns = {"state": Job.STATE_CANCELLED}


class Suspended(BaseException):
    """The job is left to another coordinator. DBOS would record an Exception as the job's end."""


class _Attempt(NamedTuple):
    job: Job
    spec: JobSpec
    saved: problem_pb2.Result
    interruptions: int
    solver: Conversation | None  # None for a job whose subjobs are under way, and hold the places


def failure(error: Exception) -> Columns:
    """The columns of a job that has failed."""
    told = for_caller(error)
    return {"state": Job.STATE_FAILED, "error": str(told)[:4000], "error_code": code_of(told).value[0]}


def finished_count(job: str) -> Counter:
    """The metric that counts this job or subjob when it ends."""
    return metrics.SUBJOBS_FINISHED if jobs.is_subjob(job) else metrics.JOBS_FINISHED


class Runner:
    """Running a job twice is harmless: each coordinator takes it from the one before, which then stops.

    One that stops cleanly puts its jobs back in the queue. So a job that is found running was interrupted.
    `enqueue` has a stored subjob taken up at once.
    """

    def __init__(self, waiting: WaitingList, draining: Event, enqueue: Callable[[str], None]) -> None:
        self._enqueue = enqueue
        self._waiting, self._database, self._draining = waiting, waiting.database, draining
        self._runs: WeakValueDictionary[str, Lock] = WeakValueDictionary()
        self._starting = Lock()

    def run(self, job_id: str) -> None:
        """Return when the job has finished or is gone."""
        with self._starting:  # a coordinator that was taken for dead may be given its own job again
            only_run = self._runs.setdefault(job_id, Lock())
        running = metrics.SUBJOBS_RUNNING if jobs.is_subjob(job_id) else metrics.JOBS_RUNNING
        with only_run, running.track_inprogress():
            _note_ending(job_id, self._persist(partial(self._take, job_id)))
            try:
                while attempt := self._await_solver(job_id):
                    self._waiting.move()
                    self._make(attempt)
            except ImpacsError as error:  # as when a solver refuses our token
                _note_ending(job_id, self._persist(partial(self._fail, job_id, error)))
            finally:
                self._waiting.move()

    def _take(self, job_id: str) -> Columns:
        with self._database.write() as connection:
            row, changes = jobs.row(connection, job_id), {}
            if not row or row.state not in jobs.ACTIVE:
                return {}
            if self._draining.is_set():
                raise Suspended
            if row.state == Job.STATE_RUNNING:
                cause = "its coordinator died or was cut off"
                changes = _CANCELLED if row.cancelling else _interrupted(row.interruptions, cause)
            jobs.update(connection, job_id, **changes, holder=self._waiting.holder, in_line=False)
        return changes

    def _await_solver(self, job_id: str) -> _Attempt | None:
        with closing(Waiter(self._waiting, job_id)) as waiter:
            for _ in self._waiting.turns():
                with suppress(UnavailableError):  # the database is away
                    with self._database.read() as connection:
                        row = self._still_waiting(connection, job_id)
                        has_subjobs = bool(row and row.attempts and jobs.subjobs(connection, job_id))
                    if not row:
                        break
                    if has_subjobs:
                        return self._begin(job_id, None)
                    if solver := waiter.try_for_place(row):
                        return self._begin(job_id, solver)
                    continue
                if self._draining.wait(1):
                    raise Suspended
        return None

    def _still_waiting(self, connection: sa.Connection, job_id: str) -> Any:
        """The row of an unfinished job. It may be running already, if the answer to a commit was lost."""
        row = jobs.row(connection, job_id)
        if not row or row.state not in jobs.ACTIVE:
            return None
        if self._draining.is_set() or row.holder != self._waiting.holder:
            raise Suspended
        return row

    def _begin(self, job_id: str, solver: Conversation | None) -> _Attempt | None:
        attempt = None
        try:
            with self._database.write() as connection:
                if not (row := self._still_waiting(connection, job_id)):
                    return None
                jobs.update(connection, job_id, state=Job.STATE_RUNNING, attempts=row.attempts + 1)
                job, spec = jobs.get(connection, job_id), jobs.spec(connection, job_id)
                saved = jobs.revision(connection, job_id).result if job.revision else problem_pb2.Result()
            attempt = _Attempt(job, spec, saved, row.interruptions, solver)
        finally:
            if solver and not attempt:
                solver.cancel()
        return attempt

    def _make(self, attempt: _Attempt) -> None:
        job = attempt.job
        log.info("subjob started" if jobs.is_subjob(job.id) else "job started", attempt=job.attempts)
        try:
            earlier = _earlier(attempt)
            checkpoints = Checkpoints(self._database, job, earlier, self._draining)
            subjobs = Subjobs(self._waiting, job, checkpoints, self._enqueue)
            # The place is given up last, so that those in line see how the attempt ended before they ask.
            with closing(
                RemoteStages(self._waiting.peers, job.id, attempt.solver, checkpoints, subjobs)
            ) as stages:
                with checkpoints:
                    ending = self._search(attempt, earlier, stages, checkpoints)
                _note_ending(job.id, self._persist(partial(checkpoints.finish, ending)))
        finally:
            if attempt.solver:
                attempt.solver.cancel()

    def _search(
        self, attempt: _Attempt, earlier: Result, stages: RemoteStages, checkpoints: Checkpoints
    ) -> Columns:
        """The columns that end the job, or queue it again."""
        try:
            result = _solved(attempt, earlier, stages, checkpoints)
            checkpoints.take(result, final=not checkpoints.cancelled())
            ending: Columns = {"state": Job.STATE_SUCCEEDED}
        except StoppedError:
            ending = _HANDED_OVER
        except UnavailableError as error:
            ending = (
                _HANDED_OVER if checkpoints.cancelled() else _interrupted(attempt.interruptions, str(error))
            )
        except Exception as error:
            ending = failure(error)
        if checkpoints.cancelling:
            return _CANCELLED
        if checkpoints.broken:
            return failure(ServerError("the job's progress could not be saved; the log has the details"))
        return _HANDED_OVER if checkpoints.cancelled() else ending

    def _fail(self, job_id: str, error: ImpacsError) -> Columns:
        with self._database.write() as connection:
            row = jobs.row(connection, job_id)
            if not row or row.state not in jobs.ACTIVE or row.holder != self._waiting.holder:
                return {}
            jobs.update(connection, job_id, **(ending := failure(error)))
        return ending

    def _persist(self, action: Callable[[], T]) -> T:
        """Wait for as long as the database is away."""
        while True:
            try:
                return action()
            except UnavailableError:
                if self._draining.wait(1):
                    raise Suspended from None


def _interrupted(before: int, cause: str) -> Columns:
    """The columns of a job that has lost its solver or its coordinator."""
    log.warning("job interrupted", cause=cause)
    count = {"interruptions": before + 1}
    if before + 1 < MOST_INTERRUPTIONS:
        return {"state": Job.STATE_QUEUED, **count}
    text = f"the job was interrupted {MOST_INTERRUPTIONS} times, and keeps its best schedule. Last, {cause}"
    return failure(ServerError(text)) | count


def _note_ending(job: str, columns: Columns) -> None:
    if columns.get("state", Job.STATE_QUEUED) != Job.STATE_QUEUED:
        state = Job.State.Name(columns["state"]).removeprefix("STATE_").lower()
        finished_count(job).labels(state).inc()
        log.info(
            "subjob finished" if jobs.is_subjob(job) else "job finished",
            state=state,
            error=columns.get("error", ""),
        )
    elif "interruptions" in columns:
        metrics.JOBS_RESUMED.inc()
    elif columns:
        log.info("job handed over")


def _earlier(attempt: _Attempt) -> Result:
    """What earlier attempts reached. A bound holds for one set of blocks, so it goes if those may change."""
    progress = from_message(attempt.job.progress, Progress)
    saved = from_message(attempt.saved, Result) if attempt.job.revision else Result(None, None, progress)
    is_together = attempt.spec.options.blocks == problem_pb2.Options.BLOCKS_TOGETHER
    if not (saved.roster or (saved.schedule and not is_together)):
        progress = replace(progress, lower_bound=None)
    return replace(saved, relaxation=None, progress=progress)


def _resumed(options: Options, start: Start, earlier: Result) -> tuple[Options, Start]:
    """A job that resumes has what is left of its time, and goes on from its best so far."""
    left = max(options.time_limit - earlier.progress.seconds, options.time_limit / 10)
    if best := earlier.schedule:
        start = replace(start, reached=best.duties, blocking=best.blocking)
    return replace(options, time_limit=left), start


def _solved(attempt: _Attempt, earlier: Result, stages: RemoteStages, checkpoints: Checkpoints) -> Result:
    """Do what a job's spec asks."""
    spec = attempt.spec
    options, start = from_message(spec.options, Options), from_message(spec.start, Start)
    if earlier.schedule or earlier.roster or not attempt.solver:
        options, start = _resumed(options, start, earlier)
    if spec.HasField("week"):
        given = spec.roster if spec.HasField("roster") else None
        reached = attempt.saved.roster if earlier.roster else given
        return stages.roster(spec.week, spec.rules, options, reached, checkpoints)
    if spec.days:
        days = {day: from_message(problem, Problem) for day, problem in spec.days.items()}
        return week.run(stages, days, options, start.keep_price, checkpoints, checkpoints.take)
    return pipeline.run(stages, from_message(spec.problem, Problem), options, start, checkpoints)
