"""Solves the independent parts of a problem within one time limit: a week's days, or a day's garages.

The parts are dealt into lanes, one for each place that can search. The lanes run side by side, and each
shares the whole time limit among its parts by their sizes.
"""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from statistics import fmean
from threading import Lock
from typing import Protocol

from impacs.errors import ImpacsError, InfeasibleError, InputError
from impacs.interrupt import InterruptedSearchError
from impacs.model.schedule import Schedule, total_cost
from impacs.problem import Monitor, Options, Problem, Progress, Result, Start

_LEAST_SHARE = 0.1  # of its fair time, which a part gets even if those before it have overrun
_MERGING_SHARE = 0.025  # of the time may go on merging the best so far
_SKETCH_SECONDS = 0.1  # a search completes its first schedule however short its time is
_SOON = 5  # seconds: within such a time limit, sketches would only add to the work
_COUNTERS = ("lp_iterations", "nodes", "duties_priced", "parts")


@dataclass(frozen=True)
class Part:
    """A problem of its own, with a name that no other part has. Time is shared out by `size`.

    Its objective counts `times` over. One that `follows` another part is solved after it, and starts
    from what `start_from` makes of that part's schedule, whose blocks it keeps. One that is `sketched`
    gets a rough schedule at the outset if it has to wait, so that the whole soon has one. One that has a
    `fallback` does not fail the others if it is infeasible: that makes a schedule of its best, and the cause.
    """

    name: str
    problem: Problem
    start: Start = field(default_factory=Start)
    size: float = 1
    times: int = 1
    follows: str = ""
    start_from: Callable[[Schedule], Start] = lambda found: Start(found.duties, blocking=found.blocking)
    sketched: bool = False
    fallback: Callable[[Schedule | None, str], Schedule] | None = None


Merge = Callable[[Mapping[str, Result], Progress], Result]


class Places(Protocol):
    """Where parts are solved: on threads of this process, or as jobs of their own."""

    def places(self) -> int:
        """How many parts can search at once."""

    def solve_part(self, part: Part, options: Options, places: int, monitor: Monitor) -> Result:
        """Take a part through the whole pipeline, with so many of the places to itself."""


def solve_parts(
    where: Places, parts: Sequence[Part], merge: Merge, options: Options, monitor: Monitor
) -> Result:
    """Solve the parts and merge their results, which are given by name with the sum of their progress.

    The best schedules so far are merged too, once every part has one. A search that is stopped may lack
    some parts. If a part fails, the others are stopped and its error is raised. So it is if all fall back.
    """
    places = where.places()
    lanes = _deal(parts, places)
    run = _Run(where, parts, merge, options, monitor)
    with ThreadPoolExecutor(len(lanes), "lane") as pool:
        solving = [
            pool.submit(copy_context().run, run.solve_lane, lane, share)
            for lane, share in zip(lanes, _shares(lanes, places), strict=True)
        ]
    for each in solving:
        each.result()
    return run.result()


def rank(schedule: Schedule) -> tuple[int, int, float]:
    """Orders the schedules of one problem, the best first: by breaches, by uncovered work, then by total."""
    breaches = len(schedule.breaches) + sum(bool(duty.breaches) for duty in schedule.duties)
    uncovered = sum(max(each.spell.end - each.spell.start, 1) for each in schedule.uncovered)
    return breaches, uncovered, total_cost(schedule)


def demerit(result: Result) -> tuple[float, ...]:
    """Orders the results of one problem: more days before fewer, and then by the sum of their ranks."""
    schedules = [result.schedule] if result.schedule else list(result.days.values())
    return -len(schedules), *map(sum, zip(*map(rank, schedules), strict=True))


def _size(parts: Iterable[Part]) -> float:
    return sum(part.size for part in parts)


def _deal(parts: Sequence[Part], places: int) -> list[list[Part]]:
    """Longest processing time first (Graham, 1969). A part stays behind the one that it follows.

    A lane takes its small parts first, so that the time which they do not need goes to the large ones.
    """
    families: list[list[Part]] = []
    for part in parts:
        if part.follows:
            next(each for each in families if part.follows in {p.name for p in each}).append(part)
        else:
            families.append([part])
    lanes: list[list[Part]] = [[] for _ in range(min(places, len(families)))]
    for family in sorted(families, key=_size, reverse=True):
        min(lanes, key=lambda lane: (_size(lane), len(lane)))[:0] = family
    return lanes


