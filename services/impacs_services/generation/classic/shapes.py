"""Plans the forming of duties: the work that is free, and the shapes of each type."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from impacs.agreement.roles import is_split, lower, upper
from impacs.agreement.rules import Rules
from impacs.agreement.terms import MOST_SPELLS, DutyType, SpellRules
from impacs.arrays import Bools, Ints
from impacs_services.generation.classic.forming import Shape, Work, form_duties, list_next_pieces
from impacs_services.generation.lookups import gap_orders, spell_reach

MOST_BANDS = 24
LONGEST_BREAK = 12 * 60  # where bands stop, if the type sets no limit; the last band is open-ended


class Gap(NamedTuple):
    """A mealbreak or a joinup, of `low` to `high` minutes."""

    meal: bool
    low: int
    high: int


def free_work(rules: Rules, selected: Bools, taken: Bools) -> Work:
    """The work outside prespecified duties (5.9), which may change over where they do, or where selected."""
    tables = rules.evaluator.tables
    table, count = tables.pieces, len(tables.pieces)
    cuts = np.append(table["opens"] | (taken != np.roll(taken, 1)), True)
    reliefs = cuts | np.append(selected, True)
    stops = np.flatnonzero(cuts)
    reach = stops[np.searchsorted(stops, np.arange(count), "right")]
    longest = max(_longest_stretch(kind) for kind in rules.agreement.type)
    reach = np.minimum(reach, spell_reach(table, longest))
    return Work(
        table,
        tables.marks,
        reliefs[:-1] & ~taken & ~tables.marks["no_start"],
        reliefs[1:] & ~taken & ~tables.marks["no_end"],
        np.where(taken, np.arange(count), reach),
    )


def gap_patterns(
    kind: DutyType, terms: SpellRules, count: int, shortest_meal: int, band: int
) -> Iterator[list[Gap]]:
    """Each way in which a duty of this type and number of spells is formed (5.4, 5.5 and 5.8)."""
    longest = upper(kind.max_mealbreak, kind.max_spreadover)
    joinup = Gap(False, terms.min_joinup, terms.max_joinup)
    main = Gap(True, max(kind.min_mealbreak, shortest_meal), longest)
    second = Gap(True, shortest_meal, upper(longest, kind.max_second_mealbreak))
    for meals in gap_orders(kind, terms, count):
        if sum(meals) == 2:
            for order in dict.fromkeys([(main, second), (second, main)]):
                breaks = iter(order)
                yield [next(breaks) if meal else joinup for meal in meals]
            continue
        only = main._replace(low=max(main.low, kind.min_spreadover - upper(kind.max_cost)))
        for each in _bands(only, band) if meals == (True,) and is_split(kind) else [only]:
            yield [each if meal else joinup for meal in meals]


def _bands(gap: Gap, width: int) -> list[Gap]:
    top = min(gap.high, LONGEST_BREAK)
    lows = list(range(gap.low, top, max(width, 1, -((gap.low - top) // MOST_BANDS)))) or [gap.low]
    return [Gap(True, low, end - 1) for low, end in zip(lows, [*lows[1:], gap.high + 1], strict=True)]


def _longest_stretch(kind: DutyType) -> int:
    return upper(kind.max_stretch, kind.max_cost, kind.max_spreadover)


def shapes(rules: Rules, work: Work, choices: int, band: int, simplest: bool) -> Iterator[Shape]:
    """The shapes of every type, with `choices` next pieces. `simplest` leaves out optional third spells."""
    terms, shortest_meal = rules.agreement.spells, int(rules.pieces.gaps["min_mealbreak"].min())
    for index, kind in enumerate(rules.agreement.type):
        plan = _TypePlan(rules, work, kind, choices)
        most = min(
            kind.max_spells, max(2, kind.min_spells, kind.min_mealbreaks + 1) if simplest else MOST_SPELLS
        )
        for count in range(kind.min_spells, most + 1):
            for gaps in gap_patterns(kind, terms, count, shortest_meal, band):
                following = [plan.following(gap, k == count - 2) for k, gap in enumerate(gaps)]
                yield Shape(
                    kind=index,
                    reading=sum(gap.meal << k for k, gap in enumerate(gaps)),
                    starts=plan.starts,
                    following=np.array(following, np.int32).reshape(count - 1, len(work.pieces), choices),
                    may_finish=plan.may_finish,
                    max_rank=(count - 1) * (choices - 1),
                    max_stretch=_longest_stretch(kind),
                    max_platform=upper(kind.max_platform),
                    max_cost=upper(kind.max_cost),
                    min_spreadover=kind.min_spreadover,
                    max_spreadover=upper(kind.max_spreadover),
                )


class _TypePlan:
    """Where duties of one type may start and finish, and which pieces they try after a break."""

    def __init__(self, rules: Rules, work: Work, kind: DutyType, choices: int) -> None:
        self.work, self.kind, self.choices, self.gaps = work, kind, choices, rules.pieces.gaps
        table = work.pieces
        start, end = table["start"], table["end"]
        opening = work.may_start & (table["opens"] | (not kind.starts_board))
        opening &= (lower(kind.earliest_start) <= start) & (start <= upper(kind.latest_start))
        opening &= start + upper(kind.max_spreadover) >= lower(kind.earliest_finish)
        self.starts: Ints = np.flatnonzero(opening)
        self.may_finish: Bools = work.may_end & (table["closes"] | (not kind.ends_board))
        self.may_finish &= (lower(kind.earliest_finish) <= end) & (
            end <= upper(kind.latest_finish, kind.latest_sign_off)
        )
        finishes = np.concatenate([[0], np.cumsum(self.may_finish)])
        self._leads_to_finish = finishes[work.reach] > finishes[:-1]
        self._known: dict[tuple[Gap, bool], Ints] = {}

    def following(self, gap: Gap, last: bool) -> Ints:
        """For each piece, the first pieces available after this gap. After the last, they can finish."""
        if (gap, last) not in self._known:
            start = self.work.pieces["start"]
            usable = self.work.may_start & (self._leads_to_finish | (not last))
            order = np.flatnonzero(usable & (start >= lower(gap.meal * self.kind.earliest_mealbreak_finish)))
            order = order[np.argsort(start[order], kind="stable")]
            least = np.ascontiguousarray(self.gaps["min_mealbreak" if gap.meal else "min_joinup"])
            out = self._known[gap, last] = np.full((len(start), self.choices), -1, np.int32)
            list_next_pieces(self.work, least, order, start[order], gap.low, gap.high, gap.meal, out)
        return self._known[gap, last]


def spell_count(shape: Shape) -> int:
    """How many spells the duties of a shape have."""
    return len(shape.following) + 1


def tally(work: Work, shape: Shape, most: int) -> tuple[int, int]:
    """The duties that forming a shape would try, and the steps that it would take, up to `most`."""
    return _form(work, shape, 0, most)[2:]


def candidates(work: Work, shape: Shape, batch: int) -> Iterator[tuple[Ints, Ints]]:
    """The spells and ranks of the duties to try, in the order of 5.4, about `batch` at a time."""
    unlimited = 1 << 62
    total = tally(work, shape, unlimited)[0]
    for starts in np.array_split(shape.starts, total // batch + 1) if total else ():
        part = shape._replace(starts=starts)
        yield _form(work, part, total if total < batch else tally(work, part, unlimited)[0], unlimited)[:2]


def _form(work: Work, shape: Shape, room: int, most: int) -> tuple[Ints, Ints, int, int]:
    count = spell_count(shape)
    spells, ranks = np.zeros((room, count, 2), np.int32), np.zeros(room, np.int32)
    return spells, ranks, *form_duties(work, shape, most, np.zeros((count, 3), np.int32), spells, ranks)
