"""The one evaluator, as Python sees it, with its findings put into words.

`tables`, with `pause_tables` and `tallies`, turns a rulebook into arrays. Kernels read those: `measuring` and
`pause_kernel` measure a duty, and `judging` takes the steps of each type.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from impacs.agreement.compiler import compile_agreement
from impacs.agreement.evaluator import pause_kernel
from impacs.agreement.evaluator.judging import cost_duties, explain_duty
from impacs.agreement.evaluator.pause_tables import build_pause_tables
from impacs.agreement.evaluator.tables import build_tables
from impacs.agreement.measures import Measure as M
from impacs.agreement.rulebook import Action, Described, Source, Step, TypeRules
from impacs.agreement.terms import MOST_SPELLS, Agreement
from impacs.arrays import Floats, Ints
from impacs.model.duties import Ranges
from impacs.model.garages import garage_name
from impacs.model.pieces import Pieces
from impacs.model.schedule import Breach, Duty, Item, Pause, Period, Spell
from impacs.model.travel import NO_WAY


class Evaluator:
    """One agreement's rulebook on one bus schedule."""

    def __init__(self, agreement: Agreement, pieces: Pieces) -> None:
        self.agreement, self.pieces = agreement, pieces
        self.book = compile_agreement(agreement)
        self.pauses = build_pause_tables(self.book, pieces, agreement.driving)
        self.tables = build_tables(agreement, self.book, pieces, self.pauses)

    def scratch(self) -> Floats:
        """Room for one duty's measures, and for the state of each gauge."""
        return np.zeros(len(self.book.measures) + 2 * len(self.book.gauges))

    def costs(self, spells: Ints) -> Floats:
        """[duty, type] holds (paid, penalty) of packed duties; paid is infinite where one is illegal."""
        return self._evaluate(spells)[:, :, :2]

    def judge(self, ranges: Ranges, kind: int) -> Duty:
        """One duty as one type, with its pay itemised and every rule that it breaks.

        If it is illegal, its gaps are read in the way that breaks least.
        """
        spells = np.array(ranges if self.agreement.type else self._run_on(ranges), np.int32)
        if not self.tables.has_mealbreaks:
            return self._read(spells, kind, 0)
        paid, _, reading = self._evaluate(spells[None])[0, kind]
        if paid < np.inf:
            return self._read(spells, kind, int(reading))
        # A mealbreak that breaks a rule is reported as that, not as a joinup in a duty with no mealbreak.
        every = range(1 << min(len(ranges) - 1, MOST_SPELLS))
        readings = [each for each in every if each.bit_count() in self.book.types[kind].mealbreaks]
        return min((self._read(spells, kind, reading) for reading in readings or every), key=Duty.demerit)

    def _run_on(self, ranges: Ranges) -> Ranges:
        """Without types, a spell is all the successive pieces of a board. Cutting one evades no rule."""
        joined: list[tuple[int, int]] = []
        for first, end in ranges:
            runs_on = joined and joined[-1][1] == first and not self.pieces.table["opens"][first]
            joined.append((joined.pop()[0] if runs_on else first, end))
        return joined

    def _evaluate(self, spells: Ints) -> Floats:
        out = np.zeros((len(spells), len(self.book.types), 3))
        out[:, :, 0] = np.inf
        counts = (spells[:, :, 1] > 0).sum(axis=1)
        cost_duties(self.tables, np.ascontiguousarray(spells, np.int32), counts, self.scratch(), out)
        return out

    def _read(self, ranges: Ints, number: int, reading: int) -> Duty:
        kind, m = self.book.types[number], self.scratch()
        effects = np.zeros(len(kind.steps))
        legs = self.pauses.legs
        waits = legs["end_wait"][ranges[:, 1] - 1] - legs["first_wait"][ranges[:, 0]]
        log = np.zeros((int(waits.sum()) + len(ranges), pause_kernel.LOGGED), np.int64)
        logged = explain_duty(self.tables, ranges, reading, number, m, log, effects)
        seen = [(kinds, pause_kernel.Idle(*fields)) for kinds, *fields in log[:logged].tolist()]
        spells = tuple(self.pieces.spell(first, end) for first, end in ranges.tolist())
        meals = [
            Period(spells[i].end, spells[i + 1].start) for i in range(len(spells) - 1) if reading >> i & 1
        ]
        breaks = sum(1 << each for each in self.book.break_kinds)
        meals += [Period(each.start, each.end - each.ride) for kinds, each in seen if kinds & breaks]
        garages = [
            garage_name(self.pieces.buses, each) for each in self.pieces.garages[ranges[:, 0]].tolist()
        ]
        paid = float(m[M.PAID])
        penalties = _items(kind, effects, (M.PENALTY,))
        if reweighing := kind.extra_cost + (kind.pay_weight - 1) * paid:
            penalties.append(Item(f"Cost of the type {kind.name}", reweighing))
        return Duty(
            kind.name,
            spells,
            paid_minutes=paid,
            penalty=float(m[M.PENALTY]) + reweighing,
            sign_on=int(m[M.SIGN_ON]),
            sign_off=int(m[M.SIGN_OFF]),
            mealbreaks=tuple(meals),
            pay=tuple(_items(kind, effects, (M.COST, M.PAID))),
            penalties=tuple(penalties),
            breaches=tuple(self._mixed_garages(spells, garages)) or tuple(self._breaches(kind, effects, m)),
            pauses=tuple(self._pauses(seen)),
            garage=garages[0],
        )

    @staticmethod
    def _mixed_garages(spells: Sequence[Spell], garages: Sequence[str]) -> Iterator[Breach]:
        """The kernel refuses such a duty as too late for its next bus, which would tell a reader nothing."""
        for spell, garage in zip(spells, garages, strict=True):
            if garage != garages[0]:
                cause = f"it signs on at {garages[0]}, but bus {spell.board} belongs to {garage}"
                yield Breach("one garage", 1, cause)

    def _breaches(self, kind: TypeRules, effects: Floats, m: Floats) -> Iterator[Breach]:
        if m[M.SPREADOVER] >= NO_WAY:
            yield Breach(
                "travel", NO_WAY, "there is no way to travel from or to the garage to sign on or off"
            )
            return
        for step in (kind.steps[i] for i in np.flatnonzero(effects)):
            if step.action != Action.CHECK:
                continue
            value = float(m[step.target])
            excess = round(max(step.low - value, value - step.high), 9)
            if step.explain:
                yield Breach(step.name, *step.explain(excess, m))
            else:
                yield Breach(step.name, excess, _out_of_range(step, self.book.measures[step.target], value))

    def _pauses(self, seen: list[tuple[int, pause_kernel.Idle]]) -> Iterator[Pause]:
        for kinds, pause in seen:
            names = [each.name for i, each in enumerate(self.book.pauses) if kinds >> i & 1 and each.name]
            if names:
                point, is_layover = self.pieces.places[pause.place], pause.source != Source.GAP
                yield Pause(names[0], pause.start, pause.end - pause.allowance, point, is_layover)


def _out_of_range(check: Step, measure: Described, value: float) -> str:
    """The sentence for a failed check that has none of its own."""
    limit, side = (check.low, "under the minimum") if value < check.low else (check.high, "over the maximum")
    excess = measure.difference(abs(value - limit))
    return f"{check.name} is {measure.shown(value)}, {excess} {side} of {measure.shown(limit)}"


def _items(kind: TypeRules, effects: Floats, targets: tuple[M, ...]) -> list[Item]:
    """The lines of pay or of penalties that come to anything."""
    totals: dict[tuple[int, str], float] = {}
    for step, minutes in zip(kind.steps, effects.tolist(), strict=True):
        if step.item is not None and step.target in targets:
            totals[step.item, step.name] = totals.get((step.item, step.name), 0.0) + minutes
    return [
        Item(name, round(minutes, 9)) for (_, name), minutes in sorted(totals.items()) if abs(minutes) > 1e-9
    ]
