"""Small random problems under agreements that use the whole language, on buses with layovers."""

from dataclasses import replace
from itertools import pairwise
from random import Random

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement
from impacs.model.bus_schedule import Garage, Layover
from tests.support import brute, driving
from tests.support.plain_rules import random_riding, random_travel

PRESETS = ("california", "swing-pay", "sweden", "germany")
# The values that are likely to tell duties apart.
SPANS = brute.MEASURES | {
    "driving": (150, 400),
    "unpaid_break": (20, 150),
    "sign_off": (650, 1000),
    "first_spell": (60, 200),
    "last_spell": (60, 200),
    "second_mealbreak": (40, 90),
    "swing_count": (0, 2),
    "swing_minutes": (30, 200),
    "swing_longest": (30, 150),
    "meal_count": (0, 2),
    "meal_minutes": (10, 80),
    "rest_count": (1, 4),
    "rest_minutes": (15, 90),
    "work": (200, 500),
    "evening": (10, 150),
    "rush": (20, 120),
    "unbroken": (100, 300),
    "wheel": (90, 250),
    "worked": (200, 500),
    "paid": (250, 550),
}
BASE = [name for name in SPANS if name not in ("cost", "paid", "worked")]


def buses_with_layovers(random, boards=4, pieces=5):
    """Some layovers need no crew, some open or close a piece, and some are at a stop along the way."""
    buses, made = brute.random_buses(random, boards, pieces), []
    shift = random.choice([0, 0, 0, -500])
    for board in buses.boards:
        reliefs, layovers = [], []
        for relief in board.reliefs:
            reliefs.append(
                replace(relief, arrival=relief.arrival + shift, departure=relief.departure + shift)
            )
        for a, b in pairwise(reliefs):
            length, choice = random.choice([5, 10, 15, 20, 32]), random.randrange(5)
            start = (a.departure, a.departure + 2, b.arrival - length)[choice % 3]
            point = (buses.points[a.point].name, "Market", buses.points[b.point].name)[choice % 3]
            layovers += [Layover(start, start + length, point)] if choice < 4 else []
        made.append(replace(board, reliefs=tuple(reliefs), layovers=tuple(layovers)))
    return replace(buses, boards=tuple(made))


def some(random, chance, **choices):
    return {key: random.choice(values) for key, values in choices.items() if random.random() < chance}


def random_measures(random):
    morning, evening = [{"start": 420, "end": 600}], [{"start": 0, "end": 400}, {"start": 700, "end": 1500}]
    breaks = [[{"parts": [15]}], [{"parts": [30]}, {"parts": [10, 20]}], [{"total": 35}]]
    filters = {"points": [["A", "Market"]], "periods": [morning], "latest_after_sign_on": [150, 260]}
    return {
        "pause": [
            {"name": "swing", "where": "between-spells", "min_length": random.choice([20, 61])}
            | some(random, 0.12, max_length=[120], **filters),
            {"name": "meal", "min_length": random.choice([15, 30])}
            | some(random, 0.35, earliest_after_sign_on=[70], where=["layover"], **filters),
            {"name": "rest", "min_length": 10}
            | some(random, 0.4, other_than=[["swing"], ["meal"]], max_length=[45]),
        ],
        "tally": [
            *brute.TALLIES,
            {
                "name": "work",
                "count": "time",
                "less": random.choice([["swing"], ["swing"], ["swing", "meal"]]),
            },
            {"name": "evening", "count": "time", "less": ["swing"], "periods": evening},
            {"name": "rush", "count": "driving", "periods": morning}
            | some(random, 0.3, spell=["first", "last"]),
        ],
        "span": [
            {"name": "unbroken", "pauses": random.choice([["swing"], ["meal"], ["swing", "rest"]])},
            {"name": "wheel", "count": "driving", "breaks": random.choice(breaks)},
        ],
        "measure": [
            {
                "name": "worked",
                "add": [{"of": "work"}, random_term(random, BASE)],
                "subtract": [random.choice([{"of": "rest_minutes", "cap": 40}, random_term(random, BASE)])],
            }
        ],
    }


def random_term(random, names):
    of = random.choice(names)
    term = {"of": of, "rate": random.choice([0.1, 0.25, 1, 1.5])} | some(
        random, 0.25, amount=[20], cap=[45, 150]
    )
    if random.random() < 0.65:
        term[random.choice(["above", "above", "below", "around"])] = random.randint(*SPANS[of])
    return term | ({"squared": True, "rate": 0.005} if random.random() < 0.15 else {})


