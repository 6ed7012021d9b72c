"""Notices what a scheduling system exports into a folder, once it has finished writing it."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from impacs.text.files import find_file

_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp", ".lock", "~")
_NOT_BUSES = ("duties.dat", "zip.dat", "reliefs.dat", ".toml", ".log")

Stamp = tuple[tuple[str, int, int], ...]  # the name, size and time of change of each file


class Exports:
    """A folder whose own files are a problem is one export. In any other, each file or folder is one."""

    def __init__(self, folder: Path, settle: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._folder, self._settle, self._clock = folder, settle, clock
        self._since: dict[tuple[Path, Stamp], float] = {}
        self._handled: dict[Path, Stamp] = {}
        self._holds_several = False

    def settled(self) -> list[tuple[Path, Stamp]]:
        """The exports that are not yet handled and are unchanged for `settle` seconds, the oldest first."""
        now = self._clock()
        self._since = {export: self._since.get(export, now) for export in self._exports()}
        ready = [
            (path, each)
            for (path, each), since in self._since.items()
            if now - since >= self._settle and self._handled.get(path) != each
        ]
        return sorted(ready, key=lambda export: max(changed for _, _, changed in export[1]))

    def handled(self, path: Path, seen: Stamp, sound: bool = False) -> None:
        """Pass over an export until it changes."""
        self._handled[path] = seen
        # From now on, a stray buses.dat or trips.txt must not make the whole folder into one export.
        self._holds_several |= sound and path != self._folder

    def stamp(self, path: Path) -> Stamp:
        """What changes when an export does. It is empty if the export has gone.

        A feed may lie one folder down. Folders within the watched one are no part of it, such as results.
        """
        try:
            files = _entries(path) if path.is_dir() else [path]
            if path != self._folder:
                files += [each for folder in files if folder.is_dir() for each in _entries(folder)]
            statuses = ((file.name, file.stat()) for file in files if file.is_file())
            return tuple((name, status.st_size, status.st_mtime_ns) for name, status in statuses)
        except OSError:
            return ()

    def _is_one_problem(self) -> bool:
        return not self._holds_several and any(
            find_file(self._folder, name) for name in ("buses.dat", "stop_times.txt")
        )

    def _exports(self) -> Iterator[tuple[Path, Stamp]]:
        with suppress(OSError):  # a shared drive may be away for a while
            if self._is_one_problem():
                paths = [self._folder]
            else:
                paths = [
                    path for path in _entries(self._folder) if not path.name.lower().endswith(_NOT_BUSES)
                ]
            yield from ((path, each) for path in paths if (each := self.stamp(path)))


def _entries(folder: Path) -> list[Path]:
    names = ((path, path.name.lower()) for path in sorted(folder.iterdir()))
    return [
        path for path, name in names if not name.startswith((".", "~")) and not name.endswith(_UNFINISHED)
    ]
