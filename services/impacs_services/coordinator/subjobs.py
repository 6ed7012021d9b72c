"""Has the parts of a job solved as subjobs, which any coordinator may drive on any solver."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from threading import Lock

import sqlalchemy as sa

from impacs.interrupt import InterruptedSearchError
from impacs.problem import Monitor, Options, Progress, Result
from impacs.rpc.errors import StoppedError, UnavailableError
from impacs.rpc.logs import log
from impacs.rpc.messages import from_message, to_message
from impacs.rpc.status import error_for
from impacs.v1 import problem_pb2
from impacs.v1.jobs_pb2 import Job, JobSpec
from impacs_services.coordinator.checkpoints import Checkpoints
from impacs_services.coordinator.parts import Part
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.waiting_list import WAITING, WaitingList

_LOOK = 0.1  # seconds between two looks at a subjob
_LEFT = "the job has left this coordinator"


class Subjobs:
    """The subjobs of one attempt at a job.

    An id follows from the part's name and problem. So the next attempt finds the subjobs that have been
    started, whether they have finished or are still running, and solves none of them again.
    """

    def __init__(
        self, waiting: WaitingList, job: Job, checkpoints: Checkpoints, enqueue: Callable[[str], None]
    ) -> None:
        self._peers, self._database = waiting.peers, waiting.database
        self._job, self._checkpoints, self._enqueue = job, checkpoints, enqueue
        self._asked, self._lock = Counter[bytes](), Lock()

    def places(self, held: int) -> int:
        """A subjob's share of its job's places; or else those that were free when the job was first split."""
        for _ in self._turns():
            with suppress(UnavailableError):
                with self._database.read() as connection:
                    row = jobs.row(connection, self._job.id)
                if row and row.places:
                    return int(row.places)
                places = max(1, held + self._peers.free_places())
                with self._database.write() as connection:
                    jobs.update(connection, self._job.id, places=places)
                return places
        raise StoppedError(_LEFT)

    def solve(
        self, part: Part, options: Options, places: int, monitor: Monitor, make_way: Callable[[], None]
    ) -> Result:
        """Queue a part, and report on it until it ends. `make_way` is called once it is in line."""
        began = time.monotonic()
        subjob = self._start(part, options, places, wanted=not monitor.cancelled())
        make_way()
        return self._follow(subjob, monitor, began)

    def _start(self, part: Part, options: Options, places: int, wanted: bool) -> Job:
        """The subjob of a part, which is queued now unless an earlier attempt did that."""
        spec = JobSpec(
            problem=to_message(part.problem, problem_pb2.Problem),
            options=to_message(options, problem_pb2.Options),
            start=to_message(part.start, problem_pb2.Start),
        )
        id = self._id_of(part.name, spec.problem)
        for _ in self._turns():
            with suppress(UnavailableError):
                with self._database.write() as connection:
                    if not self._is_current(connection):
                        break
                    if not jobs.row(connection, id):
                        if not wanted:
                            raise InterruptedSearchError
                        jobs.add_subjob(connection, id, part.name, spec, places)
                        log.info(
                            "subjob queued", subjob=id, name=part.name, seconds=round(options.time_limit, 1)
                        )
                    job = jobs.get(connection, id)
                if job.state in jobs.ACTIVE:
                    self._enqueue(id)
                return job
        raise StoppedError(_LEFT)

    def _follow(self, subjob: Job, monitor: Monitor, began: float) -> Result:
        """Its time is the clock's, so that handing it over counts, less its waits for a service."""
        looked, seconds, objective = began, 0.0, None
        for _ in self._turns():
            try:
                subjob = self._look(subjob.id, monitor.cancelled())
                is_new = subjob.revision and subjob.progress.objective != objective
                finished = subjob.state not in jobs.ACTIVE
                result = self._result(subjob) if is_new or (finished and subjob.revision) else None
            except UnavailableError:
                continue
            progress = from_message(subjob.progress, Progress)
            before, looked = looked, time.monotonic()
            if not _is_waiting(progress):
                seconds += looked - before
            progress = replace(progress, phase=progress.phase or "queued", seconds=seconds)
            if subjob.error_code:
                raise error_for(subjob.error_code, subjob.error)
            if finished:
                if not result:
                    raise InterruptedSearchError
                return replace(result, progress=progress)
            monitor.report(progress, result.schedule if result else None)
            objective = progress.objective
        raise StoppedError(_LEFT)

    def _id_of(self, name: str, problem: problem_pb2.Problem) -> str:
        """A search may ask for one problem several times, and is then given a new subjob each time."""
        digest = sha256(f"{name}\0".encode() + problem.SerializeToString(deterministic=True))
        with self._lock:
            self._asked[digest.digest()] += 1
            digest.update(str(self._asked[digest.digest()]).encode())
        return f"{self._job.id}.{digest.hexdigest()[:12]}"

    def _look(self, id: str, stop: bool) -> Job:
        """Only the attempt that has the job may stop its subjobs: the next one needs them."""
        stop = stop and not self._checkpoints.leaving()
        with self._database.write() if stop else self._database.read() as connection:
            subjob = jobs.get(connection, id)
            if stop and subjob.state in jobs.ACTIVE and self._is_current(connection):
                jobs.cancel(connection, subjob)
        return subjob

    def _is_current(self, connection: sa.Connection) -> bool:
        return self._checkpoints.is_current(jobs.row(connection, self._job.id))

    def _result(self, subjob: Job) -> Result:
        with self._database.read() as connection:
            stored = jobs.revision(connection, subjob.id).result
        return from_message(stored, Result)

    def _turns(self) -> Iterator[None]:
        """Yields for as long as the job stays here. If it moves, its subjobs go on without it."""
        while not self._checkpoints.leaving():
            yield
            time.sleep(_LOOK)


def _is_waiting(progress: Progress) -> bool:
    """The phase of a day lists those of its garages, and it waits only if they all do."""
    return all(WAITING in phase for phase in progress.phase.split(", "))
