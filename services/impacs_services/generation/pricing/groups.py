"""Gathers the duty types that one search can serve, and works out the least that their duties can cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from impacs.agreement.terms import MOST_SPELLS, Agreement, Clause, DutyType
from impacs.arrays import Floats
from impacs.model.pieces import Pieces
from impacs.model.pricing import Prices

MEALBREAK, JOINUP = "M", "J"
BLOCK = 16  # minutes; tails are bounded a block of sizes at a time before they are tried one by one


class Shape(NamedTuple):
    """Duties made of an anchor, a mealbreak and a last stretch (the tail) of one or two spells.

    `anchor` spells out the gaps within the anchor. It is None for duties that are all tail.
    """

    backwards: bool
    anchor: str | None
    shortest_tail: int
    longest_tail: int


class Reach(NamedTuple):
    """The loosest limits of a group's types."""

    types: int
    min_mealbreak: int
    max_mealbreak: int
    max_stretch: int
    max_platform: int
    max_cost: int
    max_spreadover: int
    min_paid_day: int


class Floors(NamedTuple):
    """No duty of a group has a reduced cost below the sum of its three entries, less its duals."""

    by_cost: Floats
    by_spreadover: Floats
    by_spells: Floats
    pay_weight: float
    near_cost: Floats  # the least of by_cost, less the plain pay, over BLOCK entries from each
    near_spreadover: Floats


@dataclass(frozen=True, eq=False)
class Group:
    """Types that differ only in when their duties may start and finish, or in ways that no bound uses."""

    kinds: list[int]
    reach: Reach
    shapes: tuple[Shape, ...]
    charges: list[Floats]  # by cost, spreadover and spells: rows of pay, penalty, and infinity if illegal

    def floors(self, prices: Prices) -> Floors:
        """The floors at these prices."""
        by_cost, by_spreadover, by_spells = (
            prices.pay_weight * pay + prices.penalty_weight * penalty + barred
            for pay, penalty, barred in self.charges
        )
        by_spells += prices.type_cost[self.kinds].min()
        by_spells[3:] += prices.three_spell_cost
        near_cost = _least_ahead(by_cost - prices.pay_weight * np.arange(len(by_cost)))
        weight = float(prices.pay_weight)
        return Floors(by_cost, by_spreadover, by_spells, weight, near_cost, _least_ahead(by_spreadover))


def _least_ahead(values: Floats) -> Floats:
    least, span = values.copy(), 1
    while span < BLOCK:
        least[:-span], span = np.minimum(least[:-span], least[span:]), 2 * span
    return least


def make_groups(agreement: Agreement, pieces: Pieces) -> list[Group]:
    """As few groups as keep the bounds tight."""
    table = pieces.table
    day = int((table["end"] + table["sign_off"]).max() - (table["start"] - table["sign_on"]).min())
    horizon = day + 2 * int(pieces.gaps["paid_mealbreak"].max())
    found: dict[object, Group] = {}
    for index, kind in enumerate(agreement.type):
        reach, shapes = _reach(kind, horizon), tuple(_shapes(kind))
        charges = _charges(agreement, kind, reach)
        key = (reach, shapes, *(each.tobytes() for each in charges))
        found.setdefault(key, Group([], reach, shapes, charges)).kinds.append(index)
    return [
        Group(g.kinds, g.reach._replace(types=sum(1 << kind for kind in g.kinds)), g.shapes, g.charges)
        for g in found.values()
    ]


def _reach(kind: DutyType, horizon: int) -> Reach:
    def least(*limits: int | None) -> int:
        return min(horizon if limit is None else limit for limit in (*limits, None))

    spreadover = least(kind.max_spreadover)
    return Reach(
        0,
        kind.min_mealbreak if kind.max_mealbreaks < 2 else 0,  # the minimum is for the longer of two
        least(kind.max_mealbreak, spreadover),
        least(kind.max_stretch, kind.max_cost, spreadover),
        least(kind.max_platform, spreadover),
        least(kind.max_cost),
        spreadover,
        kind.min_paid_day,
    )


def _shapes(kind: DutyType) -> Iterator[Shape]:
    tails: dict[tuple[bool, str | None], list[int]] = {}
    for spells in range(kind.min_spells, kind.max_spells + 1):
        for gaps in map("".join, product(MEALBREAK + JOINUP, repeat=spells - 1)):
            if 2 * JOINUP in gaps or not kind.min_mealbreaks <= gaps.count(MEALBREAK) <= kind.max_mealbreaks:
                continue
            # Anchors are listed and tails only searched, so a lone joinup belongs in the tail.
            backwards = gaps.startswith(JOINUP) and gaps.endswith(MEALBREAK)
            anchor, mealbreak, tail = (gaps[::-1] if backwards else gaps).rpartition(MEALBREAK)
            tails.setdefault((backwards, anchor if mealbreak else None), []).append(len(tail) + 1)
    return (Shape(*key, min(lengths), max(lengths)) for key, lengths in tails.items())


def _charges(agreement: Agreement, kind: DutyType, reach: Reach) -> list[Floats]:
    """Clauses on one measure alone are tabulated. The rest can only add, so leaving them out is safe."""
    sizes = {"cost": reach.max_cost, "spreadover": reach.max_spreadover, "spells": MOST_SPELLS}
    tables = {name: np.zeros((3, size + 1)) for name, size in sizes.items()}
    tables["cost"][0] = np.maximum(np.arange(reach.max_cost + 1), kind.min_paid_day)
    three_spell_cost = kind.min_cost if kind.min_three_spell_cost is None else kind.min_three_spell_cost
    tables["cost"][2, : min(kind.min_cost, three_spell_cost)] = np.inf
    tables["spreadover"][2, : kind.min_spreadover] = np.inf
    if kind.max_cost is not None and three_spell_cost > kind.max_cost:
        tables["spells"][2, 3:] = np.inf
    clauses = [clause for clause in agreement.clause if kind.name in (clause.types or [kind.name])]
    basic = [clause for clause in clauses if clause.pay and clause.pay.basic]
    for clause in clauses:
        charge = clause.pay or clause.penalty
        names = {*clause.when, *([charge.of] if charge and charge.of else [])} or {"spells"}
        if len(names) == 1 and (name := names.pop()) in tables and clause not in basic:
            _tabulate(clause, name, tables[name])
    if basic:  # the true cost may be any higher one, even one beyond the table
        tables["cost"][1:] = 0
        tables["cost"][0] = np.maximum(np.arange(reach.max_cost + 1), kind.min_paid_day)
    return list(tables.values())


def _tabulate(clause: Clause, name: str, table: Floats) -> None:
    values = np.arange(table.shape[1])
    low, high = clause.when[name].interval() if clause.when else (-np.inf, np.inf)
    applies = (low <= values) & (values <= high)
    if (charge := clause.pay or clause.penalty) is None:
        table[2, applies] = np.inf
        return
    excess = values - (charge.above or 0) if charge.below is None else charge.below - values
    amounts = charge.amount + charge.rate * np.maximum(excess, 0)
    table[0 if clause.pay else 1] += applies * np.minimum(
        amounts, np.inf if charge.cap is None else charge.cap
    )
