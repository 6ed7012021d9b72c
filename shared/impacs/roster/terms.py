"""The rules of a roster as data. The field names are the keys of their TOML file and of their message."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from impacs.agreement.values import Amount, Name, Terms
from impacs.roster.model import OFF, WORK

TOLERANCE = 1e-6  # sums of fractional minutes are not exact

Count = Annotated[int, Field(ge=0, le=100_000)]
DaysOfWeek = Annotated[int, Field(ge=0, le=7)]


def passed(value: float, least: float | None, most: float | None) -> tuple[str, float] | None:
    """The limit that a value passes, as ("minimum", it) or ("maximum", it). Limits include their ends."""
    if least is not None and value < least - TOLERANCE:
        return "minimum", least
    if most is not None and value > most + TOLERANCE:
        return "maximum", most
    return None


def _require_in_order(terms: Terms, least: str, most: str) -> None:
    low, high = getattr(terms, least), getattr(terms, most)
    if low is not None and high is not None and low > high:
        raise ValueError(f"`{least}` is more than `{most}`")


class LineKind(Terms):
    """A kind of line: what it may hold, and how it is paid. It may hold any type of duty if `types` is empty.

    Some day of the line is in a block of `days_off_together` days off. Among any `weekend_off_every`
    successive lines, one has Saturday and Sunday off. Neither applies if it is 0.
    """

    name: Name
    min_days: DaysOfWeek = 0
    max_days: Annotated[int, Field(ge=1, le=7)] = 7
    min_content: Amount = 0
    max_content: Amount | None = None
    types: tuple[str, ...] = Field((), max_length=100)
    days_off_together: Count = 0
    weekend_off_every: Count = 0
    guarantee: Amount = 0
    overtime_above: Amount | None = None
    overtime_rate: Annotated[float, Field(ge=0, le=10)] = 0
    cost: Amount = 0

    def overtime(self, content: float) -> float:
        """The extra pay for the overtime in a line of this content."""
        if self.overtime_above is None:
            return 0
        return self.overtime_rate * max(content - self.overtime_above, 0)

    def paid(self, content: float) -> float:
        """The pay of a line of this content."""
        return max(content, self.guarantee) + self.overtime(content)

    def holds(self, duty_type: str) -> bool:
        """Whether a line of this kind may hold a duty of that type."""
        return not self.types or duty_type in self.types

    @model_validator(mode="after")
    def _sound(self) -> Self:
        _require_in_order(self, "min_days", "max_days")
        _require_in_order(self, "min_content", "max_content")
        return self


class RestRules(Terms):
    """The rests between duties. A rest belongs to the line of the duty before it.

    One shorter than `daily` is reduced. One that reaches `reduced_weekly`, or else `weekly`, is weekly.
    """

    daily: Amount | None = None
    reduced_daily: Amount | None = None
    max_reduced: Count | None = None
    reduced_per: Literal["week", "weekly_rest"] = "week"
    weekly: Amount | None = None
    reduced_weekly: Amount | None = None
    max_between_weekly: Amount | None = None

    @property
    def shortest(self) -> float:
        """The shortest rest that is ever allowed."""
        return (self.daily or 0) if self.reduced_daily is None else self.reduced_daily

    @property
    def shortest_weekly(self) -> float | None:
        """The shortest rest that is a weekly rest, if the rules have them."""
        return self.weekly if self.reduced_weekly is None else self.reduced_weekly

    @model_validator(mode="after")
    def _sound(self) -> Self:
        needs = {"reduced_daily": "daily", "reduced_weekly": "weekly", "max_between_weekly": "weekly"}
        for key, needed in needs.items():
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise ValueError(f"`{key}` needs `{needed}`")
        if self.reduced_per == "weekly_rest" and self.weekly is None:
            raise ValueError('`reduced_per = "weekly_rest"` needs `weekly`')
        _require_in_order(self, "reduced_daily", "daily")
        _require_in_order(self, "reduced_weekly", "weekly")
        return self


class DrivingLimits(Terms):
    """The most driving in a line, and in a line and its next."""

    max_week: Amount | None = None
    max_fortnight: Amount | None = None


class BlockRule(Terms):
    """The days in every unbroken run of "work", of "off", or of one type of duty."""

    of: Name
    at_least: Count = 0
    at_most: Count | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        _require_in_order(self, "at_least", "at_most")
        return self


class Forbidden(Terms):
    """Successive days that may not occur, each "work", "off" or a type of duty."""

    sequence: tuple[Name, ...] = Field(min_length=1, max_length=28)


class RosterLimit(Terms):
    """A limit on the whole roster, over the lines of `kinds` (all, if empty).

    A share or an average of no lines holds.
    """

    of: Literal["lines", "share", "average_content", "open_duties"] = "lines"
    kinds: tuple[str, ...] = ()
    at_least: Amount | None = None
    at_most: Amount | None = None

    def counts(self, kind: str) -> bool:
        """Whether it is over the lines of that kind."""
        return not self.kinds or kind in self.kinds

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("a limit needs `at_least` or `at_most`")
        _require_in_order(self, "at_least", "at_most")
        if self.of == "share" and max(self.at_least or 0, self.at_most or 0) > 1:
            raise ValueError("a share is a fraction: 0.1 for 10%")
        if self.of == "open_duties" and self.kinds:
            raise ValueError("open duties are in no line, so their limit has no `kinds`")
        return self


class RosterCosts(Terms):
    """The weights of the objective, in paid minutes. An open duty costs its pay as well as `open_duty`."""

    open_duty: Amount = 0
    start_change: Amount = 0  # for each minute between the sign-on times of successive days
    run_change: Amount = 0  # for each two duties on successive days whose names differ
    split_day_off: Amount = 0  # for each day off between two working days


class RosterRules(Terms):
    """What makes a roster legal, and what it costs.

    Each rule is judged round a cycle of days: a fixed line by itself, or the lines of a rota in their order.
    """

    name: str = ""
    description: str = ""
    pattern: Literal["fixed", "rotating"]
    kind: tuple[LineKind, ...] = Field(min_length=1, max_length=20)
    rest: RestRules = RestRules()
    driving: DrivingLimits = DrivingLimits()
    block: tuple[BlockRule, ...] = Field((), max_length=100)
    forbid: tuple[Forbidden, ...] = Field((), max_length=1000)
    limit: tuple[RosterLimit, ...] = Field((), max_length=100)
    costs: RosterCosts = RosterCosts()

    def kind_named(self, name: str) -> LineKind | None:
        """The kind of line that has this name, if there is one."""
        return next((kind for kind in self.kind if kind.name == name), None)

    def named_types(self) -> set[str]:
        """The types of duty that the rules speak of."""
        words = {block.of for block in self.block}
        words.update(*(each.sequence for each in self.forbid), *(kind.types for kind in self.kind))
        return words - {WORK, OFF}

    @model_validator(mode="after")
    def _kinds_resolve(self) -> Self:
        names = [kind.name for kind in self.kind]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two kinds of line are called {name!r}")
        for name in (name for limit in self.limit for name in limit.kinds if name not in names):
            raise ValueError(f"a limit names the unknown kind {name!r}; the kinds are {', '.join(names)}")
        return self
