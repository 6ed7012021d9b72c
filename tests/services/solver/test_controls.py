"""What the scheduler can ask of the solver: limits, targets, penalties, and duties to keep."""

from dataclasses import replace

import pytest

from impacs.agreement.assess import assess
from impacs.agreement.presets import preset
from impacs.errors import InfeasibleError, InputError
from impacs.interrupt import InterruptedSearchError
from impacs.model.schedule import Duty
from impacs.problem import RunMode, Start
from impacs_services.solver import solve
from tests.support.brute import optimum
from tests.support.classic import example, problem_of, rules_of, spells_of, with_terms
from tests.support.solving import Until, best, run, work

BOARDS = {
    1: "0600 0730 0900 1030 1200 1330 1500 1630 1800",
    2: "0630 0800 0940 1115 1245 1415 1545 1730",
    3: "0700 0845 1000",
    4: "1530 1700 1830",
}
PAID = {"max_stretch": 300, "max_cost": 540, "min_paid_day": 360}
TRIPPER = {"name": "tripper", "min_spells": 1, "max_spells": 1, "min_mealbreaks": 0, "max_stretch": 200}
TYPES = [
    {"name": "straight", "max_mealbreak": 120} | PAID,
    {"name": "split", "min_mealbreak": 121, "max_spreadover": 760} | PAID,
    TRIPPER,
]
METHODS = pytest.mark.parametrize("method", ["full", "classic"])


def day(boards=BOARDS, mode=None, **terms):
    return replace(problem_of(boards, {"type": TYPES} | terms), mode=mode or RunMode())


def duty(text, **fields):
    return Duty("", spells_of(text), **fields)


@pytest.mark.parametrize(
    "limit",
    [
        {"types": ["split"], "at_most": 0},
        {"types": ["split"], "at_least": 5},
        {"types": ["straight", "split"], "at_most": 3},
        {"types": ["tripper"], "at_least": 3, "at_most": 3},
        {"at_least": 7},
        {"of": "three_spell_duties", "at_least": 3},
        {"of": "share", "types": ["split"], "at_most": 0.1},
        {"of": "share", "types": ["tripper"], "at_least": 0.334},
        {"of": "average_paid", "at_most": 330},
    ],
    ids=str,
)
def test_each_kind_of_limit_is_met_at_least_cost(limit):
    """Each of these binds."""
    schedule = best(day(limit=[limit]))
    assert schedule.legal and schedule.objective == schedule.lower_bound
    assert (
        schedule.objective == pytest.approx(optimum(day(limit=[limit])))
        and schedule.objective > optimum(day()) + 0.5
    )


@pytest.mark.parametrize(
    "limit",
    [
        {"types": ["split"], "at_most": 0, "price": 7.5},
        {"at_most": 2, "price": 100},
        {"of": "three_spell_duties", "at_least": 9, "price": 40},
        {"of": "share", "types": ["tripper"], "at_least": 0.55, "price": 333},
        {"of": "average_paid", "at_most": 300, "price": 0.7},
    ],
    ids=str,
)
def test_a_soft_limit_is_missed_where_that_is_cheaper(limit):
    """Its price is in the objective, the bound, the LP and every report, and missing it is no breach."""
    problem, monitor = day(limit=[limit], costs={"allow_over_cover": False}), Until()
    result, least = run(problem, until=monitor), optimum(problem)
    schedule = result.schedule
    assert schedule.legal and schedule.penalties and not schedule.warnings and not monitor.met
    assert (schedule.objective, schedule.lower_bound) == pytest.approx((least, least), abs=0.011)
    assert result.progress.objective == pytest.approx(schedule.objective)
    assert result.relaxation.objective == pytest.approx(optimum(problem, whole=False), abs=0.1)


