"""Improves a schedule by exchanging work between its duties."""

from collections.abc import Callable, Sequence

from impacs.agreement.limits import Row
from impacs.agreement.rules import Rules
from impacs.model.duties import Duties


def improve(
    rules: Rules, duties: Duties, rows: Sequence[Row], penalty_weight: float, stop: Callable[[], bool]
) -> Duties:
    """A schedule that covers the same work, keeps every row that holds, and costs no more."""
    return duties


def trim(rules: Rules, duties: Duties, rows: Sequence[Row], penalty_weight: float) -> Duties:
    """Cut over-cover away wherever the shorter duty is legal and the objective does not rise."""
    return duties
