"""Splits a week into the days that differ, and merges their results.

Days with the same work are one part. A day that is much like another follows it: it starts from that day's
blocks and duties, and keeps those that are worth keeping. A day whose limits cannot be met does not lose the
others their schedules.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from math import sqrt

from impacs.agreement.assess import assemble
from impacs.agreement.rules import Rules
from impacs.model.pieces import piece_count
from impacs.model.schedule import Block, Schedule, on_blocks
from impacs.problem import STALE, Monitor, Options, Problem, Progress, Result, Start
from impacs.timetable.reblocking import for_schedule
from impacs.week.days import in_order
from impacs.week.likeness import Leg, Likeness, legs_by_bus
from impacs.week.naming import Runs
from impacs_services.coordinator.parts import Part, Places, solve_parts

KEEP_PRICE = 5.0  # minutes that a like day may pay, by default, for each duty that it keeps
LIKE = 0.75  # the least share of its work that a day has in common with one that it follows
# A day that follows needs this share of the time that it would need alone, and twice its share of new work.
_FOLLOWING = 0.35

_LONG = 120  # seconds: from this time limit, it is worth solving the days in rough to have a whole week soon


def run(
    where: Places,
    days: Mapping[str, Problem],
    options: Options,
    keep_price: float,
    monitor: Monitor,
    keep: Callable[[Result], None] = lambda _: None,
) -> Result:
    """Solve the days of a week within one time limit. `keep` is given each new best week."""
    week = _ByDay(in_order(days), keep_price or KEEP_PRICE)

    def merge(results: Mapping[str, Result], progress: Progress) -> Result:
        keep(merged := Result(None, None, progress, week.schedules(results)))
        return merged

    parts = [replace(part, sketched=options.time_limit >= _LONG) for part in week.parts]
    return solve_parts(where, parts, merge, options, monitor)


class _ByDay:
    """The `parts` of a week. Each is named for the first of its days, and the commonest comes first."""

    def __init__(self, days: Mapping[str, Problem], keep_price: float) -> None:
        self._days, self._keep_price = days, keep_price
        self._same: dict[str, dict[str, Likeness]] = {}  # for each part, its other days
        self._legs: dict[str, tuple[tuple[Block, ...], dict[str, list[Leg]]]] = {}
        for day, problem in days.items():
            beside = ((first, Likeness(days[first], problem)) for first in self._same)
            if found := next(((first, each) for first, each in beside if each.is_same()), None):
                self._same[found[0]][day] = found[1]
            else:
                self._same[day] = {}
        self.parts: list[Part] = []
        for day in sorted(self._same, key=lambda day: -len(self._same[day])):
            self.parts.append(self._part(day))

    def schedules(self, results: Mapping[str, Result]) -> dict[str, Schedule]:
        """The schedule of each day that has one."""
        found, runs = {}, Runs()
        for part in self.parts:
            if part.name in results and (schedule := results[part.name].schedule):
                warnings = tuple(each for each in schedule.warnings if not each.endswith(STALE))
                schedule = runs.named(replace(schedule, warnings=warnings), self._legs_of(part, schedule))
                found[part.name] = schedule
                found |= {day: same.carried(schedule) for day, same in self._same[part.name].items()}
        return in_order(found)

    def _part(self, day: str) -> Part:
        """A minute saved on five days is worth five on one, but more time saves ever fewer."""
        problem, times = self._days[day], 1 + len(self._same[day])
        size = piece_count(problem.buses) * sqrt(times)
        part = Part(day, problem, size=size, times=times, fallback=partial(_nearest, problem))
        beside = {earlier.name: Likeness(earlier.problem, problem) for earlier in self.parts}
        leader = max(beside, key=lambda name: beside[name].share, default="")
        if not leader or beside[leader].share < LIKE:
            return part

        def start_from(schedule: Schedule) -> Start:
            carried = beside[leader].carried(schedule)
            present = tuple(duty for duty in carried.duties if not duty.locked)
            return Start(present, self._keep_price, blocking=carried.blocking)

        need = _FOLLOWING + 2 * (1 - beside[leader].share)
        return replace(part, size=need * part.size, follows=leader, start_from=start_from)

    def _legs_of(self, part: Part, schedule: Schedule) -> dict[str, list[Leg]]:
        """Boards are slow to make, so that is done again only for new blocks."""
        blocks = schedule.blocking.blocks if schedule.blocking else ()
        if part.name not in self._legs or self._legs[part.name][0] != blocks:
            self._legs[part.name] = blocks, legs_by_bus(for_schedule(part.problem, schedule).buses)
        return self._legs[part.name][1]


def _nearest(problem: Problem, best: Schedule | None, cause: str) -> Schedule:
    """For a day whose search has failed: the best that it found, or else a schedule with no duties."""
    if not best:
        nothing = assemble(Rules(problem.buses, problem.agreement), (), explain=False)
        best = on_blocks(nothing, problem.buses.blocking)
    return best if best.legal else replace(best, lower_bound=None, warnings=(cause, *best.warnings))
