"""Drives one job to its end, starting again from its best schedule whenever a solver is lost."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event
from typing import Any, TypeVar

from impacs.errors import ServerError
from impacs.problem import Options, Problem, Progress, Result, Start
from impacs.rpc import metrics
from impacs.rpc.errors import UnavailableError
from impacs.rpc.interceptor import for_caller
from impacs.rpc.logs import log
from impacs.rpc.messages import from_message
from impacs.rpc.status import code_of
from impacs.v1.jobs_pb2 import Job, JobSpec
from impacs_services.coordinator import pipeline
from impacs_services.coordinator.checkpoints import Checkpoints
from impacs_services.coordinator.peers import Peers
from impacs_services.coordinator.remote_stages import RemoteStages
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.store.database import Database

T = TypeVar("T")

MOST_ATTEMPTS = 10  # a job that kills every process that runs it must not go round for ever


class Suspended(BaseException):
    """The job is left to another coordinator. DBOS would record an Exception as the job's end."""


def failure(error: Exception) -> dict[str, Any]:
    """The columns of a job that has failed."""
    told = for_caller(error)
    return {"state": Job.STATE_FAILED, "error": str(told)[:4000], "error_code": code_of(told).value[0]}


class Runner:
    """Running a job twice is harmless: each attempt takes it from the one before, which then stops."""

    def __init__(self, database: Database, peers: Peers, draining: Event) -> None:
        self._database, self._peers, self._draining = database, peers, draining

    def run(self, job_id: str) -> None:
        """Return when the job has finished or is gone."""
        while claimed := self._persist(lambda: self._claim(job_id)):
            job, spec, earlier = claimed
            log.info("job started", attempt=job.attempts)
            metrics.JOBS_RESUMED.inc(job.attempts > 1)
            with Checkpoints(self._database, job, earlier, self._draining) as checkpoints:
                ending = self._attempt(job, spec, earlier, checkpoints)
            self._finish(job, checkpoints, ending)

    def _claim(self, job_id: str) -> tuple[Job, JobSpec, Result] | None:
        with self._database.write() as connection:
            row = jobs.row(connection, job_id)
            if not row or row.state not in jobs.ACTIVE:
                return None
            if self._draining.is_set():
                raise Suspended
            jobs.update(connection, job_id, state=Job.STATE_RUNNING, attempts=row.attempts + 1)
            job, spec = jobs.get(connection, job_id), jobs.spec(connection, job_id)
            saved = jobs.revision(connection, job_id).result if job.revision else None
        best = from_message(saved, Result).schedule if saved else None
        return job, spec, Result(best, None, from_message(job.progress, Progress))

    def _attempt(self, job: Job, spec: JobSpec, earlier: Result, checkpoints: Checkpoints) -> dict[str, Any]:
        """The columns that end the job, or none if it is to go on."""
        try:
            if job.attempts > MOST_ATTEMPTS:
                raise ServerError(f"the job was interrupted {MOST_ATTEMPTS} times; its best schedule is kept")
            options, start = _resumed(
                from_message(spec.options, Options), from_message(spec.start, Start), earlier
            )
            stages = RemoteStages(self._peers, job.id, checkpoints)
            with metrics.JOBS_RUNNING.track_inprogress():
                stages.await_services()
                result = pipeline.run(
                    stages, from_message(spec.problem, Problem), options, start, checkpoints
                )
            checkpoints.take(result)
            ending: dict[str, Any] = {"state": Job.STATE_SUCCEEDED}
        except UnavailableError as error:
            log.warning("job interrupted", cause=str(error))
            ending = {}
        except Exception as error:
            ending = failure(error)
        if checkpoints.cancelling:
            return {"state": Job.STATE_CANCELLED}
        return {} if checkpoints.cancelled() else ending

    def _finish(self, job: Job, checkpoints: Checkpoints, ending: dict[str, Any]) -> None:
        self._persist(lambda: checkpoints.save(**ending))
        if checkpoints.lost:
            if self._persist(lambda: self._active(job.id)):
                log.warning("job taken over")
                raise Suspended
        elif ending:
            state = Job.State.Name(ending["state"]).removeprefix("STATE_").lower()
            metrics.JOBS_FINISHED.labels(state).inc()
            log.info("job finished", state=state, error=ending.get("error", ""))

    def _active(self, job_id: str) -> bool:
        with self._database.read() as connection:
            row = jobs.row(connection, job_id)
        return bool(row) and row.state in jobs.ACTIVE

    def _persist(self, action: Callable[[], T]) -> T:
        """Wait for as long as the database is away."""
        while True:
            try:
                return action()
            except UnavailableError:
                if self._draining.wait(1):
                    raise Suspended from None


def _resumed(options: Options, start: Start, earlier: Result) -> tuple[Options, Start]:
    """What is left of the time, from the best so far."""
    if earlier.schedule is None:
        return options, start
    left = max(options.time_limit - earlier.progress.seconds, options.time_limit / 10)
    return replace(options, time_limit=left), replace(start, reached=earlier.schedule.duties)
