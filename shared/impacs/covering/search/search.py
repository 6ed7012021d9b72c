"""The course of a search: a first solution, the LP, dives, and then the portfolio until the time is up."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from impacs.covering import rounding
from impacs.covering.bound import Line
from impacs.covering.column_generation import Stop, converge, optimum, priced_exactly, prove, suits_simplex
from impacs.covering.columns import Columns
from impacs.covering.context import Context
from impacs.covering.heuristics.diving import dive
from impacs.covering.heuristics.greedy import complete, greedy
from impacs.covering.heuristics.neighbourhood import Guide
from impacs.covering.heuristics.repair import repair
from impacs.covering.incumbent import Incumbent
from impacs.covering.master import Master
from impacs.covering.parameters import Accuracy, Pace
from impacs.covering.search.bounding import unfinished
from impacs.covering.search.portfolio import Portfolio
from impacs.covering.search.workers import Workers
from impacs.covering.tree.branching import Strategy


class Search:
    """One search of one problem, whose steps are to be taken in order. The incumbent holds what it finds.

    It is finished when no solution can be better than the incumbent by more than the share `gap`.
    """

    def __init__(self, incumbent: Incumbent, context: Context, seed: int, gap: float = 0.0) -> None:
        self.incumbent = incumbent
        self._covering = incumbent.covering
        self.context = context
        self._tuning = context.parameters.search
        self._rng = np.random.default_rng(seed % 2**64)
        self._gap = gap

    def finished(self) -> bool:
        """Whether the time is up, or the incumbent is proved good enough."""
        return self.context.budget.expired() or not len(self.incumbent.open_counts(self._gap))

    def start(self, given: Columns, known: Columns, must_cover: bool = False) -> None:
        """Find a first solution: the better of the given one and a greedy choice of known columns."""
        covering, incumbent = self._covering, self.incumbent
        incumbent.report("start")
        if len(given):
            incumbent.offer(complete(covering, given, self.context))
        incumbent.offer(complete(covering, greedy(covering, known, disjoint=True), self.context))
        # Under hard rows, elements are more often left for want of room, which only the LP can make.
        if must_cover and covering.most is None and not any(row.hard for row in covering.rows):
            guide = Guide(Master.begin(covering, self.context, incumbent.columns), self._rng)
            left_before = np.inf
            while 0 < (left := covering.left(incumbent.columns).sum()) < left_before:
                incumbent.offer(repair(covering, incumbent.columns, guide))
                left_before = left

    def solve_root(self, known: Columns, deadline: float = 1.0) -> Master:
        """The LP, from some known columns, as near its optimum as it comes by this share of the time.

        With a deadline before the end, a large LP is left rough, to be finished beside the first dive.
        """
        covering, incumbent, budget = self._covering, self.incumbent, self.context.budget

        def enough(master: Master) -> bool:
            incumbent.bound.add(master.line)
            incumbent.report("lp")
            late = budget.used() > deadline and master.objective < np.inf
            return late or (deadline < 1 and self._tailing_off(master))

        incumbent.report("lp")
        columns = Columns.join(incumbent.columns, known[: self._tuning.known_per_row * covering.size])
        root = Master.begin(covering, self.context, columns).solved()
        if deadline < 1 and not suits_simplex(root):
            root = converge(root, self._tuning.rough_root, enough)
        else:
            root = optimum(root, enough)
        incumbent.bound.add(root.line)
        if deadline >= 1:
            incumbent.bound.add(rounding.cheapest_column(root))
        return root

    def finish_root(self, root: Master, workers: Workers, diving: bool = True) -> Master:
        """Take a rough LP to its optimum, and meanwhile dive from it for a first good solution.

        With slow pricing it goes only part of the way, so that heuristics can run beside the rest.
        """
        tuning = self._tuning
        self.incumbent.report("dive")
        solved = [root]
        rough = not suits_simplex(root)
        if rough:
            accuracy = tuning.slow_root if root.slow_pricing else tuning.first_bound
            self._give_lp(workers, partial(prove, root, accuracy), solved)
        # Where pricing is slow, one hasty dive is all that the time allows.
        paces = tuning.first_dives[:1] if unfinished(root) else tuning.first_dives
        self._give_dives(workers, root, paces if diving else ())
        if not rough and root.line is None:  # it was stopped before any pricing had proved a bound
            workers.give(lambda: priced_exactly(root).line, self.incumbent.bound.add)
        workers.give(partial(rounding.cheapest_column, root), self.incumbent.bound.add)
        if rough:
            workers.take()
            root = solved[-1]
            if unfinished(root):
                self._give_lp(workers, partial(prove, root, tuning.slow_root), solved)
                self._give_dives(workers, root, tuning.slow_dives if diving else ())
            else:
                self._give_lp(workers, partial(self._finish, root, tuning.large_root), solved)
        workers.drain()
        return solved[-1]

    def round_up(self, root: Master, workers: Workers, diving: bool = True) -> Master:
        """The LP with its count rounded up, unless the portfolio must finish it first. Meanwhile, dive."""
        solved = [root]
        if not self.finished() and not unfinished(root):
            rounded = rounding.rounded_up(root, rounding.whole_count(root))
            self._give_lp(workers, partial(self._finish, rounded, self._tuning.large_rounded), solved)
            self._give_dives(workers, root, self._tuning.second_dives if diving else ())
            workers.drain()
        return solved[-1]

    def improve(
        self,
        root: Master,
        rounded: Master,
        workers: Workers,
        strategy: Strategy,
        enough: Callable[[], bool] = lambda: False,
    ) -> Master:
        """Improve the solution and the bound until the search is finished, or the caller has had `enough`.

        Returns the LP, which may be nearer its optimum.
        """
        incumbent, tuning = self.incumbent, self._tuning
        # A problem that the tree may prove takes the same course on any number of threads.
        breadth = 1 if suits_simplex(root) else workers.threads
        large = len(incumbent.columns) >= tuning.large_count
        in_flight = max(tuning.in_flight_when_large if large else tuning.in_flight, breadth + 1)
        portfolio = Portfolio(root, rounded, incumbent, workers, strategy, self._rng, breadth)
        while not self.finished() and not enough():
            incumbent.report("search")
            portfolio.give()
            if len(workers) >= in_flight:
                workers.take()
        if self.context.budget.expired():
            workers.wind_up()
        return portfolio.root

    def _finish(self, master: Master, if_large: Accuracy, stop: Stop) -> Master:
        """The LP's optimum; or for a large one, whose bound the portfolio goes on with, nearly so."""
        if self._covering.size > self.context.parameters.tree.size:
            return converge(master, if_large, stop)
        return optimum(master, lambda state: stop(state) or self._tailing_off(state))

    def _tailing_off(self, master: Master) -> bool:
        """Whether more rounds of simplex would cost much pricing, and prove little more."""
        slow = master.slow_pricing and suits_simplex(master)
        return slow and master.proved_by(master.line, self._tuning.slow_simplex_gap)

    def _give_lp(self, workers: Workers, solve: Callable[[Stop], Master], solved: list[Master]) -> None:
        """Queue an LP, whose result goes on the end of `solved`, and whose lines go to the bound."""
        lines: list[Line | None] = []

        def note(master: Master) -> bool:
            lines.append(master.line)
            return False

        def take(master: Master) -> None:
            solved.append(master)
            for line in (*lines, master.line):
                self.incumbent.bound.add(line)
            self.incumbent.report(news=True)

        workers.give(partial(solve, note), take)

    def _give_dives(self, workers: Workers, master: Master, paces: Iterable[Pace]) -> None:
        for pace in paces:
            workers.give(partial(self._dive, master, pace, self._rng.spawn(1)[0]), self.incumbent.offer)

    def _dive(self, master: Master, pace: Pace, rng: np.random.Generator) -> Columns | None:
        solution = dive(master, pace, rng)
        return None if solution is None else repair(self._covering, solution, Guide(master, rng))
