"""Keeps the earlier forms of a stored schedule in a folder beside it, so that edits can be undone.

Each step is the whole earlier file, named by its number and by a digest of the file that replaced it.
A schedule that a new solve has overwritten therefore has nothing to undo.
"""

from hashlib import sha256
from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.formats.writing import write_file


def store_edited(path: Path, content: bytes) -> None:
    """Replace a stored schedule, and remember what it held."""
    number = max((_number(step) for step in _steps(path)), default=0) + 1
    write_file(_folder(path) / f"{number:04}-{_digest(content)}.json", path.read_bytes())
    write_file(path, content)


def is_edited(path: Path) -> bool:
    """Whether a stored schedule is the outcome of an edit."""
    return bool(_steps_to(path))


def undo(path: Path) -> None:
    """Put back what the schedule held before its last edit."""
    steps = _steps_to(path)
    if not steps:
        raise InputError([Fault("there is no edit to undo", str(path))])
    last = max(steps, key=_number)
    write_file(path, last.read_bytes())
    last.unlink()


def _folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.history")


def _steps(path: Path) -> list[Path]:
    return [step for step in _folder(path).glob("*-*.json") if step.name.partition("-")[0].isdecimal()]


def _steps_to(path: Path) -> list[Path]:
    digest = _digest(path.read_bytes())
    return [step for step in _steps(path) if step.stem.endswith(digest)]


def _number(step: Path) -> int:
    return int(step.name.partition("-")[0])


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()[:16]
