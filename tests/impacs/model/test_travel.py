"""Allowances that follow from travel, by hand and against a plain calculation for each pair of pieces."""

from dataclasses import replace
from itertools import combinations, pairwise, product
from random import Random

import pytest

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.errors import InputError
from impacs.model import connections
from impacs.model.bus_schedule import Board, Relief
from impacs.model.connections import ARRIVING, LEAVING, Changeover, Connections
from impacs.model.pieces import Pieces
from impacs.model.travel import NO_WAY, Canteen, Journey, NominatedTrip, Ride, RideCall, Travel
from impacs.problem import Problem
from impacs.validate import validate
from tests.support.plain_rules import agreement, random_riding, random_travel, varied_buses

DAY = agreement('[[type]]\nname = "day"')


def minutes(travel, a, b, leave=None, arrive=None):
    """From point a to b, for a crew that can `leave` then or must `arrive` by then."""
    if a == b:
        return 0
    journeys = [j for j in travel.journeys if (j.origin, j.destination) == (a, b)]
    trips = [t for t in travel.trips if (t.origin, t.destination) == (a, b)]
    if not journeys and not trips and arrive is None:
        first = minutes(travel, a, 0, leave=leave)
        return min(NO_WAY, first + minutes(travel, 0, b, leave=leave + first))
    if not journeys and not trips:
        last = minutes(travel, 0, b, arrive=arrive)
        return min(NO_WAY, last + minutes(travel, a, 0, arrive=arrive - last))
    time = leave if arrive is None else arrive
    ways = [NO_WAY, *[j.minutes for j in journeys if j.start <= time <= j.end][-1:]]
    if arrive is None:
        ways += [t.arrival + t.walk_after - leave for t in trips if leave + t.walk_before <= t.departure]
    else:
        ways += [arrive - t.departure + t.walk_before for t in trips if t.arrival + t.walk_after <= arrive]
    return min(ways)


def mealbreak(travel, off, on):
    """(least, paid) between leaving a bus and taking one over."""
    ways = [(NO_WAY, 0)]
    for canteen in travel.canteens:
        there = minutes(travel, off.point, canteen.point, leave=off.arrival) + canteen.walk
        back = minutes(travel, canteen.point, on.point, arrive=on.departure) + canteen.walk
        fed = max(off.arrival + there, canteen.opens) + canteen.minutes
        if fed <= canteen.closes:
            ways.append((fed - off.arrival + back, there + back))
    return min(ways, key=lambda way: way[0])


@pytest.mark.parametrize("seed", range(6))
def test_allowances_match_a_plain_calculation(seed):
    """Signing on and off, joinups and mealbreaks are right for every piece and pair of pieces."""
    travel = random_travel(Random(seed), 3)
    pieces = Pieces(replace(varied_buses(seed, 6), travel=travel))
    for (on, off), piece in zip(pieces.ends, pieces.table, strict=True):
        assert piece["sign_on"] == travel.sign_on + minutes(travel, 0, on.point, arrive=on.departure)
        assert piece["sign_off"] == travel.sign_off + minutes(travel, off.point, 0, leave=off.arrival)
        for (next_on, _), following in zip(pieces.ends, pieces.table, strict=True):
            joinup = travel.min_joinup + minutes(travel, off.point, next_on.point, leave=off.arrival)
            found = pieces.gaps[piece["end_place"], following["start_place"]].tolist()
            assert found == (*mealbreak(travel, off, next_on), joinup)


def soonest(travel, a, b, time, ready):
    """The earliest arrival at b, by trying every ride from every call to every later one."""
    best = time if a == b else time + 10 * NO_WAY
    for ride in travel.rides:
        for on, off in combinations(ride.calls, 2):
            if a != b and on.point == a and ready + on.walk <= on.departure and off.point != a:
                there = off.arrival + off.walk
                best = min(best, soonest(travel, off.point, b, there, there + travel.min_change))
    return best


@pytest.mark.parametrize("seed", range(6))
def test_riding_matches_a_search_of_every_way(seed):
    """A crew going home is there as soon as it can be, and one going to a bus could not set out later."""
    travel = random_riding(Random(seed), 4, 9, first=600, last=720)
    found, changes = Connections(travel, 4, 0), 0
    for a, b, time in product(range(4), range(4), range(590, 780, 7)):
        walk = minutes(travel, a, b, leave=time)
        home, out = found.way(Changeover(a, time), b, LEAVING), found.way(Changeover(b, time), a, ARRIVING)
        if a == b:
            assert home == out == []
            continue
        assert home[-1].end == min(time + walk, soonest(travel, a, b, time, time))
        left = out[0].start
        in_time = [soonest(travel, a, b, t, t) + travel.min_change <= time for t in (left, left + 1)]
        assert time - left <= walk and in_time[0] | (time - left == walk) and not in_time[1]
        gaps = found.gaps([Changeover(a, 0)], [Changeover(b, time)])
        assert gaps.min_joinup[a, 0] == travel.min_joinup + time - left
        for way in (home, out):
            assert (way[0].origin, way[-1].destination) == (a, b)
            assert all(x.end <= y.start and x.destination == y.origin for x, y in pairwise(way))
            changes += sum(leg.by == "bus" for leg in way) > 1
    assert changes


