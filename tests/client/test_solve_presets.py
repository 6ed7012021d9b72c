"""Whole solves under the presets, with London's travel, and of a generated city."""

import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random

import numpy as np
import pytest

import impacs_client as impacs
from benchmarks.city import write_city
from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.model.duties import Duties
from impacs.model.pricing import Allow, Effort, Prices
from impacs_services.generation.pricing import open_pricer
from tests.support.plain_rules import clock, random_travel, varied_buses

ROOT = Path(__file__).parents[2]
CHECKER = ROOT.parent / "shared" / "tools" / "check_schedule.py"


@pytest.mark.parametrize("name", ["london", "north-america", "gb-domestic"])
def test_each_preset_covers_a_real_route(name):
    """The schedule is legal and whole."""
    assert impacs.solve(ROOT / "examples" / "route104", name, time_limit=2).schedule.legal


@pytest.mark.parametrize("method", ["full", "classic"])
def test_a_solve_with_travel(method, tmp_path):
    """A crew that starts or finishes at the Heath signs on or off to suit its trip in the listing."""
    problem = impacs.load(ROOT / "examples" / "london-travel", "london")
    schedule = impacs.solve(problem, time_limit=2, method=method).schedule
    assert schedule.legal
    impacs.render(problem, schedule, out=tmp_path)
    rows = [line.split() for line in (tmp_path / "nominated-trips.txt").read_text().splitlines()[5:]]
    departures = {row[5]: clock(row[2]) for row in rows if row[6] == "after"}
    assert rows  # bus 2 can be relieved only at the Heath
    assert departures == {
        d.name: d.sign_on + 15 + 2 for d in schedule.duties if d.spells[0].start_point == "HEATH"
    }
    arrivals = {row[5]: clock(row[4]) for row in rows if row[-1] == "off"}
    assert arrivals == {
        d.name: d.sign_off - 10 - 2 for d in schedule.duties if d.spells[-1].end_point == "HEATH"
    }


@pytest.mark.parametrize(
    ("seed", "name"), [(0, "london"), (1, "north-america"), (5, "gb-domestic"), (3, "london")]
)
def test_pricing_reaches_every_legal_duty_under_travel(seed, name):
    """Places that are not points, and reliefs that cannot be reached, hide no duty from the pricer."""
    rules = Rules(replace(varied_buses(seed, 4), travel=random_travel(Random(seed), 3)), preset(name))
    board, start, end = (rules.pieces.table[key].tolist() for key in ("board", "start", "end"))
    spells = [(a, b) for a, b in combinations(range(len(board) + 1), 2) if board[a] == board[b - 1]]
    spells = [(a, b) for a, b in spells if end[b - 1] - start[a] <= 600]
    every = level = [[spell] for spell in spells]
    for _ in range(2):
        level = [[*d, s] for d in level for s in spells if 0 <= start[s[0]] - end[d[-1][1] - 1] <= 300]
        every = every + level
    judged = rules.cheapest(Duties.of((ranges, 0, 0, 0) for ranges in every).spells)
    legal = {tuple(every[i]) for i in np.flatnonzero(np.isfinite(judged.paid))}
    allowed, free = np.full(len(board), Allow.ALL, np.int8), np.zeros(len(rules.agreement.type))
    found = open_pricer(rules).price(Prices(np.full(len(board), 1e4), allowed, free, effort=Effort.EVERY))
    assert legal
    assert {tuple(found.duties.ranges(i)) for i in range(len(found.duties))} == legal


@pytest.mark.skipif(not CHECKER.exists(), reason="needs ../shared/tools/check_schedule.py")
def test_the_checker_accepts_a_solved_city(tmp_path):
    """It can read the generated files, and finds all the work covered."""
    write_city(tmp_path, 80, seed=1)
    problem = impacs.load(tmp_path)
    impacs.render(problem, impacs.solve(problem, time_limit=2).schedule, out=tmp_path / "out")
    command = [sys.executable, CHECKER, tmp_path, tmp_path / "out" / "schedule.json"]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
