"""Says why each open duty is open, by trying it in every line that is off on its day."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from impacs.model.clock import DAY
from impacs.roster.cycle_rules import cycle_breaches, line_breaches
from impacs.roster.cycles import Cycle, cycles_of
from impacs.roster.impossible import fits_no_line, line_range
from impacs.roster.judge import limit_breaches, objective_items
from impacs.roster.model import DAY_NAMES, DayDuty, OpenDuty, Roster, RosterBreach, Week
from impacs.roster.terms import TOLERANCE, RosterRules
from impacs.roster.wording import listed
from impacs.wording import counted

MOST_DAYS_JUDGED = 30_000  # in all the trials together, which then take about a second at most
_OBSTACLES = {
    "max_days": "would work too many days",
    "max_content": "would hold too much work",
    "types": "would hold a type that is not allowed",
    "daily": "would have too short a rest",
    "max_reduced": "would have too many reduced rests",
    "max_week": "would drive too much",
    "max_fortnight": "would drive too much",
    "days_off_together": "would lose the days off together",
    "weekend_off_every": "would lose a weekend off that is needed",
    "block": "would make a block too long or too short",
    "forbid": "would make a forbidden sequence",
    "limit": "would break a limit on the whole roster",
    **dict.fromkeys(("weekly", "reduced_weekly", "max_between_weekly"), "would lose a weekly rest"),
}


def explained(week: Week, rules: RosterRules, roster: Roster) -> tuple[OpenDuty, ...]:
    """The open duties of a roster that has been judged, each with its reason."""
    left = [duty for each in roster.open if (duty := week.duty(each.day, each.duty))]
    trials = _Trials(week, rules, roster)
    days: dict[str, set[int]] = defaultdict(set)
    for duty in left:
        days[duty.garage].add(duty.day)

    def reason(duty: DayDuty) -> str:
        return fits_no_line(duty, rules) or (
            trials.outcome(duty) + _no_other_line(duty, rules, len(days[duty.garage]), len(roster.lines))
        )

    return tuple(OpenDuty(duty.day, duty.name, reason(duty)) for duty in left)


def _no_other_line(duty: DayDuty, rules: RosterRules, open_days: int, lines: int) -> str:
    if lines >= line_range(rules)[1]:
        return " The limits allow no more lines."
    if open_days < (needed := min(kind.min_days for kind in rules.kind if kind.holds(duty.type))):
        return f" Work is open on only {counted(open_days, 'day')}, and another line would need {needed}."
    return ""


class _Trials:
    def __init__(self, week: Week, rules: RosterRules, roster: Roster) -> None:
        self._rules, self._roster = rules, roster
        self._days_left = MOST_DAYS_JUDGED
        self._broken: dict[int, Counter[str]] = {}
        # By garage and day: how many lines are off but full, and the other days off.
        self._full: Counter[tuple[str, int]] = Counter()
        self._free: dict[tuple[str, int], list[tuple[Cycle, int]]] = defaultdict(list)
        for cycle in cycles_of(week, rules, roster.lines):
            for day in (day for day, duty in enumerate(cycle.days) if not duty):
                key = cycle.line(day).garage, day % 7
                if len(cycle.duties(day - day % 7)) >= cycle.kind.max_days:
                    self._full[key] += 1
                else:
                    self._free[key].append((cycle, day))

    def outcome(self, duty: DayDuty) -> str:
        """What stops the lines that are off on a duty's day from taking it, or what it would cost."""
        key, on = (duty.garage, duty.day), f"on {DAY_NAMES[duty.day]}"
        stopped = Counter({_OBSTACLES["max_days"]: self._full[key]})
        takers, free, untried = [], self._free[key], 0
        for tried, (cycle, day) in enumerate(free):
            if self._days_left <= 0:
                untried = len(free) - tried
                break
            if rule := next(self._obstacles(cycle, day, duty), ""):
                stopped[_OBSTACLES.get(rule, "would break another rule")] += 1
            else:
                after = objective_items(self._rules, [_with(cycle, day, duty)], ())
                before = objective_items(self._rules, [cycle], [duty])
                change = sum(item.minutes for item in after) - sum(item.minutes for item in before)
                takers.append((change, cycle.line(day).name))
        if takers:
            change, name = min(takers)
            if abs(change) <= TOLERANCE:
                return f"Line {name} could take it, at the same cost."
            effect = "but that would cost" if change > 0 else "which would save"
            minutes = round(abs(change), 2)
            return f"Line {name} could take it, {effect} {minutes:,.12g} minute{'s' * (minutes != 1)}."
        if untried:
            return f"With so much open work, it was not tried in {untried} of the lines that are off {on}."
        if not (total := stopped.total()):
            return f"No line{' of its garage' * bool(duty.garage)} is off {on}."
        (words, count), *others = (+stopped).most_common()
        if not others:
            return f"To take it, {'the one' if total == 1 else 'every'} line that is off {on} {words}."
        first = f"{count} of the {total} lines that are off {on} {words}"
        return f"To take it, {listed([first, *(f'{count} {words}' for words, count in others)])}."

    def _obstacles(self, cycle: Cycle, day: int, duty: DayDuty) -> Iterator[str]:
        """The rules that the duty would newly break there. Those that are quick to try come first."""
        self._days_left -= 1
        before, after, monday = cycle.duty(day - 1), cycle.duty(day + 1), day - day % 7
        for first, second in ((before, duty), (duty, after)):
            if first and second and DAY + second.sign_on - first.sign_off < self._rules.rest.shortest:
                yield "daily"
        alone = Cycle(cycle.kind, (cycle.line(day),), cycle.days[monday : monday + 7])
        yield from _tally(line_breaches(_with(alone, day % 7, duty), 0)) - _tally(line_breaches(alone, 0))

        self._days_left -= len(cycle.days)
        if id(cycle) not in self._broken:
            self._broken[id(cycle)] = _tally(cycle_breaches(cycle, self._rules))
        yield from _tally(cycle_breaches(_with(cycle, day, duty), self._rules)) - self._broken[id(cycle)]

        line, roster = cycle.line(day), self._roster
        fuller = replace(line, content=line.content + duty.paid_minutes)
        lines = [fuller if each is line else each for each in roster.lines]
        unmet = _tally(limit_breaches(self._rules, lines, len(roster.open) - 1))
        yield from unmet - _tally(roster.breaches)


def _with(cycle: Cycle, day: int, duty: DayDuty) -> Cycle:
    return replace(cycle, days=(*cycle.days[:day], duty, *cycle.days[day + 1 :]))


def _tally(breaches: Iterable[RosterBreach]) -> Counter[str]:
    return Counter(breach.rule for breach in breaches)
