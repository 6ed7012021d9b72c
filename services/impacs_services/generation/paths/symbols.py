"""Finds what adds up along a duty under a rulebook, and which limits a part of a duty must keep to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, floor, inf

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import Action, Rulebook, Step

_WHOLE = set(range(M.COUNT)) - {M.COST, M.PAID, M.PENALTY}  # the built-in measures that are whole numbers


@dataclass(frozen=True)
class Symbols:
    """The additive measures that the steps read, and the charges that depend on one end of a duty alone.

    `measures` says where each stands among a duty's measures; the charges are kept after all the others.
    """

    measures: tuple[int, ...]
    charges: dict[Step, int]

    def __len__(self) -> int:
        return len(self.measures)

    def index(self, measure: int) -> int:
        """The number of a symbol."""
        return self.measures.index(measure)


def find_symbols(evaluator: Evaluator) -> Symbols:
    """The symbols of all the types."""
    book = evaluator.book
    steps = [step for kind in book.types for step in kind.steps]
    read = {M.SPREADOVER, M.SPELLS, *(each for step in steps for each in (step.target, *step.reads()))}
    read |= {ceiling for each in read if (ceiling := book.measures[each].ceiling) is not None}
    at_ends = dict.fromkeys(step for step in steps if end_of(book, step))
    charges = {step: slot for slot, step in enumerate(at_ends, len(evaluator.scratch()))}
    additive = sorted(each for each in read if book.has(each, Trait.ADDITIVE))
    return Symbols((*additive, *charges.values()), charges)


def end_of(book: Rulebook, step: Step) -> Trait:
    """Which end of a duty settles what a charge comes to, if one does."""
    if step.action == Action.ADD and step.item is not None and (reads := step.reads()):
        for end in (Trait.OF_FIRST_PIECE, Trait.OF_LAST_PIECE):
            if all(book.has(each, end) for each in reads):
                return end
    return Trait.NONE


def outright_checks(book: Rulebook, steps: Sequence[Step]) -> Iterator[Step]:
    """The checks that every duty must pass. To forbid all above a value is such a check too."""
    for step in steps:
        if step.action != Action.CHECK:
            continue
        if not step.when:
            yield step
        elif len(step.when) == 1 and (step.target, step.high) == (M.SPELLS, 0):
            measure, low, high = step.when[0]
            if measure in book.gauges or measure in book.tallies or measure in _WHOLE:
                if high == inf:
                    yield replace(step, target=measure, when=(), high=ceil(low) - 1)
                elif low == -inf:
                    yield replace(step, target=measure, when=(), low=floor(high) + 1, high=inf)


def upper_limits(book: Rulebook, steps: Sequence[Step]) -> dict[int, float]:
    """For each measure that no duty may have more than so much of, how much."""
    limits: dict[int, float] = {}
    for check in outright_checks(book, steps):
        if check.high < limits.get(check.target, inf):
            limits[check.target] = check.high
    return limits


def checks_of_parts(book: Rulebook, steps: Sequence[Step], whole_spells: bool) -> Iterator[Step]:
    """The checks that a spell by itself must pass; or else two pieces with the gap between them."""
    for check in outright_checks(book, steps):
        if whole_spells or not book.has(check.target, Trait.WHOLE_SPELLS):
            from_below = check.holds_of_parts or book.has(check.target, Trait.AT_MOST_ANY_PART)
            from_above = check.holds_of_parts or book.has(check.target, Trait.AT_LEAST_ANY_PART)
            from_above |= book.has(check.target, Trait.AT_LEAST_ANY_PART_EASED)  # as `Parts` measures them
            low, high = check.low if from_below else -inf, check.high if from_above else inf
            if (low, high) != (-inf, inf):
                yield replace(check, low=low, high=high, needed=False)


def steps_at_end(book: Rulebook, steps: Sequence[Step], symbols: Symbols, end: Trait) -> Iterator[Step]:
    """The charges that a duty's first or last piece settles, and then the checks."""
    for charge, slot in symbols.charges.items():
        if end_of(book, charge) == end:
            yield Step(charge.name, Action.SET, slot)
            yield replace(charge, target=slot)
    yield from (check for check in outright_checks(book, steps) if book.has(check.target, end))
    for step in steps:
        forbids = step.action == Action.CHECK and (step.target, step.high) == (M.SPELLS, 0)
        if forbids and all(book.has(each, end) for each in step.reads()):
            yield step
