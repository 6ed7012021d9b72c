"""Compiles or loads the kernels, by working a tiny problem under each family of agreements."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from impacs.problem import Problem


def warm(service: str) -> None:
    """Make ready the kernels that a service may call."""
    from impacs.agreement.rules import Rules
    from impacs.model.duties import Duties

    for problem in map(_sample, ("gb-domestic", "eu-561")):
        rules = Rules(problem.buses, problem.agreement)
        rules.judge([(0, 1), (2, 3)])
        rules.cheapest(Duties.of([([(0, 1), (2, 3)], 0, 0, 0)]).spells)
        if service in ("generation", "solver"):
            _search(problem)


def _search(problem: "Problem") -> None:
    from impacs.agreement.rules import Rules
    from impacs.problem import Options, Start
    from impacs_services.generation.generate import generate
    from impacs_services.generation.pricing import open_pricer
    from impacs_services.selection.select import select_reliefs
    from impacs_services.solver.solve import solve

    selected = select_reliefs(problem)
    if problem.agreement.type:
        generate(problem, selected, "classic")
    listed, pricer = (
        generate(problem, selected, "full").duties,
        open_pricer(Rules(problem.buses, problem.agreement)),
    )
    solve(problem, listed, pricer, Options(time_limit=0.5), Start(), _Unwatched())


class _Unwatched:
    def report(self, progress: object, best: object) -> None:
        pass

    def cancelled(self) -> bool:
        return False


def _sample(agreement: str) -> "Problem":
    from impacs.agreement.presets import preset
    from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
    from impacs.problem import Problem

    boards = tuple(
        Board(str(bus), tuple(Relief(time, time, 0) for time in range(360 + 50 * bus, 1200, 110)))
        for bus in range(3)
    )
    allowances = Allowances(((40,),), ((0,),), ((10,),), (10,), (10,))
    return Problem(BusSchedule("", (ReliefPoint("G", "Garage"),), boards, allowances), preset(agreement))
