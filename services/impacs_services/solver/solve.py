"""The solver's front: a problem and its duties in, the best schedule out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from impacs.agreement.uncovered import why_uncovered
from impacs.errors import InfeasibleError
from impacs.model.duties import Duties
from impacs.model.pricing import Pricer, permitted
from impacs.problem import Monitor, Options, Problem, Result, Start
from impacs_services.solver import relax
from impacs_services.solver.conflict import conflicting, contradictory, infeasible
from impacs_services.solver.covering import Covering
from impacs_services.solver.formulate import Formulation
from impacs_services.solver.greedy import reach_all
from impacs_services.solver.list_pricer import ListPricer
from impacs_services.solver.master import Master
from impacs_services.solver.parts import PartSolver
from impacs_services.solver.record import Record
from impacs_services.solver.search import Search
from impacs_services.solver.watch import Watch


def solve(
    problem: Problem,
    listed: Duties,
    pricer: Pricer | None,
    options: Options,
    start: Start,
    monitor: Monitor,
    others: Iterable[PartSolver] = (),
) -> Result:
    """Choose among the listed duties and those that the pricer finds. Parts may go to `others` to be solved.

    Raises InfeasibleError if the limits on the schedule, or the target number of duties, are not met.
    """
    watch, proves = Watch(options.time_limit, monitor.cancelled), pricer is not None
    form = Formulation(problem, start)
    if pricer is None:
        listed = Duties.join(listed, form.present, form.reached, form.saved)
        pricer, others = ListPricer(listed), ()
    listed = listed[permitted(listed, form.covering.allowed)]
    found, uncoverable = reach_all(form.covering.after(listed), pricer, watch)
    form.settle(Duties.join(listed, found), uncoverable)
    _require_cover(form)

    given = form.reached if len(form.reached) else form.present
    covering, given = form.covering, given[permitted(given, form.covering.allowed)]
    mode = problem.mode
    if names := _names(covering, contradictory(covering, pricer, watch), mode.target_duties):
        raise InfeasibleError(f"these limits cannot be met together: {names}")
    if mode.penalties == "after-duties" and not mode.target_duties and not mode.stop_at_lp:
        # The fewest duties are found without penalties, and then no more are allowed (6.12).
        plain = Record(form, replace(covering, penalty_weight=0.0), watch, monitor, False)
        search = Search(form, plain, pricer, listed, options)
        search.begin(given)
        search.run(search.solve_lp(0.2), others, lambda: watch.used() > 0.5 or _fewest_found(plain))
        given = plain.duties
        if not form.left(given).any() and not _broken(covering, given):
            covering = replace(covering, most=len(given))

    record = Record(form, covering, watch, monitor, proves)
    search = Search(form, record, pricer, listed, options)
    if not mode.stop_at_lp:
        search.begin(given)
    root = search.solve_lp(1.0 if mode.stop_at_lp else max(0.4, watch.used() + 0.1))
    root = _explain_shortfall(form, root, mode.target_duties)
    if not mode.stop_at_lp:
        root = search.run(root, others)
        search.finish()
        _require_limits(form, covering, record, mode.target_duties)
    schedule = None if mode.stop_at_lp else form.schedule(record.duties, record.lower_bound)
    return Result(schedule, form.relaxation(root, record.lower_bound), record.progress())


def _fewest_found(record: Record) -> bool:
    complete = not record.covering.after(record.duties).size
    return complete and bool((record.bound.hopes(record.value) >= len(record.duties)).all())


def _broken(covering: Covering, duties: Duties) -> list[int]:
    return list(np.flatnonzero(covering.side(duties).sum(axis=1) > covering.room + 1e-6))


def _names(covering: Covering, rows: Sequence[int], target: int) -> str:
    count = f"the target of {target} duties" if target else "no more duties than without penalties"
    names = [covering.rows[row].name if row < len(covering.rows) else count for row in rows]
    return "; ".join(dict.fromkeys(names))


def _require_cover(form: Formulation) -> None:
    if form.must_cover and form.uncoverable.any():
        piece = int(form.uncoverable.argmax())
        spell = form.rules.pieces.spell(piece, piece + 1)
        (reason,) = why_uncovered(form.rules, [(piece, piece + 1)], form.fixed)
        raise InfeasibleError(f"all work must be covered, but {spell} cannot be: {reason}")


def _explain_shortfall(form: Formulation, root: Master, target: int) -> Master:
    """Warn if the LP shows that the limits leave work uncovered, or stop if none may be. Returns the LP."""
    if not form.last_resort or not (form.must_cover or root.covering.rows):
        return root
    if root.error and (target or infeasible(root)):  # a rough LP can be wrong either way
        root = relax.optimum(root)
    if infeasible(root):
        names = _names(root.covering, conflicting(root), target)
        complaint = "not all the work can be covered" + (f" within these limits: {names}" if names else "")
        if form.must_cover:
            raise InfeasibleError(complaint)
        if names:
            form.warnings.append(complaint)
    return root


def _require_limits(form: Formulation, covering: Covering, record: Record, target: int) -> None:
    """A run that the user has stopped gives what it has, with its faults shown."""
    broken = _broken(covering, record.duties)
    left = form.must_cover and form.left(record.duties).any()
    if record.watch.cancelled() or not (broken or left):
        return
    how = "was found in the time allowed" if record.watch.expired() else "exists among the duties considered"
    complaint = f"no schedule that covers the work {how}"
    if names := _names(covering, range(len(covering.rows) + bool(target)), target):
        complaint += f" within these limits: {names}"
    if broken and len(covering.rows) + bool(target) > 1:
        complaint += f" (the nearest misses {_names(covering, broken, target)})"
    raise InfeasibleError(complaint)
