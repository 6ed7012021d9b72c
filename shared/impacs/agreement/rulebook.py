"""The one model of rules, to which every dialect compiles.

A duty is first measured: the measures that all duties have, the agreement's tallies, and its gauges, which
watch the pauses go by. Then the steps of its type are taken in order. Each step checks a measure against a
range, or changes one; the last values of `PAID` and `PENALTY` are what the duty costs. There are no loops and
no jumps, so a pricer can reason about all duties at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from math import inf
from typing import NamedTuple

from impacs.agreement.measures import Measure, Trait
from impacs.agreement.terms import BreakPattern, Tally, TimeWindow
from impacs.arrays import Floats
from impacs.model.clock import hours_and_minutes, time_of_day

# 1.1 times 50 comes to a hair over 55, which must not break a limit that includes its end. This is far less
# than what sets `above` apart from `at_least`.
HAIR = 1e-10


class Range(NamedTuple):
    """The values of a measure from `low` to `high`, both included."""

    measure: int
    low: float = -inf
    high: float = inf


class Side(IntEnum):
    """What a quantity takes of its measure."""

    WHOLE = 0
    ABOVE = 1  # the excess over the threshold, or 0
    BELOW = 2
    AROUND = 3


class Quantity(NamedTuple):
    """`amount`, plus `rate` times a side of a measure, which may be squared; and at most `cap`."""

    amount: float = 0
    rate: float = 0
    measure: int = Measure.SPELLS
    side: Side = Side.WHOLE
    threshold: float = 0
    squared: bool = False
    cap: float = inf


class Action(IntEnum):
    """What a step does to its target."""

    CHECK = 0
    SET = 1
    ADD = 2
    SUBTRACT = 3
    RAISE = 4
    ROUND_UP = 5  # to a multiple of the quantity, which is a constant
    ROUND_DOWN = 6
    ROUND_NEAREST = 7


ROUNDINGS = (Action.ROUND_UP, Action.ROUND_DOWN, Action.ROUND_NEAREST)

Explain = Callable[[float, Floats], tuple[float, str]]  # (excess, measures) to (excess to report, sentence)


@dataclass(frozen=True)
class Step:
    """One step, which is taken if the duty lies in every range of `when`.

    A check passes if the target is from `low` to `high`, or if the duty lacks it and it is not `needed`.
    `name` is the rule or the item of pay. Steps that have the same `item` make one line of a duty's pay or
    penalties, and lines are in order of `item`.
    """

    name: str
    action: Action
    target: int
    quantity: Quantity = field(default_factory=Quantity)
    when: tuple[Range, ...] = ()
    low: float = -inf
    high: float = inf
    needed: bool = False
    holds_of_parts: bool = False  # any part of a legal duty passes this check too
    item: int | None = None
    explain: Explain | None = None

    def reads(self) -> set[int]:
        """The measures that it depends on, other than its target."""
        return {each.measure for each in self.when} | (
            {self.quantity.measure} if self.quantity.rate else set()
        )


@dataclass(frozen=True)
class TypeRules:
    """One type of duty. Its pay counts `pay_weight` times in the objective, and `extra_cost` is added.

    A duty's penalty makes up the difference that those two make, and so may be negative.
    """

    name: str
    steps: tuple[Step, ...]
    most_spells: int | None
    mealbreaks: range
    pay_weight: float = 1
    extra_cost: float = 0


class Source(IntEnum):
    """Bits for where a pause comes from."""

    GAP = 1  # between two spells
    LAYOVER = 2  # a wait within a spell, whether or not the bus needs a crew
    STAND = 4  # from an arrival to a separate departure within a spell


class TravelTime(IntEnum):
    """What is taken off the end of a gap to leave its free time."""

    ALLOWANCE = 0  # the paid part of a mealbreak between the two points
    RIDE = 1  # the ride of [driving]
    NONE = 2


@dataclass(frozen=True)
class PauseFilter:
    """Which pauses are of a kind. One with a `name` is shown in the duty."""

    sources: int
    min_length: int = 1
    max_length: int | None = None
    travel: TravelTime = TravelTime.ALLOWANCE
    earliest: int = 0  # its start, after signing on
    latest: int | None = None
    periods: tuple[TimeWindow, ...] = ()
    points: tuple[str, ...] = ()
    other_than: tuple[int, ...] = ()
    name: str = ""


class Reading(IntEnum):
    """What a gauge shows."""

    COUNT = 0
    MINUTES = 1
    LONGEST = 2
    FIRST_START = 3  # after signing on, less the measure `without` as it stands then
    TIME_SPAN = 4  # the most without a break
    DRIVING_SPAN = 5
    LEG_SPAN = 6
    TIME_ON_DUTY = 7  # this one ignores pauses


@dataclass(frozen=True)
class Gauge:
    """A measure of the pauses that are of any of some kinds, all of which allow alike for travel.

    Only the part of a pause that is `margin` from both ends of the duty counts, and only if that part is
    `min_part` long. `periods` limits which minutes count.
    """

    reading: Reading
    kinds: tuple[int, ...] = ()
    periods: tuple[TimeWindow, ...] = ()
    margin: int = 0
    min_part: int = 0
    breaks: tuple[BreakPattern, ...] = ()
    without: int | None = None


class Membership(NamedTuple):
    """Counts a duty's boards, routes or points (as `key` says) that are `inside` a list, or outside it."""

    key: str
    listed: tuple[str, ...]
    inside: bool


@dataclass(frozen=True)
class Described:
    """What is known of one measure.

    It never rises once the duty has lasted longer than `settles`, and is never above the measure `ceiling`.
    """

    name: str
    traits: Trait
    settles: float = inf
    ceiling: int | None = None

    def shown(self, value: float) -> str:
        """A value of the measure, as a scheduler writes it."""
        return time_of_day(value) if Trait.TIME_OF_DAY in self.traits else self.difference(value)

    def difference(self, value: float) -> str:
        """The same for a difference between two of its values."""
        return f"{value:g}" if Trait.NUMBER in self.traits else hours_and_minutes(value)


@dataclass(frozen=True)
class Rulebook:
    """An agreement, compiled. Measures are known by their place in `measures`."""

    measures: tuple[Described, ...]
    tallies: dict[int, Tally | Membership]
    pauses: tuple[PauseFilter, ...]
    gauges: dict[int, Gauge]
    types: tuple[TypeRules, ...]
    break_kinds: tuple[int, ...] = ()  # pauses that a duty lists as its mealbreaks

    def has(self, measure: int, traits: Trait) -> bool:
        """Whether a measure has all of these traits."""
        return traits in self.measures[measure].traits


def of(measure: int, rate: float = 1) -> Quantity:
    """So many times a measure."""
    return Quantity(rate=rate, measure=measure)
