"""Writes files so that a reader, or a crash, never finds half of one."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from uuid import uuid4

from impacs.errors import Fault, InputError


def spreadsheet_bytes(text: str) -> bytes:
    """Excel misreads UTF-8 without a byte-order mark, and scripts stumble on one that is not needed."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def require_writable(folder: Path) -> None:
    """Make a folder if need be, and raise InputError unless files can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError([Fault(f"cannot write here: {cause}", str(folder))]) from None


def write_file(path: Path, content: bytes) -> None:
    """Replace a file in one step."""
    require_writable(path.parent)
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError([Fault(f"cannot be written: {error.strerror}", str(path))]) from None
    finally:
        draft.unlink(missing_ok=True)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files by their names within a folder. One that fails does not cost the others."""
    faults: list[Fault] = []
    for name, content in files.items():
        try:
            if Path(name).anchor or ".." in Path(name).parts:
                raise InputError([Fault(f"the name {name!r} leads out of the folder", str(folder))])
            write_file(folder / name, content)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
