"""From the trips of a feed to running boards and relief points."""

import random
from itertools import pairwise

import pytest

from impacs.errors import InputError
from impacs.formats.load import read_problem
from impacs.model.clock import hours_and_minutes as hm
from tests.support.feeds import CALENDAR, boards, buses, noted, published, random_trips, read_feed

ROUND_TRIP = "t1 block=7 A@7:00 B@7:30\nt2 block=7 B@7:40 A@8:10"


def test_a_block_becomes_a_board_from_garage_to_garage(tmp_path):
    """The bus always has a crew, and the allowances come from the travel times."""
    problem = read_feed(tmp_path, ROUND_TRIP)
    assert boards(problem) == ["7: 6:55 Garage, 7:30 Birch, 8:15 Garage"]
    assert all(each.arrival == each.departure for each in problem.buses.boards[0].reliefs)
    allowances = problem.buses.allowances
    assert (allowances.sign_on, allowances.sign_off) == ((10, 10, 25), (5, 5, 20))
    assert (allowances.min_mealbreak[2], allowances.min_joinup[2]) == ((45, 45, 30), (20, 20, 5))
    assert problem.agreement.name == "north-america"
    assert noted(problem, "north-america") and noted(problem, "garage", "beside Ash")


def test_a_long_gap_sends_the_bus_to_the_garage(tmp_path):
    """It then has two boards, unless there is no time to get there and back."""
    trips = ROUND_TRIP + "\nt3 block=7 A@15:00 FAR@17:00\nt4 block=7 FAR@18:30 A@20:30"
    problem = read_feed(tmp_path, trips)
    assert boards(problem)[1] == "7: 14:55 Garage, 17:00 Faraway, 18:30 Faraway, 20:35 Garage"
    assert noted(problem, "crew stays", "bus 7 at 17:00")


def test_neighbouring_stops_are_one_relief_point(tmp_path):
    """So are the stops of one station, and no dead run is made between them."""
    stops = "stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,Ash,50,4,\nA2,Bay,50.001,4,\n"
    stops += "S,Hub,50.05,4,\nB,Ash,50.05,4,S\nB2,West,50.055,4,S\n"
    trips = "t1 block=7 A@7:00 B@7:30\nt2 block=7 B2@7:30 A2@8:00\nt3 block=7 A@8:00 B@8:30"
    problem = read_feed(tmp_path, trips, stops=stops)
    assert [point.name for point in problem.buses.points] == ["Garage", "Ash", "Ash (B)"]
    assert not any(trip.dead_run == "deadhead" for trip in problem.buses.timetable.trips)


def test_the_next_trip_may_start_elsewhere(tmp_path):
    """A dead run joins them, and is shortened if the feed leaves too little time."""
    trips = "t1 block=7 A@7:00 B@7:30\nt2 block=7 C@7:50 B@8:20\nt3 block=7 A@8:25 B@9:00"
    problem = read_feed(tmp_path, trips)
    dead = [trip.calls for trip in problem.buses.timetable.trips if trip.dead_run == "deadhead"]
    assert [(a.stop, b.stop, hm(b.arrival / 60)) for a, b in dead] == [("B", "C", "7:45"), ("B", "A", "8:25")]
    assert noted(problem, "shortened", "bus 7 at 8:20")


def test_one_block_id_on_several_services(tmp_path):
    """It is one bus if the trips fit together, and a bus for each service if they overlap."""
    calendar = CALENDAR + "wk,1,1,1,1,1,0,0,20260101,20261231\nwed,0,0,1,0,0,0,0,20260101,20261231"
    trips = f"""{ROUND_TRIP}
        t3 block=7 service=wed A@8:20 B@8:50
        a1 block=8 A@7:00 B@7:30
        b1 block=8 service=wed A@7:05 B@7:35
        a2 block=8 B@7:40 A@8:10
        b2 block=8 service=wed B@7:45 A@8:15"""
    problem = read_feed(tmp_path, trips, calendar=calendar)
    assert buses(problem) == {"7": ["t1", "t2", "t3"], "8": ["a1", "a2"], "8/2": ["b1", "b2"]}
    assert noted(problem, "several services", "7") and noted(problem, "overlap", "8/2")


