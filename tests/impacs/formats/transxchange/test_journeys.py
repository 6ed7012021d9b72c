"""From TransXChange journeys to running boards."""

import datetime

import pytest

from impacs.errors import InputError
from impacs.formats.load import read_problem
from impacs.model.bus_schedule import Layover
from tests.support.feeds import ROOT, boards, buses, noted, read_feed
from tests.support.transxchange import (
    ROUND_TRIP,
    degrees,
    document,
    journey,
    link,
    read_files,
    stop,
    tag,
    trips,
)

KILN = tag("Garage", tag("GarageCode", "K"), tag("GarageName", "Kiln Yard"), degrees(52.95))
QUAY = tag("Garage", tag("GarageCode", "Q"), tag("GarageName", "Quay"), degrees(53.10))


def wait(minutes):
    return tag("WaitTime", f"PT{minutes}M")


def own(id, *times):
    return tag("VehicleJourneyTimingLink", tag("JourneyPatternTimingLinkRef", id), *times)


def positioning(minutes, origin="", to=""):
    ends = (
        tag(f"{side}/{end.split()[0]}", end.split()[1]) for side, end in (("From", origin), ("To", to)) if end
    )
    return tag("PositioningLink", tag("RunTime", f"PT{minutes}M"), *ends)


def every(minutes, until):
    interval = tag("Interval/ScheduledFrequency", f"PT{minutes}M")
    return tag("Frequency", tag("EndTime", f"{until}:00"), interval)


def test_the_same_trips_give_the_same_boards_as_a_feed(tmp_path):
    """Only the directions, which a feed does not name, are its own."""
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Ash,53,-1.5\nB,Birch,53.05,-1.5\n"
    feed = read_feed(tmp_path, "t1 block=7 A@7:00 B@7:30\nt2 block=7 B@7:40 A@8:10", stops=stops)
    problem = read_files(tmp_path, document())
    assert boards(problem) == boards(feed) == ["7: 6:55 Garage, 7:30 Birch, 8:15 Garage"]
    assert problem.buses.allowances == feed.buses.allowances
    (board,) = problem.buses.boards
    assert board.layovers == (Layover(450, 460, "Birch"),)
    assert [(each.route, each.direction) for each in board.reliefs[:2]] == [
        ("9", "outbound"),
        ("9", "inbound"),
    ]
    assert (problem.buses.name, problem.agreement.name) == ("Mill Buses 2026-04-22", "gb-domestic")


def test_a_journey_overrides_run_and_wait_times(tmp_path):
    """Each is inherited by itself. A wait at the first stop delays the start; one at the last is idle."""
    out = link("o1", "A", "M", 10, arriving=wait(1)) + link("o2", "M", "B", 20, wait(2), wait(9))
    journeys = (
        journey("usual", "06:00")
        + journey("slow", "08:00", own("o2", tag("RunTime", "PT1H0M30S")))
        + journey("prompt", "10:00", own("o1", tag("From", wait(5))), own("o2", tag("From", wait(0))))
        + journey("like", "12:00", tag("VehicleJourneyRef", "prompt"), pattern="")
    )
    problem = read_files(tmp_path, document(journeys, out=out))
    times = {
        t.id: [call.arrival / 60 for call in t.calls] for t in problem.buses.timetable.trips if not t.dead_run
    }
    assert times == {"usual": [360, 393], "slow": [480, 553.5], "prompt": [605, 636], "like": [725, 756]}


@pytest.mark.parametrize(("code", "arrival"), [("S1", "7:34"), ("PB0001234:7", "7:32")])
def test_a_wait_on_both_sides_of_a_stop(tmp_path, code, arrival):
    """The two are added, with a warning, but under the open data profile they are the one wait."""
    out = link("o1", "A", "M", 10, arriving=wait(2)) + link("o2", "M", "B", 20, leaving=wait(2))
    problem = read_files(tmp_path, document(out=out, code=code))
    assert trips(problem)["t1"] == f"A 7:00 B {arrival}"
    assert bool(noted(problem, "two sides of a stop are added")) == (code == "S1")


