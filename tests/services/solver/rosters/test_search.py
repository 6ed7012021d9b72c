"""The roster search on a made-up week: its reports, its controls and its refusals."""

from dataclasses import replace
from random import Random

import pytest

from impacs.errors import InfeasibleError
from impacs.formats.roster.rules_toml import read_roster_rules
from impacs.problem import Options
from impacs.roster.judge import judge
from impacs.roster.model import DayDuty, Line, Week
from impacs_services.solver.rosters import search
from impacs_services.solver.rosters.search import search_roster
from tests.support.roster_cases import rules_of, week_for
from tests.support.roster_optima import Watcher

UNHURRIED = Options(3600)


def made_up_week(runs, garages="N"):
    """So many runs at each garage on weekdays, and two thirds as many at weekends."""
    random, duties = Random(1), []
    for garage in garages:
        for run in range(runs):
            on, paid = random.randrange(300, 900), random.randrange(480, 560)
            for day in range(7 if run % 3 else 5):
                start = on + 25 * (day > 4)
                duties.append(
                    DayDuty(day, f"{garage}{run}", "straight", garage, start, start + paid, paid, 400)
                )
    return Week(tuple(duties))


def until(phase):
    """A monitor that stops the search as it begins a phase, which takes the same work on any machine."""
    return Watcher(lambda watcher: any(report.phase == phase for report in watcher.reports))


@pytest.mark.parametrize("preset", ["us-mixed", "eu-rota"])
def test_a_week_of_two_garages_gets_a_legal_roster_near_its_bound(preset):
    week, rules, watcher = made_up_week(25, "NS"), read_roster_rules(preset), until("search")
    roster = search_roster(week, rules, UNHURRIED, watcher)
    assert judge(week, rules, roster.lines).legal
    assert {line.garage for line in roster.lines} == {"N", "S"}
    assert roster.lower_bound <= roster.objective < 1.03 * roster.lower_bound
    assert all(judge(week, rules, shown.lines).legal for shown in watcher.rosters)
    assert watcher.rosters[-1] == roster
    bounds = [report.lower_bound for report in watcher.reports]
    assert bounds == sorted(bounds)


@pytest.mark.parametrize("preset", ["us-five-day", "gb-rota"])
def test_a_seed_takes_one_course_on_any_number_of_threads(preset):
    week, rules = made_up_week(6), read_roster_rules(preset)
    one, two = (search_roster(week, rules, Options(3600, 5, threads=n), until("search")) for n in (1, 2))
    assert one == two


@pytest.mark.parametrize("preset", ["us-mixed", "gb-rota"])
def test_with_no_time_there_are_still_legal_lines(preset, monkeypatch):
    monkeypatch.setattr(search, "OVERTIME", 3600)
    week, rules = made_up_week(15), read_roster_rules(preset)
    roster = search_roster(week, rules, Options(1e-6), Watcher())
    assert judge(week, rules, roster.lines).legal and len(roster.open) < 10
    assert roster.lower_bound <= roster.objective


def test_a_roster_that_is_empty_for_want_of_search_says_so():
    rules = rules_of('min_days = 2; [rest]; daily = "11:00"; [costs]; open_duty = 600', "rotating")
    roster = search_roster(week_for("NE....."), rules, UNHURRIED, until("start"))
    assert not roster.lines and "a longer search" in roster.warnings[0]


def test_a_search_that_is_stopped_at_once_gives_back_its_start():
    week, rules = made_up_week(6), read_roster_rules("gb-rota")
    start = search_roster(week, rules, UNHURRIED, until("search"))
    again = search_roster(week, rules, UNHURRIED, until("start"), start)
    assert start.lines and again.objective <= start.objective


def test_a_start_from_another_week_is_made_legal():
    week, rules = week_for("EEEEE.. ..LLLLL"), rules_of("min_days = 5; [costs]; open_duty = 600")
    strange = Line("x", "gone", ("E", "E", "L", "nothing", "E", "S", "L"))
    start = replace(judge(week, rules, []), lines=(strange, strange))
    roster = search_roster(week, rules, UNHURRIED, Watcher(), start)
    assert roster.legal and not roster.open


def test_it_ends_as_soon_as_it_meets_its_bound():
    week = week_for("EEEEE.. ..LLLLL")
    watcher = Watcher()
    roster = search_roster(week, rules_of("cost = 100; [costs]; open_duty = 600"), UNHURRIED, watcher)
    assert roster.lower_bound == roster.objective == 5 * (480 + 540) + 200
    assert "lp" not in {report.phase for report in watcher.reports}


def test_limits_that_conflict_are_named_and_others_are_not():
    limits = '[[limit]]; at_most = 9; [[limit]]; of = "open_duties"; at_most = 0'
    rules = rules_of(f"weekend_off_every = 1; {limits}", "rotating")
    with pytest.raises(InfeasibleError, match=r"no roster is possible: .* can have at most 0 open duties$"):
        search_roster(week_for("EEEEE.. ..LLLLL"), rules, UNHURRIED, Watcher())


RESTLESS = 'min_days = 2; [rest]; daily = "11:00"; [[limit]]; of = "open_duties"; at_most = 0'


def test_the_lp_proves_that_duties_cannot_all_be_in_fixed_lines():
    with pytest.raises(InfeasibleError, match="no roster is possible: no set of legal lines"):
        search_roster(week_for("NE....."), rules_of(RESTLESS), UNHURRIED, Watcher())


def test_where_no_rota_is_found_the_rule_that_resisted_is_named():
    with pytest.raises(InfeasibleError, match=r"(?s)there may be one.*daily: Line 1"):
        search_roster(week_for("NE....."), rules_of(RESTLESS, "rotating"), UNHURRIED, Watcher())
