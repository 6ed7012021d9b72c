"""Takes a type's steps for many duties at once, knowing only a range for each of their measures.

This is abstract interpretation with intervals and linear bounds, as in DeepPoly (Singh and others 2019). A
value is held between two linear forms over the symbols, which are the measures that add up along a duty.
A form's constant is an array, with an entry for each cell of duties. Its slopes are the same in every cell,
so that a pricer can add them to the arcs of its network.
"""

from dataclasses import dataclass
from math import inf
from typing import Any, Protocol

import numpy as np

from impacs.agreement.evaluator.judging import ROUNDING
from impacs.agreement.rulebook import Action, Quantity, Side, Step
from impacs.arrays import Floats

Cells = Any  # a number, or an array that broadcasts over the cells
UNBOUNDED = 1e7  # no measure of a duty is as large, and unlike infinity it can be multiplied by 0
_SLACK = 1e-6  # a cell is ruled out only by more than an error of rounding


@dataclass(frozen=True, eq=False)
class Form:
    """`constant + slopes . symbols`."""

    constant: Cells
    slopes: Floats

    def __add__(self, other: "Form") -> "Form":
        return Form(self.constant + other.constant, self.slopes + other.slopes)

    def times(self, rate: float) -> "Form":
        """A multiple of the form."""
        return Form(rate * self.constant, rate * self.slopes)

    def plus(self, constant: Cells) -> "Form":
        """The form with more in its constant."""
        return Form(self.constant + constant, self.slopes)


@dataclass(frozen=True, eq=False)
class Value:
    """In each cell it is from `low` to `high`, and for each duty from `lower` to `upper`."""

    low: Cells
    high: Cells
    lower: Form
    upper: Form

    def __neg__(self) -> "Value":
        return Value(-self.high, -self.low, self.upper.times(-1), self.lower.times(-1))

    def times(self, rate: float) -> "Value":
        """A multiple of the value, by a rate that is not negative."""
        return Value(rate * self.low, rate * self.high, self.lower.times(rate), self.upper.times(rate))

    def plus(self, amount: float) -> "Value":
        """The value with a constant added."""
        return Value(self.low + amount, self.high + amount, self.lower.plus(amount), self.upper.plus(amount))


class Knowledge(Protocol):
    """What is known of the duties in each cell."""

    def measure(self, measure: int) -> Value:
        """A measure that no step has set."""

    def charge(self, step: Step) -> Value | None:
        """What a step adds, if that is itself a symbol."""

    def extent(self, form: Form) -> tuple[Cells, Cells]:
        """The least and the most that a form can be in each cell."""

    def keeps_slopes(self, form: Form, kink: float) -> bool:
        """Whether to bound `max(form, kink)` by the form's slopes or by a constant. Either is valid."""


