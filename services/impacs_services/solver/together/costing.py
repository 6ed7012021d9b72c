"""Has the one evaluator cost a duty on blocks that have no running boards yet.

The evaluator reads only a spell's first and last pieces, and running totals between them. So spell k is
written as pieces 2k and 2k + 1 of some small tables of its own.
"""

from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator.judging import legal_types
from impacs.agreement.evaluator.measuring import Tables
from impacs.agreement.evaluator.pause_kernel import LEG, WAIT, PauseTables
from impacs.agreement.rulebook import Membership, Source
from impacs.agreement.terms import Tally
from impacs.arrays import Floats, Ints, Records, wide
from impacs.kernel import inline, inner
from impacs_services.solver.together.network import TaskNetwork
from impacs_services.solver.together.present import NONE

BY_COUNT, BY_MINUTES, BY_DRIVING, AT_ENDS = range(4)  # how a tally adds up
DUTY = np.dtype([("kind", np.int64), ("paid", np.float64), ("penalty", np.float64)])


class Costing(NamedTuple):
    """A network, the evaluator's arrays for it, and room to cost one duty at a time.

    A duty's price is `prices[type] + prices[-3] * paid + prices[-2] * penalty + prices[-1]` if it has three
    spells. `arcs_in` is left with a spell's arcs, last first, and `duty` with the type that was cheapest.
    """

    arcs: Records
    starts: Records
    task_pieces: Ints
    pieces: Records
    marks: Records
    weights: Floats
    tallies: Ints
    prices: Floats
    arcs_in: Ints
    spells: Ints
    measures: Floats
    costs: Floats
    duty: Records


def costing_of(network: TaskNetwork, most_spells: int) -> tuple[Costing, Tables]:
    """With the small tables."""
    evaluator, size = network.rules.evaluator, 2 * most_spells
    tables = evaluator.tables
    if pauses := tables.pauses:
        legs = np.zeros(size + 1, LEG)
        legs["bus"] = np.arange(size + 1) // 2
        places = np.column_stack([pauses.places, pauses.places.all(axis=1)])  # the last is any other place
        pauses = pauses._replace(legs=legs, waits=np.zeros(network.size, WAIT), places=places)
    costing = Costing(
        network.arcs,
        network.starts,
        network.pieces,
        tables.pieces,
        tables.marks,
        tables.weights,
        np.array([_adds_up(tally) for tally in evaluator.book.tallies.values()], np.int64),
        np.zeros(len(tables.kinds) + 3),
        np.zeros(network.size, np.int32),
        np.arange(0, size, 2, dtype=np.int32)[:, None] + np.array([0, 2], np.int32),
        evaluator.scratch(),
        np.zeros((len(tables.kinds), 3)),
        np.zeros(1, DUTY),
    )
    return costing, tables._replace(
        pieces=np.zeros(size, tables.pieces.dtype),
        marks=np.zeros(size, tables.marks.dtype),
        weights=np.zeros((len(tables.tallies), size, 2)),
        pauses=pauses,
    )


def _adds_up(tally: Tally | Membership) -> int:
    if isinstance(tally, Membership):
        return AT_ENDS if tally.key == "points" else BY_COUNT
    return {"minutes": BY_MINUTES, "driving": BY_DRIVING, "pieces": BY_COUNT}.get(tally.count, AT_ENDS)


@inline
def trace(c: Costing, last_arcs: Ints, start: int, task: int) -> int:
    """Put the best path from a start through a task in `arcs_in`, and return how many arcs it has."""
    count = 0
    while True:
        arc = last_arcs[task, start]
        c.arcs_in[count] = arc
        count += 1
        if c.arcs[arc].start == start:
            return count
        task = c.arcs[arc].before


