"""Relief selection, against the worked examples of thesis chapter 4."""

from itertools import pairwise

import numpy as np
import pytest

from impacs.agreement.roles import is_early
from impacs.model.guidance import ReliefWindow
from impacs.model.schedule import Period
from impacs_services.selection.bands import Marking, spell_lengths
from impacs_services.selection.early import analyse_early
from impacs_services.selection.notional import Partners
from impacs_services.selection.select import select_reliefs
from tests.support.classic import (
    every,
    example,
    hhmm,
    minutes,
    problem_of,
    random_boards,
    rules_of,
    with_terms,
)

PLAIN = {"type": [{"name": "any", "max_stretch": 300, "max_mealbreak": 120}]}
HOURLY = {1: every("0700", "2100", 60)}


def marked(problem):
    return Marking(rules_of(problem), problem.guidance)


def bus_of(marking, number, which=0):
    boards = zip(marking.rules.pieces.buses.boards, marking.buses, strict=True)
    return [bus for board, bus in boards if board.number == str(number)][which]


def bands(marking, number=1):
    ends = ((marking.arrival[band[0]], marking.arrival[band[-1]]) for band in bus_of(marking, number).bands)
    return " ".join(f"{hhmm(a)}-{hhmm(b)}" for a, b in ends)


def chosen(problem, number=1, selected=None):
    """The selected times of a running number, without the starts of its boards."""
    table = rules_of(problem).pieces.table
    mine = np.array([board.number == str(number) for board in problem.buses.boards])[table["board"]]
    selected = select_reliefs(problem) if selected is None else selected[: len(table)]
    return [hhmm(time) for time in table["start"][selected & mine & ~table["opens"]]]


def leeds():
    """Figure 4.1 with the thesis's spell of 4:36, and no changeover after 2120. It has a 34-minute spell."""
    problem = example("leeds", select_reliefs=True, max_spell=276, average_spell=276)
    banned = [{"start": "21:21", "end": "32:00"}]
    return with_terms(problem, spells={"min_spell": 30, "max_joinup": 50, "no_changeovers": banned})


def test_bands_of_an_hourly_bus():
    """In 4.3, four spells cover the bus only without 0800, 1200, 1600 and 2000."""
    problem = problem_of(HOURLY, PLAIN, max_spell=270, average_spell=270)
    assert bands(marked(problem)) == "0900-1100 1300-1500 1700-1900"
    assert chosen(problem) == ["0900", "1000", "1100", "1300", "1400", "1500", "1700", "1800", "1900"]


@pytest.mark.parametrize(
    ("first", "longest", "average", "expected"),
    [
        ("0530", 290, 260, "0700-1000 1100-1400 1500-1800 1900-2200"),
        ("0530", 290, 290, "1000-1000 1430-1430 1900-1900"),
        ("0530", 260, 260, "0730-0930 1130-1330 1530-1730 1930-2130"),
        ("0730", 260, 260, "1130-1130 1530-1530 1930-1930"),
    ],
)
def test_two_spell_lengths(first, longest, average, expected):
    """The four cases of 4.8."""
    problem = problem_of({1: every(first, "2330", 30)}, PLAIN, max_spell=longest, average_spell=average)
    assert bands(marked(problem)) == expected


def test_spell_lengths_are_estimated():
    """The estimate for London is near the thesis's 5:00 and 3:30 (4.8.2)."""
    problem = example("route104", max_spell=0, average_spell=0)
    assert spell_lengths(problem.agreement, problem.guidance) == (300, 213)


def test_a_relief_that_no_early_crew_can_reach_is_rejected():
    """In 4.5, bus 5 loses 0949 from its band, and keeps 1045 and 1119."""
    assert bands(marked(leeds()), 5).startswith("0949-1119")
    assert chosen(leeds(), 5)[:2] == ["1045", "1119"]


def test_joinups_move_the_marks():
    """In 4.5, joinups on to bus 7 select 1024 and 1100, and make 1430 and 1504 candidates."""
    marking = marked(leeds())
    assert bands(marking, 7) == "0950-0950 1354-1354"
    analyse_early(marking)
    assert bands(marking, 7) == "0950-1100 1354-1504"
    assert chosen(leeds(), 7, marking.selected)[:3] == ["0950", "1024", "1100"]


def test_no_extra_reliefs_unless_asked():
    """Without extra reliefs, bus 7 keeps to its bands."""
    problem = example("leeds", select_reliefs=True, max_spell=276, average_spell=276, extra_reliefs=False)
    assert chosen(problem, 7) == ["0950", "1354"]


