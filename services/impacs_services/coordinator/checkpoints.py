"""Saves the progress and best schedule of one attempt at a job, as the search goes."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from threading import Event, Lock
from typing import Any, Self, TypeVar

from impacs.model.schedule import Blocking, Schedule
from impacs.problem import Progress, Result
from impacs.roster.model import Roster
from impacs.rpc.background import repeating
from impacs.rpc.errors import UnavailableError
from impacs.rpc.messages import from_message, to_message
from impacs.v1 import problem_pb2, schedule_pb2
from impacs.v1.jobs_pb2 import Job
from impacs_services.coordinator.parts import demerit
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.store.database import Database

B = TypeVar("B", Schedule, Roster)

_INTERVAL = 0.25  # seconds between looks for a request to cancel, and the least between saves
_QUIET = 0.9  # seconds for which mere progress, with no new schedule or phase, may go unsaved


class Checkpoints:
    """The search's Monitor. A thread of its own writes, so a database that is away holds nothing up.

    `cancelling` is set when a caller asks for that, `lost` when the job has been deleted or another
    coordinator has taken it over, and `broken` when saving has failed in a way that waiting cannot cure.
    """

    def __init__(self, database: Database, job: Job, earlier: Result, draining: Event) -> None:
        self._database, self._job, self._draining = database, job, draining
        self._earlier = self._saved = self._latest = earlier
        self._lock, self._done = Lock(), Event()
        self._thread = repeating("checkpoints", self._save, _INTERVAL, self._done)
        self.cancelling = self.lost = self.broken = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def report(self, progress: Progress, best: Schedule | Roster | None) -> None:
        """Take the latest state, and the best schedule or roster if that is new."""
        if isinstance(best, Roster):
            self.take(Result(None, None, progress, roster=best))
        else:
            self.take(Result(best, None, progress))

    def cancelled(self) -> bool:
        """Whether to stop now."""
        return self.cancelling or self.leaving()

    def leaving(self) -> bool:
        """Whether the attempt must end, although no caller need have asked for that."""
        return self.lost or self.broken or self._draining.is_set()

    def is_current(self, row: Any) -> bool:
        """Whether the job's row is still this attempt's to write."""
        return bool(row) and (row.attempts, row.state) == (self._job.attempts, Job.STATE_RUNNING)

    def take(self, result: Result, final: bool = False) -> None:
        """Take a result. Its time is added to that of earlier attempts, whose bound still holds.

        So does their best, unless the search has run its course: parts are found again one by one.
        """
        if not final and demerit(result) > demerit(self._earlier):
            result = Result(None, result.relaxation, result.progress)
        with self._lock:
            earlier, progress = self._earlier.progress, result.progress
            best = Result(
                _bounded(result.schedule, earlier.lower_bound) or self._latest.schedule,
                result.relaxation,
                progress,
                result.days or self._latest.days,
                _bounded(result.roster, earlier.lower_bound) or self._latest.roster,
            )
            # The solver's figures run ahead of the schedules that it sends. A job shows only what it saves.
            objective, duties = _figures(best)
            progress = replace(progress, objective=objective, duties=duties)
            bounds = [each.lower_bound for each in (earlier, progress) if each.lower_bound is not None]
            progress = replace(
                progress, seconds=earlier.seconds + progress.seconds, lower_bound=max(bounds, default=None)
            )
            self._latest = replace(best, progress=progress)

    @contextmanager
    def in_phase(self, phase: str) -> Iterator[None]:
        """Show another phase for a while, with the same figures."""
        before = self._latest.progress.phase
        self._show(phase)
        try:
            yield
        finally:
            self._show(before)

    def blocking(self) -> Blocking | None:
        """The blocks that an earlier attempt chose. Its finished garages are of use only on those."""
        with suppress(UnavailableError), self._database.read() as connection:
            if saved := jobs.blocking(connection, self._job.id):
                return from_message(saved, Blocking)
        return None

    def save_blocking(self, blocking: Blocking) -> None:
        """Keep the blocks for later attempts, unless their search was cut short or the database is away."""
        message = to_message(blocking, schedule_pb2.Blocking)
        with suppress(UnavailableError), self._database.write() as connection:
            if not self.cancelled() and self.is_current(jobs.row(connection, self._job.id)):
                jobs.put_blocking(connection, self._job.id, message)

    def finish(self, ending: dict[str, Any]) -> dict[str, Any]:
        """Write what is new and end the attempt, if the job is still its own. Returns how it ended."""
        return self._write(self._saved if self.broken else self._latest, dict(ending))

    def _show(self, phase: str) -> None:
        with self._lock:
            self._latest = replace(self._latest, progress=replace(self._latest.progress, phase=phase))

    def _write(self, latest: Result, changes: dict[str, Any]) -> dict[str, Any]:
        saved = self._saved
        new = _is_new(latest, saved) or latest.relaxation is not saved.relaxation
        result = to_message(latest, problem_pb2.Result) if new else None
        if latest is not saved:
            changes["progress"] = to_message(latest.progress, problem_pb2.Progress).SerializeToString()
        with self._database.write() if changes else self._database.read() as connection:
            row = jobs.row(connection, self._job.id)
            self.lost = not self.is_current(row)
            if self.lost:
                return {}
            self.cancelling = row.cancelling
            if self.cancelling and changes.get("state") == Job.STATE_QUEUED:
                changes["state"] = Job.STATE_CANCELLED
            if result:
                jobs.put_revision(connection, self._job.id, jobs.Revision(1, 0, result, row.created_by))
            if changes:
                jobs.update(connection, self._job.id, **changes)
        self._saved = latest
        return changes

    def _save(self) -> None:
        try:
            self._write(self._latest if self._worth_saving() else self._saved, {})
        except Exception as error:
            self.broken |= not isinstance(error, UnavailableError)
            raise

    def _worth_saving(self) -> bool:
        latest, saved = self._latest, self._saved
        changed = _is_new(latest, saved) or latest.progress.phase != saved.progress.phase
        return changed or abs(latest.progress.seconds - saved.progress.seconds) > _QUIET


def _bounded(best: B | None, earlier_bound: float | None) -> B | None:
    if best is None or earlier_bound is None or not best.legal:
        return best
    return replace(best, lower_bound=min(max(earlier_bound, best.lower_bound or 0), best.objective))


def _figures(best: Result) -> tuple[float | None, int]:
    """The objective, and the number of duties or lines."""
    if best.roster:
        return best.roster.objective, len(best.roster.lines)
    schedules = [best.schedule] if best.schedule else best.days.values()
    objective = sum(each.objective for each in schedules) if schedules else None
    return objective, sum(len(each.duties) for each in schedules)


def _is_new(latest: Result, saved: Result) -> bool:
    return any(getattr(latest, name) is not getattr(saved, name) for name in ("schedule", "days", "roster"))
