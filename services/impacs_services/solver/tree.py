"""Branch and bound over a list of duties (thesis chapter 7). It dives, backtracks, and can be paused."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from impacs.arrays import Bools, Ints, Records
from impacs.model.duties import Duties
from impacs.problem import Branching
from impacs_services.solver.branching import STRATEGIES, fractional, node_rank
from impacs_services.solver.covering import Covering
from impacs_services.solver.simplex import Simplex
from impacs_services.solver.watch import Watch

MOST_BRANCH_ROWS = 300


class Decision(NamedTuple):
    """The values of these duties add up to between `low` and `high`."""

    members: Ints
    low: float
    high: float


class Node(NamedTuple):
    """An unsolved node. `bound` is its parent's objective, and `change` how far it moves the parent's sum."""

    rank: float
    order: int
    bound: float
    change: float
    decisions: tuple[Decision, ...]


class Tree:
    """Searches for the best choice among `duties` that keeps to the limits."""

    def __init__(
        self,
        covering: Covering,
        duties: Duties,
        pieces: Records,
        branching: Branching,
        watch: Watch,
        equalities: Bools | None = None,
    ) -> None:
        self._lp, self._pieces, self._branching = Simplex(covering, watch, equalities), pieces, branching
        self._lp.add(duties)
        self._lp.enforce_limits()
        self._watch, self._order = watch, count()
        self._open = [Node(0, 0, -np.inf, 0, ())]
        self._barred = np.zeros(len(duties), bool)
        self._rows: dict[bytes, int] = {}
        self._held: set[int] = set()
        self._root, self._root_costs = np.nan, np.zeros(len(duties))
        self._rise, self._change = 0.0, 1e-9  # their ratio estimates what a branch will cost (7.11)
        self.nodes = 0

    @property
    def bound(self) -> float:
        """Every choice that beats the cutoffs so far, and has not been returned, is worth at least this."""
        return min((node.bound for node in self._open), default=np.inf)

    def search(self, cutoff: float, margin: float, iterations: int) -> Duties | None:
        """The best choice found in about so many simplex iterations, if it is below `cutoff`.

        Each one found lowers the cutoff to `margin` under its objective.
        """
        best, lp, until = None, self._lp, self._lp.iterations + iterations
        while self._open and lp.iterations < until:
            node = heapq.heappop(self._open)
            if node.bound >= cutoff:
                continue
            self._impose(node.decisions, cutoff)
            if not lp.solve(cutoff=cutoff):
                heapq.heappush(self._open, node)
                break
            self.nodes, self._watch.nodes, until = self.nodes + 1, self._watch.nodes + 1, until - 10
            if lp.objective >= cutoff:
                continue
            if node.decisions:
                self._rise, self._change = self._rise + lp.objective - node.bound, self._change + node.change
            else:
                self._root, self._root_costs = lp.objective, lp.reduced_costs()
            if fractional(lp.values).any():
                self._branch(node)
            else:
                best = lp.duties[np.repeat(np.arange(len(lp.values)), np.round(lp.values).astype(int))]
                cutoff = lp.objective - margin
        return best

    def _branch(self, node: Node) -> None:
        lp = self._lp
        found = (strategy(self._pieces, lp.duties, lp.values) for strategy in STRATEGIES[self._branching])
        members = np.flatnonzero(next(each for each in found if each is not None)).astype(np.int32)
        total, infeasibility = lp.values[members].sum(), float(np.abs(lp.values - np.round(lp.values)).sum())
        for low, high in ((0, np.floor(total)), (np.ceil(total), np.inf)):  # on a tie, the last goes first
            change = float(max(low - total, total - high))
            estimate = lp.objective + change * (self._rise / self._change + 1e-3)
            rank = node_rank(self._branching, self._root, lp.objective, estimate, infeasibility)
            decisions = (*node.decisions, Decision(members, low, high))
            heapq.heappush(self._open, Node(rank, -next(self._order), lp.objective, change, decisions))

    def _impose(self, decisions: tuple[Decision, ...], cutoff: float) -> None:
        lp, barred = self._lp, self._root + self._root_costs >= cutoff
        ranges: dict[int, tuple[float, float]] = {}
        for row in self._held:
            lp.bound_branch(row, -np.inf, np.inf)
        if len(self._rows) > MOST_BRANCH_ROWS + len(decisions):
            lp.solve()
            lp.drop_branches()
            self._rows.clear()
        for members, low, high in decisions:
            if not high:
                barred[members] = True
                continue
            if (key := members.tobytes()) not in self._rows:
                self._rows[key] = lp.add_branch(members)
            before = ranges.get(self._rows[key], (low, high))
            ranges[self._rows[key]] = max(low, before[0]), min(high, before[1])
        for row, (low, high) in ranges.items():
            lp.bound_branch(row, low, high)
        changed = np.flatnonzero(barred != self._barred)
        lp.bar(changed, barred[changed])
        self._barred, self._held = barred, set(ranges)
