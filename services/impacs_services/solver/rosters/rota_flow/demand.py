"""Decides whether the duties of one garage, day and type are all alike to the rules, as the flow needs."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

from impacs.model.clock import DAY
from impacs.roster.model import DayDuty, Week
from impacs.roster.terms import LineKind, RosterRules

MOST_TYPES = 20


@dataclass(frozen=True)
class Demand:
    """A garage's duties by day and type. `clashes` are (day, type, next type) with too little rest."""

    duties: dict[tuple[int, str], list[DayDuty]]
    clashes: frozenset[tuple[int, str, str]]


def demands(week: Week, rules: RosterRules) -> list[Demand] | None:
    """Each garage's demand; or None if a rule or a cost can tell two duties of a day and type apart."""
    if not _only_order_matters(rules) or len({duty.type for duty in week.duties}) > MOST_TYPES:
        return None
    garages: dict[str, dict[tuple[int, str], list[DayDuty]]] = defaultdict(lambda: defaultdict(list))
    for duty in week.duties:
        garages[duty.garage][duty.day, duty.type].append(duty)
    found = []
    for duties in garages.values():
        if (clashes := _clashes(duties, rules.rest.shortest)) is None:
            return None
        found.append(Demand(dict(duties), clashes))
    return found


def _only_order_matters(rules: RosterRules) -> bool:
    rest, driving, costs = rules.rest, rules.driving, rules.costs
    return (
        rules.pattern == "rotating"
        and all(map(_ignores_content, rules.kind))
        and (rest.weekly, rest.max_reduced, driving.max_week, driving.max_fortnight) == (None,) * 4
        and not (costs.start_change or costs.run_change or costs.split_day_off)
        and all(limit.of != "average_content" for limit in rules.limit)
    )


def _ignores_content(kind: LineKind) -> bool:
    paid_as_worked = not (kind.guarantee or (kind.overtime_rate and kind.overtime_above is not None))
    any_content = not kind.min_content and kind.max_content is None
    return paid_as_worked and any_content and not (kind.days_off_together or kind.weekend_off_every)


def _clashes(
    duties: dict[tuple[int, str], list[DayDuty]], shortest: float
) -> frozenset[tuple[int, str, str]] | None:
    """None unless each rest is long enough, or is between successive days and too short for their types."""
    ons = {key: sorted(duty.sign_on for duty in alike) for key, alike in duties.items()}
    offs = {key: sorted(duty.sign_off for duty in alike) for key, alike in duties.items()}
    clashes = set()
    for first, second in product(duties, repeat=2):
        days = (second[0] - first[0] - 1) % 7 + 1
        if days * DAY + ons[second][0] - offs[first][-1] >= shortest:
            continue
        if days > 1 or DAY + ons[second][-1] - offs[first][0] >= shortest:
            return None
        clashes.add((*first, second[1]))
    # A rest of eight days is the one case left, and only after a duty whose next day clashes.
    return None if clashes and shortest > 4 * DAY else frozenset(clashes)
