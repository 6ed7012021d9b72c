"""The greedy start of thesis 6.9.2, and the completion of a schedule that leaves work uncovered."""

import numpy as np

from impacs.arrays import Bools, Floats
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Pricer, Prices, permitted
from impacs_services.solver.covering import Covering
from impacs_services.solver.matrix import ByPiece
from impacs_services.solver.watch import Watch


def greedy(covering: Covering, duties: Duties, worth: Floats, tidy: bool = False) -> Duties:
    """Take the pieces that fewest duties cover first, each with the duty that is cheapest for its new work.

    `worth` says how much work a piece is. A `tidy` choice makes no over-cover.
    """
    duties = duties[permitted(duties, covering.allowed)]
    by_piece = ByPiece(duties, len(worth))
    costs, work = covering.costs(duties), duties.total(worth * covering.open)
    saving, shared = duties.total(covering.uncovered * covering.open), duties.total(~covering.open)
    side, room, left, chosen = covering.side(duties)[:-1], covering.room[:-1].copy(), covering.open.copy(), []
    for piece in np.argsort(by_piece.counts, kind="stable").tolist():
        if not left[piece]:
            continue
        among = by_piece[piece]
        fits = (side[:, among] <= np.maximum(room, 0)[:, None] + 1e-9).all(axis=0)
        fits &= costs[among] < saving[among]
        among = among[fits & (shared[among] == 0) if tidy else fits]
        if not len(among):
            continue
        best = int(among[np.argmin(costs[among] / work[among])])
        chosen.append(best)
        room -= side[:, best]
        for done in (k for first, end in duties.ranges(best) for k in range(first, end) if left[k]):
            left[done], others = False, by_piece[done]
            costs[others] += covering.over_cover[done]
            work[others] -= worth[done]
            saving[others] -= covering.uncovered[done]
            shared[others] += 1
    return duties[np.array(chosen, int)]


def complete(covering: Covering, chosen: Duties, pricer: Pricer, watch: Watch, worth: Floats) -> Duties:
    """Add duties until no more work can be covered: first without over-cover, then with it."""
    for tidy in (True, False):
        while not watch.cancelled() and (rest := covering.after(chosen)).size:
            rest = rest.within(rest.open) if tidy else rest
            duals = np.minimum(rest.uncovered, 2 * worth) if tidy else rest.uncovered
            full = (rest.room < 1) & [min(row.by_type) >= 0 for row in rest.side_rows]
            prices = rest.prices(duals, np.where(full, rest.broken_limit, 0.0), 0.0, Effort.QUICK)
            more = greedy(rest, pricer.price(prices).duties, worth, tidy)
            if not len(more):
                break
            chosen = Duties.join(chosen, more)
    return chosen


def reach_all(covering: Covering, pricer: Pricer, watch: Watch) -> tuple[Duties, Bools]:
    """Some duties that work the open pieces, and the pieces that provably no legal duty works."""
    found, doubtful, effort = Duties.of(), covering.open, Effort.QUICK
    while doubtful.any() and not watch.expired():
        duals, free = doubtful.astype(float), np.zeros(covering.types)
        answer = pricer.price(Prices(duals, covering.allowed, free, 0.0, 0.0, 0.0, -0.5, effort))
        if not len(answer.duties):
            if answer.least is not None and answer.least > -0.75:
                return found, doubtful
            if effort == Effort.EXACT:
                break
            effort = Effort.EXACT
        found = Duties.join(found, answer.duties)
        doubtful = doubtful & (answer.duties.cover(len(doubtful)) == 0)
    return found, np.zeros(len(doubtful), bool)
