"""From a schedule to blocks that should allow a better one."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from impacs.agreement.limits import Row, limit_rows
from impacs.arrays import Ints
from impacs.cores import usable_cores
from impacs.covering.budget import Budget
from impacs.model.schedule import Blocking, Duty
from impacs.problem import Monitor, Options, Problem, Progress, Start
from impacs_services.solver.together.diving import Dive, dive
from impacs_services.solver.together.master import LinkMaster, Rates
from impacs_services.solver.together.network import TaskNetwork
from impacs_services.solver.together.present import NONE, PresentBlocks

PHASE = "blocks with duties"
MOST_ATTEMPTS = 4  # at one group, where there are threads to spare


def reblock(problem: Problem, options: Options, start: Start, monitor: Monitor) -> Blocking:
    """Other blocks than the problem's, on which some duties have been `reached`. They may prove worse.

    The buses of locked duties stay as they are, and so does any group that time or a stop leaves no room for.
    """
    clock, threads = Budget(options.time_limit, monitor.cancelled), options.threads or usable_cores()
    locked = {spell.board for duty in start.reached if duty.locked for spell in duty.spells}
    blocks = PresentBlocks(problem, locked)
    groups = sorted(blocks.groups(), key=lambda group: -len(group[0]))
    attempts = min(max(threads // max(len(groups), 1), 1), MOST_ATTEMPTS)
    jobs = [(group, attempt) for group in range(len(groups)) for attempt in range(attempts)]
    search = _Search(blocks, start.reached, clock, monitor)

    def run(number: int) -> tuple[Dive, TaskNetwork] | None:
        """The jobs that are yet to start will follow this one on the threads, each for as long."""
        group, attempt = jobs[number]
        turns = 1 + (len(jobs) - 1 - number) // threads
        budget = Budget((clock.limit - clock.seconds()) / turns, monitor.cancelled)
        return search.attempt(*groups[group], options.seed % 2**32 + attempt, budget)

    with ThreadPoolExecutor(threads, "together") as pool:
        found = list(pool.map(run, range(len(jobs))))
    following = blocks.following.copy()
    for first in range(0, len(jobs), attempts):
        if dives := list(filter(None, found[first : first + attempts])):
            best, network = min(dives, key=lambda each: each[0][:2])
            for trip, after in network.following(best.arcs) if not best.excess else ():
                following[trip] = after
    return blocks.blocking(following)


class _Search:
    """What the attempts at all the groups share."""

    def __init__(
        self, blocks: PresentBlocks, duties: Sequence[Duty], clock: Budget, monitor: Monitor
    ) -> None:
        self._blocks, self._duties, self._clock, self._monitor = blocks, duties, clock, monitor
        self._told = -np.inf
        problem, costs = blocks.problem, blocks.day.costs
        fixed, penalty = problem.agreement.costs.duty, float(problem.mode.penalties != "ignore")
        cost = sum(fixed + duty.paid_minutes + penalty * duty.penalty for duty in duties)
        rate = max(cost, 1) / max(sum(duty.platform_minutes for duty in duties), 1)
        longest = max((spell.end - spell.start for duty in duties for spell in duty.spells), default=0)
        self._rates = Rates(costs.bus, costs.dead_minute, fixed, penalty, rate, longest + longest // 4)

    def attempt(self, trips: Ints, whole: bool, seed: int, budget: Budget) -> tuple[Dive, TaskNetwork] | None:
        """One dive at a group, which may be the `whole` of a garage."""
        if budget.expired():
            return None
        network = TaskNetwork(self._blocks, trips)
        if not len(seeds := self._seeds(network)):
            return None
        master = LinkMaster(network, self._rates, self._blocks.room(trips), seeds, [seed, int(trips[0])])
        master.limit(self._limits(network, trips))
        rounding = seed if whole and not self._blocks.problem.mode.target_duties else None
        found = dive(master, budget, rounding, self._tell)
        return None if budget.cancelled() else (found, network)

    def _seeds(self, network: TaskNetwork) -> Ints:
        """What the network has of each duty."""
        known = list(filter(None, (list(network.ends_of(duty.spells)) for duty in self._duties)))
        seeds = np.full((len(known), max(3, *map(len, known), 0), 2), NONE, np.int32)
        for seed, spells in zip(seeds, known, strict=True):
            seed[: len(spells)] = spells
        return seeds

    def _limits(self, network: TaskNetwork, trips: Ints) -> list[Row]:
        """A group has its share of each limit, by its number of trips."""
        blocks, agreement = self._blocks, network.rules.agreement
        rows = limit_rows(agreement, network.rules.pieces)
        if target := blocks.problem.mode.target_duties:
            rows.append(Row("most duties", (1.0,) * len(agreement.type_names), target))
        garages = blocks.day.garage_of[blocks.depots]
        of_garage = np.count_nonzero(garages == garages[trips[0]])
        return [
            replace(row, most=row.most * len(trips) / (len(garages) if row.own is None else of_garage))
            for row in rows
        ]

    def _tell(self) -> None:
        if (seconds := self._clock.seconds()) > self._told + 0.5:
            self._told = seconds
            self._monitor.report(Progress(PHASE, seconds), None)
