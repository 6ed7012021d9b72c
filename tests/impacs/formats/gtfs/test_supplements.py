"""A feed's own TODS supplements."""

from dataclasses import replace

import pytest

from impacs.errors import InputError
from impacs.model.bus_schedule import Layover
from impacs.model.schedule import Schedule
from tests.support.feeds import boards, buses, noted, read_feed
from tests.support.tods_files import tods_files

TRIPS = "t1 block=7 A@7:00 B@7:30\nt2 block=7 B@7:40 A@8:10"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
SUPPLEMENTS = {
    "stops_supplement": "stop_id,stop_name,stop_lat,stop_lon,TODS_location_type\nG,Kiln Yard,49.96,4,garage",
    "routes_supplement": "route_id,route_type\ndead,3",
    "trips_supplement": "route_id,service_id,trip_id,block_id,TODS_trip_type\n"
    "dead,wk,out,7,Pull Out\ndead,wk,in,7,pull-in",
    "stop_times_supplement": TIMES + "out,6:35:00,,G,1\nout,6:55:00,,A,2\nin,8:10:00,,A,1\nin,8:40:00,,G,2",
}
BOARD = "7: 6:35 Kiln Yard, 7:30 Birch, 8:40 Kiln Yard"


@pytest.mark.parametrize("label", ["garage", "Depot", ""])
def test_the_garage_and_dead_runs_are_read(tmp_path, label):
    """A pull-out shows where the garage is, however it is labelled. The settings give the same again."""
    tables = SUPPLEMENTS | {"stops_supplement": SUPPLEMENTS["stops_supplement"].replace("garage", label)}
    problem = read_feed(tmp_path, TRIPS, **tables)
    assert boards(problem) == [BOARD] and not noted(problem, "does not say")
    assert problem.buses.boards[0].layovers[0] == Layover(415, 420, "Ash")
    assert {relief.route for relief in problem.buses.boards[0].reliefs} == {"1"}
    assert read_feed(tmp_path, TRIPS, problem.settings, **tables).buses == problem.buses


def test_a_garage_alone_has_its_runs_estimated(tmp_path):
    problem = read_feed(tmp_path, TRIPS, stops_supplement=SUPPLEMENTS["stops_supplement"])
    assert boards(problem) == ["7: 6:47 Kiln Yard, 7:30 Birch, 8:23 Kiln Yard"]


def test_rows_are_updated_deleted_and_added(tmp_path):
    """A blank keeps the feed's value. The trips of a deleted route go with it."""
    problem = read_feed(
        tmp_path,
        "t1 A@7:00 B@7:30\nt2 block=1 B@7:40 A@8:10\ngone A@9:00 B@9:30\nalso route=q A@9:00 B@9:30",
        trips_supplement="trip_id,block_id,service_id,TODS_delete\nt1,7,,\nt2,7,extra,\ngone,,,1",
        routes_supplement="route_id,TODS_delete\nq,1",
        stop_times_supplement="trip_id,stop_sequence,arrival_time,departure_time\nt1,10,7:35:00,7:35:00",
        calendar_dates_supplement="service_id,date,exception_type\nextra,20260422,1",
    )
    assert boards(problem) == ["7: 6:55 Garage, 7:35 Birch, 8:15 Garage"]
    assert not noted(problem, "not in trips.txt", "gone")


def test_a_fault_names_the_supplement(tmp_path):
    tables = SUPPLEMENTS | {
        "stop_times_supplement": SUPPLEMENTS["stop_times_supplement"].replace("6:55", "6:75")
    }
    with pytest.raises(InputError, match=r"stop_times_supplement\.txt, line 3: '6:75:00'"):
        read_feed(tmp_path, TRIPS, **tables)


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [("stop_times_supplement", "out,6:35", "Out,6:35"), ("trips_supplement", "out,7", "out,8")],
)
def test_a_dead_run_that_is_mistyped_is_noted(tmp_path, table, old, new):
    """It is estimated in its place, and does not move the garage."""
    problem = read_feed(tmp_path, TRIPS, **SUPPLEMENTS | {table: SUPPLEMENTS[table].replace(old, new)})
    assert boards(problem) == [BOARD.replace("6:35", "6:30")] and noted(
        problem, "Left out 1 dead run", "(out)"
    )


