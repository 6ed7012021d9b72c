"""Improves a schedule by exchanging work between its duties (thesis 8.1 to 8.6, and 2.2.2).

No change uncovers work, raises the objective, breaks a hard row that holds or worsens one that does not.
"""

from collections.abc import Callable, Sequence

from impacs.agreement.limits import Row
from impacs.agreement.rules import Rules
from impacs.covering.problem import TOLERANCE
from impacs.model.duties import Duties
from impacs_services.solver.improve.exchanges import move, swap, swap3
from impacs_services.solver.improve.matching import rematch
from impacs_services.solver.improve.trimming import cut_over_cover, keep_the_bus
from impacs_services.solver.improve.worksheet import Worksheet


def improve(
    rules: Rules,
    duties: Duties,
    rows: Sequence[Row],
    penalty_weight: float,
    stop: Callable[[], bool],
    others: Duties | None = None,
) -> Duties:
    """Re-match the stretches, then trim, SWAP, MOVE and SWAP3 in turn (8.5), until nothing is gained.

    `others` are in the schedule too, but do not change. The rows are what they leave.
    """
    if not len(duties):
        return duties
    sheet = Worksheet(rules, duties, rows, penalty_weight, stop, others)
    seen = dict.fromkeys((cut_over_cover, swap, move, swap3), -1)  # the changes that each routine has seen
    while not stop():
        saved = sheet.saved
        rematch(sheet)
        while min(seen.values()) < sheet.changes and not stop():
            for routine, since in seen.items():
                seen[routine] = sheet.changes
                if since < sheet.changes and not stop():
                    routine(sheet, sheet.changed > since)
        if sheet.saved <= saved + TOLERANCE:
            break
    return sheet.result()


def trim(
    rules: Rules, duties: Duties, rows: Sequence[Row], penalty_weight: float, others: Duties | None = None
) -> Duties:
    """Cut over-cover away, and join spells at layovers, wherever that is legal and costs no more."""
    sheet, since = Worksheet(rules, duties, rows, penalty_weight, lambda: False, others), -1
    while since < sheet.changes:
        fresh, since = sheet.changed > since, sheet.changes
        cut_over_cover(sheet, fresh)
        keep_the_bus(sheet, fresh)
    return sheet.result()
