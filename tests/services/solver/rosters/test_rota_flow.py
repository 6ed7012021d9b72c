"""The exact method for rotas, against brute force and on rotas that are known to exist."""

import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from random import Random

import highspy
import pytest

from impacs.errors import InfeasibleError
from impacs.roster.judge import judge
from impacs.roster.model import DayDuty, Line, Week
from impacs.roster.terms import RosterRules
from impacs_services.solver.rosters.rota_flow import network, search
from impacs_services.solver.rosters.rota_flow.demand import demands
from tests.support.command import ROOT
from tests.support.roster_cases import rules_of, week_for
from tests.support.roster_optima import Watcher

NONE_OPEN = {"of": "open_duties", "at_most": 0}


def solved(week, rules, monitor=None):
    return search.flow_roster(week, rules, 600, 0, monitor or Watcher())


def demand_of(days):
    """The week that some days make, each a type or "off"."""
    counts = Counter((day % 7, word) for day, word in enumerate(days) if word != "off")
    return Week(tuple(DayDuty(day, f"{of}{k}", of) for (day, of), n in counts.items() for k in range(n)))


def exists_by_brute_force(week, rules, lines):
    """Whether any way of giving every duty to one of some lines is legal."""
    days = [[duty.name for duty in week.duties if duty.day == day] for day in range(7)]
    choices = [
        {
            names
            for names in product(["", *day], repeat=lines)
            if all(names.count(name) <= 1 for name in day) and ("" not in names or set(day) <= set(names))
        }
        for day in days
    ]
    rosters = (
        judge(week, rules, [Line("", "k", names) for names in zip(*columns, strict=True)])
        for columns in product(*choices)
    )
    return any(roster.legal for roster in rosters)


@pytest.mark.parametrize("splicing", [True, False])
def test_against_brute_force(monkeypatch, splicing):
    """It finds a rota of two lines just when there is one. Without splicing, the cuts must do it all."""
    monkeypatch.setattr(search, "EXPLAINING_SECONDS", 0)
    if not splicing:
        monkeypatch.setattr(search, "spliced", lambda _, walks: walks)
    outcomes = Counter()
    for seed in range(40):
        random, words = Random(seed + 100 * splicing), ["work", "off", "a", "b"]
        days = [word for _ in range(14) for word in [random.choice(["a", "b", "off"])] * random.randint(1, 3)]
        blocks = [
            {"of": of, "at_least": random.choice([1, 1, 2]), "at_most": random.choice([None, 3, 5, 8])}
            for of in words
        ]
        rules = RosterRules(
            pattern="rotating",
            kind=[{"name": "k", "min_days": random.choice([0, 4]), "max_days": random.choice([5, 7, 7])}],
            block=blocks,
            forbid=[{"sequence": random.choices(words, k=random.choice([3, 4]))}],
            limit=[{"at_least": 2, "at_most": 2}, NONE_OPEN],
        )
        week = demand_of(days[:14])
        exists = exists_by_brute_force(week, rules, 2)
        outcomes[exists] += 1
        if exists:
            assert solved(week, rules).legal
        else:
            with pytest.raises(InfeasibleError):
                solved(week, rules)
    assert min(outcomes[True], outcomes[False]) >= 8


def test_two_rotas_are_not_passed_off_as_one():
    """A week of earlies and a week of lates are each a cycle, but neither type may follow the other."""
    bans = [["early", "late"], ["late", "early"], ["early", "off", "late"], ["late", "off", "early"]]
    text = '[[block]]; of = "off"; at_most = 1; [[limit]]; of = "open_duties"; at_most = 0; '
    text += "; ".join(f"[[forbid]]; sequence = {ban}" for ban in bans)
    week = week_for("EEEEEE. LLLLLL.")
    with pytest.raises(InfeasibleError, match="a roster without the rule on blocks of off"):
        solved(week, rules_of(text, "rotating"))
    assert solved(week, rules_of(f'[[kind]]; name = "j"; {text}', "rotating")).legal


