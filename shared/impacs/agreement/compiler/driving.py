"""Compiles the [driving] section to pauses, gauges and steps."""

from collections.abc import Iterator
from functools import partial
from math import inf

from impacs.agreement.compiler.draft import Draft
from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import (
    Action,
    Explain,
    Gauge,
    PauseFilter,
    Quantity,
    Range,
    Reading,
    Source,
    Step,
    TravelTime,
    of,
)
from impacs.agreement.terms import Driving
from impacs.arrays import Floats
from impacs.model.clock import hours_and_minutes as hm

_BETWEEN_LEGS = Source.GAP | Source.STAND  # a layover within a leg is driving
_FIRST_ITEM = -10  # before those of any clause


class DrivingCompiler:
    """Defines the section's measures, and gives the steps that use them."""

    def __init__(self, draft: Draft, terms: Driving) -> None:
        self.terms, self._draft = terms, draft
        shortest_rest = max(terms.rest.min_length, 1)
        longest_rest = terms.split.min_length - 1 if terms.split else None
        self._rests = (draft.pause(PauseFilter(_BETWEEN_LEGS, shortest_rest, longest_rest, TravelTime.RIDE)),)
        splits: tuple[int, ...] = ()
        if terms.split:
            splits = (
                draft.pause(PauseFilter(_BETWEEN_LEGS, terms.split.min_length, travel=TravelTime.RIDE)),
            )
        self.break_kinds = self._rests + splits
        self._splits = draft.gauge("splits", Gauge(Reading.COUNT, splits))
        split_minutes = draft.gauge("splits", Gauge(Reading.MINUTES, splits))
        self._rest = draft.gauge("rest_time", Gauge(Reading.MINUTES, self._rests))
        self._longest_rest = draft.gauge("longest rest", Gauge(Reading.LONGEST, self._rests))
        self._first_rest = draft.gauge(
            "first rest", Gauge(Reading.FIRST_START, self._rests, without=split_minutes)
        )
        unpaid = self._unpaid_rest()
        self._working = draft.new("working_time")
        draft.derivations += [
            Step("", Action.SET, self._working, of(M.SPREADOVER)),
            Step("", Action.SUBTRACT, self._working, of(split_minutes)),
            Step("", Action.SUBTRACT, self._working, of(unpaid)),
        ]
        self._rest_needed, self._rest_lacking = self._required_rest()
        named = {"working_time": self._working, "rest_time": self._rest, "splits": self._splits}
        for name, measure in (named | {"ride": M.RIDE, "changes": M.CHANGES}).items():
            draft.define(name, partial(int, measure))

    def cost(self) -> list[Step]:
        """Steps that make the cost the working time, in three items."""
        other = "Other time on duty"
        return [
            Step("Driving", Action.SET, M.COST, of(M.LEG_MINUTES), item=_FIRST_ITEM),
            Step("Riding as a passenger", Action.ADD, M.COST, of(M.RIDE), item=_FIRST_ITEM + 1),
            Step(other, Action.SET, M.COST, of(self._working), item=_FIRST_ITEM + 2),
        ]

    def penalties(self) -> Iterator[Step]:
        """A step for each weight that is set."""
        weights = self.terms.penalty
        charges = [
            ("Paid time", M.PAID, weights.paid),
            ("Spreadover", M.SPREADOVER, weights.spreadover),
            ("Riding as a passenger", M.RIDE, weights.ride),
            ("Changes of bus", M.CHANGES, weights.change),
            ("Splits", self._splits, weights.split),
        ]
        for item, (name, measure, rate) in enumerate(charges, _FIRST_ITEM):
            if rate:
                yield Step(name, Action.ADD, M.PENALTY, of(measure, rate), item=item)

    def checks(self) -> Iterator[Step]:
        """The section's limits."""
        terms = self.terms
        yield _check("time to change bus", M.LATENESS, high=0, explain=_late)
        if terms.block:
            travel = TravelTime.NONE if terms.block.ride_is_break else TravelTime.RIDE
            pauses = (self._draft.pause(PauseFilter(_BETWEEN_LEGS, travel=travel)),)
            block = self._draft.gauge("block", Gauge(Reading.LEG_SPAN, pauses, breaks=terms.block.breaks))
            yield _check("driving without a break", block, high=terms.block.max_driving)
        if terms.max_driving is not None:
            yield _check("driving time", M.LEG_MINUTES, high=terms.max_driving)
        if terms.max_working is not None:
            yield _check("working time", self._working, high=terms.max_working)
        yield _check("spreadover", M.SPREADOVER, low=terms.min_spreadover, high=terms.max_spreadover)
        if terms.split and terms.split.max_count is not None:
            yield _check("splits", self._splits, high=terms.split.max_count, explain=self._too_many_splits)
        if not terms.rest.required:
            return
        yield _check("rest", self._rest_lacking, high=0, explain=self._too_little_rest)
        counted = Range(self._rest_needed, low=1), Range(self._rest, low=1)
        yield _check(
            "longest rest", self._longest_rest, *counted, low=terms.rest.min_longest, explain=self._short
        )
        if terms.rest.latest_start is not None:
            latest = terms.rest.latest_start
            yield _check("first rest", self._first_rest, *counted, high=latest, explain=self._too_late)

    def _unpaid_rest(self) -> int:
        draft, terms, rest = self._draft, self.terms.unpaid_rest, self.terms.rest
        unpaid = draft.new("unpaid rest", Trait.NONE)
        draft.derivations.append(Step("", Action.SET, unpaid))
        if not (terms.max_total or terms.central_max_total):
            return unpaid
        shortest = max(rest.min_length, 1) if terms.margin else 0
        inside = draft.gauge(
            "rest", Gauge(Reading.MINUTES, self._rests, margin=terms.margin, min_part=shortest)
        )
        rested = [Range(self._longest_rest, low=rest.min_longest)] if rest.min_longest else []
        rested += [] if rest.latest_start is None else [Range(self._first_rest, high=rest.latest_start)]
        capped = of(inside)._replace(cap=terms.max_total)
        draft.derivations.append(Step("", Action.SET, unpaid, capped, tuple(rested)))
        if terms.central_max_total is not None:
            gauge = Gauge(
                Reading.COUNT, self._rests, margin=terms.central_margin, min_part=terms.central_length
            )
            central = Range(draft.gauge("central rests", gauge), low=1)
            capped = capped._replace(cap=terms.central_max_total)
            draft.derivations.append(Step("", Action.SET, unpaid, capped, (*rested, central)))
        return unpaid

    def _required_rest(self) -> tuple[int, int]:
        needed, lacking = self._draft.new("rest needed", Trait.NONE), self._draft.new("rest lacking")
        if required := self.terms.rest.required:
            due = [(Quantity(each.total), (Range(self._working, each.from_working),)) for each in required]
            self._draft.derivations += [
                Step("", Action.SET, needed),
                *(Step("", Action.RAISE, needed, total, when) for total, when in due),
                Step("", Action.SET, lacking, of(needed)),
                Step("", Action.SUBTRACT, lacking, of(self._rest)),
            ]
        return needed, lacking

    def _too_many_splits(self, over: float, m: Floats) -> tuple[float, str]:
        count = m[self._splits]
        return over, f"splits number {count:g}, {over:g} over the maximum of {count - over:g}"

    def _too_little_rest(self, short: float, m: Floats) -> tuple[float, str]:
        needed = f"the {hm(m[self._rest_needed])} that {hm(m[self._working])} of work needs"
        return short, f"rest is {hm(m[self._rest])}, {hm(short)} under {needed}"

    def _short(self, short: float, m: Floats) -> tuple[float, str]:
        detail = f"{hm(short)} under the minimum of {hm(self.terms.rest.min_longest)}"
        return short, f"the longest rest is {hm(m[self._longest_rest])}, {detail}"

    def _too_late(self, late: float, m: Floats) -> tuple[float, str]:
        return late, f"the first rest starts after {hm(m[self._first_rest])}, {hm(late)} too late"


def _check(
    rule: str,
    measure: int,
    *when: Range,
    low: float = -inf,
    high: float = inf,
    explain: Explain | None = None,
) -> Step:
    return Step(rule, Action.CHECK, measure, when=when, low=low, high=high, explain=explain)


def _late(late: float, _: Floats) -> tuple[float, str]:
    return late, f"an interval is {hm(late)} too short to reach the next bus"
