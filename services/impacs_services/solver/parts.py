"""Re-solving a part of a schedule (thesis 9.6): a few duties give up their work, and it is cut afresh."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs_services.solver.covering import Covering, identities
from impacs_services.solver.dive import dive
from impacs_services.solver.master import Master
from impacs_services.solver.relax import converge
from impacs_services.solver.watch import Watch


@dataclass(frozen=True, eq=False)
class Part:
    """A small covering problem, with duties and duals to start from. A result must be below `cutoff`."""

    covering: Covering
    duties: Duties
    duals: Floats
    side_duals: Floats
    cutoff: float
    seed: int


class PartSolver(Protocol):
    """Somewhere else that parts can be solved. It is given one part at a time."""

    def solve_part(self, part: Part, watch: Watch, seconds: float) -> Duties | None:
        """What `solve_part` gives for the part. It raises ServerError if it cannot, within `seconds`."""


class Outstanding:
    """The parts being solved. They keep apart where there is room, so that all results can be used."""

    def __init__(self) -> None:
        self._parts: list[Ints] = []

    def __len__(self) -> int:
        return len(self._parts)

    def free(self, schedule: Duties, size: int) -> Bools:
        """The duties that a new part of this size may take."""
        free = ~np.isin(identities(schedule), np.concatenate([[0], *self._parts]))
        free |= free.sum() < 3 * size
        return free

    def add(self, duties: Duties) -> None:
        """Note a part that goes out."""
        self._parts.append(identities(duties))

    def returned(self) -> None:
        """Forget the oldest."""
        self._parts.pop(0)


def solve_part(part: Part, pricer: Pricer, watch: Watch) -> Duties | None:
    """New duties for the part, or None if none below its cutoff were found."""
    master = Master.begin(part.covering, pricer, watch, part.duties, part.duals)
    master = replace(master, side_duals=part.side_duals).solved()
    master = converge(master, 5e-4, 8 if part.covering.size < 600 else 5)
    if master.objective >= part.cutoff:
        return None
    share = float(np.clip(master.count / 700, 0.06, 0.15))  # a large part gains little from small steps
    return dive(master, share, np.random.default_rng(part.seed), part.cutoff)


def work_of(duties: int) -> float:
    """Roughly how long a part of this many duties takes, in units of no fixed size."""
    return float((duties + 8) ** 1.3)


def exchange(present: Duties, base: Duties, old: Duties, new: Duties) -> Duties:
    """Put `new` in place of `old` in the present schedule; or in `base`, if some of `old` has gone."""
    gone = np.isin(identities(present), identities(old))
    if gone.sum() != len(old):
        present, gone = base, np.isin(identities(base), identities(old))
    return Duties.join(present[~gone], new)
