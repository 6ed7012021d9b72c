"""scenario.toml: which problem a scenario's schedule is for, and under which agreement."""

import datetime
import os
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, Self

from google.protobuf.message import DecodeError

from impacs.agreement.presets import preset, preset_names
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement
from impacs.agreement.values import Name, Terms
from impacs.editing.check import Verdict, check_with
from impacs.editing.stored_file import digest
from impacs.errors import Fault, InputError
from impacs.formats.load import read_problem
from impacs.model.schedule import Schedule
from impacs.problem import Problem
from impacs.rpc.messages import from_message
from impacs.text.files import MAX_RULES_BYTES, read_bytes, read_text
from impacs.text.toml_model import parse_model
from impacs.text.toml_writer import model_to_toml
from impacs.text.writing import write_file
from impacs.timetable.reblocking import for_schedule, misfits
from impacs.v1 import problem_pb2
from impacs_client import api
from impacs_client.app.folder import SCENARIO, Folder
from impacs_client.out_folder import SCHEDULE, SETTINGS

AGREEMENT = "agreement.toml"  # the scenario's own, once one has been saved
FETCHED = "problem.binpb"  # a `Problem` message from a coordinator, which has no files

_PREAMBLE = "# What the schedule in this folder is for. Paths start from here.\n"
_MOST_TRIED = 12  # problems that are read in looking for a schedule's own


class NoProblemError(InputError):
    """Nothing says which problem a schedule is for."""


class _Keys(Terms):
    problem: Name
    agreement: str = ""
    date: datetime.date | None = None


@dataclass(frozen=True)
class Source:
    """The files of the scenario in `home`. `agreement` is a file, a preset's name, or "" for their own."""

    folder: Folder
    home: Path
    problem: Path
    agreement: Path | str = ""
    date: datetime.date | None = None

    @classmethod
    def read(cls, folder: Folder, home: Path) -> Self:
        """What a scenario.toml says."""
        file = folder.within(home / SCENARIO)
        keys = parse_model(read_text(file, most=MAX_RULES_BYTES), _Keys, str(file))
        problem = folder.within(home / keys.problem)
        return cls(folder, home, problem, date=keys.date).under(keys.agreement, home)

    @classmethod
    def of(cls, folder: Folder, home: Path) -> "Source":
        """The source of a scenario, even if it has to be looked for."""
        return cls.read(folder, home) if (home / SCENARIO).exists() else find_source(folder, home).source

    def under(self, agreement: str, start: Path) -> Self:
        """The same problem under a preset, or under a file that is named from `start`."""
        if agreement.lower() in ("", *preset_names()):
            return replace(self, agreement=agreement.lower())
        return replace(self, agreement=self.folder.within(start / agreement))

    def write(self) -> None:
        """Write scenario.toml."""
        problem, agreement = (
            each if isinstance(each, str) else Path(os.path.relpath(each, self.home)).as_posix()
            for each in (self.problem, self.agreement)
        )
        text = _PREAMBLE + model_to_toml(_Keys(problem=problem, agreement=agreement))
        write_file(self.home / SCENARIO, (text + f"date = {self.date}\n" * bool(self.date)).encode())

    @property
    def settings(self) -> Path | None:
        """The scenario's own settings, if it has them."""
        return self.folder.within(self.home / SETTINGS) if (self.home / SETTINGS).exists() else None

    def stamp(self, with_settings: bool = True) -> str:
        """Changes with any of the files that the problem is read from. It refuses a link that leads out."""
        named = (self.problem, self.agreement, self.settings if with_settings else None)
        read = (file for each in named if isinstance(each, Path) for file in self.folder.files_read_for(each))
        stats = {str(file): file.stat() for file in read if file.is_file()}
        marks = [(name, at.st_mtime_ns, at.st_size, at.st_ino) for name, at in stats.items()]
        return digest(repr((str(self.problem), str(self.agreement), self.date, marks)).encode())

    def load(self) -> Problem:
        """The problem."""
        return self.load_with(read_bytes(self.settings, MAX_RULES_BYTES) if self.settings else None)

    def load_with(self, settings: bytes | None) -> Problem:
        """The problem as it would be if the scenario's settings held this."""
        return _read(self, self.stamp(with_settings=False), settings)

    def rules(self) -> Agreement | Path | None:
        """The agreement as a reader is given it. A preset's name would be looked for as a file first."""
        if isinstance(self.agreement, Path):
            return self.agreement
        return preset(self.agreement) if self.agreement else None

    def command(self) -> str:
        """How the command line checks the scenario, from the top of the workbench's folder."""
        words: list[Path | str] = ["impacs", "check", self.problem, self.home / SCHEDULE]
        for flag, value in (
            ("--agreement", self.agreement),
            ("--date", self.date and str(self.date)),
            ("--settings", self.settings),
        ):
            words += [flag, value] if value else []
        line = shlex.join(each if isinstance(each, str) else self.folder.relative(each) for each in words)
        return "" if self.problem.name == FETCHED else line