def test_the_best_second_stretch():
    """In 4.5, the best second stretch for bus 2 is bus 11 from 1010 to 1414."""
    problem = example("leeds", max_spell=276, average_spell=276, stretches_kept=1)
    marking = marked(problem)
    seconds = Partners(marking, marking.spells(marking.buses, marking.candidate), is_early, forward=True)
    bus = bus_of(marking, 2)
    assert seconds.select_best([(bus.first, bus.end)])
    assert chosen(problem, 11, marking.selected) == ["1010", "1414"]
    assert (marking.selected & ~marking.terminal).sum() == 2


def test_middle_duties_keep_late_reliefs():
    """In 4.6, 1950 to 2100 on bus 10 and 2034 on bus 9 are kept; 4.10 keeps about a third of all."""
    assert {"1950", "2024", "2100"} <= set(chosen(leeds(), 10))
    assert "2034" in chosen(leeds(), 9)
    assert 55 <= select_reliefs(leeds()).sum() <= 75


def test_banned_periods_move_the_marks():
    """Forward marks move earlier and backward marks later, for either kind of period."""
    avoided = problem_of(HOURLY, PLAIN, max_spell=300, average_spell=300, avoid_periods=(Period(1000, 1030),))
    terms = PLAIN | {"spells": {"no_changeovers": [{"start": 1000, "end": 1030}]}}
    banned = problem_of(HOURLY, terms, max_spell=300, average_spell=300)
    assert chosen(problem_of(HOURLY, PLAIN, max_spell=300, average_spell=300))[-2:] == ["1600", "1700"]
    assert chosen(avoided) == chosen(banned) == ["1100", "1200", "1600"]


def test_only_an_avoided_period_gives_way():
    """A bus that must change crews within a type 1 period does so; within a type 2 period it never does."""
    boards, period = {1: "0600 1000 1400"}, {"start": 540, "end": 660}
    assert chosen(problem_of(boards, PLAIN, avoid_periods=(Period(**period),))) == ["1000"]
    assert chosen(problem_of(boards, PLAIN | {"spells": {"no_changeovers": [period]}})) == []


def test_limited_buses():
    """A limited bus is marked with its own spell length."""
    boards = dict.fromkeys((1, 2), every("0600", "1500", 60))
    marking = marked(problem_of(boards, PLAIN, max_spell=300, limited_spell=180, limited_boards=("2",)))
    assert (bands(marking, 1), bands(marking, 2)) == ("1000-1100", "0900-0900 1200-1200")


def test_close_pairs():
    """On request, no two selected reliefs are less than 20 minutes apart."""
    boards = {1: every("0700", "2100", 10)}
    for allowed, least in ((True, 10), (False, 20)):
        times = chosen(problem_of(boards, PLAIN, average_spell=240, allow_close_reliefs=allowed))
        assert np.diff([minutes(time) for time in times]).min() == least


def test_manual_windows():
    """Without the analysis, only the windows reject reliefs. With it, a window breaks a short board."""
    boards = dict.fromkeys((1, 2), every("0600", "1000", 60))
    window = (ReliefWindow("1", 480, 540),)
    manual = problem_of(boards, PLAIN, select_reliefs=False, relief_windows=window)
    assert (chosen(manual, 1), chosen(manual, 2)) == (["0800", "0900"], ["0700", "0800", "0900"])
    automatic = problem_of(boards, PLAIN, relief_windows=window)
    assert (chosen(automatic, 1), chosen(automatic, 2)) == (["0800", "0900"], [])


def test_driving_time_agreements_select_everything():
    """They have no spells to mark."""
    assert select_reliefs(example("leeds", "eu-561", select_reliefs=True)).all()


@pytest.mark.parametrize("seed", range(12))
def test_no_gap_is_longer_than_a_spell(seed):
    """Under any agreement, every board starts selected and can be worked in spells of the maximum (4.7)."""
    agreement = example("leeds", [None, "london", "north-america", "gb-domestic"][seed % 4]).agreement
    terms = agreement.model_dump() | {"spells": {}}
    settings = {"max_spell": 250, "average_spell": 120 + 12 * seed, "allow_close_reliefs": seed % 3 == 0}
    problem = problem_of(random_boards(seed, 12, shortest=8), terms, **settings)
    selected, table = select_reliefs(problem), rules_of(problem).pieces.table
    assert selected[table["opens"]].all() and not selected.all()
    for first, end in pairwise([*np.flatnonzero(selected), len(table)]):
        assert table["end"][end - 1] - table["start"][first] <= 250
