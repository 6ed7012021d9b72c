"""The four IMPACS files."""

import datetime
import json
import random
import runpy
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

from impacs.agreement.assess import assess
from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Costs, Limit, TimeWindow
from impacs.errors import InputError
from impacs.formats.load import load_agreement, read_problem, read_schedule
from impacs.model.bus_schedule import Relief, ReliefPoint
from impacs.model.guidance import ReliefWindow
from impacs.model.schedule import Duty, Period, Spell
from impacs.problem import RunMode
from impacs.text.toml_writer import model_to_toml

ROOT = Path(__file__).parents[3]
EXAMPLES, SHARED = ROOT / "examples", ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data and checkers are absent")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLES / "route104", tmp_path / "route104")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def faults(folder):
    with pytest.raises(InputError) as raised:
        read_problem(folder)
    return [(Path(fault.source).name, fault.line, fault.cause) for fault in raised.value.faults]


def test_route104_is_read_as_the_thesis_prints_it(folder):
    """Points, boards that share a number, times past 2400, and each file's parameters."""
    problem = read_problem(folder)
    buses, agreement = problem.buses, problem.agreement
    assert buses.name == "ROUTE 104 HOLLOWAY GARAGE MONDAY-FRIDAY"
    assert buses.points[2] == ReliefPoint("B", "A STN S")
    assert [board.number for board in buses.boards].count("238") == 2
    assert (len(buses.boards[0].reliefs), buses.boards[9].reliefs[-1]) == (21, Relief(1480, 1480, 0))
    assert (buses.allowances.min_mealbreak[1], buses.allowances.sign_off) == ((50, 42, 44), (15, 21, 22))
    assert agreement.type_names == ("early", "late", "middle", "split", "day")
    early, late, _, split, _ = agreement.type
    assert (early.starts_board, early.latest_start, early.latest_finish) == (True, 444, None)
    assert (late.ends_board, late.min_three_spell_cost, late.max_cost) == (True, 390, 456)
    assert (split.max_mealbreak, split.max_second_mealbreak, split.min_spreadover) == (300, 150, 521)
    assert agreement.spells.no_changeovers == (TimeWindow(start=0, end=360), TimeWindow(start=1304, end=1920))
    assert agreement.limit == (Limit(types=("split",), at_most=3),)
    assert (problem.guidance.max_spell, problem.guidance.allow_close_reliefs) == (270, False)
    assert problem.notes == ()


@needs_shared
@pytest.mark.parametrize("name", ["four-buses", "leeds", "route104", "torrance", "stlouis"])
def test_best_known_schedules_keep_their_objective(name):
    """A schedule that the independent checker accepts is legal here, at the same cost."""
    problem = read_problem(SHARED / "data/problems" / name)
    best = read_schedule(SHARED / f"data/best-known/{name}.json")
    judged = assess(Rules(problem.buses, problem.agreement), best.duties)
    assert (judged.legal, judged.objective) == (True, best.objective)


@needs_shared
@pytest.mark.parametrize("name", ["four-buses", "leeds", "route104"])
def test_duties_are_judged_as_the_checker_judges_them(name):
    """Good duties, with their ends moved and their types changed, get the checker's verdict and pay."""
    checker, rng = runpy.run_path(str(SHARED / "tools/check_schedule.py")), random.Random(1)
    theirs, problem = checker["read_problem"](EXAMPLES / name), read_problem(EXAMPLES / name)
    rules, verdicts = Rules(problem.buses, problem.agreement), set()
    board = rules.pieces.table["board"]
    for duty in read_schedule(SHARED / f"data/best-known/{name}.json").duties * 25:
        ranges = [[end + rng.choice([-1, 0, 0, 0, 1]) for end in rules.pieces.locate(s)] for s in duty.spells]
        if all(0 <= a < b <= len(board) and board[a] == board[b - 1] for a, b in ranges):
            ours = rules.judge([tuple(each) for each in ranges], rng.randrange(5))
            found, _ = checker["check"](theirs, json.loads(json.dumps({"duties": [asdict(ours)]})))
            assert any(fault.startswith("duty") for fault in found) == bool(ours.breaches), (ours, found)
            verdicts.add(bool(ours.breaches))
    assert verdicts == {True, False}


