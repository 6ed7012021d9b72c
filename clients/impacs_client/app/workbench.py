"""The scenarios of a folder: opening, making, copying, renaming and removing them."""

import datetime
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from impacs.errors import ImpacsError, InputError
from impacs.formats.schedule.schedule_json import schedule_to_json
from impacs.model.schedule import Schedule
from impacs.problem import Problem
from impacs.rpc.errors import NotFoundError
from impacs.rpc.messages import to_message
from impacs.text.files import read_bytes
from impacs.text.writing import write_file
from impacs.v1 import problem_pb2
from impacs_client.app.folder import INPUTS, SCENARIO, Folder, name_from, plain_name
from impacs_client.app.scenario import Scenario
from impacs_client.app.solving import Connect
from impacs_client.app.source import AGREEMENT, FETCHED, Source
from impacs_client.out_folder import SCHEDULE, SETTINGS


class Example(NamedTuple):
    """One of the folders of examples, and the problem in it."""

    description: str
    problem: str = "."


EXAMPLES = {
    "four-buses": Example("Four running boards: small enough to follow by eye"),
    "leeds": Example("A garage in Leeds, under its own agreement"),
    "route104": Example("A London route, with selected relief times"),
    "gtfs": Example("A small GTFS feed, with a garage and relief points to correct"),
    "tables": Example("A table of trips, as a spreadsheet would give it", "trips.csv"),
}


class Workbench:
    """A folder, and the coordinator at `server` if solving is to be done there."""

    def __init__(self, root: Path, server: str = "", connect: Connect = nullcontext) -> None:
        self.folder, self.server, self.connect = Folder(root), server, connect
        self._open: dict[Path, Scenario] = {}
        self._lock = threading.RLock()

    def scenario(self, id: str) -> Scenario:
        """The scenario in a folder."""
        home = self.folder.within(id)
        if not any((home / name).is_file() for name in (SCENARIO, SCHEDULE)):
            raise NotFoundError(f"there is no scenario {id!r}")
        with self._lock:
            return self._open.setdefault(home, Scenario(self.folder, home))

    def is_solving(self, home: Path) -> bool:
        """Whether a search is running in a scenario."""
        return home in self._open and self._open[home].is_busy

    def modified(self, home: Path) -> float:
        """When a scenario was last worked on."""
        return max(each.lstat().st_mtime for each in (home / SCHEDULE, home / SCENARIO) if each.exists())

    def warm_up(self) -> None:
        """Open the latest scenario while the browser is starting."""
        with suppress(ImpacsError, OSError):
            if homes := self.folder.scenarios():
                scenario = self.scenario(str(max(homes, key=self.modified)))
                with scenario.current():
                    pass

    def close(self) -> None:
        """End every search with its best."""
        for scenario in self._open.values():
            if scenario.task:
                scenario.task.stop()
        for scenario in self._open.values():
            scenario.close()

    def create(
        self, problem: Path, name: str, agreement: str = "", date: datetime.date | None = None
    ) -> Path:
        """A scenario for a problem, if that can be read."""
        with self._new(name or name_from(problem.name if problem.is_dir() else problem.stem)) as home:
            source = Source(self.folder, home, problem, date=date).under(agreement, self.folder.root)
            beside = problem.with_name(SETTINGS) if problem.is_file() else problem / SETTINGS
            # Uploads of all kinds share the top of the inputs, but in a folder of its own they go together.
            if beside.is_file() and beside.parent not in (self.folder.root, self.folder.root / INPUTS):
                write_file(home / SETTINGS, read_bytes(self.folder.within(beside)))
            source.load()
            source.write()
        return home

    def create_example(self, example: str, name: str) -> Path:
        """A scenario for one of the examples, which is copied into the folder."""
        if example not in EXAMPLES:
            raise InputError(f"there is no example {example!r}; choose from {', '.join(EXAMPLES)}")
        here = Path(__file__).resolve().parent
        examples = here / "examples" if (here / "examples").is_dir() else here.parents[2] / "examples"
        copy = self.folder.unused(self.folder.within(INPUTS), example)
        for file in (examples / example).iterdir():
            write_file(copy / file.name, file.read_bytes())
        return self.create(copy / EXAMPLES[example].problem, name or example)

    def create_fetched(self, problem: Problem, schedule: Schedule | None, name: str) -> Path:
        """A scenario for what a coordinator holds."""
        with self._new(name) as home:
            write_file(home / FETCHED, to_message(problem, problem_pb2.Problem).SerializeToString())
            if schedule:
                write_file(home / SCHEDULE, schedule_to_json(schedule).encode())
            Source(self.folder, home, home / FETCHED).write()
        return home

    def copy(self, scenario: Scenario, name: str) -> Path:
        """Another scenario with the same schedule, rules and settings, and a history of its own."""
        with scenario.current() as now, self._new(name or name_from(scenario.home.name)) as home:

            def copied(file: Path) -> Path:
                """What belongs to a scenario is copied; but a .dat file stays with the files beside it."""
                is_own = file.parent == scenario.home or file.name == AGREEMENT
                if not (is_own and file.is_file()) or file.suffix.lower() == ".dat":
                    return file
                write_file(home / file.name, self.folder.within(file).read_bytes())
                return home / file.name

            source, rules = scenario.source, scenario.source.agreement
            rules = copied(rules) if isinstance(rules, Path) else rules
            source = replace(source, home=home, problem=copied(source.problem), agreement=rules)
            copied(scenario.home / SETTINGS)
            if now.schedule.duties:
                write_file(home / SCHEDULE, schedule_to_json(now.schedule).encode())
            source.write()
        return home

    def rename(self, scenario: Scenario, name: str) -> Path:
        """Give a scenario's folder another name."""
        if (name := plain_name(name)) == scenario.home.name:
            return scenario.home
        if (home := scenario.home.with_name(name)) != self.folder.unused(home.parent, name):
            raise InputError(f"the name {name!r} is taken")
        return self._move(scenario, home)

    def remove(self, scenario: Scenario) -> None:
        """Move a scenario into .trash, from where it can be taken back by hand."""
        trash = self.folder.within(".trash")
        trash.mkdir(exist_ok=True)
        self._move(scenario, self.folder.unused(trash, scenario.home.name))

    def _move(self, scenario: Scenario, to: Path) -> Path:
        if scenario.home == self.folder.root:
            raise InputError("this scenario is the workbench's own folder, which has to stay as it is")
        with self._lock:
            inside = [each for home, each in self._open.items() if home.is_relative_to(scenario.home)]
        for each in inside:  # the days of its week go with it
            each.require_idle()
        for each in inside:
            each.close()
            self._open.pop(each.home, None)
        return scenario.home.rename(to)

    @contextmanager
    def _new(self, name: str) -> Iterator[Path]:
        """An empty folder for a scenario, which goes again if that cannot be made."""
        with self._lock:
            home = self.folder.unused(self.folder.root, plain_name(name))
            home.mkdir()
        try:
            yield home
        except BaseException:
            shutil.rmtree(home)
            raise
