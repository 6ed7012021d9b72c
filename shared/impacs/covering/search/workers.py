"""Runs the tasks of a search side by side, on this machine's cores and on other solvers."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import Context as Variables
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import Any, Self, TypeVar

from impacs.covering.columns import Columns
from impacs.covering.context import Context
from impacs.covering.heuristics.parts import Part, PartSolver, solve_part
from impacs.errors import ServerError

R = TypeVar("R")


@dataclass(eq=False)
class _Task:
    run: Callable[[], Any]
    then: Callable[[Any], object]
    part: Part | None = None
    started: bool = False
    returned: bool = False  # by another solver, unsolved
    outcome: Future[Any] = field(default_factory=Future)
    variables: Variables = field(default_factory=copy_context)


class Workers:
    """Results are taken in the order in which tasks were given, so timing cannot change a search.

    `others` is read afresh whenever a part has to wait, so solvers may come and go. `idle` is called now and
    then while a result is awaited.
    """

    def __init__(
        self,
        context: Context,
        threads: int,
        others: Iterable[PartSolver] = (),
        idle: Callable[[], None] = lambda: None,
    ) -> None:
        self.threads = threads
        self._context = context
        self._budget = context.budget
        self._tuning = context.parameters.workers
        self._others = others
        self._idle = idle
        self._here = ThreadPoolExecutor(threads, "solver")
        self._elsewhere = ThreadPoolExecutor(self._tuning.most_elsewhere, "parts")
        self._lock = Lock()
        self._pending: deque[_Task] = deque()
        self._free_threads = threads
        self._busy_solvers: set[PartSolver] = set()
        self._slowest = 0.0  # the most seconds that a part has taken here for each of its elements

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._pending.clear()
        self._budget.halted = True
        self._here.shutdown()
        self._elsewhere.shutdown()
        self._budget.halted = False

    def __len__(self) -> int:
        return len(self._pending)

    def give(self, task: Callable[[], R], then: Callable[[R], object]) -> None:
        """Queue a task for this machine. `then` gets its result, in the thread that calls `take`."""
        self._queue(_Task(task, then))

    def give_part(self, part: Part, then: Callable[[Columns | None], object]) -> None:
        """Queue a part for whichever solver is free."""
        self._queue(_Task(partial(self._solve, part), then, part))

    def take(self) -> None:
        """Wait for the oldest task, and pass on its result."""
        task = self._pending[0]
        while not wait([task.outcome], self._tuning.poll).done:
            self._idle()
            with self._lock:
                self._start_tasks()
        with self._lock:
            self._pending.popleft()
        if task.part and not self._budget.expired():
            self._budget.parts += 1
        task.then(task.outcome.result())

    def drain(self) -> None:
        """Take every result."""
        while self._pending:
            self.take()

    def wind_up(self) -> None:
        """Take the results of the tasks that have started, and drop the others."""
        with self._lock:
            self._pending = deque(task for task in self._pending if task.started)
        self.drain()

    def _queue(self, task: _Task) -> None:
        with self._lock:
            self._pending.append(task)
            self._start_tasks()

    def _start_tasks(self) -> None:
        """Give each free place the oldest task that it can run. The caller holds the lock."""
        for task in (task for task in self._pending if not task.started):
            if self._free_threads:
                self._free_threads -= 1
                task.started = True
                self._here.submit(self._run_here, task)
            elif task.part and not task.returned and (other := self._free_solver()):
                self._busy_solvers.add(other)
                task.started = True
                self._elsewhere.submit(self._run_elsewhere, task, task.part, other)

    def _free_solver(self) -> PartSolver | None:
        if len(self._busy_solvers) >= self._tuning.most_elsewhere or self._budget.expired():
            return None
        return next((other for other in self._others if other not in self._busy_solvers), None)

    def _solve(self, part: Part) -> Columns | None:
        if self._budget.expired():
            return None
        began = time.monotonic()
        columns = solve_part(part, self._context)
        self._slowest = max(self._slowest, (time.monotonic() - began) / max(part.covering.size, 1))
        return columns

    def _run_here(self, task: _Task) -> None:
        try:
            task.outcome.set_result(task.variables.run(task.run))
        except BaseException as error:
            task.outcome.set_exception(error)
        with self._lock:
            self._free_threads += 1
            self._start_tasks()

    def _run_elsewhere(self, task: _Task, part: Part, other: PartSolver) -> None:
        try:
            seconds = self._tuning.grace + self._tuning.slowness * self._slowest * part.covering.size
            task.outcome.set_result(other.solve_part(part, self._budget, seconds))
        except ServerError:  # it is solved here instead, with the same result
            task.returned = True
            task.started = False
        except BaseException as error:
            task.outcome.set_exception(error)
        with self._lock:
            self._busy_solvers.remove(other)
            self._start_tasks()
