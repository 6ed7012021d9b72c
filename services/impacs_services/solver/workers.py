"""Runs the pieces of a search side by side, on this machine's cores and on other solvers."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from impacs.errors import ServerError
from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs_services.solver.parts import Part, PartSolver, solve_part
from impacs_services.solver.watch import Watch

R = TypeVar("R")
THREADS = 2

_log = logging.getLogger("impacs")


class Workers:
    """Results are taken in the order in which tasks were given, so timing cannot change a search."""

    def __init__(
        self, pricer: Pricer, watch: Watch, others: Sequence[PartSolver], idle: Callable[[], None]
    ) -> None:
        self._pricer, self._watch, self._idle = pricer, watch, idle
        self._pool = ThreadPoolExecutor(THREADS + len(others), "solver")
        self._places: SimpleQueue[PartSolver | None] = SimpleQueue()
        for place in (*[None] * THREADS, *others):
            self._places.put(place)
        self._pending: deque[tuple[Future[Any], Callable[[Any], object]]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._watch.halted = True
        self._pool.shutdown(cancel_futures=True)
        self._watch.halted = False

    def __len__(self) -> int:
        return len(self._pending)

    def give(self, task: Callable[[], R], then: Callable[[R], object]) -> None:
        """Queue a task for this machine. `then` gets its result, in the thread that calls `take`."""
        self._pending.append((self._pool.submit(copy_context().run, task), then))

    def give_part(self, part: Part, then: Callable[[Duties | None], object]) -> None:
        """Queue a part for whichever solver is free."""
        self.give(lambda: self._solve(part), then)

    def take(self) -> None:
        """Wait for the oldest task, and pass on its result."""
        future, then = self._pending.popleft()
        while not wait([future], 0.2).done:
            self._idle()
        then(future.result())

    def drain(self) -> None:
        """Take every result."""
        while self._pending:
            self.take()

    def _solve(self, part: Part) -> Duties | None:
        place = self._places.get()
        try:
            if self._watch.expired():
                return None
            if place is not None:
                try:
                    return place.solve_part(part, self._watch)
                except ServerError as error:
                    _log.debug("Solving a part here instead: %s", error)
            return solve_part(part, self._pricer, self._watch)
        finally:
            self._places.put(place)
