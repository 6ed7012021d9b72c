"""Says which limits on the whole schedule cannot be met together (thesis 6.13)."""

from dataclasses import replace

import numpy as np

from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs_services.solver import relax
from impacs_services.solver.covering import MOST_DUTIES, Covering
from impacs_services.solver.master import Master
from impacs_services.solver.simplex import exactly
from impacs_services.solver.watch import Watch


def contradictory(covering: Covering, pricer: Pricer, watch: Watch) -> list[int]:
    """Side rows that no duties can meet together, whatever work they do. This LP has no other rows."""
    if covering.room.min() >= 0:
        return []
    nothing = np.zeros(len(covering.open))
    bare = replace(covering, open=nothing > 0, over_cover=nothing, keep_price=0.0)
    master = exactly(Master.begin(bare, pricer, watch, Duties.of(), nothing))
    return conflicting(master) if infeasible(master) else []


def infeasible(master: Master) -> bool:
    """Whether even fractions of duties break a limit or leave work uncovered. An unfinished LP cannot say."""
    if master.watch.expired() or master.objective == np.inf:
        return False
    c, tolerance = master.covering, 1e-4 + 50 * master.error
    excess = c.side(master.duties) @ master.values - c.room
    left = master.shortfall() * (master.duals >= c.uncovered * 0.999)
    broken = excess.max() > tolerance and master.side_duals.max() > c.uncovered.min()
    return bool(broken or left.sum() > tolerance)


def conflicting(master: Master) -> list[int]:
    """Side rows that make an infeasible LP so, and of which none can be spared."""
    needed: list[int] = np.flatnonzero(master.side_duals > 1e-6).tolist()
    duals = np.minimum(master.duals, master.covering.duty_cost)
    for row in needed.copy():
        if others := [each for each in needed if each != row]:
            eased = master.restricted(_only(master.covering, others))
            eased = replace(eased, duals=duals, side_duals=master.side_duals * 0)
            if infeasible(relax.optimum(eased) if eased.covering.size else exactly(eased)):
                needed = others
    return needed


def _only(covering: Covering, kept: list[int]) -> Covering:
    rows = tuple(row if i in kept else replace(row, most=MOST_DUTIES) for i, row in enumerate(covering.rows))
    most, fewest = len(rows) in kept, len(rows) + 1 in kept
    return replace(covering, rows=rows, most=covering.most if most else None, fewest=covering.fewest * fewest)
