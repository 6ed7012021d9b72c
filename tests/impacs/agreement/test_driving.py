"""The evaluator of driving-time agreements, against the benchmarks' checker and duties worked by hand."""

import json
import runpy
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np
import pytest

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.errors import InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.load import read_problem
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
from impacs.model.duties import Duties
from impacs.model.schedule import Duty, Item, Period
from tests.support.driving import as_ranges

ROOT = Path(__file__).parents[3]
SHARED = ROOT.parent / "shared"


def random_legs(rules: Rules, random: Random) -> list[int]:
    """A plausible duty, with now and then a long gap or a connection that cannot be made."""
    table = rules.pieces.table
    legs = [random.randrange(len(table))]
    for _ in range(random.randrange(15)):
        last = table[legs[-1]]
        gaps = table["start"] - last["end"] - random.choice([0] * 12 + [30, 100, 175])
        near = (table["origin"] == last["destination"]) | (random.random() < 0.1)
        if len(choices := np.flatnonzero((gaps >= 0) & (gaps < 45) & near)):
            legs.append(int(random.choice(choices)))
    return legs


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the benchmarks and their checker in ../shared")
@pytest.mark.parametrize(
    ("file", "name", "judge", "rules_broken"),
    [
        ("bdsp/realistic_30_11.json", "austria", "austrian", 7),
        ("ortools/medium.csv", "driving-time-basic", "basic", 4),
    ],
)
def test_random_duties_are_judged_as_the_checker_judges_them(file, name, judge, rules_broken):
    """Cost and legality agree, and the items of pay and penalty add up."""
    checker = runpy.run_path(str(SHARED / "tools/check_driving_time.py"))
    path, random = SHARED / "data" / file, Random(1)
    instance = json.loads(path.read_text()) if name == "austria" else None
    problem = read_problem(path, name)
    rules = Rules(problem.buses, problem.agreement)
    rows = rules.pieces.table[["start", "end", "board", "origin", "destination"]].tolist()
    theirs = [checker["Leg"](start, end, *map(str, rest)) for start, end, *rest in rows]
    trials = [random_legs(rules, random) for _ in range(4000)]
    packed = rules.cheapest(Duties.of((as_ranges(rules, legs), 0, 0, 0) for legs in trials).spells)
    seen = Counter()
    for i, legs in enumerate(trials):
        cost, broken = checker[judge]([theirs[leg] for leg in legs], instance)
        duty = rules.judge(packed.ranges(i))
        assert bool(broken) == bool(duty.breaches) == np.isinf(packed.paid[i])
        if cost < 99_999:  # the length of a ride where there is no way, which is read as a day
            assert duty.paid_minutes + duty.penalty + problem.agreement.costs.duty == cost
        assert sum(item.minutes for item in duty.pay) == duty.paid_minutes
        assert sum(item.minutes for item in duty.penalties) == duty.penalty
        seen.update(broken or ["legal"])
    assert seen["legal"] > 300 and len(seen) > rules_broken


def one_bus(name: str, *minutes: int) -> Duty:
    """The duty that drives, stands, drives... one bus from 6:00 for these lengths of time."""
    times = np.cumsum([360, 0, *minutes, 0]).tolist()
    board = Board("1", tuple(Relief(a, d, 0) for a, d in zip(times[::2], times[1::2], strict=True)))
    buses = BusSchedule("", (ReliefPoint("G", "Garage"),), (board,), Allowances(*[((5,),)] * 3, (0,), (0,)))
    return Rules(buses, preset(name)).judge([(0, len(board.reliefs) - 1)])


@pytest.mark.parametrize(
    ("minutes", "excess"),
    [
        ((270, 45, 270), 0),
        ((271, 45, 100), 1),
        ((200, 44, 100), 30),
        ((100, 15, 170, 30, 200), 0),
        ((100, 30, 170, 15, 200), 200),
        ((100, 15, 100, 15, 70, 15, 10), 10),
        ((100, 30, 100, 15, 70, 30, 200), 0),
    ],
)
def test_eu_breaks_are_45_minutes_or_15_then_30(minutes, excess):
    """The parts of a split break count only in that order."""
    breaches = [(breach.rule, breach.excess) for breach in one_bus("eu-561", *minutes).breaches]
    assert breaches == ([("driving without a break", excess)] if excess else [])


def test_rests_and_splits_are_listed_and_pay_is_itemised():
    """A central rest of 1:40 is unpaid up to 1:30, the split is unpaid, and the day is made up to 6:30."""
    duty = one_bus("austria", 180, 100, 60, 200, 120)
    assert duty.mealbreaks == (Period(540, 640), Period(700, 900))
    assert duty.pay == (
        Item("Driving", 360),
        Item("Other time on duty", 10),
        Item("Make-up to the minimum paid day", 20),
    )
    assert (duty.paid_minutes, duty.penalty, duty.breaches) == (390, 390 + 660 + 180, ())


def test_breaches_of_rest_say_by_how_much():
    """Over nine hours of work needs 45 minutes of rest, of which 30 are together."""
    duty = one_bus("austria", 120, 20, 120, 20, 240, 0, 30)
    assert {breach.rule: breach.excess for breach in duty.breaches} == {
        "driving without a break": 30,
        "rest": 5,
        "longest rest": 10,
    }


def test_where_buses_never_stand_a_break_means_leaving_the_bus():
    """On an IMPACS folder the whole of a spell is driving."""
    problem = read_problem(ROOT / "examples/leeds", "eu-561")
    rules = Rules(problem.buses, problem.agreement)
    board = int(np.diff(rules.pieces.board_starts).argmax())
    duty = rules.judge([tuple(rules.pieces.board_starts[board : board + 2].tolist())])
    assert duty.breaches[0].rule == "driving without a break"
    assert duty.breaches[0].excess == duty.platform_minutes - 270


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[driving.block]\nmax_driving = 240\nbreaks = [{ parts = [0] }]", "at least a minute"),
        ("[driving]\nmin_spreadover = 500\nmax_spreadover = 400", "is above"),
        ("[driving.split]\nmin_length = 10", "longer than the shortest rest"),
        ("[driving.unpaid_rest]\nmax_total = 60\ncentral_max_total = 30", "cannot be less"),
    ],
)
def test_contradictory_terms_are_refused(text, cause):
    """The error says what is wrong."""
    with pytest.raises(InputError, match=cause):
        parse_agreement(text, "rules.toml")
