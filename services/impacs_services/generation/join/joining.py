"""Pairs anchors with tails across a mealbreak: cheap bounds first, the evaluator last.

Every bound here drops limits or charges and adds none, so it never overstates a duty's reduced cost.
"""

from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator.measuring import Tables
from impacs.arrays import Record, Records, wide
from impacs.kernel import inline, inner, kernel
from impacs_services.generation.join.anchors import Anchors
from impacs_services.generation.join.collecting import Candidate, Collector, cost_to_beat, judge_and_keep
from impacs_services.generation.join.network import NO_SPELL, View
from impacs_services.generation.join.tails import NONE, Search, Tails, index_tails
from impacs_services.generation.lookups import first_from


class Join(NamedTuple):
    """All that one search reads and writes."""

    tables: Tables
    day: View  # Numba reserves the attribute name `view`
    search: Search
    anchors: Anchors
    tails: Tails
    collector: Collector


@kernel
def join_at_every_head(join: Join) -> int:
    """Search every head in turn. Returns 0, or the number of tails that there was no room for."""
    search, anchors, state = join.search, join.anchors, join.collector.state[0]
    for number in range(len(search.network.heads)):
        head = search.network.heads[number]
        # The anchors from `low` to `high - 1` end a mealbreak's length before the head.
        low = first_from(anchors.ends, head.time - search.limits.max_mealbreak)
        high = first_from(anchors.ends, head.time - search.limits.min_mealbreak + 1)
        best_profit = -np.inf
        if search.pattern.has_anchor:
            for i in range(low, high):
                best_profit = anchors.profits[i] if anchors.profits[i] > best_profit else best_profit
        elif join.day.roles[head.piece].starts & search.types:
            best_profit = 0.0
        if best_profit == -np.inf:
            continue
        # A duty's reduced cost is at least minus the profits of its anchor and its tail.
        count = index_tails(search, number, -state.threshold - best_profit, join.tails)
        if count > len(join.tails.items):
            return count
        state.rejections_left = state.rejections_per_head
        if count and search.pattern.has_anchor:
            _join_anchors(join, anchors.items[low:high], number)
        elif count:
            _join_without_mealbreak(join, number)
        if state.listed > len(join.collector.kept):
            break
    return 0


@inner
def _join_anchors(join: Join, anchors: Records, head_number: int) -> None:
    """Bound the best duty that each anchor makes with a head's tails, and try those that may be good.

    A legal tail fits the room left in both size and platform time, so its profit is at most the lesser of the
    two bests. A mealbreak adds only its paid allowance to the cost.
    """
    limits, pay_weight = join.search.limits, join.search.floors.pay_weight
    head, state = join.search.network.heads[head_number], join.collector.state[0]
    by_minute, threshold = join.tails.by_minute, state.threshold
    largest = len(by_minute) - 1
    for i in range(len(anchors)):
        anchor = anchors[i]
        allowance = join.day.gaps[anchor.end_place, head.place]
        cost = anchor.cost + allowance.paid_mealbreak
        room = min(largest, limits.max_cost - cost, limits.max_spreadover - head.time + anchor.sign_on)
        platform_room = min(largest, limits.max_platform - anchor.platform)
        profit = min(
            by_minute[max(room, 0)].profit_up_to, by_minute[max(platform_room, 0)].profit_by_platform
        )
        bound = pay_weight * cost - anchor.dual - profit
        if bound >= threshold or room < 0 or head.time - anchor.end < allowance.min_mealbreak:
            continue
        short = min(room, limits.min_paid_day - cost)  # up to this size, the minimum paid day sets the pay
        if short > 0:
            if_short = pay_weight * limits.min_paid_day - by_minute[short].worth_up_to
            if_longer = pay_weight * cost - by_minute[short + 1].profit_from if short < room else np.inf
            bound = max(bound, min(if_short, if_longer) - anchor.dual)
        cutoff = cost_to_beat(join.collector, anchor.head, head_number)
        if state.rejections_left <= 0:
            cutoff = min(cutoff, state.least_unjudged)
        if bound < cutoff:
            _try_tails(join, anchor, head_number, wide(cost), wide(room))


