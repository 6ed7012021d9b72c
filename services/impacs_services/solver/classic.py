"""The integer phase as the thesis has it: round up, reduce, branch, and stop at a good schedule."""

from dataclasses import replace

import numpy as np

from impacs.agreement.roles import is_early, is_late
from impacs.agreement.rules import Rules
from impacs.arrays import Bools
from impacs.covering import rounding
from impacs.covering.column_generation import optimum
from impacs.covering.columns import Columns
from impacs.covering.incumbent import Incumbent
from impacs.covering.master import Master
from impacs.covering.problem import TOLERANCE, Covering
from impacs.covering.tree.branch_and_bound import Tree
from impacs.covering.tree.branching import Strategy
from impacs.model.pieces import Pieces
from impacs.problem import Branching

GOOD_ENOUGH = 0.005  # of the objective (7.5)
MOST_DUTIES = 12_000  # in a tree
MOST_NODES = 500
EXTRA_DUTIES = 2  # beyond the rounded-up LP's, if no tree finds a schedule (7.14)


def strategy_of(branching: Branching, pieces: Pieces) -> Strategy:
    """One of the three strategies of chapter 7, which settle the day from its two ends inwards.

    Relief times (7.10) are the ends of ranges, and constraints (7.8) are pairs of pieces.
    """
    starts, ends = pieces.table["start"], pieces.table["end"]
    first, last = starts.min(), ends.max()
    # From 1 in the middle of the day to 3 at either end.
    priorities = 1 + 2 * np.abs(starts + ends - first - last) / max(last - first, 1)
    if branching == "relief":
        return Strategy.range_ends(priorities)
    return Strategy.pairs(priorities) if branching == "constraint" else Strategy.variables()


def equalities(rules: Rules) -> Bools:
    """The first pieces of early buses and the last of late ones, which may not be over-covered (6.3)."""
    table, kinds = rules.pieces.table, rules.agreement.type
    early = max((kind.latest_start or 0 for kind in kinds if is_early(kind)), default=-np.inf)
    late = min((kind.earliest_finish for kind in kinds if is_late(kind)), default=np.inf)
    marked: Bools = (table["opens"] & (table["start"] <= early)) | (table["closes"] & (table["end"] >= late))
    return marked


def with_equalities(covering: Covering, rules: Rules) -> Covering:
    """The problem in which those pieces have a prohibitive price of over-cover."""
    barred = equalities(rules) & covering.open
    return replace(covering, over_cover=np.where(barred, covering.infeasibility_price, covering.over_cover))


def survivors(master: Master, listed: Columns) -> Bools:
    """Which listed duties are left once every relief that the LP's optimum does not use is dropped (7.3)."""
    used = np.zeros(len(master.covering.open) + 1, bool)
    used[master.columns.ranges[master.values > TOLERANCE].ravel()] = True
    used[0] = True  # the padding of short duties, and the start of the first board
    kept: Bools = used[listed.ranges].all(axis=(1, 2)) & listed.within(master.covering.allowed)
    return kept


def reduced_tree(master: Master, listed: Columns, rules: Rules, strategy: Strategy) -> Tree:
    """The tree over the listed duties that survive the reduction; over the best of them, if they are many."""
    columns = listed[survivors(master, listed)]
    best = np.argsort(master.reduced_costs(columns), kind="stable")[:MOST_DUTIES]
    return Tree(with_equalities(master.covering, rules), columns[best], strategy, master.context)


def branch(master: Master, listed: Columns, rules: Rules, strategy: Strategy, incumbent: Incumbent) -> None:
    """Search the tree at the LP's number of duties; and if it finds nothing, again with one duty more."""
    covering, least = incumbent.covering, round(master.count)
    most = least + EXTRA_DUTIES if covering.most is None else least
    for count in range(least, most + 1):
        incumbent.report("tree")
        master = optimum(rounding.counted(master, count, count))
        tree = reduced_tree(master, listed, rules, strategy)
        margin = GOOD_ENOUGH * master.objective
        ceiling = master.objective + max(covering.column_cost, 2 * margin)  # beyond it, try a duty more
        found = False
        while tree.bound < (cutoff := min(incumbent.value - margin, ceiling)) and tree.nodes < MOST_NODES:
            found |= incumbent.offer(tree.search(cutoff, margin, master.context.parameters.tree.slice))
            incumbent.report()
            if master.context.budget.expired():
                return
        if found:
            return
