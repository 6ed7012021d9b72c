"""Present duties with a row for each trip or event, and TODS run events."""

import shutil
from dataclasses import replace

import pytest

import impacs_client as api
from impacs.errors import InputError
from impacs.formats.load import read_problem, read_schedule
from impacs.model.schedule import Duty, Schedule
from tests.support.command import impacs
from tests.support.feeds import random_trips, read_feed
from tests.support.tods_files import tods_files

TRIPS = """board,trip,start,end,from,to
1,a,6:00,7:00,Depot,Pier
1,b,7:10,8:00,Pier,Fort
1,c,8:10,9:00,Fort Bay 2,Pier
1,d,9:45,11:00,Pier,Fort
1,e,11:05,13:00,Fort,Depot
2,f,23:30,24:20,Depot,Pier
3,g,24:30,25:10,Pier,Depot
"""
# The garage is beside Ash. Bus 7 goes home from 9:15 to 12:00, and nothing gives t5 a block.
FEED = """
t1 block=7 A@7:00 M@7:15 B@7:30
t2 block=7 B@7:40 M@7:55 A@8:10
t3 block=7 A@8:20 B@8:55
t4 block=7 B@12:30 A@13:00
t5 C@15:00 A@15:40
"""
TODS = "service_id,run_id,event_sequence,block_id,event_type,trip_id,"
TODS += "start_location,start_time,end_location,end_time"
RULES = """
[[type]]
name = "day"
min_spells = 1
min_mealbreaks = 0
max_stretch = {}
"""


@pytest.fixture
def table(tmp_path):
    def table(max_stretch=600, settings=""):
        for name, text in (("trips.csv", TRIPS), ("a.toml", RULES.format(max_stretch)), ("s.toml", settings)):
            (tmp_path / name).write_text(text)
        return read_problem(tmp_path / "trips.csv", tmp_path / "a.toml", settings=tmp_path / "s.toml")

    return table


@pytest.fixture
def cut(tmp_path):
    def cut(text, problem):
        (tmp_path / "runs.csv").write_text(text)
        duties = read_schedule(tmp_path / "runs.csv", problem).duties
        return {duty.name: " ".join(map(str, duty.spells)) for duty in duties}

    return cut


def by_trip(**duties):
    """A run cut with the rows of TRIPS that each duty is given."""
    rows = {line.split(",")[1]: line for line in TRIPS.splitlines()[1:]}
    lines = [f"{name},{rows[trip]}" for name, trips in duties.items() for trip in trips]
    return "\n".join(["Run,Block,Trip No,Start Time,End Time,From,To", *lines])


def test_successive_trips_on_a_bus_are_one_spell(table, cut):
    """With their layovers, and any move between them; whether or not the problem is at hand."""
    for problem in (table(), None):
        found = cut(by_trip(A="abcde", B="fg"), problem)
        assert found == {"A": "1@6:00-13:00", "B": "2@23:30-24:20 3@24:30-25:10"}


def test_a_trip_that_a_duty_leaves_out_is_not_given_to_it(table, cut):
    """Whether another duty has it, or none does. A move to the start of a trip goes with that trip."""
    assert cut(by_trip(A="acde", B="b"), table()) == {"A": "1@6:00-7:00 1@8:00-13:00", "B": "1@7:10-8:00"}
    assert cut(by_trip(A="abce"), table()) == {"A": "1@6:00-9:00 1@11:05-13:00"}


def test_a_long_wait_is_a_mealbreak_if_the_duty_needs_one(table, cut):
    """One that the run cut calls a break is a mealbreak anyway."""
    parted = {"A": "1@6:00-9:00 1@9:45-13:00"}
    assert cut(by_trip(A="abcde"), table(max_stretch=300)) == parted
    events = (
        "Duty id,Event Type,Vehicle Id,Start Time,End Time\nA,sign_on,,5:50,6:00\n"
        "A,service_trip,1,6:00,9:00\nA,{},9:00,9:45\nA,service_trip,1,9:45,13:00\nB,spare,,6:00,14:00"
    )
    assert cut(events.format("meal break,"), table()) == parted
    assert cut(events.format("layover,1"), table()) == {"A": "1@6:00-13:00"}


