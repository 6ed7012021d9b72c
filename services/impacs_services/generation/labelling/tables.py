"""A driving-time agreement, a bus schedule and one request's prices, as the arrays that kernels read."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.evaluator.pause_tables import break_stages
from impacs.agreement.terms.driving import Block, Driving, longest_part
from impacs.arrays import Floats, Ints, Record, Records
from impacs.kernel import inner
from impacs.model.pricing import Prices

NO_LIMIT = 1_000_000
_ROUNDING = 4e-6  # as a share of the largest cost: far more than sums in single precision lose


class Tables(NamedTuple):
    """What is the same for every request."""

    limits: Records  # one record
    legs: Records
    transfer: Ints  # [end_place, start_place] is the minutes from one leg to the next
    after_gap: Ints  # [progress, minutes of gap] is the progress towards a break, or -1 once it is complete
    rest_needed: Ints  # rows of (working time, rest required from then on)


class Instance(NamedTuple):
    """The tables over the legs that one request allows, in order of time, with its prices."""

    limits: Records
    legs: Records
    transfer: Ints
    after_gap: Ints
    rest_needed: Ints
    rates: Records  # one record
    duals: Floats
    allowed: Ints


@inner
def continues(a: Record, b: Record) -> bool:
    """Whether leg b follows leg a in one spell."""
    follows: bool = b.piece == a.piece + 1 and b.board == a.board
    return follows


def _one_record(values: Mapping[str, float]) -> Records:
    """An array of one record, which has a field for each value."""
    fields = [(name, np.float64 if isinstance(value, float) else np.int32) for name, value in values.items()]
    return np.array([tuple(values.values())], np.dtype(fields, align=True))


def build_tables(terms: Driving, evaluator: Evaluator) -> Tables:
    """The arrays for one agreement on one bus schedule."""
    transfer = np.ascontiguousarray(evaluator.tables.gaps["min_joinup"], np.int32)
    needed = np.array([(need.from_working, need.total) for need in terms.rest.required], np.int32)
    return Tables(_limits(terms), _legs(evaluator), transfer, _after_gap(terms.block), needed.reshape(-1, 2))


def share_over_block(tables: Tables) -> float:
    """The share of the legs that a driver who stayed with each bus would end over the limit on a block."""
    after_gap, max_block = tables.after_gap.tolist(), int(tables.limits[0]["max_block"])
    over = block = progress = 0
    last_board = last_end = None
    for board, start, end in tables.legs[["board", "start", "end"]].tolist():
        if board == last_board:
            progress = after_gap[progress][max(0, min(start - last_end, len(after_gap[0]) - 1))]
        if board != last_board or progress < 0:
            block = progress = 0
        block += end - start
        over += block > max_block
        last_board, last_end = board, end
    return over / max(len(tables.legs), 1)


def make_instance(tables: Tables, prices: Prices, pieces: Ints) -> Instance:
    """The arrays for one request, whose allowed `pieces` are in order of time."""
    legs = tables.legs.take(pieces)
    duals = prices.duals[pieces].astype(np.float64)
    rates = _rates(tables.limits[0], legs, prices, duals)
    allowed = prices.allowed[pieces].astype(np.int8)
    return Instance(
        tables.limits, legs, tables.transfer, tables.after_gap, tables.rest_needed, rates, duals, allowed
    )


def _limits(terms: Driving) -> Records:
    block, rest, unpaid, split = terms.block, terms.rest, terms.unpaid_rest, terms.split
    minutes = {
        "max_driving": terms.max_driving,
        "max_working": terms.max_working,
        "min_spreadover": terms.min_spreadover,
        "max_spreadover": terms.max_spreadover,
        "min_paid_day": terms.min_paid_day,
        "change_time": -1 if terms.change_time is None else terms.change_time,
        "max_block": block.max_driving if block else None,
        "ride_is_break": block.ride_is_break if block else False,
        "min_rest": max(rest.min_length, 1),
        "min_longest_rest": rest.min_longest,
        "latest_rest": rest.latest_start,
        "ample_rest": max((need.total for need in rest.required), default=0),  # enough for any duty
        "margin": unpaid.margin,
        "max_unpaid": unpaid.max_total if unpaid.central_max_total is None else unpaid.central_max_total,
        "central_margin": unpaid.central_margin,
        "central_length": unpaid.central_length,
        "min_split": split.min_length if split else None,
        "most_splits": split.max_count if split else None,
    }
    limits = {name: NO_LIMIT if value is None else value for name, value in minutes.items()}
    weights = {f"per_{name}": float(weight) for name, weight in terms.penalty.model_dump().items()}
    return _one_record({**limits, **weights})


def _legs(evaluator: Evaluator) -> Records:
    """What the evaluator knows of each piece, packed closely, with its number so that legs can be sorted."""
    pieces = evaluator.tables.pieces
    places = ("origin", "destination", "start_place", "end_place")
    fields = {name: pieces[name] for name in ("start", "end", "board", *places, "sign_on", "sign_off")}
    fields |= {"piece": np.arange(len(pieces)), "bus": evaluator.pauses.legs["bus"][: len(pieces)]}
    legs = np.zeros(len(pieces), [(name, np.int32) for name in fields])
    for name, values in fields.items():
        legs[name] = values
    return legs


def _after_gap(block: Block | None) -> Ints:
    patterns = block.breaks if block else ()
    return break_stages(patterns, longest_part(patterns))


def _rates(limits: Record, legs: Records, prices: Prices, duals: Floats) -> Records:
    """The prices times the agreement's weights. `paid`, `spreadover` and `ride` are per minute."""
    rates = {
        name: prices.penalty_weight * float(limits[f"per_{name}"])
        for name in ("paid", "spreadover", "ride", "change", "split")
    }
    rates["paid"] += prices.pay_weight
    rates["duty"] = float(prices.type_cost[0])
    rates["three_spells"] = float(prices.three_spell_cost)
    most_minutes = int(max(limits["max_spreadover"], limits["min_paid_day"]))
    shortest_leg = max(1, int((legs["end"] - legs["start"]).min()))
    most_legs = min(len(legs), most_minutes // shortest_leg + 1)
    # No reduced cost is as far from zero as this, so it can stand in for an infinite threshold.
    largest = 1 + abs(rates["duty"]) + abs(rates["three_spells"])
    largest += (rates["paid"] + rates["spreadover"] + rates["ride"]) * most_minutes
    largest += (rates["change"] + rates["split"] + float(np.abs(duals).max())) * most_legs
    return _one_record({**rates, "largest_cost": largest, "tolerance": _ROUNDING * largest})
