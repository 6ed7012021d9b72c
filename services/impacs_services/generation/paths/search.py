"""The depth-first search from each start, along the paths that the completion bounds leave open."""

import numpy as np

from impacs.agreement.evaluator.judging import take_steps
from impacs.agreement.evaluator.measuring import (
    SIGNS_ON,
    WHOLE_DUTY,
    Tables,
    measure_reading,
    measure_work,
)
from impacs.agreement.measures import Measure as M
from impacs.arrays import Floats, Ints, Record, wide
from impacs.kernel import inline, inner, kernel
from impacs_services.generation.paths.branching import branch
from impacs_services.generation.paths.completion import Bounds, Offer
from impacs_services.generation.paths.floors import MOST_CLOCKS
from impacs_services.generation.paths.graph import Graph, Relaxed
from impacs_services.generation.paths.network import Node
from impacs_services.generation.paths.parts import StepLists
from impacs_services.generation.paths.room import Aim, Room

_JUDGING = 60  # the work of judging a duty, where that of trying an arc is 1


@inline
def _floor(node: Record, path: Record, fine: Relaxed, offer: Offer) -> float:
    """The least reduced cost of the duty that finishes here, now that its spreadover is known."""
    cell, least = max(node.signs - path.sign_on, 0) // fine.cell, -np.inf
    for clock in range(fine.floors.shape[0]):
        minutes = path.minutes[clock] + node.shift[clock]
        if not node.may_sign or minutes >= fine.floors.shape[3] or cell >= fine.floors.shape[2]:
            return np.inf
        least = max(
            least, path.cost[clock] + node.cost[clock] + fine.floors[clock, path.layer, cell, minutes]
        )
    return float(least + offer.layer_costs[path.layer] + path.known)


@inline
def _copy_spells(spells: Ints, count: int, out: Ints) -> None:
    for k in range(len(out)):
        for side in range(2):
            out[k, side] = spells[k, side] if k < count else 0


@inline
def _weighed(offer: Offer, m: Floats) -> float:
    return float(offer.weights[0] * m[M.PAID.value] + offer.weights[1] * m[M.PENALTY.value])


@inner
def _measure(t: Tables, room: Room, signs: int) -> None:
    path = room.stack[0]
    measure_work(t, room.spells, wide(path.spells), signs, room.measures, t.no_log)
    measure_reading(t, room.spells, wide(path.spells), wide(path.reading), room.measures)
    room.state[0].work += _JUDGING


@inner
def _finish(t: Tables, offer: Offer, room: Room) -> None:
    """Judge the path in hand as a duty, and keep it if it is wanted."""
    state, path, m = room.state[0], room.stack[0], room.measures
    kind = t.kinds[state.kind]
    _measure(t, room, wide(WHOLE_DUTY))
    failed = take_steps(t.steps, t.ranges, kind.first_step, kind.end_step, m)
    if failed < kind.end_step:
        room.failures[failed] += 1
        return
    cost = _weighed(offer, m) + offer.layer_costs[path.layer] - path.duals
    if not cost < state.cutoff:
        room.dearer[0, 0] += 1
        _copy_spells(room.spells, path.spells, room.dearer[1:])
        return
    state.least = min(state.least, cost)
    if state.aim != Aim.LIST.value:
        state.cutoff = cost
        state.found = min(state.found, len(room.found) - 1)  # with no room left, the last makes way
    if state.aim == Aim.PROOF.value:
        share = state.threshold + state.ambition * (cost - state.threshold)
        state.ceiling = min(state.ceiling, max(cost, share))
    if state.found < len(room.found):
        _copy_spells(room.spells, path.spells, room.found[state.found])
    state.found += 1


@inner
def _may_go_on(t: Tables, beginnings: StepLists, offer: Offer, room: Room) -> bool:
    """Judge the path in hand as the beginning of a longer duty, and note what it has already cost."""
    kind = room.state[0].kind
    first, end = beginnings.firsts[kind], beginnings.firsts[kind + 1]
    _measure(t, room, wide(SIGNS_ON))
    failed = take_steps(beginnings.steps, beginnings.ranges, first, end, room.measures)
    if failed < end:
        room.early_failures[failed] += 1
        return False
    room.stack[0].known = _weighed(offer, room.measures)
    return True


@inline
def _discount_best(room: Room) -> None:
    """Make the work of the duty just found less tempting. Otherwise every start heads for the same pieces."""
    state = room.state[0]
    spells, pieces = room.found[state.found - 1], 0
    for k in range(len(spells)):
        pieces += spells[k, 1] - spells[k, 0]
    for k in range(len(spells)):
        for piece in range(spells[k, 0], spells[k, 1]):
            room.discounts[piece] += state.discount * (state.threshold - state.cutoff) / pieces


@inline
def _begin(path: Record, number: int, node: Record) -> None:
    path.node, path.first, path.sign_on = number, node.piece, node.signs
    path.layer = path.spells = path.reading = 0
    path.duals = path.known = 0.0
    path.bound = -np.inf
    for clock in range(MOST_CLOCKS):
        path.cost[clock] = node.cost[clock]
        path.minutes[clock] = node.shift[clock]


@inline
def _concede(state: Record) -> None:
    state.ceiling -= state.concession
    state.cutoff = min(state.cutoff, state.ceiling)
    state.concession *= 2
    state.mark = state.work + state.stint


@kernel
def search_starts(
    t: Tables,
    beginnings: StepLists,
    graph: Graph,
    fine: Relaxed,
    relaxed: Relaxed,
    offer: Offer,
    bounds: Bounds,
    starts: Ints,
    room: Room,
) -> int:
    """Search from each of `starts` in turn, and return how many are done.

    The bounds are made from `relaxed`, which may be coarser than `fine`.
    """
    state, stack, path = room.state[0], room.stack, room.stack[0]
    for done in range(len(starts)):
        _begin(stack[1], starts[done], graph.nodes[starts[done]])
        top, last_work = 2, state.work + state.patience
        state.cutoff, state.skimmed = state.ceiling, 0
        while top > 1 and state.work < last_work:
            if state.work > state.mark:
                if not state.concession:
                    return done
                _concede(state)
            top -= 1
            if not stack[top].bound - offer.tolerance < state.cutoff:
                continue
            stack[0] = stack[top]
            node = graph.nodes[path.node]
            goes_on = relaxed.next_layer[path.layer, 1] >= 0 and path.spells < len(room.spells)
            if node.kind == Node.END.value:
                room.spells[path.spells - 1, 0] = path.first
                room.spells[path.spells - 1, 1] = node.piece + 1
                if _floor(node, path, fine, offer) - offer.tolerance < state.cutoff:
                    _finish(t, offer, room)
                if state.found > len(room.found):
                    return done
                goes_on = goes_on and _may_go_on(t, beginnings, offer, room)
            if goes_on:
                top = branch(graph, relaxed, offer, bounds, room, top)
        if state.aim == Aim.VARIETY.value and state.cutoff < state.ceiling:
            _discount_best(room)
        elif top > 1 or state.skimmed:
            room.doubtful[starts[done]] = True
    return len(starts)
