"""Improving a schedule, against the examples of thesis chapter 8 and brute force."""

from itertools import combinations, count, pairwise, permutations
from random import Random

import numpy as np
import pytest

from impacs.agreement.limits import broken_limits, limit_rows
from impacs.agreement.terms import Limit
from impacs.model.duties import Duties
from impacs_services.generation.classic.generate import generate
from impacs_services.solver.improve import exchanges, improve, matching, trim
from impacs_services.solver.improve.worksheet import Worksheet
from tests.support.classic import (
    assert_truly_costed,
    example,
    hhmm,
    packed,
    problem_of,
    rules_of,
    spells_of,
    written,
)

ALLOWANCE = {"name": "Spreadover", "pay": {"rate": 0.5, "of": "spreadover", "above": "8:16"}}
THREE_BUS = {"name": "Three buses", "when": {"spells": {"at_least": 3}}, "penalty": {"amount": 20}}
STRAIGHT = {"name": "straight", "max_stretch": 300, "max_mealbreak": 180, "max_spreadover": 520}
SPLIT = {"name": "split", "max_stretch": 300, "min_spreadover": 521, "max_spreadover": 720}


def rows_for(rules, *limits):
    return limit_rows(rules.agreement.model_copy(update={"limit": limits}), rules.pieces)


def setting(before, after=(), clauses=(), types=(STRAIGHT, SPLIT)):
    """Rules on boards that have just the reliefs of these duties, and the duties `before`."""
    times = {}
    for spell in spells_of(" ".join([*before, *after])):
        times.setdefault(spell.board, set()).update((spell.start, spell.end))
    boards = {number: " ".join(map(hhmm, sorted(each))) for number, each in times.items()}
    rules = rules_of(
        problem_of(boards, {"type": types, "clause": clauses, "spells": {"max_joinup": 40}}, sign=22)
    )
    return rules, packed(rules, before)


def once(routine, rules, duties):
    sheet = Worksheet(rules, duties, [], 1, lambda: False)
    routine(sheet, np.ones(len(duties), bool))
    return sorted(written(rules, sheet.result()))


def objective(rules, duties, weight=1):
    costs, pieces = rules.agreement.costs, rules.pieces
    over = np.maximum(duties.cover(len(pieces)) - 1, 0) @ pieces.lengths
    return (costs.duty + duties.paid + weight * duties.penalty).sum() + costs.over_cover * over


def rough_schedule(problem, seed):
    """Duties taken in random order while they add work, so that there is much to improve."""
    pieces = len(rules_of(problem).pieces)
    pool = generate(problem, np.ones(pieces, bool), "full").duties
    covered, taken = np.zeros(pieces, bool), []
    for i in np.random.default_rng(seed).permutation(len(pool)):
        mine = pool[[i]].cover(pieces) > 0
        if (mine & ~covered).sum() > mine.sum() / 2:
            covered |= mine
            taken.append(i)
    return pool[taken]


@pytest.mark.parametrize(
    ("before", "after", "clauses"),
    [
        (  # spreadovers become more even
            ["266:0604-1035 254:1154-1355", "263:0608-1007 253:1144-1345"],
            ["266:0604-1035 253:1144-1345", "263:0608-1007 254:1154-1355"],
            [],
        ),
        (  # one split duty fewer, though they now sign off in the wrong order
            ["256:0655-1135 263:1324-1525", "259:0735-1205 256:1454-1656"],
            ["256:0655-1135 256:1454-1656", "259:0735-1205 263:1324-1525"],
            [],
        ),
        (  # less spreadover allowance, though more spreadover
            ["8:0655-1011 12:1411-1615 34:1632-1805", "25:1421-1802 5:1857-2200"],
            ["8:0655-1011 25:1421-1802", "12:1411-1615 34:1632-1805 5:1857-2200"],
            [{"name": "Spreadover", "pay": {"rate": 1, "of": "spreadover", "above": "8:40"}}],
        ),
        (  # two spells become one
            ["161:0621-0910 161:1017-1237 162:1257-1407", "167:1107-1217 161:1237-1347 167:1547-1915"],
            ["161:0621-0910 161:1017-1347", "167:1107-1217 162:1257-1407 167:1547-1915"],
            [THREE_BUS],
        ),
    ],
)
def test_swap(before, after, clauses):
    """The four exchanges of 8.2."""
    split = SPLIT | {"min_spreadover": 541}
    rules, duties = setting(before, after, clauses, (STRAIGHT | {"max_spreadover": 540}, split))
    assert once(exchanges.swap, rules, duties) == sorted(after)
    assert once(exchanges.swap, rules, packed(rules, after)) == sorted(after)


