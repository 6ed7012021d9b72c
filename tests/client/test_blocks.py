"""Blocks as a result: from a solve, in the documents, and in the commands that take a schedule."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import impacs_client as api
from tests.support.command import EXAMPLES, impacs
from tests.support.feeds import CALENDAR, WEDNESDAY, write_feed
from tests.support.tods_check import check_tods, rows

TRIPS = "t1 A@7:00 C@7:40\nt2 A@8:00 C@8:50\nt3 C@7:00 A@7:40\nt4 C@8:00 A@8:50\nsun A@9:00 C@9:40"
TRIPS_TXT = """route_id,service_id,trip_id,block_id,trip_headsign
r,wk,t1,7,"Cedar, by the mill"
r,wk,t2,7,Cedar
r,wk,t3,8,Ash
r,wk,t4,8,Ash
r,su,sun,X1,Cedar
"""
FEED = "feed --date 2026-04-22"
CHAINED = Path(__file__).parents[1] / "impacs/formats/stored/0.1.0/chained"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A feed whose two buses do better to exchange their second trips, and its results in `out`."""
    folder = tmp_path_factory.mktemp("blocks")
    calendar = CALENDAR + "wk,1,1,1,1,1,0,0,20260101,20261231\nsu,0,0,0,0,0,0,1,20260101,20261231\n"
    write_feed(folder / "feed", TRIPS, calendar=calendar)
    (folder / "feed/trips.txt").write_text(TRIPS_TXT)
    ran = impacs(f"solve {folder}/{FEED} --blocks cheapest --out {folder}/out")
    assert ran.status == 0 and "The blocks take 2 buses" in ran.out
    return folder


@pytest.fixture
def here(solved, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(solved, tmp_path / "copy"))


def chains(schedule):
    return sorted(block.trips for block in schedule.blocking.blocks)


def test_the_notes_and_the_settings_describe_the_new_blocks(tmp_path):
    """On its own block the bus needs a dead run between its trips. On the new ones, none does."""
    trips = "t1 A@7:00 C@7:40 block=7\nt2 A@8:20 C@8:50 block=7\n"
    trips += "t3 C@7:00 A@7:40 block=8\nt4 C@8:20 A@8:50 block=8"
    feed, note = write_feed(tmp_path / "feed", trips), "dead runs where"
    assert note in impacs(f"estimate {feed}").err
    assert note not in impacs(f"estimate {feed} --blocks cheapest --threads 1").err
    for flags in ("--blocks cheapest", f"--from {tmp_path}/out"):
        ran = impacs(f"solve {feed} {flags} --out {tmp_path}/out")
        assert note not in ran.err + (tmp_path / "out/settings.toml").read_text()
        assert "Crews can change" in ran.err and "is kept as" not in ran.err


def test_the_schedule_states_its_blocks_and_their_cost(solved):
    """The garage is beside Ash or Cedar: two runs of 5 minutes, and two of 24."""
    schedule = api.load_schedule(solved / "out")
    blocking = schedule.blocking
    assert (chains(schedule), blocking.method) == ([("t1", "t4"), ("t3", "t2")], "cheapest")
    assert (blocking.buses, blocking.dead_minutes, blocking.cost) == (2, 58, 829)
    assert blocking.total == schedule.objective + 829
    assert blocking.lower_bound == pytest.approx(blocking.estimate)


def test_the_documents_have_the_blocks(solved, tmp_path):
    """X1 is taken by another day's trip, which keeps it."""
    out, ours = (
        solved / "out",
        {t: b.number for b in api.load_schedule(solved / "out").blocking.blocks for t in b.trips},
    )
    assert set(ours.values()) == {"X2", "X3"}
    wanted = [row | {"block_id": ours.get(row["trip_id"], "X1")} for row in rows(TRIPS_TXT.encode())]
    assert rows((out / "trips.txt").read_bytes()) == wanted
    tods = {path.name: path.read_bytes() for path in (out / "tods").iterdir()}
    shutil.copy(out / "trips.txt", feed := shutil.copytree(solved / "feed", tmp_path / "feed"))
    assert check_tods(feed, tods, WEDNESDAY) == 4
    assert {e["trip_id"]: e["block_id"] for e in rows(tods["run_events.txt"]) if e["trip_id"] in ours} == ours
    sheet = list(openpyxl.load_workbook(out / "duties.xlsx")["Blocks"].values)
    assert {row[3]: row[0] for row in sheet if row[2] == "trip"} == ours and len(sheet) == 9
    report = (out / "report.html").read_text()
    assert '<th scope="row">X3</th>' in report and "0:58 of dead running" in report


@pytest.mark.usefixtures("here")
def test_the_new_trips_file_gives_the_same_boards():
    blocked = api.for_schedule(api.load("feed", date=WEDNESDAY), "out")
    shutil.copy("out/trips.txt", "feed")
    assert api.load("feed", settings="out/settings.toml").buses.boards == blocked.buses.boards


