"""Completes notional early and late duties, and selects the reliefs that they use."""

from collections.abc import Callable

import numpy as np

from impacs.agreement.roles import upper
from impacs.agreement.terms import DutyType
from impacs.arrays import Ints
from impacs.interrupt import stop_if_cancelled
from impacs.model.duties import Ranges
from impacs_services.selection.bands import Marking

TRIED_FOR_EACH_KEPT = 12


class Partners:
    """Spells that may complete a duty in some role: after its mealbreak if `forward`, or else before."""

    def __init__(
        self, marking: Marking, spells: Ints, role: Callable[[DutyType], bool], forward: bool
    ) -> None:
        self.marking, self.forward = marking, forward
        kinds, table = marking.rules.agreement.type, marking.rules.pieces.table
        self.kinds = [i for i, kind in enumerate(kinds) if role(kind)]
        self.longest_break = max(upper(kinds[i].max_mealbreak) for i in self.kinds)
        on, off = table[spells[:, 0]], table[spells[:, 1] - 1]
        # Backward times are negated, so the shortest break comes first either way; then the longest spell.
        times = on["start"] if forward else -off["end"]
        order = np.lexsort((on["start"] - off["end"], times))
        self.spells, self.times, self.boards = spells[order], times[order], on["board"][order]
        self.places = (on["start_place"] if forward else off["end_place"])[order]
        meals = marking.rules.pieces.gaps["min_mealbreak"]
        self.meals = meals if forward else meals.T

    def legal(self, stretch: Ranges) -> Ints:
        """Where the spells on other buses that make a legal duty with a stretch stand, the best first."""
        stop_if_cancelled()
        rules = self.marking.rules
        edge = rules.pieces.table[stretch[-1][1] - 1 if self.forward else stretch[0][0]]
        time, place = (
            (edge["end"], edge["end_place"]) if self.forward else (-edge["start"], edge["start_place"])
        )
        low, high = np.searchsorted(self.times, (time, time + self.longest_break + 1))
        rested = self.times[low:high] - time >= self.meals[place][self.places[low:high]]
        near = low + np.flatnonzero(rested & (self.boards[low:high] != edge["board"]))
        near = near[: TRIED_FOR_EACH_KEPT * max(self.marking.guidance.stretches_kept, 10)]
        duties = np.empty((len(near), len(stretch) + 1, 2), np.int32)
        duties[:, slice(0, -1) if self.forward else slice(1, None)] = stretch
        duties[:, -1 if self.forward else 0] = self.spells[near]
        legal: Ints = near[np.isfinite(rules.evaluator.costs(duties)[:, self.kinds, 0]).any(axis=1)]
        return legal

    def select_best(self, stretch: Ranges) -> bool:
        """Select the best spells, at most one a bus, and say whether there were any.

        On each bus, a spell between reliefs that are already selected comes before any other.
        """
        legal = self.legal(stretch)
        known = self.marking.selected[self.spells[legal]].all(axis=1)
        preferred = np.concatenate([legal[known], legal[~known]])
        best = np.sort(preferred[np.unique(self.boards[preferred], return_index=True)[1]])
        spells = self.spells[best[: self.marking.guidance.stretches_kept]]
        self.marking.select(spells.ravel().tolist())
        return len(spells) > 0