def test_short_workings(tmp_path):
    """The departure time is that of the first stop that is served."""
    late, early = (
        tag(f"{end}DeadRun/ShortWorking/JourneyPatternTimingLinkRef", id)
        for end, id in (("Start", "o2"), ("End", "o1"))
    )
    problem = read_files(
        tmp_path, document(journey("late", "07:00", late) + journey("early", "08:00", early))
    )
    assert trips(problem) == {"late": "M 7:00 B 7:20", "early": "A 8:00 M 8:10"}


def test_crews_can_change_where_a_bus_calls_but_not_where_it_passes(tmp_path):
    settings = '[[relief_point]]\nstops = ["M"]\nmid_trip = true'
    out = link("o1", "A", "M", 10, arriving=tag("Activity", "pass")) + link("o2", "M", "B", 20)
    problem = read_files(tmp_path, document(out=out), settings=settings)
    assert boards(problem) == ["7: 6:55 Garage, 8:00 Mill, 8:15 Garage"]


@pytest.mark.parametrize(
    ("journeys", "starts"),
    [
        (journey("f", "07:00", every(20, "08:00")), "7:00 7:20 7:40 8:00"),
        (journey("f", "23:30", every(30, "00:40")), "23:30 24:00 24:30"),
        (journey("f", "07:00", every(30, "08:00")) + journey("last", "08:00"), "7:00 7:30 8:00"),
        (journey("f", "07:00", every(9, "07:20")) + journey("g", "07:20", every(9, "07:20")), "7:00 7:20"),
        (
            journey(
                "f",
                "07:15",
                tag("Frequency", tag("EndTime", "08:20:00"), tag("MinutesPastTheHour/Minutes", 15)).replace(
                    "</Minutes>", "</Minutes><Minutes>50</Minutes>"
                ),
            ),
            "7:15 7:50 8:15",
        ),
    ],
    ids=["interval", "midnight", "listed too", "all listed", "past the hour"],
)
def test_frequencies(tmp_path, journeys, starts):
    """The end time is a departure, and no departure is worked twice."""
    found = trips(read_files(tmp_path, document(journeys)))
    assert sorted(text.split()[1] for text in found.values()) == starts.split()


def test_day_shifts(tmp_path):
    """They move a journey by a day. Without one, a journey that follows on from the evening is moved."""
    journeys = (
        journey("eve", "23:50", tag("DepartureDayShift", -1), block="1")
        + journey("night", "00:10", tag("DepartureDayShift", "+1"), block="2")
        + journey("late", "23:20", block="3")
        + journey("unmarked", "00:05", pattern="in", block="3")
    )
    problem = read_files(tmp_path, document(journeys))
    assert list(trips(problem).values()) == [
        *("A 23:50b B 0:20", "A 24:10 B 24:40"),
        *("A 23:20 B 23:50", "B 24:05 A 24:35"),
    ]


def test_dead_runs_and_the_garage_are_the_operators(tmp_path):
    """Links add up, and a run that is not given takes as long as the same one that is."""
    out = tag(
        "StartDeadRun", positioning(15, "GarageRef K", "StopPointRef M"), positioning(7, to="StopPointRef A")
    )
    text = document(journey("t1", "07:00", out) + journey("t2", "07:40", pattern="in"), garages=QUAY + KILN)
    problem = read_files(tmp_path, text)
    assert boards(problem) == ["7: 6:38 Kiln Yard, 7:30 Birch, 8:32 Kiln Yard"]
    assert [t.dead_run for t in problem.buses.timetable.trips] == ["pull-out", "", "", "pull-back"]
    assert read_files(tmp_path, text, settings=problem.settings).buses == problem.buses


def test_a_bus_that_is_run_home_has_no_crew_there(tmp_path):
    """That holds however short its stay."""
    home, out = (
        tag("EndDeadRun", positioning(5, to="GarageRef K")),
        tag("StartDeadRun", positioning(6, "GarageRef K")),
    )
    text = document(journey("t1", "07:00", home) + journey("t2", "07:45", out, pattern="in"), garages=KILN)
    assert boards(read_files(tmp_path, text)) == [
        "7: 6:45 Kiln Yard, 7:35 Kiln Yard",
        "7: 7:39 Kiln Yard, 8:30 Kiln Yard",
    ]


