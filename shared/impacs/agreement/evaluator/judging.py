"""Takes the steps of each type for a duty. Generation, pricing, improvement and editing all end up here."""

import numpy as np

from impacs.agreement.evaluator.measuring import (
    WHOLE_DUTY,
    Tables,
    is_mealbreak,
    measure_reading,
    measure_work,
)
from impacs.agreement.measures import Measure as M
from impacs.agreement.rulebook import Action, Side
from impacs.agreement.terms import MOST_SPELLS
from impacs.arrays import Floats, Ints, Record, Records, wide
from impacs.kernel import inline, inner, kernel

RANGE = np.dtype([("measure", np.int64), ("low", np.float64), ("high", np.float64)])
STEP = np.dtype(
    [
        *[(name, np.int32) for name in ("action", "target", "first_range", "end_range", "measure", "side")],
        *[(name, np.int32) for name in ("needed", "squared")],
        *[(name, np.float64) for name in ("low", "high", "amount", "rate", "threshold", "cap")],
    ]
)
KIND = np.dtype(
    [
        *[(name, np.int64) for name in ("first_step", "end_step")],
        *[(name, np.float64) for name in ("min_paid_day", "pay_weight", "extra_cost")],
    ]
)
ROUNDING = 1e-9  # a rate such as a tenth is not exact, and must not tip pay over a multiple


@inline
def _applies(step: Record, ranges: Records, m: Floats) -> bool:
    for i in range(step.first_range, step.end_range):
        if not ranges[i].low <= m[ranges[i].measure] <= ranges[i].high:
            return False
    return True


@inline
def _quantity(step: Record, m: Floats) -> float:
    value = m[step.measure] - step.threshold
    if step.side == Side.BELOW.value:
        value = -value
    elif step.side == Side.AROUND.value:
        value = abs(value)
    if np.isnan(value) or (value < 0 and step.side != Side.WHOLE.value):
        value = 0.0
    if step.squared:
        value *= value
    return float(min(step.cap, step.amount + step.rate * value))


@inline
def _changed(action: int, value: float, quantity: float) -> float:
    if action == Action.SET.value:
        return quantity
    if action == Action.ADD.value:
        return value + quantity
    if action == Action.SUBTRACT.value:
        return value - quantity
    if action == Action.RAISE.value:
        return max(value, quantity)
    if action == Action.ROUND_UP.value:
        return float(quantity * np.ceil(value / quantity - ROUNDING))
    half = 0.5 if action == Action.ROUND_NEAREST.value else 0.0
    return float(quantity * np.floor(value / quantity + half + ROUNDING))


@inline
def take_steps(steps: Records, ranges: Records, first: int, end: int, m: Floats) -> int:
    """Take steps `first` to `end - 1`. Returns the first check that fails, or `end`."""
    for i in range(first, end):
        step = steps[i]
        if not _applies(step, ranges, m):
            continue
        value = m[step.target]
        if step.action != Action.CHECK.value:
            m[step.target] = _changed(step.action, value, _quantity(step, m))
        elif value < step.low or value > step.high or (step.needed and np.isnan(value)):
            return i
    return end


@inline
def _gaps_fit(t: Tables, spells: Ints, count: int, reading: int) -> bool:
    """A quick test that spares most wrong readings from being measured."""
    for k in range(count - 1 if t.has_mealbreaks else 0):
        a, b = t.pieces[spells[k, 1] - 1], t.pieces[spells[k + 1, 0]]
        if is_mealbreak(reading, k):
            if b.start - a.end < t.gaps[a.end_place, b.start_place].min_mealbreak:
                return False
        elif b.start - a.end > t.max_joinup:
            return False
    return True


@inner
def legal_types(t: Tables, spells: Ints, count: int, types: int, m: Floats, out: Floats) -> int:
    """Judge a duty as each type whose bit is set in `types`, and return the bits of the legal ones.

    For those, `out[type]` receives (paid, penalty, reading) of the cheapest legal reading.
    `m` is scratch space for the measures.
    """
    if t.has_mealbreaks and count > MOST_SPELLS:
        return 0
    measure_work(t, spells, count, wide(WHOLE_DUTY), m, t.no_log)
    legal = 0
    for reading in range(1 << (count - 1) if t.has_mealbreaks else 1):
        if not _gaps_fit(t, spells, count, reading):
            continue
        measure_reading(t, spells, count, reading, m)
        for number in range(len(t.kinds)):
            kind = t.kinds[number]
            if not types >> number & 1:
                continue
            if take_steps(t.steps, t.ranges, kind.first_step, kind.end_step, m) < kind.end_step:
                continue
            paid = m[M.PAID.value]
            penalty = m[M.PENALTY.value] + kind.extra_cost + (kind.pay_weight - 1) * paid
            if paid + penalty < (out[number, 0] + out[number, 1] if legal >> number & 1 else np.inf):
                out[number, 0], out[number, 1], out[number, 2] = paid, penalty, reading
                legal |= 1 << number
    return legal


@kernel
def cost_duties(t: Tables, spells: Ints, counts: Ints, m: Floats, out: Floats) -> None:
    """Fill `out[duty, type]` as `legal_types` does, leaving it alone where the duty is illegal."""
    for i in range(len(spells)):
        if counts[i]:
            legal_types(t, spells[i], counts[i], (1 << len(t.kinds)) - 1, m, out[i])


@kernel
def explain_duty(
    t: Tables, spells: Ints, reading: int, kind: int, m: Floats, log: Ints, effects: Floats
) -> int:
    """Take all the steps of one reading, legal or not. Returns how many pauses are in `log`.

    `effects` receives what each step added to its target; for a check, 1 if it failed.
    """
    logged = measure_work(t, spells, len(spells), wide(WHOLE_DUTY), m, log)
    measure_reading(t, spells, len(spells), reading, m)
    first = t.kinds[kind].first_step
    for i in range(first, t.kinds[kind].end_step):
        before = m[t.steps[i].target]
        failed = take_steps(t.steps, t.ranges, i, i + 1, m) == i
        is_check = t.steps[i].action == Action.CHECK.value
        effects[i - first] = failed if is_check else m[t.steps[i].target] - before
    return logged
