"""Writes the weekday timetable of an imaginary city as a folder of IMPACS files.

    python -m benchmarks.city FOLDER --pieces 2000 --seed 1

Routes run from interchanges to the suburbs, more often and more slowly in the peaks. Buses change route
at an interchange, and go back to the garage when the service thins. The same arguments give the same files.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from textwrap import wrap
from typing import NamedTuple

CODES = "GABCDEFHIJKLMNOPQRSTUVWXYZ"  # one for each relief point; the garage is first
PEAKS = ((6 * 60 + 45, 9 * 60), (15 * 60 + 15, 18 * 60 + 15))
EVENING = 19 * 60
MOST_HUBS = 8
LEAST_LAYOVER, MOST_LAYOVER = 4, 40
MEAL, JOINUP, SIGN_ON, SIGN_OFF = 30, 5, 10, 5  # minutes, before travel

Board = list[tuple[int, int]]  # (time, relief point) of each relief opportunity


class Place(NamedTuple):
    """A terminus. Coordinates are in minutes by car; `point` is None where crews cannot change."""

    x: float
    y: float
    point: int | None = None


class Trip(NamedTuple):
    """One journey in service."""

    departure: int
    arrival: int
    route: int
    origin: Place
    destination: Place


@dataclass
class City:
    """The relief points (the garage, then interchanges, then outer termini) and the running boards."""

    points: list[Place]
    boards: list[Board] = field(default_factory=list)


def travel(a: Place, b: Place) -> int:
    """Minutes between two places, out of service."""
    return 0 if a == b else 2 + round(math.hypot(a.x - b.x, a.y - b.y))


def build_city(pieces: int, seed: int) -> City:
    """A city with exactly this many pieces of work."""
    random = Random(seed)
    hubs = min(1 + pieces // 500, MOST_HUBS)
    city = City([_place(random, 3, 7, 0), *(_place(random, 0, 3 + k, k) for k in range(1, hubs + 1))])
    while pieces:
        hub = city.points[random.randint(1, hubs)]
        routes = range(random.randint(2, 3) if pieces > 250 else 1)
        trips = [trip for route in routes for trip in _route(random, city, hub, route, pieces > 500)]
        boards = [_board(block, city.points[0]) for block in _blocks(trips)]
        random.shuffle(boards)  # so that the last route loses boards of all kinds
        for board in boards:
            if pieces:
                city.boards.append(_shortened(board, pieces, city))
                pieces -= len(city.boards[-1]) - 1
    return city


def _place(random: Random, nearest: float, furthest: float, point: int | None) -> Place:
    angle, radius = random.uniform(0, math.tau), random.uniform(nearest, furthest)
    return Place(radius * math.cos(angle), radius * math.sin(angle), point)


def _terminus(random: Random, city: City) -> Place:
    """Crews can change at most outer termini. Once the codes run out, routes share those."""
    if random.random() < 0.35:
        return _place(random, 10, 20, None)
    if len(city.points) == len(CODES):
        return random.choice(city.points[MOST_HUBS + 1 :])
    city.points.append(_place(random, 10, 20, len(city.points)))
    return city.points[-1]


def _route(random: Random, city: City, hub: Place, route: int, trunk: bool) -> Iterator[Trip]:
    """A day's round trips from an interchange to a suburb."""
    suburb = _terminus(random, city)
    running = min(max(2.2 * travel(hub, suburb), 22), 52)
    headway = random.choice((10, 12, 15, 20, 20, 30, 30) if trunk else (30, 30, 40))
    peak_headway = headway * random.choice((0.5, 0.67, 0.67, 1))
    time, last = random.randint(290, 370), random.choice((19, 21, 22, 23, 23)) * 60
    while time <= last:
        peak = any(start <= time <= end for start, end in PEAKS)
        minutes = round(running * (1.15 if peak else 0.88 if time > EVENING else 1))
        back = time + minutes + LEAST_LAYOVER + 2
        yield Trip(time, time + minutes, route, hub, suburb)
        yield Trip(back, back + minutes, route, suburb, hub)
        time += round(peak_headway if peak else 2 * headway if time > EVENING else headway)


def _blocks(trips: list[Trip]) -> list[list[Trip]]:
    """Give each trip to the waiting bus that came out first, of any route. Spare ones go to the garage."""
    blocks: list[list[Trip]] = []
    for trip in sorted(trips, key=lambda trip: (trip.departure, trip.route)):
        waiting = [
            block
            for block in blocks
            if block[-1].destination == trip.origin
            and LEAST_LAYOVER <= trip.departure - block[-1].arrival <= MOST_LAYOVER
        ]
        if waiting:
            waiting[0].append(trip)
        else:
            blocks.append([trip])
    return blocks


