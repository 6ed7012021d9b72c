"""What the rulebook tells the pricers of each measure, held against duties, their beginnings and their parts.

A wrong trait would make a false bound.
"""

from functools import cache
from itertools import combinations_with_replacement
from math import prod
from random import Random

import numpy as np
import pytest

from impacs.agreement.evaluator.judging import explain_duty
from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rules import Rules
from impacs.model.travel import NO_WAY
from tests.support import contracts
from tests.support.plain_rules import agreement, random_ranges, simple_buses

SEEDS = range(40)


class Measurer:
    """Measures any spells. A part is measured by tables in which signing on or off takes no time."""

    def __init__(self, rules):
        self.evaluator, self.book = rules.evaluator, rules.evaluator.book
        self.tables = {}
        for on, off in ((1, 1), (1, 0), (0, 1), (0, 0)):
            pieces = self.evaluator.tables.pieces.copy()
            pieces["sign_on"] *= on
            pieces["sign_off"] *= off
            self.tables[on, off] = self.evaluator.tables._replace(pieces=pieces)

    def __call__(self, ranges, reading=0, on=0, off=0):
        m, tables = self.evaluator.scratch(), self.tables[on, off]
        effects = np.zeros(len(self.book.types[0].steps))
        explain_duty(tables, np.array(ranges, np.int32), reading, 0, m, tables.no_log, effects)
        return m[: len(self.book.measures)]

    def having(self, traits, without=Trait.NONE):
        return np.array([traits in each.traits and not without & each.traits for each in self.book.measures])

    def assert_all(self, holds, among, *context):
        wrong = [self.book.measures[i].name for i in np.flatnonzero(among & ~holds)]
        assert not wrong, (wrong, *context)


@cache
def sample(seed):
    """Duties of up to four spells, each with a reading of its gaps and its measures."""
    rules, random = contracts.random_rules(seed), Random(seed)
    measure, duties = Measurer(rules), []
    for ranges in random_ranges(rules.pieces, seed, 25, spells=(1, 2, 2, 3, 3, 4), minutes=(120, 300, 500)):
        reading = random.randrange(1 << len(ranges) - 1) * rules.evaluator.tables.has_mealbreaks
        whole = measure(ranges, reading, 1, 1)
        if whole[M.SPREADOVER] < NO_WAY / 2:
            duties.append((ranges, reading, whole))
    return measure, duties


@pytest.mark.parametrize("seed", SEEDS)
def test_a_whole_duty(seed):
    """Only an optional measure is ever lacking, only a signed one negative, and none is above its ceiling."""
    measure, duties = sample(seed)
    ceilings = [i if each.ceiling is None else each.ceiling for i, each in enumerate(measure.book.measures)]
    for ranges, reading, whole in duties:
        measure.assert_all(~np.isnan(whole), ~measure.having(Trait.OPTIONAL), ranges)
        measure.assert_all(~(whole < 0), ~measure.having(Trait.SIGNED), ranges)
        measure.assert_all(~(whole > whole[ceilings]), True, ranges)
        first, last = ranges[0][0], ranges[-1][1] - 1
        for piece, trait in ((first, Trait.OF_FIRST_PIECE), (last, Trait.OF_LAST_PIECE)):
            alone = measure([(piece, piece + 1)], reading, 1, 1)
            measure.assert_all(alone == whole, measure.having(trait), ranges)


@pytest.mark.parametrize("seed", SEEDS)
def test_beginnings(seed):
    """From its first spells, without signing off, a measure moves only as its traits and `settles` allow."""
    measure, duties = sample(seed)
    settles = np.array([each.settles for each in measure.book.measures])
    for ranges, reading, whole in duties:
        for count in range(1, len(ranges) + 1):
            begun = measure(ranges[:count], reading, on=1)
            known, settled = ~np.isnan(begun), begun[M.SPREADOVER] > settles
            measure.assert_all(whole >= begun, known & measure.having(Trait.NEVER_FALLS), ranges, count)
            steady = settled | measure.having(Trait.NEVER_RISES)
            measure.assert_all(whole <= begun, known & steady, ranges, count)


