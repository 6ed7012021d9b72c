"""Runs the evaluator of driving-time agreements from Python, and puts its findings into words."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from impacs.agreement.driving.kernel import MEASURES, cost_duties, least_gap
from impacs.agreement.driving.tables import build_tables
from impacs.agreement.driving.terms import Driving
from impacs.arrays import Floats, Ints, Records
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.duties import Ranges
from impacs.model.pieces import Pieces
from impacs.model.schedule import Breach, Duty, Item, Period

Measures = dict[str, int]


class DrivingEvaluator:
    """The evaluator of agreements that limit accumulated driving and rest."""

    def __init__(self, terms: Driving, pieces: Pieces) -> None:
        self.terms, self.pieces = terms, pieces
        self.tables = build_tables(terms, pieces)

    def costs(self, spells: Ints) -> Floats:
        """[duty, type] holds (paid, penalty) of packed duties; paid is infinite where one is illegal."""
        return self._evaluate(spells)[0][:, None]

    def judge(self, ranges: Ranges, kind: int) -> Duty:
        """One duty, with its pay itemised and every rule that it breaks. Rests and splits are its breaks."""
        measures = self._evaluate(np.array([ranges]))[1]
        m: Measures = dict(zip(MEASURES.names or (), measures[0].item(), strict=True))
        m["spreadover"] = m["sign_off"] - m["sign_on"]
        return Duty(
            self.terms.type,
            tuple(self.pieces.spell(first, end) for first, end in ranges),
            paid_minutes=m["paid"],
            penalty=m["penalty"],
            sign_on=m["sign_on"],
            sign_off=m["sign_off"],
            mealbreaks=tuple(self._breaks(ranges)),
            pay=_items(_pay(m)),
            penalties=_items(_penalties(self.terms, m)),
            breaches=(*_limit_breaches(self.terms, m), *_rest_breaches(self.terms, m)),
        )

    def _evaluate(self, spells: Ints) -> tuple[Floats, Records]:
        out, measures = np.zeros((len(spells), 2)), np.zeros(1, MEASURES)
        out[:, 0] = np.inf
        path = np.zeros(np.diff(spells).clip(0).sum(axis=(1, 2)).max(initial=0), np.int32)
        cost_duties(self.tables, np.ascontiguousarray(spells, np.int32), path, measures, out)
        return out, measures

    def _breaks(self, ranges: Ranges) -> Iterator[Period]:
        limits = self.tables.limits[0]
        for a, b in pairwise(leg for first, end in ranges for leg in self.tables.legs[first:end]):
            _, ride = least_gap(limits, self.tables.transfer, a, b)
            if b["start"] - ride - a["end"] >= limits["min_rest"]:
                yield Period(int(a["end"]), int(b["start"] - ride))


def _items(amounts: dict[str, float]) -> tuple[Item, ...]:
    return tuple(Item(name, float(minutes)) for name, minutes in amounts.items() if minutes)


def _pay(m: Measures) -> dict[str, float]:
    return {
        "Driving": m["driving"],
        "Riding as a passenger": m["ride"],
        "Other time on duty": m["working"] - m["driving"] - m["ride"],
        "Make-up to the minimum paid day": m["paid"] - m["working"],
    }


def _penalties(terms: Driving, m: Measures) -> dict[str, float]:
    weights = terms.penalty
    return {
        "Paid time": weights.paid * m["paid"],
        "Spreadover": weights.spreadover * m["spreadover"],
        "Riding as a passenger": weights.ride * m["ride"],
        "Changes of bus": weights.change * m["changes"],
        "Splits": weights.split * m["splits"],
    }


def _limit_breaches(terms: Driving, m: Measures) -> Iterator[Breach]:
    if late := m["lateness"]:
        yield Breach("time to change bus", late, f"a gap is {hm(late)} too short to reach the next bus")
    for rule, value, most in (
        ("driving without a break", m["longest_block"], terms.block.max_driving if terms.block else None),
        ("driving time", m["driving"], terms.max_driving),
        ("working time", m["working"], terms.max_working),
        ("spreadover", m["spreadover"], terms.max_spreadover),
    ):
        if most is not None and (over := value - most) > 0:
            yield Breach(rule, over, f"{rule} is {hm(value)}, {hm(over)} over the maximum of {hm(most)}")
    if (under := terms.min_spreadover - m["spreadover"]) > 0:
        detail = f"{hm(under)} under the minimum of {hm(terms.min_spreadover)}"
        yield Breach("spreadover", under, f"spreadover is {hm(m['spreadover'])}, {detail}")
    most = terms.split.max_count if terms.split else None
    if most is not None and (over := m["splits"] - most) > 0:
        yield Breach("splits", over, f"splits number {m['splits']}, {over} over the maximum of {most}")


def _rest_breaches(terms: Driving, m: Measures) -> Iterator[Breach]:
    needed, rest = m["rest_needed"], terms.rest
    if (short := needed - m["rest"]) > 0:
        detail = f"{hm(short)} under the {hm(needed)} that {hm(m['working'])} of work needs"
        yield Breach("rest", short, f"rest is {hm(m['rest'])}, {detail}")
    if not (needed and m["rest"]):
        return
    if (short := rest.min_longest - m["longest_rest"]) > 0:
        detail = f"{hm(short)} under the minimum of {hm(rest.min_longest)}"
        yield Breach("longest rest", short, f"the longest rest is {hm(m['longest_rest'])}, {detail}")
    if rest.latest_start is not None and (late := m["first_rest"] - rest.latest_start) > 0:
        yield Breach(
            "first rest", late, f"the first rest starts after {hm(m['first_rest'])}, {hm(late)} too late"
        )
