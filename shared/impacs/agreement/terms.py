"""An agreement as data. The field names are the keys of its TOML file and of its message."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import inf
from typing import Literal, Self

from pydantic import Field, model_validator

from impacs.agreement.driving.terms import Driving
from impacs.agreement.measures import NAMED
from impacs.agreement.values import Amount, Minutes, Name, Terms

MOST_SPELLS = 4


class TimeWindow(Terms):
    """A period of the day, with both ends included."""

    start: Minutes
    end: Minutes

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start > self.end:
            raise ValueError("the period ends before it starts; after midnight write 24:30, not 0:30")
        return self


class DutyType(Terms):
    """The limits on one type of duty. All are inclusive, and None is no limit."""

    name: Name
    starts_board: bool = False
    ends_board: bool = False
    min_spells: int = Field(2, ge=1, le=MOST_SPELLS)
    max_spells: int = Field(3, ge=1, le=MOST_SPELLS)
    min_mealbreaks: int = Field(1, ge=0, le=2)
    max_mealbreaks: int = Field(1, ge=0, le=2)
    min_first_stretch: Minutes = 0
    min_last_stretch: Minutes = 0
    max_stretch: Minutes | None = None
    min_mealbreak: Minutes = 0
    max_mealbreak: Minutes | None = None
    max_second_mealbreak: Minutes | None = None
    earliest_mealbreak_start: Minutes = 0
    latest_mealbreak_start: Minutes | None = None
    earliest_mealbreak_finish: Minutes = 0
    latest_mealbreak_finish: Minutes | None = None
    min_cost: Minutes = 0
    min_three_spell_cost: Minutes | None = None  # takes the place of min_cost from three spells up
    max_cost: Minutes | None = None
    earliest_sign_on: Minutes | None = None
    earliest_start: Minutes = 0
    latest_start: Minutes | None = None
    earliest_finish: Minutes = 0
    latest_finish: Minutes | None = None
    latest_sign_off: Minutes | None = None
    max_platform: Minutes | None = None
    min_spreadover: Minutes = 0
    max_spreadover: Minutes | None = None
    min_paid_day: Minutes = 0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.min_spells > self.max_spells or self.min_mealbreaks > self.max_mealbreaks:
            raise ValueError("a minimum number of spells or mealbreaks is above its maximum")
        if self.min_mealbreaks >= self.max_spells:
            raise ValueError("too few spells for the mealbreaks: a one-spell duty needs min_mealbreaks = 0")
        return self


class SpellRules(Terms):
    """The rules on spells and joinups that hold for every type."""

    min_spell: Minutes = 0
    min_end_spell: Minutes = 0  # for a spell that starts or ends a board
    min_joinup: Minutes = 0
    max_joinup: Minutes = 60
    no_joinups: tuple[TimeWindow, ...] = ()
    no_changeovers: tuple[TimeWindow, ...] = ()


class Tally(Terms):
    """A measure of the agreement's own: it counts the work or the reliefs that pass every filter given."""

    name: Name
    count: Literal["minutes", "pieces", "starts", "ends", "changeovers"] = "minutes"
    spell: Literal["any", "first", "last"] = "any"
    boards: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    points: tuple[str, ...] = ()  # by code or name
    directions: tuple[str, ...] = ()
    periods: tuple[TimeWindow, ...] = ()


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


class Charge(Terms):
    """`amount`, plus `rate` for each minute that measure `of` is above or below a threshold, up to `cap`.

    Basic pay is part of the duty's cost, so the cost limits and the minimum paid day apply after it.
    """

    amount: Amount = 0
    rate: float = Field(0, ge=0, le=1e6)
    of: str = ""
    above: Minutes | None = None
    below: Minutes | None = None
    cap: Amount | None = None
    basic: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.rate) != bool(self.of):
            raise ValueError("`rate` and `of` go together")
        if (self.above is not None) + (self.below is not None) > bool(self.of):
            raise ValueError("give at most one of `above` and `below`, and only with `rate` and `of`")
        return self


MEMBERSHIPS = ("boards", "routes", "points")