def test_a_type_that_costs_less_than_a_duty_does_not_falsify_the_bound():
    """Trippers cost 10 and their pay, where the agreement's duty costs 2,000."""
    problem, monitor = day(type=[*TYPES[:2], TRIPPER | {"duty_cost": 10}]), Until()
    schedule, least = best(problem, until=monitor), optimum(problem)
    assert schedule.objective == pytest.approx(least)
    assert all((report.lower_bound or 0) <= least + 0.011 for report in monitor.reports)


def test_a_share_is_not_missed_even_by_a_hair():
    """One tripper in three is over 33.33%, so a dearer schedule is the best."""
    boards = {1: "0600 0900", 2: "1000 1300", 3: "0610 0910", 4: "1010 1310", 5: "0700 0800 0850 0950"}
    problem = day(boards, limit=[{"of": "share", "types": ["tripper"], "at_most": 0.3333}])
    schedule = best(problem)
    assert schedule.legal and schedule.objective == schedule.lower_bound == pytest.approx(optimum(problem))


def test_only_the_limits_in_conflict_are_named():
    """The limit on trippers binds, but has no part in the conflict."""
    limits = [{"types": ["split"], "at_least": 4}, {"types": ["tripper"], "at_least": 1}]
    limits.append({"types": ["split", "straight"], "at_most": 3})
    with pytest.raises(InfeasibleError, match="cannot be met together") as refused:
        best(day(limit=limits))
    assert str(refused.value).endswith(": at least 4 split duties; at most 3 split or straight duties")


@pytest.mark.parametrize(
    "costs", [{}, {"uncovered_piece": 1e7}, {"duty": 1e6, "uncovered_piece": 2e6}], ids=str
)
def test_a_limit_comes_before_cover(costs):
    """At any costs, work is left and the limit is named; with `cover_all` that is an error."""
    schedule = best(day(limit=[{"at_most": 2}], costs=costs))
    assert len(schedule.duties) == 2 and schedule.uncovered and schedule.lower_bound is None
    assert any("at most 2 duties" in warning for warning in schedule.warnings)
    with pytest.raises(InfeasibleError, match="at most 2 duties"):
        best(day(limit=[{"at_most": 2}], costs=costs | {"cover_all": True}))


def test_limits_that_only_fractions_of_duties_could_meet_are_refused():
    """Half of three duties cannot be trippers."""
    limits = [
        {"at_least": 3, "at_most": 3},
        {"of": "share", "types": ["tripper"], "at_least": 0.5, "at_most": 0.5},
    ]
    with pytest.raises(InfeasibleError, match="50% tripper"):
        best(day({1: "0600 0900", 2: "1000 1300", 3: "0700 0900"}, limit=limits))


@METHODS
def test_a_target_is_met_exactly_or_refused(method):
    """A target above the fewest is kept to, and the bound is still one on every schedule."""
    fewest = best(day())
    count = len(fewest.duties)
    for target in (count, count + 2):
        schedule = best(day(mode=RunMode(target_duties=target)), method=method)
        assert schedule.legal and len(schedule.duties) == target
        assert (schedule.lower_bound or 0) <= fewest.objective
    with pytest.raises(InfeasibleError, match=f"the target of {count - 1} duties"):
        best(day(mode=RunMode(target_duties=count - 1)), method=method)


def test_penalties_can_be_kept_from_costing_a_duty():
    """Among the schedules with the fewest duties, the penalties are then the least."""
    clause = [{"name": "long", "when": {"platform": {"above": 380}}, "penalty": {"amount": 5000}}]
    ignored, after = (
        best(day(mode=RunMode(penalties=each), clause=clause)) for each in ("ignore", "after-duties")
    )
    cheaper = Until(lambda progress, _: 0 < (progress.objective or 0) < after.objective)
    added = best(day(clause=clause), until=cheaper)
    assert len(added.duties) > len(ignored.duties) == len(after.duties)
    assert after.objective == pytest.approx(
        optimum(day(clause=clause, limit=[{"at_most": len(after.duties)}]))
    )
    assert after.lower_bound <= added.objective


