"""The lines that raise the bound after the root LP."""

from dataclasses import replace
from pathlib import Path

import pytest

import impacs_client
from impacs.agreement.rules import Rules
from impacs.model.duties import Duties
from impacs.problem import Start
from impacs_services.generation.pricing import open_pricer
from impacs_services.solver import relax
from impacs_services.solver.bound import Bound
from impacs_services.solver.formulate import Formulation
from impacs_services.solver.greedy import reach_all
from impacs_services.solver.master import Master
from impacs_services.solver.tighten import tighter_lines
from impacs_services.solver.watch import Watch

FOUR_BUSES = Path(__file__).parents[3] / "examples" / "four-buses"


@pytest.fixture
def solved(monkeypatch):
    """Four-buses' LP, and the same with its duties rounded up, which are then treated as large ones."""
    problem, watch = impacs_client.load(FOUR_BUSES), Watch(1000)
    form, pricer = Formulation(problem, Start()), open_pricer(Rules(problem.buses, problem.agreement))
    form.settle(*reach_all(form.covering, pricer, watch))
    root = relax.optimum(Master.begin(form.covering, pricer, watch, Duties.of(), 6 * form.covering.lengths))
    rounded = relax.optimum(relax.rounded_up(root, relax.whole_count(root)))
    monkeypatch.setattr(relax, "SIMPLEX_PIECES", 0)
    return root, rounded


def test_fewer_duties_are_bounded_even_from_a_root_that_was_left_rough(solved):
    """A root that is dearer than the rounded LP proves nothing itself, and must not be relied on."""
    root, rounded = solved
    rough, bound = replace(root, objective=rounded.objective + 1000), Bound(root.covering, False)
    for line in tighter_lines(rough, rounded, relax.whole_count(root)):
        bound.add(line)
    assert root.objective - 1 < bound.value < rounded.objective + 1


def test_no_round_is_begun_that_would_overrun_the_time_limit(solved, monkeypatch):
    """Each round here takes 300 of the 1,000 seconds."""
    root, rounded = solved
    advanced, rounds = Master.advanced, []

    def slowly(master, *arguments):
        rounds.append(master)
        return replace(advanced(master, *arguments), error=1.0)

    monkeypatch.setattr(Master, "advanced", slowly)
    monkeypatch.setattr(root.watch, "seconds", lambda: 300.0 * len(rounds))
    assert len(list(tighter_lines(root, rounded, relax.whole_count(root)))) == 3
