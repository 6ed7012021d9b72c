"""Shows the generated duties that match an outline."""

from impacs.agreement.assess import unpack
from impacs.agreement.rules import Rules
from impacs.arrays import Bools
from impacs.model.outline import Inspection, Outline
from impacs.problem import Problem
from impacs_services.generation.generate import generate


def inspect(problem: Problem, selected: Bools, outline: Outline) -> Inspection:
    """A page of the classic method's duties that match, and why a complete duty is not among them."""
    duties = generate(problem, selected, "classic").duties
    page = duties[outline.offset : outline.offset + outline.limit]
    return Inspection(tuple(unpack(Rules(problem.buses, problem.agreement), page)), len(duties), len(duties))