def test_calendar_dates_add_and_remove_service(tmp_path):
    """They work alone too, and a day without service is an error that offers a better one."""
    header = "service_id,date,exception_type\n"
    assert buses(
        read_feed(tmp_path / "a", ROUND_TRIP, calendar=None, calendar_dates=header + "wk,20260422,1")
    )
    with pytest.raises(InputError, match=r"Wednesday 2026-04-22; .* 2026-01-01 to 2026-12-31, .* 2026-01-01"):
        read_feed(tmp_path / "b", ROUND_TRIP, calendar_dates=header + "wk,20260422,2")
    both = read_feed(tmp_path / "c", ROUND_TRIP, calendar_dates=header + "wk,20260422,2\nwk,20260422,1")
    assert noted(both, "both adds and removes wk")


def test_with_no_date_a_typical_weekday_is_taken(tmp_path):
    """A few busier days do not count, nor do Saturdays or trains; a feed that never ends is no trouble."""
    calendar = CALENDAR + "wk,1,1,1,1,1,0,0,20260101,99991231\nterm,0,0,0,1,0,0,0,20260601,20260630\n"
    calendar += "sat,0,0,0,0,0,1,0,20260101,20261231\nmon,1,0,0,0,0,0,0,20260101,20261231"
    trips = ROUND_TRIP + "\nt3 service=term A@9:00 B@9:30"
    for n in range(5):
        trips += f"\ns{n} service=sat A@9:00 B@9:30\nm{n} service=mon route=q A@9:00 B@9:30"
    routes = "route_id,route_type\nr,3\nq,2"
    problem = read_feed(tmp_path, trips, date=None, calendar=calendar, routes=routes)
    assert noted(problem, "Thursday 2026-01-01", "most common set of trips")


def test_times_past_midnight(tmp_path):
    """They may pass 24:00, or wrap within a trip; a bus may leave before 0:00."""
    trips = "t1 block=7 A@23:40 B@0:10\nt2 block=7 B@24:20 A@25:00\nt3 block=8 A@0:02 A@0:50"
    problem = read_feed(tmp_path, trips)
    assert boards(problem) == ["7: 23:35 Garage, 24:10 Birch, 25:05 Garage", "8: 23:57b Garage, 0:55 Garage"]


def test_route_types(tmp_path):
    """Buses, coaches and trolleybuses are scheduled; the rest are counted out, unless asked for."""
    kinds = [3, 11, 200, 704, 800, 0, 109, 1501]
    routes = "route_id,route_type\n" + "\n".join(f"r{kind},{kind}" for kind in kinds)
    trips = "\n".join(f"t{kind} block={kind} route=r{kind} A@7:00 B@7:30" for kind in kinds)
    problem = read_feed(tmp_path, trips, routes=routes)
    assert list(buses(problem)) == ["3", "11", "200", "704", "800"]
    assert all(noted(problem, "Left out 1 trip", f"route type {kind} ") for kind in kinds[5:])
    assert list(buses(read_feed(tmp_path, trips, 'routes = ["r0"]', routes=routes))) == ["0"]


def test_no_unusable_trip_is_dropped_in_silence(tmp_path):
    """Each is counted in the notes, and named with its line in the settings."""
    good = "\n".join(f"g{n} block={n} A@7:00 M@ B@7:30" for n in range(5))
    bad = "none block=9\nblank A@7:00 B@\nlost A@7:00 Z@7:30\nback A@8:00 B@7:30\nodd service=x A@7:00 B@7:30"
    problem = read_feed(tmp_path, f"{good}\n{bad}")
    assert len(buses(problem)) == 5
    assert noted(problem, "Left out 4 trips") and noted(problem, "Left out 1 trip", "neither calendar")
    assert "trips.txt, line 7: trip 'none' has no stop times" in problem.settings
    for line, trip in [(18, "blank"), (20, "lost"), (22, "back")]:
        assert f"stop_times.txt, line {line}: trip '{trip}'" in problem.settings


def test_a_feed_that_is_mostly_unusable_is_refused(tmp_path):
    """The error tells how to schedule the rest."""
    trips = "t1 A@7:00 B@7:30\nt2 A@7:00 B@\nt3 A@ B@8:00"
    with pytest.raises(InputError, match=r"(?s)2 of the 3 trips.*line 5.*allow_incomplete = true"):
        read_feed(tmp_path, trips)
    assert buses(read_feed(tmp_path, trips, "allow_incomplete = true")) == {"X1": ["t1"]}


def test_a_trip_with_one_stop_time_is_kept_and_noted(tmp_path):
    """A bus must be there, but the rest of the trip may be missing."""
    problem = read_feed(tmp_path, f"{ROUND_TRIP}\nstub block=8 A@9:00")
    assert list(buses(problem)) == ["7", "8"] and noted(problem, "one stop time", "stub")


