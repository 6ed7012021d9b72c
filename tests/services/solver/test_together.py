"""Blocks and duties together, against worked examples and the evaluator on real running boards."""

import random
from dataclasses import replace

import numpy as np
import pytest

import impacs_client as api
from impacs.agreement.rules import Rules
from impacs.model.clock import time_of_day as hm
from impacs.timetable.reblocking import with_blocks
from impacs_services.coordinator import together as rounds
from impacs_services.solver.together import present
from impacs_services.solver.together.network import TaskNetwork
from impacs_services.solver.together.pricer import LinkPricer
from tests.support.feeds import LONG_DAY, LONG_DAY_TOGETHER, read_feed

AMPLE = 3600  # seconds; these searches end by their counts
AT_ASH = '[garage]\nstop = "A"\n'
TWO_GARAGES = '[[garage]]\nname = "N"\nstop = "A"\nbuses = 2\n[[garage]]\nname = "S"\nstop = "C"\n'


def shuttles(seed, buses=3):
    rng, lines = random.Random(seed), []
    for _ in range(buses):
        time, stop = rng.randrange(300, 600), rng.choice("ABC")
        for _ in range(rng.randint(5, 9)):
            end, to = time + rng.randint(40, 70), rng.choice("ABC")
            lines.append(f"t{len(lines)} route={rng.choice('rq')} {stop}@{hm(time)} {to}@{hm(end)}")
            time, stop = end + rng.choice([5, 12, 20, 45]), to
    return "\n".join(lines)


class Watcher:
    """Keeps the schedules that are reported, and stops the search in a phase."""

    def __init__(self, last_phase=None):
        self.last_phase, self.phases, self.schedules = last_phase, set(), []

    def report(self, progress, best):
        self.phases.add(progress.phase)
        self.schedules += [best] if best and best.legal else []

    def cancelled(self):
        return self.last_phase in self.phases


def test_a_bus_goes_home_where_its_crew_is_relieved_anyway(tmp_path):
    """That saves 20 minutes of waiting at time and a half, for 10 of running and their dead cost."""
    problem = read_feed(tmp_path, LONG_DAY, AT_ASH)
    cheapest = api.solve(problem, time_limit=AMPLE, blocks="cheapest").schedule
    together = api.solve(problem, time_limit=AMPLE, blocks="together").schedule
    assert sorted(block.trips for block in together.blocking.blocks) == LONG_DAY_TOGETHER
    assert together.blocking.total == cheapest.blocking.total - 1.5 * (20 - 10) + 0.5 * 10
    assert (together.lower_bound, together.blocking.method) == (together.objective, "together")
    assert (
        b"holds for these blocks alone" in api.render(problem, together, names=["report.html"])["report.html"]
    )


@pytest.mark.parametrize(
    ("settings", "cause"), [("[blocks]\nadd_dead_runs = false", "add_dead_runs is false"), ("", "too short")]
)
def test_the_cheapest_blocks_get_all_the_time_if_they_cannot_be_changed(
    tmp_path, settings, cause, monkeypatch
):
    monkeypatch.setattr(rounds, "TRIPS_A_SECOND", 2 / AMPLE)
    problem, watcher = read_feed(tmp_path, LONG_DAY, AT_ASH + settings), Watcher()
    cheapest = api.solve(problem, time_limit=AMPLE, blocks="cheapest").schedule
    found = api.solve(problem, time_limit=AMPLE, blocks="together", monitor=watcher).schedule
    assert found.blocking.total == cheapest.blocking.total and "blocks with duties" not in watcher.phases
    assert cause in found.warnings[-1]


def test_a_stop_leaves_the_best_so_far(tmp_path):
    problem, watcher = read_feed(tmp_path, LONG_DAY, AT_ASH), Watcher("blocks with duties")
    stopped = api.solve(problem, time_limit=AMPLE, blocks="together", monitor=watcher).schedule
    assert watcher.cancelled() and stopped.legal
    assert sorted(block.trips for block in stopped.blocking.blocks) == [("am", "pm"), ("peak",)]