@pytest.mark.parametrize(
    "terms",
    [{"clause": [{"name": "dear", "penalty": {"amount": 200_000}}]}, {"costs": {"over_cover": 1000}}],
    ids=str,
)
def test_work_that_can_be_covered_is_never_left_for_its_price(terms):
    """Both duties need the morning bus."""
    problem = day({1: "0600 0900", 2: "1000 1300", 3: "1010 1310"}, type=TYPES[:1], **terms)
    schedule = best(problem)
    assert schedule.legal and schedule.objective == schedule.lower_bound == pytest.approx(optimum(problem))


@pytest.mark.parametrize(
    "limit",
    [
        {"of": "share", "types": ["straight"], "at_most": 0.06},
        {"of": "average_paid", "at_most": 60, "price": 5000},
    ],
    ids=str,
)
def test_work_is_not_refused_because_a_limit_makes_it_dear(limit):
    """Only a straight duty can work bus 1. It needs sixteen trippers beside it, or is hours over the mean."""
    reliefs = " ".join(f"{hour:02}00" for hour in range(5, 22))
    types = [TYPES[0] | {"min_spells": 1, "max_spells": 1, "min_mealbreaks": 0, "min_paid_day": 540}, TRIPPER]
    problem = day({1: "0600 1050", 2: reliefs}, type=types, limit=[limit], costs={"cover_all": True})
    schedule = best(problem, until=Until(lambda progress, _: progress.parts > 10))
    assert schedule.legal and not schedule.uncovered


def test_over_cover_that_must_stay_is_stand_by_unless_it_is_forbidden():
    """Then the work is left instead, however many pieces that is."""
    boards = {
        1: "0600 0900",
        2: "1000 1030 1100 1130 1200 1230 1300",
        3: "1010 1040 1110 1140 1210 1240 1310",
    }
    terms = {"type": TYPES[:1], "spells": {"min_spell": 180, "min_end_spell": 180}}
    schedule = best(day(boards, **terms))
    stand_by = [period for each in schedule.duties for spell in each.spells for period in spell.stand_by]
    assert schedule.legal and [(period.start, period.end) for period in stand_by] == [(360, 540)]
    forbidden = best(day(boards, costs={"allow_over_cover": False}, **terms))
    assert not forbidden.breaches and len(forbidden.uncovered) == 1


@METHODS
def test_work_that_no_duty_can_do_is_listed(method):
    """The rest is solved as if it were not there; with `cover_all` it is an error."""
    boards = BOARDS | {9: "0600 1400"}
    schedule = best(day(boards), method=method)
    (left,) = schedule.uncovered
    assert left.spell.board == "9" and "without a relief opportunity" in left.reason
    assert method == "classic" or schedule.objective == pytest.approx(optimum(day()) + 3000 + 480)
    with pytest.raises(InfeasibleError, match=r"9@6:00-14:00.*without a relief opportunity"):
        best(day(boards, costs={"cover_all": True}), method=method)


@pytest.mark.parametrize("price", [0, 400, 900])
def test_work_is_left_where_that_is_cheaper(price):
    """The bound then holds for schedules that leave work too."""
    problem = day(costs={"uncovered_piece": price})
    schedule = best(problem)
    assert schedule.objective == schedule.lower_bound == pytest.approx(optimum(problem))
    assert schedule.uncovered or price > 400


@METHODS
@pytest.mark.parametrize(("times", "duties", "left"), [("0600 0800", 1, 0), ("0600 1400", 0, 1)])
def test_a_single_piece_of_work(method, times, duties, left):
    """With one legal duty, or with none at all."""
    schedule = best(day({1: times}), method=method)
    assert (len(schedule.duties), len(schedule.uncovered)) == (duties, left)