def test_3200_is_a_limit_only_on_a_day_that_reaches_it(folder):
    """The checker takes 3200 at its word, so where that could matter we do too, and say so."""
    edit(folder / "buses.dat", "2440 1", "3210 1")
    problem = read_problem(folder)
    assert problem.agreement.type[1].latest_finish == 1920
    assert "past 32:00" in problem.notes[0]


def test_departures_follow_arrivals_or_at_the_garage_precede_them(folder):
    """Relief point 0 marks a departure."""
    edit(folder / "buses.dat", "0750 2 0851 2", "0750 2 0755 0 0905 1 0855 0")
    assert read_problem(folder).buses.boards[2].reliefs[1:3] == (Relief(470, 475, 1), Relief(545, 535, 0))


def test_prespecified_duties_two_mealbreaks_and_overtime(folder):
    """The thesis's own example of a prespecified duty, remarks and all."""
    duty = "1\t(Number of prespecified duties)\n2 E (No. of spells (1 3))\n232 500 836\n234 923 1127"
    edit(folder / "duties.dat", "PRESPECIFIED DUTIES\n0", f"PRESPECIFIED DUTIES\n{duty}")
    edit(folder / "duties.dat", "MEALBREAKS\n1", "MEALBREAKS\n2")
    edit(folder / "duties.dat", "FORMED?\nNO", "FORMED?\nY")
    edit(folder / "zip.dat", "SPLITS", "OVERTIME")
    problem = read_problem(folder)
    assert problem.prespecified == (Duty("early", (Spell("232", 300, 516), Spell("234", 563, 687))),)
    assert [kind.max_mealbreaks for kind in problem.agreement.type] == [2, 2, 2, 2, 2, 0]
    overtime = problem.agreement.type[-1]
    assert (overtime.name, overtime.max_spells, overtime.max_stretch) == ("overtime", 1, 300)
    assert problem.agreement.limit == (Limit(types=("overtime",), at_most=3),)
    assert "overtime piece" in problem.notes[0]


@pytest.mark.parametrize(
    ("line", "mode"),
    [
        ("0 Y", RunMode()),
        ("1 no", RunMode(stop_at_lp=True, penalties="ignore")),
        ("2 YES", RunMode(resume=True)),
        ("3 N", RunMode(stop_at_lp=True, resume=True, penalties="ignore")),
        ("4 0", RunMode(penalties="after-duties")),
        ("4 20", RunMode(penalties="after-duties", target_duties=20)),
    ],
)
def test_start_modes(folder, line, mode):
    """START 0 to 4."""
    edit(folder / "zip.dat", "0      N", line)
    assert read_problem(folder).mode == mode


def test_every_extra_constraint(folder):
    """Each class of duty, the total, joinups and NO UNCOVERED PIECES; and a decimal comma."""
    lines = "EARLIES GE 1\nLATES LE 2\nMIDDLES EQ 3\ndays<=4\nTOTAL LE 50\nJOINUPS LE 2\nOVERTIME LE 0"
    edit(folder / "zip.dat", "SPLITS LE 3", f"NO UNCOVERED PIECES\n{lines}")
    edit(folder / "zip.dat", "2000      3.0", "1500 2,5")
    agreement = read_problem(folder).agreement
    assert agreement.costs == Costs(duty=1500, over_cover=2.5, cover_all=True)
    assert agreement.limit == (
        Limit(types=("early",), at_least=1),
        Limit(types=("late",), at_most=2),
        Limit(types=("middle",), at_least=3, at_most=3),
        Limit(types=("day",), at_most=4),
        Limit(at_most=50),
        Limit(of="three_spell_duties", at_most=2),
    )