def test_move():
    """A changeover moves to the next relief to use up a minimum paid day (8.3)."""
    before = ["1:0600-0900 2:1000-1200", "2:1200-1630 3:1730-2000"]
    after = ["1:0600-0900 2:1000-1215", "2:1215-1630 3:1730-2000"]
    rules, duties = setting(before, after, types=[STRAIGHT | {"min_paid_day": 420, "max_spreadover": 600}])
    assert once(exchanges.move, rules, duties) == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            ["3:1330-1740 1:1908-2048", "4:1600-2000 1:2048-2317", "5:1557-1812 2:1930-2315"],
            ["3:1330-1740 2:1930-2045", "4:1600-2000 2:2045-2315", "5:1557-1812 1:1908-2317"],
        ),
        (
            ["223:0628-1006 227:1103-1326", "227:1326-1536 223:1636-2106", "228:0800-1016 226:1123-1556"],
            ["223:0628-1006 226:1123-1333", "226:1333-1556 223:1636-2106", "228:0800-1016 227:1103-1536"],
        ),
    ],
)
def test_swap3(before, after):
    """The two exchanges of 8.4."""
    rules, duties = setting(before, after, [ALLOWANCE])
    assert once(exchanges.swap3, rules, duties) == after


@pytest.mark.parametrize("seed", range(8))
def test_rematching_is_optimal(seed):
    """No permutation of the second stretches is cheaper."""
    random, n = Random(seed), 6
    firsts = [f"{i}:{hhmm(random.randint(330, 450))}-{hhmm(random.randint(560, 620))}" for i in range(n)]
    seconds = [f"{n + i}:{hhmm(random.randint(660, 740))}-{hhmm(random.randint(800, 940))}" for i in range(n)]
    kind = {"name": "any", "min_paid_day": 440}
    rules, duties = setting(
        [f"{a} {b}" for a, b in zip(firsts, seconds, strict=True)], [], [ALLOWANCE], [kind]
    )
    costs = packed(rules, [f"{a} {b}" for a in firsts for b in seconds]).paid.reshape(n, n)
    sheet = Worksheet(rules, duties, [], 1, lambda: False)
    matching.rematch(sheet)
    best = min(costs[range(n), order].sum() for order in permutations(range(n)))
    assert sheet.result().paid.sum() == best < duties.paid.sum()


def test_rematching_lets_a_second_half_become_a_first():
    """The halves of a late duty change lists, so that an early duty can take its first half (2.2.2)."""
    fillers = [f"{n}:0100-0200 {n + 1}:0300-0400" for n in (10, 12)]
    before, after = ["1:0600-0900 2:1300-1600", "3:1000-1300 4:1700-2000"], ["1:0600-0900 3:1000-1300"]
    rules, duties = setting([*fillers, *before], [], [ALLOWANCE])
    sheet = Worksheet(rules, duties, [], 1, lambda: False)
    matching.rematch(sheet)
    assert set(after) < set(written(rules, sheet.result()))


def test_trim():
    """Over-cover goes where the shorter duty is legal, and a duty that is all over-cover goes whole."""
    kept, long = "2:1200-1600 3:1700-1900", "1:0600-0900 2:1000-1300"
    rules, duties = setting(
        [long, kept, kept], types=[STRAIGHT | {"min_first_stretch": 180, "min_cost": 330}]
    )
    assert sorted(written(rules, trim(rules, duties, [], 1))) in (
        ["1:0600-0900 2:1000-1200", kept],
        [long, "2:1300-1600 3:1700-1900"],
    )
    assert len(trim(rules, duties, rows_for(rules, Limit(at_least=3)), 1)) == 3
    rules, duties = setting([long, kept], types=[STRAIGHT | {"min_cost": 400}])
    assert written(rules, trim(rules, duties, [], 1)) == [long, kept]


def test_trim_never_raises_the_objective():
    """A penalty on short duties that outweighs the over-cover keeps it, unless penalties are ignored."""
    short = {"name": "Short", "when": {"platform": {"below": 360}}, "penalty": {"amount": 500}}
    rules, duties = setting(["1:0600-0900 2:1000-1300", "2:1200-1600 3:1700-1900"], [], [short])
    assert [trim(rules, duties, [], weight).cover(len(rules.pieces)).max() for weight in (1, 0)] == [2, 1]


