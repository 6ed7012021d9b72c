"""Says why work is left uncovered."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from impacs.agreement.evaluator.tallies import during
from impacs.agreement.lengths import longest_spell
from impacs.agreement.limits import limit_rows
from impacs.agreement.rules import Rules
from impacs.agreement.uncovered.nearby import legal_duties, nearest_duty
from impacs.arrays import Bools
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.clock import time_of_day
from impacs.model.duties import Duties, Ranges
from impacs.model.schedule import Duty, Spell

_MOST_NEAREST = 20  # finding the nearest duty is slow, and more would only repeat the same rules
_nearest: WeakKeyDictionary[Rules, dict[int, Duty]] = WeakKeyDictionary()  # a search asks again and again


def why_uncovered(rules: Rules, runs: Ranges, schedule: Duties) -> list[str]:
    """For each range of pieces that the schedule leaves, the reason, as far as the rules show it."""
    if not runs:
        return []
    reasons = [_too_long(rules, first, end) for first, end in runs]
    wanted = np.zeros(len(rules.pieces), bool)
    for (first, end), reason in zip(runs, reasons, strict=True):
        wanted[first:end] = not reason
    offers, searches = _Offers(rules, legal_duties(rules, wanted), schedule), 0
    for i, (first, end) in enumerate(runs):
        if reasons[i]:
            continue
        if len(stranded := np.flatnonzero(offers.best[first:end] < 0)):
            searches += 1
            reasons[i] = _no_duty(rules, first + int(stranded[0]), searches <= _MOST_NEAREST)
        else:
            reasons[i] = offers.why_not(first)
    return reasons


def _too_long(rules: Rules, first: int, end: int) -> str:
    """Proof that no duty can work one of the pieces: the shortest spell with it is too long."""
    pieces, most = rules.pieces, max(map(longest_spell, rules.evaluator.book.types))
    longest = first + int(pieces.lengths[first:end].argmax())
    if pieces.lengths[longest] > most:
        return f"the bus runs {_span(pieces.spell(longest, longest + 1), most)} without a relief opportunity"
    if not (periods := rules.agreement.spells.no_changeovers):
        return ""
    board = pieces.table["board"][first]
    low, high = pieces.board_starts[board : board + 2].tolist()
    cuts = [low]
    for k in range(low + 1, high):
        if not during(np.array([pieces.ends[k][0].arrival, pieces.ends[k][0].departure]), periods).all():
            cuts.append(k)
    for a, b in zip(cuts, [*cuts[1:], high], strict=True):
        if a < end and b > first and (spell := pieces.spell(a, b)).end - spell.start > most:
            return f"the bus runs {_span(spell, most)} with every relief opportunity in a banned period"
    return ""


def _span(spell: Spell, most: float) -> str:
    over = spell.end - spell.start - most
    return f"from {_times(spell)}, {hm(over)} over the longest spell of {hm(most)},"


def _times(spell: Spell, between: str = " to ") -> str:
    return time_of_day(spell.start) + between + time_of_day(spell.end)


def _no_duty(rules: Rules, piece: int, search: bool) -> str:
    spell = rules.pieces.spell(piece, piece + 1)
    work = _times(spell)
    if not search:
        return f"no legal duty was found for {work}"
    known = _nearest.setdefault(rules, {})
    duty = known[piece] = known.get(piece) or nearest_duty(rules, piece)
    outline = _outline(duty.type, duty.spells)
    if not duty.breaches:
        return f"few legal duties can work {work}, and the schedule has none of them; one is {outline}"
    broken = "; ".join(breach.message for breach in duty.breaches)
    return f"no legal duty was found for {work}; the nearest is {outline}, where {broken}"


def _outline(kind: str, spells: Sequence[Spell]) -> str:
    work = ", ".join(f"bus {spell.board} {_times(spell, '-')}" for spell in spells)
    return f"{kind} ({work})"


class _Offers:
    """Legal duties that the schedule could have used. `best[piece]` is the most tempting, or -1."""

    def __init__(self, rules: Rules, duties: Duties, schedule: Duties) -> None:
        self._rules, self._duties = rules, duties
        costs, lengths = rules.agreement.costs, rules.pieces.lengths
        left: Bools = schedule.cover(len(lengths)) == 0
        self._twice = duties.total(lengths * ~left)
        self._saving = duties.total((costs.uncovered_piece + lengths) * left)
        self._price = costs.duty + duties.paid + duties.penalty + costs.over_cover * self._twice
        self._barred = {
            f"break the limit of {row.name}": row.coefficients(duties)
            > max(row.after(schedule).most, 0) + 1e-6
            for row in limit_rows(rules.agreement, rules.pieces)
            if row.price is None
        }
        if not costs.allow_over_cover:
            self._barred["cover other work twice"] = self._twice > 0
        bars = np.sum([np.zeros(len(duties)), *self._barred.values()], axis=0)
        self.best = np.full(len(lengths), -1)
        for i in np.lexsort((self._saving - self._price, -bars)).tolist():  # the better overwrite the worse
            for first, end in duties.ranges(i):
                self.best[first:end] = i

    def why_not(self, piece: int) -> str:
        """What keeps the best duty for a piece out of the schedule."""
        i, agreement = int(self.best[piece]), self._rules.agreement
        spells = [self._rules.pieces.spell(*each) for each in self._duties.ranges(i)]
        duty = _outline(agreement.type_names[self._duties.type[i]], spells)
        if bars := [bar for bar, barred in self._barred.items() if barred[i]]:
            return f"legal duties can work it, such as {duty}, but adding that would {' and '.join(bars)}"
        costs = agreement.costs
        optional = not costs.cover_all and costs.uncovered_piece <= costs.duty
        if optional and self._price[i] > self._saving[i]:
            return (
                f"legal duties can work it, such as {duty}, but that costs {self._price[i]:.0f} against "
                f"{self._saving[i]:.0f} for leaving the work; raise the cost of an uncovered piece"
            )
        return f"no duty in the schedule works it, though legal duties can, such as {duty}"
