"""Says beforehand where some work may go: to which duties, and in exchange for what.

Every candidate is costed by the evaluator in one batch, as `Draft` would read it. Only the edit itself
words the rules that it breaks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from impacs.agreement.assess import pack, type_index
from impacs.agreement.limits import limit_rows
from impacs.agreement.rules import Rules
from impacs.arrays import Floats
from impacs.editing.apply import counts_penalties, edit_judged
from impacs.editing.draft import Draft
from impacs.editing.edits import ExchangeRemainders, ExchangeWork, NewDuty
from impacs.editing.work import Range, find_work, in_order, joined, remainder_from, without
from impacs.model.duties import Duties, Ranges
from impacs.model.schedule import Breach, Duty, Schedule, Spell


@dataclass(frozen=True)
class Targets:
    """Each number is the change in the objective, and each text the reason why not.

    `move` is by the duty that would take the work, and `new` is for a duty of its own. In both, the duties
    that give it up break the rules of `left`. `exchanges` leave both of their duties legal.
    """

    move: dict[str, float | str]
    new: float | str
    left: tuple[Breach, ...]
    exchanges: tuple[tuple[str, ExchangeWork | ExchangeRemainders, float], ...]


class _Change(NamedTuple):
    duty: str
    lose: Ranges
    gain: Ranges


def targets(rules: Rules, judged: Schedule, work: tuple[Spell, ...]) -> Targets:
    """Where work may go. The reasons are "locked", another "garage", "busy" then, "rule" and "limit"."""
    draft, pieces = Draft(rules, judged), rules.pieces
    alone = edit_judged(rules, judged, [NewDuty(work)], override=True)
    new = next(duty for duty in alone.after if duty.name not in draft.duties)
    wanted = [find_work(pieces, spell) for spell in work]
    holders = draft.holders_of_any(wanted)
    others = [name for name in draft.duties if name not in holders]
    barred = {name: reason for name in others if (reason := _barred(draft.duties[name], new))}
    free = [name for name in others if name in draft.spells and name not in barred]

    # A move is costed from the schedule in which the work stands alone, so its givers are judged once.
    able = [name for name in free if not _clash(rules, [*draft.spells[name], *wanted])]
    joins = [(_Change(name, (), wanted), _Change(new.name, wanted, ())) for name in able]
    move: dict[str, float | str] = {name: barred.get(name, "busy") for name in others}
    for name, change in zip(able, _costs(rules, judged, alone.schedule, joins), strict=True):
        move[name] = change if isinstance(change, str) else alone.objective_change + change

    offers = []
    if len(wanted) == 1 and len(holders) == 1 and not without(wanted, draft.spells[holders[0]]):
        offers = list(_exchanges(draft, holders[0], wanted[0], free))
    changes = _costs(rules, judged, judged, [pair for _, pair in offers])
    exchanges = tuple(
        (pair[1].duty, edit, change)
        for (edit, pair), change in zip(offers, changes, strict=True)
        if not isinstance(change, str)
    )
    left = tuple(
        breach for breach in alone.breaches if breach.message.startswith(tuple(f"duty {n}:" for n in holders))
    )
    refused = "rule" if new.breaches else "limit" if len(alone.breaches) > len(left) else ""
    return Targets(move, refused or alone.objective_change, left, exchanges)


def _barred(duty: Duty, work: Duty) -> str:
    """Why a duty may not have the work at any time; blank if it may."""
    return "locked" if duty.locked else "garage" if duty.garage != work.garage else ""


def _exchanges(
    draft: Draft, holder: str, work: Range, others: Sequence[str]
) -> Iterator[tuple[ExchangeWork | ExchangeRemainders, tuple[_Change, _Change]]]:
    """With each spell of another duty that runs at the same time, and with the remainder of that duty."""
    pieces = draft.pieces
    given = pieces.spell(*work)
    ours = remainder_from(pieces, draft.spells[holder], given.start)
    for name in others:
        for spell, held in zip(draft.duties[name].spells, draft.spells[name], strict=True):
            if spell.start < given.end and given.start < spell.end:
                pair = _Change(holder, [work], [held]), _Change(name, [held], [work])
                yield ExchangeWork(given, spell), pair
        if theirs := remainder_from(pieces, draft.spells[name], given.start):
            pair = _Change(holder, ours, theirs), _Change(name, theirs, ours)
            if theirs != draft.spells[name] or ours != draft.spells[holder]:  # or only the names would move
                yield ExchangeRemainders(holder, name, given.start), pair


def _clash(rules: Rules, spells: Ranges) -> bool:
    ends = rules.pieces.ends
    times = sorted((ends[first][0].departure, ends[end - 1][1].arrival) for first, end in spells)
    return any(start < end for (_, end), (start, _) in pairwise(times))


def _costs(
    rules: Rules, judged: Schedule, base: Schedule, pairs: Sequence[tuple[_Change, _Change]]
) -> list[float | str]:
    """What each pair of changes to `base` adds to its objective. No limit may get worse than in `judged`."""
    if not pairs:
        return []
    draft, changes = Draft(rules, base), [change for pair in pairs for change in pair]
    index = {name: i for i, name in enumerate(draft.spells)}
    everyone = pack(rules, base.duties)
    before, after = everyone[np.array([index[each.duty] for each in changes])], _reworked(draft, changes)
    stays, legal = after.spell_counts() > 0, np.isfinite(after.paid)
    after.paid[~legal] = after.penalty[~legal] = 0

    def growth(old: Floats, new: Floats) -> Floats:
        total: Floats = (new * stays - old).reshape(-1, 2).sum(axis=1)
        return total

    fixed, weight = rules.agreement.costs.duty, counts_penalties(rules, judged)
    costs = growth(*(fixed + each.paid + weight * each.penalty for each in (before, after)))
    barred = np.zeros(len(pairs), bool)
    stored = everyone if base is judged else pack(rules, judged.duties)
    for row in limit_rows(rules.agreement, rules.pieces):
        now = -row.after(everyone).most
        excess = now + growth(row.coefficients(before), row.coefficients(after))
        if row.price is None:
            barred |= excess > max(-row.after(stored).most, 0) + 1e-6
        else:
            costs += row.price * (np.maximum(excess, 0) - max(now, 0))
    broken = (stays & ~legal)[::2] | (stays & ~legal)[1::2]
    return ["rule" if broken[i] else "limit" if barred[i] else float(costs[i]) for i in range(len(pairs))]


def _reworked(draft: Draft, changes: Sequence[_Change]) -> Duties:
    """Each duty after its change, with infinite pay if it is illegal. It keeps its type if it can."""
    rules, pieces, rows = draft.rules, draft.pieces, []
    kinds = {name: type_index(rules, name) or 0 for name in {duty.type for duty in draft.duties.values()}}
    for name, lose, gain in changes:
        spells = in_order(pieces, [*without(draft.spells[name], [*lose, *gain]), *gain])
        run_on = joined(pieces, spells, {edge for each in gain for edge in each})
        rows += [(each, kinds[draft.duties[name].type], 0.0, 0.0) for each in (run_on, spells)]
    both = Duties.of(rows)
    costs, everyone = rules.evaluator.costs(both.spells), np.arange(len(both))
    keeps = np.isfinite(costs[everyone, both.type, 0])
    kind = np.where(keeps, both.type, costs.sum(axis=2).argmin(axis=1)).astype(np.int32)
    both = Duties(both.spells, kind, *costs[everyone, kind].T.copy())
    return both[everyone[::2] + np.isinf(both.paid[::2])]
