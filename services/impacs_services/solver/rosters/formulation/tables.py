"""A week and its rules, as the arrays that kernels read.

Every roster pays for every duty, so the search leaves that pay out of all its costs.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from impacs.arrays import Bools, Floats, Ints, Record, Records
from impacs.kernel import inline
from impacs.model.clock import DAY
from impacs.roster.model import DayDuty, Week
from impacs.roster.terms import TOLERANCE, LineKind, RosterRules
from impacs_services.solver.rosters.formulation import shapes
from impacs_services.solver.rosters.formulation.limits import linear_limits
from impacs_services.solver.rosters.formulation.sequences import automaton
from impacs_services.solver.rosters.formulation.shapes import DAYS_WORKED, SHAPES, WORKS

WEEK = 7 * DAY
NONE = -1  # in place of a duty


class Tables(NamedTuple):
    """Duties are numbered by garage, day and sign-on. The last kind is spare, and holds open work."""

    terms: Records  # one record, of the rules that are not by kind
    duties: Records
    kinds: Records
    shapes: Records  # [kind, shape]
    holds: Bools  # [kind, duty]
    firsts: Ints  # [7 * garage + day] is the first duty of that day
    steps: Records  # [node, symbol] of the automaton of `sequences`
    loads: Records  # [limit, kind]
    most: Floats  # of each limit


class Formulation:
    """The tables of a week under its rules, with what is needed to plan it and to name its duties again."""

    def __init__(self, week: Week, rules: RosterRules) -> None:
        self.week = week
        self.rules = rules
        self.rotating = rules.pattern == "rotating"
        self.duties = sorted(week.duties, key=lambda duty: (duty.garage, duty.day, duty.sign_on, duty.name))
        self.garages = sorted({duty.garage for duty in week.duties})
        self.pay = sum(duty.paid_minutes for duty in week.duties)
        self.spare = len(rules.kind)
        self.limits = linear_limits(rules)
        self.passages = shapes.passages(rules)
        self.allowed = shapes.allowed_shapes(week, rules, self.passages)

        # The classes of line, each of one garage, one kind and one number of days.
        sizes = np.array([np.bincount(DAYS_WORKED[each], minlength=8) for each in self.allowed])
        places = np.nonzero(np.broadcast_to(sizes, (len(self.garages), *sizes.shape)))
        self.classes = records(dict(zip(("garage", "kind", "days"), places, strict=True)))

        self.types = types = sorted(rules.named_types() & {duty.type for duty in week.duties})
        duties = _duties(self.duties, self.garages, types, rules)
        holds = [[kind.holds(duty.type) for duty in self.duties] for kind in rules.kind]
        machine, limits = automaton(rules, types), self.limits
        longest_cycle = len(duties) if self.rotating else 1
        per_duty = np.outer(limits.per_open, np.arange(self.spare + 1) == self.spare)
        self.tables = Tables(
            terms=records(_terms(rules, longest_cycle)),
            duties=duties,
            kinds=_kinds(rules, self.pay / len(duties), longest_cycle),
            shapes=_shapes(rules, self.allowed),
            holds=np.array([*holds, [True] * len(duties)]),
            firsts=np.searchsorted(
                7 * duties["garage"] + duties["day"], np.arange(7 * len(self.garages) + 1)
            ),
            steps=records({"following": machine.following, "faults": machine.faults}),
            loads=records(
                {"per_line": limits.per_line, "per_minute": limits.per_minute, "per_duty": per_duty}
            ),
            most=limits.most,
        )

    def day_ranges(self, garage: int) -> list[tuple[int, int]]:
        """For each day, the first of a garage's duties and the one after its last."""
        return list(pairwise(self.tables.firsts[7 * garage : 7 * garage + 8].tolist()))


def records(fields: Mapping[str, Any]) -> Records:
    """An array of records with these fields, each of 64 bits. Single values make one record."""
    columns = {name: np.atleast_1d(values) for name, values in fields.items()}
    types = [(name, np.float64 if each.dtype.kind == "f" else np.int64) for name, each in columns.items()]
    result = np.zeros(np.broadcast_shapes(*(each.shape for each in columns.values())), types)
    for name, values in columns.items():
        result[name] = values
    return result


@inline
def extra_pay(kind: Record, content: float) -> float:
    """What a line is paid above its content."""
    extra: float = max(kind.guarantee - content, 0.0)
    if content > kind.overtime_above:
        extra += kind.overtime_rate * (content - kind.overtime_above)
    return extra


@inline
def change_cost(terms: Record, yesterday: Record, today: Record) -> float:
    """The cost of working two duties on successive days."""
    cost: float = terms.start_change * abs(today.sign_on - yesterday.sign_on)
    return cost + float(terms.run_change * (today.name != yesterday.name))


def _most(limit: float | None) -> float:
    return np.inf if limit is None else float(limit)


