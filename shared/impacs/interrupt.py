"""Lets a caller stop long work that has nothing to give until it ends: selection, generation, pricing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from impacs.errors import InfeasibleError

_cancelled: ContextVar[Callable[[], bool]] = ContextVar("cancelled", default=lambda: False)


class InterruptedSearchError(InfeasibleError):
    """The work is no longer wanted."""

    def __init__(self) -> None:
        super().__init__("the search was stopped before it had found anything")


@contextmanager
def interruptible(cancelled: Callable[[], bool]) -> Iterator[None]:
    """Within the block, `stop_if_cancelled` asks `cancelled`."""
    token = _cancelled.set(cancelled)
    try:
        yield
    finally:
        _cancelled.reset(token)


def stop_if_cancelled() -> None:
    """Long loops call this between their steps."""
    if _cancelled.get()():
        raise InterruptedSearchError
