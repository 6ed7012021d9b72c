"""The shapes that a line may have. A shape is the set of its working days, with bit 0 for Monday."""

from typing import NamedTuple

import numpy as np

from impacs.arrays import Bools, Floats, Ints
from impacs.roster.model import Week
from impacs.roster.terms import TOLERANCE, LineKind, RosterRules
from impacs_services.solver.rosters.formulation.sequences import lenient_automaton

SHAPES = 128
WORKS: Ints = np.arange(SHAPES)[:, None] >> np.arange(7) & 1  # [shape, day]
DAYS_WORKED: Ints = WORKS.sum(axis=1)
WEEKEND = 0b1100000

_OFF = ["".join(map(str, 1 - days)) for days in WORKS]
FIRST_OFF: Ints = np.array([7 - len(off.lstrip("1")) for off in _OFF])  # the days off from Monday on
LAST_OFF: Ints = np.array([7 - len(off.rstrip("1")) for off in _OFF])  # and those up to Sunday
MOST_OFF: Ints = np.array([max(map(len, off.split("0"))) for off in _OFF])  # together, within the week


class Passages(NamedTuple):
    """The ways in which a week can follow what went before, by the rules on work and days off.

    Passage n has the shape `shape[n]`, leads from node `before[n]` of their automaton to `after[n]`, and
    ends `splits[n]` split days off. A fixed line leads back to where it began.
    """

    shape: Ints
    before: Ints
    after: Ints
    splits: Ints


def passages(rules: RosterRules) -> Passages:
    """Every passage that breaks no rule."""
    machine = lenient_automaton(rules, ())
    before, shape = np.divmod(np.arange(len(machine.recent) * SHAPES), SHAPES)
    node, legal, splits = before, shape > 0, np.zeros(len(shape), np.int64)
    for works in WORKS[shape].T:
        legal &= machine.faults[node, works] == 0
        splits += works * (machine.recent[node] == 0b10)
        node = machine.following[node, works]
    legal &= node == before if rules.pattern == "fixed" else np.isin(before, node[legal])
    return Passages(shape[legal], before[legal], node[legal], splits[legal])


def allowed_shapes(week: Week, rules: RosterRules, ways: Passages) -> Bools:
    """[kind, shape] is true for every shape that a legal line of the kind has, and perhaps for others."""
    passable = np.isin(np.arange(SHAPES), ways.shape)
    return np.array([passable & _suits(kind, rules) & _can_be_filled(kind, week) for kind in rules.kind])


def _suits(kind: LineKind, rules: RosterRules) -> Bools:
    fixed = rules.pattern == "fixed"
    suits = (kind.min_days <= DAYS_WORKED) & (kind.max_days >= DAYS_WORKED)
    if kind.weekend_off_every == 1 or (fixed and kind.weekend_off_every):
        suits &= np.arange(SHAPES) & WEEKEND == 0
    # In a rota, days off at either end of the week may run on for six more in another line.
    ends = np.maximum(FIRST_OFF, LAST_OFF)
    across = FIRST_OFF + LAST_OFF if fixed else ends + 6 * (ends > 0)
    together: Bools = np.maximum(MOST_OFF, across) >= kind.days_off_together
    return suits & together


def _can_be_filled(kind: LineKind, week: Week) -> Bools:
    """Whether each day has a duty for the kind, and the shortest and the longest allow its content."""
    paid: list[list[float]] = [[] for _ in range(7)]
    for duty in week.duties:
        if kind.holds(duty.type):
            paid[duty.day].append(duty.paid_minutes)
    least: Floats = WORKS @ [min(each, default=0.0) for each in paid]
    most: Floats = WORKS @ [max(each, default=0.0) for each in paid]
    filled: Bools = WORKS @ [not each for each in paid] == 0
    if kind.max_content is not None:
        filled &= least <= kind.max_content + TOLERANCE
    return filled & (most >= kind.min_content - TOLERANCE)
