"""Turns the LP into a schedule by fixing its likeliest duties, pricing afresh after each step."""

from dataclasses import replace

import numpy as np

from impacs.arrays import Floats
from impacs.model.duties import Duties
from impacs_services.solver.covering import Covering, identities
from impacs_services.solver.master import Master
from impacs_services.solver.plunge import NEARLY_WHOLE, UNUSED, Plunge, list_near

LAST_DUTIES = 14  # from here a list of duties takes the place of pricing, if it is short enough
FEW_SPELLS, LAST_LONG_DUTIES = 6, 3  # duties of more spells have too many variants to list so soon
MOST_ROUNDS = 3  # of column generation after a step, beyond the first, while the LP is far from settled
RETREATS = 6  # how often a step that passes the cutoff may be taken back


def dive(master: Master, share: float, rng: np.random.Generator, cutoff: float = np.inf) -> Duties | None:
    """Duties for the master's problem, perhaps not covering it all; None if they could not beat `cutoff`.

    Each step fixes `share` of the duties that are still to be found.
    """
    chosen, retreats, tried = [Duties.of()], RETREATS, np.zeros(0, np.int64)
    whole, list_at = master.covering, LAST_DUTIES if master.spells <= FEW_SPELLS else LAST_LONG_DUTIES
    while master.covering.size:
        if master.watch.expired():
            break
        if master.count <= list_at:
            if (listed := list_near(master, cutoff - master.objective)) is not None:
                last = Plunge(master, listed, cutoff, rng).search()
                return None if last is None else Duties.join(*chosen, last)
            list_at = int(master.count / 2)
        scores = master.values * rng.uniform(0.9, 1, len(master.values))
        if len(tried):
            scores[np.isin(identities(master.duties), tried)] = 0
        # Near the time limit, a coarse first schedule is worth more than none.
        hurried = cutoff == np.inf and master.watch.used() > 0.7
        step = _likeliest(master, scores, max(share, 0.3) if hurried else share)
        if not len(step):
            break
        cost, after = master.covering.costs(step).sum(), _resolved(master, master.covering.after(step), whole)
        master.watch.nodes += 1
        if cost + after.objective < cutoff:
            master, cutoff = after, cutoff - cost
            chosen.append(step)
        elif retreats:
            retreats, tried, share = retreats - 1, np.append(tried, identities(step[-1:])), share / 2
        else:
            return None
    return Duties.join(*chosen)


def _likeliest(master: Master, scores: Floats, share: float) -> Duties:
    """The nearly whole and best-scored duties that share no open piece and keep within the limits."""
    c, whole = master.covering, (master.values > NEARLY_WHOLE) & (scores > 0)
    wanted = max(1, int(share * master.count), int(whole.sum()))
    order = np.argsort(-(scores + whole), kind="stable")[: 3 * wanted + 20]
    candidates = master.duties[order[scores[order] > UNUSED]]
    side, room = c.side(candidates)[c.counts], c.room[c.counts]
    taken, picked = np.zeros(len(c.open), bool), []
    for j in np.flatnonzero(candidates.total(c.open)).tolist():
        ranges = candidates.ranges(j)
        if any(taken[first:end].any() for first, end in ranges) or (side[:, j] > room.clip(0) + 1e-9).any():
            continue
        picked.append(j)
        room -= side[:, j]
        for first, end in ranges:
            taken[first:end] = c.open[first:end]
        if len(picked) == wanted:
            break
    return candidates[np.array(picked, int)]


def _resolved(master: Master, rest: Covering, whole: Covering) -> Master:
    """The LP of what is left. Covered pieces are barred until the rest cannot be covered without them."""
    if not rest.size:
        return replace(master, covering=rest, objective=rest.value(Duties.of()))
    spells = int(master.spells)
    master = master.restricted(rest.within(rest.open)).advanced()
    # A duty of many spells is the more likely to have lost a piece, so more of them must be found again.
    for _ in range(max(MOST_ROUNDS, spells)):
        near = master.gain * master.count < 0.02 * master.objective and master.error < 0.01
        if near or master.watch.expired():
            break
        master = master.advanced()
    if master.shortfall().max() > 0.3 and (master.duals > rest.uncovered / 4)[rest.open].any():
        master = master.restricted(replace(rest, allowed=whole.allowed)).advanced()
    return master
