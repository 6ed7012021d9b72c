"""The three branching strategies of thesis chapter 7.

Each names a set of duties whose values add up to a fraction. One branch rounds the sum down and the other
up. The thesis rounds up by banning rival duties, which can lose a schedule with over-cover; a row cannot.
"""

from collections.abc import Callable

import numpy as np

from impacs.arrays import Bools, Floats, Records
from impacs.model.duties import Duties
from impacs.problem import Branching

FRACTION = 1e-5

Strategy = Callable[[Records, Duties, Floats], Bools | None]


def fractional(values: Floats) -> Bools:
    """Which values are not whole."""
    return np.abs(values - np.round(values)) > FRACTION


def by_relief_time(pieces: Records, duties: Duties, values: Floats) -> Bools | None:
    """The duties that leave a bus at one relief (7.10).

    The day is settled from its two ends inwards, at the reliefs where the LP is most torn.
    """
    ends = duties.spells[:, :, 1]
    changeovers = np.bincount(ends.ravel(), np.repeat(values, ends.shape[1]), len(pieces) + 1)[1:]
    torn = np.flatnonzero(fractional(changeovers.astype(float)))
    if not len(torn):
        return None
    doubt = 0.5 - np.abs(changeovers[torn] % 1 - 0.5)
    chosen: Bools = (ends == 1 + torn[np.argmax(doubt * _outwardness(pieces)[torn])]).any(axis=1)
    return chosen


def by_constraint(pieces: Records, duties: Duties, values: Floats) -> Bools | None:
    """The duties that work both of two pieces, one of them as early or as late as can be (7.8)."""
    used, weights = duties[values > FRACTION], values[values > FRACTION]
    torn = np.flatnonzero(used[fractional(weights)].cover(len(pieces)))
    for piece in torn[np.argsort(-_outwardness(pieces)[torn], kind="stable")].tolist():
        together = used.cover(len(pieces), weights * _works(used, piece))
        if fractional(together).any():
            return _works(duties, piece) & _works(duties, int(np.argmin(np.abs(together % 1 - 0.5))))
    return None


def by_variable(pieces: Records, duties: Duties, values: Floats) -> Bools | None:
    """The one duty that is nearest to a whole value (7.4)."""
    torn = np.flatnonzero(fractional(values))
    if not len(torn):
        return None
    chosen: Bools = np.arange(len(values)) == torn[np.argmin(np.abs(values - np.round(values))[torn])]
    return chosen


# Where a strategy finds nothing to branch on, the next one does.
STRATEGIES: dict[Branching, tuple[Strategy, ...]] = {
    "relief": (by_relief_time, by_constraint, by_variable),
    "constraint": (by_constraint, by_variable),
    "variable": (by_variable,),
}


def node_rank(
    branching: Branching, root: float, parent: float, estimate: float, infeasibility: float
) -> float:
    """The node with the least rank is solved next (7.4, 7.9 and 7.11)."""
    if branching == "variable":
        return parent
    floor = root - 0.005 * abs(root)
    if branching == "constraint":
        return infeasibility * (parent - floor)
    return infeasibility**2 * (estimate - floor)


def _works(duties: Duties, piece: int) -> Bools:
    return np.asarray(((duties.spells[:, :, 0] <= piece) & (piece < duties.spells[:, :, 1])).any(axis=1))


def _outwardness(pieces: Records) -> Floats:
    """From 1 in the middle of the day to 3 at either end."""
    first, last = pieces["start"].min(), pieces["end"].max()
    outwardness: Floats = 1 + 2 * np.abs(pieces["start"] + pieces["end"] - first - last) / (last - first)
    return outwardness
