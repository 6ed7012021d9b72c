"""The integer phase as the thesis has it: round up, reduce, branch, and stop at a good schedule."""

import numpy as np

from impacs.arrays import Bools, Ints, Records
from impacs.model.duties import Duties
from impacs.model.pricing import Allow, permitted
from impacs.problem import Branching
from impacs_services.solver.master import Master
from impacs_services.solver.tree import Tree

GOOD_ENOUGH = 0.005  # of the objective (7.5)
MOST_DUTIES = 12_000


def reduced_reliefs(master: Master) -> Ints:
    """What is allowed once every relief that the LP's optimum does not use is dropped (7.3)."""
    spells, allowed = master.duties.spells[master.values > 1e-6], master.covering.allowed
    used = np.zeros(len(allowed) + 1, bool)
    used[spells.ravel()] = True
    kept: Ints = allowed & (used[:-1] * Allow.START | used[1:] * Allow.END | Allow.CONTINUE).astype(np.int8)
    return kept


def reduced_tree(
    master: Master, listed: Duties, pieces: Records, branching: Branching, equalities: Bools
) -> Tree:
    """The tree over the listed duties that survive the reduction; over the best of them, if they are many."""
    duties = listed[permitted(listed, reduced_reliefs(master))]
    best = np.argsort(master.reduced_costs(duties), kind="stable")[:MOST_DUTIES]
    return Tree(master.covering, duties[best], pieces, branching, master.watch, equalities)
