"""Shares out the time after the first dives among the methods that improve the solution or the bound.

It is stride scheduling: each method's next turn comes later by its last turn's work over its share.
Counting work, not seconds, is what makes one seed always take the same course.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from impacs.covering import rounding
from impacs.covering.column_generation import converge
from impacs.covering.heuristics.fixed_count import FixedCountSearch
from impacs.covering.heuristics.lns import LargeNeighbourhoodSearch
from impacs.covering.heuristics.neighbourhood import Guide
from impacs.covering.incumbent import Incumbent
from impacs.covering.master import Master
from impacs.covering.search import bounding
from impacs.covering.search.workers import Workers
from impacs.covering.tree.branching import Strategy
from impacs.covering.tree.enumeration import Enumeration, Finding


class _Method(NamedTuple):
    share: float
    give: Callable[[], float | None]  # queues a task and says how much work it is; None if it must wait


class Portfolio:
    """`root` is the LP, and `rounded` the same with its count rounded up.

    `breadth` is the number of threads that the methods should try to keep busy.
    """

    def __init__(
        self,
        root: Master,
        rounded: Master,
        incumbent: Incumbent,
        workers: Workers,
        strategy: Strategy,
        rng: np.random.Generator,
        breadth: int,
    ) -> None:
        self._incumbent = incumbent
        self._workers = workers
        self._strategy = strategy
        self._rng = rng
        self._breadth = breadth
        self._parameters = root.context.parameters
        self._tuning = self._parameters.portfolio
        self._root = Guide(root, rng)
        self._at_count = Guide(rounded, rng)  # the LP with at least as many columns as the incumbent

        self._lns = LargeNeighbourhoodSearch(incumbent, self._parameters, rng)
        self._fixed_counts: dict[int, FixedCountSearch] = {}
        self._enumerations: dict[int, Enumeration] = {}
        self._rounded_count = rounding.whole_count(root)
        self._turns: Iterator[bounding.Turn] | None = bounding.turns(
            root, None if bounding.unfinished(root) else rounded, self._rounded_count, incumbent.value
        )
        self._ceiling = np.inf  # about the most that those turns can still prove
        self._tree_in_flight = False
        self._bound_in_flight = False

        self._next_turn: defaultdict[str, float] = defaultdict(float)
        self._now = 0.0  # on the scale of those turns
        self._work = 0.0  # all that has been given out
        self._count = 0  # of the incumbent
        self._work_before_count = 0.0  # that was given out before the incumbent came to this count

    @property
    def root(self) -> Master:
        """The LP, as near its optimum as it has come."""
        return self._root.master

    def give(self) -> None:
        """Queue the task whose turn it is; or, if that must wait for an earlier one, take a result."""
        if self._count != len(self._incumbent.columns):
            self._follow_count()
        methods = {**self._bounding_methods(), **self._heuristics(), **self._tree_methods()}
        name = min(methods, key=lambda name: self._next_turn[name])
        work = methods[name].give()
        if work is None:
            self._workers.take()
            return
        self._now = max(self._now, self._next_turn[name])
        self._next_turn[name] = self._now + work / methods[name].share
        self._work += work

    def _follow_count(self) -> None:
        """Follow the incumbent to its new number of columns."""
        root, tuning = self.root, self._tuning
        self._count = count = len(self._incumbent.columns)
        self._work_before_count = self._work
        self._fixed_counts.clear()
        if self._ceiling == np.inf and bounding.unfinished(root):
            return  # the LP itself is still moving
        if abs(self._at_count.master.covering.fewest - count) > tuning.guide_drift * count:
            self._at_count = Guide(converge(rounding.rounded_up(root, count), tuning.guide), self._rng)
        if (
            not root.slow_pricing
            and count == self._rounded_count - 1
            and count > root.count - tuning.count_error
        ):
            # A rough LP was just over a whole count, which needed no rounding up after all.
            self._rounded_count = count
            self._turns = bounding.turns(root, root, count, self._incumbent.value)
            self._ceiling = np.inf

    def _bounding_methods(self) -> dict[str, _Method]:
        tuning, bound = self._tuning, self._incumbent.bound
        if self._turns is None or self._bound_in_flight:
            return {}
        gap = self._incumbent.value - bound.value
        if bound.proved and self._ceiling - bound.value < tuning.worth_bounding * gap:
            return {}
        urgent = self._ceiling == np.inf or self._incumbent.covering.size <= self._parameters.tree.size
        share = tuning.bound if urgent else tuning.bound_when_large
        return {"bound": _Method(share, partial(self._give_bound, self._turns))}

    def _heuristics(self) -> dict[str, _Method]:
        tuning, count, lp = self._tuning, self._count, self._at_count.master
        open_counts = self._incumbent.open_counts().tolist()
        count_matters = lp.duals.fewest > tuning.count_matters * lp.objective / max(count, 1)
        methods = {}
        stalled = False
        if count_matters and count > 1 and count - 1 in open_counts:
            patience = tuning.stall_work * (count / tuning.stall_count) ** 2
            stalled = self._work - self._work_before_count > patience
            share = tuning.fewer_when_stalled if stalled else tuning.fewer
            if count - 1 < tuning.tight * self.root.count:
                share = tuning.fewer_when_tight
            methods["fewer"] = _Method(share, partial(self._give_fixed_count, self._root, count - 1))

        if count_matters:
            methods["lns at count"] = _Method(
                tuning.lns_at_count, partial(self._give_lns, self._at_count, True)
            )
        share = tuning.lns_when_count_matters if count_matters else tuning.lns
        methods["lns"] = _Method(share, partial(self._give_lns, self._root, False))

        if count in open_counts and 0 < count <= self._parameters.fixed_count.restart_count:
            # A column that will not go leaves slack, and with slack a fresh dive finds the best solutions.
            share = tuning.restart_when_count_matters if count_matters else tuning.restart
            if stalled:
                share = tuning.restart_when_stalled
            methods["restart"] = _Method(share, partial(self._give_fixed_count, self._at_count, count))
        return methods

    def _tree_methods(self) -> dict[str, _Method]:
        late = self._work > self._tuning.large_tree_work
        largest = self._parameters.tree.size if late else self._parameters.lp.simplex_size
        if self._tree_in_flight or self._incumbent.covering.size > largest:
            return {}
        for count in self._incumbent.open_counts().tolist():
            if count not in self._enumerations or not self._enumerations[count].stuck:
                return {"tree": _Method(self._tuning.tree, partial(self._give_tree, count))}
        return {}

    def _give_lns(self, guide: Guide, hold_count: bool) -> float:
        move = self._lns.propose(guide, hold_count)
        self._workers.give_part(move.part, partial(self._lns.take, move))
        return self._parameters.part.work(len(move.taken))

    def _give_fixed_count(self, guide: Guide, count: int) -> float | None:
        if count not in self._fixed_counts:
            self._fixed_counts[count] = FixedCountSearch(guide, count, self._incumbent)
        search = self._fixed_counts[count]
        if search.busy(self._breadth):
            return None
        move = search.propose()
        self._workers.give_part(move.part, partial(search.take, move))
        return self._parameters.part.work(len(move.taken))

    def _give_bound(self, turns: Iterator[bounding.Turn]) -> float:
        self._bound_in_flight = True
        self._workers.give(lambda: next(turns, None), partial(self._take_bound, turns))
        rounds = bounding.rounds_per_turn(self.root) * (
            self._tuning.slow_turn_work if self.root.slow_pricing else 1
        )
        return rounds * self._tuning.bound_round_work * self._parameters.part.work(self._count)

    def _take_bound(self, source: Iterator[bounding.Turn], turn: bounding.Turn | None) -> None:
        self._bound_in_flight = False
        if turn is None:
            if source is self._turns:
                self._turns = None
            return
        was_falling = self._ceiling == np.inf
        self._ceiling = turn.ceiling
        for line in turn.lines:
            self._incumbent.bound.add(line)
        if turn.root:
            self._root = Guide(turn.root, self._rng)
        if was_falling and bounding.unfinished(self.root):
            self._at_count = self._root
            self._follow_count()
        self._incumbent.report(news=True)

    def _give_tree(self, count: int) -> float:
        if count not in self._enumerations:
            self._enumerations[count] = Enumeration(self.root, count, self._strategy)
        self._tree_in_flight = True
        advance = partial(
            self._enumerations[count].advance, self._incumbent.value, self._incumbent.bound.margin
        )
        self._workers.give(advance, self._take_tree)
        return self._parameters.part.work(self._tuning.tree_turn_count)

    def _take_tree(self, finding: Finding) -> None:
        self._tree_in_flight = False
        self._incumbent.offer(finding.solution)
        self._incumbent.bound.add(finding.line)
        self._incumbent.bound.lift(finding.count, finding.least)
