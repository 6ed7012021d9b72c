"""The pricer of driving-time agreements."""

from dataclasses import dataclass, replace

import numpy as np

from impacs.agreement.driving.evaluator import DrivingEvaluator
from impacs.agreement.driving.kernel import Record
from impacs.agreement.driving.tables import Tables
from impacs.arrays import Floats, Ints, Records
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Priced, Prices
from impacs_services.generation.driving.bounds import build_bounds, choose_planes
from impacs_services.generation.driving.harvest import spread_out, write_spells
from impacs_services.generation.driving.labels import LABEL
from impacs_services.generation.driving.network import BANDS, LINK, RATES, find_links
from impacs_services.generation.driving.search import SEARCH, Keep, close_labels, label_legs, make_room

_MOST_LINKS = 4_000_000  # with more than these, nothing is proved
_MOST_LABELS = 1_500_000


@dataclass(frozen=True)
class _Plan:
    """How one search goes. Its `budget` counts the labels tried, so that it does not depend on the clock."""

    keep: Keep
    links_per_band: int  # 0 is every link
    lanes: int
    width: int
    budget: int = 2**50


_QUICK = _Plan(Keep.VARIED, links_per_band=6, lanes=32, width=32)
_PROOF = _Plan(Keep.UNDOMINATED, links_per_band=0, lanes=64, width=2000)
_EVERY = _Plan(Keep.ALL, links_per_band=0, lanes=64, width=100_000)


@dataclass(frozen=True)
class _Found:
    """The duties that one search found, and the least reduced cost that it found or may have missed."""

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
        budget = max(8_000_000, 8000 * len(pieces))
        if provable and prices.effort == Effort.EVERY:
            every = request.search(replace(_EVERY, budget=4 * budget), prices.threshold)
            return Priced(every.duties, every.least, every.complete)
        quick = request.search(_QUICK, prices.threshold)
        if not provable:
            return Priced(quick.duties)
        proof = request.search(replace(_PROOF, budget=budget), quick.least)
        return Priced(Duties.join(proof.duties, quick.duties)[: prices.most], proof.least)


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

    def search(self, plan: _Plan, threshold: float) -> _Found:
        """Look for duties below the threshold."""
        tables, rates, allowed = self._tables, self._rates, self._allowed
        links = self._links(plan.links_per_band)
        bounds = build_bounds(tables, self._planes, links, allowed, plan.lanes)
        ceiling = min(threshold, 1e30)  # the bounds are in single precision
        state = np.array([(plan.keep, plan.width, plan.budget, 0, 0, ceiling, ceiling)], SEARCH)[0]
        labels = np.empty(min(plan.width * len(allowed), _MOST_LABELS), LABEL)
        room = make_room(plan.width)
        labels = labels[: label_legs(tables, rates, self._duals, allowed, links, bounds, state, room, labels)]
        costs = close_labels(tables, rates, allowed, labels, threshold)
        below = np.flatnonzero(costs < threshold)
        ranked = below[np.argsort(costs[below], kind="stable")]
        chosen = ranked if plan.keep == Keep.ALL else spread_out(labels, ranked, len(allowed))
        return _Found(
            self._duties(labels, chosen[: self._most]),
            float(costs.min(initial=state["ceiling"])),
            bool(state["ceiling"] == ceiling and len(chosen) <= self._most),
        )

    def _links(self, per_band: int) -> Records:
        room = len(self._allowed) * (BANDS * per_band + 1) if per_band else self.pairs()
        links = np.empty(room + 1, LINK)
        guide = self._planes[0]
        return links[
            : find_links(self._tables, self._rates, guide, self._duals, self._allowed, per_band, links)
        ]

    def _duties(self, labels: Records, chosen: Ints) -> Duties:
        spells = np.zeros((len(chosen), labels["spells"][chosen].max(initial=1), 2), np.int32)
        write_spells(self._tables.legs, labels, chosen, spells)
        paid, penalty = self._evaluator.costs(spells)[:, 0].T.copy()
        return Duties(spells, np.zeros(len(chosen), np.int32), paid, penalty)


def _rates(tables: Tables, prices: Prices, duals: Floats) -> Record:
    limits = tables.limits[0]
    paid, spreadover, *others = (
        prices.penalty_weight * float(limits[f"per_{name}"])
        for name in ("paid", "spreadover", "ride", "change", "split")
    )
    paid += prices.pay_weight
    duty = float(prices.type_cost[0])
    # Bounds are lowered by far more than single precision can lose on sums of this size.
    size = abs(duty) + (paid + spreadover) * limits["max_spreadover"] + 20 * np.abs(duals).max()
    return np.array([(duty, prices.three_spell_cost, paid, spreadover, *others, 1e-5 * size)], RATES)[0]
