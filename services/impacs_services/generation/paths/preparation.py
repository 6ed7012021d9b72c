"""Works out what the search for each type of duty needs, from the rules and from a request."""

from functools import lru_cache

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.measures import Measure as M
from impacs.arrays import Floats
from impacs.model.pricing import Prices
from impacs_services.generation.paths.completion import Offer
from impacs_services.generation.paths.floors import FloorMaker
from impacs_services.generation.paths.graph import Graph, Relaxed, build_graph, coarsen, weigh
from impacs_services.generation.paths.network import Network, build_network, gap_rules
from impacs_services.generation.paths.parameters import SearchParameters
from impacs_services.generation.paths.parts import Parts, StepLists
from impacs_services.generation.paths.request import TypeRequest, node_duals
from impacs_services.generation.paths.symbols import find_symbols, upper_limits
from impacs_services.generation.paths.trends import steps_of_beginnings

_PRECISION = 2e-6  # single precision loses less than this share of the largest cost along a path
HIGHEST = 1e30  # stands in for an infinite threshold


class Preparation:
    """It remembers the last few networks, and nothing that could change an answer."""

    def __init__(self, evaluator: Evaluator, parameters: SearchParameters) -> None:
        self._evaluator, self._parameters = evaluator, parameters
        book = evaluator.book
        self._symbols = symbols = find_symbols(evaluator)
        self.floors = [FloorMaker(evaluator, kind, symbols).make() for kind in book.types]
        pairs = list(zip(book.types, self.floors, strict=True))
        self.early_steps = [steps_of_beginnings(book, kind, floors.unseen) for kind, floors in pairs]
        self._beginnings = StepLists.of(self.early_steps)
        longest = max(floors.max_spreadover for floors in self.floors)
        self._parts = Parts(evaluator, symbols, longest)
        self._max_gaps = [self._max_gap(number) for number in range(len(book.types))]
        summed = {symbols.measures[each] for floors in self.floors for each in floors.summed()}
        self._gap_rules = gap_rules(evaluator, summed, max(self._max_gaps))
        fitting = longest // max(1, int(evaluator.pieces.lengths.min())) + 1
        self._most_spells = max(
            kind.most_spells or min(fitting, len(evaluator.pieces)) for kind in book.types
        )
        self._network = lru_cache(3)(self._build_network)
        self._graph = lru_cache(3 * len(book.types))(self._build_graph)
        self._relaxed = lru_cache(2 * len(book.types))(self._relax)

    def requests(self, prices: Prices) -> list[TypeRequest]:
        """The request of each type that has anywhere to start."""
        every = (self._request(kind, prices) for kind in range(len(self.floors)))
        return [each for each in every if len(each.graph.starts)]

    def is_whole(self, prices: Prices) -> bool:
        """Whether the network of a request has every gap, as a proof needs."""
        return self._network(prices.allowed.astype(np.int8).tobytes()).is_whole

    def _request(self, kind: int, prices: Prices) -> TypeRequest:
        rules, floors = self._evaluator.book.types[kind], self.floors[kind]
        # The penalty holds what the type's weight and its own cost of a duty add to the objective.
        weights = prices.pay_weight + prices.penalty_weight * (rules.pay_weight - 1), prices.penalty_weight
        graph = self._graph(prices.allowed.astype(np.int8).tobytes(), kind, weights)
        fine, coarse, dearest = self._relaxed(kind, weights)
        duals = np.where(prices.allowed != 0, prices.duals, 0.0)
        layer_costs = prices.type_cost[kind] + prices.penalty_weight * rules.extra_cost
        layer_costs += prices.three_spell_cost * (floors.spells >= 3)
        magnitudes = np.concatenate([[0.0], np.cumsum(np.abs(duals))])
        richest = (magnitudes[self._parts.last + 1] - magnitudes[self._parts.first]).max(initial=0)
        tolerance = _PRECISION * (1 + np.abs(layer_costs).max() + dearest + 4 * richest)
        offer = Offer(
            node_duals(graph, duals), layer_costs.astype(float), np.array(weights, float), float(tolerance)
        )
        threshold = float(min(prices.threshold, HIGHEST))
        return TypeRequest(
            self._evaluator,
            self._beginnings,
            kind,
            graph,
            fine,
            coarse,
            offer,
            threshold,
            self._most_spells,
            self._parameters,
        )

    def _build_network(self, allowed: bytes) -> Network:
        bits = np.frombuffer(allowed, np.int8)
        return build_network(self._evaluator, self._symbols, self._parts, self._gap_rules, bits)

    def _build_graph(self, allowed: bytes, kind: int, weights: tuple[float, float]) -> Graph:
        net, slopes = self._network(allowed), self._slopes(kind, weights)
        return build_graph(self._evaluator, net, self._parts, kind, self.floors[kind], slopes)

    def _slopes(self, kind: int, weights: tuple[float, float]) -> Floats:
        pay, penalty = self.floors[kind].slopes
        slopes: Floats = weights[0] * pay + weights[1] * penalty
        return slopes

    def _relax(self, kind: int, weights: tuple[float, float]) -> tuple[Relaxed, Relaxed, float]:
        """The type's floors, fine and coarse, and about the most that they and the arcs of a path come to."""
        fine = weigh(self.floors[kind], np.array(weights), self._max_gaps[kind])
        dearest = np.abs(fine.floors[np.isfinite(fine.floors)]).max(initial=0)
        dearest += np.abs(self._slopes(kind, weights)).sum(axis=1).max() * min(fine.max_spreadover, 600)
        return fine, coarsen(fine, self._parameters.look_grain, self._parameters.look_cells), float(dearest)

    def _max_gap(self, number: int) -> int:
        kind, longest = self._evaluator.book.types[number], self.floors[number].max_spreadover
        limits = upper_limits(self._evaluator.book, kind.steps)
        meal = limits.get(M.MEALBREAK, longest) if max(kind.mealbreaks) else 0
        return int(min(longest, max(meal, limits.get(M.LONGEST_JOINUP, longest))))
