"""The rules on the order of days as a network, in which the legal rotas are exactly the closed walks.

It is the automaton of the rules, unrolled round the week: a node is a midnight with all that the rules
remember there, and an arc is a day off or a day of one type of duty.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from impacs.interrupt import stop_if_cancelled
from impacs.roster.model import OFF
from impacs.roster.terms import LineKind, RosterRules
from impacs_services.solver.rosters.formulation.sequences import DayReader, Memory
from impacs_services.solver.rosters.rota_flow.demand import Demand

MOST_STATES = 30_000


class Arc(NamedTuple):
    """A day of the week, spent on a type of duty or "off"."""

    tail: int
    head: int
    day: int
    word: str


@dataclass(frozen=True)
class Network:
    """The rota of one kind of line, at the garage that has this demand."""

    kind: LineKind
    demand: Demand
    arcs: list[Arc]


class _State(NamedTuple):
    day: int  # that comes next
    worked: int  # in this line, as far as it matters
    last: str
    memory: Memory


def network(kind: LineKind, demand: Demand, rules: RosterRules) -> Network | None:
    """The smallest network for a rota, or None if the rules must remember too much."""
    arcs = _explored(kind, demand, DayReader(rules.block, [each.sequence for each in rules.forbid]))
    return None if arcs is None else Network(kind, demand, _minimised(_on_cycles(arcs)))


def _explored(kind: LineKind, demand: Demand, reader: DayReader) -> list[Arc] | None:
    """Every arc that can be reached with no past. A rota is read from the start of a block, on any day."""
    step = cache(reader.step)
    fewest = max(kind.min_days, 1)
    counted = 7 if kind.max_days < 7 else fewest
    words = [[OFF, *(of for d, of in demand.duties if d == day and kind.holds(of))] for day in range(7)]
    states = [
        _State(day, worked, OFF, reader.start) for day in range(7) for worked in range(min(day, counted) + 1)
    ]
    numbers, arcs = {state: number for number, state in enumerate(states)}, []
    for tail, (day, worked, last, memory) in enumerate(states):  # which grow as they are read
        stop_if_cancelled()
        for word in words[day]:
            after, faults = step(memory, word)
            total = min(worked + (word != OFF), counted)
            if faults or ((day - 1) % 7, last, word) in demand.clashes:
                continue
            if total > kind.max_days or total + 6 - day < fewest:
                continue
            state = _State((day + 1) % 7, total if day < 6 else 0, word, after)
            if numbers.setdefault(state, len(states)) == len(states):
                states.append(state)
            arcs.append(Arc(tail, numbers[state], day, word))
        if len(states) > MOST_STATES:
            return None
    return arcs


def _on_cycles(arcs: list[Arc]) -> list[Arc]:
    """The arcs that are left once nodes with no way in, or no way out, are taken away."""
    while True:
        stop_if_cancelled()
        heads, tails = {arc.head for arc in arcs}, {arc.tail for arc in arcs}
        kept = [arc for arc in arcs if arc.tail in heads and arc.head in tails]
        if len(kept) == len(arcs):
            return kept
        arcs = kept


def _minimised(arcs: list[Arc]) -> list[Arc]:
    """Merges the nodes that allow the same futures, by Moore's algorithm. Walks then meet more often."""
    classes = {arc.tail: arc.day for arc in arcs}
    while True:
        stop_if_cancelled()
        futures: dict[int, list[object]] = {node: [group] for node, group in classes.items()}
        for arc in arcs:
            futures[arc.tail].append((arc.word, classes[arc.head]))
        numbers: dict[tuple[object, ...], int] = {}
        finer = {node: numbers.setdefault(tuple(future), len(numbers)) for node, future in futures.items()}
        if len(numbers) == len(set(classes.values())):
            return list(dict.fromkeys(Arc(finer[a.tail], finer[a.head], a.day, a.word) for a in arcs))
        classes = finer
