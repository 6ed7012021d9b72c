"""Costs that add up along a duty, and are never above its reduced cost.

Pay is not a sum over links: it has a minimum, and unpaid rest has a cap. Nor is the limit on driving. But
each Lagrangian relaxation here is such a sum, and is a lower bound for every legal duty, because:

- paid time is at least any weighted mean of the minimum paid day and the working time;
- unpaid rest is at most any weighted mean of its cap and the rests that qualify;
- driving or working time less its maximum is never positive, so any multiple of that may be added.
"""

from typing import NamedTuple

import numpy as np

from impacs.arrays import Record, Records
from impacs.kernel import inner
from impacs_services.generation.labelling.parameters import RelaxationParameters
from impacs_services.generation.labelling.tables import NO_LIMIT, Instance

RELAXATIONS = 6  # a constant, so that the compiler unrolls the loops over them
RELAXATION = np.dtype(
    [
        ("constant", np.float64),
        ("time", np.float64),  # added for each minute of spreadover
        ("split", np.float64),  # taken off for each minute of a split
        ("rest", np.float64),  # taken off for each minute of rest that may go unpaid
        ("driving", np.float64),  # added for each minute of driving
    ]
)


class _Multipliers(NamedTuple):
    working: float  # on each minute of working time
    rest_share: float = 0  # the weight of the rests, against that of their cap
    driving: float = 0


def choose_relaxations(instance: Instance, parameters: RelaxationParameters) -> Records:
    """Relaxations that suit the prices. Any would be valid; the first is the best all-round guess."""
    limits, rates = instance.limits[0], instance.rates[0]
    paid = float(rates["paid"])
    max_unpaid, max_driving = int(limits["max_unpaid"]), int(limits["max_driving"])
    relaxations = np.empty(RELAXATIONS, RELAXATION)
    for relaxation, (working, rest_share, driving) in zip(
        relaxations, _choose_multipliers(instance, parameters), strict=True
    ):
        # Below the rate of pay, the rest of the weight goes on the minimum paid day. Above it, on the limit.
        constant = (paid - working) * int(limits["min_paid_day" if working <= paid else "max_working"])
        constant -= working * (1 - rest_share) * max_unpaid + driving * max_driving
        relaxation["constant"] = constant
        relaxation["time"] = rates["spreadover"] + working
        relaxation["split"] = working
        relaxation["rest"] = working * rest_share
        relaxation["driving"] = driving
    return relaxations


def _choose_multipliers(instance: Instance, parameters: RelaxationParameters) -> list[_Multipliers]:
    limits, rates = instance.limits[0], instance.rates[0]
    paid = float(rates["paid"])
    lengths = np.maximum(instance.legs["end"] - instance.legs["start"], 1)
    gains = np.sort(instance.duals / lengths - paid - rates["spreadover"]).clip(0)
    if limits["max_driving"] >= NO_LIMIT:
        gains[:] = 0
    low, middle, high, top = (float(gains[int(share * len(gains))]) for share in parameters.driving_quantiles)
    if limits["max_working"] <= parameters.working_binds * limits["max_driving"]:
        steep = paid + max(parameters.least_surcharge * paid, middle / 2)
        return [
            _Multipliers(paid, rest_share=1),
            _Multipliers(paid),
            _Multipliers(paid, rest_share=parameters.rest_shares[0]),
            _Multipliers(0),
            _Multipliers(steep, rest_share=parameters.rest_shares[1]),
            _Multipliers(steep),
        ]
    return [
        _Multipliers(paid, rest_share=1, driving=middle),
        _Multipliers(paid, driving=low),
        _Multipliers(paid, driving=high),
        _Multipliers(paid, rest_share=1, driving=top),
        _Multipliers(paid, driving=low / 2),
        _Multipliers(0 if limits["min_paid_day"] else paid),
    ]


@inner
def relaxed_cost(limits: Record, relaxation: Record, a: Record, b: Record, link: Record) -> float:
    """What the link from leg a to leg b, and leg b itself, add to a relaxation before any unpaid rest."""
    split = link.free if link.free >= limits.min_split else 0
    added: float = relaxation.time * (b.end - a.end) - relaxation.split * split
    added += relaxation.driving * (b.end - b.start)
    return float(added + link.cost)


@inner
def relaxed_so_far(limits: Record, relaxation: Record, end: int, label: Record) -> float:
    """What a relaxation adds to the cost of a label that has reached the time `end`."""
    timed = relaxation.time * (end - label.sign_on) - relaxation.split * label.split_minutes
    unpaid = relaxation.rest * min(label.unpaid, limits.max_unpaid)
    return float(relaxation.constant + timed - unpaid + relaxation.driving * label.driving)


@inner
def most_unpaid(limits: Record, link: Record) -> int:
    """The most of a link's free time that could go unpaid as rest."""
    return int(min(link.free, limits.max_unpaid)) if limits.min_rest <= link.free < limits.min_split else 0