def test_a_garage_with_no_position_is_placed_by_its_dead_runs(tmp_path):
    """A position that cannot be read is refused."""
    stops = SUPPLEMENTS["stops_supplement"]
    tables = SUPPLEMENTS | {"stops_supplement": stops.replace("49.96,4", ",")}
    problem = read_feed(tmp_path, TRIPS, **tables)
    assert boards(problem) == [BOARD] and problem.buses.allowances.sign_on == (10, 30, 45)
    assert read_feed(tmp_path, TRIPS, problem.settings, **tables).buses == problem.buses
    with pytest.raises(InputError, match=r"stops_supplement\.txt, line 2: .*no position"):
        read_feed(tmp_path, TRIPS, stops_supplement=stops.replace("49.96", "n/a"))


def test_dead_runs_go_with_the_routes_of_their_block(tmp_path):
    """A pull-out for a trip that is left out would keep a crew waiting."""
    trips = TRIPS.replace("t1 ", "t1 route=q ")
    assert boards(read_feed(tmp_path, trips, 'routes = ["1"]', **SUPPLEMENTS))[0].startswith("7: 7:18 Kiln")


def test_our_own_export_reads_back(tmp_path):
    """With its supplements in the feed, the boards are the same and nothing is guessed."""
    trips = f"{TRIPS}\nt3 block=7 C@8:50 A@9:30\nt4 block=7 A@15:00 B@15:30\nt5 A@7:10 C@8:00"
    first = read_feed(tmp_path, trips, 'garage.stop = "M"')
    for name, content in tods_files(first, Schedule(())).items():
        (tmp_path / "feed" / name).write_bytes(content)
    again = read_feed(tmp_path, trips)
    assert replace(again.buses, timetable=None) == replace(first.buses, timetable=None)
    assert buses(again) == buses(first) and not noted(again, "chained")


def test_exports_of_two_garages_share_no_id(tmp_path):
    trips = f"{TRIPS}\nu block=8 route=q A@7:00 B@7:30"
    ids = []
    for route in "12":
        made = read_feed(tmp_path, trips, f'routes = ["{route}"]').buses.timetable
        ids.append({made.dead_route, made.added_stops[0].id, *(trip.id for trip in made.trips)})
    assert not ids[0] & ids[1]


def test_a_route_of_dead_runs_needs_no_type(tmp_path):
    tables = SUPPLEMENTS | {"routes_supplement": "route_id,route_long_name\ndead,Empty running"}
    assert boards(read_feed(tmp_path, TRIPS, **tables)) == [BOARD]
    tables["trips_supplement"] += "\ndead,,t1,,"
    with pytest.raises(InputError, match=r"trips_supplement\.txt, line 4: .*needs a route_type"):
        read_feed(tmp_path, TRIPS, **tables)


def test_what_refers_to_a_deleted_row_goes_with_it(tmp_path):
    """The calls at a stop, and the dead runs of a route."""
    trips = TRIPS.replace("B@7:30", "B@7:30 M@7:35")
    problem = read_feed(tmp_path / "stop", trips, stops_supplement="stop_id,TODS_delete\nM,1")
    assert boards(problem) == boards(read_feed(tmp_path / "plain", TRIPS))
    problem = read_feed(
        tmp_path, TRIPS, **SUPPLEMENTS | {"routes_supplement": "route_id,TODS_delete\ndead,1"}
    )
    assert boards(problem) == ["7: 6:47 Kiln Yard, 7:30 Birch, 8:23 Kiln Yard"]
