"""Readers heed an agreement's limits wherever it states them."""

import pytest

from impacs.agreement.presets import preset
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.load import read_problem
from tests.support.command import EXAMPLES
from tests.support.feeds import noted, read_feed

TYPE = '[[type]]\nname = "day"\n'
BLOCK = '[driving.block]\nmax_driving = "4:30"\nbreaks = [{ parts = [45] }]\n'


@pytest.mark.parametrize(
    ("agreement", "too_long"),
    [
        (preset("sweden"), True),
        (preset("swing-pay"), False),
        (parse_agreement(TYPE + BLOCK), False),
        (parse_agreement(TYPE + 'max_stretch = "3:00"\n' + BLOCK), True),
    ],
)
def test_a_trip_that_no_crew_can_work_gets_a_relief(tmp_path, agreement, too_long):
    """The trip lasts four hours."""
    problem = read_feed(tmp_path, "t1 block=7 A@7:00 M@9:00 B@11:00", agreement=agreement)
    assert bool(noted(problem, "too long for one crew")) == too_long


@pytest.mark.parametrize(("text", "applies"), [(TYPE + BLOCK, True), (BLOCK, False)])
def test_banned_periods_hold_where_there_are_types(text, applies):
    """Under [driving] alone they never have, and a note says so."""
    problem = read_problem(EXAMPLES / "route104", parse_agreement(text))
    assert bool(problem.agreement.spells.no_changeovers) == applies != bool(noted(problem, "do not apply"))
