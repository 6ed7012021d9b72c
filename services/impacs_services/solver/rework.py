"""Shares out the time after the first dives among the ways of improving a schedule."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from impacs.arrays import Records
from impacs.problem import Branching
from impacs_services.solver import relax
from impacs_services.solver.guide import Guide
from impacs_services.solver.master import Master
from impacs_services.solver.parts import work_of
from impacs_services.solver.polish import Polish
from impacs_services.solver.proof import Finding, Proof
from impacs_services.solver.record import Record
from impacs_services.solver.squeeze import MOST_TO_RESTART, Squeeze
from impacs_services.solver.workers import Workers

TREE_PIECES = 700  # beyond this size, simplex is too slow for a tree to help
TREE_SLICE = 1500  # simplex iterations
LONG_SEARCH = 300 * work_of(50)


class Rework:
    """Counts work rather than seconds, so that the same seed always takes the same course."""

    def __init__(
        self,
        root: Master,
        rounded: Master,
        record: Record,
        pieces: Records,
        branching: Branching,
        rng: np.random.Generator,
    ) -> None:
        self._root, self._held, self._record, self._rng = Guide(root, rng), Guide(rounded, rng), record, rng
        self._new_proof = partial(Proof, root, pieces=pieces, branching=branching)
        self._polish = Polish(record, rng)
        self._squeezes: dict[int, Squeeze] = {}
        self._proofs: dict[int, Proof] = {}
        self._proving = False
        self._due: defaultdict[str, float] = defaultdict(float)  # when each way has its next turn
        self._now = self._work = self._work_at_count = 0.0
        self._count = 0

    def give(self, workers: Workers) -> None:
        """Queue the task whose turn it is."""
        if self._count != len(self._record.duties):
            self._recount()
        ways = self._ways()
        name = min(ways, key=lambda name: self._due[name])
        share, task = ways[name]
        work = task(workers)
        self._now = max(self._now, self._due[name])
        self._due[name], self._work = self._now + work / share, self._work + work

    def _recount(self) -> None:
        """Follow the best schedule to its new number of duties."""
        self._count, self._work_at_count = len(self._record.duties), self._work
        self._squeezes.clear()
        if abs(self._held.master.covering.fewest - self._count) > 0.004 * self._count:
            held = relax.converge(relax.rounded_up(self._root.master, self._count), 1e-4, 10)
            self._held = Guide(held, self._rng)

    def _ways(self) -> dict[str, tuple[float, Callable[[Workers], float]]]:
        """The ways that could help now, each with its share of the time."""
        record, count, held = self._record, self._count, self._held.master
        hopes = record.bound.hopes(record.value).tolist()
        # Where the LP would pay this much to be rid of a duty, the number of duties is what matters.
        lumpy = held.side_duals[-1] > 0.3 * held.objective / max(count, 1)
        ways: dict[str, tuple[float, Callable[[Workers], float]]] = {}
        if lumpy and count - 1 in hopes and count > 1:
            stale = self._work - self._work_at_count > LONG_SEARCH * max(1, count / 100)
            ways["fewer"] = 1.5 if stale else 4, partial(self._squeeze, self._root, count - 1)
        if lumpy:
            ways["hold"] = 1, partial(self._polish.give, guide=self._held, hold=True)
        ways["free"] = 0.15 if lumpy else 2, partial(self._polish.give, guide=self._root, hold=False)
        if count in hopes and 0 < count <= MOST_TO_RESTART:
            ways["afresh"] = 1 if lumpy else 0.3, partial(self._squeeze, self._held, count)
        most = TREE_PIECES if self._work > 4 * LONG_SEARCH else relax.SIMPLEX_PIECES
        provable = [hope for hope in hopes if not (hope in self._proofs and self._proofs[hope].stuck)]
        if provable and not self._proving and record.covering.size <= most:
            ways["tree"] = 2, partial(self._prove, provable[0])
        return ways

    def _squeeze(self, guide: Guide, count: int, workers: Workers) -> float:
        if count not in self._squeezes:
            self._squeezes[count] = Squeeze(guide, count, self._record, self._rng)
        return self._squeezes[count].give(workers)

    def _prove(self, count: int, workers: Workers) -> float:
        if count not in self._proofs:
            self._proofs[count] = self._new_proof(count)
        self._proving, record = True, self._record
        workers.give(
            partial(self._proofs[count].advance, record.value, record.bound.margin, TREE_SLICE), self._proved
        )
        return work_of(20)

    def _proved(self, finding: Finding) -> None:
        self._proving = False
        self._record.offer(finding.duties)
        self._record.bound.add(finding.line)
        self._record.bound.lift(finding.count, finding.least)