@METHODS
def test_prespecified_duties_are_taken_as_they_are(method):
    """They need not be legal, they count towards the limits, and nobody else works their pieces."""
    given = (duty("1:0600-1200"), duty("3:0700-1000 4:1530-1830"))
    problem = replace(day(limit=[{"types": ["split"], "at_most": 1}]), prespecified=given)
    schedule = best(problem, method=method)
    fixed = [each for each in schedule.duties if each.locked]
    assert work(fixed) == work(given) and [each.overridden for each in fixed] == [True, False]
    assert not schedule.uncovered and not schedule.breaches
    rest = day({1: "1200 1330 1500 1630 1800", 2: BOARDS[2]}, limit=[{"types": ["split"], "at_most": 0}])
    own = sum(2000 + each.paid_minutes for each in fixed)
    assert method == "classic" or schedule.objective == pytest.approx(own + optimum(rest))


@METHODS
def test_locked_duties_stay_and_the_bound_is_for_the_work_that_is_left(method):
    """Some of them, or all."""
    poor = best(day(limit=[{"at_least": 8}]))
    for count in (2, len(poor.duties)):
        present = tuple(replace(each, locked=n < count) for n, each in enumerate(poor.duties))
        result = run(day(), Start(present), method=method)
        schedule = result.schedule
        assert work(each for each in schedule.duties if each.locked) == work(present[:count])
        assert schedule.legal and result.progress.objective == schedule.objective
        if method == "full" and count == 2:
            assert schedule.lower_bound == schedule.objective > optimum(day())
        assert (schedule.objective < poor.objective) == (count == 2)


def test_locked_duties_that_break_a_limit_or_do_not_fit_are_refused():
    """Each with its cause."""
    locked = tuple(replace(each, locked=True) for each in best(day()).duties)
    with pytest.raises(InfeasibleError, match="at most 2 duties"):
        best(day(limit=[{"at_most": 2}]), Start(locked))
    with pytest.raises(InputError, match=r"locked duty X.*not between relief opportunities"):
        best(day(), Start((duty("1:0600-0731", name="X", locked=True),)))


@pytest.mark.parametrize("price", [0, 30, 700, 1e7])
def test_the_keep_price_weighs_change_against_cost(price):
    """No more is given up than the price of the duties kept, and a huge price keeps them all."""
    poor, least = best(day(limit=[{"at_least": 7}])), optimum(day())
    stale = duty("9:0600-0730")
    schedule = best(day(), Start((*poor.duties, stale), price))
    kept = [each for each in schedule.duties if work([each])[0] in work(poor.duties)]
    assert (
        schedule.legal
        and schedule.objective - price * len(kept) <= min(least, poor.objective - 7 * price) + 1e-6
    )
    assert (len(kept) == 7) == (price == 1e7) and schedule.lower_bound <= least
    assert {each.name for each in kept} <= {each.name for each in poor.duties}
    assert any("1 of the present duties" in warning for warning in schedule.warnings)


def stopped_at_the_start(problem, start):
    return best(problem, start, Until(lambda progress, _: progress.objective))


def test_over_cover_is_trimmed_against_locked_duties():
    """Even when the search is stopped at its first schedule."""
    present = (duty("1:0600-0900", locked=True), duty("1:0730-1030"))
    schedule = stopped_at_the_start(day({1: "0600 0730 0900 1030"}, type=[TRIPPER]), Start(present))
    assert work(schedule.duties) == [[("1", 360, 540)], [("1", 540, 630)]]


def test_over_cover_is_trimmed_without_missing_the_target():
    """A duty is to spare, but must stay."""
    present = (duty("1:0600-0900"), duty("1:0730-1030"), duty("1:0900-1030"))
    problem = day({1: "0600 0730 0900 1030"}, RunMode(target_duties=3), type=[TRIPPER])
    schedule = stopped_at_the_start(problem, Start(present))
    assert (
        len(schedule.duties) == 3
        and schedule.over_cover_minutes < assess(rules_of(problem), present).over_cover_minutes
    )