@pytest.mark.usefixtures("here")
def test_the_commands_work_on_it_given_the_original_feed():
    """Even its tables of duties, which have the blocks of the schedule.json beside them."""
    stored = api.load_schedule("out")
    for name in ("", "/duties.csv", "/duties.xlsx", "/tods/run_events.txt"):
        assert impacs(f"check {FEED} out{name}").status == 0
    assert impacs(f"render {FEED} out --out again").status == 0
    for name in ("schedule.json", "trips.txt", "tods/run_events.txt"):
        assert Path("again", name).read_bytes() == Path("out", name).read_bytes()
    assert impacs(f"solve {FEED} --out kept").status == 0 and not Path("kept/trips.txt").exists()
    assert impacs(f"compare {FEED} kept out").row("Dead running") == ["1:38", "0:58"]
    assert impacs(f"solve {FEED} --from out --lock 1 --out again").status == 0
    assert api.load_schedule("again").blocking.blocks == stored.blocking.blocks
    assert impacs(f"edit drop {FEED} out 1").status == 0
    edited = api.load_schedule("out")
    assert edited.blocking == replace(stored.blocking, total=edited.objective + 829)
    assert not api.check("feed", edited).misstated


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"t4"', '"t3"', "no block works 1 trip ('t4')"),
        ('"dead_minutes": 58', '"dead_minutes": 8', "but is 58"),
    ],
)
def test_check_judges_the_blocks(old, new, words):
    path = Path("out/schedule.json")
    path.write_text(path.read_text().replace(old, new))
    ran = impacs(f"check {FEED} out")
    assert ran.status == 1 and words in ran.out


@pytest.mark.usefixtures("here")
def test_no_trips_file_is_lost_or_left_to_mislead():
    assert impacs(f"render {FEED} out --out feed").status == 0
    assert Path("feed/trips.txt").read_text() == TRIPS_TXT
    assert Path("feed/trips.new.txt").read_bytes() == Path("out/trips.txt").read_bytes()
    assert impacs(f"solve {FEED} --out out").status == 0
    assert Path("out/trips.old.txt").exists() and not Path("out/trips.txt").exists()


@pytest.mark.usefixtures("here")
def test_a_saved_lp_is_resumed_on_its_blocks():
    assert impacs(f"solve {FEED} --blocks cheapest --start-mode 1 --out lp").row("Dead running") == ["0:58"]
    assert impacs(f"solve {FEED} --start-mode 2 --out lp").status == 0
    assert chains(api.load_schedule("lp")) == chains(api.load_schedule("out"))


class Watcher:
    def __init__(self, stop_in=""):
        self.phases, self.best, self.stop_in = [], [], stop_in

    def report(self, progress, best):
        self.phases.append(progress.phase)
        self.best += [best] if best else []

    def cancelled(self):
        return self.stop_in in self.phases


def test_blocking_shows_and_can_be_stopped(solved):
    """Every schedule on the way has its blocks. A search that goes on from one does no more blocking."""
    problem, watcher = api.load(solved / "feed"), Watcher()
    found = api.solve(problem, blocks="cheapest", monitor=watcher).schedule
    assert watcher.phases[0] == "blocking" and {each.blocking.blocks for each in watcher.best} == {
        found.blocking.blocks
    }
    start, watcher = api.Start(reached=found.duties, blocking=found.blocking), Watcher()
    assert (
        api.solve(problem, blocks="cheapest", start=start, monitor=watcher).schedule.blocking
        == found.blocking
    )
    assert "blocking" not in watcher.phases
    with pytest.raises(api.InfeasibleError, match="stopped"):
        api.solve(problem, blocks="cheapest", monitor=Watcher("blocking"))


def test_only_trips_can_be_blocked():
    ran = impacs(f"solve {EXAMPLES}/four-buses --blocks cheapest")
    assert ran.status == 2 and "running boards alone" in ran.err
    with pytest.raises(api.InputError, match="one of keep, cheapest, together"):
        api.solve(EXAMPLES / "gtfs", blocks="best")


def test_a_schedule_that_was_stored_without_its_blocks_has_those_of_its_release(tmp_path):
    """The fewest buses, which are not those that are made now. It is checked, rendered and gone on from."""
    problem, stored = api.load(CHAINED / "feed", date=WEDNESDAY), api.load_schedule(CHAINED)
    assert "blocking" not in json.loads((CHAINED / "schedule.json").read_text())
    assert api.for_schedule(problem, stored).buses.boards != problem.buses.boards
    table = shutil.copy(CHAINED / "duties.csv", tmp_path)
    locked = tuple(replace(duty, locked=True) for duty in stored.duties)
    for schedule in (stored, table, api.solve(problem, start=api.Start(locked))):
        verdict = api.check(problem, schedule)
        assert verdict.passed and verdict.schedule.objective == 1360
        moved = rows(api.render(problem, verdict.schedule, names=["trips.txt"])["trips.txt"])
        assert [row["trip_id"] for row in moved if row["block_id"] == "X1"] == ["t1", "t2", "t5", "t7"]


def test_bare_duties_are_checked_on_the_blocks_of_their_solve():
    """A program that was written before schedules had blocks may keep only the duties."""
    problem = api.load(CHAINED / "feed", date=WEDNESDAY)
    assert api.check(problem, api.Schedule(api.solve(problem).schedule.duties)).passed
