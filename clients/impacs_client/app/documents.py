"""Keeps the documents beside a schedule or a roster in step with it, without holding up an edit."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from impacs_client.app.folder import Folder
from impacs_client.app.tasks import Parent, Task
from impacs_client.out_folder import refresh_documents

Maker = Callable[[], dict[str, bytes]]

_QUIET = 5.0  # seconds without an edit after which they are made again


class Refresher:
    """Makes again the documents that a command has written, once the edits pause."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._making = folder, threading.Lock()
        self._timer: threading.Timer | None = None
        self._wanted: dict[Path, Maker] = {}

    def soon(self, edited: Path, make: Maker) -> None:
        """Take what makes the documents beside a file that has been edited."""
        self._wanted[edited] = make
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(_QUIET, self.finish)
        self._timer.daemon = True
        self._timer.start()

    def finish(self) -> None:
        """Make them now, if they are behind."""
        with self._making:
            while self._wanted:
                Task("documents", partial(_refresh, self._folder, *self._wanted.popitem())).wait()


def _refresh(folder: Folder, edited: Path, make: Maker, parent: Parent) -> None:
    content = edited.read_bytes()
    documents = {name: made for name, made in make().items() if name != edited.name}
    for name in documents:
        folder.within(edited.parent / name)
    if edited.read_bytes() == content:  # or else whatever changed it has its own documents to write
        with parent.unbroken:
            refresh_documents(edited.parent, documents)
