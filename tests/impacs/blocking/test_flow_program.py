from impacs.blocking.program import FlowProgram, FlowSolver
from impacs.covering.budget import Budget


def test_branching_is_given_only_the_time_that_is_left(monkeypatch):
    """Three rows, and a column for each pair: halves cost 3, and whole columns 5."""
    program = FlowProgram()
    rows = program.rows(3, 1)
    pairs, singles = program.columns([2, 2, 2]), program.columns([3, 3, 3])
    program.enter(rows, pairs, 1)
    program.enter(rows[[1, 2, 0]], pairs, 1)
    program.enter(rows, singles, 1)
    budget = Budget(1000)
    monkeypatch.setattr(budget, "seconds", lambda: 400)
    solver, found = FlowSolver(program, budget), []
    assert solver.relax()
    assert round(solver.bound, 6) == 3

    solver.branch(9, 0, found.append)

    assert round(solver.bound, 6) == found[-1] @ [2, 2, 2, 3, 3, 3] == 5
    assert solver._highs.getOptionValue("time_limit")[1] == 600