def _board(block: list[Trip], garage: Place) -> Board:
    first, last = block[0], block[-1]
    reliefs = [(t.arrival, t.destination.point) for t in block[:-1] if t.destination.point is not None]
    leaves, returns = travel(garage, first.origin), travel(last.destination, garage)
    return [(first.departure - leaves, 0), *reliefs, (last.arrival + returns, 0)]


def _shortened(board: Board, pieces: int, city: City) -> Board:
    """The board, sent to the garage early if it has more pieces than are wanted."""
    if len(board) - 1 <= pieces:
        return board
    time, point = board[pieces]
    return [*board[:pieces], (time + travel(city.points[point], city.points[0]), 0)]


def write_city(folder: Path, pieces: int, seed: int = 0) -> None:
    """Write buses.dat, duties.dat and zip.dat."""
    city = build_city(pieces, seed)
    hours = sum(board[-1][0] - board[0][0] for board in city.boards) / 60
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "buses.dat").write_text("\n".join([f"CITY {pieces} SEED {seed}", *_bus_lines(city), ""]))
    (folder / "duties.dat").write_text(DUTIES)
    (folder / "zip.dat").write_text(ZIP.format(splits=math.ceil(hours / 7.5 * 0.3)))  # about 30% of duties


def _bus_lines(city: City) -> Iterator[str]:
    yield str(len(city.points))
    for k in range(len(city.points)):
        yield f"{CODES[k]} {f'TERMINUS {CODES[k]}' if k else 'GARAGE'}"
    for number, board in enumerate(city.boards, 1):
        reliefs = " ".join(f"{time // 60:02}{time % 60:02}_{point + 1}" for time, point in board)
        yield from (
            line.replace("_", " ") for line in wrap(f"{number} {reliefs}", 76, subsequent_indent="   ")
        )
    times = [[travel(a, b) for b in city.points] for a in city.points]
    for title, least in (("MINIMUM MEALBREAK", MEAL), ("PAID MEALBREAK", 0), ("MINIMUM JOINUP", JOINUP)):
        yield title
        yield from (" ".join(str(least + minutes) for minutes in row) for row in times)
    yield "SIGNING ON & OFF"
    yield from (" ".join(str(least + minutes) for minutes in times[0]) for least in (SIGN_ON, SIGN_OFF))


# With no minimum cost, a spell needs only some partner a mealbreak away, so all the work can be covered.
DUTIES = """\
SELECTION OF RELIEF TIMES USED?
NO
MAX-SPLIT-DUTY-BREAK MAX-JOINUP MIN-JOINUP
500 40 0
MIN. LENGTH OF SPELL
100
MIN. LENGTH OF SPELL AT START OR END OF BUS
100
MIN. LONG BREAK IN SPLIT DUTY
201
MIN. SPREADOVER IN SPLIT DUTY
1001
MIN LENGTH OF 1ST STRETCH
0 0 0 0 0
MIN LENGTH OF 2ND STRETCH
0 0 0 0 0
MAX MEALBREAK
200 200 200 200 200
EARLIEST START OF MEALBREAK
0 0 0 0 0
LATEST START OF MEALBREAK
3200 3200 3200 3200 3200
EARLIEST FINISH OF MEALBREAK
0 0 0 0 0
LATEST FINISH OF MEALBREAK
3200 3200 3200 3200 3200
MIN COST
0 0 0 0 0
MIN COST (3-BUS DUTIES)
0 0 0 0 0
MAX COST
915 915 915 915 915
EARLIEST SIGNING ON TIME
0 0 0 0 0
EARLIEST START ON BUS
0 1100 1100 0 0
LATEST START ON BUS
759 3200 3200 1159 1059
EARLIEST FINISH OFF BUS
0 2100 0 0 0
LATEST FINISH OFF BUS
3200 3200 3200 3200 3200
LATEST SIGNING OFF TIME
3200 3200 3200 3200 3200
MAXIMUM STRETCH LENGTH
500 500 500 500 500
MAXIMUM PLATFORM TIME
830 830 830 830 830
MAXIMUM SPREADOVER
1000 1000 1000 1230 1000
MINIMUM PAID DAY
700 700 700 700 700
PRESPECIFIED DUTIES
0
MAXIMUM NUMBER OF MEALBREAKS
1
OVERTIME PIECES TO BE FORMED?
NO
PERIODS WHEN JOINUPS CANNOT START
NONE
"""

ZIP = """\
START  ADD-PENALTIES OR TARGET NUMBER OF DUTIES
0      N
COST-OF-DUTY COST-OF-OVER-COVER COST-OF-UNCOVERED-PIECE
2000      3.0      3000
EXTRA CONSTRAINTS
SPLITS LE {splits}
"""


def main() -> None:
    """Write the city that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pieces", type=int, default=1000, help="pieces of work, from 50 to 10,000")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if not 50 <= arguments.pieces <= 10_000:
        parser.error("--pieces must be from 50 to 10,000")
    write_city(arguments.folder, arguments.pieces, arguments.seed)


if __name__ == "__main__":
    main()
