"""TODS output, checked against the feed that it supplements."""

import random
from itertools import pairwise

import pytest

import impacs_client
from impacs.formats.load import read_problem
from impacs.model.schedule import Block, Duty, Period, Schedule, Spell
from impacs.timetable.reblocking import with_blocks
from impacs_services.rendering.documents import render
from tests.support.feeds import (
    CALENDAR,
    EXAMPLE,
    PUBLISHED,
    ROOT,
    STOPS,
    WEDNESDAY,
    noted,
    published,
    random_trips,
    read_feed,
)
from tests.support.tods_check import check_tods, rows
from tests.support.tods_files import tods_files

MID_TRIP = 'reliefs = { add_points = true, min_piece = 1 }\n[[relief_point]]\nstops = ["M"]\nmid_trip = true'
TRIPS = "t1 block=7 A@7:00 M@7:15 B@7:30\nt2 block=7 B@7:40 A@8:10\nt3 block=8 B@9:00 A@9:30"


def cut_at_random(problem, seed=0):
    """One-spell duties that cover the work once, legal or not."""
    rng, duties = random.Random(seed), []
    for board in problem.buses.boards:
        first, *between, last = board.reliefs
        for a, b in pairwise([first, *(relief for relief in between if rng.random() < 0.6), last]):
            spell = Spell(board.number, a.departure, b.arrival)
            duties.append(Duty("any", (spell,), sign_on=spell.start - 10, sign_off=spell.end + 5))
    return Schedule(tuple(duties))


def untyped(schedule):
    return Schedule(tuple(Duty("", duty.spells) for duty in schedule.duties))


def events(problem, *duties):
    """The run events as short lines."""
    columns = ("piece_id", "event_type", "start_location", "start_time", "end_location", "end_time")
    found = rows(tods_files(problem, Schedule(duties))["run_events.txt"])
    return [" ".join(event[column].removesuffix(":00") for column in columns).strip() for event in found]


def test_a_duty_from_sign_in_to_sign_out(tmp_path):
    """It takes over in mid-trip, has a break, and brings a second bus back to the garage."""
    problem = read_feed(tmp_path, TRIPS, MID_TRIP)
    spells = (Spell("7", 435, 490), Spell("8", 540, 575))
    duty = Duty("split", spells, "12", sign_on=415, sign_off=580, mealbreaks=(Period(490, 540),))
    assert events(problem, duty) == [
        "Sign-in garage 06:55 garage 06:55",
        "Travel garage 06:55 M 07:15",
        "12-1 Trip M 07:15 B 07:30",
        "12-1 Layover B 07:30 B 07:40",
        "12-1 Trip B 07:40 A 08:10",
        "Break A 08:10 B 09:00",
        "12-2 Trip B 09:00 A 09:30",
        "12-2 Pull-back A 09:30 garage 09:35",
        "Sign-out garage 09:35 garage 09:40",
    ]


def test_a_break_while_the_bus_stands_is_a_break(tmp_path):
    """Driving-time rules count on it, so a dispatcher must not see a mere layover."""
    problem = read_feed(tmp_path, TRIPS)
    duty = Duty(
        "any", (Spell("7", 415, 495),), "1", sign_on=405, sign_off=500, mealbreaks=(Period(450, 460),)
    )
    assert [line for line in events(problem, duty) if "Break" in line] == ["1-1 Break B 07:30 B 07:40"]


def test_run_ids_are_valid_gtfs_fields_and_unique(tmp_path):
    """Names that differ only in their spaces would be one run to a reader."""
    problem = read_feed(tmp_path, TRIPS)
    duties = [Duty("any", (Spell("7", 415, 495),), name, sign_off=500) for name in ("a\tb", " a b\n")]
    found = rows(tods_files(problem, Schedule(tuple(duties)))["run_events.txt"])
    assert {event["run_id"] for event in found} == {"a b", "a b.2"}


def test_a_crew_on_stand_by_does_not_work_the_trip(tmp_path):
    """Over-cover leaves each trip with one driver."""
    problem = read_feed(tmp_path, TRIPS)
    spare = Duty(
        "any", (Spell("7", 450, 495, stand_by=(Period(450, 495),)),), "spare", sign_on=425, sign_off=500
    )
    files = tods_files(problem, Schedule((*cut_at_random(problem).duties, spare)))
    assert check_tods(tmp_path / "feed", files, WEDNESDAY) == 3
    assert "spare-1 Stand-by B 07:40 A 08:10" in events(problem, spare)