@inline
def _write_tallies(c: Costing, t: Tables, k: int, arcs: int) -> None:
    """The minutes before a task, and those of a pull-back, count as the task's own minutes do."""
    time = t.pieces[2 * k].start
    for n in range(arcs - 1, -1, -1):
        arc = c.arcs[c.arcs_in[n]]
        task = c.pieces[arc.piece]
        until = task.end if n else t.pieces[2 * k + 1].end
        standing = max(0, arc.leaves - max(arc.stands, time))
        for i in range(len(c.tallies)):
            weight = c.weights[i, arc.piece, 0] + c.weights[i, arc.piece, 1]
            if c.tallies[i] == BY_MINUTES or c.tallies[i] == BY_DRIVING:
                minutes = until - time - standing * (c.tallies[i] == BY_DRIVING)
                weight *= minutes / max(task.end - task.start, 1)
            if c.tallies[i] != AT_ENDS:
                t.weights[i, 2 * k, 0] += weight
        time = until


@inline
def _write_waits(p: PauseTables | None, c: Costing, t: Tables, k: int, arcs: int) -> None:
    if p is None:
        return
    on, off, before = t.pieces[2 * k].start, t.pieces[2 * k + 1].end, p.legs[2 * k]
    waits, standing = before.first_wait, 0
    for n in range(arcs - 1, -1, -1):
        arc = c.arcs[c.arcs_in[n]]
        if on <= arc.stands < arc.leaves:
            wait = p.waits[waits]
            wait.start, wait.end = arc.stands, arc.leaves
            wait.place, wait.source = arc.place, Source.LAYOVER.value
            wait.legs = before.legs + arc.stands - on
            wait.driven = before.driven + arc.stands - on - standing
            waits, standing = waits + 1, standing + arc.leaves - arc.stands
    after = p.legs[2 * k + 2]
    p.legs[2 * k + 1].end_wait = after.first_wait = waits
    after.driven, after.legs = before.driven + off - on - standing, before.legs + off - on


@inline
def _write_ends(c: Costing, t: Tables, k: int, start: int, end: int) -> None:
    on, off = c.starts[start].piece, c.task_pieces[end // 2] + end % 2
    t.pieces[2 * k], t.pieces[2 * k + 1] = c.pieces[on], c.pieces[off]
    t.marks[2 * k], t.marks[2 * k + 1] = c.marks[on], c.marks[off]
    t.pieces[2 * k].start, t.pieces[2 * k].opens = c.starts[start].minute, c.starts[start].opens
    for i in range(len(c.tallies)):
        at_ends = c.weights[i, on, 0] + c.weights[i, off, 1]
        t.weights[i, 2 * k, 0] = at_ends if c.tallies[i] == AT_ENDS else 0.0


@inline
def spell_count(spells: Ints) -> int:
    """A duty is rows of (start, end), and then rows that start with NONE."""
    count = 0
    while count < len(spells) and spells[count, 0] != NONE:
        count += 1
    return count


@inner
def price_duty(c: Costing, t: Tables, last_arcs: Ints, spells: Ints) -> float:
    """The price of a duty whose spells take their best paths; infinite if it is illegal."""
    count = spell_count(spells)
    for k in range(count):
        _write_ends(c, t, k, spells[k, 0], spells[k, 1])
        if k and t.pieces[2 * k].start < t.pieces[2 * k - 1].end:
            return np.inf
    for k in range(count if len(c.tallies) or t.pauses is not None else 0):
        arcs = trace(c, last_arcs, spells[k, 0], spells[k, 1] // 2)
        _write_tallies(c, t, k, arcs)
        _write_waits(t.pauses, c, t, k, arcs)
    legal = legal_types(t, c.spells, wide(count), (1 << len(t.kinds)) - 1, c.measures, c.costs)
    least, duty = np.inf, c.duty[0]
    for kind in range(len(t.kinds)):
        paid, penalty = c.costs[kind, 0], c.costs[kind, 1]
        price = c.prices[kind] + c.prices[-3] * paid + c.prices[-2] * penalty + c.prices[-1] * (count >= 3)
        if legal >> kind & 1 and price < least:
            least, duty.kind, duty.paid, duty.penalty = price, kind, paid, penalty
    return least
