"""Solves a scenario. The best so far is always in found.json, and the present schedule is never at risk."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

from impacs.editing.check import TOLERANCE
from impacs.errors import InfeasibleError, InputError
from impacs.formats.schedule.schedule_json import read_schedule_json, schedule_to_json
from impacs.model.schedule import Duty, Schedule, total_cost
from impacs.problem import STALE, Blocks, Options, Problem, Start
from impacs.text.writing import write_file
from impacs.validate_search import search_faults
from impacs.wording import counted
from impacs_client import api
from impacs_client.app.scenario import Scenario
from impacs_client.app.tasks import NOTHING_YET, Keeper, Parent, Task

if TYPE_CHECKING:
    from impacs_client.remote import Client

FOUND = "found.json"

Connect = Callable[[], "AbstractContextManager[Client | None]"]  # it is sent to the child, so it must pickle


@dataclass(frozen=True)
class Wish:
    """What the scheduler asks of a solve. With `only`, the other duties stay as they are."""

    afresh: bool = False
    only: Collection[str] | None = None
    fewer: bool = False
    keep_price: float = 0


def options_of(time_limit: float, blocks: Blocks = "keep") -> Options:
    """The options of a search, checked before it is started."""
    options = Options(time_limit, blocks=blocks)
    if faults := list(search_faults(options, Start())):
        raise InputError(faults)
    return options


def start(scenario: Scenario, options: Options, wish: Wish, connect: Connect = nullcontext) -> Task:
    """Start a search from the scenario as it stands."""
    scenario.require_idle()
    problem, duties = scenario.problem, scenario.now.schedule.duties
    if unknown := sorted(set(wish.only or ()) - {duty.name for duty in duties}):
        raise InputError(f"the schedule has no duty {unknown[0]!r}")
    if wish.fewer and len(duties) < 2:
        raise InputError("the schedule needs at least two duties before it can have one fewer")
    held = {d.name: d for d in duties if wish.only is not None and d.name not in wish.only and not d.locked}
    present = [replace(duty, locked=True) if duty.name in held else duty for duty in duties]
    kept = tuple(duty for duty in present if duty.locked or not wish.afresh)
    begin = Start(kept, wish.keep_price, blocking=scenario.now.schedule.blocking if kept else None)
    target = len(duties) - 1 if wish.fewer else problem.mode.target_duties
    problem = replace(
        problem, mode=replace(problem.mode, stop_at_lp=False, resume=False, target_duties=target)
    )
    found = scenario.home / FOUND
    if found.exists():
        found.replace(found.with_suffix(".old.json"))
    search = _Search(problem, options, begin, held, wish.fewer, found, connect)
    finish = partial(_finish, scenario, scenario.revision, wish.fewer)
    scenario.task = Task("solve", search.run, finish, options.time_limit)
    return scenario.task


def waiting(scenario: Scenario) -> Path | None:
    """The result of a search that has ended, if it has been neither taken nor discarded."""
    file = scenario.home / FOUND
    ended = not (scenario.task and scenario.task.running and scenario.task.kind == "solve")
    return scenario.folder.within(file) if ended and file.is_file() else None


def take(scenario: Scenario, file: Path) -> None:
    """Make a result that has waited the present schedule. The rules of its bound may have changed since."""
    scenario.store(scenario.judge(replace(read_schedule_json(file), lower_bound=None)), "Solve")
    file.unlink()


def _finish(scenario: Scenario, revision: str, at_any_cost: bool) -> str:
    """Take the result unless that would replace an edit, or a better schedule that it was meant to beat."""
    with scenario.current() as now:
        if not (file := scenario.folder.within(scenario.home / FOUND)).is_file():
            return NOTHING_YET
        if scenario.revision != revision:
            return "The scenario was changed during the search, so the result waits to be taken or discarded."
        found = scenario.judge(read_schedule_json(file))
        result, present = found.schedule, now.schedule
        saving = total_cost(present) - total_cost(result) if present.legal and not at_any_cost else inf
        if saving < -TOLERANCE or (present.legal and not result.legal):
            return "The result is worse than the present schedule, so it waits to be taken or discarded."
        bound_holds = found.boards == now.boards and not result.uncovered
        if result.lower_bound is None and bound_holds:
            found = replace(found, schedule=replace(result, lower_bound=present.lower_bound))
        scenario.store(found, "Solve")
        file.unlink()
    count = counted(len(result.duties), "duty", "duties")
    if saving <= TOLERANCE:
        return f"Nothing better was found than the present {count}."
    return f"Found {count}." + " Some work is left uncovered." * bool(result.uncovered)


@dataclass(frozen=True)
class _Search:
    """What the child does. `held` are the duties that are locked for this search alone, as they were."""

    problem: Problem
    options: Options
    start: Start
    held: dict[str, Duty]
    fewer: bool
    file: Path
    connect: Connect

    def run(self, parent: Parent) -> None:
        monitor = Keeper(parent, self._keep)
        try:
            with self.connect() as server:
                options = vars(self.options)
                result = api.solve(self.problem, **options, start=self.start, monitor=monitor, server=server)
        except InfeasibleError:
            if self.fewer:  # otherwise the nearest that was found is worth a look
                self.file.unlink(missing_ok=True)
            if not parent.cancelled():
                raise
        else:
            monitor.report(result.progress, result.schedule)

    def _keep(self, schedule: Schedule) -> None:
        if self.held or self.fewer:  # the bound was proved for less than the whole problem
            duties = tuple(self._released(duty) for duty in schedule.duties)
            schedule = replace(schedule, duties=duties, lower_bound=None)
        # What the search could not start from is no fault of its result, beside which a warning would stay.
        warnings = tuple(each for each in schedule.warnings if not each.endswith(STALE))
        write_file(self.file, schedule_to_json(replace(schedule, warnings=warnings)).encode())

    def _released(self, duty: Duty) -> Duty:
        was = self.held.get(duty.name)
        return replace(duty, locked=False, overridden=was.overridden) if was and duty.locked else duty
