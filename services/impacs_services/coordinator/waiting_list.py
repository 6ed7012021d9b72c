"""The waiting list for solvers. A job stays queued until it has a place on one, and the oldest goes first.

DBOS hands jobs to coordinators in order, but cannot know how many solvers there are at the moment. So of
the jobs that coordinators hold, only the oldest asks for a place, and the others wait behind it.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from threading import Condition
from typing import Any

from impacs.rpc import metrics
from impacs.rpc.channels import Conversation
from impacs.rpc.errors import UnavailableError
from impacs.rpc.logs import log
from impacs.v1.jobs_pb2 import Job
from impacs.v1.problem_pb2 import Progress
from impacs_services.coordinator.peers import Peers
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.store.database import Database

WAITING = "waiting for"  # begins the phase of a job that needs a service
_SERVICES = ("selection", "generation", "solver")

# All in seconds.
_LOOK = 0.2  # between two looks at the list, unless a job of this coordinator moves
_CHECK = 1  # between two checks of the services' health
_GRACE = 3  # that a job allows for older ones to join the list, or to put their next subjob on it
_CUT_OFF = 10  # without a service, after which a job leaves its turn to coordinators that can reach one


class WaitingList:
    """This coordinator's share of the list. `holder` is its id."""

    def __init__(self, database: Database, peers: Peers, holder: str) -> None:
        self.database, self.peers, self.holder = database, peers, holder
        self._movement, self._moves = Condition(), 0

    def move(self) -> None:
        """Say that a job has taken or given up a place."""
        with self._movement:
            self._moves += 1
            self._movement.notify_all()

    def turns(self) -> Iterator[None]:
        """Yields whenever it is worth looking again."""
        while True:
            seen = self._moves
            yield
            with self._movement:
                if self._moves == seen:
                    self._movement.wait(_LOOK)


class Waiter:
    """One job on the list."""

    def __init__(self, waiting: WaitingList, job: str) -> None:
        self._waiting, self._job = waiting, job
        self._checked = self._reached = -float("inf")
        self._joined = time.monotonic()
        self._missing = self._cause = ""  # the first service that is away, and why
        self._shown = ""  # the service that the job is said to wait for

    def try_for_place(self, row: Any) -> Conversation | None:
        """A stream to a solver that has made room for the job, if its turn has come."""
        self._check_services(("solver",) if row.kind == Job.KIND_ROSTER else _SERVICES)
        now = time.monotonic()
        if (in_line := now - self._reached < _CUT_OFF) != row.in_line:
            self._joined = now
            self._update(in_line=in_line)
        if not self._missing and self._is_first(
            row.subjob_of or row.number, patient=now - self._joined < _GRACE
        ):
            with suppress(UnavailableError):
                return self._waiting.peers.ask_for_place(self._job)
        self._show(self._missing or "solver", row)
        return None

    def close(self) -> None:
        """Stop counting the job as one that waits."""
        if self._shown:
            metrics.JOBS_WAITING.labels(self._shown).dec()

    def _check_services(self, names: Iterable[str]) -> None:
        """A job that took a place while another service was away would keep a solver idle."""
        if time.monotonic() - self._checked < _CHECK:
            return
        self._missing = self._cause = ""
        for name in names:
            try:
                self._waiting.peers.require_serving(name)
            except UnavailableError as error:
                self._missing, self._cause = name, str(error)
                break
        self._checked = time.monotonic()
        if not self._missing:
            self._reached = self._checked

    def _is_first(self, number: int, patient: bool) -> bool:
        with self._waiting.database.read() as connection:
            return not (
                jobs.any_queued_before(connection, number, only_in_line=not patient)
                or jobs.any_subjob_ended_before(connection, number, since=time.time() - _GRACE)
            )

    def _show(self, service: str, row: Any) -> None:
        if service == self._shown:
            return
        progress = Progress.FromString(row.progress)
        progress.phase = f"{WAITING} {service}"
        self._update(progress=progress.SerializeToString())
        log.info("job waiting", peer=service, cause=self._cause or "no solver has room for it yet")
        self.close()
        self._shown = service
        metrics.JOBS_WAITING.labels(service).inc()

    def _update(self, **columns: Any) -> None:
        with self._waiting.database.write() as connection:
            row = jobs.row(connection, self._job)
            if row and row.state in jobs.ACTIVE and row.holder == self._waiting.holder:
                jobs.update(connection, self._job, **columns)