def _shares(lanes: Sequence[Sequence[Part]], places: int) -> list[int]:
    """Each lane has a place, and each spare one goes to the lane with most work for a place."""
    shares = [1] * len(lanes)
    for _ in range(places - len(lanes)):
        shares[max(range(len(lanes)), key=lambda i: _size(lanes[i]) / shares[i])] += 1
    return shares


class _Run:
    """The state of all the parts, which the lanes share."""

    def __init__(
        self, where: Places, parts: Sequence[Part], merge: Merge, options: Options, monitor: Monitor
    ) -> None:
        self._where, self._merge, self._options, self._monitor = where, merge, options, monitor
        self._times = {part.name: part.times for part in parts}
        self._lock = Lock()
        self._latest: dict[str, Result] = {}
        self._sketches: dict[str, Result] = {}  # those that their search proper has yet to match
        self._running: set[str] = set()
        self._seconds = 0.0  # of the lane that has searched longest; a wait for a solver does not count
        self._unmerged, self._next_merge = False, 0.0
        self._failure: BaseException | None = None
        self._infeasible: dict[str, BaseException] = {}  # the errors of the parts that fell back

    def solve_lane(self, lane: Sequence[Part], places: int) -> None:
        """Solve some parts in turn. Each is expected to overrun its share as those before it did."""
        limit, spent, overruns = self._options.time_limit, 0.0, list[float]()
        for part in (part for part in lane[1:] if part.sketched and limit > _SOON):
            spent += self._sketch(part, places, spent)
        for i, part in enumerate(lane):
            if self._failure:
                return
            if self.cancelled() and part.name in self._latest and self._latest[part.name].schedule:
                continue
            fair = limit * part.size / _size(lane)
            left = limit - spent - fmean(overruns or [0]) * len(lane[i:])
            seconds = max(left * part.size / _size(lane[i:]), _LEAST_SHARE * fair)
            try:
                task = self._started(part, replace(self._options, time_limit=seconds))
                result = self._where.solve_part(*task, places, _OfPart(self, part.name, spent))
                self.take(part.name, result, spent, finished=True)
                spent += result.progress.seconds
                overruns.append(max(0, result.progress.seconds - seconds))
            except InfeasibleError as error:
                spent += self._fall_back(part, error, spent)
            except BaseException as error:
                self._fail(part, error)

    def take(self, name: str, result: Result, spent: float, finished: bool = False) -> None:
        """Note the state of a part that began after `spent` seconds, and report that of the whole."""
        with self._lock:
            # A search that runs its course has the last word, as it may pay more to keep present duties.
            is_last_word = finished and not self.cancelled()
            sketch = self._sketches.get(name)
            if sketch and not is_last_word and demerit(sketch) < demerit(result):
                self._latest[name] = _standing_in(sketch, result.progress)
            else:
                self._sketches.pop(name, None)
                known = self._latest.get(name, result)
                self._latest[name] = replace(result, schedule=result.schedule or known.schedule)
                self._unmerged |= result.schedule is not None
            self._seconds = max(self._seconds, spent + result.progress.seconds)
            (self._running.discard if finished else self._running.add)(name)
            progress = self._progress()
            self._monitor.report(progress, self._best(progress))

    def cancelled(self) -> bool:
        """Whether the parts are to stop."""
        return self._failure is not None or self._monitor.cancelled()

    def result(self) -> Result:
        """The whole, once the lanes have ended."""
        if self._failure:
            raise self._failure
        if len(self._infeasible) == len(self._times):
            raise self._infeasible[next(iter(self._times))]
        found = {name: each for name, each in self._latest.items() if each.schedule or each.relaxation}
        if not found:
            raise InterruptedSearchError
        return self._merge(found, self._progress())

    def _sketch(self, part: Part, places: int, spent: float) -> float:
        """Returns the seconds taken. Limits that cannot be met in so short a time may yet be met in more."""
        options = replace(self._options, time_limit=_SKETCH_SECONDS)
        sketch = replace(part, name=f"{part.name}, in rough")
        try:
            result = self._where.solve_part(sketch, options, places, _OfSketch(self, part.name, spent))
            self.take(part.name, result, spent, finished=True)
        except InfeasibleError:
            with self._lock:
                self._running.discard(part.name)
        except BaseException as error:
            self._fail(part, error)
        with self._lock:
            drawn = self._latest.get(part.name)
            if drawn and drawn.schedule:
                self._sketches[part.name] = drawn
        return drawn.progress.seconds if drawn else 0.0

    def _best(self, progress: Progress) -> Schedule | None:
        """The whole so far, if it is new and every part has a schedule. A large one is slow to merge."""
        began, found = time.monotonic(), sum(bool(each.schedule) for each in self._latest.values())
        if not self._unmerged or found < len(self._times) or began < self._next_merge:
            return None
        best = self._merge(self._latest, progress).schedule
        self._unmerged, self._next_merge = False, began + (time.monotonic() - began) / _MERGING_SHARE
        return best

    def _started(self, part: Part, options: Options) -> tuple[Part, Options]:
        leader = self._latest.get(part.follows)
        if not (leader and leader.schedule) or part.follows in self._infeasible:
            return part, options
        return replace(part, start=part.start_from(leader.schedule)), replace(options, blocks="keep")

    def _fall_back(self, part: Part, error: InfeasibleError, spent: float) -> float:
        """Returns the seconds that the part took."""
        if not part.fallback or self.cancelled():
            self._fail(part, error)
            return 0.0
        best = self._latest.get(part.name, Result(None, None, Progress("")))
        kept = part.fallback(best.schedule, str(error))
        if not kept.legal:  # or else its sketch has succeeded
            self._infeasible[part.name] = _named(error, part.name)
        progress = replace(
            best.progress, objective=kept.objective, duties=len(kept.duties), lower_bound=kept.lower_bound
        )
        self.take(part.name, Result(kept, None, progress), spent, finished=True)
        return progress.seconds

    def _fail(self, part: Part, error: BaseException) -> None:
        """A part that was told to stop may have nothing to give, and the others still count."""
        with self._lock:
            self._running.discard(part.name)
            if not (isinstance(error, InfeasibleError) and self.cancelled()):
                self._failure = self._failure or _named(error, part.name)

    def _progress(self) -> Progress:
        """No objective is below zero, so the bounds of some parts are a bound on them all."""
        each = [(self._times[name], result.progress) for name, result in self._latest.items()]
        objectives = [times * p.objective for times, p in each if p.objective is not None]
        bounds = [times * p.lower_bound for times, p in each if p.lower_bound is not None]
        whole = len(objectives) == len(self._times)
        phases = (f"{name}: {self._latest[name].progress.phase}" for name in sorted(self._running))
        return Progress(
            ", ".join(phases) or "between searches",
            self._seconds,
            sum(objectives) if whole else None,
            sum(times * p.duties for times, p in each) if whole else 0,
            sum(bounds) if bounds else None,
            *(sum(getattr(p, counter) for _, p in each) for counter in _COUNTERS),
        )