@pytest.mark.parametrize("seed", range(40))
def test_awkward_trips_are_each_worked_once(tmp_path, seed):
    """That holds wherever the crews change, in mid-trip too."""
    trips = random_trips(seed)
    problem = read_feed(tmp_path, trips, MID_TRIP if seed % 2 else None)
    files = tods_files(problem, cut_at_random(problem, seed))
    assert check_tods(tmp_path / "feed", files, WEDNESDAY) == len(trips.splitlines())


@pytest.mark.parametrize("seed", range(12))
def test_parked_buses_and_crews_that_travel_leave_each_trip_at_its_time(tmp_path, seed):
    """Travel is in whole minutes and trips in seconds. Each bus has a block id, which no other has."""
    trips = random_trips(seed)
    problem = read_feed(tmp_path, trips, 'blocks.min_parking = 5\ntravel.crews = "car"')
    schedule = impacs_client.check(problem, untyped(cut_at_random(problem, seed))).schedule
    files = tods_files(problem, schedule)
    assert check_tods(tmp_path / "feed", files, WEDNESDAY) == len(trips.splitlines())
    blocks = {e["trip_id"]: e["block_id"] for e in rows(files["run_events.txt"])}
    assert all(blocks[trip.id] == trip.board for trip in problem.buses.timetable.trips)


def test_a_trip_of_no_length_that_opens_a_board_is_worked(tmp_path):
    """It arrives as the spell starts, like the last trip of a crew that is relieved."""
    problem = read_feed(
        tmp_path, "t1 block=7 A@7:00 B@7:30\nt2 block=7 B@9:00 M@9:00", "blocks.min_parking = 60"
    )
    assert check_tods(tmp_path / "feed", tods_files(problem, cut_at_random(problem)), WEDNESDAY) == 2


def test_the_trips_of_a_further_bus_get_its_block_id(tmp_path):
    """In the supplement and in trips.txt, so that no block is in two places at once."""
    problem = read_feed(tmp_path, "t1 block=7 A@7:00 B@7:30\nt2 block=7 A@7:10 B@7:40")
    files = render(problem, cut_at_random(problem), names=["trips.txt", "tods/trips_supplement.txt"])
    assert [row["block_id"] for row in rows(files["trips.txt"])] == ["7", "7/2"]
    assert [row["block_id"] for row in rows(files["tods/trips_supplement.txt"])] == ["7", "7", *["7/2"] * 3]


def test_a_bus_has_one_block_id_when_routes_are_chosen(tmp_path):
    """Its dead runs cannot join a block that has other trips, but their events are still that bus's."""
    problem = read_feed(
        tmp_path, "t1 block=7 A@7:00 B@7:30\nt2 block=7 route=q B@7:30 A@8:00", 'routes = ["1"]'
    )
    files = tods_files(problem, cut_at_random(problem))
    assert check_tods(tmp_path / "feed", files, WEDNESDAY, ["r"]) == 1
    assert {event["block_id"] for event in rows(files["run_events.txt"])} == {"", "7"}


def test_a_repeated_trip_keeps_its_block_id_on_new_blocks(tmp_path):
    """An event may not differ from trips.txt, which cannot tell the departures apart."""
    periods = "trip_id,start_time,end_time,headway_secs\nloop,6:00:00,7:00:00,1800"
    problem = read_feed(tmp_path, "loop block=7 A@0:00 M@0:10 A@0:20", frequencies=periods)
    made = with_blocks(problem, [Block("X1", "Garage", ("loop@6:00", "loop@6:30"))])
    assert check_tods(tmp_path / "feed", tods_files(made, cut_at_random(made)), WEDNESDAY) == 2


def test_a_trip_with_frequencies_is_worked_at_each_departure(tmp_path):
    """The events keep its id, and differ in their times."""
    periods = "trip_id,start_time,end_time,headway_secs\nloop,6:00:00,8:00:00,1200"
    problem = read_feed(tmp_path, "loop A@0:00 M@0:20 A@0:50", MID_TRIP, frequencies=periods)
    assert check_tods(tmp_path / "feed", tods_files(problem, cut_at_random(problem)), WEDNESDAY) == 6


def test_runs_get_a_service_of_their_own_if_none_fits(tmp_path):
    """A run must not be due on a day when one of its trips is not."""
    calendar = CALENDAR + "wk,1,1,1,0,0,0,0,20260101,20261231\nlate,0,0,1,1,1,0,0,20260101,20261231"
    problem = read_feed(tmp_path, TRIPS.replace("t2", "t2 service=late"), calendar=calendar)
    files = tods_files(problem, cut_at_random(problem))
    assert check_tods(tmp_path / "feed", files, WEDNESDAY) == 3
    assert [row["date"] for row in rows(files["calendar_dates_supplement.txt"])] == ["20260422"]


