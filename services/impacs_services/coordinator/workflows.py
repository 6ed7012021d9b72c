"""Each job and each subjob is a DBOS workflow. The coordinators of a database share the queues.

A job holds its place among the running jobs while it waits for its subjobs. So that they never wait for it
in turn, they have a queue of their own with no limit: a job starts only as many as the solvers had room for.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import Context
from threading import Condition, Event, Semaphore

from dbos import DBOS, DBOSPortableJSONSerializer, SetWorkflowID
from structlog.contextvars import bound_contextvars

from impacs.errors import ServerError
from impacs.rpc import metrics
from impacs.rpc.background import repeating
from impacs.rpc.errors import UnavailableError
from impacs.rpc.logs import log
from impacs.rpc.settings import Settings
from impacs_services.coordinator.runner import failure, finished_count
from impacs_services.coordinator.store import jobs, leases
from impacs_services.coordinator.store.database import Database

# DBOS takes up a workflow only under the names and the version that queued it, so no release may change
# these. None needs to: a workflow is one step, and what a job has done so far is in our own tables.
_APPLICATION, _VERSION, _QUEUE, _WORKFLOW, _STEP = "impacs", "1", "impacs-jobs", "job", "solve"
_SUBJOB_QUEUE = "impacs-subjobs"
_UNFINISHED = ("ENQUEUED", "PENDING")


class Workflows:
    """Runs the queue, and keeps it in step with the table of jobs, which is the record.

    DBOS does not notice that a coordinator has died, so each keeps a lease, and takes the workflows
    of any whose lease has run out.
    """

    def __init__(
        self, database: Database, settings: Settings, holder: str, run: Callable[[str], None]
    ) -> None:
        self._database, self._settings, self._id = database, settings, holder
        self._stopping, self._places = Event(), Semaphore(settings.max_running_jobs)
        self._changed, self._in_hand = Condition(), 0
        interval = min(1, settings.takeover_seconds / 4)
        self._upkeep = repeating("upkeep", self._keep_up, interval, self._stopping)
        self._lease = repeating("lease", self._renew_lease, interval, self._stopping)

        @DBOS.step(name=_STEP)
        def solve(job: str) -> None:
            place = nullcontext() if jobs.is_subjob(job) else self._places
            with place, self._counted(), bound_contextvars(service="coordinator", job=job):
                run(job)

        # DBOS would count clean handovers too. The runner counts the interruptions.
        @DBOS.workflow(name=_WORKFLOW, max_recovery_attempts=None)
        def workflow(job: str) -> None:
            solve(job)
            DBOS.wake_queue(_QUEUE)

        self._workflow = workflow

    def start(self) -> None:
        """Begin to take jobs from the queue."""
        self._renew_lease()
        self._lease.start()
        DBOS(
            config={
                "name": _APPLICATION,
                "system_database_url": self._database.workflow_url,
                "executor_id": self._id,
                "application_version": _VERSION,
                "serializer": DBOSPortableJSONSerializer(),
                "use_listen_notify": False,
                "sys_db_pool_size": 10,
                "log_level": "WARNING",
            }
        )
        own_log = logging.getLogger("dbos")
        own_log.handlers, own_log.propagate = [logging.NullHandler()], True
        DBOS.launch()
        DBOS.register_queue(  # this is stored, so the coordinator that started last sets it for all
            _QUEUE, worker_concurrency=self._settings.max_running_jobs, polling_interval_sec=0.5
        )
        DBOS.register_queue(_SUBJOB_QUEUE, polling_interval_sec=0.5)
        self._upkeep.start()

    def enqueue(self, job: str) -> None:
        """Queue a stored job. A repeat does nothing, and what fails here is made up by the upkeep."""
        Context().run(self._enqueue, job)  # DBOS would refuse it in the step of a job

    def stop(self, seconds: float) -> None:
        """Wait for the jobs, which have been told to stop; then give up the lease, so that they move."""
        with self._changed:
            self._changed.wait_for(lambda: not self._in_hand, seconds)
        self._stopping.set()
        self._upkeep.join(5)
        self._lease.join(1)
        DBOS.destroy()
        with suppress(UnavailableError), self._database.write() as connection:
            leases.give_up(connection, self._id)

    def _enqueue(self, job: str) -> None:
        queue = _SUBJOB_QUEUE if jobs.is_subjob(job) else _QUEUE
        with suppress(UnavailableError), self._database.outages(), SetWorkflowID(job):
            DBOS.enqueue_workflow(queue, self._workflow, job)
            DBOS.wake_queue(queue)

    @contextmanager
    def _counted(self) -> Iterator[None]:
        with self._changed:
            self._in_hand += 1
        try:
            yield
        finally:
            with self._changed:
                self._in_hand -= 1
                self._changed.notify_all()

    def _renew_lease(self) -> None:
        """Never call DBOS here: it waits out a lost database, and may sleep on for 90 s once that is back."""
        with self._database.write() as connection:
            leases.renew(connection, self._id, self._settings.takeover_seconds)

    def _keep_up(self) -> None:
        with self._database.outages():
            self._reconcile()

    def _reconcile(self) -> None:
        # Workflows are read first: one that had finished by then belongs to a job that had too, and the
        # owner of one that was running had its lease by then.
        flows = DBOS.list_workflows(load_input=False, load_output=False)
        with self._database.read() as connection:
            active = jobs.active(connection)
            metrics.QUEUE_DEPTH.set(jobs.count_queued(connection, with_subjobs=True))
        known = {flow.workflow_id for flow in flows}
        for job in active:
            if job not in known:
                self.enqueue(job)
        finished = [flow.workflow_id for flow in flows if flow.status not in _UNFINISHED]
        for job in set(finished).intersection(active):
            with self._database.write() as connection:
                jobs.update(connection, job, **failure(ServerError("its workflow failed; see the log")))
            finished_count(job).labels("failed").inc()
        if finished:
            DBOS.delete_workflows(finished)
        owners = {flow.executor_id or "" for flow in flows if flow.status == "PENDING"}
        with self._database.read() as connection:
            dead = sorted(owners - leases.holders(connection) - {self._id})
        if dead:
            log.warning("taking over", coordinators=dead)
            DBOS.recover_workflows(dead)  # it moves only what they still own, so others may do this too
            DBOS.wake_queue(_QUEUE)
