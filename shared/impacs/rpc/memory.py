"""The limit on a job's memory."""

import time
from collections.abc import Callable

import psutil

from impacs.rpc.settings import MEGABYTE

_INTERVAL = 0.2  # the least seconds between two looks


class MemoryLimit:
    """Threads share a heap, so this measures how the process has grown, and allows `most_mb` for each job."""

    def __init__(self, most_mb: int, jobs: Callable[[], int]) -> None:
        self.note = f"the search stopped at the server's memory limit of {most_mb} MiB"
        self.passed = False
        self._most, self._jobs = most_mb * MEGABYTE, jobs
        self._process = psutil.Process()
        self._before, self._measured = self._process.memory_info().rss, time.monotonic()

    def check(self) -> bool:
        """Whether the limit has been passed, now or earlier."""
        if time.monotonic() - self._measured > _INTERVAL:
            self._measured = time.monotonic()
            self.passed |= self._process.memory_info().rss - self._before > self._most * self._jobs()
        return self.passed
