"""The language of agreements, read from the manual minute by minute, with no rulebook or kernel."""

from dataclasses import dataclass
from itertools import combinations, groupby, pairwise
from math import ceil, floor, inf

from impacs.agreement.terms import BreakPattern
from tests.support.plain_rules import PlainDuty

NOISE = 1e-11


@dataclass(frozen=True)
class Free:
    """A pause, which is in `minutes`. `words` are the name of its place, and its code if it has one."""

    minutes: range
    words: tuple[str, ...]
    layover: bool = False


def within(time, periods):
    return any(
        each.start <= time % 1440 <= each.end if time < 0 else each.start <= time <= each.end
        for each in periods
    )


def count_within(minutes, periods):
    """How many of these minutes lie wholly in one of the periods, if there are any."""
    return sum(not periods or within(minute + 0.5, periods) for minute in minutes)


def longest_span(counted, pauses, patterns):
    """The most of the `counted` minutes that pass before any pattern of break is complete."""
    spans, since, done = [], -inf, [0] * len(patterns)
    for pause in pauses:
        for i, pattern in enumerate(patterns):
            done[i] += len(pause) >= pattern.parts[done[i]] if pattern.parts else len(pause)
        if any(n >= (len(pattern.parts) or pattern.total) for n, pattern in zip(done, patterns, strict=True)):
            spans.append(sum(since <= minute < pause.start for minute in counted))
            since, done = pause.stop, [0] * len(patterns)
    return max([*spans, sum(since <= minute for minute in counted)])


class Day:
    """A duty's spells under one agreement, with all that does not depend on how its gaps are read."""

    def __init__(self, buses, terms, spells):
        self.buses, self.terms, self.spells = buses, terms, spells
        self.plain = plain = PlainDuty(buses, spells, ())
        self.on_duty = range(plain.sign_on, plain.sign_off)
        self.driven = [self._driven(spell) for spell in spells]
        free = sorted([*self._gaps(), *self._layovers()], key=lambda pause: pause.minutes.start)
        self.free = [pause for pause in free if pause.minutes]
        self.kinds = {}
        for kind in terms.pause:
            self.kinds[kind.name] = [pause for pause in self.free if self._is_of(kind, pause)]
        self.own = {"driving": sum(map(len, self.driven))}
        self.keeps_to_driving = not terms.driving or self._read_driving(terms.driving)
        self._measure_own()

    def listed(self):
        """(name, start, end, place, whether a layover) of each pause that is of some kind."""
        for pause in self.free:
            if names := [name for name, pauses in self.kinds.items() if pause in pauses]:
                yield names[0], pause.minutes.start, pause.minutes.stop, pause.words[0], pause.layover

    def _words(self, point):
        return self.buses.points[point].name, self.buses.points[point].code

    def _driven(self, spell):
        standing = {minute for each in spell.board.layovers for minute in range(each.start, each.end)}
        return {m for a, b in pairwise(spell.reliefs) for m in range(a.departure, b.arrival)} - standing

    def _gaps(self):
        for a, b in pairwise(self.spells):
            travel = self.buses.allowances.paid_mealbreak[a.off.point][b.on.point]
            yield Free(range(a.end, b.start - travel), self._words(a.off.point))

    def _layovers(self):
        for spell, driven in zip(self.spells, self.driven, strict=True):
            places = {m: (each.point,) for each in spell.board.layovers for m in range(each.start, each.end)}
            for relief in spell.reliefs:
                places |= dict.fromkeys(range(relief.arrival, relief.departure), self._words(relief.point))
            for is_driving, run in groupby(range(spell.start, spell.end), driven.__contains__):
                if not is_driving:
                    minutes = list(run)
                    yield Free(range(minutes[0], minutes[-1] + 1), places[minutes[0]], True)

    def _is_of(self, kind, pause):
        start = pause.minutes.start
        return (
            kind.where in ("anywhere", "layover" if pause.layover else "between-spells")
            and between(len(pause.minutes), kind.min_length, kind.max_length)
            and between(start - self.on_duty.start, kind.earliest_after_sign_on, kind.latest_after_sign_on)
            and (not kind.periods or within(start, kind.periods))
            and (not kind.points or set(kind.points) & set(pause.words))
            and not any(pause in self.kinds[other] for other in kind.other_than)
        )

    def _of_kinds(self, names):
        return [pause.minutes for pause in self.free if any(pause in self.kinds[name] for name in names)]

    def _measure_own(self):
        for name, pauses in self.kinds.items():
            lengths = [len(pause.minutes) for pause in pauses]
            self.own |= {
                f"{name}_count": len(pauses),
                f"{name}_minutes": sum(lengths),
                f"{name}_longest": max(lengths, default=0),
            }
        self.own |= {tally.name: self._tally(tally) for tally in self.terms.tally}
        for span in self.terms.span:
            counted = self.on_duty if span.count == "time" else set().union(*self.driven)
            pauses = self._of_kinds(span.pauses) if span.pauses else [pause.minutes for pause in self.free]
            self.own[span.name] = longest_span(counted, pauses, span.breaks or [BreakPattern(parts=[1])])

    def _tally(self, tally):
        """The kinds of tally that the random agreements have."""
        chosen = {"any": slice(None), "first": slice(1), "last": slice(-1, None)}[tally.spell]
        if tally.count == "time":
            return count_within(set(self.on_duty).difference(*self._of_kinds(tally.less)), tally.periods)
        if tally.count == "driving":
            return count_within(set().union(*self.driven[chosen]), tally.periods)
        if tally.count == "minutes":
            return count_within(self._leg_minutes(), tally.periods)
        changes = [s.on for s in self.spells if not s.opens] + [s.off for s in self.spells if not s.closes]
        return sum(bool(set(tally.points) & set(self._words(relief.point))) for relief in changes)

    def _legs(self):
        return [(spell.board, a, b) for spell in self.spells for a, b in pairwise(spell.reliefs)]

    def _leg_minutes(self):
        return [minute for _, a, b in self._legs() for minute in range(a.departure, b.arrival)]

    def _read_driving(self, terms):
        """Add the measures of [driving], and say whether its limits hold."""
        free, ride, changes, connects = [], 0, 0, True
        for (board, _, a), (other, b, _) in pairwise(self._legs()):
            least = self.buses.allowances.min_joinup[a.point][b.point]
            riding = least * (a.point != b.point)
            if not riding:
                least = 0 if board is other else least if terms.change_time is None else terms.change_time
            connects &= b.departure - a.arrival >= least
            ride, changes = ride + riding, changes + (board is not other)
            free.append(range(a.arrival, b.departure - riding))
        splits = [each for each in free if terms.split and len(each) >= terms.split.min_length]
        rests = [each for each in free if len(each) >= max(1, terms.rest.min_length) and each not in splits]
        rested = False
        if rests:
            earlier = sum(len(split) for split in splits if split.start < rests[0].start)
            rested = max(map(len, rests)) >= terms.rest.min_longest and between(
                rests[0].start - self.on_duty.start - earlier, None, terms.rest.latest_start
            )
        working = len(self.on_duty) - sum(map(len, splits)) - rested * self._unpaid(terms, rests)
        self.own |= {"working_time": working, "splits": len(splits), "ride": ride, "changes": changes}
        needed = max((need.total for need in terms.rest.required if working >= need.from_working), default=0)
        block, legs = terms.block, self._leg_minutes()
        return (
            connects
            and rested * sum(map(len, rests)) >= needed
            and between(len(legs), None, terms.max_driving)
            and between(working, None, terms.max_working)
            and between(len(self.on_duty), terms.min_spreadover, terms.max_spreadover)
            and between(len(splits), None, terms.split.max_count if terms.split else None)
            and (not block or longest_span(legs, free, block.breaks) <= block.max_driving)
        )

    def _unpaid(self, terms, rests):
        def inside(margin):
            middle = range(self.on_duty.start + margin, self.on_duty.stop - margin)
            return [min(rest.stop, middle.stop) - max(rest.start, middle.start) for rest in rests]

        unpaid, most = terms.unpaid_rest, terms.unpaid_rest.max_total
        if unpaid.central_max_total is not None and any(
            n >= unpaid.central_length for n in inside(unpaid.central_margin)
        ):
            most = unpaid.central_max_total
        return min(most, sum(n for n in inside(unpaid.margin) if n >= terms.rest.min_length))


