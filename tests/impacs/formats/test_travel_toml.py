"""Reading travel.toml from a problem's folder."""

import shutil
from pathlib import Path

import pytest

from impacs.errors import InputError
from impacs.formats.load import read_problem
from impacs.model.travel import Canteen, Journey, NominatedTrip

EXAMPLE = Path(__file__).parents[3] / "examples" / "london-travel"
TEXT = (EXAMPLE / "travel.toml").read_text()


def read(folder, text):
    shutil.copy(EXAMPLE / "buses.dat", folder)
    (folder / "travel.toml").write_text(text)
    return read_problem(folder, "london")


def test_the_example_is_read():
    """A journey runs both ways, a trip is made for each departure, and the user is told what is replaced."""
    problem = read_problem(EXAMPLE, "london")
    travel = problem.buses.travel
    assert (travel.sign_on, travel.sign_off, travel.min_joinup) == (15, 10, 10)
    assert travel.journeys[2:4] == (Journey(0, 1, 12, 450, 570), Journey(1, 0, 12, 450, 570))
    assert travel.trips[1] == NominatedTrip(0, 2, 395, 407, "210", walk_before=2)
    assert travel.canteens[1] == Canteen(1, 40, 1, 480, 1050)
    assert [(r.route, r.direction) for r in problem.buses.boards[3].reliefs[:3]] == [
        ("9X", ""),
        ("9X", "out"),
        ("9X", "in"),
    ]
    assert any("in place of the allowances" in note for note in problem.notes)


def test_routes_and_directions_alone_leave_the_allowances(tmp_path):
    """They can be given by time of day, or for single reliefs."""
    text = """
    route = [{ name = 9 }, { name = "N9", boards = [1], start = "7:12", end = "8:00" }]
    direction = [{ name = "north", points = ["heath"], times = ["6:20", "6:50"] }]
    """
    buses = read(tmp_path, text).buses
    assert buses.travel is None
    assert [relief.route for relief in buses.boards[0].reliefs[:5]] == ["9", "9", "N9", "N9", "9"]
    assert [r.arrival for board in buses.boards for r in board.reliefs if r.direction] == [380, 410]


def test_one_way_journeys_and_the_garage_allowances_of_the_bus_file(tmp_path):
    """Signing on and off, and the joinup, may be left out."""
    text = TEXT[TEXT.index("[[journey]]") :].replace("minutes = 15", "minutes = 15\none_way = true")
    travel = read(tmp_path, text).buses.travel
    assert (travel.sign_on, travel.sign_off, travel.min_joinup) == (15, 10, 10)
    assert [(j.origin, j.minutes) for j in travel.journeys[4:]] == [(0, 15)]


@pytest.mark.parametrize(
    ("old", "new", "line_of", "cause"),
    [
        ('point = "M"', 'point = "Markt"', 'point = "M"', "no relief point 'Markt'; did you mean 'MARKET'?"),
        ("walk = 1", "walks = 1", "walk = 1", "unknown key; did you mean 'walk'?"),
        ('opens = "8:00"', 'opens = "8 am"', 'opens = "8:00"', "is not a time"),
        ('end = "9:30"', 'end = "0:30"', '[[journey]]\nfrom = "G"\nto = "M"\nstart', "ends before it starts"),
        ('closes = "17:30"', 'closes = "5:30"', '[[canteen]]\npoint = "M"', "closes too soon"),
        ("boards = [4, 5]", "boards = [4, 6]", "boards = [4, 5]", "there is no bus '6'"),
        (
            'points = ["H"]',
            'times = ["6:20", "6:21"]',
            'points = ["H"]',
            "no relief opportunity matches 6:21",
        ),
        ('points = ["H"]', 'start = "30:00"', '[[direction]]\nname = "out"', "no relief opportunity matches"),
        ('from = "H"', 'from = "M"', None, "H (HEATH) has no journey or nominated trip to the garage"),
    ],
)
def test_faults_name_the_file_line_and_cause(tmp_path, old, new, line_of, cause):
    """One mistake gives one fault."""
    with pytest.raises(InputError) as raised:
        read(tmp_path, TEXT.replace(old, new))
    (fault,) = raised.value.faults
    assert Path(fault.source).name == "travel.toml"
    assert cause in fault.cause
    assert fault.line == (TEXT[: TEXT.index(line_of)].count("\n") + 1 if line_of else 0)


def test_an_empty_file_is_refused(tmp_path):
    """A failed export does not silently bring back the fixed allowances."""
    with pytest.raises(InputError, match="is empty"):
        read(tmp_path, "")