@lru_cache(2)
def _read(source: Source, _stamp: str, settings: bytes | None) -> Problem:
    """A feed is slow to read, and what has just been tried is mostly opened next."""
    if source.problem.name == FETCHED:
        return api.load(_fetched(source.problem), source.rules())
    if settings is None:
        return read_problem(source.problem, source.rules(), source.date)
    with TemporaryDirectory() as scratch:
        (draft := Path(scratch, SETTINGS)).write_bytes(settings)

        def at_home(text: str) -> str:
            return text.replace(scratch, str(source.home))

        try:
            problem = read_problem(source.problem, source.rules(), source.date, draft)
        except InputError as error:
            raise InputError(
                Fault(at_home(f.cause), at_home(f.source), f.line) for f in error.faults
            ) from None
        return replace(problem, notes=tuple(map(at_home, problem.notes)), settings=at_home(problem.settings))


def _fetched(path: Path) -> Problem:
    try:
        return from_message(problem_pb2.Problem.FromString(read_bytes(path)), Problem, str(path))
    except DecodeError:
        raise InputError([Fault("is damaged; open the job again", str(path))]) from None


class Fit(NamedTuple):
    """A source with its problem as it is read, and a stored schedule as that judges it on its own blocks."""

    source: Source
    stamp: str
    read: Problem
    problem: Problem
    rules: Rules
    verdict: Verdict


def find_source(folder: Folder, home: Path) -> Fit:
    """For a folder that a command wrote: the problem and agreement that its schedule fits best, now noted."""
    stored = api.load_schedule(folder.within(home / SCHEDULE))
    fits = []
    for lost, fit in _fits(folder, home, stored):
        fits.append((lost, bool(fit.verdict.misstated), fit))
        if not lost and not fit.verdict.misstated:
            break
    if not fits:
        cause = "no problem in the workbench's folder fits this schedule; choose or upload its problem"
        raise NoProblemError([Fault(cause, str(home))])
    best = min(fits, key=lambda each: each[:2])[2]
    best.source.write()
    return best


def _fits(folder: Folder, home: Path, stored: Schedule) -> Iterator[tuple[int, Fit]]:
    """Those on whose boards most of the duties can be worked, each with the number that cannot."""
    hints = {stored.name.lower(), home.name.lower()}
    likely = sorted(folder.problems(), key=lambda path: not {path.stem.lower(), path.name.lower()} & hints)
    for path in likely[:_MOST_TRIED]:
        with suppress(InputError):
            for source, stamp, read in _under_agreement(Source(folder, home, path), stored.agreement):
                problem = for_schedule(read, stored)
                if 2 * (lost := misfits(problem, stored.duties)) > len(stored.duties):
                    break
                rules = Rules(problem.buses, problem.agreement)
                yield (
                    lost,
                    Fit(source, stamp, read, problem, rules, check_with(rules, problem, stored, False)),
                )


def _under_agreement(source: Source, name: str) -> Iterator[tuple[Source, str, Problem]]:
    """A problem under each agreement of this name: its own, a preset, or a file in the folder."""
    stamp, own = source.stamp(), source.load()
    if name in ("", own.agreement.name):
        yield source, stamp, own
    files = [file for file in source.folder.files(".toml", "duties.dat") if file.name != SCENARIO]
    named: list[Path | str] = [*preset_names(), *files]
    for each in named:
        with suppress(InputError):
            other = replace(source, agreement=each)
            stamp = other.stamp()
            if (preset(each) if isinstance(each, str) else api.load_agreement(each)).name == name:
                yield other, stamp, other.load()
