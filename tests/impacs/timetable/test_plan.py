"""What every timetable shares: layovers, midnight, the choice of work, and limits."""

from itertools import pairwise

import pytest

from impacs.errors import InputError
from impacs.formats.gtfs import contents
from impacs.model.bus_schedule import Layover
from tests.support.feeds import boards, buses, noted, random_trips, read_feed

ROUND_TRIP = "t1 block=7 A@7:00 B@7:30\nt2 block=7 B@7:40 A@8:10"


def test_layovers_are_the_whole_minutes_between_journeys(tmp_path):
    """They lie after any dead run, and at termini that are no relief points too."""
    trips = "t1 block=7 A@7:00 B@7:30:10\nt2 block=7 B@7:40:50 A@8:10\n"
    trips += "t3 block=7 B@8:40 C@9:00\nt4 block=7 C@9:00 A@9:30"
    (board,) = read_feed(tmp_path, trips, "relief_point = []").buses.boards
    assert board.layovers == (Layover(451, 460, "Birch"), Layover(505, 520, "Birch"))


@pytest.mark.parametrize("seed", range(12))
def test_each_minute_of_a_piece_is_on_the_road_or_a_layover(tmp_path, seed):
    """That holds with or without dead runs, and whether or not a bus at a relief point needs a crew."""
    switches = f"add_dead_runs = {seed % 2 == 0}\ncrewed_layovers = {seed % 3 != 0}".lower()
    problem = read_feed(tmp_path, random_trips(seed), f"[blocks]\n{switches}")
    for board in problem.buses.boards:
        trips = [trip.calls for trip in problem.buses.timetable.trips if trip.board == board.number]
        crewed = {m for a, b in pairwise(board.reliefs) for m in range(a.departure, b.arrival)}
        moving = {m for m in crewed for t in trips if t[0].departure < 60 * m + 60 and 60 * m < t[-1].arrival}
        standing = {m for each in board.layovers for m in range(each.start, each.end)}
        assert standing == crewed - moving or len(crewed) == 1
    assert read_feed(tmp_path, random_trips(seed), problem.settings).buses == problem.buses


def test_a_bus_may_stand_without_a_crew_and_start_away_from_the_garage(tmp_path):
    settings = "blocks = { add_dead_runs = false, crewed_layovers = false }"
    problem = read_feed(tmp_path, ROUND_TRIP, settings)
    assert boards(problem) == ["7: 7:00 Ash, 7:30 Birch, 8:10 Ash"]
    assert problem.buses.boards[0].reliefs[1].departure == 460 and not problem.buses.boards[0].layovers


def test_allowances_can_be_given_for_a_point_or_a_way(tmp_path):
    settings = """
        allowances.paid_mealbreak = 2
        relief_point = [{ stops = ["B"], code = "Z", sign_on = 33 }]
        between = [{ from = "Garage", to = "Birch", min_joinup = 44, one_way = true }]"""
    made = read_feed(tmp_path, ROUND_TRIP, settings).buses
    assert made.points[1].code == "Z" and made.allowances.sign_on == (10, 33)
    assert (made.allowances.min_joinup, made.allowances.paid_mealbreak) == (
        ((5, 44), (20, 5)),
        ((2, 17), (17, 2)),
    )


@pytest.mark.parametrize(
    ("times", "moved"),
    [
        ("22:30-23:35 23:45-0:10 0:20-0:45", True),
        ("6:00-9:00 21:00-23:50 0:05-1:00 1:10-2:00", True),
        ("5:30-7:30 21:00-23:50 0:05-1:00", True),
        ("0:20-0:45 18:00-20:00", False),  # the evening ends too early
        ("0:20-0:45 22:00-23:00 24:05-24:15", False),  # the block counts past 24:00
        ("0:20-0:45 23:00-24:30", False),  # the bus would not be back
        ("0:20-11:00 16:00-23:50", False),  # the morning is no part of the night
        ("0:20-6:00 7:00-23:50", False),  # the bus works all round the clock
    ],
)
def test_a_block_whose_clock_wraps_at_midnight(tmp_path, times, moved):
    """Trips of the small hours end the day only if they carry on from the evening."""
    trips = "\n".join(f"t{n} block=7 A@{span.replace('-', ' A@')}" for n, span in enumerate(times.split()))
    problem = read_feed(tmp_path, trips)
    assert (problem.buses.boards[0].reliefs[0].departure > 300) == noted(problem, "clock wraps") == moved


