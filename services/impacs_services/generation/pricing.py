"""Pricing: finding the legal duties that would improve the LP, without listing them all."""

from impacs.agreement.rules import Rules
from impacs.agreement.spell_rules import SpellEvaluator
from impacs.model.pricing import Pricer
from impacs_services.generation.spells.pricer import SpellPricer


def open_pricer(rules: Rules) -> Pricer:
    """The pricer for the agreement's family."""
    if isinstance(rules.evaluator, SpellEvaluator):
        return SpellPricer(rules.evaluator)
    from impacs.agreement.driving.evaluator import DrivingEvaluator  # most runs never need these kernels
    from impacs_services.generation.driving.pricer import DrivingPricer

    assert isinstance(rules.evaluator, DrivingEvaluator)
    return DrivingPricer(rules.evaluator)
