"""Runs long work in a child process, so that the page stays quick. The child ends with its parent.

The child is sent a function, and then hears nothing until its standard input closes: because it is to stop,
or because the parent has died. Either way it ends with its best on disk. It reports in lines of JSON.
"""

import gc
import json
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Generic, TextIO, TypeVar

from impacs.errors import ImpacsError
from impacs.problem import Progress

NOTHING_YET = "The search was stopped before it had found anything."

_GRACE = 20  # seconds that a child has to end in once it is told to
_MOST_POINTS = 400  # of a trace

Best = TypeVar("Best")


class Parent:
    """The parent, as the child hears from it and reports to it."""

    def __init__(self, out: TextIO) -> None:
        self._out, self._lock, self._closed = out, threading.Lock(), threading.Event()
        self.unbroken = threading.Lock()  # held while results are written, for which there is always time

    def cancelled(self) -> bool:
        """Whether to stop now, with the best so far."""
        return self._closed.is_set()

    def send(self, **news: object) -> None:
        """Write one line, if anybody is left to read it."""
        with self._lock, suppress(OSError):
            print(json.dumps(news), file=self._out, flush=True)

    def listen(self) -> None:
        """Wait for the word to stop, and see that the process does."""
        os.read(0, 1)
        self._closed.set()
        time.sleep(_GRACE)
        with self.unbroken:
            os._exit(0)


Work = Callable[[Parent], str | None]  # it is sent to the child, so it must pickle


@dataclass(frozen=True)
class Keeper(Generic[Best]):
    """The monitor of a search in the child. Each best is on disk before it is reported."""

    parent: Parent
    keep: Callable[[Best], None]

    def report(self, progress: Progress, best: Best | None) -> None:
        """Take the latest state, and the best if that is new."""
        if best is not None:
            self.keep(best)
        self.parent.send(progress=asdict(progress))

    def cancelled(self) -> bool:
        """Whether to stop now."""
        return self.parent.cancelled()


class Task:
    """The parent's side. A sentence says what came of the work: its own, or that of `finish` afterwards."""

    def __init__(
        self, kind: str, work: Work, finish: Callable[[], str] | None = None, time_limit: float = 0
    ) -> None:
        self.kind, self.time_limit = kind, time_limit
        self.state, self.message, self.progress = "running", "", Progress("starting")
        self.trace: list[tuple[float, float | None, float | None]] = []
        self._heard = time.monotonic()
        # In a session of its own it is spared the terminal's Ctrl-C, and stops when it is told to.
        # -P keeps the user's folder, into which files are uploaded, off the path of imports.
        command = [sys.executable, "-P", "-c", f"from {__name__} import work; work()"]
        self._child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        self._sent, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._follow, args=(work, finish), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        """Whether its outcome is still to come."""
        return self.state == "running"

    @property
    def seconds(self) -> float:
        """The time that it has had. The clock runs on between reports."""
        since = time.monotonic() - self._heard if self.running else 0
        return max(self.progress.seconds, min(self.progress.seconds + since, self.time_limit))

    def stop(self) -> None:
        """Have it end with the best so far."""
        self._stopping.set()
        if self._sent.is_set():
            self._hang_up()

    @property
    def stopped(self) -> bool:
        """Whether it was asked to stop."""
        return self._stopping.is_set()

    def wait(self) -> None:
        """Return once it has finished."""
        self._thread.join()

    def _hang_up(self) -> None:
        assert self._child.stdin
        with suppress(OSError):
            self._child.stdin.close()

    def _follow(self, work: Work, finish: Callable[[], str] | None) -> None:
        assert self._child.stdin and self._child.stdout
        error, said = "", NOTHING_YET
        with suppress(OSError):  # a child that has died is reported below
            self._child.stdin.write(pickle.dumps(work))
            self._child.stdin.flush()
        self._sent.set()
        if self.stopped:
            self._hang_up()
        with self._child:
            for line in self._child.stdout:
                with suppress(ValueError):  # the last words of a child that was killed
                    news: dict[str, Any] = json.loads(line)
                    error, said = news.get("error", error), news.get("said", said)
                    if "progress" in news:
                        self._note(Progress(**news["progress"]))
        if self._child.returncode and not error:
            error = f"the search ended unexpectedly, with status {self._child.returncode}"
        outcome = "failed", error or "the result could not be stored; the terminal says why"
        try:
            outcome = outcome if error else ("done", finish() if finish else said)
        except (ImpacsError, OSError) as failure:
            outcome = "failed", str(failure)
        finally:
            self.message = outcome[1]
            self.state = outcome[0]

    def _note(self, progress: Progress) -> None:
        self.progress, self._heard = progress, time.monotonic()
        point = (round(progress.seconds, 2), progress.objective, progress.lower_bound)
        if point[1:] != (self.trace[-1][1:] if self.trace else (None, None)):
            self.trace = [*(self.trace[::2] if len(self.trace) >= _MOST_POINTS else self.trace), point]


def work() -> None:
    """The child's program."""
    gc.set_threshold(50_000)  # as for a command
    parent = Parent(os.fdopen(os.dup(1), "w"))
    os.dup2(2, 1)  # what a library prints must not pass for a report
    try:
        function = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):
        return  # the parent died before it had said what to do
    if hasattr(os, "nice"):
        os.nice(5)  # an edit comes first
    threading.Thread(target=parent.listen, daemon=True).start()
    try:
        parent.send(said=function(parent))
    except (ImpacsError, OSError) as error:
        parent.send(error=str(error))
