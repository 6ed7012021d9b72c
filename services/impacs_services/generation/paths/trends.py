"""Finds what the first spells of a duty settle for good, so that the search can drop a hopeless beginning."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from math import inf

from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import Action, Quantity, Range, Rulebook, Side, Step, TypeRules

_MONEY = (M.COST, M.PAID, M.PENALTY)


def steps_of_beginnings(book: Rulebook, kind: TypeRules, unseen: Collection[Step]) -> list[Step]:
    """Steps for a beginning, measured without signing off.

    Every duty that goes on from one that fails a check is illegal. They leave in `PAID` and `PENALTY` the
    least that the `unseen` charges will come to.
    """
    trends = _Trends(book)
    steps = [Step("", Action.SET, M.PAID), Step("", Action.SET, M.PENALTY)]
    for i, step in enumerate(kind.steps):
        if step.action == Action.CHECK:
            steps += trends.lasting_checks(step)
        elif step.target not in _MONEY:
            trends.note(step)
            steps.append(step)
        elif step in unseen and step.target != M.COST and trends.grows(step.quantity):
            later = [each.action for each in kind.steps[i:] if each.target == step.target]
            when = trends.lasting(step.when)
            if when is not None and all(each in (Action.ADD, Action.ROUND_UP) for each in later):
                steps.append(replace(step, when=when))
    return steps


class _Trends:
    """Which way each measure can move as spells are added."""

    def __init__(self, book: Rulebook) -> None:
        self._book = book
        self._derived: dict[int, Trait] = {}

    def note(self, step: Step) -> None:
        """Follow a step that works out one of the agreement's own measures."""
        grows = step.action in (Action.SET, Action.ADD) and not step.when and self.grows(step.quantity)
        trend = Trait.NEVER_FALLS if grows else Trait.NONE
        is_constant = not step.quantity.rate
        if step.action == Action.ADD and is_constant and all(map(self._stays_unmet, step.when)):
            trend |= Trait.NEVER_RISES
        if step.action == Action.SET and not step.when:
            self._derived[step.target] = Trait.FIXED if is_constant else trend
        else:
            self._derived[step.target] &= trend

    def grows(self, quantity: Quantity) -> bool:
        """Whether a quantity never falls."""
        if not quantity.rate:
            return True
        if quantity.side == Side.BELOW:
            return self._has(quantity.measure, Trait.NEVER_RISES)
        if quantity.side == Side.AROUND:
            return self._has(quantity.measure, Trait.FIXED)
        may_dip = quantity.side == Side.WHOLE and (
            quantity.squared or self._has(quantity.measure, Trait.OPTIONAL)
        )
        return self._has(quantity.measure, Trait.NEVER_FALLS) and not may_dip

    def lasting(self, ranges: tuple[Range, ...]) -> tuple[Range, ...] | None:
        """Conditions which, once met, mean that these ones always will be; None if there are none."""
        settled = 0.0
        for measure, low, high in ranges:
            if low > -inf and not self._has(measure, Trait.NEVER_FALLS):
                return None
            if high < inf and not self._has(measure, Trait.NEVER_RISES):
                settled = max(settled, self._book.measures[measure].settles + 1)
        if settled == inf:
            return None
        return (*ranges, Range(M.SPREADOVER, settled)) if settled else ranges

    def lasting_checks(self, check: Step) -> Iterator[Step]:
        """The sides of a check that no later spell can put right."""
        too_high, too_low = Range(check.target, low=check.high), Range(check.target, high=check.low)
        for side, is_set, kept in (
            (too_high, check.high < inf, replace(check, low=-inf)),
            (too_low, check.low > -inf, replace(check, high=inf)),
        ):
            if is_set and (when := self.lasting((*check.when, side))) is not None:
                yield replace(kept, when=tuple(each for each in when if each is not side), needed=False)

    def _has(self, measure: int, trait: Trait) -> bool:
        return trait in self._book.measures[measure].traits | self._derived.get(measure, Trait.NONE)

    def _stays_unmet(self, condition: Range) -> bool:
        measure, low, high = condition
        stays_low = low == -inf or self._has(measure, Trait.NEVER_RISES)
        stays_high = high == inf or self._has(measure, Trait.NEVER_FALLS)
        return stays_low and stays_high and not self._has(measure, Trait.OPTIONAL)
