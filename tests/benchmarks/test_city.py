"""The generator of city timetables."""

import numpy as np
import pytest

from benchmarks.city import build_city, write_city
from impacs.agreement.rules import Rules
from impacs.agreement.uncovered.nearby import legal_duties
from impacs.formats.load import read_problem


@pytest.mark.parametrize(("pieces", "seed"), [*((50, seed) for seed in range(10)), (300, 1), (2500, 2)])
def test_a_city_has_the_size_asked_for_and_can_be_covered(tmp_path, pieces, seed):
    """Every piece has a legal duty that the limit on splits does not touch."""
    write_city(tmp_path, pieces, seed)
    problem = read_problem(tmp_path)
    straight = tuple(kind for kind in problem.agreement.type if kind.name != "split")
    rules = Rules(problem.buses, problem.agreement.model_copy(update={"type": straight, "limit": ()}))
    assert len(rules.pieces) == pieces
    assert legal_duties(rules, np.ones(pieces, bool)).cover(pieces).all()


def test_the_seed_decides_the_city():
    """A benchmark can be repeated."""
    assert build_city(400, 1) == build_city(400, 1) != build_city(400, 2)


def test_a_large_city_has_peaks_and_boards_of_all_lengths():
    """It has the shape that makes crew scheduling hard, and every board runs from and to the garage."""
    boards = build_city(10_000, 0).boards
    out = {hour: sum(b[0][0] <= 60 * hour < b[-1][0] for b in boards) for hour in (8, 12, 17, 22)}
    assert min(out[8], out[17]) > 1.2 * out[12] > 2 * out[22] > 0
    lengths = [board[-1][0] - board[0][0] for board in boards]
    assert np.percentile(lengths, 20) < 240 and np.percentile(lengths, 80) > 720
    assert all(board[0][1] == board[-1][1] == 0 for board in boards)