def test_additions_keep_clear_of_the_feed(tmp_path):
    """They take no id that it has, and no dead run overlaps a trip that its block works on another route."""
    trips = (
        "dead-20260422-1 block=X1 A@7:00 B@7:30\nt2 block=X1 route=dead-runs B@7:30 A@8:00\nt3 A@7:00 B@7:30"
    )
    routes = "route_id,agency_id,route_type\nr,op,3\ndead-runs,op,3"
    problem = read_feed(
        tmp_path, trips, 'routes = ["r"]', routes=routes, stops=STOPS + "garage,Old Garage,50,4"
    )
    files = tods_files(problem, cut_at_random(problem))
    assert check_tods(tmp_path / "feed", files, WEDNESDAY, ["r"]) == 2


def test_only_a_feed_has_these_documents(tmp_path):
    """They come with the rest, and can be asked for by name."""
    problem = read_feed(tmp_path, TRIPS)
    documents = render(problem, cut_at_random(problem), names=["settings.toml", "tods/run_events.txt"])
    assert documents["settings.toml"].decode() == problem.settings
    assert documents["tods/run_events.txt"].count(b",Trip,") == 3
    assert tods_files(read_problem(ROOT / "examples" / "four-buses"), Schedule(())) == {}


def test_the_example_from_feed_to_dispatch(tmp_path):
    """A solve gives a legal run cut whose TODS is sound, and the settings of the manual can be read."""
    problem = read_problem(EXAMPLE, date=WEDNESDAY)
    schedule = impacs_client.solve(problem, time_limit=3).schedule
    assert schedule.legal
    assert check_tods(EXAMPLE, tods_files(problem, schedule), WEDNESDAY) == 36
    settings = tmp_path / "settings.toml"
    settings.write_text(
        (ROOT / "docs" / "timetables.md").read_text("utf-8").split("```toml")[1].split("```")[0]
    )
    assert read_problem(EXAMPLE, settings=settings).buses.allowances.sign_on == (10, 22)


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name != "amazon"])
def test_published_feeds(name):
    """The counts are the known ones, and every usable trip is worked exactly once."""
    (path, date), (_, trips, blocks, unusable) = published(name), PUBLISHED[name]
    problem = read_problem(path, date=date)
    assert noted(problem, f"has {trips:,} trips in {blocks} blocks")
    assert noted(problem, f"{unusable} trips that cannot be used") == bool(unusable)
    assert len(problem.buses.points) <= 60 and not noted(problem, "No crew can work")
    assert check_tods(path, tods_files(problem, cut_at_random(problem)), date) == trips - unusable


def test_two_garages_of_one_feed_can_be_loaded_together(tmp_path):
    """No run, block or added row of one has an id of the other's, and together they work the whole feed."""
    trips = "t1 A@7:00 B@7:30\nt2 B@7:40 A@8:10\nt3 route=q A@7:10 C@7:50\nt4 route=q C@8:00 A@8:40"
    exports = []
    for route in "12":
        problem = read_feed(tmp_path, trips, f'routes = ["{route}"]')
        exports.append(tods_files(problem, cut_at_random(problem)))
    for column in ("run_id", "block_id", "piece_id"):
        first, second = ({row[column] for row in rows(files["run_events.txt"])} - {""} for files in exports)
        assert first and second and not first & second
    together = {name: text + exports[1][name].partition(b"\n")[2] for name, text in exports[0].items()}
    assert check_tods(tmp_path / "feed", together, WEDNESDAY) == 4


def test_a_run_that_starts_before_midnight_keeps_its_events_and_is_named(tmp_path):
    """Only the times that TODS cannot hold are moved."""
    problem = read_feed(tmp_path, "t1 block=7 A@0:02 B@0:32\nt2 block=7 B@0:40 A@1:10")
    duty = Duty("any", (Spell("7", -3, 75),), "1", sign_on=-13, sign_off=80)
    assert events(problem, duty)[:3] == [
        "Sign-in garage 00:00 garage 00:00",
        "1-1 Pull-out garage 00:00 A 00:02",
        "1-1 Trip A 00:02 B 00:32",
    ]
    assert check_tods(tmp_path / "feed", tods_files(problem, Schedule((duty,))), WEDNESDAY) == 2
    summary = render(problem, Schedule((duty,)), names=["summary.txt"])["summary.txt"].decode()
    assert "Duty 1: signs on at 23:47b; TODS has no time before" in summary
