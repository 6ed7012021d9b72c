"""Sets the solver's methods beside their alternatives, on one problem and in one run.

python -m benchmarks.peers mip PROBLEM         2 s of IMPACS against 200 s of HiGHS's own MIP solver
python -m benchmarks.peers root PROBLEM        the root LP against column generation on simplex alone
python -m benchmarks.peers branching PROBLEM   the three branching strategies, as in thesis Table 7.2
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

import highspy
import numpy as np

import impacs_client
from benchmarks.command import EXAMPLES, command_line
from benchmarks.results import Row, Table, duration
from impacs.model.duties import Duties
from impacs.model.pricing import Effort
from impacs.problem import Branching, Problem, Start
from impacs_services.generation.generate import generate
from impacs_services.generation.pricing import open_pricer
from impacs_services.selection.select import select_reliefs
from impacs_services.solver import relax
from impacs_services.solver.classic import GOOD_ENOUGH, reduced_tree
from impacs_services.solver.formulate import Formulation
from impacs_services.solver.list_pricer import ListPricer
from impacs_services.solver.master import Master
from impacs_services.solver.simplex import Simplex, exactly
from impacs_services.solver.watch import Watch

MOST_NODES = 500


def mip(problem: Problem, seconds: float) -> Iterator[Row]:
    """The MIP solver gets every legal duty, and the same rows."""
    ours = impacs_client.solve(problem, time_limit=2).schedule
    assert ours
    yield {
        "Solver": "IMPACS, 2 s",
        "Objective": f"{ours.objective:,.0f}",
        "Bound": f"{ours.lower_bound:,.0f}",
    }
    form = Formulation(problem, Start())
    c = form.covering
    every = open_pricer(form.rules).price(c.prices(c.lengths * 0, c.room * 0, 1e7, Effort.EVERY))
    assert every.complete, "there are too many legal duties to list"
    lp = Simplex(c, Watch(seconds))
    lp.add(every.duties)
    model = lp._highs.getLp()
    kinds, slacks = highspy.HighsVarType, model.num_col_ - len(every.duties)
    model.integrality_ = [kinds.kContinuous] * slacks + [kinds.kInteger] * len(every.duties)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in (("output_flag", False), ("time_limit", seconds), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(option, value)
    highs.passModel(model)
    highs.run()
    info, name = highs.getInfo(), f"HiGHS MIP on {len(every.duties):,} duties, {seconds:g} s"
    yield {
        "Solver": name,
        "Objective": f"{info.objective_function_value:,.0f}",
        "Bound": f"{info.mip_dual_bound:,.0f}",
    }


def root(problem: Problem, seconds: float) -> Iterator[Row]:
    """Both start from the same duties, and have the same pricer."""
    form = Formulation(problem, Start())
    listed, c = generate(problem, select_reliefs(problem), "full").duties, form.covering
    worth = c.lengths * (c.duty_cost + listed.paid.mean()) / 400
    for name, method in (("First-order", lambda m: relax.optimum(m.solved())), ("HiGHS simplex", exactly)):
        watch = Watch(seconds)
        master = method(Master.begin(c, open_pricer(form.rules), watch, listed, worth))
        taken = duration(watch.seconds()) + " (unfinished)" * watch.expired()
        yield {"LP method": name, "Objective": f"{master.objective:,.1f}", "Time": taken}


def branching(problem: Problem, seconds: float) -> Iterator[Row]:
    """Each strategy grows the classic method's tree from the same rounded LP, to the same stopping rule."""
    form = Formulation(problem, Start())
    listed = generate(problem, select_reliefs(problem), "classic").duties
    start = Master.begin(
        form.covering, ListPricer(listed), Watch(np.inf), Duties.of(), form.covering.lengths * 6
    )
    count = int(np.ceil((lp := relax.optimum(start)).count - 0.01))
    lp = exactly(relax.optimum(relax.counted(relax.rounded_up(lp, count), count, count)).pruned(4))
    for strategy in get_args(Branching):
        watch, best, margin = (
            Watch(seconds),
            lp.objective + form.covering.duty_cost,
            GOOD_ENOUGH * lp.objective,
        )
        tree = reduced_tree(
            replace(lp, watch=watch), listed, form.rules.pieces.table, strategy, form.equalities()
        )
        found = None
        while tree.bound < best - margin and tree.nodes < MOST_NODES and not watch.expired():
            if (better := tree.search(best - margin, margin, 1)) is not None:
                found, best = better, lp.covering.value(better)
        yield {
            "Strategy": strategy,
            "Duties": str(count),
            "LP optimum": f"{lp.objective:,.1f}",
            "Best found": "none" if found is None else f"{best:,.0f}",
            "Time": duration(watch.seconds()),
            "Nodes": str(tree.nodes),
        }


COMPARISONS = {each.__name__: each for each in (mip, root, branching)}


def main() -> None:
    """Make one comparison on each problem."""
    parser = command_line(__doc__)
    parser.add_argument("comparison", choices=COMPARISONS)
    parser.add_argument("problems", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=200, help="for the alternative")
    args = parser.parse_args()
    impacs_client.solve(EXAMPLES / "leeds", time_limit=1)  # loads the kernels
    table = Table(args.out, args.comparison)
    for path in args.problems:
        for number, row in enumerate(COMPARISONS[args.comparison](impacs_client.load(path), args.time_limit)):
            table.put(f"{path.stem} {number}", {"Problem": path.stem, **row})
    print(table)


if __name__ == "__main__":
    main()
