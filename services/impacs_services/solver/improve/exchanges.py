"""SWAP, MOVE and SWAP3 (8.2 to 8.4). Each looks only at changes that touch a `fresh` duty."""

from typing import NamedTuple

import numpy as np

from impacs.arrays import Bools, Ints
from impacs_services.solver.improve.joining import Sums
from impacs_services.solver.improve.worksheet import Worksheet

MOST_PAIRS = 150_000  # beyond this, portions are exchanged only with those nearest in time


class Portions(NamedTuple):
    """Runs of spells: the duty that each is in, the run, the rest of that duty, and the run's middle time."""

    place: Ints
    taken: Ints
    rest: Ints
    time: Ints
    tail: Bools  # whether the run ends its duty


def swap(sheet: Worksheet, fresh: Bools) -> None:
    """Exchange a portion of one duty for a portion of another."""
    p = _portions(sheet, single=False)
    i, j = _near(p.time, fresh[p.place], p.time, np.zeros(len(p.time), bool))
    a, b = p.place[i], p.place[j]
    # To exchange two tails is to exchange the heads.
    keep = ((a < b) | ~fresh[b]) & ~(p.tail[i] & p.tail[j])
    i, j = i[keep], j[keep]
    sheet.exchange([a[keep], b[keep]], [Sums(p.rest, i, p.taken, j), Sums(p.rest, j, p.taken, i)])


def move(sheet: Worksheet, fresh: Bools) -> None:
    """Move a changeover to the relief before it or after it."""
    p = _portions(sheet, single=True)
    spells = p.taken.sum(axis=1)
    a, b = _changeovers(sheet, p, spells)
    keep = fresh[p.place[a]] | fresh[p.place[b]]
    a, b = np.tile(a[keep], 2), np.tile(b[keep], 2)
    relief = spells[a, 1] + np.repeat([-1, 1], len(a) // 2)
    sides = [_with(p, a, spells[a, 0], relief), _with(p, b, relief, spells[b, 1])]
    sheet.exchange([p.place[a], p.place[b]], sides)


def swap3(sheet: Worksheet, fresh: Bools) -> None:
    """Give two adjoining spells to a third duty as one, and share a spell of that duty between theirs."""
    p = _portions(sheet, single=True)
    spells, table = p.taken.sum(axis=1), sheet.rules.pieces.table
    a, b = _changeovers(sheet, p, spells)
    on, off = table["start"][spells[a, 0]], table["end"][spells[b, 1] - 1]
    short = off - on <= sheet.limits.spell
    a, b, times = a[short], b[short], (on + off)[short] // 2
    pair, c = _near(times, fresh[p.place[a]] | fresh[p.place[b]], p.time, fresh[p.place])
    a, b = a[pair], b[pair]
    keep = (p.place[c] != p.place[a]) & (p.place[c] != p.place[b]) & (spells[c, 1] - spells[c, 0] > 1)
    a, b, c = a[keep], b[keep], c[keep]
    legal = sheet.possible([_with(p, c, spells[a, 0], spells[b, 1])])[0]
    inside = spells[c[legal], 1] - spells[c[legal], 0] - 1
    a, b, c = (each[legal].repeat(inside) for each in (a, b, c))
    relief = spells[c, 0] + 1 + _counting(inside)
    sides = [
        _with(p, a, spells[c, 0], relief),
        _with(p, b, relief, spells[c, 1]),
        _with(p, c, spells[a, 0], spells[b, 1]),
    ]
    sheet.exchange([p.place[a], p.place[b], p.place[c]], sides)


def _portions(sheet: Worksheet, single: bool) -> Portions:
    """Every spell; or every head, every tail and every run of one or two spells, short of a whole duty."""
    spells, counts, table = sheet.duties.spells, sheet.duties.spell_counts(), sheet.rules.pieces.table
    k = np.arange(spells.shape[1])
    low, high, count = k[None, :, None], k[None, None, :], counts[:, None, None]
    wanted = (low <= high) & (high < count)
    if single:
        wanted &= low == high
    else:
        wanted &= ((low == 0) | (high == count - 1) | (high - low < 2)) & (
            (high - low < count - 1) | (count == 1)
        )
    place, first, last = np.nonzero(wanted)
    taken = spells[place] * ((first[:, None] <= k) & (k <= last[:, None]))[:, :, None]
    time = (table["start"][spells[place, first, 0]] + table["end"][spells[place, last, 1] - 1]) // 2
    return Portions(place, taken, spells[place] - taken, time, (last == counts[place] - 1) & (first > 0))


def _changeovers(sheet: Worksheet, p: Portions, spells: Ints) -> tuple[Ints, Ints]:
    """The spells that hand a bus over to another duty, and the spells that take it."""
    opens = sheet.rules.pieces.table["opens"]
    taker = np.full(len(opens) + 1, -1)
    on_road = np.flatnonzero(~opens[spells[:, 0]])
    taker[spells[on_road, 0]] = on_road
    b = taker[spells[:, 1]]
    a = np.flatnonzero((b >= 0) & (p.place != p.place[b]))
    return a, b[a]


def _with(p: Portions, which: Ints, first: Ints, end: Ints) -> Sums:
    """The duties of these spells, with another spell in the place of each; it may be empty."""
    spells = np.stack([first, end], axis=1) * (first < end)[:, None]
    return Sums(p.rest, which, spells[:, None], np.arange(len(which)))


def _near(times: Ints, fresh: Bools, others: Ints, others_fresh: Bools) -> tuple[Ints, Ints]:
    """Each of `times` paired with all `others`, or the nearest that MOST_PAIRS allows, if either is fresh."""
    width = min(len(others), max(20, MOST_PAIRS // max(1, len(times))))
    order = np.argsort(others, kind="stable")
    low = np.clip(np.searchsorted(others[order], times) - width // 2, 0, len(others) - width)
    # A second copy of the list, of the fresh alone, serves the times that are not fresh.
    before = len(order) + np.concatenate([[0], others_fresh[order].cumsum()])
    first, sizes = (
        np.where(fresh, low, before[low]),
        np.where(fresh, width, before[low + width] - before[low]),
    )
    listed = np.concatenate([order, order[others_fresh[order]]])
    return np.arange(len(times)).repeat(sizes), listed[first.repeat(sizes) + _counting(sizes)]


def _counting(sizes: Ints) -> Ints:
    """0, 1, 2 and so on, starting again for each size."""
    numbers: Ints = np.arange(sizes.sum()) - (sizes.cumsum() - sizes).repeat(sizes)
    return numbers
