"""The evaluator and the judge of rosters against the independent checkers, under random parameters."""

import json
import re
import runpy
import shutil
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np
import pytest

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.formats.load import read_problem
from impacs.formats.roster.roster_json import roster_to_json
from impacs.formats.roster.week_csv import week_to_csv
from impacs.model.duties import Duties
from impacs.roster.judge import judge as judge_roster
from impacs.text.toml_writer import model_to_toml
from tests.support.command import impacs
from tests.support.contracts import PRESETS
from tests.support.plain_rules import random_ranges
from tests.support.roster_cases import random_case

ROOT = Path(__file__).parents[3]
CHECKER = ROOT.parent / "shared" / "tools" / "check_schedule.py"
CONTRACTS, LAYOVERS = CHECKER.with_name("check_agreement.py"), ROOT.parent / "shared" / "data" / "layovers"
ROSTERS, MUSLIU = CHECKER.with_name("check_roster.py"), LAYOVERS.with_name("rosters") / "musliu"
pytestmark = pytest.mark.skipif(not CHECKER.exists(), reason="needs ../shared/tools/check_schedule.py")

# From the minimum first stretch on, each line of duties.dat: a value that never binds, and a range that does.
PER_TYPE = [
    *[(0, 60, 180)] * 2,
    (600, 70, 200),
    *[(0, 420, 720), (1920, 800, 1260)] * 2,
    (0, 200, 400),
    (0, 300, 450),
    (900, 420, 540),
    *[(0, 300, 600)] * 2,
    (1920, 600, 1000),
    (0, 600, 1000),
    *[(1920, 1000, 1400)] * 2,
    (600, 210, 300),
    (900, 360, 500),
    (900, 530, 720),
    (0, 360, 480),
]


def hhmm(*minutes):
    return " ".join(f"{each // 60}{each % 60:02}" for each in minutes)


def vary(path, random):
    lines, pick = path.read_text().splitlines(), random.randint
    values = [hhmm(pick(200, 330), pick(25, 70), pick(0, 20)), hhmm(pick(40, 90)), hhmm(pick(30, 120))]
    values += [hhmm(pick(40, 120)), hhmm(pick(420, 520))]
    for loose, low, high in PER_TYPE:
        values.append(hhmm(*(pick(low, high) if random.random() < 0.3 else loose for _ in range(5))))
    lines[3:52:2] = values
    path.write_text("\n".join(lines) + "\n")


@pytest.mark.parametrize(
    ("example", "seed"),
    [
        ("route104", 0),
        ("leeds", 0),
        ("four-buses", 0),
        *((name, n) for name in ("route104", "leeds") for n in (1, 2, 3)),
    ],
)
def test_same_verdict_and_pay(tmp_path, example, seed):
    """As each type, a duty is illegal for both or for neither, and is paid the same. Seed 0 is the file."""
    folder = shutil.copytree(ROOT / "examples" / example, tmp_path / example)
    if seed:
        vary(folder / "duties.dat", Random(f"{example} {seed}"))
    problem, checker = read_problem(folder), runpy.run_path(str(CHECKER))
    rules = Rules(problem.buses, problem.agreement)
    drawn = random_ranges(rules.pieces, seed, 1500, spells=(2, 2, 3), minutes=(150, 300, 330))
    paid = rules.evaluator.costs(Duties.of((ranges, 0, 0, 0) for ranges in drawn).spells)[:, :, 0]
    spells = [[vars(rules.pieces.spell(*each)) for each in ranges] for ranges in drawn]
    duties = [
        {"type": name, "spells": spells[i], "paid_minutes": paid[i, k]}
        for i in range(len(drawn))
        for k, name in enumerate(problem.agreement.type_names)
    ]
    faults, _ = checker["check"](checker["read_problem"](folder), {"duties": duties})
    found = [match for fault in faults if (match := re.match(r"duty (\d+): (paid_minutes)?", fault))]
    illegal = set(np.flatnonzero(np.isinf(paid.ravel())) + 1)
    assert {int(match[1]) for match in found if not match[2]} == illegal
    assert {int(match[1]) for match in found} == illegal
    assert 10 < len(duties) - len(illegal) < len(duties)


