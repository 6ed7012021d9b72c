"""Compiles or loads the kernels, by working a tiny problem under each family of agreements."""

import gc

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement, DutyType
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
from impacs.model.duties import Duties
from impacs.problem import Options, Problem, Start
from impacs_services.coordinator.pipeline import Unwatched


def warm(service: str) -> None:
    """Make ready the kernels that a service may call, and settle the process for a long run."""
    boards = tuple(
        Board(str(bus), tuple(Relief(time, time, 0) for time in range(360 + 40 * bus, 1100, 110)))
        for bus in range(3)
    )
    allowances = Allowances(((40,),), ((0,),), ((10,),), (10,), (10,))
    buses = BusSchedule("", (ReliefPoint("G", "Garage"),), boards, allowances)
    spells = Agreement(type=(DutyType(name="day", max_spells=4, max_stretch=300, max_spreadover=600),))
    for agreement in (spells, preset("eu-561")):
        rules, duty = Rules(buses, agreement), [(0, 1), (2, 3)]
        rules.judge(duty)
        rules.cheapest(Duties.of([(duty, 0, 0, 0)]).spells)
        if service in ("generation", "solver"):
            _search(Problem(buses, agreement), rules)
    # A collection that walked all that has been loaded would hold up every call for a tenth of a second.
    gc.collect()
    gc.freeze()
    gc.set_threshold(1000)  # the command collects seldom, which would let finished jobs pile up


def _search(problem: Problem, rules: Rules) -> None:
    from impacs_services.generation.generate import generate
    from impacs_services.generation.pricing import open_pricer
    from impacs_services.selection.select import select_reliefs
    from impacs_services.solver.solve import solve

    selected, full, classic = select_reliefs(problem), Options(0.5), Options(0.5, method="classic")
    for options in (full, classic) if problem.agreement.type else (full,):
        listed = generate(problem, selected, options.method).duties
        solve(problem, listed, open_pricer(rules) if options is full else None, options, Start(), Unwatched())
