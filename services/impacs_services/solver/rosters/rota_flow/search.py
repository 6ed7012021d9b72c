"""Solves the flow, cuts it until each rota is one cycle, and reads the lines off."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice

from impacs.errors import InfeasibleError
from impacs.interrupt import InterruptedSearchError, interruptible
from impacs.problem import Progress
from impacs.roster.judge import judge
from impacs.roster.model import OFF, Line, Roster, Week
from impacs.roster.monitor import RosterMonitor
from impacs.roster.terms import RosterRules
from impacs.roster.wording import listed
from impacs_services.solver.rosters.rota_flow.circulation import Circulation
from impacs_services.solver.rosters.rota_flow.demand import demands
from impacs_services.solver.rosters.rota_flow.network import Network, network
from impacs_services.solver.rosters.rota_flow.walks import Walk, spliced, tours

MOST_ARCS = 100_000  # in all the networks
EXPLAINING_SECONDS = 3.0  # at most, on finding which rule makes a roster impossible
MOST_BLAMED = 3
PROGRESS_INTERVAL = 0.2


def flow_roster(
    week: Week, rules: RosterRules, seconds: float, seed: int, monitor: RosterMonitor
) -> Roster | None:
    """The best roster; or None if the rules do not suit the method, or it has decided nothing in the time.

    Raises an InfeasibleError if it proves that there is none.
    """
    began = next_report = time.monotonic()

    def stopped() -> bool:
        nonlocal next_report
        if (now := time.monotonic()) >= next_report:
            monitor.report(Progress("flow", now - began), None)
            next_report = now + PROGRESS_INTERVAL
        return monitor.cancelled()

    search = _Search(week, seed, began + seconds, stopped)
    lines, proved = search.run(rules)
    if lines is not None:
        roster = judge(week, rules, lines)
        return replace(roster, lower_bound=roster.objective) if proved and roster.legal else roster
    if proved:
        search.deadline = min(search.deadline, time.monotonic() + EXPLAINING_SECONDS)
        raise InfeasibleError(f"no roster is possible: {search.cause(rules)}")
    return None


@dataclass
class _Search:
    week: Week
    seed: int
    deadline: float
    stopped: Callable[[], bool]

    def run(self, rules: RosterRules) -> tuple[list[Line] | None, bool]:
        """The lines, if any were found, and whether it is proved that they are the best or that none are."""
        networks = None
        with suppress(InterruptedSearchError), interruptible(self._over):
            networks = self._networks(rules)
        if networks is None:
            return None, False
        circulation = Circulation(networks, rules, len(self.week.duties), self.seed)
        while not self._over():
            flows, proved = circulation.solve(self.deadline - time.monotonic(), self.stopped)
            if flows is None:
                return None, proved
            apart = [tours(flow) for flow in flows]
            rotas = [spliced(each, walks) for each, walks in zip(networks, apart, strict=True)]
            if all(len(walks) <= 1 for walks in rotas):
                return list(_lines(networks, rotas)), proved
            for rota, walks in enumerate(apart):
                for walk in walks if len(walks) > 1 else ():
                    circulation.cut(rota, {arc.tail for arc in walk})
        return None, False

    def cause(self, rules: RosterRules) -> str:
        """Why there is no roster, with the rules that could each be dropped to allow one."""
        helping = (words for words, fewer in _without_one(rules) if self.run(fewer)[0] is not None)
        blamed = list(islice(helping, MOST_BLAMED))
        cause = "no order of the week's days meets the rules on blocks and sequences within the limits"
        return f"{cause}. There would be a roster without {listed(blamed, 'or without')}" if blamed else cause

    def _over(self) -> bool:
        return time.monotonic() >= self.deadline or self.stopped()

    def _networks(self, rules: RosterRules) -> list[Network] | None:
        if (garages := demands(self.week, rules)) is None:
            return None
        networks, arcs = [], 0
        for demand in garages:
            for kind in rules.kind:
                if arcs > MOST_ARCS or not (built := network(kind, demand, rules)):
                    return None
                networks.append(built)
                arcs += len(built.arcs)
        return networks


def _lines(networks: Sequence[Network], rotas: Sequence[list[Walk]]) -> Iterator[Line]:
    """Each day of a tour takes the next duty of its type."""
    taken: Counter[tuple[int, int, str]] = Counter()
    for each, walks in zip(networks, rotas, strict=True):
        names = []
        for _, _, day, word in chain(*walks):
            key = id(each.demand), day, word
            names.append("" if word == OFF else each.demand.duties[day, word][taken[key]].name)
            taken[key] += 1
        yield from (Line("", each.kind.name, tuple(names[k : k + 7])) for k in range(0, len(names), 7))


def _without_one(rules: RosterRules) -> Iterator[tuple[str, RosterRules]]:
    """The rules with each block, sequence or limit left out in turn, and what it is called."""
    names = {
        "block": [f"the rule on blocks of {block.of}" for block in rules.block],
        "forbid": [f"the ban on {' then '.join(each.sequence)}" for each in rules.forbid],
        "limit": [f"the limit on {limit.of.replace('_', ' ')}" for limit in rules.limit],
    }
    for key, called in names.items():
        entries = getattr(rules, key)
        for k, words in enumerate(called):
            yield words, rules.model_copy(update={key: entries[:k] + entries[k + 1 :]})
