"""The searches that answer one request for one type of duty, a window of times of signing on at a time."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.arrays import Bools, Floats, Ints, Records
from impacs.interrupt import stop_if_cancelled
from impacs_services.generation.paths.completion import SLOT, Bounds, Offer, Window, find_reach, work_back
from impacs_services.generation.paths.graph import Graph, Relaxed
from impacs_services.generation.paths.network import Node
from impacs_services.generation.paths.parameters import SearchParameters
from impacs_services.generation.paths.parts import StepLists
from impacs_services.generation.paths.room import PATH, STATE, Aim, Room
from impacs_services.generation.paths.search import search_starts

_NEVER = 1 << 60


@dataclass(frozen=True)
class Outcome:
    """Packed duties of one type, and the least reduced cost of those. No duty at all is below `proved`."""

    kind: int
    spells: Ints
    least: float
    proved: float
    room: Room


class _Memory(threading.local):
    """Each thread's room for bounds. Fresh pages for every window would cost as much as filling them."""

    def __init__(self) -> None:
        self._arrays: dict[np.dtype[Any], Records] = {}

    def take(self, size: int, dtype: np.dtype[Any]) -> Records:
        if len(self._arrays.get(dtype, ())) <= size:
            self._arrays[dtype] = np.empty(size + size // 2 + 1, dtype)
        return self._arrays[dtype][:size]


_memory = _Memory()


def node_duals(graph: Graph, duals: Floats) -> Floats:
    """For each node, the duals of all the pieces before it in the table."""
    running = np.concatenate([[0.0], np.cumsum(duals)])
    at_nodes: Floats = running[graph.nodes["piece"] + (graph.nodes["kind"] != Node.START)]
    return at_nodes


@dataclass(frozen=True)
class TypeRequest:
    """One type's part of a request."""

    evaluator: Evaluator
    beginnings: StepLists
    kind: int
    graph: Graph
    fine: Relaxed
    coarse: Relaxed
    offer: Offer
    threshold: float
    most_spells: int
    parameters: SearchParameters

    def look(self) -> Outcome:
        """A few good duties from each start. It proves nothing."""
        p, offer = self.parameters, self.offer
        room = self._room(Aim.VARIETY, self.threshold, p.found_per_start * len(self.graph.starts))
        room.state["patience"] = p.patience
        # The first starts get the best work, so their order changes with the duals.
        random = np.random.default_rng(int(abs(offer.duals.sum()) * 1000))
        windows = self._first_windows(p.look_window)
        for starts in (windows[i] for i in random.permutation(len(windows))):
            bounds, _ = self._bounds(self.coarse, offer, starts, self.threshold)
            self._search(self.coarse, offer, bounds, random.permutation(starts), room)
            if room.discounts.any():
                offer = offer._replace(duals=offer.duals - node_duals(self.graph, room.discounts))
                room.discounts[:] = 0
        return self._outcome(room, is_proof=False)

    def only_from(self, nodes: Bools) -> "TypeRequest":
        """The same request, for the duties that begin at some of the nodes."""
        return replace(self, graph=self.graph._replace(starts=self.graph.starts[nodes[self.graph.starts]]))

    def prove(self, ceiling: float, budget: float, most: int | None = None, quick: bool = False) -> Outcome:
        """The best duty below `ceiling` from each start; or with `most`, up to so many of them all.

        A window whose search takes longer than its bounds did is halved, which tightens them. When that no
        longer fits the budget of work, a proof settles for a lower ceiling, and a list stops. A `quick` one
        uses the coarse floors, and so proves nothing.
        """
        p, is_list = self.parameters, most is not None
        capacity = p.found_per_start * len(self.graph.starts) if most is None else most
        room = self._room(Aim.LIST if is_list else Aim.PROOF, ceiling, capacity)
        state, left = room.state[0], len(self.graph.starts)
        relaxed = self.coarse if quick else self.fine
        waiting = self._first_windows(p.proof_window)[::-1]
        while waiting:
            starts = waiting.pop()
            bounds, work = self._bounds(relaxed, self.offer, starts, state["ceiling"])
            state["work"] += work
            spare = budget - state["work"]
            share = int(spare if is_list else spare * min(0.5, p.head_start * len(starts) / left))
            minutes = int(np.ptp(self.graph.nodes["signs"][starts]))
            may_halve = minutes > 0 and share > 4 * work
            stint = work if may_halve else max(share, work)
            state["stint"] = max(stint // p.concessions, p.least_stint)
            state["mark"] = state["work"] + max(stint, p.least_stint)
            state["concession"] = 0 if may_halve or is_list else self._first_concession(state["ceiling"])
            done = self._search(relaxed, self.offer, bounds, starts, room)
            left -= done
            if done == len(starts):
                continue
            if not may_halve or state["found"] > capacity:
                return self._outcome(room, is_proof=False)
            waiting += self._windows(starts[done:], minutes // 2 + 1)[::-1]
        return self._outcome(room, is_proof=not quick)

    def _first_concession(self, ceiling: float) -> float:
        """A ceiling that is already far below the threshold gains nothing from small steps."""
        p = self.parameters
        return max(p.first_concession * self.offer.tolerance, (self.threshold - ceiling) / 2**p.concessions)

    def _first_windows(self, minutes: int) -> list[Ints]:
        starts = self.graph.starts
        day = int(np.ptp(self.graph.nodes["signs"][starts]))
        return self._windows(starts, max(minutes, day * self.parameters.starts_per_window // len(starts)))

    def _windows(self, starts: Ints, minutes: int) -> list[Ints]:
        signs = self.graph.nodes["signs"][starts]
        return np.split(starts, np.flatnonzero(np.diff((signs - signs[0]) // minutes)) + 1)

    def _bounds(self, relaxed: Relaxed, offer: Offer, starts: Ints, ceiling: float) -> tuple[Bounds, int]:
        """The completion bounds of a window, and the work that they took."""
        stop_if_cancelled()
        nodes = self.graph.nodes
        earliest, latest = int(nodes["signs"][starts[0]]), int(nodes["signs"][starts[-1]])
        end_node = int(np.searchsorted(nodes["time"], latest + relaxed.max_spreadover, "right"))
        window = Window(starts, earliest, latest, int(starts.min()), end_node)
        slots = _memory.take(end_node * relaxed.floors.shape[1], SLOT).reshape(end_node, -1)
        values = _memory.take(find_reach(self.graph, relaxed, offer, window, slots), np.dtype(np.float32))
        bounds = Bounds(slots, values, end_node)
        return bounds, work_back(self.graph, relaxed, offer, window, float(ceiling), bounds)

    def _search(self, relaxed: Relaxed, offer: Offer, bounds: Bounds, starts: Ints, room: Room) -> int:
        tables = self.evaluator.tables._replace(pauses=self.evaluator.pauses)  # one form of it to compile
        given = tables, self.beginnings, self.graph, self.fine
        return search_starts(*given, relaxed, offer, bounds, starts, room)

    def _room(self, aim: Aim, ceiling: float, capacity: int) -> Room:
        p, state = self.parameters, np.zeros(1, STATE)
        state["aim"], state["kind"], state["threshold"] = aim, self.kind, self.threshold
        state["ceiling"], state["least"] = ceiling, np.inf
        state["width"], state["ambition"], state["discount"] = p.width, p.ambition, p.discount
        state["patience"] = state["mark"] = _NEVER
        # A path has at most three ways on to each start, and one to each end.
        ways = p.width + 1 if aim == Aim.VARIETY else 2 * len(self.graph.nodes)
        return Room(
            state,
            np.empty(4 + 2 * self.most_spells * ways, PATH),
            np.zeros((self.most_spells, 2), np.int32),
            self.evaluator.scratch(),
            np.zeros(len(self.evaluator.pieces)),
            np.empty((capacity, self.most_spells, 2), np.int32),
            np.zeros(len(self.graph.nodes), bool),
            np.zeros(len(self.evaluator.tables.steps), np.int64),
            np.zeros(len(self.beginnings.steps), np.int64),
            np.zeros((1 + self.most_spells, 2), np.int32),
        )

    def _outcome(self, room: Room, is_proof: bool) -> Outcome:
        state = room.state[0]
        proved = float(min(state["ceiling"], state["least"])) if is_proof else -np.inf
        return Outcome(self.kind, room.found[: state["found"]], float(state["least"]), proved, room)
