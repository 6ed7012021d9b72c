"""Packed duties as a matrix: which duty works which piece."""

import numpy as np

from impacs.arrays import Ints
from impacs.model.duties import Duties


def entries(spells: Ints) -> tuple[Ints, Ints]:
    """The duty and the piece of every entry of the matrix, duty by duty."""
    firsts, lengths = spells[:, :, 0].ravel(), (spells[:, :, 1] - spells[:, :, 0]).ravel()
    pieces = np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    return np.repeat(np.arange(len(firsts)) // spells.shape[1], lengths), pieces


class ByPiece:
    """The duties that work each piece. `counts` says how many they are."""

    def __init__(self, duties: Duties, pieces: int) -> None:
        columns, rows = entries(duties.spells)
        self.counts = np.bincount(rows, minlength=pieces)
        self._duties, self._ends = columns[np.argsort(rows, kind="stable")], np.cumsum(self.counts)

    def __getitem__(self, piece: int) -> Ints:
        return self._duties[self._ends[piece] - self.counts[piece] : self._ends[piece]]