@pytest.mark.parametrize("word", ["drop_off", "dropoff"])
def test_on_demand_trips_are_counted_out(tmp_path, word):
    """They are no fault of the feed, however many. A zone on the way does not cost a trip its place."""
    header = "trip_id,arrival_time,departure_time,stop_id,location_id,stop_sequence,"
    header += f"start_pickup_{word}_window,end_pickup_{word}_window\n"
    zones = "".join(f"{trip},,,,zone,{n},8:00:00,17:00:00\n" for trip in ("d1", "d2") for n in (1, 2))
    fixed = "t,7:00:00,7:00:00,A,,1,,\nt,,,,zone,2,7:00:00,7:30:00\nt,7:30:00,7:30:00,B,,3,,\n"
    problem = read_feed(tmp_path, "t block=7\nd1\nd2", stop_times=header + zones + fixed)
    assert buses(problem) == {"7": ["t"]} and noted(problem, "Left out 2 trips", "on-demand")
    with pytest.raises(InputError, match=r"every bus trip .* runs on demand"):
        read_feed(tmp_path, "d1\nd2", stop_times=header + zones)


def test_stop_times_of_no_trip_are_noted(tmp_path):
    """A mistyped trip id would cut its trip short."""
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    times += "T,7:00:00,,A,1\nt,7:10:00,,M,2\nt,7:30:00,,B,3"
    assert noted(read_feed(tmp_path, "t", stop_times=times), "stop_times.txt", "not in trips.txt: T")


def test_doubtful_frequencies_are_noted(tmp_path):
    """Periods may meet but not overlap, and must be for a trip of the feed."""
    periods = "trip_id,start_time,end_time,headway_secs\nt,6:00:00,7:00:00,1800\n"
    met = read_feed(tmp_path, "t A@0:00 A@0:10", frequencies=periods + "t,7:00:00,8:00:00,1800")
    assert noted(met, "into 4 trips") and not noted(met, "overlap")
    doubtful = periods + "t,6:45:00,7:00:00,1800\nT,9:00:00,9:30:00,600"
    problem = read_feed(tmp_path, "t A@0:00 A@0:10", frequencies=doubtful)
    assert noted(problem, "overlap for t") and noted(problem, "not in trips.txt: T")


def test_frequencies_are_expanded(tmp_path):
    """The end of a period is not a departure. An hour's round trip every 20 minutes takes three buses."""
    periods = "trip_id,start_time,end_time,headway_secs\nout,6:00:00,8:00:00,1200\nin,6:30:00,8:30:00,1200"
    problem = read_feed(tmp_path, "out A@0:00 B@0:25\nin B@12:00 A@12:25", frequencies=periods)
    assert list(buses(problem).values()) == [["out", "in", "out", "in"]] * 3
    assert noted(problem, "2 trips into 12 trips") and problem.buses.blocking.buses == 3


def _fewest_buses(trips, ends=()):
    """Tries every bus for every trip."""
    if not trips:
        return len(ends)
    (start, end, origin, destination), *rest = trips
    options = [
        (*ends[:i], *ends[i + 1 :])
        for i, (free, place) in enumerate(ends)
        if free + _dead_minutes(place, origin) <= start
    ]
    return min(_fewest_buses(rest, (*others, (end, destination))) for others in [*options, ends])


def _dead_minutes(a, b):
    return (0, 15, 24)[abs(ord(a) - ord(b))]


@pytest.mark.parametrize("seed", range(25))
def test_trips_without_blocks_take_the_fewest_buses(tmp_path, seed):
    """The count matches a full search, and every bus can make its next trip."""
    rng = random.Random(seed)
    starts = sorted(rng.randrange(420, 560, 5) for _ in range(8))
    trips = [(start, start + rng.randrange(5, 40, 5), *rng.choices("ABC", k=2)) for start in starts]
    text = "\n".join(f"{n} {a}@{hm(start)} {b}@{hm(end)}" for n, (start, end, a, b) in enumerate(trips))
    chains = [[int(id) for id in bus] for bus in buses(read_feed(tmp_path, text)).values()]
    assert len(chains) == _fewest_buses(trips)
    assert sorted(n for bus in chains for n in bus) == list(range(8))
    for a, b in ((trips[i], trips[j]) for bus in chains for i, j in pairwise(bus)):
        assert a[1] + _dead_minutes(a[3], b[2]) <= b[0]


