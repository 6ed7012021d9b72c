"""Clauses and steps of pay: what an agreement forbids, requires, pays and penalises."""

from collections.abc import Iterator
from math import inf
from typing import Self

from pydantic import Field, model_validator

from impacs.agreement.values import Amount, Minutes, Name, Terms

MEMBERSHIPS = ("boards", "routes", "points")


class Condition(Terms):
    """A range for a measure; or, for `boards`, `routes` and `points`, those that the duty uses."""

    above: Minutes | None = None
    at_least: Minutes | None = None
    below: Minutes | None = None
    at_most: Minutes | None = None
    any: tuple[str, ...] = ()  # at least one of these
    only: tuple[str, ...] = ()  # nothing but these
    none: tuple[str, ...] = ()  # none of these
    other_than: tuple[str, ...] = ()  # at least one that is not among these

    def is_range(self) -> bool:
        """Whether any end of a range is given."""
        return (self.above, self.at_least, self.below, self.at_most) != (None,) * 4

    def is_membership(self) -> bool:
        """Whether any list is given."""
        return bool(self.any or self.only or self.none or self.other_than)

    def interval(self) -> tuple[float, float]:
        """The range, with both ends included."""
        lows = [self.at_least, None if self.above is None else self.above + 1e-9]
        highs = [self.at_most, None if self.below is None else self.below - 1e-9]
        low = max((x for x in lows if x is not None), default=-inf)
        return low, min((x for x in highs if x is not None), default=inf)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        low, high = self.interval()
        if low > high:
            raise ValueError("nothing lies in this range; after midnight write 24:30, not 0:30")
        return self


Conditions = dict[str, Condition]


class Term(Terms):
    """`amount`, plus `rate` for each unit of the measure `of`, up to `cap` in all.

    With `above`, `below` or `around`, only the distance from that threshold counts, and it may be `squared`.
    """

    amount: Amount = 0
    rate: float = Field(1, ge=0, le=1e6)
    of: str = ""
    above: Minutes | None = None
    below: Minutes | None = None
    cap: Amount | None = None
    around: Minutes | None = None
    squared: bool = False

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if sum(each is not None for each in (self.above, self.below, self.around)) > bool(self.of):
            raise ValueError("give at most one of `above` and `below` (or `around`), and only with `of`")
        if not self.of and (self.squared or self.rate not in (0, type(self).model_fields["rate"].default)):
            raise ValueError("`rate` and `of` go together")
        return self


class Charge(Term):
    """The pay or penalty of a clause.

    Basic pay is part of the duty's cost, so the cost limits and the minimum paid day apply after it.
    """

    rate: float = Field(0, ge=0, le=1e6)
    basic: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.rate) != bool(self.of):
            raise ValueError("`rate` and `of` go together")
        return self


class Alternative(Terms):
    """One way to satisfy an either-or clause."""

    require: Conditions = Field(min_length=1)


class Rule(Terms):
    """Applies to the duties of `types` (all, if empty) that meet every condition in `when`."""

    name: Name
    types: tuple[str, ...] = ()
    when: Conditions = Field(default_factory=dict)

    def conditions(self) -> Iterator[tuple[str, Condition]]:
        """Every condition in it, with the name of its measure."""
        return iter(self.when.items())

    def terms(self) -> list[Term]:
        """What it charges or adds, if anything."""
        return [value for _, value in self if isinstance(value, Term)]

    def measures(self) -> list[str]:
        """The names of the measures that it reads."""
        rated = [term.of for term in self.terms() if term.of]
        return [name for name, _ in self.conditions() if name not in MEMBERSHIPS] + rated

    @model_validator(mode="after")
    def _conditions_suit(self) -> Self:
        for name, condition in self.conditions():
            listed = name in MEMBERSHIPS
            if (condition.is_membership(), condition.is_range()) != (listed, not listed):
                keys = "any, only, none or other_than" if listed else "above, at_least, below or at_most"
                raise ValueError(f"the condition on {name} takes {keys}")
        return self


class Clause(Rule):
    """Forbids, pays or penalises a duty; or makes it meet all of `require`, or all of one of `either`."""

    forbid: bool = False
    pay: Charge | None = None
    penalty: Charge | None = None
    require: Conditions = Field(default_factory=dict)
    either: tuple[Alternative, ...] = Field((), max_length=10)

    def conditions(self) -> Iterator[tuple[str, Condition]]:
        """Every condition in it, with the name of its measure."""
        for conditions in (self.when, self.require, *(each.require for each in self.either)):
            yield from conditions.items()

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if sum(map(bool, (self.forbid, self.pay, self.penalty, self.require, self.either))) != 1:
            raise ValueError(
                "a clause has exactly one of `forbid`, `pay` and `penalty`, or `require` or `either`"
            )
        if self.penalty and self.penalty.basic:
            raise ValueError("only pay can be `basic`")
        if self.pay and self.pay.basic and "cost" in self.measures():
            raise ValueError("basic pay is part of the cost, so it cannot depend on the cost")
        if len(self.either) == 1:
            raise ValueError("`either` takes two alternatives or more; for one, use `require`")
        return self


class PayStep(Rule):
    """One step in working out the pay."""

    add: Term | None = None
    raise_to: Minutes | None = None
    round_up: Minutes | None = None  # to a multiple of so many minutes
    round_down: Minutes | None = None
    round_nearest: Minutes | None = None  # a half goes up

    @model_validator(mode="after")
    def _sound(self) -> Self:
        roundings = (self.round_up, self.round_down, self.round_nearest)
        if sum(each is not None for each in (self.add, self.raise_to, *roundings)) != 1:
            raise ValueError(
                "a step has exactly one of `add`, `raise_to`, `round_up`, `round_down` and `round_nearest`"
            )
        if 0 in roundings:
            raise ValueError("pay is rounded to a multiple of one minute or more")
        return self
