"""Has the evaluator judge the few duties that pass the bounds, and keeps the good ones.

A request for every duty keeps all that are below the threshold. Any other keeps two for each head, in its
*slots*: the best duty whose anchor starts there, and the best whose tail does. That makes a varied answer.
"""

from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.evaluator.judging import legal_types
from impacs.agreement.evaluator.measuring import Tables
from impacs.arrays import Floats, Ints, Record, Records
from impacs.kernel import inline, inner
from impacs.model.pricing import Effort, Prices
from impacs_services.generation.join.floors import MOST_SPELLS
from impacs_services.generation.join.parameters import JoinParameters

TIE = 1e-7  # rounding may put a bound this far below the reduced cost that it equals

DUTY = np.dtype(
    [
        ("paid", np.float64),
        ("penalty", np.float64),
        ("spells", np.int32, (MOST_SPELLS, 2)),
        ("type", np.int64),
    ]
)
STATE = np.dtype(
    [
        ("threshold", np.float64),
        ("three_spell_cost", np.float64),
        ("pay_weight", np.float64),
        ("penalty_weight", np.float64),
        ("improvement", np.float64),
        ("least", np.float64),  # the least reduced cost found, or the threshold
        ("least_unjudged", np.float64),  # the least bound of a duty that the budget left unjudged
        ("listed", np.int64),  # how many duties are below the threshold, if every one is wanted
        ("rejections_per_head", np.int64),
        ("rejections_left", np.int64),  # at the head in hand
        ("heads_cut_short", np.int64),
        ("lists_every_duty", np.bool_),
    ],
    align=True,
)


class Collector(NamedTuple):
    """What a search has found. `state` holds one record."""

    state: Records
    type_cost: Floats
    kept: Records
    cutoffs: Floats  # the reduced cost that a duty must be below to take each slot
    rejected: Records  # the last duty judged at some of the heads that ran out of budget
    spells: Ints  # the duty in hand
    measures: Floats  # the evaluator's scratch space
    costs: Floats  # and its verdict on the duty in hand, by type


class Candidate(NamedTuple):
    """What is known of the duty in hand before it is judged."""

    spell_count: int
    types: int
    dual: float
    anchor_head: int
    tail_head: int


def make_collector(evaluator: Evaluator, prices: Prices, heads: int, parameters: JoinParameters) -> Collector:
    """An empty collector for one search."""
    state = np.zeros(1, STATE)
    for name in ("threshold", "three_spell_cost", "pay_weight", "penalty_weight"):
        state[name] = getattr(prices, name)
    state["improvement"] = parameters.improvement
    state["least"] = prices.threshold
    state["least_unjudged"] = np.inf
    state["lists_every_duty"] = prices.effort == Effort.EVERY
    if prices.effort == Effort.QUICK:
        budget = min(parameters.quick_rejections // max(heads, 1), parameters.quick_rejections_per_head)
    else:
        budget = parameters.exact_rejections // max(heads, 1)
    state["rejections_per_head"] = budget
    return Collector(
        state,
        prices.type_cost,
        kept=np.empty(prices.most + 1 if prices.effort == Effort.EVERY else 2 * heads, DUTY),
        cutoffs=np.full(2 * heads, float(prices.threshold)),
        rejected=np.empty(parameters.rejections_explained, DUTY),
        spells=np.zeros((MOST_SPELLS, 2), np.int32),
        measures=evaluator.scratch(),
        costs=np.zeros((len(prices.type_cost), 3)),
    )


def kept_duties(collector: Collector) -> Records:
    """The duties that a finished search has kept."""
    state = collector.state[0]
    if state["lists_every_duty"]:
        return collector.kept[: state["listed"]]
    filled: Records = collector.kept[collector.cutoffs < state["threshold"]]
    return filled


@inline
def cost_to_beat(collector: Collector, anchor_head: int, tail_head: int) -> float:
    """A duty at or above this takes neither of its slots, and does not lower the least reduced cost."""
    cutoffs = collector.cutoffs
    return float(max(cutoffs[2 * anchor_head], cutoffs[2 * tail_head + 1], collector.state[0].least) - TIE)


@inner
def judge_and_keep(tables: Tables, collector: Collector, duty: Candidate) -> None:
    """Judge the duty in hand as each of its types, and keep it or count it as rejected."""
    state, costs = collector.state[0], collector.costs
    legal = legal_types(tables, collector.spells, duty.spell_count, duty.types, collector.measures, costs)
    kept = False
    for kind in range(len(collector.type_cost)):
        if not legal >> kind & 1:
            continue
        reduced = collector.type_cost[kind] + (state.three_spell_cost if duty.spell_count == 3 else 0.0)
        reduced -= duty.dual
        reduced += state.pay_weight * costs[kind, 0] + state.penalty_weight * costs[kind, 1]
        kept |= _offer(collector, duty, kind, reduced)
        state.least = min(state.least, reduced)
    if not kept:
        state.rejections_left -= 1
        if state.rejections_left == 0:
            _note_rejection(collector, duty)


@inner
def _offer(collector: Collector, duty: Candidate, kind: int, reduced: float) -> bool:
    """Keep a legal duty if it belongs in the list or earns a slot, and say whether it did."""
    state = collector.state[0]
    if state.lists_every_duty:
        if reduced >= state.threshold:
            return False
        if state.listed < len(collector.kept):
            _copy_duty(collector, duty.spell_count, kind, collector.kept[state.listed])
        state.listed += 1
        return True
    kept = False
    for slot in (2 * duty.anchor_head, 2 * duty.tail_head + 1):
        if reduced < max(collector.cutoffs[slot], state.least):
            _copy_duty(collector, duty.spell_count, kind, collector.kept[slot])
            collector.cutoffs[slot] = state.threshold - state.improvement * (state.threshold - reduced)
            kept = True
    return kept


@inner
def _note_rejection(collector: Collector, duty: Candidate) -> None:
    """Remember the duty that used up a head's budget, as the first of its types."""
    state = collector.state[0]
    kind = 0
    while not duty.types >> kind & 1:
        kind += 1
    place = state.heads_cut_short % len(collector.rejected)
    _copy_duty(collector, duty.spell_count, kind, collector.rejected[place])
    state.heads_cut_short += 1


@inner
def _copy_duty(collector: Collector, spell_count: int, kind: int, copy: Record) -> None:
    copy.type = kind
    copy.paid = collector.costs[kind, 0]
    copy.penalty = collector.costs[kind, 1]
    for k in range(MOST_SPELLS):
        for side in range(2):
            copy.spells[k, side] = collector.spells[k, side] if k < spell_count else 0
