"""The folder that the workbench was started on: what is in it, and that no path leads out of it."""

import os
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.formats.gtfs import is_gtfs
from impacs.formats.transxchange import is_transxchange
from impacs.roster.model import DAYS
from impacs.text.files import find_file
from impacs.text.writing import require_writable
from impacs_client.out_folder import SCHEDULE

SCENARIO = "scenario.toml"
INPUTS = "inputs"  # where uploads and examples go

_DEPTH = 3  # of folders, as far as any reader looks
_MOST_FOLDERS = 1_000
_LONGEST_NAME = 120  # bytes
_BARRED = '/\\:*?"<>|'
_ASIDE = (".history", ".old", "__pycache__", "node_modules")  # the ends of folders' names
_KINDS = {".csv": "table", ".xlsx": "table", ".json": "benchmark", ".xml": "transxchange"}
_DOCUMENTS = (
    "duties.txt",
    "duties.csv",
    "duties.xlsx",
    "week.csv",
    "solution.csv",
    "roster.csv",
    "roster.xlsx",
    "package.json",
)


class OutsideError(InputError):
    """A path leads out of the folder."""


class Folder:
    """Every path that comes from the page, or from a file of the user's, goes through `within`."""

    def __init__(self, root: Path) -> None:
        require_writable(root)
        self.root = root.resolve()

    def within(self, path: str | Path) -> Path:
        """A path from the top of the folder, with its links followed."""
        try:
            real = (self.root / path).resolve()
            real.exists()
        except (OSError, RuntimeError, ValueError):
            raise InputError("that is not a path that can be followed") from None
        if not real.is_relative_to(self.root):
            raise OutsideError([Fault("leads out of the workbench's folder; copy it in", str(path))])
        return real

    def relative(self, path: Path) -> str:
        """How the page names a path."""
        return path.relative_to(self.root).as_posix()

    def title(self, home: Path) -> str:
        """What a scenario is called: its folder's name, which for a day of a week is not enough."""
        return self.relative(home) if home.name in DAYS and home != self.root else home.name

    def shortened(self, text: str) -> str:
        """A message with its paths as the page names them."""
        return text.replace(f"{self.root}{os.sep}", "")

    def require_no_way_out(self, folder: Path, depth: int = _DEPTH) -> None:
        """Refuse a folder that is, or holds, a link that leads out."""
        if self.within(folder).is_dir():
            for entry in list(os.scandir(folder)):
                if entry.is_symlink():
                    self.within(entry.path)
                if depth and entry.is_dir():
                    self.require_no_way_out(Path(entry.path), depth - 1)

    def files_read_for(self, path: Path) -> list[Path]:
        """What a reader opens when it is given a file or a folder. Nothing that it might open leads out."""
        if path.is_dir() and not find_file(path, "buses.dat"):
            self.require_no_way_out(path)
            return [
                parent / name
                for parent, names in self._walk(path)
                if parent == path or not self._is_scenario(parent, names)
                for name in names
                if name.lower().endswith((".txt", ".csv", ".xml", ".txc")) and name not in _DOCUMENTS
            ]
        # A reader goes by a file's content, so any file may turn out to have parameter files beside it.
        around = sorted((path if path.is_dir() else path.parent).glob("*"))
        beside = [self.within(each) for each in around if _is_parameters(each.name)]
        stands_alone = path.suffix.lower() in (".toml", ".zip", *_KINDS) and path.is_file()
        return [path] if stands_alone else [path, *beside]

    def scenarios(self) -> list[Path]:
        """The folders that hold a schedule, or say what to make one of."""
        return [parent for parent, names in self._walk(self.root) if self._is_scenario(parent, names)]

    def problems(self) -> dict[Path, str]:
        """What looks like a problem by its name, with its kind."""
        found: dict[Path, str] = {}
        written = set(self.scenarios()) - {self.root}  # what lies in these is theirs
        for parent, names in self._walk(self.root):
            lower = {name.lower() for name in names}
            if "buses.dat" in lower or {"trips.txt", "stop_times.txt"} <= lower:
                found[parent] = "boards" if "buses.dat" in lower else "gtfs"
            elif sum(name.endswith(".xml") for name in lower) > 1:
                found[parent] = "transxchange"
            elif parent == self.root or not written & {parent, *parent.parents}:
                files = (parent / name for name in names if name not in _DOCUMENTS)
                found |= {file: kind for file in files if (kind := _kind(file))}
        return found

    def files(self, *endings: str) -> list[Path]:
        """The files whose names end so."""
        listed = (parent / name for parent, names in self._walk(self.root) for name in names)
        return [file for file in listed if file.name.lower().endswith(endings) and not file.is_symlink()]

    def unused(self, parent: Path, name: str, suffix: str = "") -> Path:
        """A path in `parent` that nothing has yet, named as nearly as it can be."""
        tries = (parent / f"{name}{f' {n}' * (n > 1)}{suffix}" for n in count(1))
        inputs = self.root / INPUTS
        return self.within(next(each for each in tries if not os.path.lexists(each) and each != inputs))

    def _is_scenario(self, folder: Path, names: list[str]) -> bool:
        return (SCENARIO in names or SCHEDULE in names) and not folder.is_relative_to(self.root / INPUTS)

    def _walk(self, top: Path) -> Iterator[tuple[Path, list[str]]]:
        """Each folder with the names in it, but for what is hidden or put aside. No link is followed."""
        for parent, folders, files in islice(os.walk(top), _MOST_FOLDERS):
            yield Path(parent), sorted(name for name in files + folders if not name.startswith("."))
            wanted = (name for name in folders if not name.startswith(".") and not name.endswith(_ASIDE))
            folders[:] = sorted(wanted) if len(Path(parent).parts) - len(top.parts) < _DEPTH else []


def plain_name(name: str) -> str:
    """A name that the user gave to a file or a scenario, if it is one that every file system takes."""
    name = name.strip()
    if not name or name.startswith(".") or not name.isprintable() or set(name) & set(_BARRED):
        raise InputError(f"a name cannot be empty, start with a dot, or hold any of {' '.join(_BARRED)}")
    if len(name.encode()) > _LONGEST_NAME:
        raise InputError(f"a name can be at most {_LONGEST_NAME} bytes long")
    return name


def name_from(title: str) -> str:
    """The nearest to a title that `plain_name` takes."""
    name = "".join(each if each.isprintable() and each not in _BARRED else " " for each in title)
    return name.encode()[: _LONGEST_NAME - 10].decode(errors="ignore").strip(". ") or "scenario"


def _is_parameters(name: str) -> bool:
    return name.lower().endswith(".dat") or name.lower() in ("agreement.toml", "travel.toml")


def _kind(file: Path) -> str:
    if file.is_symlink() or not file.is_file():
        return ""
    if file.suffix.lower() == ".zip":
        return "gtfs" if is_gtfs(file) else "transxchange" if is_transxchange(file) else ""
    if file.suffix.lower() == ".json" and file.name.startswith(("schedule.", "found.", "lp.", "roster.")):
        return ""
    return _KINDS.get(file.suffix.lower(), "")
