"""Runs the pieces of a search side by side, on this machine's cores and on other solvers."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import Any, Self, TypeVar

from impacs.errors import ServerError
from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs_services.solver.parts import Part, PartSolver, solve_part
from impacs_services.solver.watch import Watch

R = TypeVar("R")
THREADS = 2
MOST_ELSEWHERE = 16  # parts that are out on other solvers at once
# Another solver has GRACE seconds for a part, and SLOWNESS times what one of its size has ever taken here.
GRACE, SLOWNESS = 2.0, 4


@dataclass(eq=False)
class _Task:
    run: Callable[[], Any]
    then: Callable[[Any], object]
    part: Part | None = None
    started: bool = False
    returned: bool = False  # by another solver, unsolved
    outcome: Future[Any] = field(default_factory=Future)
    context: Context = field(default_factory=copy_context)


class Workers:
    """Results are taken in the order in which tasks were given, so timing cannot change a search.

    `others` is read afresh whenever a part has to wait, so solvers may come and go.
    """

    def __init__(
        self, pricer: Pricer, watch: Watch, others: Iterable[PartSolver], idle: Callable[[], None]
    ) -> None:
        self._pricer, self._watch, self._others, self._idle = pricer, watch, others, idle
        self._here = ThreadPoolExecutor(THREADS, "solver")
        self._elsewhere = ThreadPoolExecutor(MOST_ELSEWHERE, "parts")
        self._pending: deque[_Task] = deque()
        self._lock, self._free = Lock(), THREADS
        self._busy: set[PartSolver] = set()
        self._pace = 0.0  # the most seconds that a part has taken for each of its pieces

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._pending.clear()
        self._watch.halted = True
        self._here.shutdown()
        self._elsewhere.shutdown()
        self._watch.halted = False

    def __len__(self) -> int:
        return len(self._pending)

    def give(self, task: Callable[[], R], then: Callable[[R], object]) -> None:
        """Queue a task for this machine. `then` gets its result, in the thread that calls `take`."""
        self._queue(_Task(task, then))

    def give_part(self, part: Part, then: Callable[[Duties | None], object]) -> None:
        """Queue a part for whichever solver is free."""
        self._queue(_Task(partial(self._solve, part), then, part))

    def take(self) -> None:
        """Wait for the oldest task, and pass on its result."""
        task = self._pending[0]
        while not wait([task.outcome], 0.2).done:
            self._idle()
            with self._lock:
                self._start_tasks()
        with self._lock:
            self._pending.popleft()
        self._watch.parts += task.part is not None and not self._watch.expired()
        task.then(task.outcome.result())

    def drain(self) -> None:
        """Take every result."""
        while self._pending:
            self.take()

    def _queue(self, task: _Task) -> None:
        with self._lock:
            self._pending.append(task)
            self._start_tasks()

    def _start_tasks(self) -> None:
        """Give each free place the oldest task that it can run. The caller holds the lock."""
        for task in (task for task in self._pending if not task.started):
            if self._free:
                self._free, task.started = self._free - 1, True
                self._here.submit(self._run_here, task)
            elif task.part and not task.returned and (other := self._free_solver()):
                self._busy.add(other)
                task.started = True
                self._elsewhere.submit(self._run_elsewhere, task, task.part, other)

    def _free_solver(self) -> PartSolver | None:
        if len(self._busy) >= MOST_ELSEWHERE or self._watch.expired():
            return None
        return next((other for other in self._others if other not in self._busy), None)

    def _solve(self, part: Part) -> Duties | None:
        if self._watch.expired():
            return None
        began = time.monotonic()
        duties = solve_part(part, self._pricer, self._watch)
        self._pace = max(self._pace, (time.monotonic() - began) / max(part.covering.size, 1))
        return duties

    def _run_here(self, task: _Task) -> None:
        try:
            task.outcome.set_result(task.context.run(task.run))
        except BaseException as error:
            task.outcome.set_exception(error)
        with self._lock:
            self._free += 1
            self._start_tasks()

    def _run_elsewhere(self, task: _Task, part: Part, other: PartSolver) -> None:
        try:
            seconds = GRACE + SLOWNESS * self._pace * part.covering.size
            task.outcome.set_result(other.solve_part(part, self._watch, seconds))
        except ServerError:  # it is solved here instead, with the same result
            task.returned, task.started = True, False
        except BaseException as error:
            task.outcome.set_exception(error)
        with self._lock:
            self._busy.remove(other)
            self._start_tasks()
