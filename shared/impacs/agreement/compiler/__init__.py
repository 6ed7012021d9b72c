"""Compiles an agreement, in either dialect or both, to a `Rulebook`."""

from impacs.agreement.compiler.clauses import ClauseCompiler
from impacs.agreement.compiler.draft import Draft
from impacs.agreement.compiler.driving import DrivingCompiler
from impacs.agreement.compiler.own_measures import define_measures
from impacs.agreement.compiler.parameters import spell_checks, type_checks
from impacs.agreement.measures import Measure as M
from impacs.agreement.rulebook import Action, Quantity, Rulebook, Step, TypeRules, of
from impacs.agreement.terms import Agreement, DutyType

_BASE_ITEM, _MAKE_UP_ITEM = -1, 10_000  # a clause's item is its place in the agreement


def compile_agreement(agreement: Agreement) -> Rulebook:
    """The rules of an agreement as measures and steps."""
    draft = Draft()
    driving = DrivingCompiler(draft, agreement.driving) if agreement.driving else None
    define_measures(draft, agreement)
    clauses = ClauseCompiler(draft, agreement, first_pay_item=_MAKE_UP_ITEM + 1)
    types = [_typed(agreement, kind, draft, clauses, driving) for kind in agreement.type]
    if not driving or (types and agreement.spells.mealbreaks):
        return draft.finish(types)
    return draft.finish(types or [_untyped(agreement, clauses, driving)], driving.break_kinds)


def _typed(
    agreement: Agreement,
    kind: DutyType,
    draft: Draft,
    clauses: ClauseCompiler,
    driving: DrivingCompiler | None,
) -> TypeRules:
    if kind.paid_for:
        label = kind.paid_for.replace("_", " ").capitalize()
        cost = [Step(label, Action.SET, M.COST, of(draft.named(kind.paid_for)), item=_BASE_ITEM)]
    else:
        cost = [
            Step("Time on duty", Action.SET, M.COST, of(M.SPREADOVER), item=_BASE_ITEM),
            Step("Time on duty", Action.SUBTRACT, M.COST, of(M.UNPAID_BREAK), item=_BASE_ITEM),
        ]
    guarantee = max(kind.min_paid_day, driving.terms.min_paid_day if driving else 0)
    steps = [
        *cost,
        *clauses.basic_pay(kind.name),
        *type_checks(kind, agreement.spells),
        *spell_checks(agreement.spells),
        *(driving.checks() if driving else ()),
        *_pay_and_clauses(kind.name, guarantee, clauses, driving),
    ]
    mealbreaks = range(kind.min_mealbreaks, kind.max_mealbreaks + 1)
    extra_cost = 0 if kind.duty_cost is None else kind.duty_cost - agreement.costs.duty
    return TypeRules(kind.name, tuple(steps), kind.max_spells, mealbreaks, kind.pay_weight, extra_cost)


def _untyped(agreement: Agreement, clauses: ClauseCompiler, driving: DrivingCompiler) -> TypeRules:
    """The one type of an agreement that has only [driving]: any number of spells, paid its working time."""
    name = driving.terms.type
    steps = [
        *driving.cost(),
        *clauses.basic_pay(name),
        *driving.checks(),
        *spell_checks(agreement.spells),
        *_pay_and_clauses(name, driving.terms.min_paid_day, clauses, driving),
    ]
    return TypeRules(name, tuple(steps), None, range(1))


def _pay_and_clauses(
    name: str, guarantee: int, clauses: ClauseCompiler, driving: DrivingCompiler | None
) -> list[Step]:
    return [
        Step("", Action.SET, M.PAID, of(M.COST)),
        Step(
            "Make-up to the minimum paid day", Action.RAISE, M.PAID, Quantity(guarantee), item=_MAKE_UP_ITEM
        ),
        *clauses.pay(name),
        Step("", Action.SET, M.PENALTY),
        *(driving.penalties() if driving else ()),
        *clauses.checks_and_penalties(name),
    ]
