"""Large neighbourhood search (Shaw, 1998): lowers the incumbent's value by solving parts of it again.

It is adaptive (Ropke and Pisinger, 2006): each size of part gets some of the work, and more for what it has
lately gained. The caller solves the parts, so that several can be in flight.
"""

from dataclasses import replace

import numpy as np

from impacs.covering.columns import Columns
from impacs.covering.heuristics.neighbourhood import Guide
from impacs.covering.heuristics.parts import InFlight, Move
from impacs.covering.incumbent import Incumbent
from impacs.covering.parameters import Parameters


class LargeNeighbourhoodSearch:
    """Proposes moves from the incumbent, and offers it their results."""

    def __init__(self, incumbent: Incumbent, parameters: Parameters, rng: np.random.Generator) -> None:
        self._incumbent = incumbent
        self._tuning = parameters.lns
        self._rng = rng
        self._in_flight = InFlight(parameters.part)
        self._counts = np.array(parameters.lns.counts)
        # These three have an entry for each count.
        self._work = np.array([parameters.part.work(count) for count in parameters.lns.counts])
        self._gained = np.zeros(len(self._counts))
        self._spent = self._work.copy()

    def propose(self, guide: Guide, hold_count: bool) -> Move:
        """The next move. Holding the number of columns up gives its part a tighter LP."""
        solution, covering = self._incumbent.columns, self._incumbent.covering
        count = self._choose_count()
        uncovered = self._rng.permutation(np.flatnonzero(covering.left(solution)))
        free = self._in_flight.free(solution, count)
        seeds = guide.wasteful(solution, free, count=1, power=1.0)
        which = guide.grow(solution, seeds, uncovered[: self._tuning.uncovered_seeds], count, free)
        if hold_count:
            covering = replace(covering, fewest=max(covering.fewest, len(solution)))
        move = guide.move(covering, solution, which, self._tuning.leeway * covering.typical_cost)
        self._in_flight.moves.append(move)
        return move

    def take(self, move: Move, new: Columns | None) -> None:
        """Take the result of a move's part."""
        incumbent, tuning = self._incumbent, self._tuning
        self._in_flight.moves.remove(move)
        before = incumbent.value
        if new is not None:
            incumbent.offer(move.applied(incumbent.columns, new), ties=True)
        most_credit = tuning.most_credit * incumbent.covering.typical_cost
        choice = np.searchsorted(self._counts, len(move.taken))
        self._gained *= tuning.memory
        self._gained[choice] += np.clip(before - incumbent.value, 0, most_credit)
        self._spent = np.maximum(self._spent * tuning.memory, self._work)
        self._spent[choice] += self._work[choice]

    def _choose_count(self) -> int:
        """Each count's share of the work is its own rate of gain plus the mean rate."""
        rates = self._gained / self._spent
        odds = (rates + (rates.mean() or 1.0)) / self._work
        odds[1:] *= self._counts[:-1] < len(self._incumbent.columns)  # one that takes them all is enough
        return int(self._rng.choice(self._counts, p=odds / odds.sum()))
