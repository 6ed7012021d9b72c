"""Why a duty is open, and why no roster exists."""

import re
from dataclasses import replace
from random import Random

import pytest

from impacs.errors import InfeasibleError
from impacs.roster import open_work
from impacs.roster.check import check
from impacs.roster.impossible import require_possible
from impacs.roster.judge import judge
from impacs.roster.model import Roster
from impacs.roster.summary import bound_in_words
from impacs.roster.terms import RosterLimit
from tests.support.roster_cases import lines_of, random_case, rules_of, week_for

NONE_OPEN = '; [[limit]]; of = "open_duties"; at_most = 0'


def reason(lines, rules):
    """For duty M on Monday."""
    [left] = check(week_for(f"{lines} M......"), rules_of(rules), Roster(tuple(lines_of(lines)))).open
    return left.reason


@pytest.mark.parametrize(
    ("lines", "rules", "words"),
    [
        ("", 'types = ["early"]', "No kind of line may hold a duty of the type 'middle'."),
        ("", "max_content = 540", "It is paid 10:00, 1:00 over the maximum of 9:00 for a whole line."),
        ("", "[driving]; max_week = 480", "It drives 8:20, 0:20 over the maximum of 8:00 for a week."),
        ("E...... .S.....", "", "No line of its garage is off on Monday."),
        ("EE.....", "min_days = 2", "Work is open on only 1 day, and another line would need 2."),
        ("E......", "[[limit]]; at_most = 1", "The limits allow no more lines."),
        (".L.....", "[costs]; open_duty = 50", "Line 1 could take it, which would save 50 minutes."),
        (".L.....", "[costs]; run_change = 9", "Line 1 could take it, but that would cost 9 minutes."),
        (
            ".L.....",
            '[[forbid]]; sequence = ["middle", "late"]',
            "To take it, the one line that is off on Monday would make a forbidden sequence.",
        ),
        (
            ".LL.... ...LL.. .E.....",
            "max_days = 2; [rest]; daily = 660",
            "To take it, 2 of the 3 lines that are off on Monday would work too many days "
            "and 1 would have too short a rest.",
        ),
    ],
)
def test_why_a_duty_is_open(lines, rules, words):
    """What no line can hold, what stops those that are off, and what stops another."""
    assert reason(lines, rules).endswith(words)


def test_the_trials_have_a_limit(monkeypatch):
    """A line that was not tried is not said to be unable."""
    monkeypatch.setattr(open_work, "MOST_DAYS_JUDGED", 0)
    assert "was not tried in 1 of the lines" in reason(".L.....", "")


def legal_cases(count):
    for seed in range(count):
        week, rules, lines = random_case(Random(seed), 0.08)
        if (roster := judge(week, rules, lines)).legal:
            yield week, rules, roster


def test_a_line_could_take_a_duty_just_when_the_judge_agrees():
    """Each duty of a legal roster is taken out in turn, and tried in every line."""
    answers = []
    for week, rules, whole in legal_cases(250):
        for day in range(7):
            lines = [with_day(whole.lines[0], day, ""), *whole.lines[1:]]
            if not (roster := check(week, rules, Roster(tuple(lines)))).legal:
                continue
            for left in roster.open:
                trials = (
                    judge(week, rules, [with_day(x, left.day, left.duty) if x is line else x for x in lines])
                    for line in lines
                    if not line.days[left.day]
                )
                least = min(
                    (each.objective - roster.objective for each in trials if each.legal), default=None
                )
                answers.append(said := "could take it" in left.reason)
                assert said == (least is not None)
                if figure := re.search(r"would (cost|save) ([\d,.]+)", left.reason):
                    assert float(figure[2].replace(",", "")) == pytest.approx(abs(least), abs=0.01)
    assert 20 < sum(answers) < len(answers) - 5


def with_day(line, day, name):
    return replace(line, days=(*line.days[:day], name, *line.days[day + 1 :]))


@pytest.mark.parametrize(
    ("duties", "rules", "words"),
    [
        (
            "E......",
            "[[limit]]; at_least = 2; [[limit]]; at_most = 1",
            "ask for at least 2 lines, and allow at most 1",
        ),
        ("EEE....", "min_days = 2; [[limit]]; at_least = 2", "2 lines must hold at least 4 duties"),
        ("EE.....", "min_content = 600; [[limit]]; at_least = 2", "2 lines must hold at least 20:00 of work"),
        (
            "EL.....",
            'types = ["early"]' + NONE_OPEN,
            "1 duty fits no line, and none may be left open. One is L on",
        ),
        ("E...... L......", "[[limit]]; at_most = 1" + NONE_OPEN, "Monday has 2 duties, for at most 1 line"),
        ("EEEEEE.", "max_days = 5; [[limit]]; at_most = 1" + NONE_OPEN, "1 line can hold at most 5 of the 6"),
        ("EEE....", "max_content = 1000; [[limit]]; at_most = 1" + NONE_OPEN, "at most 16:40 of work"),
    ],
)
def test_why_no_roster_exists(duties, rules, words):
    """Each proof by counting gives its figures."""
    with pytest.raises(InfeasibleError, match=words):
        require_possible(week_for(duties), rules_of(rules))


def test_counting_never_refuses_a_roster_that_exists():
    """Even under limits that the roster only just meets."""
    cases = list(legal_cases(250))
    for week, rules, roster in cases:
        lines = RosterLimit(at_least=len(roster.lines), at_most=len(roster.lines))
        limits = (lines, RosterLimit(of="open_duties", at_most=len(roster.open)))
        require_possible(week, rules.model_copy(update={"limit": rules.limit + limits}))
    assert len(cases) > 30


def test_a_bound_is_rounded_so_that_it_stays_true():
    words = bound_in_words(Roster((), objective=20, lower_bound=10.07))
    assert "less than 10.0, so at most 10.0 minutes" in words
