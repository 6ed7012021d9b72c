"""Small random problems under driving-time agreements, and every duty that could be formed on them."""

from random import Random

import numpy as np

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
from impacs.model.duties import Duties

PRESETS = ("austria", "driving-time-basic", "eu-561")


def random_buses(random: Random, boards: int = 4, legs: int = 5) -> BusSchedule:
    """Boards through the day among three points. Some have no time between arriving and leaving."""
    made = []
    for number in range(boards):
        time, layovers = 300 + random.randrange(450), random.choice([(0,), (3, 15, 20, 30, 47)])
        reliefs = [Relief(time, time, 0)]
        for _ in range(legs):
            arrival = reliefs[-1].departure + random.randrange(25, 125)
            reliefs.append(Relief(arrival, arrival + random.choice(layovers), random.randrange(3)))
        made.append(Board(str(number), tuple(reliefs)))
    travel = tuple(tuple(5 if a == b else random.randrange(5, 40) for b in range(3)) for a in range(3))
    points = tuple(ReliefPoint(code, code) for code in "GAB")
    return BusSchedule(
        "random", points, tuple(made), Allowances(travel, travel, travel, (15, 0, 5), (10, 0, 5))
    )


def random_agreement(random: Random) -> Agreement:
    """An agreement that mixes the terms in ways that no preset does."""
    pick, most = random.choice, random.choice([0, 30, 60])
    terms = {
        "max_driving": pick([None, 300, 480]),
        "max_working": pick([None, 350, 560]),
        "min_spreadover": pick([0, 0, 300]),
        "max_spreadover": pick([500, 800, 1440]),
        "min_paid_day": pick([0, 400]),
        "change_time": pick([None, 0, 12]),
        "block": pick([None, {"max_driving": 200, "breaks": [{"parts": [40]}, {"parts": [10, 25]}]}]),
        "rest": {
            "min_length": pick([0, 15]),
            "min_longest": pick([0, 35]),
            "latest_start": pick([None, 200]),
            "required": pick([[], [{"from_working": 300, "total": 50}]]),
        },
        "unpaid_rest": {
            "max_total": most,
            "margin": pick([0, 90]),
            "central_max_total": pick([None, most + 40]),
            "central_margin": pick([60, 150]),
            "central_length": pick([0, 25]),
        },
        "split": pick([None, {"min_length": 90, "max_count": pick([None, 0, 1])}]),
        "penalty": {name: pick([0, 0.5, 2]) for name in ("paid", "spreadover", "ride", "change", "split")},
    }
    return Agreement.model_validate({"driving": terms})


def random_rules(seed: int) -> Rules:
    """Each preset in turn, then three random agreements."""
    random = Random(seed)
    return Rules(
        random_buses(random), preset(PRESETS[seed % 6]) if seed % 6 < 3 else random_agreement(random)
    )


def as_ranges(rules: Rules, legs: list[int]) -> list[tuple[int, int]]:
    """The spells of a duty that drives these legs."""
    ranges: list[tuple[int, int]] = []
    for leg in legs:
        joins = ranges and ranges[-1][1] == leg and not rules.pieces.table["opens"][leg]
        ranges.append((ranges.pop()[0] if joins else leg, leg + 1))
    return ranges


def every_legal_duty(rules: Rules) -> Duties:
    """Judges every sequence of legs that do not overlap."""
    starts, ends = rules.pieces.table["start"].tolist(), rules.pieces.table["end"].tolist()
    chains: list[list[int]] = []
    for leg in np.argsort(starts).tolist():
        chains += [[leg], *([*chain, leg] for chain in chains if ends[chain[-1]] <= starts[leg])]
    duties = rules.cheapest(Duties.of((as_ranges(rules, chain), 0, 0, 0) for chain in chains).spells)
    return duties[np.isfinite(duties.paid)]
