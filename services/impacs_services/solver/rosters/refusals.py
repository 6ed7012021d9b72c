"""Says why a search has no roster to give."""

from collections import Counter

import numpy as np

from impacs.covering.budget import Budget
from impacs.errors import InfeasibleError
from impacs.roster.terms import RosterLimit
from impacs.roster.wording import length, listed
from impacs_services.solver.rosters.formulation.tables import Formulation
from impacs_services.solver.rosters.keeper import Keeper
from impacs_services.solver.rosters.plan import Planner

_MOST_QUOTED = 5  # rules


def conflict(form: Formulation, budget: Budget) -> InfeasibleError:
    """For a week with no plan: limits that cannot all be met, of which none could be left out.

    Without limits there is always a roster, if only one that leaves everything open.
    """
    needless: set[int] = set()
    for number in range(len(form.rules.limit)):
        if not budget.expired() and Planner(form, {*needless, number}).solve(budget).bound == np.inf:
            needless.add(number)
    limits = [_in_words(limit) for number, limit in enumerate(form.rules.limit) if number not in needless]
    cause = f"no lines that keep to the rules on days, blocks and content can have {listed(limits)}"
    shapeless = [
        kind.name for kind, shapes in zip(form.rules.kind, form.allowed, strict=True) if not shapes.any()
    ]
    if shapeless:
        cause += f". No choice of working days suits a {listed(shapeless, 'or')} line"
    return InfeasibleError(f"no roster is possible: {cause}")


def too_dear(form: Formulation) -> InfeasibleError:
    """For a week whose bound is above the cost of any roster."""
    limits = listed(map(_in_words, form.rules.limit))
    return InfeasibleError(f"no roster is possible: no set of legal lines, even in fractions, has {limits}")


def none_found(keeper: Keeper) -> InfeasibleError:
    """For a search that ended with no legal roster: the rules that its nearest attempt breaks."""
    when = (
        "before the search was stopped"
        if keeper.budget.cancelled()
        else f"in {keeper.budget.seconds():.0f} s"
    )
    words = [f"no legal roster was found {when}, though there may be one."]
    if keeper.nearest:
        counts = Counter(breach.rule for breach in keeper.nearest.breaches)
        examples = {breach.rule: breach.message for breach in reversed(keeper.nearest.breaches)}
        words[0] += " The nearest breaks these rules:"
        for rule, count in counts.most_common(_MOST_QUOTED):
            words.append(f"  {rule}{f', {count} times' * (count > 1)}: {examples[rule]}")
    else:
        words[0] += f" It must have {listed(map(_in_words, keeper.form.rules.limit))}."
    return InfeasibleError("\n".join(words))


def _in_words(limit: RosterLimit) -> str:
    lines = f"{listed(limit.kinds, 'or')} lines" if limit.kinds else "lines"
    figure = {"share": lambda share: f"{100 * share:g}%", "average_content": length}.get(
        limit.of, "{:g}".format
    )
    ends = (("at least", limit.at_least), ("at most", limit.at_most))
    amount = " and ".join(f"{side} {figure(end)}" for side, end in ends if end is not None)
    return {
        "lines": f"{amount} {lines}",
        "share": f"a share of {amount} of {lines}",
        "average_content": f"an average content of {amount} in {lines}",
        "open_duties": f"{amount} open duties",
    }[limit.of]
