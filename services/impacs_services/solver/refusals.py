"""Says why the work cannot be covered, or which limits cannot be met together (thesis 6.13)."""

from collections.abc import Iterable

from impacs.agreement.uncovered import why_uncovered
from impacs.covering.budget import Budget
from impacs.covering.column_generation import optimum
from impacs.covering.columns import Columns
from impacs.covering.context import Context
from impacs.covering.feasibility import conflicting, contradictory, forfeit, infeasible
from impacs.covering.incumbent import Incumbent
from impacs.covering.master import Master
from impacs.errors import InfeasibleError
from impacs_services.solver.formulate import Formulation


def require_possible(form: Formulation, context: Context) -> None:
    """Stop at work that must be covered and cannot be, or at limits that contradict each other."""
    if form.must_cover and form.uncoverable.any():
        piece = int(form.uncoverable.argmax())
        spell = form.rules.pieces.spell(piece, piece + 1)
        (reason,) = why_uncovered(form.rules, [(piece, piece + 1)], form.layout.duties(form.fixed))
        raise InfeasibleError(f"all work must be covered, but {spell} cannot be: {reason}")
    if names := _names(form, contradictory(form.covering, context)):
        raise InfeasibleError(f"these limits cannot be met together: {names}")


def explain_shortfall(form: Formulation, root: Master, best: Columns) -> Master:
    """Warn if the LP shows that the limits leave work uncovered, or stop if none may be. Returns the LP."""
    if not form.covers_first or not (form.must_cover or _hard_limits(form)):
        return root
    if forfeit(root) or (root.error and _target(form)):  # a rough LP can be wrong either way
        root = optimum(root)
    if infeasible(root) and not root.covering.feasible(best):
        names = _names(form, conflicting(root))
        complaint = "not all the work can be covered" + (f" within these limits: {names}" if names else "")
        if form.must_cover:
            raise InfeasibleError(complaint)
        if names and complaint not in form.warnings:
            form.warnings.append(complaint)
    return root


def acceptable(form: Formulation, incumbent: Incumbent) -> bool:
    """Whether the best schedule keeps to the hard limits, and covers the work if it must."""
    covering, best = incumbent.covering, incumbent.columns
    return not covering.broken(best) and not (form.must_cover and covering.left(best).any())


def require_limits(form: Formulation, incumbent: Incumbent, budget: Budget) -> None:
    """Stop if the best schedule is not acceptable. A run that the user has stopped gives what it has."""
    if budget.cancelled() or acceptable(form, incumbent):
        return
    broken = incumbent.covering.broken(incumbent.columns)
    how = "was found in the time allowed" if budget.expired() else "exists among the duties considered"
    complaint = f"no schedule that covers the work {how}"
    limits = _hard_limits(form)
    if limits:
        complaint += f" within these limits: {_names(form, limits)}"
    if broken and len(limits) > 1:
        complaint += f" (the nearest misses {_names(form, broken)})"
    raise InfeasibleError(complaint)


def _target(form: Formulation) -> int:
    """The target number of duties, or 0."""
    most = form.covering.most
    return 0 if most is None else most + len(form.fixed)


def _hard_limits(form: Formulation) -> list[int]:
    """The side rows of the hard limits, and of the target if there is one."""
    rows = form.covering.rows
    return [i for i, row in enumerate(rows) if row.hard] + [len(rows)] * bool(_target(form))


def _names(form: Formulation, rows: Iterable[int]) -> str:
    target = _target(form)
    count = f"the target of {target} duties" if target else "no more duties than without penalties"
    names = [form.limits[row].name if row < len(form.limits) else count for row in rows]
    return "; ".join(dict.fromkeys(names))
