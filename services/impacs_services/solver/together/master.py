"""The LP in which duties choose the buses' links (compare Huisman, Freling and Wagelmans, 2005).

Each task has two rows: one arc leads to it, and one from it. So whichever duties meet the rows make whole
blocks. Side rows hold the buses that are out at the busiest moments, and the limits on the whole schedule.
An arc may also be worked alone, at a premium on a crew's usual cost, which keeps the LP feasible and its
duals steady while it has few duties.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from impacs.agreement.limits import Row
from impacs.arrays import Bools, Floats, Ints, Records
from impacs.covering.lp import sifting
from impacs.covering.parameters import LpParameters
from impacs_services.solver.together.network import TaskNetwork
from impacs_services.solver.together.present import NONE
from impacs_services.solver.together.pricer import LinkPricer
from impacs_services.solver.together.pricing import ranges_of

# These are in minutes of a crew's time.
BOX = 35  # how far a dual may move in a round
PRIMAL_WEIGHT = 14
LONE_MINUTES = 10  # that the premium on a lone arc is paid for, besides its own
WORTH_PRICING = 27  # the highest reduced cost of an arc that duties are sought on
WORTH_ADDING = 0.7  # and of a duty that is added
HARD_LIMIT = 1000  # the price of a unit beyond a limit that has none

STEPS = 500  # of PDHG in a round
KEPT_PER_TASK = 8  # duties
MOST_MOMENTS = 24
APART = 10  # minutes between two moments that get their rows in one round


@dataclass(frozen=True)
class Rates:
    """What things cost. `rate` is the usual cost of a crew's minute. No spell is sought over `longest`."""

    bus: float
    dead_minute: float
    duty: float
    penalty: float
    rate: float
    longest: int


