"""Prices every legal duty of any agreement."""

from collections import Counter
from itertools import chain

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.rulebook import ROUNDINGS
from impacs.model.duties import Duties
from impacs.model.pricing import Effort, Priced, Prices
from impacs_services.generation.paths.parameters import SearchParameters
from impacs_services.generation.paths.preparation import HIGHEST, Preparation
from impacs_services.generation.paths.request import Outcome, TypeRequest


class PathPricer:
    """Looks for good duties of each type, and then proves as much as the request asks."""

    def __init__(self, evaluator: Evaluator, parameters: SearchParameters | None = None) -> None:
        self._evaluator, self._parameters = evaluator, parameters or SearchParameters()
        self._prepared = Preparation(evaluator, self._parameters)

    def price(self, prices: Prices) -> Priced:
        """Answer one request."""
        requests = self._prepared.requests(prices)
        pieces, p = int(np.count_nonzero(prices.allowed)), self._parameters
        # A floor times a negative weight is no floor. Only a request that weighs penalties above pay has one.
        is_sound = all(each.offer.weights.min() >= 0 for each in requests)
        is_sound &= self._prepared.is_whole(prices)
        if prices.effort == Effort.EVERY and is_sound:
            return self._list(requests, prices, p.list_work * max(pieces, p.least_pieces))
        looks = [each.look() for each in requests]
        is_quick = prices.effort == Effort.QUICK
        if not is_sound or (is_quick and sum(len(each.spells) for each in looks) >= p.plenty * pieces):
            return Priced(self._duties(looks, prices))

        # A look discounts the duals, so the best duty is at least as good as it says.
        best = min((each.least for each in looks), default=np.inf)
        if is_quick:
            doubtful = (
                each.only_from(look.room.doubtful) for each, look in zip(requests, looks, strict=True)
            )
            requests = [each for each in doubtful if len(each.graph.starts)]
        budget = p.quick_work * pieces if is_quick else p.exact_work * max(pieces, p.least_pieces)
        proofs: list[Outcome] = []
        for each in requests:
            gain = max(each.threshold - best, 0)
            ceiling = best if gain > HIGHEST / 2 else each.threshold - p.ambition * gain
            proofs.append(each.prove(ceiling, budget, quick=is_quick))
            best = min(best, proofs[-1].least)
        duties = self._duties(looks + proofs, prices)
        if is_quick:
            return Priced(duties)
        weakest = min(proofs, key=lambda each: each.proved, default=None)
        if weakest is None or weakest.proved >= min(prices.threshold, HIGHEST):
            return Priced(duties, prices.threshold)
        if weakest.proved >= best:
            return Priced(duties, weakest.proved)
        return Priced(duties, weakest.proved, cause=self._likely_cause(weakest))

    def _list(self, requests: list[TypeRequest], prices: Prices, budget: int) -> Priced:
        found, room = [], 2 * prices.most + 1000  # a window that is halved lists some duties twice
        for each in requests:
            found.append(each.prove(each.threshold, budget, room))
            if found[-1].proved == -np.inf:
                return Priced(self._duties(found, prices)[: prices.most])
        duties = self._duties(found, prices)
        least = min([prices.threshold, *(each.proved for each in found)])
        return Priced(duties[: prices.most], least, complete=len(duties) <= prices.most)

    def _duties(self, found: list[Outcome], prices: Prices) -> Duties:
        """Each duty once, as the evaluator costs it, and the best first."""
        if not any(len(each.spells) for each in found):
            return Duties.of()
        spells = np.concatenate([each.spells for each in found])
        kinds = np.concatenate([np.full(len(each.spells), each.kind, np.int32) for each in found])
        spells = spells[:, : int((spells[:, :, 1] > 0).sum(axis=1).max())]
        keys = np.column_stack([kinds, spells.reshape(len(spells), -1)])
        _, once = np.unique(keys.view(f"V{4 * keys.shape[1]}"), return_index=True)
        spells, kinds = np.ascontiguousarray(spells[once]), kinds[once]
        paid, penalty = self._evaluator.costs(spells)[np.arange(len(kinds)), kinds].T.copy()
        duties = Duties(spells, kinds, paid, penalty)
        costs = prices.reduced_costs(duties)
        order = np.argsort(costs, kind="stable")
        return duties[order[costs[order] < prices.threshold]]

    def _likely_cause(self, proof: Outcome) -> str:
        """The rule that most often spoilt a duty that the bounds had let through; empty if none did.

        Duties that were legal but dearer than their bounds are put down to one charge: the largest, in the
        last of them, of those that the floors cannot see.
        """
        types, room = self._evaluator.book.types, proof.room
        steps = chain(*(kind.steps for kind in types), *self._prepared.early_steps)
        blame: Counter[str] = Counter()
        for step, count in zip(steps, [*room.failures.tolist(), *room.early_failures.tolist()], strict=True):
            blame[step.name] += count
        if dearer := int(room.dearer[0, 0]):
            ranges = [(first, end) for first, end in room.dearer[1:].tolist() if end]
            duty, unseen = self._evaluator.judge(ranges, proof.kind), self._prepared.floors[proof.kind].unseen
            hidden = {s.name for s in types[proof.kind].steps if s in unseen or s.action in ROUNDINGS}
            if items := [item for item in (*duty.pay, *duty.penalties) if item.name in hidden]:
                blame[max(items, key=lambda item: item.minutes).name] += dearer
        return next((name for name, count in blame.most_common(1) if count), "")
