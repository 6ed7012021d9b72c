"""Pricing: finding the legal duties that would improve the LP, without listing them all."""

from impacs.agreement.driving.evaluator import DrivingEvaluator
from impacs.agreement.rules import Rules
from impacs.agreement.spell_rules import SpellEvaluator
from impacs.model.pricing import Pricer
from impacs_services.generation.driving.pricer import DrivingPricer
from impacs_services.generation.pricing.spell_pricer import SpellPricer


def open_pricer(rules: Rules) -> Pricer:
    """The pricer for the agreement's family."""
    if isinstance(rules.evaluator, DrivingEvaluator):
        return DrivingPricer(rules.evaluator)
    assert isinstance(rules.evaluator, SpellEvaluator)
    return SpellPricer(rules.evaluator)
