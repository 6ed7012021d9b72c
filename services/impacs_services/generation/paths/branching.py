"""Finds the ways on from a path that the completion bounds leave open."""

from impacs.agreement.evaluator.measuring import (
    READING_BITS,
)
from impacs.arrays import Record, Records
from impacs.kernel import inline, inner
from impacs_services.generation.paths.completion import Bounds, Offer, bound_at, earned
from impacs_services.generation.paths.floors import MOST_CLOCKS
from impacs_services.generation.paths.graph import Graph, Relaxed
from impacs_services.generation.paths.network import Node
from impacs_services.generation.paths.room import Aim, Room


@inline
def _keep_best_few(stack: Records, bottom: int, top: int, width: int) -> int:
    """Sort the path at `top` in among those from `bottom` up, with the best on top. Returns the new top."""
    stack[top + 1] = stack[top]
    place = top
    while place > bottom and stack[place - 1].bound < stack[top + 1].bound:
        stack[place] = stack[place - 1]
        place -= 1
    stack[place] = stack[top + 1]
    if top - bottom < width:
        return top + 1
    for place in range(bottom, top):
        stack[place] = stack[place + 1]
    return top


@inline
def _bound_through(
    path: Record, arc: Record, layer: int, relaxed: Relaxed, bounds: Bounds, enough: float
) -> float:
    """The highest bound on going on along an arc, before its duals; or the first that is `enough`."""
    bound = path.cost[0] + arc.cost[0] + bounds.slots[arc.target, layer].best[0]
    for clock in range(relaxed.floors.shape[0]):
        if bound >= enough:
            break
        onward = bound_at(bounds, arc.target, layer, clock, path.minutes[clock] + arc.shift[clock], relaxed)
        bound = max(bound, path.cost[clock] + arc.cost[clock] + onward)
    return float(bound)


@inline
def _follow(path: Record, arc: Record, target: Record, layer: int, duals: float) -> None:
    """Take a path along an arc."""
    path.node, path.layer = arc.target, layer
    path.duals += duals
    for clock in range(MOST_CLOCKS):
        path.cost[clock] += arc.cost[clock] - duals
        path.minutes[clock] += arc.shift[clock]
    if target.kind == Node.START.value:
        path.first = target.piece
        path.reading |= arc.meal << min(path.spells - 1, READING_BITS)
    elif target.kind == Node.END.value:
        path.spells += 1


@inner
def branch(graph: Graph, relaxed: Relaxed, offer: Offer, bounds: Bounds, room: Room, top: int) -> int:
    """Stack the ways on from the path in hand, and return the new top.

    From an end, the path itself moves along the chain of waits, and the ways on from each are stacked too.
    """
    state, path, bottom = room.state[0], room.stack[0], top
    origin, source = graph.nodes[path.node], -1
    cutoff = state.cutoff + offer.tolerance
    latest = path.sign_on + relaxed.max_spreadover
    if origin.kind == Node.END.value:
        latest = min(latest, origin.time + relaxed.max_gap)
    while path.node != source:
        source = path.node
        node = graph.nodes[source]
        state.work += node.end_arc - node.first_arc
        for number in range(node.first_arc, node.end_arc):
            arc = graph.arcs[number]
            layer = relaxed.next_layer[path.layer, arc.move]
            if layer < 0 or arc.target >= bounds.end_node:
                continue
            duals = earned(offer, node.kind, source, arc.target)
            bound = _bound_through(path, arc, layer, relaxed, bounds, cutoff + duals - path.known)
            bound += path.known - duals
            if not bound < cutoff:
                continue
            target = graph.nodes[arc.target]
            for piece in range(path.first, target.piece + 1 if target.kind == Node.END.value else 0):
                duals -= room.discounts[piece]
                bound += room.discounts[piece]
            is_barred = target.kind == Node.START.value and target.piece == origin.barred
            if bound >= cutoff or target.time > latest or is_barred:
                continue
            if target.kind == Node.WAIT.value:
                _follow(path, arc, target, layer, duals)
                break
            room.stack[top] = path
            room.stack[top].bound = bound
            _follow(room.stack[top], arc, target, layer, duals)
            if state.aim != Aim.VARIETY.value:
                top += 1
                continue
            top = _keep_best_few(room.stack, bottom, top, state.width)
            if top - bottom == state.width:
                cutoff, state.skimmed = room.stack[bottom].bound, 1
    return top
