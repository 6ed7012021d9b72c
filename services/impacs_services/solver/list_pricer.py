"""Pricing switched off: the classic method chooses among the generated duties and no others."""

import numpy as np

from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Priced, Prices, permitted


class ListPricer:
    """Offers the LP the best of a fixed list. What it proves holds for that list alone."""

    def __init__(self, duties: Duties) -> None:
        self._duties = duties

    def price(self, prices: Prices) -> Priced:
        """Answer one request."""
        duties = self._duties[prices.allowed[self._duties.spells[:, 0, 0]] != 0]
        reduced = prices.reduced_costs(duties)
        below = np.flatnonzero(reduced < prices.threshold)
        below = below[permitted(duties[below], prices.allowed)]
        below = below[np.argsort(reduced[below], kind="stable")]
        least = float(reduced[below].min(initial=prices.threshold))
        if prices.effort == Effort.EVERY:
            return Priced(duties[below[: prices.most]], least, len(below) <= prices.most)
        ends = duties.spells[below].reshape(len(below), 2 * duties.spells.shape[1]).T
        best = np.concatenate([np.unique(column, return_index=True)[1] for column in ends])
        return Priced(duties[below[np.unique(best)]], least)
