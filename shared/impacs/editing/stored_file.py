"""Keeps the history of a file in a folder beside it.

Each step is a whole file, named by its number and by a digest of the file that replaced it. A file that
something else has overwritten, such as a new solve, therefore has nothing to undo or redo.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from filelock import FileLock

from impacs.editing.history import Step, Way, opposite
from impacs.errors import Fault, InputError
from impacs.rpc.errors import ConflictError
from impacs.text.files import read_bytes
from impacs.text.writing import require_writable, write_file


class StoredFile:
    """The `Store` of a file. `content` is what it held when it was looked at, and nothing if it is absent."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.folder = path.with_name(f"{path.name}.history")
        self.content = self._read()

    def is_current(self) -> bool:
        """Whether the file still holds `content`."""
        return self._read() == self.content

    def pile(self, way: Way) -> Iterator[Step[bytes]]:
        """The steps that can be taken one after another, the nearest first."""
        ending = f"-{digest(self.content)}.json"
        for number, name in reversed(self._names(way)):
            if name.endswith(ending):
                file = self._folder(way) / name
                yield Step(number, _label(file), file.read_bytes)
                ending = f"-{digest(read_bytes(file))}.json"

    def top(self, way: Way) -> Step[bytes] | None:
        """The step that lies next in one direction."""
        return next(self.pile(way), None)

    def replace(self, form: bytes, onto: Way, label: str, taken: Step[bytes] | None) -> None:
        """The old content is safe before the new is written, so a crash between the two loses neither."""
        require_writable(self.folder)
        with FileLock(self.folder / "lock"):
            if not self.is_current():
                cause = "was changed by something else meanwhile, so nothing is stored; try again"
                raise ConflictError([Fault(cause, str(self.path))])
            if self.content:
                self._keep(onto, digest(form), label)
            write_file(self.path, form)
            self.content, other = form, opposite(onto)
            for number, name in self._names(other):
                if taken is None or number == taken.number:
                    (self._folder(other) / name).unlink()
                    (self._folder(other) / name).with_suffix(".txt").unlink(missing_ok=True)

    def refusal(self, cause: str) -> InputError:
        """The error for a step that cannot be taken."""
        return InputError([Fault(cause, str(self.path))])

    def _keep(self, way: Way, replaced_by: str, label: str) -> None:
        number = max((number for number, _ in self._names(way)), default=0) + 1
        file = self._folder(way) / f"{number:04}-{replaced_by}.json"
        write_file(file, self.content)
        if label:
            write_file(file.with_suffix(".txt"), label.encode(errors="replace"))

    def _read(self) -> bytes:
        return read_bytes(self.path) if self.path.exists() else b""

    def _folder(self, way: Way) -> Path:
        return self.folder if way == "undo" else self.folder / "redo"

    def _names(self, way: Way) -> list[tuple[int, str]]:
        """The files of a pile with their numbers, in order."""
        folder = self._folder(way)
        names = [name for name in os.listdir(folder) if name.endswith(".json")] if folder.is_dir() else []
        return sorted((int(number), name) for name in names if (number := name.partition("-")[0]).isdecimal())


def digest(content: bytes) -> str:
    """A short name for the content of a file."""
    return sha256(content).hexdigest()[:16]


def _label(step: Path) -> str:
    with suppress(InputError):
        return read_bytes(step.with_suffix(".txt"), 1 << 20).decode(errors="replace")
    return ""