def test_a_dearer_type_serves_where_a_row_bars_the_cheapest():
    """The exchange is still made."""
    before = ["1:0600-0900 2:1300-1600", "3:0900-1200 4:1245-1300"]
    types = [{"name": "cheap", "max_spreadover": 480}, {"name": "dear", "min_paid_day": 300}]
    rules, duties = setting(before, [], [ALLOWANCE], types)
    duties = Duties(duties.spells, np.ones(2, np.int32), *rules.evaluator.costs(duties.spells)[:, 1].T)
    rows = rows_for(rules, Limit(types=("cheap",), at_most=0))
    better = improve(rules, duties, rows, 1, lambda: False)
    assert better.type.tolist() == [1, 1] and objective(rules, better) < objective(rules, duties)


@pytest.mark.parametrize("seed", range(8))
def test_the_guarantees(monkeypatch, seed):
    """Work stays covered, rows hold, the objective falls, and a second run gives the same duties."""
    if seed >= 4:  # as on a large schedule
        monkeypatch.setattr(exchanges, "MOST_PAIRS", 100)
        monkeypatch.setattr(matching, "MOST_MATCHED", 8)
    problem = example("leeds", [None, "london", "north-america", "gb-domestic"][seed % 4])
    rules, duties, weight = rules_of(problem), rough_schedule(problem, seed), seed % 3 / 2
    name, same = problem.agreement.type_names[duties.type[0]], int((duties.type == duties.type[0]).sum())
    limits = [Limit(types=(name,), at_least=same, at_most=same), Limit(of="three_spell_duties", at_most=2)]
    rows = rows_for(rules, *limits)
    given = written(rules, duties)
    better = improve(rules, duties, rows, weight, lambda: False)
    assert_truly_costed(rules, better)
    assert ((better.cover(202) > 0) == (duties.cover(202) > 0)).all()
    assert not broken_limits(rows, better)
    assert objective(rules, better, weight) < objective(rules, duties, weight)
    assert written(rules, duties) == given
    assert written(rules, improve(rules, duties, rows, weight, lambda: False)) == written(rules, better)


@pytest.mark.parametrize("seed", range(3))
def test_no_exchange_of_two_spells_is_left(seed):
    """By brute force, no exchange of one spell for another saves anything afterwards."""
    problem = example("leeds", "gb-domestic")
    rules = rules_of(problem)
    better = improve(rules, rough_schedule(problem, seed), [], 1, lambda: False)
    tried, costs = [], []
    for i, j in combinations(range(len(better)), 2):
        a, b = better.ranges(i), better.ranges(j)
        for x, y in ((x, y) for x in a for y in b):
            pair = [
                sorted({*d} - {old} | {new}, key=lambda s: rules.pieces.table["start"][s[0]])
                for d, old, new in ((a, x, y), (b, y, x))
            ]
            if all(one[1] != other[0] for duty in pair for one, other in pairwise(duty)):
                tried += [(duty, 0, 0, 0) for duty in pair]
                costs.append((better.paid + better.penalty)[[i, j]].sum())
    new = rules.cheapest(Duties.of(tried).spells)
    totals = (new.paid + new.penalty).reshape(-1, 2).sum(axis=1)
    assert np.isfinite(totals).any() and (totals >= np.array(costs) - 1e-6).all()


def test_driving_time_duties():
    """Duties of the other family improve too, and may have more than four spells."""
    legs = [f"{n}:{hhmm(360 + 40 * n)}-{hhmm(385 + 40 * n)}" for n in range(12)]
    boards = {spell.board: f"{hhmm(spell.start)} {hhmm(spell.end)}" for spell in spells_of(" ".join(legs))}
    rules = rules_of(problem_of(boards, {"driving": {"max_driving": 150}}))
    better = improve(rules, packed(rules, [" ".join(legs[::2]), " ".join(legs[1::2])]), [], 1, lambda: False)
    assert_truly_costed(rules, better)
    assert sorted(written(rules, better)) == [" ".join(legs[:6]), " ".join(legs[6:])]


@pytest.mark.parametrize("calls", [0, 1, 3, 8, 20])
def test_stopping(calls):
    """Stopped at any point, it soon returns a legal schedule that is no worse."""
    problem, asked = example("leeds"), count()
    rules, duties = rules_of(problem), rough_schedule(problem, 0)
    better = improve(rules, duties, [], 1, lambda: next(asked) >= calls)
    assert_truly_costed(rules, better)
    assert objective(rules, better) <= objective(rules, duties) and next(asked) < calls + 10


def test_an_empty_schedule():
    """It stays empty."""
    rules = rules_of(example("leeds"))
    assert len(improve(rules, Duties.of(), [], 1, lambda: False)) == len(trim(rules, Duties.of(), [], 1)) == 0