@pytest.mark.parametrize("lines", [20, 163])
def test_a_planted_rota_is_matched(lines):
    """The demand is that of a random rota, of blocks that meet the rules."""
    random, days = Random(lines), []
    while len(days) != 7 * lines:
        days = days if len(days) < 7 * lines else []
        first, second = sorted(random.choices("abc", k=2))
        days += (
            [first] * random.randint(2, 3) + [second] * random.randint(2, 3) + ["off"] * random.randint(2, 3)
        )
    ends = {"work": (4, 6), "off": (2, 3), "a": (2, 6), "b": (2, 6), "c": (2, 6)}
    rules = RosterRules(
        pattern="rotating",
        kind=[{"name": "k"}],
        block=[{"of": of, "at_least": least, "at_most": most} for of, (least, most) in ends.items()],
        forbid=[{"sequence": list(pair)} for pair in ("ba", "ca", "cb")],
        limit=[{"at_least": lines, "at_most": lines}, NONE_OPEN],
    )
    roster = solved(demand_of(days), rules)
    assert (roster.legal, len(roster.lines), roster.lower_bound) == (True, lines, 0)


def test_a_timed_week_with_costs_garages_and_kinds():
    """North needs 3 lines of four days for its 10 duties, South's 1 is not worth one, and `j` is rationed."""
    text = 'max_days = 4; cost = 500; [[kind]]; name = "j"; max_days = 4; cost = 450; [rest]; daily = 600'
    text += '; [costs]; open_duty = 300; [[limit]]; of = "share"; kinds = ["j"]; at_most = 0.4'
    week = week_for("EEEEE.. LLLLL.. S......")
    roster = solved(week, rules_of(text, "rotating"))
    pay = sum(duty.paid_minutes for duty in week.duties)
    assert roster.legal and roster.objective == roster.lower_bound == pay + 500 + 500 + 450 + 300


@pytest.mark.parametrize(
    ("text", "suits"),
    [
        ("[rest]; daily = 480", True),
        ("[rest]; daily = 400", False),  # after the late, there is time before one early and not the other
        ("guarantee = 100", False),
        ("weekend_off_every = 3", False),
        ("[rest]; weekly = 1440", False),
        ("[costs]; run_change = 1", False),
    ],
)
def test_it_is_chosen_by_the_shape_of_the_rules(text, suits):
    """It gives way if anything can tell two duties of a type apart."""
    assert bool(demands(week_for("LE..... .F....."), rules_of(text, "rotating"))) == suits


def test_it_gives_way_when_stopped_or_too_large(monkeypatch):
    """Neither is taken for a proof that there is no roster."""
    week, rules = week_for("EEEEE.."), rules_of('[[block]]; of = "work"; at_most = 9', "rotating")
    assert solved(week, rules, Watcher(lambda _: True)) is None
    monkeypatch.setattr(network, "MOST_STATES", 10)
    assert solved(week, rules) is None


def test_it_works_after_highs_has_been_started_with_more_threads():
    """HiGHS then refuses to run on one. It keeps that for each calling thread, so this test has its own."""

    def after_another_program():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.run()
        return solved(week_for("EEEEE.."), rules_of("", "rotating"))

    with ThreadPoolExecutor(1) as thread:
        assert len(thread.submit(after_another_program).result().lines) >= 1


def test_it_needs_no_kernel(tmp_path):
    """So a first run, with nothing compiled, is as quick as any."""
    instance = ROOT / "tests/impacs/formats/stored/0.2.0/roster/instance.dzn"
    code = (
        "import sys, impacs_client as impacs;"
        "impacs.render_roster(sys.argv[1], impacs.solve_roster(sys.argv[1], time_limit=600));"
        "sys.exit(bool({'numba', 'scipy', 'grpc'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code, instance], cwd=ROOT).returncode == 0
