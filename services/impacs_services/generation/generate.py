"""Lists the duties from which the solver starts."""

from dataclasses import dataclass

import numpy as np

from impacs.agreement.rules import Rules
from impacs.arrays import Bools
from impacs.model.duties import Duties
from impacs.problem import Method, Problem


@dataclass(frozen=True)
class Generated:
    """Legal duties, and what the scheduler should know about the set."""

    duties: Duties
    warnings: tuple[str, ...] = ()


def generate(problem: Problem, selected: Bools, method: Method) -> Generated:
    """The duties that change over only at selected reliefs; for the full method, a small sample of them."""
    if not problem.agreement.type:
        return Generated(Duties.of())
    rules = Rules(problem.buses, problem.agreement)
    table, stops = rules.pieces.table, rules.pieces.board_starts
    spells = np.array(
        [(a, b) for a in range(len(table)) for b in range(a + 1, stops[table["board"][a] + 1] + 1)]
    )
    on, off = table["start"][spells[:, 0]], table["end"][spells[:, 1] - 1]
    order = np.flatnonzero(off - on <= 330)
    order = order[np.argsort(on[order], kind="stable")]
    spells, on, off = spells[order], on[order], off[order]
    steps = np.arange(0, 20, 3) if method == "full" else np.arange(200)
    after = np.minimum(np.searchsorted(on, off + 45)[:, None] + steps, len(spells) - 1)
    pairs = np.stack([spells.repeat(len(steps), axis=0), spells[after.ravel()]], axis=1)
    duties = rules.cheapest(pairs.astype(np.int32))
    return Generated(duties[np.isfinite(duties.paid)])
