"""The rules that hold round one cycle, each giving a breach for every place where it is broken."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import inf

from impacs.roster.cycles import Cycle, Rest
from impacs.roster.model import DAY_NAMES, OFF, RosterBreach
from impacs.roster.terms import DrivingLimits, RestRules, RosterRules, passed
from impacs.roster.wording import beyond, length, like_days, listed
from impacs.wording import counted

Breaches = Iterator[RosterBreach]


def cycle_breaches(cycle: Cycle, rules: RosterRules) -> Breaches:
    """Every rule that a cycle breaks."""
    for monday in cycle.mondays:
        yield from line_breaches(cycle, monday)
        yield from _driving(cycle, monday, rules.driving)
    yield from _days_off(cycle)
    yield from _daily_rests(cycle, rules.rest)
    yield from _reduced_rests(cycle, rules.rest)
    yield from _weekly_rests(cycle, rules.rest)
    yield from _blocks(cycle, rules)
    yield from _sequences(cycle, rules)


def _breach(cycle: Cycle, rule: str, day: int, words: str, days: Iterable[int] = ()) -> RosterBreach:
    """A breach in the line that holds `day`. Of `days`, it marks those that are in that line."""
    name, size = cycle.line(day).name, len(cycle.days)
    marked = {each % 7 for each in days if each % size // 7 == day % size // 7}
    return RosterBreach(rule, f"Line {name} {words}.", name, tuple(sorted(marked)))


def line_breaches(cycle: Cycle, monday: int) -> Breaches:
    """The rules on what one line may hold, which do not depend on the lines around it."""
    kind, duties = cycle.kind, cycle.duties(monday)
    if limit := passed(len(duties), kind.min_days, kind.max_days):
        words = f"has {counted(len(duties), 'working day')}; the {limit[0]} for {kind.name} is {limit[1]}"
        yield _breach(cycle, f"{limit[0][:3]}_days", monday, words)
    content = sum(duty.paid_minutes for duty in duties)
    if limit := passed(content, kind.min_content, kind.max_content):
        words = f"holds {length(content)} of work, {beyond(content, *limit)}"
        yield _breach(cycle, f"{limit[0][:3]}_content", monday, words)
    for duty in duties:
        if not kind.holds(duty.type):
            words = (
                f"has the {duty.type} duty {duty.name} on {DAY_NAMES[duty.day]}; "
                f"a {kind.name} line may hold only {listed(kind.types, 'or')} duties"
            )
            yield _breach(cycle, "types", monday, words, [monday + duty.day])
    if away := [duty for duty in duties if duty.garage != duties[0].garage]:
        places = (f"{each.garage or 'no garage'} on {DAY_NAMES[each.day]}" for each in [duties[0], *away])
        words = f"works from more than one garage: {listed(places)}"
        yield _breach(cycle, "garage", monday, words, [monday + duty.day for duty in away])


def _driving(cycle: Cycle, monday: int, limits: DrivingLimits) -> Breaches:
    week, after = (sum(duty.driving_minutes for duty in cycle.duties(day)) for day in (monday, monday + 7))
    if limit := passed(week, None, limits.max_week):
        yield _breach(cycle, "max_week", monday, f"drives {length(week)}, {beyond(week, *limit)}")
    if limit := passed(total := week + after, None, limits.max_fortnight):
        words = f"drives {length(total)} {_fortnight(cycle, monday)}, {beyond(total, *limit)}"
        yield _breach(cycle, "max_fortnight", monday, words)


def _fortnight(cycle: Cycle, monday: int) -> str:
    return f"together with line {cycle.line(monday + 7).name}" if len(cycle.lines) > 1 else "in two weeks"


def _days_off(cycle: Cycle) -> Breaches:
    kind, count = cycle.kind, len(cycle.lines)
    longest = [0.0] * count
    for block in cycle.blocks(OFF):
        for number in {day // 7 % count for day in block.days}:
            longest[number] = max(longest[number], block.length)
    for monday, days in zip(cycle.mondays, longest, strict=True):
        if days < kind.days_off_together:
            has = f"at most {like_days(OFF, int(days))} in a row" if days else "no day off"
            words = f"has {has}; it needs {kind.days_off_together} together"
            days_off = [day for day in range(monday, monday + 7) if not cycle.duty(day)]
            yield _breach(cycle, "days_off_together", monday, words, days_off)
    if not (every := kind.weekend_off_every):
        return
    free = [not cycle.duty(monday + 5) and not cycle.duty(monday + 6) for monday in cycle.mondays]
    for number, monday in enumerate(cycle.mondays):
        if not any(free[(number + ahead) % count] for ahead in range(min(every, count))):
            last = cycle.line(monday + 7 * (min(every, count) - 1)).name
            others = f", nor has any line from there to line {last}" * (min(every, count) > 1)
            needed = "every weekend" if every == 1 else f"one weekend in {every}"
            words = f"has no weekend off{others}; {needed} must be off"
            yield _breach(cycle, "weekend_off_every", monday, words, [monday + 5, monday + 6])


def _daily_rests(cycle: Cycle, rules: RestRules) -> Breaches:
    for rest in cycle.rests:
        if rest.day < len(cycle.days) and rest.length < rules.shortest:
            before, after = (
                f"duty {duty.name} on {cycle.day_name(day, rest.day)}"
                for day in (rest.day, rest.next_day)
                if (duty := cycle.duty(day))
            )
            words = (
                f"has {before} overlapping {after} by {length(-rest.length)}"
                if rest.length < 0
                else f"rests {length(rest.length)} between {before} and {after}, "
                + beyond(rest.length, "minimum", rules.shortest)
            )
            yield _breach(cycle, "daily", rest.day, words, [rest.day, rest.next_day])


def _weekly(cycle: Cycle, rules: RestRules) -> list[Rest]:
    least = inf if rules.shortest_weekly is None else rules.shortest_weekly
    return [rest for rest in cycle.rests if rest.length >= least]


def _between(rests: Sequence[Rest], first: int, stop: int) -> Sequence[Rest]:
    """The rests that follow the duties from day `first` up to day `stop`."""
    low, high = (bisect_left(rests, day, key=lambda rest: rest.day) for day in (first, stop))
    return rests[low:high]


def _reduced_rests(cycle: Cycle, rules: RestRules) -> Breaches:
    if rules.max_reduced is None:
        return
    reduced = [rest for rest in cycle.rests if rest.length < (rules.daily or 0)]
    if rules.reduced_per == "week":
        periods, within = [(monday, monday + 7) for monday in cycle.mondays], "in a week"
    else:
        days = [rest.day for rest in _weekly(cycle, rules)]
        periods, within = [(a, b) for a, b in pairwise(days) if a < len(cycle.days)], "between weekly rests"
    for first, stop in periods:
        if len(days := [rest.day for rest in _between(reduced, first, stop)]) > rules.max_reduced:
            words = (
                f"has {counted(len(days), 'rest')} shorter than {length(rules.daily or 0)} {within}, after "
                f"{listed(cycle.day_name(day, days[0]) for day in days)}; the maximum is {rules.max_reduced}"
            )
            yield _breach(cycle, "max_reduced", days[0], words, days)


def _weekly_rests(cycle: Cycle, rules: RestRules) -> Breaches:
    if rules.weekly is None or rules.shortest_weekly is None:
        return
    if not (weekly := _weekly(cycle, rules)):
        longest = max(rest.length for rest in cycle.rests)
        words = "begins a rota that has" if len(cycle.lines) > 1 else "has"
        words += f" no weekly rest of {length(rules.shortest_weekly)}; its longest rest is {length(longest)}"
        yield _breach(cycle, "weekly", 0, words)
    for rest, following in pairwise(weekly):
        span, first = following.start - rest.end, rest.next_day
        if rest.day < len(cycle.days) and (limit := passed(span, None, rules.max_between_weekly)):
            words = (
                f"goes {length(span)} without a weekly rest, from {cycle.day_name(first, first)} "
                f"to {cycle.day_name(following.day, first)}, {beyond(span, *limit)}"
            )
            yield _breach(cycle, "max_between_weekly", first, words, range(first, following.day + 1))
    for monday in cycle.mondays if rules.reduced_weekly is not None else ():
        lengths = [rest.length for rest in _between(weekly, monday, monday + 14)]
        if len(lengths) < 2 or max(lengths) < rules.weekly:
            of = f", of {listed(map(length, lengths))}" if lengths else ""
            words = (
                f"has {counted(len(lengths), 'weekly rest')} {_fortnight(cycle, monday)}{of}; "
                f"it needs two, and one of {length(rules.weekly)}"
            )
            yield _breach(cycle, "reduced_weekly", monday, words)


def _blocks(cycle: Cycle, rules: RosterRules) -> Breaches:
    for rule in rules.block:
        for block in cycle.blocks(rule.of):
            if limit := passed(block.length, rule.at_least, rule.at_most):
                first, last = block.days[0], block.days[-1]
                if block.length == inf:
                    has = f"nothing but {like_days(rule.of, 2).partition(' ')[2]}, week after week"
                elif block.length == 1:
                    has = f"{like_days(rule.of, 1)} by itself, on {cycle.day_name(first, first)}"
                else:
                    has = (
                        f"{like_days(rule.of, len(block.days))} in a row, "
                        f"from {cycle.day_name(first, first)} to {cycle.day_name(last, first)}"
                    )
                words = f"has {has}; the {limit[0]} in a row is {limit[1]}"
                yield _breach(cycle, "block", first, words, block.days)


def _sequences(cycle: Cycle, rules: RosterRules) -> Breaches:
    for rule in rules.forbid:
        for first in range(len(cycle.days)):
            if all(cycle.fits(day, word) for day, word in enumerate(rule.sequence, first)):
                days = (
                    f"{word} on {cycle.day_name(day, first)}" for day, word in enumerate(rule.sequence, first)
                )
                words = f"has a forbidden sequence: {', then '.join(days)}"
                yield _breach(cycle, "forbid", first, words, range(first, first + len(rule.sequence)))
