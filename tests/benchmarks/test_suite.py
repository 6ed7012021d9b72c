"""The benchmark command and its tables."""

import subprocess
import sys

from benchmarks.tables import medians, tables
from benchmarks.trial import Trial, read_trials


def suite(root, out, *flags):
    command = [
        sys.executable,
        "-m",
        "benchmarks.suite",
        "examples",
        "--only",
        "four-buses",
        "--out",
        out,
        *flags,
    ]
    return subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)


def test_a_run_is_set_beside_its_target(pytestconfig, tmp_path):
    """The table has the schedule's figures, and the folder keeps the schedule."""
    (tmp_path / "targets.csv").write_text("problem,time_limit_s,best_known_objective\nfour-buses,100,22211\n")
    done = suite(pytestconfig.rootpath, tmp_path, "--targets", tmp_path / "targets.csv")
    assert done.returncode == 0, done.stderr
    assert "| four-buses | 56 | 100 s | 9 | 21,989 | 21,989 | 0.00% | 22,211 | -1.00% |" in done.stdout
    assert (tmp_path / f"{read_trials(tmp_path)[0].name}.schedule.json").exists()


def test_a_schedule_that_the_checker_refuses_fails_the_run(pytestconfig, tmp_path):
    """The checker has the last word."""
    (tmp_path / "checker.py").write_text("raise SystemExit(1)")
    done = suite(pytestconfig.rootpath, tmp_path, "--checker", tmp_path / "checker.py")
    assert done.returncode == 1 and "four-buses (REFUSED)" in done.stdout


def test_the_median_seed_is_shown_beside_classic():
    """Full matches classic when its objective first falls that low."""
    trace = [(1.0, 130, 0), (2.0, 120, 90), (5.0, 101, 100)]
    full = [Trial("p", "full", k, 9, False, objective=v, trace=trace) for k, v in enumerate((105, 100, 101))]
    classic = Trial("p", "classic", 0, 9, False, objective=120, seconds=8, accepted=True)
    assert medians(full)["p"].seed == 2 and full[0].time_to_gap(0.02) == 5
    assert "| 120 | 8.0 s | 0 | 2.0 s | 25% |" in tables([*full, classic], {})
