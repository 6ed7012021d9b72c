"""The one judge of rosters: it costs any lines, and names each rule that they break."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from impacs.model.schedule import Item
from impacs.roster.cycle_rules import cycle_breaches
from impacs.roster.cycles import Cycle, cycles_of, days_of
from impacs.roster.model import DAY_NAMES, DayDuty, Line, OpenDuty, Roster, RosterBreach, Week
from impacs.roster.terms import RosterLimit, RosterRules, passed
from impacs.roster.wording import beyond, length, listed
from impacs.wording import counted


def judge(week: Week, rules: RosterRules, lines: Iterable[Line], lower_bound: float | None = None) -> Roster:
    """The roster that lines make, of which only the names, kinds and days are read.

    A line with no name is numbered, and every duty that is in no line is open. The bound is cut down to
    the objective of a legal roster, which rounding can leave just below it.
    """
    given = _named(list(lines))
    cycles = cycles_of(week, rules, given)
    measured = {id(line): figures for cycle in cycles for line, figures in _measured(cycle, rules)}
    judged = [measured.get(id(line)) or Line(line.name, line.kind, line.days) for line in given]
    held = {(day, name) for line in given for day, name in enumerate(line.days)}
    left = [duty for duty in week.duties if (duty.day, duty.name) not in held]

    order = {line.name: number for number, line in enumerate(given)}
    breaches = [*_misplaced(week, rules, given), *(b for each in cycles for b in cycle_breaches(each, rules))]
    breaches.sort(key=lambda breach: order[breach.line])
    breaches += limit_breaches(rules, list(measured.values()), len(left))
    costs = objective_items(rules, cycles, left)
    objective = sum(item.minutes for item in costs)
    return Roster(
        tuple(judged),
        tuple(OpenDuty(duty.day, duty.name) for duty in sorted(left, key=lambda each: each.day)),
        objective,
        lower_bound if lower_bound is None or breaches else min(lower_bound, objective),
        costs,
        tuple(breaches),
        rules=rules.name,
    )


def objective_items(rules: RosterRules, cycles: Iterable[Cycle], left: Sequence[DayDuty]) -> tuple[Item, ...]:
    """The parts of the objective that are not 0, for some cycles and the duties that are left open."""
    parts = dict.fromkeys(("work in lines", "guarantee", "overtime", "cost of lines"), 0.0)
    start_changes = run_changes = split_days = 0
    for cycle in cycles:
        for monday in cycle.mondays:
            content = sum(duty.paid_minutes for duty in cycle.duties(monday))
            parts["work in lines"] += content
            parts["guarantee"] += max(cycle.kind.guarantee - content, 0)
            parts["overtime"] += cycle.kind.overtime(content)
            parts["cost of lines"] += cycle.kind.cost
        for day, today in enumerate(cycle.days):
            if today and (yesterday := cycle.duty(day - 1)):
                start_changes += abs(today.sign_on - yesterday.sign_on)
                run_changes += today.name != yesterday.name
            elif today and cycle.duty(day - 2):
                split_days += 1
    parts["open work"] = sum(duty.paid_minutes for duty in left)
    parts["cost of open duties"] = rules.costs.open_duty * len(left)
    parts["changes of start"] = rules.costs.start_change * start_changes
    parts["changes of run"] = rules.costs.run_change * run_changes
    parts["split days off"] = rules.costs.split_day_off * split_days
    return tuple(Item(name, minutes) for name, minutes in parts.items() if minutes)


def limit_breaches(rules: RosterRules, lines: Sequence[Line], open_duties: int) -> Iterator[RosterBreach]:
    """The limits on the whole roster that are not met by some lines, whose content is known."""
    for limit in rules.limit:
        if words := _unmet(limit, lines, open_duties):
            yield RosterBreach("limit", words)


def _named(lines: Sequence[Line]) -> list[Line]:
    """Copies of lines, in which those with no name take the lowest numbers that are free."""
    taken = {line.name for line in lines}
    free = (str(number) for number in count(1) if str(number) not in taken)
    return [replace(line, name=line.name or next(free)) for line in lines]


def _unmet(limit: RosterLimit, lines: Sequence[Line], open_duties: int) -> str:
    chosen = [line for line in lines if limit.counts(line.kind)]
    noun = f"{listed(limit.kinds, 'or')} line" if limit.kinds else "line"
    ends = limit.at_least, limit.at_most
    if limit.of == "open_duties" and (end := passed(open_duties, *ends)):
        return (
            f"The roster has {counted(open_duties, 'open duty', 'open duties')}; the {end[0]} is {end[1]:g}."
        )
    if limit.of == "lines" and (end := passed(len(chosen), *ends)):
        return f"The roster has {counted(len(chosen), noun)}; the {end[0]} is {end[1]:g}."
    if limit.of == "share" and lines and (end := passed(share := len(chosen) / len(lines), *ends)):
        has = f"{counted(len(chosen), noun)} in {len(lines)}, which is {100 * share:.4g}%"
        return f"The roster has {has}; the {end[0]} is {100 * end[1]:.4g}%."
    if limit.of == "average_content" and chosen:
        average = sum(line.content for line in chosen) / len(chosen)
        if end := passed(average, *ends):
            return f"The average {noun} holds {length(average)} of work, {beyond(average, *end)}."
    return ""


def _measured(cycle: Cycle, rules: RosterRules) -> Iterator[tuple[Line, Line]]:
    """Each line of a cycle, as it was given and with its figures."""
    rests: list[list[int]] = [[] for _ in cycle.lines]
    for rest in cycle.rests:
        if rest.day < len(cycle.days):
            rests[rest.day // 7].append(rest.length)
    for line, monday, lengths in zip(cycle.lines, cycle.mondays, rests, strict=True):
        duties = cycle.duties(monday)
        content = sum(duty.paid_minutes for duty in duties)
        yield (
            line,
            replace(
                line,
                garage=duties[0].garage,
                content=content,
                paid_minutes=cycle.kind.paid(content),
                driving_minutes=sum(duty.driving_minutes for duty in duties),
                shortest_rest=min(lengths),
                longest_rest=max(lengths),
                reduced_rests=sum(each < (rules.rest.daily or 0) for each in lengths),
            ),
        )


def _misplaced(week: Week, rules: RosterRules, lines: Sequence[Line]) -> Iterator[RosterBreach]:
    """What stops lines from being a roster at all, whatever the rules."""

    def breach(rule: str, line: Line, words: str, *days: int) -> RosterBreach:
        return RosterBreach(rule, f"Line {line.name} {words}.", line.name, days)

    names: Counter[str] = Counter()
    holders: dict[tuple[int, str], Line] = {}
    for line in lines:
        names[line.name] += 1
        if names[line.name] == 2:
            yield breach("name", line, "is there more than once; each line needs a name of its own")
        if not rules.kind_named(line.kind):
            kinds = listed((kind.name for kind in rules.kind), "or")
            yield breach("kind", line, f"is of the kind {line.kind!r}, which is not {kinds}")
        if len(line.days) != 7:
            yield breach("days", line, f"has {counted(len(line.days), 'day')}, not 7")
        if not any(line.days):
            yield breach("days", line, "has no duty")
        for day, (name, duty) in enumerate(zip(line.days, days_of(line, week), strict=False)):
            has = f"has duty {name} on {DAY_NAMES[day]}"
            if name and not duty:
                yield breach("duty", line, f"{has}, but that day has no such duty", day)
            elif name and (other := holders.setdefault((day, name), line)) is not line:
                yield breach("duty", line, f"{has}, which line {other.name} has too", day)
