"""Re-solving a part of a schedule (thesis 9.6): a few related duties give up their work, and it is cut afresh."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs_services.solver.covering import Covering
from impacs_services.solver.dive import Pace, dive
from impacs_services.solver.master import Master
from impacs_services.solver.simplex import entries
from impacs_services.solver.watch import Watch


@dataclass(frozen=True, eq=False)
class Part:
    """A small covering problem, with duties and duals to start from. A result must be below `cutoff`."""

    covering: Covering
    duties: Duties
    duals: Floats
    side_duals: Floats
    cutoff: float
    pace: Pace
    seed: int


class PartSolver(Protocol):
    """Somewhere that parts can be solved. Each is given one part at a time."""

    def solve_part(self, part: Part, watch: Watch) -> Duties | None:
        """What `solve_part` gives for the part. It raises ServerError if it is out of reach."""


def solve_part(part: Part, pricer: Pricer, watch: Watch) -> Duties | None:
    """New duties for the part, or None if none below its cutoff were found."""
    master = Master.begin(part.covering, pricer, watch, part.duties, part.duals)
    master = replace(master, side_duals=part.side_duals).solved()
    for _ in range(8):
        before, master = master, master.advanced()
        if master.settled(before, 1e-4) or watch.expired():
            break
    if master.objective >= part.cutoff:
        return None
    return dive(master, part.pace, np.random.default_rng(part.seed), part.cutoff)


class Kinship:
    """Finds duties that could exchange work, by the duties of the LP that overlap them."""

    def __init__(self, guides: Duties, pieces: int) -> None:
        self._guides = guides
        columns, rows = entries(guides.spells)
        self._by_piece = columns[np.argsort(rows, kind="stable")]
        self._at = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=pieces))])

    def gather(
        self,
        schedule: Duties,
        taken: list[int],
        loose: Ints,
        size: int,
        free: Bools,
        rng: np.random.Generator,
    ) -> list[int]:
        """Grow `taken` to `size` duties, from those that are `free`, around its work and the `loose` pieces."""
        owner = np.full(len(self._at) - 1, -1)
        columns, pieces = entries(schedule.spells)
        owner[pieces] = np.where(free[columns], columns, -1)
        chosen = dict.fromkeys(taken)
        work = [*loose.tolist(), *(k for j in taken for span in schedule.ranges(j) for k in range(*span))]
        for near, pick in rng.random((4 * size, 2)).tolist():
            if len(chosen) >= size or not work:
                break
            piece = work[int(near**2 * len(work))]  # the earliest are the heart of the part
            first, end = self._at[piece], self._at[piece + 1]
            if first == end:
                continue
            guide = self._guides.ranges(self._by_piece[first + int(pick * (end - first))])
            for j in {j for span in guide for j in owner[slice(*span)].tolist()} - {-1, *chosen}:
                chosen[j] = None
                work += [k for span in schedule.ranges(j) for k in range(*span)]
        others = [j for j in rng.permutation(np.flatnonzero(free))[: 2 * size].tolist() if j not in chosen]
        return [*chosen, *others][: max(size, len(taken))]
