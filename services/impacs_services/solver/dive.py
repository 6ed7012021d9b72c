"""Turns the LP into a schedule by fixing its likeliest duties, pricing afresh after each step."""

from dataclasses import dataclass, replace

import numpy as np

from impacs.arrays import Floats
from impacs.model.duties import Duties
from impacs_services.solver.covering import Covering, identities
from impacs_services.solver.master import Master

NEARLY_WHOLE = 0.9


@dataclass(frozen=True)
class Pace:
    """How carefully to dive."""

    share: float = 0.05  # of the duties still to be found, fixed in one step
    rounds: int = 1  # of column generation after each step
    retreats: int = 0  # how often a step that passes the cutoff may be taken back
    noise: float = 0.1


def dive(master: Master, pace: Pace, rng: np.random.Generator, cutoff: float = np.inf) -> Duties | None:
    """Duties for the master's problem, perhaps not covering it all; None if they could not beat `cutoff`."""
    chosen, spent, retreats, tried = [Duties.of()], 0.0, pace.retreats, np.zeros(0, np.int64)
    whole = master.covering
    while master.covering.size and not master.watch.expired():
        # Near the time limit, a coarse schedule is worth more than none.
        late = cutoff == np.inf and master.watch.used() > 0.75
        scores = master.values * rng.uniform(1 - pace.noise, 1, len(master.values))
        if len(tried):
            scores[np.isin(identities(master.duties), tried)] = 0
        step = _likeliest(master, scores, max(pace.share, 0.3) if late else pace.share)
        if not len(step):
            break
        rest = master.covering.after(step)
        cost = master.covering.costs(step).sum()
        after = _resolved(master, rest, whole, 1 if late else pace.rounds)
        master.watch.nodes += 1
        if spent + cost + after.objective < cutoff:
            master, spent = after, spent + cost
            chosen.append(step)
        elif retreats:
            retreats, tried = retreats - 1, np.append(tried, identities(step[-1:]))
        else:
            return None
    return Duties.join(*chosen)


def _likeliest(master: Master, scores: Floats, share: float) -> Duties:
    """The best-scored duties that share no open piece and keep within the limits, with all that are nearly whole."""
    c = master.covering
    whole = master.values > NEARLY_WHOLE
    wanted = max(1, int(share * master.count), int(whole.sum()) + 0)
    order = np.argsort(-(scores + (whole & (scores > 0))))[: 3 * wanted + 20]
    candidates = master.duties[order[scores[order] > 0.02]]
    side, room, taken, picked = c.side(candidates)[:-1], c.room[:-1].copy(), np.zeros(len(c.open), bool), []
    # A share or an average can be made good by later duties; a plain count cannot.
    binding = np.array([min(row.by_type) >= 0 and row.three_spell >= 0 for row in c.side_rows[:-1]])
    for j in np.flatnonzero(candidates.total(c.open)).tolist():
        ranges = candidates.ranges(j)
        if (
            any(taken[first:end].any() for first, end in ranges)
            or (side[:, j] > np.maximum(room, 0) + 1e-9)[binding].any()
        ):
            continue
        picked.append(j)
        room -= side[:, j]
        for first, end in ranges:
            taken[first:end] = c.open[first:end]
        if len(picked) == wanted:
            break
    return candidates[np.array(picked, int)]


def _resolved(master: Master, rest: Covering, whole: Covering, rounds: int) -> Master:
    """The LP of what is left. Covered pieces are barred until the rest cannot be covered without them."""
    if not rest.size:
        return replace(master, covering=rest, objective=rest.value(Duties.of()))
    master = master.restricted(rest.within(rest.open))
    for _ in range(rounds):
        master = master.advanced()
    if 1 and master.shortfall().max() > 0.3 and (master.duals >= rest.uncovered)[rest.open].any():
        master = master.restricted(replace(rest, allowed=whole.allowed)).advanced()
    return master