def test_a_layover_point_is_where_the_bus_stands(tmp_path):
    stand = tag('LayoverPoint id="LP"', tag("Duration", "PT10M"), tag("Name", "Back Lane"), degrees(53.06))
    there = tag("EndDeadRun", positioning(3, to="LayoverPointRef LP"))
    back = tag("StartDeadRun", positioning(4, "LayoverPointRef LP"))
    text = document(journey("t1", "07:00", stand, there) + journey("t2", "07:50", back, pattern="in"))
    assert read_files(tmp_path, text).buses.boards[0].layovers == (Layover(453, 466, "Back Lane"),)


def test_a_dead_run_that_repeats_or_does_not_fit_takes_no_further_bus(tmp_path):
    after = tag("EndDeadRun", positioning(15, to="StopPointRef A"))
    before = tag("StartDeadRun", positioning(15, "StopPointRef B"))
    journeys = journey("t1", "07:00", after) + journey("t2", "07:50", before) + journey("t3", "08:30", before)
    problem = read_files(tmp_path, document(journeys))
    assert buses(problem) == {"7": ["t1", "t2", "t3"]} and noted(problem, "1 dead run", "not free: t3-before")


def test_journeys_with_no_block_are_chained_with_their_dead_runs(tmp_path):
    """A bus that is still on its way home cannot take the next journey."""
    home = tag("EndDeadRun", positioning(20, to="GarageRef K"))
    second = journey("t2", "07:40", pattern="in", block="")
    for more, expected in (("", [["t1", "t2"]]), (home, [["t1"], ["t2"]])):
        problem = read_files(
            tmp_path, document(journey("t1", "07:00", more, block="") + second, garages=KILN)
        )
        assert list(buses(problem).values()) == expected


def test_each_bus_keeps_to_its_garage(tmp_path):
    """Each has its own crews, unless a [garage] has them all. One can be scheduled by itself."""
    journeys = "".join(
        journey(f"t{n}", "07:00", tag("GarageRef", code), block=n) for n, code in enumerate("QKK", 1)
    )
    text = document(journeys, garages=QUAY + KILN)
    problem = read_files(tmp_path, text)
    assert boards(problem)[:2] == ["1: 6:36 Quay, 7:45 Quay", "2: 6:45 Kiln Yard, 7:54 Kiln Yard"]
    assert problem.buses.points[0].name == "Kiln Yard" and noted(problem, "one of the 2 garages")
    assert [board.garage for board in problem.buses.boards] == [1, 0, 0]
    assert read_files(tmp_path, text, settings=problem.settings).buses == problem.buses
    assert read_files(tmp_path, text, settings='garage.name = "Quay"').buses.points[0].name == "Quay"
    assert boards(read_files(tmp_path, text, settings='garages = ["Q"]')) == boards(problem)[:1]
    with pytest.raises(InputError, match=r"line 1: .*no garage 'Kiln Yrd'; did you mean 'Kiln Yard'"):
        read_files(tmp_path, text, settings='garages = ["Kiln Yrd"]')


def test_operators_do_not_share_block_numbers(tmp_path):
    files = document(), document(journey("u", "09:00"), operator="HERON")
    assert list(buses(read_files(tmp_path, *files))) == ["HERON-7", "MILL-7"]
    assert list(buses(read_files(tmp_path, *files, settings='agencies = ["heron buses"]')).values()) == [
        ["u"]
    ]


def test_grid_references(tmp_path):
    """The worked example of the Ordnance Survey's guide is Caister water tower, at 52.65798 N, 1.71605 E."""
    grid = tag("Easting", 651410) + tag("Northing", 313177)
    place = tag("Place/Location/Translation", tag("GridType", "UKOS"), grid)
    stops = tag("StopPoint", tag("AtcoCode", "A"), tag("Descriptor/CommonName", "Tower"), place)
    stops += stop("B", "Birch", degrees(52.7, 1.7))
    (garage,) = read_files(tmp_path, document(stops=stops)).buses.timetable.added_stops
    assert (garage.latitude, garage.longitude) == pytest.approx((52.65798, 1.71605), abs=1e-4)