def test_guidance(folder):
    """Periods of type 1, limited buses, and the optional sections."""
    path = folder / "reliefs.dat"
    edit(path, "2\n0 0600", "1\n0730 0900")
    edit(path, "NUMBERS\n0\n0", "NUMBERS\n300\n3 231 232 107")
    more = (
        "EARLIEST AND LATEST RELIEF TIMES\n231 0800 2000\nNUMBER OF NEXT PIECES\n6\nCOMPARE\nany\nEVEN\n0\n"
    )
    path.write_text(path.read_text() + more + "WIDTH OF BANDS OF SPLIT BREAKS\n130")
    problem = read_problem(folder)
    guidance = problem.guidance
    assert guidance.avoid_periods == (Period(450, 540),)
    assert (guidance.limited_spell, guidance.limited_boards) == (180, ("231", "232", "107"))
    assert guidance.relief_windows == (ReliefWindow("231", 480, 1200),)
    assert (guidance.next_pieces, guidance.compare, guidance.even_cover, guidance.split_band) == (
        6,
        "any",
        0,
        90,
    )
    assert "no bus 107" in problem.notes[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("buses.dat", "\n3\n", "\n4\n", 2, "4 relief points are announced, but 3"),
        ("buses.dat", "1427 2", "1477 2", 7, "'1477' is not a time"),
        ("buses.dat", "1427 2", "1247 2", 7, "12:47 is not later than 13:39"),
        ("buses.dat", "1427 2", "0227 2", 7, "2:27 is not later than 13:39"),
        ("buses.dat", "1427 2", "1427 4", 7, "from 0 to 3"),
        ("buses.dat", "1427 2", "1427", 7, "expected pairs"),
        ("buses.dat", "1427 2", "1427 2 1420 0", 7, "away from the garage"),
        ("buses.dat", "0451 1", "0451 0", 6, "follows no arrival"),
        ("buses.dat", "233 0649", "232 0649", 11, "overlaps"),
        ("buses.dat", "50 42 44", "50 42", 30, "expected 3 values"),
        ("buses.dat", "10 2 4\n", "", 33, "PAID MEALBREAK needs 3 rows"),
        ("duties.dat", "YES", "MAYBE", 2, "YES or NO"),
        ("duties.dat", "130 100 130 130 130", "130 100 130 130", 14, "expected 5 values"),
        ("duties.dat", "736 736 736 736 736", "736 7E6 736 736 736", 32, "'7E6' is not a time"),
        ("duties.dat", "736 736 736 736 736\n", "", 32, "the values of MAX COST are missing"),
        ("duties.dat", "MAX COST\n736 736 736 736 736\n", "", 31, "expected the heading MAX COST"),
        ("duties.dat", "1800 3200 3200 2000", "1800 0130 3200 2000", 44, "write 2530"),
        ("duties.dat", "DUTIES\n0", "DUTIES\n1\n1 E\n232 500 837", 55, "between two relief opportunities"),
        ("duties.dat", "DUTIES\n0", "DUTIES\n1\n1 O\n232 500 836", 55, "no type 'overtime'"),
        ("duties.dat", "1530 1700", "1730 1700", 60, "ends before it starts"),
        ("reliefs.dat", "2\n2144", "3\n2144", 4, "1 or 2"),
        ("zip.dat", "0      N", "5 N", 2, "from 0 to 4"),
        ("zip.dat", "2000 ", "2,000 ", 4, "plain number"),
        ("zip.dat", "SPLITS", "SPLTS", 6, "did you mean 'SPLITS'"),
        ("zip.dat", "SPLITS LE", "OVERTIME GE", 6, "none are to be formed"),
    ],
)
def test_a_mistake_is_one_fault_with_its_file_and_line(folder, name, old, new, line, cause):
    """Nothing is misread, and no other fault follows from it."""
    edit(folder / name, old, new)
    [found] = faults(folder)
    assert found[:2] == (name, line)
    assert cause in found[2]


