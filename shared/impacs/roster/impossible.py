"""Proves by counting that a duty fits no line, or that no roster can meet the limits."""

from collections import Counter
from collections.abc import Iterator
from math import ceil, floor, inf

from impacs.errors import InfeasibleError
from impacs.roster.model import DAY_NAMES, OFF, WORK, DayDuty, Week
from impacs.roster.terms import TOLERANCE, RosterRules, passed
from impacs.roster.wording import beyond, length, listed
from impacs.wording import counted


def fits_no_line(duty: DayDuty, rules: RosterRules) -> str:
    """Why no legal line can hold a duty, whatever else is in it; or nothing."""
    if not (kinds := [kind for kind in rules.kind if kind.holds(duty.type)]):
        return f"No kind of line may hold a duty of the type {duty.type!r}."
    most = max(inf if kind.max_content is None else kind.max_content for kind in kinds)
    if limit := passed(duty.paid_minutes, None, most):
        return (
            f"It is paid {length(duty.paid_minutes)}, {beyond(duty.paid_minutes, *limit)} for a whole line."
        )
    if limit := passed(duty.driving_minutes, None, rules.driving.max_week):
        return f"It drives {length(duty.driving_minutes)}, {beyond(duty.driving_minutes, *limit)} for a week."
    barred = {each.sequence[0] for each in rules.forbid if len(each.sequence) == 1}
    barred |= {block.of for block in rules.block if block.at_most == 0}
    if barred & {WORK, duty.type}:
        return f"The rules allow no day of {duty.type if duty.type in barred else WORK}."
    return ""


def line_range(rules: RosterRules) -> tuple[int, float]:
    """The fewest and the most lines that the limits allow, the most being `inf` if they set none."""
    limits = [limit for limit in rules.limit if limit.of == "lines"]
    fewest = max((ceil(limit.at_least or 0) for limit in limits), default=0)
    capped = [(limit, floor(limit.at_most)) for limit in limits if limit.at_most is not None]
    of_all = [most for limit, most in capped if all(limit.counts(kind.name) for kind in rules.kind)]
    of_each = (min((most for limit, most in capped if limit.counts(k.name)), default=inf) for k in rules.kind)
    return fewest, min([*of_all, sum(of_each)])


def require_possible(week: Week, rules: RosterRules) -> None:
    """Raise an InfeasibleError that says why, if counting shows that no roster is legal."""
    if cause := next(_causes(week, rules), ""):
        raise InfeasibleError(f"no roster is possible: {cause}")


def _causes(week: Week, rules: RosterRules) -> Iterator[str]:
    fewest, most = line_range(rules)
    if fewest > most:
        yield f"the limits ask for at least {counted(fewest, 'line')}, and allow at most {most:g}"
    usable = [duty for duty in week.duties if not fits_no_line(duty, rules)]
    yield from _too_little_work(usable, rules, fewest)
    ends = [each.at_most for each in rules.limit if each.of == "open_duties" and each.at_most is not None]
    if not ends:
        return
    spare, left = floor(min(ends)), len(week.duties) - len(usable)
    allowed = f"at most {spare} may be left open" if spare else "none may be left open"
    if left > spare:
        duty = next(duty for duty in week.duties if fits_no_line(duty, rules))
        yield (
            f"{counted(left, 'duty fits', 'duties fit')} no line, and {allowed}. "
            f"One is {duty.name} on {DAY_NAMES[duty.day]}. {fits_no_line(duty, rules)}"
        )
    if most == inf:
        return
    lines, by_day = counted(int(most), "line"), Counter(duty.day for duty in usable)
    busy = {day: count for day, count in sorted(by_day.items()) if count > most}
    if left + sum(count - most for count in busy.values()) > spare:
        days = listed(
            f"{DAY_NAMES[day]} has {counted(count, 'duty', 'duties')}" for day, count in busy.items()
        )
        yield f"{days}, for at most {lines}, and {allowed}"
    if len(week.duties) - spare > (room := floor(most * _working_days(rules)[1] + TOLERANCE)):
        yield (
            f"with the days off that the rules ask for, {lines} can hold at most {room:,} of the "
            f"{len(week.duties):,} duties, and {allowed}"
        )
    work = sum(sorted(duty.paid_minutes for duty in week.duties)[: max(len(week.duties) - spare, 0)])
    fullest = max(inf if kind.max_content is None else kind.max_content for kind in rules.kind)
    if most and passed(work, None, most * fullest):
        yield f"{lines} can hold at most {length(most * fullest)} of work, and must hold {length(work)}"


def _too_little_work(usable: list[DayDuty], rules: RosterRules, fewest: int) -> Iterator[str]:
    lines = counted(fewest, "line")
    if len(usable) < (needed := ceil(fewest * _working_days(rules)[0] - TOLERANCE)):
        yield f"{lines} must hold at least {needed:,} duties, and the week has {len(usable):,} for them"
    work, least = sum(duty.paid_minutes for duty in usable), fewest * min(k.min_content for k in rules.kind)
    if passed(work, least, None):
        yield f"{lines} must hold at least {length(least)} of work, and the week has {length(work)}"


def _working_days(rules: RosterRules) -> tuple[float, float]:
    """The fewest and the most working days in the average line. Blocks of work and of days off alternate."""

    def ends(word: str) -> tuple[float, float]:
        blocks = [block for block in rules.block if block.of == word]
        most = min((block.at_most for block in blocks if block.at_most is not None), default=inf)
        return max([1, *(block.at_least for block in blocks)]), most

    (least_work, most_work), (least_off, most_off) = ends(WORK), ends(OFF)
    fewest = max(1, min(kind.min_days for kind in rules.kind), 7 * least_work / (least_work + most_off))
    by_blocks = 7 if most_work == inf else 7 * most_work / (most_work + least_off)
    return fewest, min(max(kind.max_days for kind in rules.kind), by_blocks)