def test_duties_that_earn_the_keep_price_are_not_trimmed():
    """Their over-cover is stand-by."""
    present = (duty("1:0600-0900"), duty("1:0730-1030"))
    schedule = best(day({1: "0600 0730 0900 1030"}, type=[TRIPPER]), Start(present, 1000))
    assert work(schedule.duties) == work(present) and schedule.over_cover_minutes == 90


@METHODS
def test_a_saved_lp_is_resumed_under_other_costs_and_limits(method):
    """START 1, then 3, then 2. What was saved only speeds the search, even if it is no longer legal."""
    saved = run(day(mode=RunMode(stop_at_lp=True)), method=method)
    assert saved.schedule is None and saved.relaxation.objective >= optimum(day(), whole=False) - 0.1
    types = [kind | {"max_stretch": 200} for kind in TYPES]
    terms = {"type": types, "costs": {"duty": 1500}, "limit": [{"types": ["split"], "at_most": 1}]}
    again = run(day(mode=RunMode(True, True), **terms), Start(relaxation=saved.relaxation), method=method)
    splits = zip(again.relaxation.duties, again.relaxation.values, strict=True)
    assert sum(value for each, value in splits if each.type == "split") <= 1 + 1e-6
    schedule = best(
        day(mode=RunMode(resume=True), **terms), Start(relaxation=again.relaxation), method=method
    )
    assert schedule.legal
    if method == "full":
        assert again.relaxation.objective == pytest.approx(optimum(day(**terms), whole=False), abs=0.1)
        assert again.relaxation.lower_bound <= schedule.objective == pytest.approx(optimum(day(**terms)))


@pytest.mark.parametrize(
    ("method", "phase"),
    [
        *(("full", phase) for phase in ("start", "lp", "dive", "search", "improve")),
        ("classic", "tree"),
    ],
)
def test_a_solver_cancelled_in_any_phase_gives_a_schedule(method, phase):
    """Once there has been a first schedule, it covers the work."""
    monitor = Until(lambda progress, _: progress.phase == phase)
    problem = with_terms(example("four-buses"), limit=[])
    schedule = best(problem, until=monitor, method=method)
    assert monitor.met and schedule.duties and (schedule.legal or phase == "start")
    assert (schedule.lower_bound or 0) <= 21989
    objectives = [each.objective for each in (*monitor.schedules, schedule)]
    assert objectives == sorted(objectives, reverse=True)


def test_a_search_cancelled_before_the_solver_starts_says_so():
    """There is nothing to give yet."""
    with pytest.raises(InterruptedSearchError):
        run(day(), until=Until(lambda progress, _: progress.phase == "selection"))


@METHODS
@pytest.mark.parametrize("penalties", ["add", "after-duties"])
def test_no_time_at_all_still_gives_a_legal_schedule(method, penalties):
    """It is the greedy start, completed."""
    problem = replace(example("leeds"), mode=RunMode(penalties=penalties))
    schedule = best(with_terms(problem, limit=[]), time_limit=1e-9, method=method)
    assert schedule.legal and (schedule.lower_bound or 0) <= 46640


@pytest.mark.parametrize("agreement", [None, "california"])
def test_a_search_with_no_schedule_to_give_goes_past_its_time_limit(agreement, monkeypatch):
    """The greedy start leaves work that must be covered, or misses a target. The error is true at last."""
    problem = example("four-buses")
    if agreement:
        problem = replace(problem, agreement=preset(agreement))
    else:
        problem = replace(problem, mode=RunMode(target_duties=9))
    monkeypatch.setattr(solve, "FOR_A_FIRST_SCHEDULE", 1e6)
    assert best(problem, time_limit=1e-9).legal
    monkeypatch.setattr(solve, "FOR_A_FIRST_SCHEDULE", 0)
    with pytest.raises(InfeasibleError, match="was found in the time allowed"):
        best(problem, time_limit=1e-9)
