"""An open scenario: a folder with a schedule, held judged between edits. Its files are always the truth."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from impacs.agreement.rules import Rules
from impacs.editing import history
from impacs.editing.apply import edit_judged
from impacs.editing.check import Verdict, check_with
from impacs.editing.edits import Edit, Edited, described
from impacs.editing.stored_file import StoredFile, digest
from impacs.errors import InputError
from impacs.formats.schedule.schedule_json import ScheduleWriter, read_schedule_json
from impacs.model.schedule import Schedule
from impacs.model.ways import Ways
from impacs.problem import Problem
from impacs.rpc.errors import ConflictError
from impacs.timetable.reblocking import for_schedule, misfits
from impacs_client.api import render_judged
from impacs_client.app.documents import Refresher
from impacs_client.app.folder import SCENARIO, Folder
from impacs_client.app.source import NoProblemError, Source, find_source
from impacs_client.app.tasks import Task
from impacs_client.out_folder import SCHEDULE

RESTATED = "Judge under the changed "  # how the history marks a change of rules

_DOCUMENTS = ("duties.txt", "duties.csv", "duties.xlsx", "report.html")
_COPYING = 2  # seconds by which files that were copied together may differ in age
_REMEMBERED = 20  # schedules that are kept judged, so that undo and redo need not read them


@dataclass(frozen=True)
class Judged:
    """A schedule with the problem that judged it. `boards` changes whenever that problem does."""

    problem: Problem
    rules: Rules
    ways: Ways
    schedule: Schedule
    boards: str
    misstated: bool = False  # its file states other costs


def is_older_than_its_rules(file: StoredFile, rules: Path | str) -> bool:
    """Whether its rules were edited after it, or it was undone past such a change, so its bound is void."""
    edited = rules.stat().st_mtime if isinstance(rules, Path) and rules.exists() else 0
    if file.content and edited > file.path.stat().st_mtime + _COPYING:
        return True
    return any(step.label.startswith(RESTATED) for step in file.pile("redo"))


class Scenario:
    """Use it within `current`, which has one request at a time see what the files now say."""

    source: Source
    problem: Problem  # as it is read, on the timetable's own blocks
    file: StoredFile
    now: Judged

    def __init__(self, folder: Folder, home: Path) -> None:
        self.folder, self.home = folder, home
        self.task: Task | None = None
        self.refresher = Refresher(folder)
        self.lock = threading.RLock()
        self._stamp = ""
        self._judged: dict[str, Judged] = {}  # by the digest of the file
        self._writer = ScheduleWriter()

    @property
    def name(self) -> str:
        """What the page calls it."""
        return self.folder.title(self.home)

    @property
    def revision(self) -> str:
        """Changes with the schedule and with its problem."""
        return f"{self._stamp}-{digest(self.file.content)}"

    @property
    def is_busy(self) -> bool:
        """Whether a search is running in it."""
        return bool(self.task and self.task.running)

    def require_idle(self) -> None:
        """One search at a time writes into a scenario."""
        if self.is_busy:
            raise ConflictError(f"a search is running in {self.name}; stop it, or wait for it")

    @contextmanager
    def current(self, revision: str | None = None) -> Iterator[Judged]:
        """The schedule as it is on disk. ConflictError unless that is the `revision` that was seen."""
        with self.lock:
            self._follow_files()
            if revision not in (None, self.revision):
                raise ConflictError(
                    "the scenario was changed in another tab or program, so nothing is stored"
                )
            yield self.now

    def judge(self, stored: Schedule, problem: Problem | None = None) -> Judged:
        """Any schedule under the scenario's problem, or under another, on the blocks that it was cut from."""
        problem = problem or self.problem
        try:
            problem = for_schedule(problem, stored)
        except InputError:  # its blocks are of another day's trips, and it must still open to be solved again
            stored = replace(stored, blocking=None)
        known = (each.rules for each in list(self._judged.values()) if each.problem is problem)
        rules = next(known, None) or Rules(problem.buses, problem.agreement)
        return self._of(problem, rules, check_with(rules, problem, stored, explain=False))

    def edit(self, edits: Sequence[Edit], override: bool, dry_run: bool) -> Edited:
        """Judge edits as one step, and store them if they are accepted."""
        now = self.now
        edited = edit_judged(now.rules, now.schedule, edits, override)
        if edited.accepted and not dry_run:
            label = "; ".join(map(described, edits[:3])) + f"; and {len(edits) - 3} more" * (len(edits) > 3)
            self.store(replace(now, schedule=edited.schedule), label)
        return edited

    def store(self, judged: Judged, label: str) -> None:
        """Make a schedule the present one, as a step that can be undone."""
        if not self.file.content:
            history.record(self.file, self._writer.text(Schedule(())).encode())
        history.record(self.file, self._writer.text(judged.schedule).encode(), label)
        self._remember(replace(judged, misstated=False))
        self._refresh()

    def restate(self, what: str, adapted: Schedule | None = None) -> None:
        """After `what` has been changed, store the costs that now hold, and drop the bound that does not.

        `adapted` is the present schedule, if it has to be put in other words for the new rules.
        """
        with self.current() as present:
            now = self.judge(adapted) if adapted else present
            if now.schedule.duties:
                self._judged.clear()  # or undo would find the bound there
                self.store(replace(now, schedule=replace(now.schedule, lower_bound=None)), RESTATED + what)

    def step(self, way: history.Way) -> None:
        """Undo or redo."""
        history.step(self.file, way)
        self._follow_files()
        self._refresh()

    def prepare_to_write(self) -> None:
        """Write out every duty once the page has been drawn, so that the first edit is quick too."""
        timer = threading.Timer(1, self._writer.text, [self.now.schedule])
        timer.daemon = True
        timer.start()

    def close(self) -> None:
        """Stop any search, keeping its best, and bring the documents up to date."""
        if self.task:
            self.task.stop()
            self.task.wait()
        self.refresher.finish()

    def stored_file(self, path: Path) -> StoredFile:
        """A file of the scenario with its history, neither of which may lead out of the folder."""
        self.folder.within(path)
        self.folder.require_no_way_out(path.with_name(f"{path.name}.history"))
        return StoredFile(path)

    def _refresh(self) -> None:
        if self._documents():
            make = partial(render_judged, self.now.problem, self.now.schedule, "standard", "sign-on")
            self.refresher.soon(self.file.path, make)

    def _follow_files(self) -> None:
        opening = not self._stamp
        if not (self.home / SCENARIO).exists():
            self._find_source()
        source = Source.read(self.folder, self.home)
        if (stamp := source.stamp()) != self._stamp:
            self._take_problem(source, stamp, source.load())
        self.file = self.stored_file(self.home / SCHEDULE)
        if known := self._judged.get(digest(self.file.content)):
            return self._remember(known)
        stored = read_schedule_json(self.file.path) if self.file.path.exists() else Schedule(())
        if not self.file.is_current():  # it changed while it was read
            return self._follow_files()
        if self._is_for_another(stored):
            with suppress(NoProblemError):
                return self._find_source()
        if is_older_than_its_rules(self.file, source.agreement):
            stored = replace(stored, lower_bound=None)
        self._remember(self.judge(stored))
        if opening and self.file.top("undo") and self._documents_are_behind():  # as after being killed
            self._refresh()

    def _is_for_another(self, stored: Schedule) -> bool:
        """Whether a command has since solved into the folder with another agreement, problem or date."""
        if not stored.duties or self.file.top("undo") or self.file.top("redo"):
            return False
        if self.file.path.stat().st_mtime_ns <= (self.home / SCENARIO).stat().st_mtime_ns:
            return False
        if stored.agreement in ("", self.problem.agreement.name):
            with suppress(InputError):
                lost = misfits(for_schedule(self.problem, stored), stored.duties)
                return 2 * lost > len(stored.duties)
        return True

    def _documents_are_behind(self) -> bool:
        edited = self.file.path.stat().st_mtime_ns
        return any(file.stat().st_mtime_ns < edited for file in self._documents())

    def _documents(self) -> list[Path]:
        return [file for name in _DOCUMENTS if (file := self.home / name).exists()]

    def _find_source(self) -> None:
        """What the search has read and judged is kept, since a large schedule should open at once."""
        self.file = self.stored_file(self.home / SCHEDULE)
        fit = find_source(self.folder, self.home)
        self._take_problem(fit.source, fit.stamp, fit.read)
        if not self.file.is_current():
            return self._follow_files()
        self._remember(self._of(fit.problem, fit.rules, fit.verdict))

    def _take_problem(self, source: Source, stamp: str, problem: Problem) -> None:
        self.source, self._stamp, self.problem, self._judged = source, stamp, problem, {}

    def _of(self, problem: Problem, rules: Rules, verdict: Verdict) -> Judged:
        boards = f"{self._stamp}-{problem.buses.day.checksum if problem.buses.day else 0}"
        return Judged(problem, rules, Ways(rules.pieces), verdict.schedule, boards, bool(verdict.misstated))

    def _remember(self, judged: Judged) -> None:
        key = digest(self.file.content)
        self._judged.pop(key, None)
        self._judged[key] = self.now = judged
        if len(self._judged) > _REMEMBERED:
            del self._judged[next(iter(self._judged))]