def test_agencies_can_be_chosen(tmp_path):
    """An id or a name will do, and the title follows."""
    tables = {
        "agency": "agency_id,agency_name\nmill,Mill Buses\nheron,Heron Coaches",
        "routes": "route_id,agency_id,route_short_name,route_type\nr,mill,1,3\nq,heron,1,3",
    }
    trips = f"{ROUND_TRIP}\nu block=8 route=q A@9:00 B@9:30"
    both = read_feed(tmp_path, trips, **tables)
    assert both.buses.name == "Mill Buses and Heron Coaches 2026-04-22" and noted(both, "agencies = ")
    for settings in ('agencies = ["heron"]', 'agencies = ["HERON COACHES"]\nroutes = ["1"]'):
        one = read_feed(tmp_path, trips, settings, **tables)
        assert (buses(one), one.buses.name) == ({"8": ["u"]}, "Heron Coaches 2026-04-22")
        assert read_feed(tmp_path, trips, one.settings, **tables).buses == one.buses
    with pytest.raises(InputError, match=r"line 1: .*no agency 'herron'; did you mean 'heron'"):
        read_feed(tmp_path, trips, 'agencies = ["herron"]', **tables)


@pytest.mark.parametrize("routes", ["r,0", "r,0\nq,3"])
def test_a_timetable_of_trams_says_how_to_schedule_them(tmp_path, routes):
    with pytest.raises(InputError, match=r"route type 0 \(r\).*`routes`"):
        read_feed(tmp_path, ROUND_TRIP, routes=f"route_id,route_type\n{routes}")


def test_each_departure_of_an_unusable_trip_counts(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\nf,9:00:00,14:00:00,900"
    with pytest.raises(InputError, match="20 of the 22 trips"):
        read_feed(tmp_path, f"{ROUND_TRIP}\nf", frequencies=periods)
    problem = read_feed(tmp_path, f"{ROUND_TRIP}\nf", "allow_incomplete = true", frequencies=periods)
    assert noted(problem, "Left out 20 trips", "20 with no stop times", "leaves 2")


def test_rules_among_the_files_are_pointed_out(tmp_path):
    (tmp_path / "feed").mkdir()
    for name in ("Travel.toml", "agreement.toml"):
        (tmp_path / "feed" / name).write_text("")
    problem = read_feed(tmp_path, ROUND_TRIP)
    assert noted(problem, "Travel.toml is not used", "--settings") and noted(problem, "agreement.toml is not")
    assert not noted(read_feed(tmp_path, ROUND_TRIP, agreement="gb-domestic"), "agreement.toml")


def test_the_advice_for_a_bus_that_stands_all_day(tmp_path):
    """Another relief point would not help, but either setting does."""
    trips = "t1 block=7 A@7:00 C@8:00\nt2 block=7 C@15:00 A@16:00"
    problem = read_feed(tmp_path, trips, "blocks.long_gap = 600", agreement="gb-domestic")
    assert noted(problem, "8:00 to 15:00", "long_gap", "min_parking") and not noted(problem, "add a relief")
    parked = "blocks = { long_gap = 600, crewed_layovers = false }"
    assert not noted(read_feed(tmp_path, trips, parked, agreement="gb-domestic"), "No crew")


def test_too_many_blocks_are_refused_before_their_times_are_read(tmp_path, monkeypatch):
    monkeypatch.delattr(contents, "read_stop_times")
    with pytest.raises(InputError, match="10,001 running boards, and the limit is 10,000"):
        read_feed(tmp_path, "\n".join(f"t{n} block={n}" for n in range(10_001)))
