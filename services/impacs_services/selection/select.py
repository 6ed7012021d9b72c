"""Chooses the relief opportunities at which generated duties may change over."""

import numpy as np

from impacs.arrays import Bools
from impacs.problem import Problem


def select_reliefs(problem: Problem) -> Bools:
    """For each piece, whether a changeover may happen at its start. A board's first piece is always true."""
    return np.ones(sum(len(board.reliefs) - 1 for board in problem.buses.boards), bool)
