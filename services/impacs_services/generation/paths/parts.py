"""Measures the parts that duties are made of, with the evaluator's own kernels: spells, gaps and ends."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.evaluator.judging import take_steps
from impacs.agreement.evaluator.measuring import SIGNS_OFF, SIGNS_ON, Tables, measure_reading, measure_work
from impacs.agreement.evaluator.tables import pack_steps
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import Step
from impacs.arrays import Floats, Ints, Records, Singles
from impacs.kernel import kernel
from impacs_services.generation.lookups import spell_reach
from impacs_services.generation.paths.symbols import Symbols, checks_of_parts, steps_at_end


class StepLists(NamedTuple):
    """Packed steps. Those of type k are from `firsts[k]` to `firsts[k + 1]`."""

    steps: Records
    ranges: Records
    firsts: Ints

    @classmethod
    def of(cls, lists: Iterable[Iterable[Step]]) -> "StepLists":
        """Pack a list of steps for each type."""
        listed = [list(each) for each in lists]
        steps, ranges = pack_steps([step for each in listed for step in each])
        return cls(steps, ranges, np.cumsum([0, *map(len, listed)]))


class Measured(NamedTuple):
    """For each of some parts, what it adds to each symbol, and a bit for each type that may have it."""

    symbols: Singles
    types: Ints


class Parts:
    """The spells and the ends of duties, measured once; and gaps, measured when they are asked for."""

    def __init__(self, evaluator: Evaluator, symbols: Symbols, longest: int) -> None:
        book, table = evaluator.book, evaluator.tables.pieces
        self._tables, self._columns = _eased(evaluator), np.array(symbols.measures, np.int64)
        self._room = len(evaluator.scratch()) + len(symbols.charges)
        steps = [kind.steps for kind in book.types]
        self._gap_checks = StepLists.of(checks_of_parts(book, each, whole_spells=False) for each in steps)

        counts = np.maximum(spell_reach(table, longest) - np.arange(len(table)), 0)
        self.first = np.repeat(np.arange(len(table)), counts)
        self.last = self.first + np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        spell_checks = StepLists.of(checks_of_parts(book, each, whole_spells=True) for each in steps)
        spells = self._measure(np.column_stack([self.first, self.last + 1]), 0, spell_checks)
        kept = (spells.types != 0) & (table["end"][self.last] > table["start"][self.first])
        self.first, self.last = self.first[kept], self.last[kept]
        self.spells = Measured(spells.symbols[kept], spells.types[kept])

        alone = np.column_stack([np.arange(len(table)), np.arange(1, len(table) + 1)])
        self._alone = self._measure(alone, 0, self._gap_checks).symbols
        ends = []
        for signs, end in ((SIGNS_ON, Trait.OF_FIRST_PIECE), (SIGNS_OFF, Trait.OF_LAST_PIECE)):
            signed = self._measure(
                alone, signs, StepLists.of(steps_at_end(book, each, symbols, end) for each in steps)
            )
            ends.append(Measured(signed.symbols - self._alone, signed.types))
        self.signing_on, self.signing_off = ends

    def gaps(self, before: Ints, after: Ints, meals: Ints) -> Measured:
        """A gap adds what the two pieces about it come to together, less what they come to alone."""
        both = self._measure(
            np.column_stack([before, before + 1, after, after + 1]), 0, self._gap_checks, meals
        )
        return Measured(both.symbols - self._alone[before] - self._alone[after], both.types)

    def _measure(self, ranges: Ints, signs: int, lists: StepLists, readings: Ints | None = None) -> Measured:
        spells = np.ascontiguousarray(ranges, np.int32).reshape(len(ranges), ranges.shape[1] // 2, 2)
        readings = np.zeros(len(spells), np.int64) if readings is None else readings.astype(np.int64)
        out = Measured(
            np.empty((len(spells), len(self._columns)), np.float32), np.zeros(len(spells), np.int64)
        )
        _measure_parts(self._tables, spells, readings, signs, lists, self._columns, np.zeros(self._room), out)
        return out


def _eased(evaluator: Evaluator) -> Tables:
    """A part does not know how far a break has got. So any pause that could complete one is taken to."""
    pauses = evaluator.pauses
    after_pause = pauses.after_pause.copy()
    firsts = sorted({*pauses.gauges["first_stage"].tolist(), len(after_pause)})
    for first, end in pairwise(firsts):
        after_pause[first:end] = np.minimum(after_pause[first:end].min(axis=0), 0)
    return evaluator.tables._replace(pauses=pauses._replace(after_pause=after_pause))


@kernel
def _measure_parts(
    t: Tables,
    spells: Ints,
    readings: Ints,
    signs: int,
    lists: StepLists,
    columns: Ints,
    m: Floats,
    out: Measured,
) -> None:
    for i in range(len(spells)):
        measure_work(t, spells[i], spells.shape[1], signs, m, t.no_log)
        measure_reading(t, spells[i], spells.shape[1], readings[i], m)
        for kind in range(len(lists.firsts) - 1):
            end = lists.firsts[kind + 1]
            if take_steps(lists.steps, lists.ranges, lists.firsts[kind], end, m) == end:
                out.types[i] |= 1 << kind
        for column in range(len(columns)):
            out.symbols[i, column] = m[columns[column]]
