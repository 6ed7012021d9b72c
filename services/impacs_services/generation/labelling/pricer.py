"""Which passes answer each effort."""

from collections.abc import Iterator

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.terms import Driving
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Priced, Prices
from impacs_services.generation.labelling.network import Network
from impacs_services.generation.labelling.parameters import LabellingParameters
from impacs_services.generation.labelling.request import Found, Request
from impacs_services.generation.labelling.tables import build_tables, make_instance, share_over_block
from impacs_services.generation.labelling.windows import WindowSearch


class LabellingPricer:
    """Finds duties of any number of legs. A call costs in proportion to the legs that it allows."""

    def __init__(
        self, evaluator: Evaluator, terms: Driving, parameters: LabellingParameters | None = None
    ) -> None:
        self._evaluator = evaluator
        self._parameters = parameters or LabellingParameters()
        self._tables = build_tables(terms, evaluator)
        self._blocks_bind = share_over_block(self._tables) >= self._parameters.blocks_bind
        legs = self._tables.legs
        self._by_time = np.lexsort((legs["end"], legs["start"]))

    def price(self, prices: Prices) -> Priced:
        """Answer one request. The same request always gets the same answer."""
        pieces = self._by_time[prices.allowed[self._by_time] != 0]
        if not len(pieces):
            return Priced(Duties.of(), prices.threshold, complete=prices.effort == Effort.EVERY)
        instance = make_instance(self._tables, prices, pieces)
        request = Request(self._evaluator, instance, prices, self._parameters)
        if prices.effort == Effort.EVERY and request.has_room_for_links():
            every = request.search(self._parameters.listing, request.whole_network(), prices.threshold)
            return Priced(_best_of([every], prices.most), every.least, every.complete)
        found = self._beam_search(request)
        if prices.effort != Effort.EXACT:
            return Priced(_best_of(found, prices.most))
        more, least = self._prove(request, min(each.least for each in found))
        return Priced(_best_of(found + more, prices.most), least)

    def _beam_search(self, request: Request) -> list[Found]:
        """Narrow passes along the likeliest links, then passes by window, or wider ones if need be."""
        tuning, network = self._parameters, request.likely_network()
        first, *others = tuning.first_passes
        latest = request.search(first, network, request.threshold)
        found = [latest]
        if len(latest.costs):
            found += [request.search(each, network, request.threshold) for each in others]
        if self._blocks_bind:
            return found + WindowSearch(request, tuning.windows).beam_search(network)
        good = request.threshold - tuning.good_gain * request.longest_day_cost
        for wider in tuning.wider_passes:
            if (latest.costs < good).sum() > request.legs // tuning.legs_per_good_duty:
                break
            latest = request.search(wider, network, request.threshold)
            found.append(latest)
        return found

    def _prove(self, request: Request, best: float) -> tuple[list[Found], float]:
        """Duties below the best that is known, and a bound on all reduced costs."""
        tuning, windows = self._parameters, WindowSearch(request, self._parameters.windows)
        far_from_optimal = best < request.threshold - tuning.far_gain * request.longest_day_cost
        if not request.has_room_for_links():
            return [], windows.bound_without_labels(best, rough=far_from_optimal)
        network = request.whole_network()
        proofs = [request.search(tuning.brief_proof, network, best)]
        if proofs[0].complete or (far_from_optimal and not self._blocks_bind):
            return proofs, proofs[0].least
        if not self._blocks_bind:
            proofs += self._deepen(request, network, proofs[0].least, best)
        least = max(proof.least for proof in proofs)
        weak = not proofs[-1].complete and least < best - tuning.weak_proof * request.longest_day_cost
        if not weak or not (self._blocks_bind or request.can_afford_windows()):
            return proofs, least
        more, least = windows.prove(network, least, best)
        return proofs + more, least

    def _deepen(self, request: Request, network: Network, floor: float, best: float) -> Iterator[Found]:
        """Iterative deepening: ever higher ceilings, until one finds the cheapest duty or runs out of work.

        Each pass takes a few times the work of the last. One whose ceiling is too high for its budget proves
        less than one with a lower ceiling would.
        """
        step = max(self._parameters.ceiling_step * request.longest_day_cost, 1.0)
        steps = min(int((best - floor) // step), self._parameters.most_steps)
        for steps_below in range(steps, -1, -1):
            proof = request.search(self._parameters.proof, network, best - step * steps_below)
            yield proof
            if len(proof.costs) or not proof.complete:
                return


def _best_of(found: list[Found], most: int) -> Duties:
    """The best of what the passes found, each duty once."""
    duties = Duties.join(*(each.duties for each in found))
    costs = np.concatenate([each.costs for each in found])
    rows = np.ascontiguousarray(duties.spells).reshape(len(duties), 2 * duties.spells.shape[1])
    _, once = np.unique(rows.view(f"V{rows.itemsize * rows.shape[1]}"), return_index=True)
    return duties[once[np.argsort(costs[once], kind="stable")[:most]]]