@inline
def _join_without_mealbreak(join: Join, head_number: int) -> None:
    """Try a head's tails as whole duties, after an anchor that only signs on."""
    limits, head = join.search.limits, join.search.network.heads[head_number]
    cost = join.day.pieces[head.piece].sign_on
    anchor = join.anchors.items[0]
    anchor.types = join.day.roles[head.piece].starts & join.search.types
    anchor.head = head_number
    anchor.sign_on = head.time - cost
    room = min(len(join.tails.by_minute) - 1, limits.max_cost - cost, limits.max_spreadover - cost)
    if room >= 0:
        _try_tails(join, anchor, head_number, wide(cost), wide(room))


@inline
def _try_tails(join: Join, anchor: Record, head_number: int, cost: int, room: int) -> None:
    """Go through the tails of up to `room` minutes, largest first, while a smaller one could still do.

    `cost` is that of the duty up to the head. There are three bounds, each tighter and dearer than the last.
    """
    floors, limits, by_minute = join.search.floors, join.search.limits, join.tails.by_minute
    state = join.collector.state[0]
    spreadover = join.search.network.heads[head_number].time - anchor.sign_on
    cutoff = cost_to_beat(join.collector, anchor.head, head_number)
    size = by_minute[room].size_in_use
    while size != NONE:
        minute = by_minute[size]
        # For this size and all below it, pay is at least the cost and at least the minimum paid day.
        paid_by_cost = floors.pay_weight * cost - minute.profit_up_to
        paid_the_minimum = floors.pay_weight * limits.min_paid_day - minute.worth_up_to
        if max(paid_by_cost, paid_the_minimum) - anchor.dual >= cutoff:
            return
        # For the rest of this block of sizes, the charges are at least the least in the block.
        block = size & -floors.block
        charges = floors.block_by_cost[cost + block] + floors.block_by_spreadover[spreadover + block]
        if charges + floors.pay_weight * cost - minute.profit_in_block - anchor.dual >= cutoff:
            size = by_minute[block - 1].size_in_use if block else NONE
            continue
        # For this size alone, the charges are known.
        floor = floors.by_cost[cost + size] + floors.by_spreadover[spreadover + size] - anchor.dual
        number = minute.first_tail if floor - minute.worth < cutoff else NONE
        while number != NONE:
            tail = join.tails.items[number]
            fits = anchor.platform + tail.platform <= limits.max_platform and anchor.types & tail.finishes
            if fits and floor - tail.worth < cutoff:
                if state.rejections_left > 0:
                    _judge_pair(join, anchor, head_number, tail)
                    cutoff = cost_to_beat(join.collector, anchor.head, head_number)
                else:
                    state.least_unjudged = min(state.least_unjudged, floor - tail.worth)
                    cutoff = min(cutoff, state.least_unjudged)
            number = tail.next
        size = by_minute[size - 1].size_in_use if size else NONE


@inner
def _judge_pair(join: Join, anchor: Record, head_number: int, tail: Record) -> None:
    """Write out the duty as ranges of pieces in order of time, and hand it to the collector."""
    ranges, pieces = join.collector.spells, len(join.day.pieces)
    count = 1 + int(anchor.spell != NO_SPELL) + int(tail.second_spell != NO_SPELL)
    written = 0
    dual = 0.0
    for number in (anchor.spell, tail.first_spell, tail.second_spell):
        if number == NO_SPELL:
            continue
        spell = join.search.network.spells[number]
        if join.day.backwards:
            ranges[count - 1 - written, 0] = pieces - 1 - spell.last
            ranges[count - 1 - written, 1] = pieces - spell.first
        else:
            ranges[written, 0] = spell.first
            ranges[written, 1] = spell.last + 1
        dual += spell.dual
        written += 1
    duty = Candidate(count, anchor.types & tail.finishes, dual, wide(anchor.head), head_number)
    judge_and_keep(join.tables, join.collector, duty)
