"""The step in which the objective moves. A bound may be rounded up to a multiple of it, and no further."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, inf

from impacs.agreement.limits import rows_of
from impacs.agreement.measures import Measure
from impacs.agreement.rulebook import ROUNDINGS, Action, Quantity, Rulebook, TypeRules
from impacs.agreement.terms import Agreement

_FINEST = Fraction(1, 1000)  # a finer step is of no use, and is lost among errors of rounding


def objective_granularity(agreement: Agreement, book: Rulebook) -> float:
    """Every objective is a multiple of this, with penalties or without; 0 if there is none."""
    costs = agreement.costs
    steps = [*map(_exact, (costs.duty, costs.over_cover, costs.uncovered_piece, 1))]
    paid_steps = []
    for kind in book.types:
        paid, penalty = _steps_of(kind)
        paid_steps.append(paid)
        steps += [paid, penalty, _exact(kind.extra_cost), _exact(kind.pay_weight) * paid]
    for row in (row for limit in agreement.limit for row in rows_of(limit, agreement.type_names)):
        if row.price:
            weights = [*map(_exact, (*row.by_type, row.three_spell, row.most))]
            weights += [_exact(row.paid) * paid for paid in paid_steps]
            steps += [_exact(row.price) * weight for weight in weights]
    step = _common(steps)
    return float(step) if step >= _FINEST else 0.0


def _steps_of(kind: TypeRules) -> tuple[Fraction, Fraction]:
    """What a type's pay and its penalty are multiples of. What no step sets is a whole number."""
    known: dict[int, Fraction] = {}
    for step in kind.steps:
        if step.action == Action.CHECK:
            continue
        new = _step_of(step.quantity, known)
        replaces = not step.when and step.action in (Action.SET, *ROUNDINGS)
        known[step.target] = new if replaces else _common([known[step.target], new])
    return known[Measure.PAID], known[Measure.PENALTY]


def _step_of(quantity: Quantity, known: dict[int, Fraction]) -> Fraction:
    side = _common([known.get(quantity.measure, Fraction(1)), _exact(quantity.threshold)])
    rated = _exact(quantity.rate) * (side * side if quantity.squared else side)
    return _common([_exact(quantity.amount), rated, _exact(0 if quantity.cap == inf else quantity.cap)])


def _exact(number: float) -> Fraction:
    """The simple fraction that a number was meant as; or else the number itself, which has no useful step."""
    simple = Fraction(number).limit_denominator(1000)
    return simple if abs(simple - number) <= 1e-14 * max(1, abs(number)) else Fraction(number)


def _common(steps: Iterable[Fraction]) -> Fraction:
    common = Fraction(0)
    for step in steps:
        numerator = gcd(common.numerator * step.denominator, step.numerator * common.denominator)
        common = Fraction(numerator, common.denominator * step.denominator)
    return common
