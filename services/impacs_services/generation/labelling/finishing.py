"""Has the evaluator judge labels as whole duties, and chooses the duties to offer.

A pass may end with many times more labels than it will offer. They are judged in order of a lower bound on
their reduced cost, and one that could no longer be chosen is never judged.
"""

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.arrays import Floats, Ints, Records
from impacs.kernel import inner, kernel
from impacs.model.duties import Duties
from impacs.model.pricing import Allow
from impacs_services.generation.labelling.labels import NO_PARENT, worked
from impacs_services.generation.labelling.tables import Instance, continues


class Finisher:
    """Turns the labels of one pass into duties. Both its methods give the best first, with reduced costs."""

    def __init__(self, evaluator: Evaluator, instance: Instance, labels: Records, threshold: float) -> None:
        self._evaluator, self._instance = evaluator, instance
        self._labels, self._threshold = labels, threshold
        self._before_pay, self._bounds = _bound_as_duties(instance, labels)
        self._costs = np.empty(len(labels))
        self._verdicts = np.empty((len(labels), 2))  # paid and penalty

    def every_duty(self) -> tuple[Duties, Floats]:
        """All the legal duties below the threshold."""
        return self._duties(self._ranked(self._judge(np.flatnonzero(self._bounds < self._threshold))))

    def best_duties(self, per_leg: int) -> tuple[Duties, Floats]:
        """Those that are among the best `per_leg` to be chosen through one of their legs."""
        queue = np.flatnonzero(self._bounds < self._threshold)
        queue = queue[np.argsort(self._bounds[queue])]
        wanted = np.full(len(self._instance.legs), per_leg)  # how many more duties each leg could use
        batch = per_leg * len(wanted)
        judged = chosen = queue[:0]
        while len(queue) or len(judged):
            judged = np.concatenate([judged, self._judge(queue[:batch])])
            queue = queue[batch:]
            # No label that is still in the queue can come before these.
            settled = self._costs[judged] < (self._bounds[queue[0]] if len(queue) else np.inf)
            chosen = np.concatenate([chosen, _choose(self._labels, self._ranked(judged[settled]), wanted)])
            judged = judged[~settled]
            queue = _still_wanted(self._labels, queue, wanted)
            batch *= 2
        return self._duties(chosen)

    def _judge(self, numbers: Ints) -> Ints:
        """Cost these labels, and return the ones that are legal and below the threshold."""
        verdicts = self._evaluator.costs(self._spells(numbers))[:, 0]
        legal = verdicts[:, 0] < np.inf
        numbers, verdicts = numbers[legal], verdicts[legal]
        costs = self._before_pay[numbers] + self._instance.rates[0]["paid"] * verdicts[:, 0]
        self._costs[numbers] = costs
        self._verdicts[numbers] = verdicts
        good: Ints = numbers[costs < self._threshold]
        return good

    def _ranked(self, numbers: Ints) -> Ints:
        return numbers[np.lexsort((numbers, self._costs[numbers]))]

    def _spells(self, numbers: Ints) -> Ints:
        spells = np.zeros((len(numbers), self._labels["spells"][numbers].max(initial=1), 2), np.int32)
        _write_labels(self._instance.legs, self._labels, numbers, spells)
        return spells

    def _duties(self, numbers: Ints) -> tuple[Duties, Floats]:
        paid, penalty = self._verdicts[numbers].T.copy()
        duties = Duties(self._spells(numbers), np.zeros(len(numbers), np.int32), paid, penalty)
        return duties, self._costs[numbers]


@kernel
def _bound_as_duties(instance: Instance, labels: Records) -> tuple[Floats, Floats]:
    """If each label signed off now: its reduced cost without its pay, and a lower bound with it.

    The bound takes all the rest that might go unpaid as unpaid. It is infinite if the label's totals show
    that the duty may not end here, which spares the evaluator half of its work.
    """
    limits, rates = instance.limits[0], instance.rates[0]
    before_pay, bounds = np.empty(len(labels)), np.empty(len(labels))
    for number in range(len(labels)):
        label = labels[number]
        leg = instance.legs[label.leg]
        sign_off = leg.end + leg.sign_off
        cost = label.cost + rates.spreadover * (sign_off - label.sign_on)
        if label.spells < 3:
            cost -= min(rates.three_spells, 0.0)  # the reward that it was given on opening
        rests_count = label.longest_rest >= limits.min_longest_rest and label.first_rest <= limits.latest_rest
        least_working = worked(sign_off, label) - rests_count * min(label.unpaid, limits.max_unpaid)
        may_end = (
            instance.allowed[label.leg] & Allow.END.value != 0
            and least_working <= limits.max_working
            and limits.min_spreadover <= sign_off - label.sign_on <= limits.max_spreadover
        )
        for need in range(len(instance.rest_needed)):
            if least_working >= instance.rest_needed[need, 0]:
                may_end &= rests_count * label.rest >= instance.rest_needed[need, 1]
        before_pay[number] = cost
        bounds[number] = cost + rates.paid * max(least_working, limits.min_paid_day) if may_end else np.inf
    return before_pay, bounds


@inner
def _is_wanted(labels: Records, number: int, wanted: Ints) -> bool:
    """Whether a label works a leg that could use another duty."""
    while number != NO_PARENT and wanted[labels[number].leg] <= 0:
        number = labels[number].parent
    return number != NO_PARENT


@kernel
def _still_wanted(labels: Records, numbers: Ints, wanted: Ints) -> Ints:
    """The labels that could still be chosen, moved to the front of `numbers`."""
    count = 0
    for number in numbers:
        if _is_wanted(labels, number, wanted):
            numbers[count] = number
            count += 1
    return numbers[:count]


@kernel
def _choose(labels: Records, ranked: Ints, wanted: Ints) -> Ints:
    """Take each label in turn that is wanted, and count it on its legs. It overwrites `ranked`."""
    count = 0
    for number in ranked:
        if _is_wanted(labels, number, wanted):
            ranked[count] = number
            count += 1
            ancestor = number
            while ancestor != NO_PARENT:
                wanted[labels[ancestor].leg] -= 1
                ancestor = labels[ancestor].parent
    return ranked[:count]


@kernel
def _write_labels(legs: Records, labels: Records, numbers: Ints, spells: Ints) -> None:
    path = np.empty(len(legs), np.int32)
    for row in range(len(numbers)):
        number = numbers[row]
        begins = len(path)
        while number != NO_PARENT:
            begins -= 1
            path[begins] = labels[number].leg
            number = labels[number].parent
        _write_spells(legs, path[begins:], spells[row])


@inner
def _write_spells(legs: Records, path: Ints, spells: Ints) -> None:
    """Write a path of legs as ranges of pieces."""
    spell = -1
    for place in range(len(path)):
        leg = legs[path[place]]
        if place == 0 or not continues(legs[path[place - 1]], leg):
            spell += 1
            spells[spell, 0] = leg.piece
        spells[spell, 1] = leg.piece + 1
