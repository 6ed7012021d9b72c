"""Fixed lines by the covering engine's dives, of the whole week and of parts of a roster."""

from collections.abc import Callable
from functools import partial

import numpy as np

from impacs.arrays import Ints
from impacs.covering.heuristics.diving import dive
from impacs.covering.heuristics.lns import LargeNeighbourhoodSearch
from impacs.covering.heuristics.neighbourhood import Guide
from impacs.covering.incumbent import Incumbent
from impacs.covering.master import Master
from impacs.covering.parameters import Pace
from impacs.covering.search.workers import Workers
from impacs_services.solver.rosters.fixed_lines.columns import columns_of_draft, draft_of_columns
from impacs_services.solver.rosters.fixed_lines.relaxation import Relaxation
from impacs_services.solver.rosters.formulation.drafts import Draft
from impacs_services.solver.rosters.keeper import Keeper

_PACE = Pace(0.1)
_MENDING_PARTS = 60  # that may be solved to bring a dive to its numbers of lines
_IN_FLIGHT = 3  # parts, on any number of threads, so that a seed takes one course
_LAST_LP_SHARE = 0.9  # of the time limit


class Diver:
    """Each dive is held to a number of lines in each class, which makes its LP far tighter."""

    def __init__(
        self, keeper: Keeper, relaxation: Relaxation, rng: np.random.Generator, threads: int
    ) -> None:
        self._keeper = keeper
        self._relaxation = relaxation
        self._rng = rng
        self._threads = threads

    def dive(self, counts: Ints) -> Draft | None:
        """A legal roster with these numbers of lines, if one is found. The keeper is offered it."""
        master = self._relaxation.held_to(counts, _LAST_LP_SHARE)
        best = Incumbent(master.covering, feasible_first=False)
        with Workers(master.context, 1, idle=self._keeper.report) as workers:
            workers.give(partial(dive, master, _PACE, self._rng), best.offer)
            workers.drain()
        if not len(best.columns):
            return None

        def whole() -> bool:
            return len(best.columns) == counts.sum() and not master.covering.broken(best.columns)

        self._solve_parts(master, best, _MENDING_PARTS, whole)
        return draft_of_columns(self._keeper.form, best.columns) if whole() else None

    def improve(self, draft: Draft, parts: int) -> None:
        """Solve so many parts of a legal roster again, and offer the keeper the result."""
        columns = columns_of_draft(self._keeper.form, draft)
        if len(columns):
            counts = np.bincount(columns.kind, minlength=len(self._keeper.form.classes))
            master = self._relaxation.held_to(counts, _LAST_LP_SHARE)
            best = Incumbent(master.covering, feasible_first=False)
            best.offer(columns)
            self._solve_parts(master, best, parts, lambda: False)

    def _solve_parts(self, master: Master, best: Incumbent, parts: int, enough: Callable[[], bool]) -> None:
        keeper = self._keeper
        search = LargeNeighbourhoodSearch(best, master.context.parameters, self._rng)
        guide = Guide(master, self._rng)
        with Workers(master.context, self._threads, idle=keeper.report) as workers:
            while not enough() and not keeper.finished() and (parts or len(workers)):
                if parts and len(workers) < _IN_FLIGHT:
                    move = search.propose(guide, hold_count=False)
                    workers.give_part(move.part, partial(search.take, move))
                    parts -= 1
                else:
                    workers.take()
                    keeper.glimpse(best.value, lambda: draft_of_columns(keeper.form, best.columns))
        keeper.offer(draft_of_columns(keeper.form, best.columns))
