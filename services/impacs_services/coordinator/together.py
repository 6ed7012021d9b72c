"""Changes blocks and duties together, in rounds: blocks for the duties that they allow, then those duties."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from impacs.covering.budget import Budget
from impacs.errors import InfeasibleError
from impacs.interrupt import InterruptedSearchError
from impacs.model.schedule import Blocking, Schedule
from impacs.problem import Monitor, Options, Problem, Progress, Result, Start
from impacs.timetable.reblocking import groundwork_of, with_blocking
from impacs_services.coordinator.parts import rank

Crew = Callable[[Problem, Options, Start, Monitor], Result]
Reblock = Callable[[Problem, Options, Start, Monitor], Blocking]

FIRST = 0.15  # the share of the time limit for the duties on the cheapest blocks
BLOCKS, DUTIES = 0.65, 0.6  # the shares of the time that is left, for new blocks and then for their duties
# New blocks save about this much. Duties that are farther from their bound need the time more.
USUAL_SAVING, HASTY_BLOCKS = 0.007, 0.3
LEAST = 0.02  # of the time limit, for any search
MOST_ROUNDS = 4
TRIPS_A_SECOND = 50  # in a shorter time limit, two rough searches for duties lose more than new blocks save


class Together:
    """`crew` finds duties on a problem's blocks, and `reblock` other blocks from duties that it has reached.

    This is the monitor of both. It passes on a schedule only if its total is the best so far, and no bound,
    since each bound holds for one set of blocks alone.
    """

    def __init__(self, crew: Crew, reblock: Reblock, options: Options, monitor: Monitor) -> None:
        self._crew, self._reblock, self._options, self._monitor = crew, reblock, options, monitor
        self._clock = Budget(options.time_limit)
        self._best: Schedule | None = None

    def run(self, problem: Problem, start: Start) -> Result:
        """The best schedule, which is no worse than the first: that on the problem's own blocks."""
        if obstacle := self._obstacle(problem):
            result = self._crew(problem, self._options, start, self._monitor)
            found, warning = result.schedule, f"The blocks were not changed with the duties, as {obstacle}"
            return replace(result, schedule=found and replace(found, warnings=(*found.warnings, warning)))
        try:
            best = self._crew(problem, self._within(FIRST), start, self)
        except InfeasibleError:
            if self.cancelled():
                raise
            best = self._crew(problem, self._within(1), start, self)  # the limits may yet be met
        took = 0.0
        for number in range(MOST_ROUNDS):
            if self.cancelled() or self._left() <= took:
                break
            before = self._clock.seconds()
            best = self._better(best, partial(self._round, problem, start, number))
            took = self._clock.seconds() - before
        if not self.cancelled() and self._left() > LEAST * self._options.time_limit:
            best = self._better(best, partial(self._go_on, problem, start))
        return self._ended(best)

    def report(self, progress: Progress, best: Schedule | None) -> None:
        """Take the news of a search."""
        if best and (not self._best or rank(best) <= rank(self._best)):
            self._best = best
        self._monitor.report(self._progress(progress), best if best is self._best else None)

    def cancelled(self) -> bool:
        """Whether to stop now."""
        return self._monitor.cancelled()

    def _obstacle(self, problem: Problem) -> str:
        ground = groundwork_of(problem)
        if not ground.places.settings.blocks.add_dead_runs:
            return "blocks.add_dead_runs is false"
        if len(ground.trips) > TRIPS_A_SECOND * self._options.time_limit:
            return f"the time limit is too short: that needs over a second for each {TRIPS_A_SECOND} trips"
        return ""

    def _better(self, best: Result, search: Callable[[Schedule], Result | None]) -> Result:
        """The result of a search from the best schedule, unless that is worse or there is none."""
        with suppress(InfeasibleError, InterruptedSearchError):
            found = best.schedule and search(best.schedule)
            if best.schedule and found and found.schedule and rank(found.schedule) <= rank(best.schedule):
                return found
        return best

    def _round(self, problem: Problem, start: Start, number: int, best: Schedule) -> Result | None:
        if not (best.blocking and best.blocking.blocks) or best.blocking.breaches:  # as a saved LP's may be
            return None
        problem = with_blocking(problem, best.blocking)
        began, settled = self._clock.seconds(), best.gap is not None and best.gap < USUAL_SAVING
        options = self._within(BLOCKS if settled else HASTY_BLOCKS)
        options = replace(options, seed=options.seed ^ (257 * number))
        blocking = self._reblock(problem, options, Start(reached=best.duties), self)
        if self.cancelled() or blocking.blocks == best.blocking.blocks:
            return None
        problem = with_blocking(problem, replace(blocking, lower_bound=best.blocking.lower_bound))
        if problem.buses.blocking and problem.buses.blocking.breaches:
            return None
        now = self._clock.seconds()
        if settled and self._left() > 2 * (now - began):  # there may be time for another round
            options = self._within(DUTIES, max(FIRST * self._options.time_limit, now / (number + 1) / 2))
        else:
            options = self._within(1)
        return self._crew(problem, options, replace(start, reached=(), relaxation=None), self)

    def _go_on(self, problem: Problem, start: Start, best: Schedule) -> Result | None:
        if not best.blocking or best.gap == 0:
            return None
        start = replace(start, reached=best.duties, relaxation=None)
        result = self._crew(with_blocking(problem, best.blocking), self._within(1), start, self)
        found = result.schedule
        if found and found.legal and best.lower_bound:  # on the same blocks, that still holds
            bound = min(max(found.lower_bound or 0, best.lower_bound), found.objective)
            return replace(result, schedule=replace(found, lower_bound=bound))
        return result

    def _within(self, share: float, most: float = math.inf) -> Options:
        """The options for a search that has a share of the time that is left."""
        seconds = max(min(share * self._left(), most), LEAST * self._options.time_limit)
        return replace(self._options, time_limit=seconds)

    def _left(self) -> float:
        return self._options.time_limit - self._clock.seconds()

    def _ended(self, result: Result) -> Result:
        """A search that was stopped may have reported a better schedule than any that it returned."""
        if self._best and (not result.schedule or rank(self._best) < rank(result.schedule)):
            result = Result(self._best, None, result.progress)
        self._best = result.schedule
        bound = result.schedule.lower_bound if result.schedule else None
        return replace(result, progress=replace(self._progress(result.progress), lower_bound=bound))

    def _progress(self, progress: Progress) -> Progress:
        objective, duties = (self._best.objective, len(self._best.duties)) if self._best else (None, 0)
        return replace(
            progress, seconds=self._clock.seconds(), objective=objective, duties=duties, lower_bound=None
        )
