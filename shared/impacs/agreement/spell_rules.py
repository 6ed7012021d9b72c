"""Runs the evaluator of spell agreements from Python, and puts its findings into words."""

from collections.abc import Iterator

import numpy as np

from impacs.agreement import spell_kernel as k
from impacs.agreement.measures import Measure as M
from impacs.agreement.spell_tables import Parameter, build_tables, parameters
from impacs.agreement.terms import MOST_SPELLS, Agreement, Clause
from impacs.arrays import Floats, Ints
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.duties import Ranges
from impacs.model.pieces import Pieces
from impacs.model.schedule import Breach, Duty, Item, Period
from impacs.model.travel import NO_WAY

_COUNTS = {M.SPELLS, M.MEALBREAKS, M.JOINUPS, M.SPELLS_IN_STRETCH, M.STARTS_BOARD, M.ENDS_BOARD}
_SLACKS = {M.MEALBREAK_SLACK: "a mealbreak", M.JOINUP_SLACK: "a joinup", M.SPELL_SLACK: "a spell"}
_NO_WAYS = {
    M.MEALBREAK_SLACK: "no canteen is open and within reach for a mealbreak",
    M.JOINUP_SLACK: "there is no way to travel between the buses of a joinup",
}
_FLAGS = {
    M.STARTS_BOARD: "this type of duty must start at the start of a board",
    M.ENDS_BOARD: "this type of duty must finish at the end of a board",
    M.BANNED_CHANGEOVERS: "crews change over in a banned period",
    M.BANNED_JOINUPS: "a joinup starts in a banned period",
}


class SpellEvaluator:
    """The evaluator of agreements that limit spells, stretches and mealbreaks."""

    def __init__(self, agreement: Agreement, pieces: Pieces) -> None:
        self.agreement, self.pieces = agreement, pieces
        self.tables = build_tables(agreement, pieces)
        self._parameters = [parameters(kind, agreement.spells) for kind in agreement.type]
        self._tallies = {tally.name: M.COUNT + i for i, tally in enumerate(agreement.tally)}

    def scratch(self) -> Floats:
        """Room for one duty's measures."""
        return np.zeros(M.COUNT + len(self.tables.tally_spells))

    def costs(self, spells: Ints) -> Floats:
        """[duty, type] holds (paid, penalty) of packed duties; paid is infinite where one is illegal."""
        return self._evaluate(spells)[:, :, :2]

    def judge(self, ranges: Ranges, kind: int) -> Duty:
        """One duty as one type. If it is illegal, its gaps are read in the way that breaks least."""
        spells = np.array(ranges, np.int32)
        paid, _, reading = self._evaluate(spells[None])[0, kind]
        if paid < np.inf:
            return self._read(spells, kind, int(reading))
        # A mealbreak that breaks a rule is reported as that, not as a joinup in a duty with no mealbreak.
        terms, every = self.agreement.type[kind], range(1 << min(len(ranges) - 1, MOST_SPELLS))
        readings = [r for r in every if terms.min_mealbreaks <= r.bit_count() <= terms.max_mealbreaks]
        return min((self._read(spells, kind, reading) for reading in readings or every), key=Duty.demerit)

    def _evaluate(self, spells: Ints) -> Floats:
        out = np.zeros((len(spells), len(self.agreement.type), 3))
        out[:, :, 0] = np.inf
        counts = (spells[:, :, 1] > 0).sum(axis=1)
        k.cost_duties(self.tables, np.ascontiguousarray(spells, np.int32), counts, self.scratch(), out)
        return out

    def _read(self, ranges: Ints, kind: int, reading: int) -> Duty:
        m, terms = self.scratch(), self.agreement.type[kind]
        k.measure_reading(self.tables, ranges, len(ranges), reading, kind, m)
        breaches = list(_breaches(self._parameters[kind], m))
        pay = [Item("Time on duty", float(m[M.SPREADOVER] - m[M.UNPAID_BREAK]))]
        penalties: list[Item] = []
        for c, clause in enumerate(self.agreement.clause):
            amount = k.clause_charge(self.tables, c, kind, m)
            if clause.forbid and amount >= 0:
                breaches.append(self._forbidden(clause, m))
            elif amount > 0:
                (pay if clause.pay else penalties).append(Item(clause.name, amount))
        if m[M.COST] < terms.min_paid_day:
            pay.append(Item("Make-up to the minimum paid day", float(terms.min_paid_day - m[M.COST])))
        spells = tuple(self.pieces.spell(first, end) for first, end in ranges.tolist())
        meals = [
            Period(spells[i].end, spells[i + 1].start) for i in range(len(spells) - 1) if reading >> i & 1
        ]
        return Duty(
            terms.name,
            spells,
            paid_minutes=sum(item.minutes for item in pay),
            penalty=sum(item.minutes for item in penalties),
            sign_on=int(m[M.SIGN_ON]),
            sign_off=int(m[M.SIGN_OFF]),
            mealbreaks=tuple(meals),
            pay=tuple(pay),
            penalties=tuple(penalties),
            breaches=tuple(breaches),
        )

    def _forbidden(self, clause: Clause, m: Floats) -> Breach:
        """The excess is the least change of any one measure that would escape the clause.

        Times are preferred to counts, which mostly say to which duties the clause applies.
        """
        escapes = []
        for name, condition in clause.when.items():
            if condition.is_range():
                index = self._tallies.get(name) or M[name.upper()]
                low, high = condition.interval()
                count = index in _COUNTS or index >= M.COUNT
                escapes.append((count, int(min(m[index] - low, high - m[index])) + 1, name, index))
        if not escapes:
            return Breach(clause.name, 1, f"forbidden by the clause {clause.name!r}")
        count, excess, name, index = min(escapes)
        show = "{:g}".format if count else hm
        detail = f"{name} is {show(m[index])}, out by {show(excess)}"
        return Breach(clause.name, excess, f"forbidden by the clause {clause.name!r}: {detail}")


def _breaches(limits: list[Parameter], m: Floats) -> Iterator[Breach]:
    if m[M.SPREADOVER] >= NO_WAY:
        yield Breach("travel", NO_WAY, "there is no way to travel from or to the garage to sign on or off")
        return
    for rule, measure, low, high in limits:
        value = float(m[measure])
        if low is not None and value < low:
            limit, side = low, "under the minimum"
        elif high is not None and value > high:
            limit, side = high, "over the maximum"
        else:
            continue
        excess, show = abs(value - limit), "{:g}".format if measure in _COUNTS else hm
        if measure in _NO_WAYS and excess > NO_WAY / 2:
            message = _NO_WAYS[measure]
        elif measure in _SLACKS:
            message = f"{_SLACKS[measure]} is {hm(excess)} too short"
        else:
            message = _FLAGS.get(measure, f"{rule} is {show(value)}, {show(excess)} {side} of {show(limit)}")
        yield Breach(rule, excess, message)
