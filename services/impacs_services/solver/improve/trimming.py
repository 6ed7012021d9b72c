"""Changes to one duty at a time: it gives up work that another does too, or stays with its bus."""

from collections.abc import Iterator

import numpy as np

from impacs.arrays import Bools
from impacs.model.duties import Ranges
from impacs_services.solver.improve.worksheet import Worksheet

Cut = tuple[list[tuple[int, int]], list[int]]  # the spells that are left, and the pieces that go


def cut_over_cover(sheet: Worksheet, fresh: Bools) -> None:
    """Make the best cut in each `fresh` duty."""
    lengths = sheet.rules.pieces.lengths
    spare = sheet.duties.cover(len(lengths)) + sheet.covered - 1
    shared = spare > 0
    cuts = [
        (place, left, gone)
        for place in np.flatnonzero(sheet.duties.total(shared) * fresh).tolist()
        for left, gone in _cuts(sheet.duties.ranges(place), shared)
    ]
    if not cuts:
        return
    spells = np.zeros((len(cuts), sheet.duties.spells.shape[1] + 1, 2), np.int32)
    for row, (_, left, _) in zip(spells, cuts, strict=True):
        row[: len(left)] = np.reshape(left, (-1, 2))
    places = np.array([place for place, _, _ in cuts])
    minutes = np.array([lengths[gone].sum() for _, _, gone in cuts], float)
    for change in sheet.offers(places, sheet.typed(spells), np.arange(len(cuts)), minutes):
        _, _, gone = cuts[change.number]
        if spare[gone].min() > 0 and sheet.make(change):
            spare[gone] -= 1


def keep_the_bus(sheet: Worksheet, fresh: Bools) -> None:
    """In each `fresh` duty, make one spell of two that run on along a board, if that costs no more."""
    if not sheet.rules.agreement.pause:  # then a break must lie between two spells
        return
    spells, opens = sheet.duties.spells, sheet.rules.pieces.table["opens"]
    runs_on = (spells[:, 1:, 0] == spells[:, :-1, 1]) & (spells[:, 1:, 1] > 0) & ~opens[spells[:, 1:, 0]]
    places, gaps = np.nonzero(runs_on & fresh[:, None])
    if not len(places):
        return
    joined = np.zeros_like(spells[places])
    for row, place, gap in zip(joined, places, gaps, strict=True):
        row[:-1] = np.delete(spells[place], gap + 1, axis=0)
        row[gap, 1] = spells[place, gap + 1, 1]
    for change in sheet.offers(places, sheet.typed(joined), np.arange(len(places))):
        sheet.make(change)


def _cuts(ranges: Ranges, spare: Bools) -> Iterator[Cut]:
    """Each run of spare pieces out of one spell; and, if all the duty's work is spare, all of it."""
    for k, (first, end) in enumerate(ranges):
        for a in range(first, end):
            for b in range(a + 1, end + 1):
                if not spare[b - 1]:
                    break
                left = [part for part in ((first, a), (b, end)) if part[0] < part[1]]
                yield [*ranges[:k], *left, *ranges[k + 1 :]], list(range(a, b))
    pieces = [piece for first, end in ranges for piece in range(first, end)]
    if spare[pieces].all():
        yield [], pieces