class Clause(Terms):
    """Forbids, pays or penalises the duties of `types` (all, if empty) that meet every condition."""

    name: Name
    types: tuple[str, ...] = ()
    when: dict[str, Condition] = Field(default_factory=dict)
    forbid: bool = False
    pay: Charge | None = None
    penalty: Charge | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.forbid + (self.pay is not None) + (self.penalty is not None) != 1:
            raise ValueError("a clause has exactly one of `forbid`, `pay` and `penalty`")
        if self.penalty and self.penalty.basic:
            raise ValueError("only pay can be `basic`")
        if self.pay and self.pay.basic and "cost" in (self.pay.of, *self.when):
            raise ValueError("basic pay is part of the cost, so it cannot depend on the cost")
        for name, condition in self.when.items():
            listed = name in MEMBERSHIPS
            if (condition.is_membership(), condition.is_range()) != (listed, not listed):
                keys = "any, only, none or other_than" if listed else "above, at_least, below or at_most"
                raise ValueError(f"the condition on {name} takes {keys}")
        return self


class Limit(Terms):
    """A limit on the whole schedule, over the duties of `types` (all, if empty).

    `duties` counts them, `three_spell_duties` counts those of three spells or more, `share` is their
    fraction of all duties, and `average_paid` is the mean paid time of all duties.
    """

    of: Literal["duties", "three_spell_duties", "share", "average_paid"] = "duties"
    types: tuple[str, ...] = ()
    at_least: Amount | None = None
    at_most: Amount | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("a limit needs `at_least` or `at_most`")
        if self.types and self.of in ("three_spell_duties", "average_paid"):
            raise ValueError(f"a limit of {self.of} is over all types")
        if self.of == "average_paid" and self.at_least is not None:
            raise ValueError("the average paid time can only be limited from above")
        if self.of == "share" and (not self.types or max(self.at_least or 0, self.at_most or 0) > 1):
            raise ValueError("a share needs `types`, and is a fraction: 0.1 for 10%")
        return self


class Costs(Terms):
    """The weights of the objective, in paid minutes.

    An uncovered piece costs `uncovered_piece` plus its length. While that is more than `duty`, or
    with `cover_all`, work is left only when it cannot be covered.
    """

    duty: Amount = 2000
    over_cover: Amount = 3
    uncovered_piece: Amount = 3000
    cover_all: bool = False
    allow_over_cover: bool = True


class Agreement(Terms):
    """The rules that make a duty legal, what it costs, and the limits on the whole schedule."""

    name: str = ""
    description: str = ""
    spells: SpellRules = SpellRules()
    type: tuple[DutyType, ...] = Field((), max_length=60)
    tally: tuple[Tally, ...] = ()
    clause: tuple[Clause, ...] = ()
    limit: tuple[Limit, ...] = ()
    costs: Costs = Costs()
    driving: Driving | None = None  # takes the place of spells, type, tally and clause

    @property
    def type_names(self) -> tuple[str, ...]:
        """The names of the duty types, in order."""
        return (self.driving.type,) if self.driving else tuple(kind.name for kind in self.type)

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        if self.driving and (self.type or self.tally or self.clause or self.spells != SpellRules()):
            raise ValueError("[driving] cannot be used with [spells], [[type]], [[tally]] or [[clause]]")
        return self

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        if not self.type_names:
            raise ValueError("an agreement needs at least one [[type]] of duty, or a [driving] section")
        measures = [*NAMED, *(tally.name for tally in self.tally)]
        for names in ([name.lower() for name in self.type_names], [*measures, *MEMBERSHIPS]):
            if repeated := sorted({name for name in names if names.count(name) > 1}):
                raise ValueError(f"the name {repeated[0]!r} is already taken")
        for limit in self.limit:
            _require(limit.types, self.type_names, "a limit names the unknown type")
        for clause in self.clause:
            _require(clause.types, self.type_names, f"clause {clause.name!r} names the unknown type")
            rated = [charge.of for charge in (clause.pay, clause.penalty) if charge and charge.of]
            used = [name for name in clause.when if name not in MEMBERSHIPS] + rated
            _require(used, measures, f"clause {clause.name!r} names the unknown measure")
        return self


def _require(names: Iterable[str], known: Iterable[str], complaint: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            hints = get_close_matches(name, choices, 1)
            raise ValueError(f"{complaint} {name!r}" + (f"; did you mean {hints[0]!r}?" if hints else ""))
