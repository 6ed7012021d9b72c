"""One type's share of a network, with its floors multiplied in, as the records that kernels read."""

from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.arrays import Floats, Ints, Records, Singles
from impacs_services.generation.paths.floors import MOST_CLOCKS, Floors
from impacs_services.generation.paths.network import Network, Node
from impacs_services.generation.paths.parts import Measured, Parts

# Every arc, and each end of a duty, adds `cost` to the floor and `shift` to the clock of each relaxation.
_ADDS = [("cost", np.float32, (MOST_CLOCKS,)), ("shift", np.int32, (MOST_CLOCKS,))]
ARC = np.dtype([*_ADDS, ("target", np.int32), ("move", np.int16), ("meal", np.int16)])
# `signs` is when a duty that starts or finishes at the node signs on or off, if one `may_sign`.
# The spell after one that ends at the node may not start with the piece `barred`.
_FACTS = ("kind", "piece", "time", "first_arc", "end_arc", "signs", "may_sign", "barred")
NODE = np.dtype([*_ADDS, *[(name, np.int32) for name in _FACTS]])


class Graph(NamedTuple):
    """`starts` are the nodes at which a duty may start, in order of signing on."""

    nodes: Records
    arcs: Records
    starts: Ints


class Relaxed(NamedTuple):
    """A type's floors at one request's weights."""

    floors: Singles  # [clock, layer, cell, minute], infinite where no duty is legal
    cell: int
    grain: int  # a minute of a clock here stands for 2 ** grain
    max_spreadover: int
    max_gap: int
    next_layer: Ints


def build_graph(
    evaluator: Evaluator, net: Network, parts: Parts, kind: int, floors: Floors, slopes: Floats
) -> Graph:
    """`slopes[clock, symbol]` are those of the weighted pay and penalty."""
    table, used = evaluator.tables.pieces, np.flatnonzero(net.types >> kind & 1)
    symbols, sources = net.symbols[used], net.sources[used]
    arcs = np.zeros(len(used), ARC)
    _add(arcs, symbols, floors, slopes)
    arcs["target"], arcs["meal"] = net.targets[used], net.meals[used]
    arcs["move"] = net.kinds[sources] == Node.START
    if floors.counter is not None:
        counted = symbols[:, floors.counter].clip(0, floors.next_layer.shape[1] // 2 - 1)
        arcs["move"] += 2 * counted.astype(np.int16)

    nodes = np.zeros(len(net.kinds), NODE)
    nodes["kind"], nodes["piece"], nodes["time"] = net.kinds, net.pieces, net.times
    firsts = np.searchsorted(sources, np.arange(len(nodes) + 1))
    nodes["first_arc"], nodes["end_arc"] = firsts[:-1], firsts[1:]
    # Where a duty may have any number of spells, to go on with the same board is to go on with the spell.
    runs_on = (net.kinds == Node.END) & ~table["closes"][net.pieces] & (not evaluator.agreement.type)
    nodes["barred"] = np.where(runs_on, net.pieces + 1, -1)
    is_start = net.kinds == Node.START
    on, off = (
        Measured(each.symbols[net.pieces], each.types[net.pieces])
        for each in (parts.signing_on, parts.signing_off)
    )
    _add(nodes, np.where(is_start[:, None], on.symbols, off.symbols), floors, slopes)
    allowances = np.where(is_start, -table["sign_on"][net.pieces], table["sign_off"][net.pieces])
    nodes["signs"] = net.times + allowances
    nodes["may_sign"] = np.where(is_start, on.types, off.types) >> kind & 1
    nodes["may_sign"] &= (net.kinds != Node.WAIT) & (np.abs(allowances) <= floors.max_spreadover)
    starts = np.flatnonzero(is_start & (nodes["may_sign"] == 1) & (firsts[1:] > firsts[:-1]))
    return Graph(nodes, arcs, starts[np.argsort(nodes["signs"][starts], kind="stable")])


def _add(records: Records, symbols: Singles, floors: Floors, slopes: Floats) -> None:
    for clock in range(len(slopes)):  # a matrix product would wake the threads of BLAS
        records["cost"][:, clock] = np.einsum("ij,j->i", symbols, slopes[clock])
        records["shift"][:, clock] = np.einsum("ij,j->i", symbols, floors.clocks[clock]).clip(0, 1 << 24)


def weigh(floors: Floors, weights: Floats, max_gap: int) -> Relaxed:
    """The floors of `weights[0] * pay + weights[1] * penalty`."""
    pay, penalty = weights.astype(np.float32)
    tables = np.where(floors.legal, pay * floors.tables[0] + penalty * floors.tables[1], np.float32(np.inf))
    return Relaxed(tables, floors.cell, 0, floors.max_spreadover, max_gap, floors.next_layer)


def coarsen(relaxed: Relaxed, grain: int, cells: int) -> Relaxed:
    """Smaller floors for a quick search, with so many `cells` in one. They are no bound."""
    step, fine = 1 << grain, relaxed.floors
    padding = [(0, 0), (0, 0), (0, -fine.shape[2] % cells), (step // 2, -(fine.shape[3] + step // 2) % step)]
    padded = np.pad(fine, padding, constant_values=np.inf)
    blocks = padded.reshape(*fine.shape[:2], -1, cells, padded.shape[3] // step, step).min(axis=3)
    middle = blocks[..., step // 2]
    coarse = np.where(np.isfinite(middle), middle, blocks.min(axis=4))
    return relaxed._replace(floors=np.ascontiguousarray(coarse), cell=relaxed.cell * cells, grain=grain)
