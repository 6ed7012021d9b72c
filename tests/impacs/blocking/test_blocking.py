"""Blocking against brute force, on small timetables with every kind of rule."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise, product

import pytest

from impacs.blocking import search
from impacs.blocking.model import BusCosts, GarageSite, LinkRules, TripSpan, VehicleProblem
from impacs.blocking.search import quick, solve
from impacs.errors import InfeasibleError


def made_up(seed, size=6, garages=None, hours=4):
    r = random.Random(seed)
    count = garages or r.choice([1, 1, 2, 2, 3])
    places = range(count, count + 3)
    dead = [[0 if a == b else r.randint(2, 25) for b in range(count + 3)] for a in range(count + 3)]
    held = {route: frozenset({r.randrange(count)} if r.random() < 0.2 else ()) for route in "abc"}
    kinds = {route: r.choice(["", "", "long", "short"]) if seed % 3 == 0 else "" for route in "abc"}
    lone = r.choice("abcxyz")
    trips = []
    for start in sorted(r.randrange(0, 3600 * hours, r.choice([20, 60])) for _ in range(size)):
        route, end = r.choice("abc"), start + r.randrange(0, 3000, 30)
        ends = r.choice(places), r.choice(places)
        trips.append(TripSpan(start, end, *ends, route, held[route], kinds[route], route == lone))
    given = []
    for n, trip in enumerate(trips):
        fits = [b for b in given if trips[b[-1]].end <= trip.start and trips[b[-1]].route == trip.route]
        if fits and r.random() < 0.8:
            fits[0].append(n)
        elif r.random() < 0.6:
            given.append([n])
    rules = LinkRules(r.choice([0, 5, 20]), r.choice([0, 0.1, 0.4]), min_parking=r.choice([None, 0, 5, 30]))
    return VehicleProblem(
        trips,
        dead,
        [GarageSite(f"G{g}", g, r.choice([None, None, size // 3, size // 2])) for g in range(count)],
        given,
        replace(rules, parking=frozenset(r.sample(places, 2))),
        r.choice([BusCosts(), BusCosts(), BusCosts(bus=30, dead_minute=3, crewed_minute=0, outing=0)]),
    )


def minute_after(seconds):
    return math.ceil(seconds / 60)


def price(day, outings):
    """The cost of outings, each (garage, kind, trips), straight from the rules; infinite if one is broken."""
    rules, costs, total, changes = day.rules, day.costs, 0, {}
    given = {link for block in day.given for link in pairwise(block)}
    for garage, kind, ids in outings:
        trips, home = [day.trips[n] for n in ids], day.garages[garage].place
        if any((t.garages and garage not in t.garages) or t.vehicle not in ("", kind) for t in trips):
            return math.inf
        if any(t.alone for t in trips) and len({t.route for t in trips}) > 1:
            return math.inf
        pulls = day.dead_minutes[home][trips[0].origin], day.dead_minutes[trips[-1].destination][home]
        out, back = trips[0].start // 60 - pulls[0], minute_after(trips[-1].end) + pulls[1]
        total += costs.outing + costs.dead_minute * sum(pulls) + costs.crewed_minute * (back - out)
        changes.setdefault((garage, kind), []).extend([(out, 1), (back + rules.turnround, -1)])
        for link, (a, b) in zip(pairwise(ids), pairwise(trips), strict=True):
            run = day.dead_minutes[a.destination][b.origin]
            layover = max(60 * rules.min_layover, rules.layover_share * (a.end - a.start))
            if link not in given and (a.end + 60 * run + layover > b.start + 1e-6 or a.start == b.start):
                return math.inf
            run = min(run, minute_after(b.start - a.end))
            total += costs.dead_minute * run
            stand = b.start // 60 - minute_after(a.end) - run
            if rules.min_parking is not None and b.origin in rules.parking and stand >= rules.min_parking:
                total += min(costs.outing, costs.crewed_minute * rules.min_parking)
                total -= costs.crewed_minute * stand
    for number, garage in enumerate(day.garages):
        own = [each for (g, _), each in changes.items() if g == number]
        buses = sum(max(accumulate(change for _, change in sorted(each))) for each in own)
        total += math.inf if garage.buses is not None and buses > garage.buses else costs.bus * buses
    return total


def parted(day, garage, block):
    home, parts = day.garages[garage].place, [[block[0]]]
    for m, n in pairwise(block):
        a, b = day.trips[m], day.trips[n]
        gap = b.start // 60 - minute_after(a.end)
        stay = gap - day.dead_minutes[a.destination][home] - day.dead_minutes[home][b.origin]
        stand, least = gap - day.dead_minutes[a.destination][b.origin], day.rules.min_parking
        parked = least is not None and b.origin in day.rules.parking and stand >= least
        if gap >= day.rules.long_gap and stay >= day.rules.min_garage_stay and not parked:
            parts.append([])
        parts[-1].append(n)
    return parts


def brute_force(day, keep):
    """The least cost, over every way to part the trips into outings and give each a depot."""
    kept = day.given if keep else []
    loose = [n for n in range(len(day.trips)) if all(n not in block for block in kept)]
    kinds = sorted({trip.vehicle for trip in day.trips} - {""}) or [""]
    depots = list(product(range(len(day.garages)), kinds))
    ways = [[]]
    for block in kept:
        ways = [w + [(g, kind, part) for part in parted(day, g, block)] for w in ways for g, kind in depots]
        ways = [way for way in ways if price(day, way) < math.inf]
    fixed = {n for block in kept for n in block}
    roomy = replace(day, garages=[replace(garage, buses=None) for garage in day.garages])
    legal = cache(lambda *outing: price(roomy, [outing]) < math.inf)
    for n in loose:
        longer = [[*way, (*depot, (n,))] for way in ways for depot in depots if legal(*depot, (n,))]
        for way in ways:
            longer += [
                [*way[:at], (g, kind, (*ids, n)), *way[at + 1 :]]
                for at, (g, kind, ids) in enumerate(way)
                if ids[0] not in fixed and legal(g, kind, (*ids, n))
            ]
        ways = longer
    return min((price(day, way) for way in ways), default=math.inf)


def check(day, found, keep):
    assert sorted(n for block in found.blocks for n in block.trips) == list(range(len(day.trips)))
    outings = [(block.garage, block.vehicle, ids) for block in found.blocks for ids in block.outings]
    assert price(day, outings) == (math.inf if found.excess else pytest.approx(found.cost))
    assert [list(b.trips) for b in found.blocks if b.given is not None] == (day.given if keep else [])
    for block in found.blocks:
        trips = [day.trips[n] for n in block.trips]
        assert all(a.end <= b.start for a, b in pairwise(trips))
        assert not any(trip.alone for trip in trips) or len({trip.route for trip in trips}) == 1


@pytest.mark.parametrize("keep", [False, True])
def test_the_blocks_are_the_cheapest_that_brute_force_finds(keep):
    refused = 0
    for seed in range(60):
        day = made_up(seed, size=[4, 5, 6][seed % 3], garages=1 + seed % 2 if seed % 3 == 2 else None)
        least = brute_force(day, keep)
        check(day, quick(day, keep), keep)
        if least == math.inf:
            refused += 1
            with pytest.raises(InfeasibleError, match="room for too few buses"):
                solve(day, keep)
            continue
        found = solve(day, keep)
        check(day, found, keep)
        assert found.bound - 1e-6 <= least <= found.cost + 1e-6, seed
        assert found.bound == pytest.approx(found.cost, rel=search.GOOD_ENOUGH), seed
    assert 0 < refused < 30


@pytest.mark.parametrize("keep", [False, True])
def test_the_heuristics_for_large_days_are_legal_and_their_bound_holds(keep, monkeypatch):
    days = [made_up(seed, size=60, garages=3, hours=12) for seed in range(6)]
    best = [solve(day, keep) for day in days]
    monkeypatch.setattr(search, "FEW_CHOICES", 0)
    monkeypatch.setattr(search, "MOST_CHOICES", 0)
    for day, least in zip(days, best, strict=True):
        found = solve(day, keep)
        check(day, found, keep)
        assert 0.85 * least.cost < found.bound <= least.cost + 1e-6
        assert least.bound - 1e-6 <= found.cost < min(1.05 * least.cost, quick(day, keep).cost + 1e-6)


def test_reports_get_better_and_a_stop_leaves_the_best_so_far():
    day = made_up(1, size=60, garages=3, hours=12)
    seen = []
    found = solve(day, False, report=seen.append)
    assert seen[0].cost > found.cost and seen[-1] == found
    assert all(a.cost >= b.cost and a.bound <= b.bound for a, b in pairwise(seen))
    assert solve(day, False, cancelled=lambda: True) == solve(day, False, time_limit=0) == seen[0]


def two_at_once(*garages, given=()):
    """Route 1 is held to the first garage, and route 2 to the second."""
    trips = [
        *[TripSpan(0, 600, 2, 2, "1", frozenset({0}))] * 2,
        TripSpan(900, 1200, 2, 2, "2", frozenset({1})),
    ]
    return VehicleProblem(trips, [[0, 5, 5], [5, 0, 5], [5, 5, 0]], garages, given)


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        (
            two_at_once(GarageSite("N", 0), GarageSite("S", 1), given=[[0, 2]]),
            "a given block works routes 1, 2, and no one garage may work it all",
        ),
        (
            two_at_once(GarageSite("North", 0, 1), GarageSite("South", 1, 9)),
            "need 2 at North, which has room for 1; no garage with room to spare may work route 1$",
        ),
    ],
)
def test_a_refusal_says_why(day, cause):
    with pytest.raises(InfeasibleError, match=cause):
        solve(day)


def test_a_day_with_no_trips_has_no_blocks():
    assert solve(VehicleProblem([], [[0]], [GarageSite("North", 0)])).blocks == ()