def test_a_row_for_each_spell_is_taken_as_it_is(table, cut):
    """So are the pieces that a run cut numbers."""
    spells = "duty,board,start,end\nA,1,6:00,9:00\nA,1,9:45,13:00"
    assert cut(spells, table()) == cut(spells, None) == {"A": "1@6:00-9:00 1@9:45-13:00"}
    pieces = "Run,Piece,Block,Start,End\nA,1,1,6:00,7:00\nA,2,1,7:10,9:00\nA,2,1,9:45,13:00"
    assert cut(pieces, table()) == {"A": "1@6:00-7:00 1@7:10-13:00"}


def test_a_run_cut_is_matched_to_its_problem(table, cut, caplog):
    """Its day is the one that fits, a night duty finds its bus, and its own types of duty are set aside."""
    text = (
        "Run,Day Type,Run Type,Block,Start,End\nS,Sunday,X,1,8:00,9:30\nN,Weekday,Owl,3,0:30,1:10\n"
        "A,Weekday,AM,1,6:00,7:00"
    )
    assert cut(text, table()) == {"N": "3@24:30-25:10", "A": "1@6:00-7:00"}
    assert "not used: 'Sunday'" in caplog.text and "no type 'Owl', 'AM'" in caplog.text


def test_the_settings_name_its_columns(table, cut, tmp_path):
    """Those of a table, and those of a feed."""
    named = '[run_cut_columns]\nduty = "Tyovuoro"\nboard = "Auto"'
    text = "Tyovuoro,Auto,start,end\nA,{}"
    assert cut(text.format("1,6:00,7:00"), table(settings=named)) == {"A": "1@6:00-7:00"}
    loose = f'Other_Events = "Tank"\n{named}\n[travel]\ndefault_minutes = 0:20'
    assert cut(text.format("1,6:00,7:00"), table(settings=loose)) == {"A": "1@6:00-7:00"}
    assert cut(text.format("7,7:00,7:30"), read_feed(tmp_path, FEED, named)) == {"A": "7@6:55-7:30"}
    with pytest.raises(InputError, match="line 1: a table of duties needs the column duty"):
        cut(text.format("1,6:00,7:00"), table())


def test_run_events_are_fitted_to_a_feed(tmp_path, cut, caplog):
    """An operator's dead runs and changeovers differ from ours, and its export has other days and modes."""
    problem = read_feed(tmp_path, FEED)
    events = f"""{TODS}
sat,1,1,7,Operator,s1,A,09:00:00,B,09:30:00
wk,1,10,,Report Time,,yard,06:25:00,yard,06:25:00
wk,1,20,7,Pull-Out,d1,yard,06:35:00,A,06:52:00
wk,1,30,7,Operator,t1,A,07:00:00,B,07:30:00
wk,1,40,,Operator,t4,B,12:30:00,A,13:00:00
wk,2,10,,Operator,t2,B,07:40:00,A,08:10:00
wk,2,20,,Operator,t3,A,08:20:00,B,08:55:00
wk,2,30,,Break,,B,08:55:00,C,15:00:00
wk,2,40,,Operator,t5,C,15:00:00,A,15:40:00
wk,9,10,T1,Operator,tram1,A,08:00:00,B,09:00:00"""
    assert cut(events, problem) == {"1": "7@6:55-7:30 7@12:15-13:05", "2": "7@7:30-9:10 X1@14:36-15:45"}
    assert not api.check(problem, tmp_path / "runs.csv").schedule.uncovered
    assert "are passed over: 9" in caplog.text and "moved to a relief opportunity" in caplog.text


def test_a_move_between_two_duties_goes_to_one_that_can_work_it(table, cut):
    """The second duty would be ten minutes too long with it."""
    assert cut(by_trip(A="ab", B="cd"), table(180)) == {"A": "1@6:00-8:00", "B": "1@8:00-11:00"}
    found = cut(by_trip(A="ab", B="cd").replace("9:00,Fort Bay 2,Pier\nB,1,d,9:45,", ""), table(170))
    assert found == {"A": "1@6:00-8:10", "B": "1@8:10-11:00"}