def test_quiet_termini_are_added_only_where_needed(tmp_path):
    """Beyond the busiest, a terminus is a relief point only if a bus would run too long without it."""
    trips = f"{ROUND_TRIP}\nt3 block=8 A@7:00 C@9:00\nt4 block=8 C@9:00 A@11:00"
    problem = read_feed(tmp_path, trips, "[reliefs]\nbusiest_termini = 1")
    assert [point.name for point in problem.buses.points] == ["Garage", "Ash", "Cedar"]


def test_a_trip_too_long_for_one_crew(tmp_path):
    """It gets a relief in mid-trip if it calls anywhere, and a plain warning if not."""
    problem = read_feed(tmp_path, "t1 block=7 A@6:00 M@6:30 B@12:00 A@18:00\nt2 block=8 A@6:00 A@18:00")
    assert "12:00 Birch" in boards(problem)[0] and "Mill" not in boards(problem)[0]
    assert noted(problem, "mid-trip at Birch") and noted(problem, "No crew can work bus 8 from 6:00 to 18:00")


@pytest.mark.parametrize("seed", range(20))
def test_awkward_trips_give_sound_boards(tmp_path, seed):
    """Every trip is on one bus, pieces have length, and the boards of a bus follow one another."""
    trips = random_trips(seed)
    problem = read_feed(tmp_path, trips, "[reliefs]\nmin_piece = 1")
    worked = [id for bus in buses(problem).values() for id in bus]
    assert sorted(worked) == sorted(line.split()[0] for line in trips.splitlines())
    for number in buses(problem):
        times = [r.arrival for board in problem.buses.boards if board.number == number for r in board.reliefs]
        assert all(a < b for a, b in pairwise(times))


def test_amazon_is_explained():
    """Most of its trips have a blank first or last time."""
    path, date = published("amazon")
    with pytest.raises(
        InputError, match=r"(?s)369 of the 442 trips.*blank first or last.*stop_times.txt, line"
    ):
        read_problem(path, date=date)


def test_times_out_of_order_are_noted(tmp_path):
    """Rows in any order are no fault. Two trips under one id are not taken for one long trip."""
    times = """trip_id,arrival_time,departure_time,stop_id,stop_sequence
a,7:30:00,7:30:00,B,10\na,,,M,9\na,7:00:00,7:00:00,A,2
b,8:00:00,8:00:00,B,1\nb,8:45:00,8:45:00,M,2\nb,8:30:00,8:30:00,A,3
c,9:00:00,9:00:00,A,1\nc,9:30:00,9:30:00,B,2\nc,15:00:00,15:00:00,A,1\nc,15:30:00,15:30:00,B,2"""
    problem = read_feed(tmp_path, "a block=1\nb block=1\nc block=1", stop_times=times)
    assert buses(problem) == {"1": ["a", "b"]} and noted(problem, "1 trip (b)", "out of order")
    assert noted(problem, "1 with a stop_sequence that is given twice")
    assert noted(read_feed(tmp_path, "a A@14:00 B@0:00"), "1 trip (a)", "on the next day")


def test_linked_trips_that_share_no_block_get_a_warning(tmp_path):
    """Nothing else in transfers.txt matters, even if it is unsound."""
    trips = "a block=1 A@7:00 B@7:30\nb block=1 B@7:40 A@8:10\nc block=2 A@8:20 B@8:50"
    transfers = "from_trip_id,to_trip_id,transfer_type\na,b,4\na,c,1\nb,c,5\nx,y,4\n1,2,3,4\n"
    assert noted(read_feed(tmp_path, trips, transfers=transfers), "warning: transfers.txt", "(b to c)")
    assert not noted(read_feed(tmp_path, trips, transfers='from_stop_id\n"A'), "transfers.txt")


def test_what_quietly_changes_the_day_is_noted(tmp_path):
    """Dates the wrong way round, a route of no agency among several, and `day` written for `date`."""
    problem = read_feed(
        tmp_path,
        "a A@7:00 B@7:30\nb service=back B@8:00 A@8:30",
        'day = "Saturday"',
        calendar=CALENDAR + "wk,1,1,1,1,1,0,0,20260101,20261231\nback,1,1,1,1,1,0,0,20261231,20260101",
        agency="agency_id,agency_name\nop,One\nother,Two",
        routes="route_id,route_type\nr,3",
    )
    assert noted(problem, "'back' ends before it starts (line 3)") and noted(problem, "`date` chooses")
    assert noted(problem, "routes.txt", "of the agency 'op'")