def test_stops_with_no_position_take_their_times_from_the_settings(tmp_path):
    """Stops of one name are then one place."""
    stops = stop("100A", "Ash") + stop("100B", "Birch") + stop("100C", "Birch")
    text = document(stops=stops, out=link("o", "100A", "100B", 30))
    text = text.replace(">A<", ">100A<").replace(">B<", ">100C<")
    problem = read_files(tmp_path, text)
    assert boards(problem) == ["7: 6:55 Garage, 7:30 Birch, 8:15 Garage"]
    assert problem.buses.allowances.sign_on == (10, 10, 25) and noted(problem, "no position", "15 minutes")
    assert read_files(tmp_path, text, settings=problem.settings).buses == problem.buses
    for settings in ("travel.default_minutes = 8", '[[between]]\nfrom = "Ash"\nto = "Birch"\ncrew = 8'):
        assert read_files(tmp_path, text, settings=settings).buses.allowances.sign_on == (10, 10, 18)


def test_a_track_gives_the_positions_of_its_ends(tmp_path):
    ends = tag("From/StopPointRef", "A"), tag("To/StopPointRef", "B")
    track = tag("Track/Mapping", *map(degrees, (53, 54, 55, 53.05)))
    text = document(stops=stop("A", "Ash"), top=tag("RouteSections/RouteSection/RouteLink", *ends, track))
    problem = read_files(tmp_path, text)
    assert problem.buses.allowances == read_files(tmp_path, document()).buses.allowances
    assert noted(problem, "no position for 2 stops", "track")


def test_other_modes_and_flexible_journeys_are_counted_out(tmp_path):
    flexible = tag("FlexibleVehicleJourney", tag("VehicleJourneyCode", "dial"), tag("ServiceRef", "S1"))
    ferry = document(journey("f", "09:00", block="F"), code="S2", line="F", service=tag("Mode", "ferry"))
    problem = read_files(tmp_path, document(ROUND_TRIP + flexible), ferry)
    assert list(trips(problem)) == ["t1", "t2"]
    assert noted(problem, "Left out 1 trip", "ferry") and noted(problem, "Left out 1 trip", "on-demand")


@pytest.mark.parametrize(
    ("name", "date", "journeys", "blocks"),
    [("centrebus", "2021-03-13", 54, 6), ("first-norwich", "2023-10-23", 112, 15)],
)
def test_published_files(name, date, journeys, blocks):
    """The counts were made independently of the reader."""
    path = ROOT.parent / "shared" / "data" / "transxchange" / f"{name}.zip"
    if not path.exists():
        pytest.skip("the published files are not part of the repository")
    found = buses(read_problem(path, date=datetime.date.fromisoformat(date)))
    assert (sum(map(len, found.values())), len(found)) == (journeys, blocks)


@pytest.mark.parametrize(("usual", "its_own", "calls"), [("pass", "pickUp", True), ("pickUp", "pass", False)])
def test_a_journey_overrides_the_activity_at_a_stop(tmp_path, usual, its_own, calls):
    out = link("o1", "A", "M", 10, arriving=tag("Activity", usual)) + link("o2", "M", "B", 20)
    text = document(journey("t", "07:00", own("o1", tag("To/Activity", its_own))), out=out)
    problem = read_files(tmp_path, text, settings='[[relief_point]]\nstops = ["M"]\nmid_trip = true')
    assert ("7:10 Mill" in boards(problem)[0]) == calls


def test_a_journey_has_the_garage_of_its_pattern(tmp_path):
    """Unless it names its own. Kiln Yard is the nearer to Ash."""
    journeys = journey("t", "07:00") + journey("u", "07:00", tag("GarageRef", "K"), block="8")
    problem = read_files(tmp_path, document(journeys, garages=KILN + QUAY, pattern=tag("GarageRef", "Q")))
    assert ["Quay" in board for board in boards(problem)] == [True, False]
