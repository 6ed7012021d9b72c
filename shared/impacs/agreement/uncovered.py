"""Says why work is left uncovered."""

from impacs.agreement.rules import Rules
from impacs.model.clock import hours_and_minutes as hm


def why_uncovered(rules: Rules, first: int, end: int) -> str:
    """The reason that the pieces from `first` to `end - 1` have no duty, as far as the rules show it."""
    limits = [kind.max_stretch for kind in rules.agreement.type]
    longest = int(rules.pieces.lengths[first:end].max())
    if limits and None not in limits and longest > (most := max(limit or 0 for limit in limits)):
        return f"the bus runs {hm(longest)} without a relief opportunity; the longest stretch is {hm(most)}"
    return "no duty in the schedule works it"
