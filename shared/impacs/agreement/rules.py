"""An agreement applied to a bus schedule: what everything else asks about a duty."""

from typing import Protocol

import numpy as np

from impacs.agreement.spell_rules import SpellEvaluator
from impacs.agreement.terms import Agreement
from impacs.arrays import Floats, Ints
from impacs.model.bus_schedule import BusSchedule
from impacs.model.duties import Duties, Ranges
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty


class Evaluator(Protocol):
    """One family of agreements."""

    def costs(self, spells: Ints) -> Floats:
        """[duty, type] holds (paid, penalty) of packed duties; paid is infinite where one is illegal."""

    def judge(self, ranges: Ranges, kind: int) -> Duty:
        """One duty as one type, with its pay itemised and every rule that it breaks."""


class Rules:
    """Judges and costs duties. Several threads may use it at once."""

    def __init__(self, buses: BusSchedule, agreement: Agreement) -> None:
        self.agreement = agreement
        self.pieces = Pieces(buses)
        self.evaluator = _evaluator(agreement, self.pieces)

    def cheapest(self, spells: Ints) -> Duties:
        """Packed duties, each as its cheapest legal type. One that has none has infinite pay."""
        costs = self.evaluator.costs(spells)
        kind = costs.sum(axis=2).argmin(axis=1)
        paid, penalty = costs[np.arange(len(spells)), kind].T.copy()
        return Duties(spells, kind.astype(np.int32), paid, penalty)

    def judge(self, ranges: Ranges, kind: int | None = None) -> Duty:
        """One duty as the given type; or else as the cheapest legal type, or the one it is nearest to."""
        if kind is not None:
            return self.evaluator.judge(ranges, kind)
        return min((self.judge(ranges, i) for i in range(len(self.agreement.type_names))), key=Duty.demerit)


def _evaluator(agreement: Agreement, pieces: Pieces) -> Evaluator:
    if not agreement.driving:
        return SpellEvaluator(agreement, pieces)
    from impacs.agreement.driving.evaluator import DrivingEvaluator  # most runs never need its kernels

    return DrivingEvaluator(agreement.driving, pieces)
