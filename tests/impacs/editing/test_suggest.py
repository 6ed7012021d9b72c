"""Completing a partial duty, against brute force."""

import random
from dataclasses import replace
from itertools import combinations

import pytest

from impacs.agreement.rules import Rules
from impacs.editing.apply import apply_edits
from impacs.editing.edits import DropWork, Lock
from impacs.editing.suggest import Partial, suggest
from impacs.errors import InputError
from impacs.model.schedule import Duty, Schedule
from tests.support import two_buses
from tests.support.two_buses import SCHEDULE, hours, work


def as_work(slots):
    """Hours of (board, start), run together into spells."""
    spells = []
    for board, hour in sorted(slots, key=lambda slot: slot[1]):
        start = spells.pop()[1] if spells and spells[-1][::2] == (board, hour) else hour
        spells.append((board, start, hour + 1))
    return work(" ".join(f"{board}{start}-{end}" for board, start, end in spells))


@pytest.mark.parametrize("agreement", [None, "eu-561", "driving-time-basic"])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_completions_are_those_of_brute_force(tmp_path, agreement, seed):
    """Every subset of the uncovered hours is tried, under spell and driving-time agreements."""
    problem = two_buses.problem(tmp_path, agreement)
    rules, costs = Rules(problem.buses, problem.agreement), problem.agreement.costs
    every = [(board, hour) for board in "AB" for hour in range(6, 22)]
    given, *free = random.Random(seed).sample([slot for slot in every if slot[1] < 17], 9)
    rest = Schedule(tuple(Duty("", as_work([slot])) for slot in every if slot not in (given, *free)))
    changes = []
    for extra in (chosen for size in range(len(free) + 1) for chosen in combinations(free, size)):
        if len({hour for _, hour in (given, *extra)}) > len(extra):
            duty = rules.judge([rules.pieces.locate(spell) for spell in as_work([given, *extra])])
            saved = (1 + len(extra)) * (costs.uncovered_piece + 60)
            changes += [] if duty.breaches else [costs.duty + duty.paid_minutes + duty.penalty - saved]
    found = suggest(problem, rest, Partial(as_work([given]), most=6, take=False))
    assert changes
    assert [each.objective_change for each in found] == pytest.approx(sorted(changes)[:6])


def test_uncovered_work_comes_first_and_then_work_taken_from_others(tmp_path):
    """Each suggestion's edit makes the duty that was shown, at the cost that was shown."""
    problem = two_buses.problem(tmp_path)
    schedule = apply_edits(problem, SCHEDULE, [DropWork("4"), Lock(("3",))]).schedule
    found = suggest(problem, schedule, Partial(work("B14-16"), most=4))
    assert hours(found[0].duty) == "B14-18 A19-22"
    assert [bool(each.taken_from) for each in found] == [False] * 4 + [True] * 4
    for each in found:
        edited = apply_edits(problem, schedule, [each.edit], override=bool(each.breaches))
        assert edited.accepted and each.duty in edited.after and not each.duty.breaches
        assert edited.objective_change == each.objective_change
        assert sorted(duty.name for duty in edited.before) == sorted(each.taken_from)
        assert "3" not in each.taken_from


def test_a_duty_of_the_schedule_can_be_completed(tmp_path):
    """It keeps its name and its work."""
    problem = two_buses.problem(tmp_path)
    schedule = apply_edits(problem, SCHEDULE, [DropWork("1", work("B11-14"))]).schedule
    best = suggest(problem, schedule, Partial(duty="1"))[0]
    assert (best.duty.name, hours(best.duty)) == ("1", "A6-10 B11-14")


def test_work_that_no_duty_can_hold_has_no_suggestions(tmp_path):
    """A spell over the longest stretch has none, and two at once are bad input."""
    problem, empty = two_buses.problem(tmp_path), replace(SCHEDULE, duties=())
    assert suggest(problem, empty, Partial(work("A6-21"))) == ()
    with pytest.raises(InputError, match="cannot work both"):
        suggest(problem, empty, Partial(work("A6-8 B7-9")))
