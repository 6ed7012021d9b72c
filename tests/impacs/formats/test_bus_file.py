"""Layovers and work before midnight in buses.dat."""

import pytest

from impacs.errors import InputError
from impacs.formats.load import read_problem
from impacs.model.bus_schedule import Layover
from impacs.model.clock import time_of_day
from impacs.text.times import hhmm, parse_time

BUSES = """NIGHT
2
G Garage
M Market Square
1 2350b 1 0110 2 0300 1
1 2200 1 2330 2 2340 0 0130 1
MINIMUM MEALBREAK
30 40
40 30
PAID MEALBREAK
0 10
10 0
MINIMUM JOINUP
5 15
15 5
SIGNING ON & OFF
10 20
10 20
"""


def read(folder, text):
    (folder / "buses.dat").write_text(text)
    return read_problem(folder).buses


def test_layovers_find_their_board_and_place(tmp_path):
    """They come in any order, wrap at midnight like the boards, and leave the reliefs as they were."""
    block = "Layovers\n1 0110 0120 2\n1 2355b 0005 market square\n1 2350 0002 Hospital loop\n1 2215 2225\n"
    early, late = read(tmp_path, BUSES + block).boards
    assert early.layovers == (Layover(-5, 5, "Market Square"), Layover(70, 80, "Market Square"))
    assert late.layovers == (Layover(1335, 1345), Layover(1430, 1442, "Hospital loop"))
    assert [early.reliefs, late.reliefs] == [board.reliefs for board in read(tmp_path, BUSES).boards]
    assert [relief.arrival for relief in early.reliefs] == [-10, 70, 180]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1 0100", "a running number, a start, an end"),
        ("1 0100 0170", "not a time"),
        ("2 0100 0105", "no running board '2' is out at 1:00"),
        ("1 0100 0105 3", "no relief point '3'"),
        ("1 0100 0115", "not within one piece"),
        ("1 2332 2338", "not within one piece"),
        ("1 0025 0035", "starts before the one before it ends"),
    ],
)
def test_a_bad_layover_is_refused_with_its_line(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"line 21: .*{cause}"):
        read(tmp_path, f"{BUSES}LAYOVERS\n1 0020 0030\n{line}\n")


def test_every_time_that_is_written_is_read_back():
    """The evening before is marked b. A minus sign, or a b on the morning before, is refused."""
    for minutes in range(-720, 3000, 7):
        assert parse_time(time_of_day(minutes)) == parse_time(hhmm(minutes)) == minutes
    assert (time_of_day(-7), parse_time("11:53 PM b")) == ("23:53b", -7)
    for text in ("-0:07", "11:59b", "24:00b", "b"):
        with pytest.raises(ValueError, match="is not a time"):
            parse_time(text)
