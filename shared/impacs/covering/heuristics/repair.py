"""Covers the last few elements, which may fit no column by themselves, by solving other columns with them."""

import numpy as np

from impacs.covering.columns import Columns
from impacs.covering.heuristics.greedy import complete
from impacs.covering.heuristics.neighbourhood import Guide
from impacs.covering.heuristics.parts import solve_part
from impacs.covering.problem import Covering


def repair(covering: Covering, solution: Columns, guide: Guide) -> Columns:
    """Solve ever larger parts round the uncovered elements, and complete greedily what is still left."""
    context = guide.master.context
    for count in context.parameters.part.repair_counts:
        uncovered = np.flatnonzero(covering.left(solution))
        if not len(uncovered) or context.budget.expired():
            break
        free = np.ones(len(solution), bool)
        which = guide.grow(solution, [], guide.rng.permutation(uncovered), count, free)
        move = guide.move(covering, solution, which, leeway=0.0)
        if (new := solve_part(move.part, context)) is not None:
            solution = move.applied(solution, new)
    return complete(covering, solution, context)