BOTH_WAYS = tuple(Journey(a, b, 10) for a, b in ((0, 1), (1, 0)))
CANTEENS = (Canteen(0, 40, walk=3), Canteen(1, 40, walk=1, closes=17 * 60))


def at_abbey(travel, *spells):
    """One board for each spell, all at point 1."""
    boards = (Board(str(n), tuple(Relief(t, t, 1) for t in spell)) for n, spell in enumerate(spells))
    return replace(varied_buses(0), boards=tuple(boards), travel=travel)


def judge(travel, *spells):
    return Rules(at_abbey(travel, *spells), DAY).judge([(k, k + 1) for k in range(len(spells))], 0)


def test_crews_eat_at_the_garage_once_the_local_canteen_has_closed():
    """A meal that would end a minute after closing needs the journey there and back, which is paid."""
    travel = Travel(journeys=BOTH_WAYS, canteens=CANTEENS)
    local = judge(travel, (800, 979), (1021, 1100))
    assert (local.breaches, local.paid_minutes) == ((), 320 - 42 + 2)
    assert [b.excess for b in judge(travel, (800, 980), (1022, 1100)).breaches] == [24]
    assert judge(travel, (800, 980), (1046, 1100)).paid_minutes == 320 - 66 + 26


def test_constant_travel_needs_one_place_for_each_point():
    """The table of gaps grows only where travel varies."""
    journeys = tuple(Journey(a, b, 5) for k in (1, 2) for a, b in ((0, k), (k, 0)))
    travel = Travel(journeys=journeys, canteens=CANTEENS[:1])
    assert Pieces(replace(varied_buses(0), travel=travel)).gaps.shape == (3, 3)


def test_a_crew_cannot_be_stranded():
    """With no trip home, or no canteen open, the duty is illegal even where nothing limits its length."""
    trips = (NominatedTrip(0, 1, 700, 710), NominatedTrip(1, 0, 1100, 1110))
    travel = Travel(trips=trips, canteens=CANTEENS[1:])
    duty = judge(travel, (800, 900), (950, 1100))
    assert (duty.breaches, duty.sign_on, duty.sign_off) == ((), 700, 1110)
    for spells, message in (
        (((800, 900), (950, 1101)), "no way to travel from or to the garage"),
        (((709, 900), (950, 1100)), "no way to travel from or to the garage"),
        (((800, 1000), (1070, 1100)), "no canteen is open"),
    ):
        (breach,) = judge(travel, *spells).breaches
        assert message in breach.message


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"sign_on": -1}, "travel.sign_on: sign_on is from 0 to 720"),
        ({"journeys": (*BOTH_WAYS, Journey(0, 1, 5, by="taxi"))}, 'by should be "walk", "car" or empty'),
        ({"rides": (Ride("t", "1", (RideCall(0, 600, 600), RideCall(1, 590, 590))),)}, "not in order"),
        ({"rides": (Ride("t", "1", (RideCall(3, 600, 600),)),)}, r"rides\[0\]: .* out of range"),
        ({"canteens": (Canteen(3, 40),)}, r"canteens\[0\]: point should be a whole number from 0 to 2"),
        ({"canteens": (Canteen(0, 40, opens=600, closes=630),)}, "closes too soon"),
        ({"canteens": CANTEENS * 26}, "the limit is 50"),
        ({"journeys": BOTH_WAYS[:1]}, r"A \(Abbey\) has no journey or nominated trip to the garage"),
        ({"journeys": (*BOTH_WAYS, Journey(1, 1, 5))}, r"journeys\[2\]: it starts and ends at the same"),
        ({"journeys": (*BOTH_WAYS, Journey(0, 1, 5, 1300, 30))}, "ends before it starts"),
        ({"trips": (NominatedTrip(0, 1, 700, 690),)}, "arrives before it departs"),
    ],
)
def test_unsound_travel_is_refused(change, fault):
    """The fault names the field."""
    travel = Travel(journeys=BOTH_WAYS, canteens=CANTEENS)
    validate(Problem(at_abbey(travel, (800, 900)), DAY))
    with pytest.raises(InputError, match=fault):
        validate(Problem(at_abbey(replace(travel, **change), (800, 900)), DAY))


def test_driving_time_agreements_refuse_canteens():
    """They have no mealbreaks to take there."""
    buses = at_abbey(Travel(journeys=BOTH_WAYS, canteens=CANTEENS), (800, 900))
    with pytest.raises(InputError, match="needs fixed allowances"):
        validate(Problem(buses, preset("austria")))


def test_travel_too_varied_to_tabulate_is_refused(monkeypatch):
    """It does not exhaust the memory."""
    monkeypatch.setattr(connections, "MOST_GAPS", 9)
    with pytest.raises(InputError, match="fewer nominated trips"):
        Pieces(replace(varied_buses(0), travel=random_travel(Random(0), 3)))
