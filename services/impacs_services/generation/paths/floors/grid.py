"""What is known of a duty from its cell: its spreadover roughly, and one clock exactly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import Rulebook, Step, TypeRules
from impacs.arrays import Floats
from impacs_services.generation.paths.floors.forms import UNBOUNDED, Cells, Form, Interpreter, Value
from impacs_services.generation.paths.symbols import Symbols


class Clock(NamedTuple):
    """A sum of symbols that never falls along a path, and runs up to `top`. `key` is one of those symbols.

    Where the cells cannot place a kink in the pay, it is bounded by its flat side; but by its steep side if
    it is a guarantee or a threshold and the clock is `tangent`, or a cap and the clock is `uncapped`.
    """

    key: int
    slopes: Floats
    top: int
    tangent: bool = False
    uncapped: bool = False


@dataclass
class Grid:
    """The duties of one layer, in cells by spreadover and clock. It is the `Knowledge` of an interpreter."""

    book: Rulebook
    symbols: Symbols
    clock: Clock
    max_spreadover: int
    ranges: dict[int, tuple[Cells, Cells]]  # of the symbols that the cell or the layer says something of
    minutes: Cells
    lost_slopes: bool = False  # whether a kink has hidden something that a tangent would show

    def interpret(self, kind: TypeRules, seen: set[Step] | None = None) -> Interpreter:
        """Take a type's steps, and add to `seen` those that raise the lower bound of their target."""
        interpreter = Interpreter(self, len(self.symbols))
        for step in kind.steps:
            added = interpreter.take(step)
            if seen is not None and added and (added.lower.slopes.any() or np.any(added.lower.constant)):
                seen.add(step)
        return interpreter

    def measure(self, measure: int) -> Value:
        low, high = self._range(measure)
        lower, upper = Form(low, np.zeros(len(self.symbols))), Form(high, np.zeros(len(self.symbols)))
        if measure in self.symbols.measures:
            lower = upper = self._symbol(measure)
        elif (ceiling := self.book.measures[measure].ceiling) is not None:
            upper, high = self._symbol(ceiling), self._range(ceiling)[1]
        return Value(low, high, lower, upper)

    def charge(self, step: Step) -> Value | None:
        if step not in self.symbols.charges:
            return None
        form = self._symbol(self.symbols.charges[step])
        return Value(0.0, UNBOUNDED**3, form, form)

    def extent(self, form: Form) -> tuple[Cells, Cells]:
        along, rest = self._split(form.slopes)
        low = high = form.constant + along * self.minutes if along else form.constant
        for symbol in np.flatnonzero(rest):
            ends = [rest[symbol] * end for end in self._range(self.symbols.measures[symbol])]
            low, high = low + ends[rest[symbol].item() < 0], high + ends[rest[symbol].item() > 0]
        return low, high

    def keeps_slopes(self, form: Form, kink: float) -> bool:
        _, rest = self._split(form.slopes)
        if kink == 0 or not rest.any():
            return True
        if kink < 0 and self.clock.uncapped:
            return True
        spreadover = self.symbols.index(M.SPREADOVER)
        if np.count_nonzero(rest) == 1 and rest[spreadover]:
            # A cell knows its spreadover only roughly. That blurs one side of the kink, so spare the longer.
            return bool(0 < kink < 2 / 3 * self.max_spreadover * np.abs(form.slopes).max())
        is_long = kink > 0 and (form.slopes[spreadover] > 0 or form.slopes[self.clock.key] > 0)
        self.lost_slopes |= bool(is_long and not self.clock.tangent)
        return bool(is_long and self.clock.tangent)

    def _split(self, slopes: Floats) -> tuple[float, Floats]:
        """A multiple of the clock, which each cell knows exactly, and the rest."""
        along = float(slopes[self.clock.key] / self.clock.slopes[self.clock.key])
        rest = slopes - along * self.clock.slopes
        return along, np.where(np.abs(rest) < 1e-12, 0, rest)

    def _symbol(self, measure: int) -> Form:
        return Form(0.0, np.eye(len(self.symbols))[self.symbols.index(measure)])

    def _range(self, measure: int) -> tuple[Cells, Cells]:
        if measure in self.ranges:
            return self.ranges[measure]
        if measure >= len(self.book.measures):
            return 0.0, UNBOUNDED**3
        return -UNBOUNDED if self.book.has(measure, Trait.SIGNED) else 0.0, UNBOUNDED
