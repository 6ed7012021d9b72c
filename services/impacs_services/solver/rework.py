"""Shares out the time after the first dives among the ways of improving a schedule."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from impacs.arrays import Records
from impacs.problem import Branching
from impacs_services.solver import relax
from impacs_services.solver.guide import Guide
from impacs_services.solver.master import Line, Master
from impacs_services.solver.parts import work_of
from impacs_services.solver.polish import Polish
from impacs_services.solver.proof import Finding, Proof
from impacs_services.solver.record import Record
from impacs_services.solver.squeeze import WHOLE_DIVE, Squeeze
from impacs_services.solver.tighten import tighter_lines
from impacs_services.solver.workers import Workers

TREE_PIECES = 700  # beyond this size, simplex is too slow for a tree to help
TREE_SLICE = 1500  # simplex iterations
LONG_SEARCH = 120 * work_of(50)

Task = Callable[[Workers], float | None]  # queues something and says how much work it is, or is busy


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
        self._fewest = relax.whole_count(root)
        self._lines: Iterator[Line | None] | None = tighter_lines(root, rounded, self._fewest)
        self._proving = self._bounding = False  # whether such a task is out
        self._due: defaultdict[str, float] = defaultdict(float)  # when each way has its next turn
        self._now = self._work = self._work_at_count = 0.0
        self._count = 0

    def give(self, workers: Workers) -> None:
        """Queue the task whose turn it is; or, if that must wait for an earlier one, take a result."""
        if self._count != len(self._record.duties):
            self._recount()
        ways = self._ways()
        name = min(ways, key=lambda name: self._due[name])
        share, task = ways[name]
        if (work := task(workers)) is None:
            workers.take()
            return
        self._now = max(self._now, self._due[name])
        self._due[name], self._work = self._now + work / share, self._work + work

    def _recount(self) -> None:
        """Follow the best schedule to its new number of duties."""
        self._count, self._work_at_count = len(self._record.duties), self._work
        self._squeezes.clear()
        if abs(self._held.master.covering.fewest - self._count) > 0.004 * self._count:
            held = relax.converge(relax.rounded_up(self._root.master, self._count), 1e-4, 10)
            self._held = Guide(held, self._rng)
        if self._fewest - 1 == self._count > self._root.master.count - 0.2:
            # A rough LP was just over a whole number of duties, which needed no rounding up after all.
            self._fewest = self._count
            self._lines = tighter_lines(self._root.master, self._root.master, self._count)

    def _ways(self) -> dict[str, tuple[float, Task]]:
        """The ways that could help now, each with its share of the time."""
        record, count, held = self._record, self._count, self._held.master
        hopes = record.bound.hopes(record.value).tolist()
        # Where the LP would pay this much to be rid of a duty, the number of duties is what matters.
        lumpy = held.side_duals[-1] > 0.3 * held.objective / max(count, 1)
        ways: dict[str, tuple[float, Task]] = {}
        if self._lines and not self._bounding:
            ways["bound"] = (
                2 if record.covering.size > TREE_PIECES else 100,
                partial(self._bound, self._lines),
            )
        spare = lumpy and count - 1 in hopes and count > 1
        stale = spare and self._work - self._work_at_count > LONG_SEARCH * (count / 110) ** 2
        if spare:
            # Dives lose a little for each duty that they fix, so a count near the LP's is a long shot.
            close = count - 1 < 1.004 * self._root.master.count
            ways["fewer"] = (
                1.2 if close else 2.5 if stale else 5,
                partial(self._squeeze, self._root, count - 1),
            )
        if lumpy:
            ways["hold"] = 1, partial(self._polish.give, guide=self._held, hold=True)
        ways["free"] = 0.15 if lumpy else 2, partial(self._polish.give, guide=self._root, hold=False)
        if count in hopes and 0 < count <= WHOLE_DIVE:
            # A duty that will not go leaves slack, and with slack a fresh dive finds the cheapest schedules.
            ways["afresh"] = 4.5 if stale else 1 if lumpy else 0.3, partial(self._squeeze, self._held, count)
        most = TREE_PIECES if self._work > 10 * LONG_SEARCH else relax.SIMPLEX_PIECES
        provable = [hope for hope in hopes if not (hope in self._proofs and self._proofs[hope].stuck)]
        if provable and not self._proving and record.covering.size <= most:
            ways["tree"] = 2, partial(self._prove, provable[0])
        return ways

    def _squeeze(self, guide: Guide, count: int, workers: Workers) -> float | None:
        if count not in self._squeezes:
            self._squeezes[count] = Squeeze(guide, count, self._record, self._rng)
        return self._squeezes[count].give(workers)

    def _bound(self, lines: Iterator[Line | None], workers: Workers) -> float:
        rounds = 1 + 4000 // max(self._record.covering.size, 1)
        self._bounding = True
        workers.give(lambda: list(islice(lines, rounds)), partial(self._bounded, lines))
        return rounds * work_of(self._count) / 20

    def _bounded(self, source: Iterator[Line | None], lines: list[Line | None]) -> None:
        self._bounding = False
        if not lines and source is self._lines:
            self._lines = None
        for line in lines:
            self._record.bound.add(line)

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