def random_conditions(random, count, sides=("above", "at_least", "below", "at_most")):
    names = random.sample(list(SPANS), count)
    return {name: {random.choice(sides): random.randint(*SPANS[name])} for name in names}


def random_clause(random, name, types):
    clause = {"name": name, "when": random_conditions(random, random.choice([0, 0, 1, 1, 2]))}
    clause |= some(random, 0.3, types=[[each] for each in types])
    limit = ("at_most", "at_most", "at_most", "below", "at_least")
    effect = random.choice(["require", "require", "either", "forbid", "pay", "basic", "penalty"])
    if effect == "require":
        return clause | {"require": random_conditions(random, 1, limit)}
    if effect == "either":
        return clause | {"either": [{"require": random_conditions(random, n, limit)} for n in (1, 2)]}
    if effect == "forbid":
        return clause | {"forbid": True, "when": random_conditions(random, random.randint(1, 2))}
    if effect == "basic":
        when = {key: each for key, each in clause["when"].items() if key in BASE}
        return clause | {"when": when, "pay": random_term(random, BASE) | {"basic": True}}
    return clause | {effect: random_term(random, list(SPANS))}


def random_pay_step(random, name):
    effects = [{"add": random_term(random, list(SPANS))}] * 4 + [{"raise_to": random.randint(250, 480)}]
    effects.append({random.choice(["round_up", "round_down", "round_nearest"]): random.choice([1, 6, 15])})
    return {"name": name, "when": random_conditions(random, random.choice([0, 0, 0, 1]))} | random.choice(
        effects
    )


def random_contract(random):
    """With mealbreaks or without; one in four has a [driving] section, with types or without."""
    has_mealbreaks, types = random.random() < 0.35, []
    for name in "ab"[: random.randint(1, 2)]:
        kind = {
            "name": name,
            "min_spells": random.choice([1, 1, 2]),
            "max_spells": random.choice([2, 3, 4, 4]),
        }
        kind |= some(random, 0.5, max_spreadover=[480, 600], min_paid_day=[300, 420])
        kind |= some(random, 0.3, max_platform=[260, 380], duty_cost=[80, 2500], pay_weight=[0.8, 1.2])
        kind = brute.random_type(random, name, 0.15) if has_mealbreaks else kind
        types.append(kind | some(random, 0.7, paid_for=["work", "work", "worked", "driving"]))
    spells = {"mealbreaks": has_mealbreaks} | some(random, 0.4, min_spell=[70], min_end_spell=[50])
    spells |= some(random, 0.5 * has_mealbreaks, max_in_stretch=[1, 3, 4], max_joinup=[20, 120])
    terms = {"spells": spells, "type": types} | random_measures(random)
    if random.random() < 0.25:
        terms["driving"] = driving.random_agreement(random).driving
        terms["type"] = types = random.choice([types, []])
    names = [kind["name"] for kind in types] or ["duty"]
    terms["clause"] = [random_clause(random, f"clause {n}", names) for n in range(random.randint(1, 4))]
    terms["pay"] = [random_pay_step(random, f"step {n}") for n in range(random.randint(0, 4))]
    return Agreement.model_validate(terms)


def random_rules(seed):
    """One in five is a preset, and two in seven have travel that varies through the day."""
    random = Random(seed)
    buses = buses_with_layovers(random)
    agreement = preset(PRESETS[seed // 5 % 4]) if seed % 5 == 0 else random_contract(random)
    if seed % 7 == 6 and not agreement.driving and buses.boards[0].reliefs[0].arrival > 300:
        buses = replace(buses, travel=random_travel(random, 3))
    elif seed % 7 == 3:
        buses = replace(buses, travel=random_riding(random, 3))
    return Rules(buses, agreement)


def combined_rules(seed):
    """Two garages, and a bus with two boards. Half have crews that ride, which may be before midnight."""
    random = Random(1000 + seed)
    buses, agreement = buses_with_layovers(random, boards=5, pieces=4), random_contract(random)
    first, second, *others = buses.boards
    later = first.reliefs[-1].arrival + random.choice([10, 150]) - second.reliefs[0].arrival
    second = replace(
        first,
        reliefs=tuple(
            replace(r, arrival=r.arrival + later, departure=r.departure + later) for r in second.reliefs
        ),
        layovers=(),
    )
    boards = (first, second, others[0], *(replace(board, garage=2) for board in others[1:]))
    dawn = min(board.reliefs[0].arrival for board in boards) - 60
    travel = random_riding(random, 3, first=dawn, last=dawn + 900) if seed % 2 else None
    return Rules(replace(buses, boards=boards, garages=(Garage(0), Garage(2)), travel=travel), agreement)
