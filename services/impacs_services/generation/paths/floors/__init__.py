"""The least that a duty of one type can cost, from the few things that dynamic programming can follow.

A relaxation follows one clock. A duty's pay is then at least an entry in a table, by its layer, spreadover
and clock, plus a sum along its path; and so is its penalty. The layer is the number of spells, and of one
kind of gap whose number is limited.

`clocks` chooses the clocks. `forms` takes the steps of a type for all the cells of a `grid` at once.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import Action, Step, TypeRules
from impacs.arrays import Bools, Floats, Ints, Singles
from impacs.model.travel import NO_WAY
from impacs_services.generation.paths.floors.clocks import Clocks
from impacs_services.generation.paths.floors.forms import UNBOUNDED, Cells
from impacs_services.generation.paths.floors.grid import Clock, Grid
from impacs_services.generation.paths.symbols import Symbols, upper_limits

MOST_CLOCKS = 2
_FINEST_CELL, _MOST_CELLS = 4, 256  # of spreadover
_SPELLS_TOLD_APART = 3  # where a duty may have any number; a limit on the schedule counts three or more
_MOST_COUNTED = 3


@dataclass(frozen=True, eq=False)
class Floors:
    """The relaxations of one type. A `move` is 1 for a spell, plus twice what it adds to the counter."""

    clocks: Floats  # [clock, symbol]
    slopes: Floats  # [pay or penalty, clock, symbol]
    tables: Singles  # [pay or penalty, clock, layer, cell of spreadover, minute of the clock]
    legal: Bools  # [clock, layer, cell, minute]
    cell: int  # minutes of spreadover
    max_spreadover: int
    counter: int | None  # a symbol
    spells: Ints  # of each layer
    next_layer: Ints  # [layer, move], or -1 if no legal duty lies that way
    unseen: frozenset[Step]  # charges that add nothing to any floor

    def summed(self) -> list[int]:
        """The symbols that must be right along every path."""
        used = self.clocks.any(axis=0) | self.slopes.any(axis=(0, 1))
        return [*np.flatnonzero(used).tolist(), *([] if self.counter is None else [self.counter])]


class _OneClock(NamedTuple):
    """One clock's share of these fields of `Floors`."""

    slopes: Floats
    tables: Singles
    legal: Bools


