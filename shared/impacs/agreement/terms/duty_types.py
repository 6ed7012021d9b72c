"""The types of duty, and the rules on spells that hold for them all."""

from typing import Self

from pydantic import Field, model_validator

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
    paid_for: str = ""  # the measure that the cost starts from, if not the spreadover less unpaid breaks
    duty_cost: Amount | None = None  # takes the place of the cost of a duty in [costs]
    pay_weight: float = Field(1, ge=0, le=100)  # what a paid minute counts for in the objective

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.min_spells > self.max_spells or self.min_mealbreaks > self.max_mealbreaks:
            raise ValueError("a minimum number of spells or mealbreaks is above its maximum")
        if self.min_mealbreaks >= self.max_spells:
            raise ValueError("too few spells for the mealbreaks: a one-spell duty needs min_mealbreaks = 0")
        return self


class SpellRules(Terms):
    """The rules on spells and joinups that hold for every type.

    Without `mealbreaks`, an interval may have any length, and only the agreement's pauses say what it is.
    """

    min_spell: Minutes = 0
    min_end_spell: Minutes = 0  # for a spell that starts or ends a board
    min_joinup: Minutes = 0
    max_joinup: Minutes = 60
    no_joinups: tuple[TimeWindow, ...] = ()
    no_changeovers: tuple[TimeWindow, ...] = ()
    max_in_stretch: int = Field(2, ge=1, le=MOST_SPELLS)
    mealbreaks: bool = True

    @model_validator(mode="after")
    def _meaningful(self) -> Self:
        if not self.mealbreaks and (self.max_joinup, self.max_in_stretch) != (60, 2):
            raise ValueError("`max_joinup` and `max_in_stretch` mean nothing with `mealbreaks = false`")
        return self
