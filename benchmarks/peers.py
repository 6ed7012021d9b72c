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
from impacs.covering import rounding
from impacs.covering.budget import Budget
from impacs.covering.column_generation import exactly, optimum
from impacs.covering.context import Context
from impacs.covering.lp.simplex import Simplex
from impacs.covering.master import Master
from impacs.covering.pricing import Effort, ListPricer
from impacs.problem import Branching, Problem, Start
from impacs_services.generation.classic.generate import generate
from impacs_services.generation.pricing import open_pricer
from impacs_services.selection.select import select_reliefs
from impacs_services.solver.classic import GOOD_ENOUGH, MOST_NODES, reduced_tree, strategy_of
from impacs_services.solver.columns import DutyPricer
from impacs_services.solver.formulate import Formulation


def _context(form: Formulation, seconds: float) -> Context:
    return Context(DutyPricer(open_pricer(form.rules), form.layout), Budget(seconds))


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
    covering, context = form.covering, _context(form, seconds)
    every = context.pricer.price(covering.request(covering.duals_of(covering.worth * 0), 1e7, Effort.EVERY))
    assert every.complete, "there are too many legal duties to list"
    lp = Simplex(covering, context)
    columns = every.columns[np.unique(every.columns.keys(), return_index=True)[1]]  # a pricer may repeat some
    lp.add(columns)
    model = lp._highs.getLp()
    kinds, slacks = highspy.HighsVarType, model.num_col_ - len(columns)
    model.integrality_ = [kinds.kContinuous] * slacks + [kinds.kInteger] * len(columns)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in (("output_flag", False), ("time_limit", seconds), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(option, value)
    highs.passModel(model)
    highs.run()
    info, name = highs.getInfo(), f"HiGHS MIP on {len(columns):,} duties, {seconds:g} s"
    yield {
        "Solver": name,
        "Objective": f"{info.objective_function_value:,.0f}",
        "Bound": f"{info.mip_dual_bound:,.0f}",
    }


def root(problem: Problem, seconds: float) -> Iterator[Row]:
    """Both start from the same duties, and have the same pricer."""
    form = Formulation(problem, Start())
    listed = form.layout.columns(generate(problem, select_reliefs(problem), "full").duties)
    for name, method in (("First-order", lambda m: optimum(m.solved())), ("HiGHS simplex", exactly)):
        context = _context(form, seconds)
        master = method(Master.begin(form.covering, context, listed))
        taken = duration(context.budget.seconds()) + " (unfinished)" * context.budget.expired()
        yield {"LP method": name, "Objective": f"{master.objective:,.1f}", "Time": taken}


def branching(problem: Problem, seconds: float) -> Iterator[Row]:
    """Each strategy grows the classic method's tree from the same rounded LP, to the same stopping rule."""
    form = Formulation(problem, Start())
    listed = form.layout.columns(generate(problem, select_reliefs(problem), "classic").duties)
    pricer = ListPricer(listed)
    lp = optimum(Master.begin(form.covering, Context(pricer, Budget(np.inf)), form.covering.no_columns()))
    count = rounding.whole_count(lp)
    lp = exactly(optimum(rounding.counted(rounding.rounded_up(lp, count), count, count)))
    for strategy in get_args(Branching):
        budget = Budget(seconds)
        best, margin = lp.objective + form.covering.column_cost, GOOD_ENOUGH * lp.objective
        timed = replace(lp, context=Context(pricer, budget))
        tree = reduced_tree(timed, listed, form.rules, strategy_of(strategy, form.rules.pieces))
        found = None
        while tree.bound < best - margin and tree.nodes < MOST_NODES and not budget.expired():
            if (better := tree.search(best - margin, margin, 1)) is not None:
                found, best = better, lp.covering.value(better)
        yield {
            "Strategy": strategy,
            "Duties": str(count),
            "LP optimum": f"{lp.objective:,.1f}",
            "Best found": "none" if found is None else f"{best:,.0f}",
            "Time": duration(budget.seconds()),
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
