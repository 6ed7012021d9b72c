"""Drafts of rosters, and their translation to and from lines."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from impacs.arrays import Ints
from impacs.roster.model import Line
from impacs_services.solver.rosters.formulation.tables import NONE, Formulation


class Draft(NamedTuple):
    """Lines that need not be legal: line n is of the kind `kinds[n]`, and works the duties `days[n]`.

    Each has a duty, and keeps to one garage and to its kind's types. In a rota they follow in this order.
    """

    kinds: Ints
    days: Ints

    @classmethod
    def of(cls, lines: Iterable[tuple[int, Sequence[int]]]) -> "Draft":
        """From each line's kind and duties. One with no duty is left out."""
        kept = [(kind, *days) for kind, days in lines if max(days) != NONE]
        table = np.array(kept, np.int64).reshape(-1, 8)
        return cls(table[:, 0], table[:, 1:])

    def garages(self, form: Formulation) -> Ints:
        """The garage of each line."""
        garages: Ints = form.tables.duties["garage"][self.days.max(axis=1)]
        return garages


def draft_of(form: Formulation, lines: Iterable[Line]) -> Draft:
    """The draft that is nearest to some lines, which may have been made for another week or other rules."""
    free = {(duty.day, duty.name): number for number, duty in enumerate(form.duties)}
    kinds = {kind.name: number for number, kind in enumerate(form.rules.kind)}
    drafted = []
    for line in lines:
        kind, days, garage = kinds.get(line.kind, 0), [NONE] * 7, None
        for day, name in enumerate(line.days[:7]):
            duty = free.get((day, name))
            if duty is None or not form.tables.holds[kind, duty]:
                continue
            if garage in (None, form.duties[duty].garage):
                days[day] = free.pop((day, name))
                garage = form.duties[duty].garage
        drafted.append((kind, days))
    return Draft.of(drafted)


def lines_of(form: Formulation, draft: Draft) -> list[Line]:
    """The lines of a draft, with no names, by garage and kind. Fixed ones are then by their first sign-on."""
    duties = form.tables.duties
    first = draft.days[np.arange(len(draft.days)), (draft.days != NONE).argmax(axis=1)]
    within = np.arange(len(first)) if form.rotating else duties["sign_on"][first]
    return [
        Line(
            "",
            form.rules.kind[draft.kinds[n]].name,
            tuple("" if duty == NONE else form.duties[duty].name for duty in draft.days[n].tolist()),
        )
        for n in np.lexsort((first, within, draft.kinds, duties["garage"][first]))
    ]
