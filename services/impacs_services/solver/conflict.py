"""Says which limits on the whole schedule cannot be met together (thesis 6.13)."""

from dataclasses import replace

import numpy as np

from impacs_services.solver import relax
from impacs_services.solver.covering import MOST_DUTIES, Covering
from impacs_services.solver.master import Master


def infeasible(master: Master, with_cover: bool) -> bool:
    """Whether even fractions of duties break a limit or, `with_cover`, leave work uncovered."""
    c = master.covering
    excess = c.side(master.duties) @ master.values - c.room
    left = master.shortfall() * (master.duals >= c.uncovered * 0.999)
    broken = excess.max() > 1e-4 + 50 * master.error and master.side_duals.max() > c.uncovered.min()
    return bool(broken or (with_cover and left.sum() > 1e-4 + 50 * master.error))


def conflicting(master: Master, with_cover: bool) -> list[int]:
    """Side rows that make an infeasible LP so, and of which none can be spared."""
    needed = np.flatnonzero(master.side_duals > 1e-6).tolist()
    for row in list(needed):
        others = [each for each in needed if each != row]
        eased = replace(master.restricted(_only(master.covering, others)), side_duals=master.side_duals * 0)
        eased = relax.optimum(replace(eased, duals=np.minimum(master.duals, master.covering.duty_cost)))
        if not master.watch.expired() and infeasible(eased, with_cover):
            needed = others
    return list(needed)


def _only(covering: Covering, kept: list[int]) -> Covering:
    rows = tuple(row if i in kept else replace(row, most=MOST_DUTIES) for i, row in enumerate(covering.rows))
    most, fewest = len(rows) in kept, len(rows) + 1 in kept
    return replace(covering, rows=rows, most=covering.most if most else None, fewest=covering.fewest * fewest)