@pytest.mark.parametrize("seed", SEEDS)
def test_parts(seed):
    """Any run of spells bounds the whole duty, even when cut short, unless the measure needs whole spells."""
    (measure, duties), random = sample(seed), Random(seed)
    for ranges, reading, whole in duties:
        for i, j in combinations_with_replacement(range(len(ranges)), 2):
            cut = [list(each) for each in ranges[i : j + 1]]
            cut[0][0] = random.randrange(*cut[0])
            cut[-1][1] = random.randrange(*cut[-1]) + 1
            for spells, without in ((ranges[i : j + 1], Trait.NONE), (cut, Trait.WHOLE_SPELLS)):
                part = measure(spells, reading >> i)
                known = ~np.isnan(part)
                below, above = (
                    measure.having(t, without) for t in (Trait.AT_LEAST_ANY_PART, Trait.AT_MOST_ANY_PART)
                )
                measure.assert_all(whole >= part, known & below, ranges, spells)
                measure.assert_all(whole <= part, known & above, ranges, spells)


@pytest.mark.parametrize("seed", SEEDS)
def test_eased_spans(seed):
    """Where each pause that could complete a break does, a span of some spells bounds that of the duty."""
    measure, duties = sample(seed)
    eased, pauses = Measurer(contracts.random_rules(seed)), measure.evaluator.pauses
    table = pauses.after_pause.copy()
    for row, gauge in zip(pauses.gauges, measure.book.gauges.values(), strict=True):
        stages = table[row["first_stage"] :][
            : prod(each.stages for each in gauge.breaks) * bool(gauge.breaks)
        ]
        stages[:] = np.where((stages < 0).any(axis=0), -1, 0)
    eased.tables[0, 0] = eased.tables[0, 0]._replace(pauses=pauses._replace(after_pause=table))
    for ranges, reading, whole in duties:
        for i, j in combinations_with_replacement(range(len(ranges)), 2):
            part = eased(ranges[i : j + 1], reading >> i)
            measure.assert_all(whole >= part, measure.having(Trait.AT_LEAST_ANY_PART_EASED), ranges, i, j)


@pytest.mark.parametrize("seed", SEEDS)
def test_sums(seed):
    """An additive measure is the sum of what signing on, each spell, each gap and signing off add."""
    measure, duties = sample(seed)
    for ranges, reading, whole in duties:
        first, last = [(ranges[0][0], ranges[0][0] + 1)], [(ranges[-1][1] - 1, ranges[-1][1])]
        total = measure(first, on=1) - measure(first) + measure(last, off=1) - measure(last)
        total += sum(measure([spell]) for spell in ranges)
        for k in range(len(ranges) - 1):
            a, b = (ranges[k][1] - 1, ranges[k][1]), (ranges[k + 1][0], ranges[k + 1][0] + 1)
            total += measure([a, b], reading >> k) - measure([a]) - measure([b])
        measure.assert_all(total == whole, measure.having(Trait.ADDITIVE), ranges)


def test_an_earlier_pause_can_shorten_a_span():
    """Two pauses of 20 make a break, so the last two spells alone drive longer without one than all three."""
    terms = agreement("""
        spells.mealbreaks = false
        type = [{ name = "duty" }]
        span = [{ name = "wheel", count = "driving", breaks = [{ parts = [20, 20] }] }]
        clause = [{ name = "break", require.wheel.at_most = "2:30" }]
    """)
    measure = Measurer(Rules(simple_buses(A="6:00 6:10", B="6:30 8:30", C="8:50 10:50"), terms))
    (wheel,) = measure.book.gauges
    assert (measure([(0, 1), (1, 2), (2, 3)])[wheel], measure([(1, 2), (2, 3)])[wheel]) == (130, 240)
    assert not measure.book.has(wheel, Trait.AT_LEAST_ANY_PART)