class LinkMaster:
    """The LP of a network, with `room` for so many buses at each moment. Only `open` arcs may be used."""

    def __init__(
        self, network: TaskNetwork, rates: Rates, room: Ints, seeds: Ints, stream: Sequence[int]
    ) -> None:
        self.network, self.open = network, np.ones(len(network.arcs), bool)
        self.objective = np.inf
        self._rates, self._room, self._near = rates, room, np.tile(seeds, (8, 1, 1))
        self._arcs = arcs = network.arcs
        self._random = np.random.default_rng(stream)
        self._pricer = LinkPricer(network, seeds.shape[1], rates.longest, rates.rate)
        self._types = len(network.rules.agreement.type_names)

        self._rows = _rows_of(network)
        each_alone = np.arange(len(arcs), dtype=np.int32)[:, None]
        self._arc_ranges, self._arc_widths = ranges_of(each_alone, self._rows)
        self._arc_costs = rates.dead_minute * arcs["run"] + rates.rate * arcs["unseen"]
        # A duty is known by the sum of its arcs' keys. The last is that of NONE.
        self._arc_keys = np.append(self._random.integers(2**62, size=len(arcs)), 0)

        # It starts with no duties, and the present arcs worked alone.
        self._lone = arcs["present"].astype(float)
        self._width = 2 * network.size // len(seeds) + 4 * seeds.shape[1] + 8  # the most arcs in a duty
        self._duties = _no_duties(seeds.shape[1], self._width)
        self._duals, worked = np.zeros(2 * network.size), arcs["present"] & (arcs["after"] != NONE)
        self._duals[self._rows[worked, 1]] = rates.rate * arcs["minutes"][worked]
        self._moments, self._bus_duals = np.zeros(0, np.int64), np.zeros(0)
        self._limits: list[Row] = []
        self._limit_duals = np.zeros(0)

    @property
    def count(self) -> float:
        """The fractional number of duties."""
        return float(self._duties["value"].sum())

    def limit(self, rows: Sequence[Row]) -> None:
        """Add limits on the whole schedule."""
        self._limits += rows
        self._limit_duals = np.append(self._limit_duals, np.zeros(len(rows)))

    def flows(self) -> Floats:
        """How much each arc is used."""
        return np.asarray(self._lone + self._duties["value"] @ self._incidence())

    def excess(self, flows: Floats) -> Floats:
        """The buses beyond the room for them at each moment."""
        since, until = (np.bincount(self._arcs[end], flows, len(self._room)) for end in ("since", "until"))
        return np.asarray(np.cumsum(since - until) - self._room)

    def close(self, arcs: Bools) -> None:
        """Bar some arcs. The duties in use that had them are where the next pricing starts."""
        self.open &= ~arcs
        self._lone[arcs] = 0
        whole = np.append(self.open, True)[self._duties["arcs"]].all(axis=1)
        self._near = np.concatenate(
            [self._near, self._duties["spells"][~whole & (self._duties["value"] > 0)]]
        )
        self._duties = self._duties[whole]

    def price(self) -> None:
        """Add duties that are like those in use, but of lower reduced cost."""
        rates, known = self._rates, self._duties
        near, self._near = self._near, self._near[: 0 if len(known) else None]
        if len(known):
            odds = np.sqrt(known["value"] + 0.002)
            near = np.concatenate(
                [near, self._random.choice(known["spells"], self.network.size, p=odds / odds.sum())]
            )
        gains = self._gains()
        usable = self.open & (
            (rates.rate * (self._arcs["minutes"] - WORTH_PRICING) < gains) | (self.flows() > 0.01)
        )
        prices = np.array([*[rates.duty] * self._types, 1, rates.penalty, 0], float)
        for row, dual in zip(self._limits, self._limit_duals, strict=True):
            prices += dual * np.array([*row.by_type, row.paid, 0, row.three_spell])
        spells, reduced, kinds, arcs = self._pricer.price(
            usable, gains, prices, near, self._width, int(self._random.integers(2**31))
        )
        keys = self._arc_keys[arcs].sum(axis=1) + kinds["kind"]
        good = np.flatnonzero((reduced < WORTH_ADDING * rates.rate) & ~np.isin(keys, known["key"]))
        good = good[np.unique(keys[good], return_index=True)[1]]
        new = np.zeros(len(good), known.dtype)
        new["spells"], new["arcs"], new["key"] = spells[good], arcs[good], keys[good]
        new["kind"], new["paid"] = kinds["kind"][good], kinds["paid"][good]
        new["three"] = (new["spells"][:, :, 0] != NONE).sum(axis=1) >= 3
        dead = np.append(self._arc_costs, 0)[new["arcs"]].sum(axis=1)
        new["cost"] = rates.duty + new["paid"] + rates.penalty * kinds["penalty"][good] + dead
        self._duties = np.concatenate([known, new])

    def solve(self, premium: float) -> None:
        """Take some steps of PDHG, with lone arcs at this premium. Then drop the dearest duties."""
        self._choose_moments()
        rates, arcs, duties, size = self._rates, self._arcs, self._duties, len(self._duals)
        promising = rates.rate * (arcs["minutes"] * (1 + premium) - WORTH_PRICING) < self._gains()
        lone = np.flatnonzero(self.open & (promising | (self._lone > 0)))
        minutes = arcs["minutes"][lone] + premium * (arcs["minutes"][lone] + LONE_MINUTES)
        ranges, widths = ranges_of(np.ascontiguousarray(duties["arcs"]), self._rows)
        every = np.zeros((len(lone) + len(duties), widths.max(initial=2), 2), np.uint32)
        every[: len(lone), :2], every[len(lone) :] = self._arc_ranges[lone], ranges[:, : every.shape[1]]
        prices = [HARD_LIMIT * rates.rate if row.price is None else row.price for row in self._limits]
        tuning = LpParameters()
        pool = sifting.Pool(
            ranges=every,
            widths=np.concatenate([self._arc_widths[lone], widths]),
            costs=np.concatenate([self._arc_costs[lone] + rates.rate * minutes, duties["cost"]]),
            side=self._side(lone),
            lowest=np.concatenate(
                [self._duals - BOX * rates.rate, np.zeros(len(self._moments) + len(prices))]
            ),
            highest=np.concatenate(
                [self._duals + BOX * rates.rate, [rates.bus] * len(self._moments), prices]
            ),
            typical_cost=rates.rate * rates.longest / 2,
            primal_weight=PRIMAL_WEIGHT * rates.rate,
            side_row_weight=tuning.side_row_weight,
            restart=tuning.restart,
        )
        point = sifting.Point(
            ids=np.arange(len(every)),
            values=np.concatenate([self._lone[lone], duties["value"]]),
            reduced=np.zeros(len(every)),
            duals=np.concatenate([self._duals, self._bus_duals, self._limit_duals]),
            open=np.ones(size, bool),
            room=np.concatenate([self._room[self._moments], [row.most for row in self._limits]], dtype=float),
        )
        self.objective, _ = sifting.sift(pool, point, 2.0, STEPS // 2, 2)
        self._lone[lone], duties["value"] = np.split(point.values, [len(lone)])
        self._duals, self._bus_duals, self._limit_duals = np.split(
            point.duals, [size, size + len(self._moments)]
        )
        if len(duties) > (most := KEPT_PER_TASK * self.network.size):
            ranks = np.where(duties["value"] > 0, -np.inf, point.reduced[len(lone) :])
            self._duties = duties[np.argpartition(ranks, most)[:most]]

    def _incidence(self) -> csr_array:
        """[duty, arc] is 1 if the duty works the arc."""
        used = self._duties["arcs"] != NONE
        arcs, starts = self._duties["arcs"][used], np.concatenate([[0], np.cumsum(used.sum(axis=1))])
        return csr_array((np.ones(len(arcs)), arcs, starts), shape=(len(used), len(self._arcs)))

    def _gains(self) -> Floats:
        """The duals of each arc's rows, less what its bus costs."""
        arcs, prices = self._arcs, np.zeros(len(self._room) + 1)
        prices[self._moments + 1] = self._bus_duals
        before = np.cumsum(prices)
        bus = before[arcs["until"]] - before[arcs["since"]] + self._arc_costs
        return np.asarray(np.append(self._duals, 0)[self._rows].sum(axis=1) - bus)

    def _side(self, lone: Ints) -> Floats:
        duties, moments = self._duties, self._moments
        out = (self._arcs["since"][:, None] <= moments) * 1.0 - (self._arcs["until"][:, None] <= moments)
        side = np.zeros((len(moments) + len(self._limits), len(lone) + len(duties)))
        side[: len(moments)] = np.concatenate([out[lone], self._incidence() @ out]).T
        for weights, row in zip(side[len(moments) :, len(lone) :], self._limits, strict=True):
            weights += (
                np.take(row.by_type, duties["kind"])
                + row.paid * duties["paid"]
                + row.three_spell * duties["three"]
            )
        return side

    def _choose_moments(self) -> None:
        """Drop the rows of moments that have buses to spare, and add those of the most crowded."""
        excess = self.excess(self.flows())
        kept = (self._bus_duals > 0) | (excess[self._moments] > -0.1)
        self._moments, self._bus_duals = self._moments[kept], self._bus_duals[kept]
        excess[self._moments] = 0
        for _ in range(min(2, MOST_MOMENTS - len(self._moments))):
            if excess[worst := int(excess.argmax())] > 0.03:
                self._moments = np.append(self._moments, worst)
                self._bus_duals = np.append(self._bus_duals, 0)
                excess[max(worst - APART, 0) : worst + APART] = 0


def _rows_of(network: TaskNetwork) -> Ints:
    """The rows from and to each arc. They lie along the present outings, so that a spell is a few ranges."""
    into = 2 * network.along_buses()
    before, after = network.arcs["before"], network.arcs["after"]
    return np.column_stack([np.append(into + 1, NONE)[before], np.append(into, NONE)[after]])


def _no_duties(spells: int, arcs: int) -> Records:
    """A duty's `value` is how much the LP uses it, and `three` says whether it has that many spells."""
    fields = [("spells", np.int32, (spells, 2)), ("arcs", np.int32, (arcs,))]
    integers = [(name, np.int64) for name in ("key", "kind", "three")]
    return np.zeros(0, [*fields, *integers, *((name, float) for name in ("cost", "paid", "value"))])
