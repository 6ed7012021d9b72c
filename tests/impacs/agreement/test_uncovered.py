"""The reason that is given for uncovered work."""

from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest

from impacs.agreement import uncovered
from impacs.agreement.assess import assess
from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.agreement.uncovered.nearby import legal_duties
from impacs.formats.load import read_problem
from impacs.model.duties import Duties
from impacs.model.schedule import Duty, Spell
from tests.support.plain_rules import agreement, simple_buses, varied_buses

DAY = '[[type]]\nname = "day"\nmax_stretch = "5:00"\nmax_spreadover = "9:00"\n'
PAIR = {"a": "6:00 10:00", "b": "11:00 14:00"}
FIRST = Duty("day", (Spell("a", 360, 600), Spell("b", 660, 840)))


def reasons(text, duties=(), **boards):
    schedule = assess(Rules(simple_buses(**boards), agreement(text)), duties)
    return {each.spell.board: each.reason for each in schedule.uncovered}


def test_no_relief_for_too_long():
    """The piece at fault is picked out of the work that is left."""
    assert reasons(DAY, a="5:00 6:00 11:20 12:00")["a"] == (
        "the bus runs from 6:00 to 11:20, 0:20 over the longest spell of 5:00, without a relief opportunity"
    )


def test_banned_periods():
    """Reliefs that may not be used are as good as none."""
    text = DAY + '[spells]\nno_changeovers = [{ start = "6:30", end = "10:00" }]'
    assert reasons(text, a="5:00 6:00 8:00 10:00 11:10 12:00")["a"] == (
        "the bus runs from 6:00 to 11:10, 0:10 over the longest spell of 5:00, "
        "with every relief opportunity in a banned period"
    )


def test_the_nearest_duty_and_the_rule_that_it_breaks():
    """Of the partners that the work could have, the nearest miss is named."""
    assert reasons(DAY, a="6:00 10:00", b="13:00 15:00 17:00", c="14:00 18:00")["a"] == (
        "no legal duty was found for 6:00 to 10:00; "
        "the nearest is day (bus a 6:00-10:00, bus b 13:00-15:00), "
        "where spreadover is 9:15, 0:15 over the maximum of 9:00"
    )


def test_a_clause_that_forbids_the_work_is_named():
    """Nothing about the reason depends on the kind of rule."""
    text = DAY + '[[clause]]\nname = "Not bus a"\nwhen.boards.any = ["a"]\nforbid = true'
    assert "forbidden by the clause 'Not bus a'" in reasons(text, **PAIR)["a"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "",
            "no duty in the schedule works it, though legal duties can, such as day (bus c 7:00-10:00, bus b",
        ),
        ("[[limit]]\nat_most = 2", "no duty in the schedule works it"),
        ("[[limit]]\nat_most = 1", "but adding that would break the limit of at most 1 duties"),
        ("[costs]\nallow_over_cover = false", "but adding that would cover other work twice"),
        ("[costs]\nuncovered_piece = 100", "but that costs 2915 against 280 for leaving the work"),
        ("[costs]\nuncovered_piece = 100\ncover_all = true", "no duty in the schedule works it"),
    ],
)
def test_what_keeps_a_legal_duty_out(text, expected):
    """A limit or a cost is blamed only where it stands in the way."""
    assert expected in reasons(DAY + text, [FIRST], **PAIR, c="7:00 10:00")["c"]


def test_driving_time_agreements_get_reasons_too():
    """A leg of five hours breaks the driving block, and a short one has a legal duty."""
    buses = simple_buses(a="6:00 11:00", b="13:00 14:00")
    long, short = assess(Rules(buses, preset("austria")), []).uncovered
    assert "the nearest is" in long.reason
    assert "1:00 over" in long.reason
    assert "legal duties can" in short.reason


def test_the_search_finds_what_brute_force_finds():
    """Under London's rules it reaches the same pieces as a list of every legal duty."""
    rules = Rules(varied_buses(5, 4), preset("london"))
    table, n = rules.pieces.table, len(rules.pieces)
    spells = [
        (a, b)
        for a, b in combinations(range(n + 1), 2)
        if table["board"][a] == table["board"][b - 1] and table["end"][b - 1] - table["start"][a] <= 300
    ]
    spells.sort(key=lambda spell: table["start"][spell[0]])
    start, end = table["start"].tolist(), table["end"].tolist()
    every = [
        (ranges, 0, 0, 0)
        for count in (2, 3)
        for ranges in combinations(spells, count)
        if all(end[a[1] - 1] <= start[b[0]] for a, b in pairwise(ranges))
    ]
    judged = rules.cheapest(Duties.of(every).spells)
    coverable = judged[np.isfinite(judged.paid)].cover(n) > 0
    assert coverable.any()
    assert ((legal_duties(rules, np.ones(n, bool)).cover(n) > 0) == coverable).all()


def test_every_piece_of_route104_is_seen_to_have_a_legal_duty():
    """Its tight rules do not make an empty schedule look impossible."""
    problem = read_problem(Path(__file__).parents[3] / "examples" / "route104")
    left = assess(Rules(problem.buses, problem.agreement), []).uncovered
    assert len(left) == 12
    assert all("legal duties can" in each.reason for each in left)


def test_the_slow_search_is_made_only_a_few_times(monkeypatch):
    """However much work is uncovered, and however often the schedule is judged."""
    searched, search = [], uncovered.nearest_duty
    monkeypatch.setattr(uncovered, "nearest_duty", lambda *args: searched.append(args) or search(*args))
    rules = Rules(simple_buses(**{str(n): "6:00 7:00" for n in range(2000)}), agreement(DAY))
    assert assess(rules, []) == (schedule := assess(rules, []))
    assert len(searched) == 20
    assert (
        sum("no legal duty was found for 6:00 to 7:00" in each.reason for each in schedule.uncovered) == 2000
    )