def _terms(rules: RosterRules, longest_cycle: int) -> dict[str, float]:
    rest, costs = rules.rest, rules.costs
    return {
        "rotating": rules.pattern == "rotating",
        "spare": len(rules.kind),
        "shortest_rest": float(rest.shortest),
        # Rests are counted as reduced only where their number is limited.
        "daily": -np.inf if rest.max_reduced is None else float(rest.daily or 0),
        "max_reduced": rest.max_reduced or 0,
        "reduced_per_week": rest.reduced_per == "week",
        "shortest_weekly": -np.inf if rest.shortest_weekly is None else float(rest.shortest_weekly),
        "weekly": _most(rest.weekly),
        "two_in_fortnight": rest.reduced_weekly is not None,
        # A cycle that goes longer than its own length without a weekly rest has none.
        "max_between_weekly": float(min(_most(rest.max_between_weekly), WEEK * longest_cycle)),
        "max_fortnight": _most(rules.driving.max_fortnight) + TOLERANCE,
        "start_change": float(costs.start_change),
        "run_change": float(costs.run_change),
        "split_day_off": float(costs.split_day_off),
    }


def _duties(duties: Sequence[DayDuty], garages: list[str], types: list[str], rules: RosterRules) -> Records:
    names = {name: number for number, name in enumerate(dict.fromkeys(duty.name for duty in duties))}
    garage_numbers = {name: number for number, name in enumerate(garages)}
    symbols = {name: number for number, name in enumerate(types, 1)}
    limits_driving = rules.driving.max_week is not None or rules.driving.max_fortnight is not None
    return records(
        {
            "garage": [garage_numbers[duty.garage] for duty in duties],
            "day": [duty.day for duty in duties],
            "name": [names[duty.name] for duty in duties],
            "symbol": [symbols.get(duty.type, len(types) + 1) for duty in duties],
            "sign_on": [int(duty.sign_on) for duty in duties],
            "sign_off": [int(duty.sign_off) for duty in duties],
            "paid": [float(duty.paid_minutes) for duty in duties],
            "driving": [float(duty.driving_minutes * limits_driving) for duty in duties],
        }
    )


def _kinds(rules: RosterRules, mean_pay: float, longest_cycle: int) -> Records:
    kinds = [*rules.kind, LineKind(name="spare")]
    usual = [float(max(mean_pay * (kind.min_days + kind.max_days) / 2, kind.guarantee)) for kind in kinds]
    return records(
        {
            "min_content": [kind.min_content - TOLERANCE for kind in kinds],
            "max_content": [_most(kind.max_content) + TOLERANCE for kind in kinds],
            "guarantee": [float(kind.guarantee) for kind in kinds],
            "overtime_above": [_most(kind.overtime_above) for kind in kinds],
            "overtime_rate": [float(kind.overtime_rate) for kind in kinds],
            "max_driving": [_most(rules.driving.max_week) + TOLERANCE] * len(rules.kind) + [np.inf],
            # The tangent to the extra pay at a usual content.
            "usual": usual,
            "usual_pay": [kind.overtime(content) + 0.0 for kind, content in zip(kinds, usual, strict=True)],
            "slope": [
                1.0 * kind.overtime_rate * (content >= _most(kind.overtime_above))
                for kind, content in zip(kinds, usual, strict=True)
            ],
            "days_off_together": [kind.days_off_together for kind in kinds],
            "weekend_off_every": [min(kind.weekend_off_every, longest_cycle) for kind in kinds],
        }
    )


def _shapes(rules: RosterRules, allowed: Bools) -> Records:
    """For each kind and shape: its cost, and by how many days it is wrong in number or else in place.

    In a rota the cost leaves out a split day off on Monday or Sunday, which depends on another line.
    """
    splits = np.roll(WORKS, 1, axis=1) * (1 - WORKS) * np.roll(WORKS, -1, axis=1)
    own_splits = splits if rules.pattern == "fixed" else splits[:, 1:6]
    split_cost = rules.costs.split_day_off * own_splits.sum(axis=1)
    cost: Floats = np.array([kind.cost + split_cost for kind in rules.kind], float)
    apart = DAYS_WORKED[np.arange(SHAPES)[:, None] ^ np.arange(SHAPES)]
    miscounted = np.array(
        [abs(DAYS_WORKED[:, None] - DAYS_WORKED[each]).min(1, initial=7) for each in allowed]
    )
    misplaced = np.array([apart[:, each].min(1, initial=7) for each in allowed]) - miscounted
    right = np.zeros(SHAPES)
    return records(
        {
            "cost": np.vstack([cost, rules.costs.open_duty * DAYS_WORKED]),
            "miscounted": np.vstack([miscounted, right]),
            "misplaced": np.vstack([misplaced / 2, right]),
        }
    )