class FloorMaker:
    """Works out the floors of one type on one bus schedule."""

    def __init__(self, evaluator: Evaluator, kind: TypeRules, symbols: Symbols) -> None:
        self._evaluator, self._book, self._kind, self._symbols = evaluator, evaluator.book, kind, symbols
        self._limits = upper_limits(self._book, kind.steps)
        table = evaluator.tables.pieces
        signs_on, signs_off = table["start"] - table["sign_on"], table["end"] + table["sign_off"]
        latest = signs_off[table["sign_off"] < NO_WAY].max(initial=table["end"].max())
        day = latest - signs_on[table["sign_on"] < NO_WAY].min(initial=table["start"].min())
        self._longest = int(max(0, min(day, self._limits.get(M.SPREADOVER, day))))
        self._cell = max(_FINEST_CELL, self._longest // _MOST_CELLS + 1)
        self._counter, self._most_counted = self._choose_counter()
        self._most_spells = kind.most_spells or _SPELLS_TOLD_APART
        self._layers = [(k, c) for k in range(self._most_spells + 1) for c in range(self._most_counted + 1)]
        self._seen: set[Step] = set()
        self._lost_slopes = False

    def make(self) -> Floors:
        """One relaxation for the time that is paid; and a second where that one leaves much out."""
        choice = Clocks(self._evaluator, self._kind, self._symbols, self._longest)
        clocks = [choice.paid()]
        relaxed = [self._relax(clocks[0])]
        longest_day = _last(relaxed[0].legal.any(axis=(0, 1)))
        tangent = clocks[0]._replace(tangent=True) if self._lost_slopes else None
        if second := choice.limited(longest_day) or choice.uncapped() or tangent:
            clocks.append(second)
            relaxed.append(self._relax(second))
        width = 1 + max(_last(each.legal.any(axis=(0, 1))) for each in relaxed)
        legal = np.stack([_widened(each.legal, width) for each in relaxed])
        return Floors(
            np.array([clock.slopes for clock in clocks]),
            np.stack([each.slopes for each in relaxed], axis=1),
            np.stack([_widened(each.tables, width) for each in relaxed], axis=1),
            legal,
            self._cell,
            min(self._longest, self._cell * (1 + _last(legal.any(axis=(0, 1, 3))))),
            None if self._counter is None else self._symbols.index(self._counter),
            np.array([spells for spells, _ in self._layers]),
            self._next_layers(np.asarray(legal.any(axis=(2, 3)).all(axis=0))),
            frozenset(step for step in self._kind.steps if step.action == Action.ADD) - self._seen,
        )

    def _choose_counter(self) -> tuple[int | None, int]:
        """The count, other than of spells, with the lowest limit that the number of gaps does not imply."""
        gaps = (self._kind.most_spells or _MOST_COUNTED + 2) - 1
        ignored = {M.SPELLS} if max(self._kind.mealbreaks) else {M.SPELLS, M.MEALBREAKS}  # no arc is one
        counts = [
            (int(limit), measure)
            for measure, limit in self._limits.items()
            if measure not in ignored
            and self._book.has(measure, Trait.ADDITIVE | Trait.NUMBER)
            and 0 <= limit < gaps
        ]
        return min(counts)[::-1] if counts else (None, 0)

    def _relax(self, clock: Clock) -> _OneClock:
        shortest = np.arange(0, self._longest + 1, self._cell, dtype=float)[:, None]
        longest = np.minimum(shortest + self._cell - 1, self._longest)
        minutes = np.arange(clock.top + 1, dtype=float)[None, :]
        key = self._symbols.measures[clock.key]
        ranges: dict[int, tuple[Cells, Cells]] = {M.SPREADOVER: (shortest, longest)}
        exists: Cells = True
        if key == M.SPREADOVER:
            exists = (shortest <= minutes) & (minutes <= longest)
        elif clock.slopes[clock.key] > 0:
            ranges[key] = minutes, minutes
        else:  # the breaks are the spreadover less the clock
            fewest = self._longest - clock.top
            exists = fewest <= longest - minutes
            is_only_break = np.count_nonzero(clock.slopes) == 2
            ranges[key] = np.maximum(shortest - minutes, fewest) if is_only_break else 0.0, longest - minutes
        tables = np.zeros((2, len(self._layers), len(shortest), clock.top + 1), np.float32)
        legal, slopes = np.zeros(tables.shape[1:], bool), np.zeros((2, len(self._symbols)))
        for layer, (spells, counted) in enumerate(self._layers):
            if not spells:
                continue
            is_open = self._kind.most_spells is None and spells == self._most_spells
            known = ranges | {M.SPELLS: (float(spells), UNBOUNDED if is_open else float(spells))}
            if self._counter is not None:
                known[self._counter] = float(counted), float(counted)
            grid = Grid(self._book, self._symbols, clock, self._longest, known, minutes)
            done = grid.interpret(self._kind, self._seen)
            self._lost_slopes |= grid.lost_slopes
            legal[layer] = exists & ~np.asarray(done.illegal)
            for part, measure in enumerate((M.PAID, M.PENALTY)):
                least = done.values[measure].lower
                tables[part, layer], slopes[part] = least.constant, least.slopes
        return _OneClock(slopes, tables, legal)

    def _next_layers(self, may_end: Bools) -> Ints:
        moves = 2 * (self._most_counted + 2)
        following = np.full((len(self._layers), moves), -1, np.int32)
        ends = [end for end, ok in zip(self._layers, may_end, strict=True) if ok]
        for layer, (spells, counted) in enumerate(self._layers):
            for move in range(moves):
                more = spells + move % 2
                after = more if self._kind.most_spells else min(more, self._most_spells), counted + move // 2
                if any(after[0] <= end[0] and after[1] <= end[1] for end in ends):
                    following[layer, move] = self._layers.index(after)
        return following


def _last(flags: Any) -> int:
    return int(np.flatnonzero(flags).max(initial=0))


def _widened(table: NDArray[Any], width: int) -> NDArray[Any]:
    wide = np.zeros((*table.shape[:-1], width), table.dtype)
    wide[..., : table.shape[-1]] = table[..., :width]
    return wide
