"""The links along which a duty may go from one leg to the next."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from impacs.arrays import Floats, Ints, Record, Records
from impacs.interrupt import stop_if_cancelled
from impacs.kernel import inline, kernel
from impacs.model.pricing import Allow
from impacs.model.travel import NO_WAY
from impacs_services.generation.labelling.bounds import Bounds, build_bounds
from impacs_services.generation.labelling.relaxations import most_unpaid, relaxed_cost
from impacs_services.generation.labelling.state_space import Window, WindowBounds, no_window
from impacs_services.generation.labelling.tables import Instance, continues

LINK = np.dtype(
    [
        ("source", np.int32),
        ("target", np.int32),
        ("ride", np.int32),  # the minutes of the gap that are spent as a passenger
        ("free", np.int32),  # and the rest of them
        ("cost", np.float64),  # of the ride, the change and the split, less the dual of the target
        ("detour", np.float64),  # the least that taking the link adds to the bound of a label
    ]
)


class Network(NamedTuple):
    """Links by source from the last leg back, and the bounds over them.

    The links into leg j are those numbered in `incoming[first_incoming[j] : first_incoming[j + 1]]`.
    """

    links: Records
    incoming: Ints
    first_incoming: Ints
    bounds: Bounds
    window: WindowBounds  # if there is a window, its bounds are used instead


class _Choice(NamedTuple):
    """Which links to find: from some of the legs, the best `per_band` in each band of gaps, or with 0 all."""

    first_source: int
    end_source: int
    band_of_gap: Ints
    per_band: int


def count_pairs(instance: Instance) -> int:
    """How many pairs of legs are near enough in time to be in one duty."""
    starts = instance.legs["start"]
    reach = np.searchsorted(starts, starts + int(instance.limits[0]["max_spreadover"]), side="right")
    return int((reach - np.arange(len(starts))).sum())


def every_link(instance: Instance, relaxation: Record) -> Records:
    """All the links."""
    links = np.empty(count_pairs(instance) + 1, LINK)
    choice = _Choice(0, len(instance.legs), np.zeros(1, np.int64), 0)
    return links[: _find_links(instance, relaxation, choice, links)]


def links_in_batches(instance: Instance, relaxation: Record, window: Window, most: int) -> Iterator[Records]:
    """All the links within a window, about `most` at a time, for when there is no room for them all."""
    sources = max(most // (window.end_leg - window.first_leg), 1)
    links = np.empty(sources * (window.end_leg - window.first_leg) + 1, LINK)
    in_window = instance._replace(legs=instance.legs[: window.end_leg])
    for end in range(window.end_leg, window.first_leg, -sources):
        stop_if_cancelled()
        choice = _Choice(max(end - sources, window.first_leg), end, np.zeros(1, np.int64), 0)
        yield links[: _find_links(in_window, relaxation, choice, links)]


def likely_links(
    instance: Instance, relaxation: Record, gap_bands: tuple[int, ...], per_band: int
) -> Records:
    """For each leg, the next in its spell, and the few in each band of gaps with the cheapest ways on."""
    band_of_gap = np.searchsorted(gap_bands, np.arange(gap_bands[-1] + 1), side="right")
    links = np.empty(len(instance.legs) * ((len(gap_bands) + 1) * per_band + 1) + 1, LINK)
    choice = _Choice(0, len(instance.legs), band_of_gap, per_band)
    return links[: _find_links(instance, relaxation, choice, links)]


def make_network(instance: Instance, relaxations: Records, links: Records, periods: int) -> Network:
    """A network that any number of passes can search."""
    incoming, first_incoming = _sort_by_target(links, len(instance.legs))
    bounds = build_bounds(instance, relaxations, links, periods)
    return Network(links, incoming, first_incoming, bounds, no_window(instance, relaxations))


@kernel
def _find_links(instance: Instance, relaxation: Record, choice: _Choice, links: Records) -> int:
    """Write links, from the last leg back, and return how many."""
    limits, legs = instance.limits[0], instance.legs
    band_of_gap, per_band = choice.band_of_gap, choice.per_band
    onward = np.zeros(len(legs))  # the cheapest way to finish from each leg, as the relaxation costs it
    scores = np.empty((band_of_gap[-1] + 1, per_band))
    best = np.empty(scores.shape, LINK)
    count = 0
    for i in range(choice.end_source - 1, choice.first_source - 1, -1):
        a = legs[i]
        scores[:] = np.inf
        onward[i] = relaxation.time * a.sign_off
        for k in range(i + 1, len(legs)):
            b, link = legs[k], links[count]
            if b.start - a.start > limits.max_spreadover:
                break
            if not _connect(instance, i, k, link):
                continue
            score = relaxed_cost(limits, relaxation, a, b, link) + onward[k]
            score -= relaxation.rest * most_unpaid(limits, link)
            onward[i] = min(onward[i], score)
            if per_band == 0 or continues(a, b):
                count += 1
                continue
            band = band_of_gap[min(b.start - a.end, len(band_of_gap) - 1)]
            if score < scores[band, per_band - 1]:
                _insert(scores[band], best[band], score, link)
        for band in range(len(scores)):
            for place in range(per_band):
                if scores[band, place] < np.inf:
                    links[count] = best[band, place]
                    count += 1
    return count


@inline
def _connect(instance: Instance, source: int, target: int, link: Record) -> bool:
    """Whether a duty may go from one leg to another. If so, describe the gap in `link`."""
    limits, rates, allowed = instance.limits[0], instance.rates[0], instance.allowed
    a, b = instance.legs[source], instance.legs[target]
    least, ride = _least_gap(limits, instance.transfer, a, b)
    if b.start - a.end < least:
        return False
    if continues(a, b):
        if not allowed[source] & Allow.CONTINUE.value:
            return False
    elif not (allowed[source] & Allow.END.value and allowed[target] & Allow.START.value):
        return False
    link.source = source
    link.target = target
    link.ride = ride
    link.free = b.start - a.end - ride
    is_split = link.free >= limits.min_split
    link.cost = rates.ride * ride + rates.change * (a.bus != b.bus) + rates.split * is_split
    link.cost -= instance.duals[target]
    if is_split:
        return bool(limits.most_splits > 0)
    return bool(link.free <= limits.max_working + limits.max_unpaid)


@inline
def _least_gap(limits: Record, transfer: Ints, a: Record, b: Record) -> tuple[int, int]:
    """From leg a to leg b: the least gap, and how much of the gap is a ride."""
    minutes = transfer[a.end_place, b.start_place]
    if a.destination != b.origin or minutes >= NO_WAY:  # there is no way to another garage's bus
        return minutes, minutes
    if continues(a, b):
        return min(0, b.start - a.end), 0  # at the garage, one piece may overlap the next
    if a.bus == b.bus:
        return 0, 0
    return (minutes if limits.change_time < 0 else limits.change_time), 0


@inline
def _insert(scores: Floats, best: Records, score: float, link: Record) -> None:
    """Put a link in its place among the best, and drop the worst."""
    place = len(scores) - 1
    while place and scores[place - 1] > score:
        scores[place] = scores[place - 1]
        best[place] = best[place - 1]
        place -= 1
    scores[place] = score
    best[place] = link


@kernel
def _sort_by_target(links: Records, legs: int) -> tuple[Ints, Ints]:
    """A counting sort: the numbers of the links in order of target, and where those of each target begin."""
    # The counts stand two places on. Summing and then filling each bring them back by one.
    first = np.zeros(legs + 2, np.int64)
    for link in links:
        first[link.target + 2] += 1
    for j in range(legs):
        first[j + 2] += first[j + 1]
    order = np.empty(len(links), np.int64)
    for number in range(len(links)):
        place = links[number].target + 1
        order[first[place]] = number
        first[place] += 1
    return order, first
