"""The pricer of driving-time agreements."""

from dataclasses import dataclass

import numpy as np

from impacs.agreement.driving.evaluator import DrivingEvaluator
from impacs.agreement.driving.kernel import Record
from impacs.agreement.driving.tables import Tables
from impacs.arrays import Floats, Ints, Records
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Priced, Prices
from impacs_services.generation.driving.bounds import Bounds, build_bounds, choose_planes
from impacs_services.generation.driving.harvest import spread_out, write_spells
from impacs_services.generation.driving.labels import LABEL
from impacs_services.generation.driving.network import BANDS, LINK, RATES, find_links
from impacs_services.generation.driving.search import SEARCH, Keep, close_labels, label_legs, make_room

_MOST_LINKS = 4_000_000  # with more than these, nothing is proved
_MOST_LINK_MINUTES = 700_000_000
_MOST_LABELS = 1_500_000


@dataclass(frozen=True)
class _Plan:
    """How one search goes. Its budget counts labels tried, so that no answer depends on the clock."""

    keep: Keep
    width: int
    work_per_leg: int
    least_work: int = 0
    grain: int = 0  # a niche spans 2 ** grain minutes of work
    most_children: int = 2**30  # how many labels may extend one


# Left alone, every label heads for the few legs with the highest duals. Allowing each few children shares
# the legs out among the duties, and column generation then takes a third as many rounds.
_GLANCES = tuple(
    _Plan(Keep.VARIED, width=8, work_per_leg=10_000, grain=5, most_children=most) for most in (16, 2, 1)
)
_QUICK = _Plan(Keep.VARIED, width=200, work_per_leg=2500, grain=2)
_PROOF = _Plan(Keep.UNDOMINATED, width=4000, work_per_leg=12_000, least_work=10_000_000)
_EVERY = _Plan(Keep.ALL, width=100_000, work_per_leg=12_000, least_work=40_000_000)


@dataclass(frozen=True)
class _Found:
    """Duties, best first, with the least reduced cost that the search found or may have missed."""

    duties: Duties
    least: float
    complete: bool


class DrivingPricer:
    """Finds duties of any number of legs. A call costs in proportion to the legs that it allows."""

    def __init__(self, evaluator: DrivingEvaluator) -> None:
        self._evaluator = evaluator
        legs = evaluator.tables.legs
        self._by_time = np.lexsort((legs["end"], legs["start"]))

    def price(self, prices: Prices) -> Priced:
        """Answer one request. The same request always gets the same answer."""
        pieces = self._by_time[prices.allowed[self._by_time] != 0]
        if not len(pieces):
            return Priced(Duties.of(), prices.threshold, complete=prices.effort == Effort.EVERY)
        request = _Request(self._evaluator, prices, pieces)
        provable = prices.effort != Effort.QUICK and request.pairs() <= _MOST_LINKS
        if provable and prices.effort == Effort.EVERY:
            every = request.search(_EVERY, request.network(0, lanes=64), prices.threshold)
            return Priced(every.duties, every.least, every.complete)
        likely = request.network(10 if len(pieces) <= 500 else 6, lanes=32)
        found = [request.search(plan, likely, prices.threshold) for plan in _GLANCES]
        if not _plenty(found[0].duties, prices, len(pieces)):
            found.append(request.search(_QUICK, likely, prices.threshold))
        if provable:
            found.append(request.prove(min(each.least for each in found)))
        duties = _distinct(Duties.join(*(each.duties for each in found)), prices)
        return Priced(duties, found[-1].least if provable else None)


def _distinct(duties: Duties, prices: Prices) -> Duties:
    """The best `prices.most` duties, each once."""
    rows = duties.spells.reshape(len(duties), 2 * duties.spells.shape[1])
    _, once = np.unique(rows.view(f"V{rows.shape[1] * rows.itemsize}"), return_index=True)
    return duties[once[np.argsort(prices.reduced_costs(duties)[once], kind="stable")[: prices.most]]]