@pytest.mark.skipif(not (LAYOVERS.exists() and CONTRACTS.exists()), reason="needs ../shared/data/layovers")
@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("place", ["small", "marin"])
def test_the_presets_with_layovers(monkeypatch, place, name):
    """As each type, a duty is illegal for both or for neither, is paid the same and costs the same."""
    monkeypatch.syspath_prepend(str(CONTRACTS.parent))
    checker = runpy.run_path(str(CONTRACTS))
    buses, (judge, _) = checker["read_buses"](LAYOVERS / place), checker["AGREEMENTS"][name]
    rules = Rules(read_problem(LAYOVERS / place, name).buses, preset(name))
    drawn = random_ranges(rules.pieces, 1, 1200, spells=(1, 2, 2, 3, 3, 4), minutes=(200, 330, 420, 600))
    found = rules.evaluator.costs(Duties.of((ranges, 0, 0, 0) for ranges in drawn).spells)
    expected = np.full(found.shape, (np.inf, 0))
    for i, ranges in enumerate(drawn):
        spells = [checker["locate"](buses, vars(rules.pieces.spell(*each))) for each in ranges]
        duty = checker["describe"](buses, spells)
        for k, kind in enumerate(rules.agreement.type_names):
            holds, paid, cost = judge(duty, kind)
            if duty.connects and all(holds.values()):
                expected[i, k] = paid, cost - paid - rules.agreement.costs.duty
    np.testing.assert_allclose(found, expected, atol=1e-6)
    legal = np.isfinite(expected[:, :, 0]).sum(axis=0)
    assert legal.min() > 20 and legal.max() < len(drawn) - 20


# The checker's words for each rule of a roster.
ROSTER_RULES = {
    "working days": ("min_days", "max_days"),
    "content": ("min_content", "max_content"),
    "type of duty": ("types",),
    "more than one garage": ("garage",),
    "days off together": ("days_off_together",),
    "no weekend off": ("weekend_off_every",),
    "driving in a week": ("max_week",),
    "driving in a fortnight": ("max_fortnight",),
    "daily rest": ("daily",),
    "no weekly rest": ("weekly",),
    "weekly rests of this line and the next": ("reduced_weekly",),
    "forbidden sequence": ("forbid",),
    "too many reduced daily rests": ("max_reduced",),
    "too long until the next weekly rest": ("max_between_weekly",),
    "length of a block": ("block",),
    "limit on": ("limit",),
}
SPANNING = ("too many", "too long", "length of", "limit on")  # each may blame another line of the span


@pytest.mark.skipif(not ROSTERS.exists(), reason="needs ../shared/tools/check_roster.py")
def test_the_judge_of_rosters(tmp_path):
    """Both find the same rules broken in the same lines, and the same costs, from the files that we write."""
    checker, files = runpy.run_path(str(ROSTERS)), (tmp_path / "week.csv", tmp_path / "rules.toml")
    names = {rule: words for words, rules in ROSTER_RULES.items() for rule in rules}
    seen = Counter()

    def place(line, words):
        return "" if words.startswith(SPANNING) else line, words

    for seed in range(400):
        week, rules, lines = random_case(Random(seed), 0.25 if seed % 3 else 0.08)
        roster = judge_roster(week, rules, lines)
        files[0].write_text(week_to_csv(week))
        files[1].write_text(model_to_toml(rules))
        faults, _ = checker["check"](checker["read_problem"](*files), json.loads(roster_to_json(roster)))
        found = [re.match(rf"(?:line (\w+): )?({'|'.join(ROSTER_RULES)})", fault) for fault in faults]
        assert all(found), faults
        expected = {place(*match.groups()) for match in found}
        assert {place(each.line, names[each.rule]) for each in roster.breaches} == expected, seed
        seen.update({words for _, words in expected} or ["legal"])
    assert len(seen) == len(ROSTER_RULES) + 1 and min(seen.values()) >= 5


@pytest.mark.skipif(not (ROSTERS.exists() and MUSLIU.exists()), reason="needs ../shared/data/rosters")
@pytest.mark.parametrize("number", [1, 4, 9])
def test_an_instance_of_the_benchmark(tmp_path, number):
    """The checker reads the instance itself."""
    checker, instance = runpy.run_path(str(ROSTERS)), MUSLIU / f"i{number}.dzn"
    assert impacs(f"roster {instance} --out {tmp_path} --time-limit 600").status == 0
    roster = json.loads((tmp_path / "roster.json").read_text())
    assert checker["check"](checker["read_instance"](instance), roster)[0] == []