def test_faults_in_all_files_come_together(folder):
    """One run shows all that there is to mend."""
    edit(folder / "buses.dat", "1427", "x")
    edit(folder / "buses.dat", "0649", "0699")
    edit(folder / "duties.dat", "841", "891")
    edit(folder / "zip.dat", "LE", "LT")
    edit(folder / "reliefs.dat", "430", "4 30")
    places = [("buses.dat", 7), ("buses.dat", 11), ("duties.dat", 12), ("zip.dat", 6), ("reliefs.dat", 10)]
    assert [fault[:2] for fault in faults(folder)] == places


def test_toml_stands_in_for_the_parameter_files(folder):
    """A converted duties.dat is the same agreement, in the folder or named by the caller."""
    original = read_problem(folder).agreement
    (folder / "agreement.toml").write_text(model_to_toml(load_agreement(folder / "duties.dat")))
    problem = read_problem(folder)
    assert problem.agreement == original
    assert "in place of duties.dat and zip.dat" in problem.notes[0]


def test_the_callers_agreement_replaces_the_folders(folder):
    """A preset, an object or another duties.dat; the folder's own files are then not even read."""
    (folder / "duties.dat").write_text("nonsense")
    (folder / "reliefs.dat").unlink()
    assert read_problem(folder, "london").agreement == read_problem(folder, preset("london")).agreement
    other = read_problem(folder, EXAMPLES / "leeds/duties.dat")
    assert other.agreement == read_problem(EXAMPLES / "leeds").agreement
    with pytest.raises(InputError, match="did you mean 'london'"):
        read_problem(folder, "londn")


def test_files_are_found_in_any_case_and_by_content(folder):
    """BUSES.DAT, or the bus file itself under any name."""
    original = read_problem(folder)
    for path in list(folder.iterdir()):
        path.rename(folder / path.name.upper())
    assert read_problem(folder) == original
    assert read_problem((folder / "BUSES.DAT").rename(folder / "monday.txt")) == original
    assert "holds neither" in faults(folder)[0][2]
    assert "no such file" in faults(folder / "absent")[0][2]


def test_relief_points_may_have_names_made_of_numbers(folder):
    """They are not taken for running boards or remarks."""
    boards = read_problem(folder).buses.boards
    edit(folder / "buses.dat", "A ARCHSTN", "# 5TH 12 ST")
    edit(folder / "buses.dat", "B A STN S", "7 12 34")
    buses = read_problem(folder).buses
    assert {ReliefPoint("#", "5TH 12 ST"), ReliefPoint("7", "12 34")} < set(buses.points)
    assert buses.boards == boards


def test_options_that_do_not_apply_are_noted(folder):
    """A date or settings are not ignored in silence."""
    notes = read_problem(folder, date=datetime.date(2026, 4, 22), settings=Path("s.toml")).notes
    assert [note.partition(":")[0] for note in notes] == ["the date is not used", "s.toml is not used"]


def test_banned_periods_are_not_added_to_a_driving_time_agreement(folder):
    """It has no place for them, and the note says so."""
    edit(folder / "reliefs.dat", "BANNED PERIODS\n", "BANNED PERIODS\n2\n1700 1800\n")
    problem = read_problem(folder, "eu-561")
    assert problem.agreement == preset("eu-561")
    assert any("do not apply" in note for note in problem.notes)


def test_names_that_the_bus_schedule_lacks_are_noted(folder):
    """A clause with a mistyped point would forbid nothing. An agreement with no name takes its file's."""
    clause = '[[clause]]\nname = "No reliefs"\nforbid = true\nwhen.points.any = ["G", "ARCHSTM"]'
    (folder / "ours.toml").write_text(f'[[type]]\nname = "day"\n{clause}')
    problem = read_problem(folder, folder / "ours.toml")
    assert problem.agreement.name == "ours.toml"
    assert problem.notes[-1].endswith("the bus schedule lacks: 'ARCHSTM'; did you mean 'ARCHSTN'?")