def between(value, low, high):
    return (low is None or value >= low) and (high is None or value <= high)


def meets(conditions, m):
    def holds(value, c):
        return (
            value is not None
            and (c.above is None or value > c.above + NOISE)
            and (c.below is None or value < c.below - NOISE)
            and (c.at_least is None or value >= c.at_least - NOISE)
            and (c.at_most is None or value <= c.at_most + NOISE)
        )

    return all(holds(m[name], condition) for name, condition in conditions.items())


def worth(term, m, signed=False):
    value = m[term.of] if term.of else None
    if value is None:
        value = 0
    elif term.above is not None:
        value = max(value - term.above, 0)
    elif term.below is not None:
        value = max(term.below - value, 0)
    elif term.around is not None:
        value = abs(value - term.around)
    elif not signed:
        value = max(value, 0)
    return min(term.amount + term.rate * value ** (1 + term.squared), inf if term.cap is None else term.cap)


def measures(day, duty):
    meals = sorted(meal.length for meal in duty.meals)
    m = day.own | {
        "spells": len(duty.spells),
        "joinups": len(duty.joinups),
        "mealbreak": meals[-1] if meals else None,
        "second_mealbreak": meals[0] if len(meals) > 1 else None,
        "unpaid_break": duty.unpaid,
        "longest_stretch": max(duty.stretches),
        "first_spell": duty.first.length,
        "last_spell": duty.last.length,
    }
    m |= {name: getattr(duty, name) for name in ("spreadover", "platform", "sign_on", "sign_off")}
    for formula in day.terms.measure:
        m[formula.name] = sum(worth(term, m, True) for term in formula.add)
        m[formula.name] -= sum(worth(term, m, True) for term in formula.subtract)
    return m