def test_without_trips_an_end_moves_only_within_a_layover(table, cut):
    """Crews change as the bus arrives, and the run cut starts the second when it leaves."""
    problem = table(settings="[blocks]\ncrewed_layovers = true")
    problem = replace(problem, buses=replace(problem.buses, timetable=None))
    assert cut(by_trip(A="a", B="b"), problem) == {"A": "1@6:00-7:00", "B": "1@7:00-8:00"}
    assert cut(by_trip(A="a", B="b").replace("7:10", "7:11"), problem)["B"] == "1@7:11-8:00"


def test_a_changeover_that_the_problem_lacks_is_not_moved(tmp_path, cut, caplog):
    """It is a breach, with advice, until the settings make its stop a relief point."""
    events = f"{TODS}\nwk,1,1,7,Operator,t1,A,07:00:00,M,07:15:00\nwk,2,1,7,Operator,t1,M,07:15:00,B,07:30:00"
    problem = read_feed(tmp_path, FEED)
    assert cut(events, problem) == {"1": "7@6:55-7:15", "2": "7@7:15-7:30"}
    assert "no relief opportunity: at 'M'" in caplog.text
    listed = read_feed(
        tmp_path, FEED, '[reliefs]\nadd_points = true\n[[relief_point]]\nstops = ["M"]\nmid_trip = true'
    )
    for each, misfits in ((problem, 2), (listed, 0)):
        duties = api.check(each, tmp_path / "runs.csv").schedule.duties
        assert sum(b.rule == "relief opportunities" for duty in duties for b in duty.breaches) == misfits


@pytest.mark.parametrize("seed", range(12))
def test_our_own_run_events_are_read_back(tmp_path, seed):
    """Any cutting of awkward boards, from the folder or from a zip of it."""
    problem = read_feed(tmp_path, random_trips(seed))
    spells = [
        api.Spell(board.number, reliefs[0].departure, reliefs[-1].arrival)
        for board in problem.buses.boards
        for k in range(0, len(board.reliefs) - 1, 1 + seed % 3)
        for reliefs in [board.reliefs[k : k + 2 + seed % 3]]
    ]
    stated = Schedule(tuple(Duty("", (spell,)) for spell in spells))
    schedule = api.check(problem, stated).schedule
    (folder := tmp_path / "tods").mkdir()
    for name, content in tods_files(problem, schedule).items():
        (folder / name).write_bytes(content)
    source = shutil.make_archive(tmp_path / "export", "zip", folder) if seed % 2 else tmp_path
    again = api.check(problem, source).schedule
    assert [replace(duty, name="") for duty in again.duties] == [
        replace(duty, name="") for duty in schedule.duties
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("run,start,end\nA,6:00,7:00", "line 1: a table of duties needs the column board, or trip"),
        ("run,block,event,start,end\nA,1,trip,6:00,7:00\nA,,trip,7:10,8:00", "line 3: board is blank"),
        ("run,block,start,end\nA,1,7:00,6:00", "line 2: .*no later than it starts"),
        ("run,trip,start,end\nA,zz,6:00,7:00", "none of its duties drives a bus of this problem"),
        (
            "run_id,piece_id,start_type,start_trip_id,end_type,end_trip_id\n1,1,1,a,1,b",
            "first version of TODS",
        ),
    ],
)
def test_a_run_cut_that_cannot_be_used_says_why(table, cut, text, cause):
    """With its line, if it has one."""
    with pytest.raises(InputError, match=cause):
        cut(text, table())


def test_the_commands_take_a_run_cut(table, tmp_path, monkeypatch):
    """One export serves as the problem and as its present duties."""
    table()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs.csv").write_text(by_trip(A="ab", B="cde", C="fg"))
    checked = impacs("check runs.csv runs.csv --agreement a.toml")
    assert checked.status == 0 and "note: note:" not in checked.err
    solved = impacs("solve runs.csv --from runs.csv --lock C --agreement a.toml --time-limit 5 --out out")
    assert solved.status == 0 and "C" in {duty.name for duty in read_schedule("out").duties}
    assert not (tmp_path / "out" / "tods").exists()
    assert impacs("compare runs.csv runs.csv out --agreement a.toml").row("Duties") == ["3", "2"]
