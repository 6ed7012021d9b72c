"""Looks for duties around given pieces of work, knowing nothing of the rules but what `Rules` answers."""

from collections.abc import Iterator

import numpy as np

from impacs.agreement.rules import Rules
from impacs.arrays import Bools, Ints
from impacs.model.duties import Duties, Ranges
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty

_SPELL_COUNTS = (1, 2, 2, 2, 2, 3, 3, 4)
_SPELL_MINUTES = (120, 240, 300, 300, 360, 660)  # a spell's length is drawn below one of these
_GAP_MINUTES = (30, 75, 75, 150, 330, 600)
_GARAGE_APART = 1 << 14
_BOARD_APART = 1 << 24


def legal_duties(rules: Rules, wanted: Bools) -> Duties:
    """Legal duties for as many of the wanted pieces as a short random search can reach."""
    sampler, wanted, found = _Sampler(rules.pieces, 0), wanted.copy(), [Duties.of()]
    for tries in (1_000, 4_000, 10_000, 20_000, 20_000, 20_000):
        if not len(left := np.flatnonzero(wanted)):
            break
        duties = rules.cheapest(sampler.around(np.repeat(left, min(max(tries // len(left), 8), 5_000))))
        found.append(duties[np.isfinite(duties.paid)])
        wanted &= found[-1].cover(len(wanted)) == 0
    return Duties.join(*found)


def nearest_duty(rules: Rules, piece: int) -> Duty:
    """The duty with this piece that breaks the rules least, of those met in a short descent."""
    drawn = _Sampler(rules.pieces, piece).around(np.full(24, piece))
    starts = [[(a, b) for a, b in spells if b] for spells in drawn.tolist()]
    garages = rules.pieces.garages
    pairs = (each for each in starts if len(each) == 2 and garages[each[0][0]] == garages[each[1][0]])
    starts = [[(piece, piece + 1)], *pairs][:8]
    kinds = range(len(rules.agreement.type_names))
    judged = [(rules.judge(ranges, kind), ranges, kind) for ranges in starts for kind in kinds]
    judged.sort(key=lambda each: _distance(each[0]))
    return min((_descend(rules, piece, *each) for each in judged[:3]), key=_distance)


def _distance(duty: Duty) -> float:
    """Minutes from being legal, with an hour for each rule, since some excesses are only counts."""
    return sum(60 + breach.excess for breach in duty.breaches)


def _descend(rules: Rules, piece: int, duty: Duty, ranges: Ranges, kind: int) -> Duty:
    for _ in range(8):
        for moved in _moves(rules.pieces, ranges, piece):
            if _distance(other := rules.judge(moved, kind)) < _distance(duty):
                duty, ranges = other, moved
                break
        else:
            break
    return duty


def _moves(pieces: Pieces, ranges: Ranges, piece: int) -> Iterator[Ranges]:
    """The duties that keep the piece and move one end of a spell by one relief opportunity."""
    board = pieces.table["board"]
    for k, (first, end) in enumerate(ranges):
        low, high = pieces.board_starts[board[first] : board[first] + 2]
        for a, b in ((first + 1, end), (first, end - 1), (first - 1, end), (first, end + 1)):
            if low <= a < b <= high and (a <= piece < b or not first <= piece < end):
                yield [*ranges[:k], (a, b), *ranges[k + 1 :]]


class _Sampler:
    """Draws duties of likely shapes by adding spells before and after a first one."""

    def __init__(self, pieces: Pieces, seed: int) -> None:
        self._pieces, self._random = pieces, np.random.default_rng(seed)
        self._board = pieces.table["board"]
        # Each garage's day comes long after the last, so that the next spell is one of the same garage.
        days = np.unique(pieces.garages, return_inverse=True)[1] * _GARAGE_APART
        self._start, self._end = pieces.table["start"] + days, pieces.table["end"] + days
        self._offset = self._board.astype(np.int64) * _BOARD_APART  # makes times rise along the table
        self._by_start, self._by_end = (np.argsort(t, kind="stable") for t in (self._start, self._end))

    def around(self, seeds: Ints) -> Ints:
        """For each seed, a packed duty that works that piece."""
        n = len(seeds)
        length = self._below(_SPELL_MINUTES, n)
        first = self._back(seeds, length * self._random.choice([0, 0.3, 0.6, 1], n))
        spells = np.zeros((n, max(_SPELL_COUNTS), 2), np.int32)
        spells[:, 0] = np.column_stack([first, np.maximum(self._forward(first, length), seeds + 1)])
        wanted, counts = self._random.choice(_SPELL_COUNTS, n), np.ones(n, np.int64)
        for k in range(1, max(_SPELL_COUNTS)):
            later = self._random.random(n) < 0.5
            self._append(spells, counts, np.flatnonzero((wanted > k) & later))
            self._prepend(spells, counts, np.flatnonzero((wanted > k) & ~later))
        return spells

    def _append(self, spells: Ints, counts: Ints, rows: Ints) -> None:
        free = self._end[spells[rows, counts[rows] - 1, 1] - 1] + self._below(_GAP_MINUTES, len(rows))
        place = np.searchsorted(self._start[self._by_start], free) + self._random.integers(4, size=len(rows))
        rows, first = rows[place < len(self._start)], self._by_start[place[place < len(self._start)]]
        end = self._forward(first, self._below(_SPELL_MINUTES, len(rows)))
        spells[rows, counts[rows]] = np.column_stack([first, end])
        counts[rows] += 1

    def _prepend(self, spells: Ints, counts: Ints, rows: Ints) -> None:
        free = self._start[spells[rows, 0, 0]] - self._below(_GAP_MINUTES, len(rows))
        place = np.searchsorted(self._end[self._by_end], free) - self._random.integers(1, 5, len(rows))
        rows, last = rows[place >= 0], self._by_end[place[place >= 0]]
        first = self._back(last, self._below(_SPELL_MINUTES, len(rows)))
        spells[rows, 1:] = spells[rows, :-1]
        spells[rows, 0] = np.column_stack([first, last + 1])
        counts[rows] += 1

    def _below(self, limits: tuple[int, ...], n: int) -> Ints:
        """Random minutes, more often long than short."""
        minutes: Ints = (self._random.choice(limits, n) * np.sqrt(self._random.random(n))).astype(np.int64)
        return minutes

    def _forward(self, first: Ints, minutes: Ints) -> Ints:
        """The end of the longest spell from `first` within the minutes; it has at least one piece."""
        until = self._offset[first] + self._start[first] + minutes
        end: Ints = np.maximum(np.searchsorted(self._offset + self._end, until, "right"), first + 1)
        return end

    def _back(self, last: Ints, minutes: Ints) -> Ints:
        since = self._offset[last] + self._end[last] - minutes
        first: Ints = np.minimum(np.searchsorted(self._offset + self._start, since), last)
        return first
