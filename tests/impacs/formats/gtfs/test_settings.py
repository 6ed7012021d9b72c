"""The settings file of a GTFS feed."""

import datetime

import pytest

from impacs.errors import InputError
from tests.support.feeds import STOPS, boards, buses, noted, random_trips, read_feed

TRIPS = "t1 block=7 A@7:00 M@ B@7:30\nt2 block=7 B@9:00 M@9:10 A@9:30\nt3 block=8 route=q A@7:00 C@8:00"


@pytest.mark.parametrize("seed", range(10))
def test_passing_the_settings_back_changes_nothing(tmp_path, seed):
    """That holds without a date, whatever the stops are called, and whatever was set before."""
    stops = STOPS.replace("Birch", '"B ""x"" \\ \x7f # ž"').replace("Cedar", "Garage")
    given = [
        None,
        "relief_point = []",
        '[[between]]\nfrom = "A"\nto = "B"\nbus = 3\n[blocks]\nlong_gap = 20',
    ]
    first = read_feed(tmp_path, random_trips(seed), given[seed % 3], stops=stops)
    again = read_feed(tmp_path, random_trips(seed), first.settings, date=None, stops=stops)
    assert again.buses == first.buses


def test_the_garage_and_travel_times_can_be_corrected(tmp_path):
    """Crews and buses have times of their own."""
    settings = """
        routes = ["1"]
        garage = { name = "Depot", stop = "C" }
        blocks = { long_gap = "2:00" }
        allowances = { sign_on = 20 }
        [[between]]
        from = "depot"
        to = "Ash"
        crew = 40
        bus = 12"""
    problem = read_feed(tmp_path, TRIPS, settings)
    assert boards(problem) == ["7: 6:48 Depot, 7:30 Birch, 9:00 Birch, 9:42 Depot"]
    assert problem.buses.allowances.sign_on == (20, 60, 35)
    assert noted(problem, "Left out 1 trip on 1 route (2)")


def test_reliefs_in_mid_trip(tmp_path):
    """Only the points listed are used, and a blank time is taken from those around it."""
    settings = 'blocks.long_gap = 100\n[[relief_point]]\nstops = ["M"]\nmid_trip = true'
    assert (
        boards(read_feed(tmp_path, TRIPS, settings))[0] == "7: 6:55 Garage, 7:15 Mill, 9:10 Mill, 9:35 Garage"
    )
    assert "7:30 Birch" in boards(read_feed(tmp_path, TRIPS, "reliefs.add_points = true\n" + settings))[0]


def test_a_minimum_layover_applies_to_chained_trips(tmp_path):
    """Too short a turn then takes another bus."""
    trips = "t1 A@7:00 B@7:30\nt2 B@7:33 A@8:00"
    counts = [len(buses(read_feed(tmp_path, trips, f"blocks.min_layover = {n}"))) for n in (3, 4)]
    assert counts == [1, 2]


def test_the_date_given_wins(tmp_path):
    """The note says that the settings had another."""
    problem = read_feed(tmp_path, TRIPS, "date = 20260420", datetime.date(2026, 4, 21))
    assert problem.buses.timetable.date == "20260421" and noted(problem, "in place of 2026-04-20")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[blocks]\nlong_gpa = 5", r"line 2: .*did you mean 'long_gap'"),
        ("\n[garage]\nlatitude = 50", r"line 2: .*go together"),
        ("[travel]\ntown_kmh = 0", r"line 2: travel.town_kmh"),
        ('date = "22/04/2026"', r"line 1: date: .* such as 2026-04-22"),
        (
            '[[between]]\nfrom = "A"\nto = "B"\ncrew = 5\n[[between]]\nfrom = "B"\nto = "A"\ncrew = 9',
            r"line 5: .*given twice",
        ),
        ('routes = ["9"]\n[[relief_point]]\nstops = ["Z"]', r"(?s)line 1: .*route '9'.*line 3: .*'Z'"),
        (
            '[[relief_point]]\nstops = ["A"]\n[[relief_point]]\nstops = ["A"]',
            r"line 4: .*another relief point",
        ),
        ('[[relief_point]]\nname = "garage"\nstops = ["A"]', r"line 2: .*already taken"),
        ('[[between]]\nfrom = "Garage"\nto = "Brich"\ncrew = 5', r"line 3: .*did you mean 'Birch'"),
        ("[garage]\nlatitude = -50\nlongitude = 4", r"line 2: .*km from the nearest terminus.*minus sign"),
        ('garage.stop = "Birch"', r"line 1: .*the name of the stop 'B'"),
        ("[blocks]\ndate = 2026-04-22", r"line 2: .*at the top of the file"),
        ("date = 22/04/2026", r"line 1: .*write a date as"),
        ("allow_incomplete = yes", r"line 1: .*write true or false"),
        ("format_version = 2", r"line 1: .*newer IMPACS"),
    ],
)
def test_faults_name_the_line(tmp_path, settings, message):
    """That goes for what the feed lacks as well as for what is mistyped."""
    with pytest.raises(InputError, match=message) as caught:
        read_feed(tmp_path, TRIPS, settings)
    assert all(fault.source.endswith("settings.toml") for fault in caught.value.faults)


def test_a_terminus_on_another_continent_is_named(tmp_path):
    """A lost minus sign does it."""
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Ash,50,-100\nB,Birch,50.05,100\n"
    with pytest.raises(InputError, match=r"stops\.txt, line 3: Birch is .* km from the garage"):
        read_feed(tmp_path, "t1 A@7:00 B@7:30", 'garage.stop = "A"', stops=stops)