@pytest.mark.parametrize(
    "settings",
    [
        AT_ASH,
        TWO_GARAGES,
        AT_ASH + "[blocks]\nmin_parking = 30",
        AT_ASH + "[blocks]\ncrewed_layovers = false",
    ],
)
def test_the_total_only_falls_from_that_of_the_cheapest_blocks(tmp_path, settings, monkeypatch):
    monkeypatch.setattr(present, "MOST_TRIPS", 15)
    problem, watcher = read_feed(tmp_path, shuttles(len(settings)), settings), Watcher()
    cheapest = api.solve(problem, time_limit=AMPLE, blocks="cheapest").schedule
    found = api.solve(problem, time_limit=AMPLE, blocks="together", monitor=watcher, threads=1).schedule
    totals = [schedule.blocking.total for schedule in (*watcher.schedules, found)]
    assert totals == sorted(totals, reverse=True) and totals[-1] <= cheapest.blocking.total
    checked = api.check(problem, found).schedule
    assert checked.legal and checked.blocking.total == found.blocking.total


def test_the_bus_of_a_locked_duty_stays_as_it_is(tmp_path):
    problem = read_feed(tmp_path, LONG_DAY, AT_ASH)
    cheapest = api.solve(problem, time_limit=AMPLE, blocks="cheapest").schedule
    locked = replace(cheapest.duties[-1], locked=True)
    start = api.Start((locked,), blocking=cheapest.blocking)
    found = api.solve(problem, time_limit=AMPLE, blocks="together", start=start).schedule
    assert found.legal and found.duties[-1].spells == locked.spells
    assert ("am", "pm") in [block.trips for block in found.blocking.blocks]


@pytest.mark.parametrize(("agreement", "error"), [("north-america", 0), ("california", 0), ("germany", 0.03)])
def test_a_duty_on_new_links_costs_what_it_does_on_their_running_boards(tmp_path, agreement, error):
    """The network is not made from the blocks on which the duties are judged. Night pay is estimated."""
    problem = read_feed(tmp_path, shuttles(1), AT_ASH, agreement=agreement)
    buses = present.PresentBlocks(problem, ())
    network = TaskNetwork(buses, np.arange(buses.day.size))
    arcs, rng = network.arcs, np.random.default_rng(0)
    chosen, left, reached = np.zeros(len(arcs), bool), set(), set()
    for n in np.argsort(
        arcs["minutes"] + rng.uniform(0, 90, len(arcs)) + 999 * ((arcs["before"] < 0) | (arcs["after"] < 0))
    ):
        before, after = arcs[["before", "after"]][n].tolist()
        if before not in left - {-1} and after not in reached - {-1}:
            chosen[n], left, reached = True, left | {before}, reached | {after}
    following = buses.following.copy()
    for trip, after in network.following(chosen):
        following[trip] = after
    assert (following != buses.following).any()
    other = with_blocks(problem, buses.blocking(following).blocks)
    rules, numbers = Rules(other.buses, other.agreement), present.PresentBlocks(other, ()).numbers

    seeds = np.full((200, 3, 2), -1, np.int32)
    firsts = rng.choice(arcs[chosen & (arcs["start"] >= 0)], (len(seeds), 2))
    seeds[:, :2] = np.sort(np.stack([firsts["start"], 2 * firsts["after"]], axis=2), axis=1)
    prices = np.array([0.0] * len(other.agreement.type_names) + [1, 1, 0])
    spells, costs, kinds, _ = LinkPricer(network, 3, 700, 1.5).price(
        chosen, 1.0 * arcs["minutes"], prices, seeds, 40, 0
    )
    table, judged = network.rules.pieces.table, 0
    for duty, kind in zip(spells[costs < np.inf], kinds[costs < np.inf], strict=True):
        worked = [
            api.Spell(
                numbers[network.trips[end // 2]],
                network.starts["minute"][start],
                table["end"][network.pieces[end // 2] + end % 2],
            )
            for start, end in duty[duty[:, 0] >= 0]
        ]
        real = rules.judge([rules.pieces.locate(spell) for spell in worked], kind["kind"])
        assert not real.breaches and real.penalty == kind["penalty"]
        assert real.paid_minutes == pytest.approx(kind["paid"], rel=error)
        judged += len(worked) > 1
    assert judged > 20
