"""Duties carried over to a changed timetable."""

from dataclasses import replace

import pytest

import impacs_client
from impacs.problem import Start


def later(problem, minutes):
    """The problem with every bus running so much later."""

    def moved(board):
        reliefs = [
            replace(r, arrival=r.arrival + minutes, departure=r.departure + minutes) for r in board.reliefs
        ]
        return replace(board, reliefs=tuple(reliefs))

    return replace(problem, buses=replace(problem.buses, boards=tuple(map(moved, problem.buses.boards))))


@pytest.fixture(scope="module")
def solved(pytestconfig):
    problem = impacs_client.load(pytestconfig.rootpath / "examples/four-buses")
    return problem, impacs_client.solve(problem).schedule


def test_duties_move_with_reliefs_that_have_moved_a_little(solved):
    """Each duty keeps its name and its work, two minutes later."""
    problem, before = solved
    after = impacs_client.solve(later(problem, 2), start=Start(before.duties, keep_price=500)).schedule
    assert after.legal and not after.warnings
    assert {d.name: [(s.board, s.start - 2, s.end - 2) for s in d.spells] for d in after.duties} == {
        d.name: [(s.board, s.start, s.end) for s in d.spells] for d in before.duties
    }


def test_duties_whose_reliefs_have_gone_are_reported(solved):
    """Twenty minutes away, a relief opportunity is another one."""
    problem, before = solved
    after = impacs_client.solve(later(problem, 20), start=Start(before.duties), time_limit=1).schedule
    assert "9 of the present duties no longer fit" in after.warnings[0]
