"""The rules on blocks and forbidden sequences, as one automaton that reads a cycle's days in turn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from impacs.arrays import Ints
from impacs.errors import InputError
from impacs.roster.model import OFF, WORK
from impacs.roster.terms import BlockRule, RosterRules

LONGEST_BLOCK = 28  # days that are counted in a rota
MOST_NODES = 100_000


class Automaton(NamedTuple):
    """From a node, a day leads to `following[node, symbol]`, and breaks `faults[node, symbol]` rules.

    Symbol 0 is a day off. A node depends on only so many of the last days, so that going round a cycle
    from any node soon repeats itself. `recent` has bit 0 set if the last day was worked, and bit 1 if the
    one before it was.
    """

    following: Ints
    faults: Ints
    recent: Ints


class Memory(NamedTuple):
    """What the rules need to know of the days so far."""

    runs: tuple[int, ...]  # the days so far in a block of each rule
    begun: frozenset[tuple[str, ...]]  # what would complete a forbidden sequence


class DayReader:
    """Reads days one by one. Every block that is longer than `longest` days counts as endless."""

    def __init__(
        self, blocks: Sequence[BlockRule], forbidden: Sequence[tuple[str, ...]], longest: float = np.inf
    ) -> None:
        self.start = Memory((0,) * len(blocks), frozenset())
        self._forbidden = forbidden
        # For each rule: its word, its fewest days, its most, and the length from which days are not counted.
        self._limits = []
        for block in blocks:
            fewest = min(block.at_least, longest + 2)
            most = np.inf if block.at_most is None else min(block.at_most, longest)
            counted = min(fewest, longest + 1) if block.at_most is None else most
            self._limits.append((block.of, fewest, most, int(counted)))

    def step(self, memory: Memory, day: str) -> tuple[Memory, int]:
        """The memory after a day "off" or of a type of duty, and how many rules that day breaks."""
        words = (OFF,) if day == OFF else (WORK, day)
        runs, faults = [], 0
        for run, (word, fewest, most, counted) in zip(memory.runs, self._limits, strict=True):
            faults += run >= most if word in words else 0 < run < fewest
            runs.append(min(run + 1, counted) if word in words else 0)
        rests = {rest[1:] for rest in (*memory.begun, *self._forbidden) if rest[0] in words}
        return Memory(tuple(runs), frozenset(rests - {()})), faults + (() in rests)


def automaton(rules: RosterRules, types: Sequence[str]) -> Automaton:
    """Symbols 1 and up are the `types`, and the last is any other. It passes no cycle that breaks a rule.

    It is exact for fixed lines. In a rota it also refuses a block that a rule limits to more than
    LONGEST_BLOCK days, and that is longer than that.
    """
    longest = LONGEST_BLOCK if rules.pattern == "rotating" else 6
    return _tabled(DayReader(rules.block, [each.sequence for each in rules.forbid], longest), types)


def lenient_automaton(rules: RosterRules, types: Sequence[str]) -> Automaton:
    """The same for the rules that speak of no other types. It passes every legal cycle."""
    words = {WORK, OFF, *types}
    blocks = [block for block in rules.block if block.of in words]
    forbidden = [each.sequence for each in rules.forbid if words.issuperset(each.sequence)]
    if rules.pattern == "fixed":
        return _tabled(DayReader(blocks, forbidden, 6), types)
    loosened = [
        BlockRule(
            of=block.of,
            at_least=min(block.at_least, LONGEST_BLOCK),
            at_most=None if (block.at_most or 0) > LONGEST_BLOCK else block.at_most,
        )
        for block in blocks
    ]
    return _tabled(DayReader(loosened, [each for each in forbidden if len(each) <= 7], LONGEST_BLOCK), types)


def _tabled(reader: DayReader, types: Sequence[str]) -> Automaton:
    symbols = [OFF, *types, WORK]
    nodes = [(reader.start, 0)]  # a memory, and which of the last two days were worked
    numbers = {nodes[0]: 0}
    table = []
    for memory, recent in nodes:  # which grow as they are read
        for day in symbols:
            after, faults = reader.step(memory, day)
            node = after, (recent << 1 | (day != OFF)) & 3
            if numbers.setdefault(node, len(nodes)) == len(nodes):
                nodes.append(node)
            table.append((numbers[node], faults))
        if len(nodes) > MOST_NODES:
            raise InputError("the rules on blocks and sequences are too intricate to search; use fewer")
    following, broken = np.array(table, np.int32).T.reshape(2, len(nodes), len(symbols)).copy()
    return Automaton(following, broken, np.array([recent for _, recent in nodes], np.int32))