def _plenty(duties: Duties, prices: Prices, legs: int) -> bool:
    """Whether many duties are far below the threshold, so that a closer look would be wasted."""
    sample = duties[legs // 8 : legs // 8 + 1]
    return bool((prices.reduced_costs(sample) < prices.threshold - 0.03 * sample.total(prices.duals)).any())


class _Request:
    """One request, over its allowed legs alone, in order of time."""

    def __init__(self, evaluator: DrivingEvaluator, prices: Prices, pieces: Ints) -> None:
        self._evaluator, self._most = evaluator, prices.most
        self._tables = evaluator.tables._replace(legs=evaluator.tables.legs.take(pieces))
        self._duals: Floats = prices.duals[pieces].astype(np.float64)
        self._allowed: Ints = prices.allowed[pieces].astype(np.int8)
        self._rates = _rates(self._tables, prices, self._duals)
        self._planes = choose_planes(self._tables, self._rates, self._duals)

    def pairs(self) -> int:
        """How many pairs of legs are near enough in time to be in one duty."""
        starts = self._tables.legs["start"]
        reach = np.searchsorted(starts, starts + self._tables.limits[0]["max_spreadover"], side="right")
        return int((reach - np.arange(len(starts))).sum())

    def network(self, per_band: int, lanes: int) -> tuple[Records, Bounds]:
        """Links, and the bounds over them. With `per_band` 0, these are all the links."""
        tables, allowed = self._tables, self._allowed
        links = np.empty(1 + (len(allowed) * (BANDS * per_band + 1) if per_band else self.pairs()), LINK)
        links = links[
            : find_links(tables, self._rates, self._planes[0], self._duals, allowed, per_band, links)
        ]
        return links, build_bounds(tables, self._planes, links, allowed, lanes)

    def search(self, plan: _Plan, network: tuple[Records, Bounds], threshold: float) -> _Found:
        """Look for duties below the threshold."""
        tables, rates, allowed = self._tables, self._rates, self._allowed
        ceiling = min(threshold, rates["dearest"])
        budget = max(plan.least_work, plan.work_per_leg * len(allowed))
        state = np.array(
            [(plan.keep, plan.grain, plan.most_children, plan.width, budget, 0, 0, ceiling, ceiling)], SEARCH
        )[0]
        labels = np.empty(min(plan.width * len(allowed), _MOST_LABELS), LABEL)
        room = make_room(plan.width)
        labels = labels[: label_legs(tables, rates, self._duals, allowed, *network, state, room, labels)]
        costs = close_labels(tables, rates, allowed, labels, threshold)
        below = np.flatnonzero(costs < threshold)
        ranked = below[np.argsort(costs[below], kind="stable")]
        chosen = ranked if plan.keep == Keep.ALL else spread_out(labels, ranked, len(allowed))
        return _Found(
            self._duties(labels, chosen[: self._most]),
            float(costs.min(initial=state["ceiling"])),
            bool(state["ceiling"] == ceiling and len(chosen) <= self._most),
        )

    def prove(self, best: float) -> _Found:
        """Look for duties below the best known, and bound any that are missed."""
        proof = self.search(_PROOF, self.network(0, lanes=64), best)
        # Duals can favour pairs of legs just too far apart for one duty, which only exact times rule out.
        minutes = int(self._tables.limits[0]["max_spreadover"])
        longest_day = abs(self._rates["duty"]) + (self._rates["paid"] + self._rates["spreadover"]) * minutes
        weak = not proof.complete and proof.least < best - longest_day / 20
        if weak and self.pairs() * minutes <= _MOST_LINK_MINUTES:
            exact = self.search(_PROOF, self.network(0, lanes=minutes + 2), best)
            return exact if exact.least > proof.least else proof
        return proof

    def _duties(self, labels: Records, chosen: Ints) -> Duties:
        spells = np.zeros((len(chosen), labels["spells"][chosen].max(initial=1), 2), np.int32)
        write_spells(self._tables.legs, labels, chosen, spells)
        paid, penalty = self._evaluator.costs(spells)[:, 0].T.copy()
        return Duties(spells, np.zeros(len(chosen), np.int32), paid, penalty)


def _rates(tables: Tables, prices: Prices, duals: Floats) -> Record:
    limits, legs = tables.limits[0], tables.legs
    paid, spreadover, ride, change, split = (
        prices.penalty_weight * float(limits[f"per_{name}"])
        for name in ("paid", "spreadover", "ride", "change", "split")
    )
    paid += prices.pay_weight
    duty, three_spells = float(prices.type_cost[0]), prices.three_spell_cost
    minutes = max(limits["max_spreadover"], limits["min_paid_day"])
    most_legs = min(len(legs), minutes // max(1, (legs["end"] - legs["start"]).min()) + 1)
    # No reduced cost is as far from zero as this, and single precision loses far less than the tolerance.
    dearest = 1 + abs(duty) + abs(three_spells) + (paid + spreadover + ride) * minutes
    dearest += (change + split + np.abs(duals).max()) * most_legs
    return np.array(
        [(duty, three_spells, paid, spreadover, ride, change, split, dearest, 4e-6 * dearest)], RATES
    )[0]