def suits(kind, rules, duty, cost):
    """Whether a duty keeps to those keys of its type and of [spells] that the random agreements have."""
    count, meals = len(duty.spells), sorted(meal.length for meal in duty.meals)
    three = count >= 3 and kind.min_three_spell_cost is not None
    cuts = [-inf, *(meal.start for meal in duty.meals), inf]
    in_stretch = max(sum(a < spell.end <= b for spell in duty.spells) for a, b in pairwise(cuts))
    return (
        between(count, kind.min_spells, kind.max_spells)
        and between(len(meals), kind.min_mealbreaks, kind.max_mealbreaks)
        and duty.first.opens >= kind.starts_board
        and duty.last.closes >= kind.ends_board
        and between(max(duty.stretches), None, kind.max_stretch)
        and duty.stretches[0] >= kind.min_first_stretch
        and (not meals or between(meals[-1], kind.min_mealbreak, kind.max_mealbreak))
        and (len(meals) < 2 or between(meals[0], None, kind.max_second_mealbreak))
        and between(cost, (kind.min_three_spell_cost if three else kind.min_cost) or None, kind.max_cost)
        and between(duty.sign_on, kind.earliest_sign_on, None)
        and between(duty.sign_off, None, kind.latest_sign_off)
        and between(duty.first.start, kind.earliest_start or None, kind.latest_start)
        and between(duty.last.end, kind.earliest_finish or None, kind.latest_finish)
        and between(duty.platform, None, kind.max_platform)
        and between(duty.spreadover, kind.min_spreadover, kind.max_spreadover)
        and all(gap.slack >= 0 for gap in duty.meals + duty.joinups)
        and (not rules.mealbreaks or all(gap.length <= rules.max_joinup for gap in duty.joinups))
        and (not rules.mealbreaks or in_stretch <= rules.max_in_stretch)
    )


def long_enough(spell, rules):
    least = rules.min_end_spell if spell.opens or spell.closes else rules.min_spell
    return (spell.opens and spell.closes) or spell.length >= least


def after_step(step, m):
    paid = m["paid"]
    if step.add:
        return paid + worth(step.add, m)
    if step.round_up:
        return step.round_up * ceil(round(paid / step.round_up, 9))
    if step.round_down:
        return step.round_down * floor(round(paid / step.round_down, 9))
    if step.round_nearest:
        return step.round_nearest * floor(round(paid / step.round_nearest + 0.5, 9))
    return max(paid, step.raise_to)


def forbids(clause, m):
    fails_all = clause.either and not any(meets(each.require, m) for each in clause.either)
    return meets(clause.when, m) and (clause.forbid or fails_all or not meets(clause.require, m))


def cost_of_reading(day, kind, duty):
    """(paid, penalty), or None if the duty is illegal. `kind` is None where [driving] makes the one type."""
    terms, m = day.terms, measures(day, duty)
    name = kind.name if kind else terms.driving.type
    clauses = [clause for clause in terms.clause if not clause.types or name in clause.types]
    cost = m["working_time"] if not kind else m[kind.paid_for] if kind.paid_for else duty.cost
    cost += sum(worth(c.pay, m) for c in clauses if c.pay and c.pay.basic and meets(c.when, m))
    m["cost"] = cost
    m["paid"] = max(cost, *(each.min_paid_day for each in (kind, terms.driving) if each))
    for clause in clauses:
        if clause.pay and not clause.pay.basic and meets(clause.when, m):
            m["paid"] += worth(clause.pay, m)
    for step in terms.pay:
        if (not step.types or name in step.types) and meets(step.when, m):
            m["paid"] = after_step(step, m)
    if (kind and not suits(kind, terms.spells, duty, cost)) or any(forbids(c, m) for c in clauses):
        return None
    penalty = sum(worth(c.penalty, m) for c in clauses if c.penalty and meets(c.when, m))
    if terms.driving:
        counts = (m[each] for each in ("paid", "spreadover", "ride", "changes", "splits"))
        penalty += sum(weight * n for (_, weight), n in zip(terms.driving.penalty, counts, strict=True))
    if kind:
        penalty += (kind.pay_weight - 1) * m["paid"]
        penalty += 0 if kind.duty_cost is None else kind.duty_cost - terms.costs.duty
    return m["paid"], penalty


def legal_costs(day, kind):
    """(paid, penalty) of each legal reading of the duty as one type."""
    terms, gaps = day.terms, range(len(day.spells) - 1)
    if not day.keeps_to_driving or not all(long_enough(spell, terms.spells) for spell in day.spells):
        return []
    most = kind.max_mealbreaks if kind else 0
    duties = (
        PlainDuty(day.buses, day.spells, meals) for n in range(most + 1) for meals in combinations(gaps, n)
    )
    return [cost for duty in duties if (cost := cost_of_reading(day, kind, duty))]
