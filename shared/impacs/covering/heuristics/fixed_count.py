"""Searches for a better solution with a set number of columns, most often one fewer than the incumbent has.

The slack that could save a column is spread over the whole solution, so no one part holds enough of it. A
trial solution therefore keeps to the count, and leaves some elements uncovered at a price. Parts are solved
again to leave fewer, and an element that stays out grows dearer until an easier one is left in its place.
Route minimisation with an ejection pool (Nagata and Bräysy, 2009) does the like for vehicles.
"""

from dataclasses import replace

import numpy as np

from impacs.covering.columns import Columns
from impacs.covering.heuristics.neighbourhood import Guide
from impacs.covering.heuristics.parts import InFlight, Move
from impacs.covering.incumbent import Incumbent


class FixedCountSearch:
    """One trial solution of at most `count` columns, guided by an LP with about as many."""

    def __init__(self, guide: Guide, count: int, incumbent: Incumbent) -> None:
        lp, covering, best = guide.master, incumbent.covering, incumbent.columns
        tuning = lp.context.parameters.fixed_count
        self._guide = guide
        self._count = count
        self._incumbent = incumbent
        self._tuning = tuning
        self._in_flight = InFlight(lp.context.parameters.part)
        self._restarts: list[Move] = []  # those of the moves in flight that take the whole trial
        self._completing = False  # whether the last move was a completion; they alternate with the others
        self._may_restart = count <= tuning.restart_count

        # What one more column would cost, less what the LP would pay to be rid of one.
        self._column_worth = max(lp.objective / max(lp.count, 1) - lp.duals.fewest, 1.0)
        fee = tuning.fee if self._may_restart else tuning.fee_without_restarts
        prices = tuning.markup * lp.duals.elements.clip(0) + fee * self._column_worth
        self._at_first_prices = replace(
            covering,
            fewest=min(lp.covering.fewest, count),
            most=count,
            uncovered=np.minimum(prices, covering.uncovered),
        )
        self._at_present_prices = self._at_first_prices

        self._trial = best[np.argsort(lp.reduced_costs(best), kind="stable")[:count]]
        self._least = np.inf  # the least value of the trial at the first prices, since it last started
        fewer = count < len(best)
        self._full_patience = tuning.patience if fewer else tuning.patience_at_same_count
        self._patience = self._full_patience if fewer else 0

    def busy(self, breadth: int) -> bool:
        """Whether another move would only compete with those in flight, given `breadth` threads."""
        room = max(self._tuning.least_in_flight, self._count // self._tuning.largest_part, breadth // 2)
        return len(self._in_flight.moves) >= room

    def propose(self) -> Move:
        """The next move: a part of the trial, or all of it if it has stalled."""
        spare = len(self._trial) < self._count < len(self._incumbent.columns)
        self._completing = spare and not self._completing
        if self._completing:
            move = self._completion()
        elif self._patience <= 0 and self._may_restart:
            self._patience = self._full_patience
            leeway = self._tuning.restart_leeway * self._column_worth
            move = self._guide.move(self._at_first_prices, self._trial, list(range(len(self._trial))), leeway)
            self._restarts.append(move)
        else:
            self._patience -= 1
            leeway = self._tuning.leeway * self._column_worth
            move = self._guide.move(self._at_present_prices, self._trial, self._choose_part(), leeway)
        self._in_flight.moves.append(move)
        return move

    def take(self, move: Move, new: Columns | None) -> None:
        """Take the result of a move's part."""
        self._in_flight.moves.remove(move)
        if restarted := move in self._restarts:
            self._restarts.remove(move)
            self._at_present_prices = self._at_first_prices
        if new is not None:
            changed = move.applied(self._trial, new)
            self._incumbent.offer(changed)
            self._consider(changed, restarted)
        self._raise_prices()

    def _completion(self) -> Move:
        """A small part that pays the true price for what it leaves, and so uses a column that is to spare.

        At the trial's own prices, leaving a few elements is cheaper than adding a column for them.
        """
        covering = replace(self._at_first_prices, uncovered=self._incumbent.covering.uncovered)
        uncovered, free = np.flatnonzero(covering.left(self._trial)), np.ones(len(self._trial), bool)
        which = self._guide.grow(self._trial, [], uncovered, self._tuning.completion_count, free)
        return self._guide.move(covering, self._trial, which, leeway=0.0)

    def _choose_part(self) -> list[int]:
        tuning, rng = self._tuning, self._guide.rng
        largest = np.clip(tuning.part_share * self._count, tuning.least_largest_part, tuning.largest_part)
        count = int(largest * tuning.part_spread ** rng.random())
        uncovered = rng.permutation(np.flatnonzero(self._at_first_prices.left(self._trial)))
        free = self._in_flight.free(self._trial, count)
        wasteful = int(tuning.wasteful_share * count)
        seeds = self._guide.wasteful(self._trial, free, wasteful, tuning.waste_power)
        return self._guide.grow(self._trial, seeds, np.tile(uncovered, tuning.uncovered_weight), count, free)

    def _consider(self, changed: Columns, restarted: bool) -> None:
        """Make it the trial unless it is much worse, and note whether it is progress."""
        tuning, present = self._tuning, self._at_present_prices
        if (
            restarted
            or present.value(changed) < present.value(self._trial) + tuning.leeway * self._column_worth
        ):
            self._trial = changed
        value = self._at_first_prices.value(changed)
        if restarted or value < self._least - tuning.progress * present.typical_cost:
            self._least = value
            self._patience = self._full_patience

    def _raise_prices(self) -> None:
        """Let earlier rises fade, and raise the price of each element that is still uncovered."""
        tuning, first = self._tuning, self._at_first_prices
        rises = tuning.fade * (self._at_present_prices.uncovered - first.uncovered)
        rises += tuning.rise * self._column_worth * first.left(self._trial)
        prices = np.minimum(first.uncovered + rises, self._incumbent.covering.uncovered)
        self._at_present_prices = replace(first, uncovered=prices)