class Interpreter:
    """After `take`, `values` holds what the steps have set, and `illegal` the cells with no legal duty."""

    def __init__(self, known: Knowledge, symbols: int) -> None:
        self._known, self._no_slopes = known, np.zeros(symbols)
        self.values: dict[int, Value] = {}
        self.illegal: Cells = False

    def take(self, step: Step) -> Value | None:
        """Take one step, and return what it adds to its target; None if it is a check or sets the target."""
        certain, possible = self._truth(step)
        old = self._read(step.target)
        if step.action == Action.CHECK:
            fails = (old.low > step.high + _SLACK) | (old.high < step.low - _SLACK)
            self.illegal = self.illegal | (certain & fails)
            return None
        if (added := self._known.charge(step)) is None:
            quantity = self._quantity(step.quantity)
            if step.action == Action.SET:
                self.values[step.target] = (
                    self._either(quantity, old, certain, possible) if step.when else quantity
                )
                return None
            if step.action == Action.RAISE and not step.when:
                self.values[step.target] = self._at_least(old, step.quantity.amount)
                return None
            added = self._change(step, old, quantity)
            if step.when:
                added = self._either(added, self._flat(0.0, 0.0), certain, possible)
        self.values[step.target] = self._sum(old, added)
        return added

    def _read(self, measure: int) -> Value:
        return self.values[measure] if measure in self.values else self._known.measure(measure)

    def _flat(self, low: Cells, high: Cells) -> Value:
        return Value(low, high, Form(low, self._no_slopes), Form(high, self._no_slopes))

    def _truth(self, step: Step) -> tuple[Cells, Cells]:
        """The cells in which every duty meets the step's conditions, and those in which some may."""
        certain = possible = True
        for measure, low, high in step.when:
            value = self._read(measure)
            # The measures that no step sets are whole numbers, so their ranges have no errors of rounding.
            slack = 0 if np.all(value.low % 1 == 0) and np.all(value.high % 1 == 0) else _SLACK
            certain = certain & (value.low >= low + slack) & (value.high <= high - slack)
            possible = possible & (value.high >= low - slack) & (value.low <= high + slack)
        return certain, possible

    def _either(self, taken: Value, skipped: Value, certain: Cells, possible: Cells) -> Value:
        low = np.where(
            certain, taken.low, np.where(possible, np.minimum(taken.low, skipped.low), skipped.low)
        )
        most = np.maximum(taken.high, skipped.high)
        return self._flat(low, np.where(certain, taken.high, np.where(possible, most, skipped.high)))

    def _sum(self, a: Value, b: Value) -> Value:
        """Slopes that cancel, as in the spreadover less the breaks, narrow the range."""
        lower, upper = a.lower + b.lower, a.upper + b.upper
        low, high = a.low + b.low, a.high + b.high
        if a.lower.slopes.any() and b.lower.slopes.any():
            low = np.maximum(low, self._known.extent(lower)[0])
        if a.upper.slopes.any() and b.upper.slopes.any():
            high = np.minimum(high, self._known.extent(upper)[1])
        return Value(low, high, lower, upper)

    def _at_least(self, value: Value, kink: float) -> Value:
        """`max(form, kink)` is the form plus its shortfall, which is least where the form is most."""
        flat = self._flat(np.maximum(value.low, kink), np.maximum(value.high, kink))
        lower, upper = flat.lower, flat.upper
        if self._known.keeps_slopes(value.lower, kink):
            lower = value.lower.plus(np.maximum(kink - self._known.extent(value.lower)[1], 0))
        if self._known.keeps_slopes(value.upper, kink):
            upper = value.upper.plus(np.maximum(kink - self._known.extent(value.upper)[0], 0))
        return Value(flat.low, flat.high, lower, upper)

    def _quantity(self, quantity: Quantity) -> Value:
        if not quantity.rate:
            return self._flat(min(quantity.amount, quantity.cap), min(quantity.amount, quantity.cap))
        value, threshold = self._read(quantity.measure), quantity.threshold
        if quantity.side == Side.ABOVE:
            value = self._at_least(value, threshold).plus(-threshold)
        elif quantity.side == Side.BELOW:
            value = self._at_least(-value, -threshold).plus(threshold)
        if quantity.side == Side.AROUND or quantity.squared:
            centre = threshold if quantity.side == Side.AROUND else 0
            nearest = np.maximum(np.maximum(value.low - centre, centre - value.high), 0)
            furthest = np.maximum(value.high - centre, centre - value.low)
            value = self._flat(nearest**2, furthest**2) if quantity.squared else self._flat(nearest, furthest)
        value = value.times(quantity.rate).plus(quantity.amount)
        return value if quantity.cap == inf else -self._at_least(-value, -quantity.cap)

    def _change(self, step: Step, old: Value, quantity: Value) -> Value:
        """What the step adds to its target, where it is taken."""
        if step.action in (Action.ADD, Action.SUBTRACT):
            return quantity if step.action == Action.ADD else -quantity
        size = step.quantity.amount
        if step.action == Action.RAISE:
            return self._flat(np.maximum(size - old.high, 0), np.maximum(size - old.low, 0))
        lift = {Action.ROUND_UP: 1 - 2 * ROUNDING, Action.ROUND_NEAREST: 0.5}.get(step.action, 0)
        least = size * np.floor(old.low / size + lift) - old.high
        return self._flat(np.maximum(least, size * (lift - 1)), size * (lift + 2 * ROUNDING))
