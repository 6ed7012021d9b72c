"""The pricer of fixed lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from impacs.arrays import Floats, Ints, Records
from impacs.covering.budget import Budget
from impacs.covering.columns import Columns
from impacs.covering.pricing import Answer, Effort, Request
from impacs.model.clock import DAY
from impacs_services.solver.rosters.fixed_lines.columns import CONTENT, columns_of, feature_count
from impacs_services.solver.rosters.fixed_lines.completion import Network, fill_bounds, stages_of
from impacs_services.solver.rosters.fixed_lines.line_search import Quest, search_lines
from impacs_services.solver.rosters.formulation.shapes import DAYS_WORKED
from impacs_services.solver.rosters.formulation.tables import NONE, Formulation, records

_MOST_BOUNDS = 12_000_000  # in one network
_DAYS_APART = 1 << 20  # minutes, so that one number puts duties in order of day and sign-on


class _Thoroughness(NamedTuple):
    buckets: int  # between the shortest duty and the longest
    patience: int  # steps from each first duty
    most_steps: int
    work: int  # duties looked at, for each duty


_THOROUGHNESS = {
    Effort.QUICK: _Thoroughness(12, 20, 20, 0),
    Effort.EXACT: _Thoroughness(60, 40, 20_000, 100_000),
    Effort.EVERY: _Thoroughness(40, 0, 1 << 40, 300_000),
}


class LinePricer:
    """Searches the legal lines of some `classes`. If it gives up it proves less, but nothing false."""

    def __init__(self, form: Formulation, budget: Budget, classes: Ints) -> None:
        self._form = form
        self._budget = budget
        self._stages = {}
        for number in classes.tolist():
            _, kind, days = form.classes[number].tolist()
            shapes = form.allowed[kind] & (days == DAYS_WORKED)
            self._stages[number] = stages_of(shapes, form.tables.shapes["cost"][kind], form.tables.steps)

    def price(self, request: Request) -> Answer:
        """Answer one request."""
        answers = list(self.by_class(request))
        columns = Columns.join(Columns.empty(feature_count(self._form)), *(each.columns for each in answers))
        if len(answers) < len(self._stages):
            return Answer(columns)
        least = min((each.least for each in answers if each.least is not None), default=request.threshold)
        return Answer(columns, least, all(each.complete for each in answers))

    def by_class(self, request: Request) -> Iterator[Answer]:
        """The answer for each class in turn, until the time is up."""
        form, tables = self._form, self._form.tables
        buckets, patience, most_steps, work = _THOROUGHNESS[request.effort]
        every, room = request.effort == Effort.EVERY, request.most
        for number in self._stages:
            if self._budget.expired():
                return
            garage, kind, _ = form.classes[number].tolist()
            usable = np.flatnonzero(
                request.allowed & tables.holds[kind] & (tables.duties["garage"] == garage)
            )
            if not len(usable):
                yield Answer(Columns.empty(feature_count(form)), request.threshold, every)
                continue
            net = self._network(request, number, usable, buckets)
            fill_bounds(net, tables.terms, tables.kinds)
            lines = np.empty((room if every else len(usable), 7), np.int64)
            costs = np.empty(len(lines))
            quest = Quest(float(request.threshold), every, patience, most_steps, work * len(usable))
            count, least, complete = search_lines(tables, net, quest, lines, costs)
            room -= count
            yield Answer(
                columns_of(form, lines[:count], np.full(count, number), costs[:count]),
                least,
                every and complete,
            )

    def _network(self, request: Request, number: int, usable: Ints, buckets: int) -> Network:
        form, duties = self._form, self._form.tables.duties.take(usable)
        _, kind, days = form.classes[number].tolist()
        paid: Floats = duties["paid"]
        firsts = np.searchsorted(duties["day"], np.arange(8))
        stages, following = self._stages[number][0].copy(), self._stages[number][1]
        per_bucket = np.diff(firsts)[stages["day"]]
        shortest, spread = paid.min(), paid.max() - paid.min()
        buckets = min(
            buckets, int(np.ceil(spread)), max(_MOST_BOUNDS // (1 + per_bucket @ stages["depth"]), 1)
        )
        width = spread / buckets if buckets else 1e-9
        sizes = per_bucket * (stages["depth"] * buckets + 1)
        stages["offset"] = sizes.cumsum() - sizes

        # The tangent to the extra pay at a usual content goes into the duties' prices, where it is exact.
        terms = form.tables.kinds[kind]
        usual = max(paid.mean() * days, terms["guarantee"])
        slope = terms["overtime_rate"] * (usual >= terms["overtime_above"])
        per_minute = request.feature_costs[CONTENT + kind] if feature_count(form) > CONTENT else 0.0
        steps = np.minimum((paid - shortest) / width, buckets)
        fields = {
            name: duties[name] for name in ("day", "name", "symbol", "sign_on", "sign_off", "paid", "driving")
        }
        fields |= self._tomorrow(duties) | {
            "number": usable,
            "price": (per_minute + slope) * paid - request.duals[usable],
            "least_step": np.floor(steps).astype(np.int64),
            "most_step": np.ceil(steps).astype(np.int64),
        }
        prices = {
            "kind": kind,
            "line": float(request.kind_costs[number]),
            "usual": usual,
            "slope": slope,
            "shortest": shortest,
            "width": width,
            "buckets": buckets,
            "least_driving": duties["driving"].min(),
        }
        return Network(records(prices), stages, following, records(fields), firsts, np.empty(sizes.sum()))

    def _tomorrow(self, duties: Records) -> dict[str, Ints]:
        """Of the next day's duties: the first that is no earlier, the first after a rest, the same run."""
        in_order = duties["day"] * _DAYS_APART + duties["sign_on"]
        tomorrow = (duties["day"] + 1) % 7
        rested = np.minimum(duties["sign_off"] + self._form.tables.terms["shortest_rest"] - DAY, 7 * DAY)
        by_name = np.full((7, duties["name"].max() + 1), NONE)
        by_name[duties["day"], duties["name"]] = np.arange(len(duties))
        return {
            "not_earlier": np.searchsorted(in_order, tomorrow * _DAYS_APART + duties["sign_on"]),
            "rested": np.searchsorted(in_order, tomorrow * _DAYS_APART + rested),
            "same_run": by_name[tomorrow, duties["name"]],
        }
