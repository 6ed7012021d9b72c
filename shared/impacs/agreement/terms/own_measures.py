"""The measures that an agreement defines for itself: pauses, tallies, spans and formulas."""

from typing import Literal, Self

from pydantic import Field, model_validator

from impacs.agreement.terms.clauses import Term
from impacs.agreement.terms.driving import BreakPattern, check_patterns
from impacs.agreement.terms.duty_types import TimeWindow
from impacs.agreement.values import Minutes, Name, Terms

PAUSE_MEASURES = ("count", "minutes", "longest")


class PauseKind(Terms):
    """A kind of pause: free time between spells, or a layover within one, that passes every filter given.

    A kind named `meal` gives the measures `meal_count`, `meal_minutes` and `meal_longest`.
    """

    name: Name
    where: Literal["anywhere", "between-spells", "layover"] = "anywhere"
    min_length: Minutes = 1
    max_length: Minutes | None = None
    earliest_after_sign_on: Minutes = 0  # when it starts
    latest_after_sign_on: Minutes | None = None
    periods: tuple[TimeWindow, ...] = ()  # in which it starts
    points: tuple[str, ...] = ()  # by code or name
    other_than: tuple[str, ...] = ()  # kinds that stand before it

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.max_length is not None and self.min_length > self.max_length:
            raise ValueError("`min_length` is above `max_length`")
        if self.latest_after_sign_on is not None and self.earliest_after_sign_on > self.latest_after_sign_on:
            raise ValueError("`earliest_after_sign_on` is above `latest_after_sign_on`")
        return self


class Tally(Terms):
    """Counts the work or the reliefs that pass every filter given.

    `driving` is `minutes` without layovers. `time` runs from signing on to signing off, `less` some pauses.
    """

    name: Name
    count: Literal["minutes", "pieces", "starts", "ends", "changeovers", "driving", "time"] = "minutes"
    spell: Literal["any", "first", "last"] = "any"
    boards: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    points: tuple[str, ...] = ()  # by code or name
    directions: tuple[str, ...] = ()
    periods: tuple[TimeWindow, ...] = ()
    less: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _meaningful(self) -> Self:
        if self.count != "time" and self.less:
            raise ValueError('`less` goes with count = "time"')
        if self.count == "time" and (
            self.spell != "any" or self.boards or self.routes or self.points or self.directions
        ):
            raise ValueError('a tally of "time" takes only `periods` and `less`')
        return self


class Span(Terms):
    """The most driving, or time, without a break.

    A break is a pause of the kinds in `pauses` (any, if empty); with `breaks`, enough to complete one.
    """

    name: Name
    count: Literal["time", "driving"] = "time"
    pauses: tuple[str, ...] = ()
    breaks: tuple[BreakPattern, ...] = ()

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if not (self.pauses or self.breaks):
            raise ValueError("a span needs `pauses` or `breaks`, to say what ends it")
        check_patterns(self.breaks)
        return self


class Formula(Terms):
    """A measure that is worked out from those that stand before it."""

    name: Name
    add: tuple[Term, ...] = Field(min_length=1, max_length=20)
    subtract: tuple[Term, ...] = Field((), max_length=20)

    def measures(self) -> list[str]:
        """The names of the measures that it reads."""
        return [term.of for term in (*self.add, *self.subtract) if term.of]