@dataclass
class _OfPart:
    """The Monitor of one part."""

    run: _Run
    name: str
    spent: float

    def report(self, progress: Progress, best: Schedule | None) -> None:
        self.run.take(self.name, Result(best, None, progress), self.spent)

    def cancelled(self) -> bool:
        return self.run.cancelled()


class _OfSketch(_OfPart):
    """Stops a search once it has covered the work. Left to itself it would finish a dive, which is slow."""

    covered = False

    def report(self, progress: Progress, best: Schedule | None) -> None:
        super().report(progress, best)
        self.covered |= bool(best and not best.uncovered)

    def cancelled(self) -> bool:
        return self.covered or super().cancelled()


def _standing_in(sketch: Result, progress: Progress) -> Result:
    """A sketch, with the progress of the search proper. That one's bound may be for other blocks."""
    rough = sketch.schedule
    assert rough
    has_own_blocks = rough.blocking and rough.blocking.blocks
    if not has_own_blocks and rough.legal and progress.lower_bound is not None:
        rough = replace(rough, lower_bound=min(progress.lower_bound, rough.objective))
    bound = rough.lower_bound if has_own_blocks else progress.lower_bound
    progress = replace(progress, objective=rough.objective, duties=len(rough.duties), lower_bound=bound)
    return Result(rough, None, progress)


def _named(error: BaseException, name: str) -> BaseException:
    """The same error, saying which part it came from."""
    if isinstance(error, InputError):
        return type(error)(replace(fault, cause=f"{name}: {fault.cause}") for fault in error.faults)
    if isinstance(error, ImpacsError):
        error.args = (f"{name}: {error}",)
    return error
