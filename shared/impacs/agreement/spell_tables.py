"""Turns a spell agreement into the arrays that the evaluator reads, so that it compiles nothing."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from impacs.agreement import spell_kernel as k
from impacs.agreement.measures import NAMED
from impacs.agreement.measures import Measure as M
from impacs.agreement.terms import (
    Agreement,
    Charge,
    Clause,
    Condition,
    DutyType,
    SpellRules,
    Tally,
    TimeWindow,
)
from impacs.arrays import Bools, Floats, Ints, Records
from impacs.model.names import composed
from impacs.model.pieces import Pieces
from impacs.model.travel import NO_WAY


class Parameter(NamedTuple):
    """One parameter of a duty type, as a range for a measure. `rule` names it to the scheduler."""

    rule: str
    measure: M
    low: float | None
    high: float | None


def parameters(t: DutyType, rules: SpellRules) -> list[Parameter]:
    """The ranges that a duty of this type must keep to; those most often broken come first."""
    three_spell_cost = t.min_cost if t.min_three_spell_cost is None else t.min_three_spell_cost
    every = [
        ("start on bus", M.START, t.earliest_start or None, t.latest_start),
        ("finish off bus", M.FINISH, t.earliest_finish or None, t.latest_finish),
        ("starts a board", M.STARTS_BOARD, 1 if t.starts_board else None, None),
        ("ends a board", M.ENDS_BOARD, 1 if t.ends_board else None, None),
        ("number of mealbreaks", M.MEALBREAKS, t.min_mealbreaks, t.max_mealbreaks),
        ("number of spells", M.SPELLS, t.min_spells, t.max_spells),
        ("spreadover", M.SPREADOVER, t.min_spreadover or None, t.max_spreadover),
        ("travel", M.SPREADOVER, None, NO_WAY - 1 if (t.max_spreadover or NO_WAY) >= NO_WAY else None),
        ("mealbreak", M.MEALBREAK, t.min_mealbreak or None, t.max_mealbreak),
        ("second mealbreak", M.SECOND_MEALBREAK, None, t.max_second_mealbreak),
        ("cost", M.COST, None, t.max_cost),
        ("cost", M.TWO_SPELL_COST, t.min_cost or None, None),
        ("cost of a three-spell duty", M.THREE_SPELL_COST, three_spell_cost or None, None),
        ("platform time", M.PLATFORM, None, t.max_platform),
        ("stretch", M.LONGEST_STRETCH, None, t.max_stretch),
        ("first stretch", M.FIRST_STRETCH, t.min_first_stretch or None, None),
        ("last stretch", M.LAST_STRETCH, t.min_last_stretch or None, None),
        ("sign on", M.SIGN_ON, t.earliest_sign_on, None),
        ("sign off", M.SIGN_OFF, None, t.latest_sign_off),
        ("mealbreak start", M.MEALBREAK_START, t.earliest_mealbreak_start or None, None),
        ("mealbreak start", M.LAST_MEALBREAK_START, None, t.latest_mealbreak_start),
        ("mealbreak finish", M.MEALBREAK_FINISH, t.earliest_mealbreak_finish or None, None),
        ("mealbreak finish", M.LAST_MEALBREAK_FINISH, None, t.latest_mealbreak_finish),
        ("minimum mealbreak", M.MEALBREAK_SLACK, 0, None),
        ("minimum joinup", M.JOINUP_SLACK, 0, None),
        ("joinup", M.SHORTEST_JOINUP, rules.min_joinup or None, None),
        ("joinup", M.LONGEST_JOINUP, None, rules.max_joinup),
        ("number of spells in a stretch", M.SPELLS_IN_STRETCH, None, 2),
        ("minimum spell", M.SPELL_SLACK, 0, None),
        ("changeover in a banned period", M.BANNED_CHANGEOVERS, None, 0),
        ("joinup in a banned period", M.BANNED_JOINUPS, None, 0),
    ]
    return [Parameter(*row) for row in every if row[2:] != (None, None)]


def build_tables(agreement: Agreement, pieces: Pieces) -> k.Tables:
    """The arrays for one agreement on one bus schedule. Its clauses keep their order."""
    bounds: list[tuple[int, float, float]] = []
    kinds = []
    for kind in agreement.type:
        first = len(bounds)
        for _, measure, low, high in parameters(kind, agreement.spells):
            bounds.append((measure, -np.inf if low is None else low, np.inf if high is None else high))
        kinds.append((first, len(bounds), kind.min_paid_day))

    tallies = [(_weights(tally, pieces), tally.spell) for tally in agreement.tally]
    index = NAMED | {tally.name: M.COUNT + i for i, tally in enumerate(agreement.tally)}
    clauses = []
    for clause in agreement.clause:
        first = len(bounds)
        for name, condition in clause.when.items():
            if condition.is_range():
                bounds.append((index[name], *condition.interval()))
            for weights, low, high in _memberships(name, condition, pieces):
                bounds.append((M.COUNT + len(tallies), low, high))
                tallies.append((weights, "any"))
        types = sum(1 << i for i, name in enumerate(agreement.type_names) if name in (clause.types or [name]))
        clauses.append((types, first, len(bounds), *_effect(clause, index)))

    return k.Tables(
        pieces.table,
        pieces.gaps,
        _marks(agreement.spells, pieces),
        np.array(kinds, k.KIND),
        np.array(bounds, k.BOUND),
        np.array(clauses, k.CLAUSE),
        np.array([weights for weights, _ in tallies], float).reshape(len(tallies), len(pieces), 2),
        np.array([("any", "first", "last").index(spell) for _, spell in tallies], np.int64),
        agreement.spells.max_joinup,
    )


def _effect(clause: Clause, index: dict[str, Any]) -> tuple[float, ...]:
    charge = clause.pay or clause.penalty or Charge()
    effect = (
        k.FORBID if clause.forbid else k.PENALTY if clause.penalty else k.BASIC_PAY if charge.basic else k.PAY
    )
    sign, threshold = (1, charge.above or 0) if charge.below is None else (-1, charge.below)
    cap = np.inf if charge.cap is None else charge.cap
    return (
        effect,
        index[charge.of] if charge.of else M.SPELLS,
        sign,
        threshold,
        charge.rate,
        charge.amount,
        cap,
    )


def _during(times: Ints, periods: Sequence[TimeWindow]) -> Bools:
    inside = np.zeros(len(times), bool)
    for period in periods:
        inside |= (period.start <= times) & (times <= period.end)
    return inside


def _minutes_during(table: Records, periods: Sequence[TimeWindow]) -> Ints:
    """The minutes of each piece that lie in any of the periods, which may overlap."""
    minutes, counted = np.zeros(len(table), np.int64), 0
    for period in sorted(periods, key=lambda period: period.start):
        since = np.maximum(table["start"], max(period.start, counted))
        minutes += np.maximum(np.minimum(table["end"], period.end) - since, 0)
        counted = max(counted, period.end)
    return minutes


def _marks(rules: SpellRules, pieces: Pieces) -> Records:
    table, marks = pieces.table, np.zeros(len(pieces), k.MARK)
    marks["no_start"] = _during(table["start"], rules.no_changeovers) & ~table["opens"]
    marks["no_end"] = _during(table["end"], rules.no_changeovers) & ~table["closes"]
    marks["no_joinup"] = _during(table["end"], rules.no_joinups)
    marks["min_spell"], marks["min_end_spell"] = rules.min_spell, rules.min_end_spell
    return marks


def _memberships(name: str, condition: Condition, pieces: Pieces) -> Iterator[tuple[Floats, float, float]]:
    """Each list of a condition, as the weights of a tally and the range that it must lie in."""
    lists = (condition.any, condition.none, condition.other_than, condition.only)
    for listed, inside, some in zip(lists, (True, True, False, False), (True, False) * 2, strict=True):
        if not listed:
            continue
        tally = Tally.model_validate({"name": name, name: listed})
        starts, ends = (_passes(tally, pieces, side) == inside for side in (0, 1))
        weights = np.stack([starts, ends], axis=1).astype(float) if name == "points" else _summed(starts)
        yield (weights, 1, np.inf) if some else (weights, 0, 0)


def _passes(tally: Tally, pieces: Pieces, side: int) -> Bools:
    """Which pieces pass the tally's lists, judged at their start (side 0) or their end (1)."""
    buses, passes = pieces.buses, []
    boards, routes, points, directions = (
        set(map(composed, names)) for names in (tally.boards, tally.routes, tally.points, tally.directions)
    )
    for board, ends in zip(pieces.table["board"], pieces.ends, strict=True):
        point = buses.points[ends[side].point]
        passes.append(
            (not boards or composed(buses.boards[board].number) in boards)
            and (not routes or composed(ends[0].route) in routes)
            and (not points or composed(point.code) in points or composed(point.name) in points)
            and (not directions or composed(ends[side].direction) in directions)
        )
    return np.array(passes, bool)


def _summed(each: Any) -> Floats:
    """Weights under which a spell adds up `each` over its pieces."""
    running = np.cumsum(each, dtype=float)
    return np.stack([each - running, running], axis=1)


def _weights(tally: Tally, pieces: Pieces) -> Floats:
    table = pieces.table
    starts, ends = _passes(tally, pieces, 0), _passes(tally, pieces, 1)
    if tally.count == "minutes":
        return _summed(starts * (_minutes_during(table, tally.periods) if tally.periods else pieces.lengths))
    if tally.periods:
        starts &= _during(table["start"], tally.periods)
        ends &= _during(table["end"], tally.periods)
    if tally.count == "pieces":
        return _summed(starts)
    if tally.count == "changeovers":
        starts, ends = starts & ~table["opens"], ends & ~table["closes"]
    return np.stack([starts & (tally.count != "ends"), ends & (tally.count != "starts")], axis=1).astype(
        float
    )
