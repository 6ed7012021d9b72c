"""Compiles clauses and steps of pay, and words the breaches of clauses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import inf, isnan
from typing import NamedTuple

from impacs.agreement.compiler.draft import Draft
from impacs.agreement.compiler.own_measures import quantity_of
from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import HAIR, Action, Membership, Quantity, Range, Step
from impacs.agreement.terms import Agreement, Clause, Condition, PayStep
from impacs.arrays import Floats


class _Named(NamedTuple):
    """A condition, under the clause's own name for its measure: names that come to the same share one."""

    name: str
    range: Range


class ClauseCompiler:
    """Gives each type the steps of the clauses that apply to it."""

    def __init__(self, draft: Draft, agreement: Agreement, first_pay_item: int) -> None:
        self._draft, self._agreement, self._first_pay_item = draft, agreement, first_pay_item

    def basic_pay(self, kind: str) -> Iterator[Step]:
        """The steps that add to the cost."""
        for item, clause in self._clauses(kind):
            if clause.pay and clause.pay.basic:
                yield self._charge(clause, M.COST, quantity_of(self._draft, clause.pay), item)

    def pay(self, kind: str) -> Iterator[Step]:
        """The steps that come after the minimum paid day."""
        for item, clause in self._clauses(kind):
            if clause.pay and not clause.pay.basic:
                yield self._charge(clause, M.PAID, quantity_of(self._draft, clause.pay), item)
        for item, step in enumerate(self._agreement.pay, self._first_pay_item):
            if kind in (step.types or [kind]):
                action, quantity = self._effect(step)
                yield Step(step.name, action, M.PAID, quantity, self._ranges(step.when), item=item)

    def checks_and_penalties(self, kind: str) -> Iterator[Step]:
        """The steps that see the pay as it finally is."""
        for item, clause in self._clauses(kind):
            when = self._ranges(clause.when)
            if clause.penalty:
                yield self._charge(clause, M.PENALTY, quantity_of(self._draft, clause.penalty), item)
            elif clause.forbid:  # no duty has no spells
                explain = partial(self._why_forbidden, clause)
                yield Step(clause.name, Action.CHECK, M.SPELLS, when=when, high=0, explain=explain)
            elif clause.either:
                yield from self._either(clause, when)
            for condition in self._named(clause.require):
                measure, low, high = condition.range
                explain = partial(self._why_unmet, clause, [[condition]])
                check = Step(clause.name, Action.CHECK, measure, when=when, low=low, high=high)
                yield replace(check, needed=True, explain=explain)

    def _clauses(self, kind: str) -> Iterator[tuple[int, Clause]]:
        return ((i, each) for i, each in enumerate(self._agreement.clause) if kind in (each.types or [kind]))

    def _charge(self, clause: Clause, target: M, quantity: Quantity, item: int) -> Step:
        return Step(clause.name, Action.ADD, target, quantity, self._ranges(clause.when), item=item)

    def _effect(self, step: PayStep) -> tuple[Action, Quantity]:
        if step.add:
            return Action.ADD, quantity_of(self._draft, step.add)
        minutes = {
            Action.RAISE: step.raise_to,
            Action.ROUND_UP: step.round_up,
            Action.ROUND_DOWN: step.round_down,
            Action.ROUND_NEAREST: step.round_nearest,
        }
        return next((action, Quantity(each)) for action, each in minutes.items() if each is not None)

    def _either(self, clause: Clause, when: tuple[Range, ...]) -> Iterator[Step]:
        """Count the alternatives that hold, and require one."""
        holding = self._draft.new(clause.name, Trait.NUMBER)
        yield Step(clause.name, Action.SET, holding)
        for each in clause.either:
            yield Step(clause.name, Action.ADD, holding, Quantity(1), self._ranges(each.require))
        alternatives = [list(self._named(each.require)) for each in clause.either]
        explain = partial(self._why_unmet, clause, alternatives)
        yield Step(clause.name, Action.CHECK, holding, when=when, low=1, explain=explain)

    def _ranges(self, conditions: dict[str, Condition]) -> tuple[Range, ...]:
        return tuple(each.range for each in self._named(conditions))

    def _named(self, conditions: dict[str, Condition]) -> Iterator[_Named]:
        for name, condition in conditions.items():
            if condition.is_range():
                yield _Named(name, self._range(name, condition))
            lists = [
                (condition.any, True, (1, inf)),
                (condition.none, True, (-inf, 0)),
                (condition.other_than, False, (1, inf)),
                (condition.only, False, (-inf, 0)),
            ]
            for listed, inside, counts in lists:
                if listed:
                    label = f"the count of {name} {'in' if inside else 'outside'} the list"
                    measure = self._draft.tally(label, Membership(name, listed, inside))
                    yield _Named(label, Range(measure, *counts))

    def _range(self, name: str, condition: Condition) -> Range:
        measure, low, high = exact = Range(self._draft.named(name), *condition.interval())
        formulas = {formula.name for formula in self._agreement.measure}
        of_formula = measure == M.COST and any(kind.paid_for in formulas for kind in self._agreement.type)
        is_inexact = name in formulas or of_formula or measure == M.PAID
        return Range(measure, low - HAIR, high + HAIR) if is_inexact else exact

    def _why_forbidden(self, clause: Clause, _: float, m: Floats) -> tuple[float, str]:
        """The excess is the least change of any one measure that would escape the clause.

        Times are preferred to counts, which mostly say to which duties the clause applies.
        """
        escapes = []
        for name, condition in clause.when.items():
            if condition.is_range():
                measure, low, high = self._range(name, condition)
                is_number = Trait.NUMBER in self._draft.measures[measure].traits
                escapes.append((is_number, int(min(m[measure] - low, high - m[measure])) + 1, name, measure))
        if not escapes:
            return 1, f"forbidden by the clause {clause.name!r}"
        _, excess, name, measure = min(escapes)
        described = self._draft.measures[measure]
        value, out_by = described.shown(m[measure]), described.difference(excess)
        return excess, f"forbidden by the clause {clause.name!r}: {name} is {value}, out by {out_by}"

    def _why_unmet(
        self, clause: Clause, alternatives: list[list[_Named]], _: float, m: Floats
    ) -> tuple[float, str]:
        """Says what each alternative lacks. The excess is that of the nearest."""
        faults = [[self._fault(*each, m) for each in named] for named in alternatives]
        excess = min(sum(excess for excess, _ in each) for each in faults)
        details = (" and ".join(words for excess, words in each if excess) for each in faults)
        return excess, f"the clause {clause.name!r} is not met: {'; or '.join(details)}"

    def _fault(self, name: str, needed: Range, m: Floats) -> tuple[float, str]:
        described, value = self._draft.measures[needed.measure], float(m[needed.measure])
        if isnan(value):
            return 1, f"the duty has no {name}"
        if (distance := max(needed.low - value, value - needed.high)) <= 0:
            return 0, ""
        excess = round(distance, 6)
        end = needed.low if value < needed.low else needed.high
        if abs(end - round(end)) > 2 * HAIR:  # `above` or `below`
            excess = int(excess) + 1
        words, out_by = described.shown(value), described.difference(excess)
        return excess, f"{name} is {words}, {out_by} too {'low' if value < needed.low else 'high'}"
