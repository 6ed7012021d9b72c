"""The short forms for work, limits and settings."""

import pytest

from impacs.agreement.terms import Agreement, Costs, DutyType, Limit
from impacs.errors import InputError
from impacs.model.guidance import Guidance
from impacs.model.outline import SpellOutline
from impacs.model.schedule import Period, Spell
from impacs_client import notation

AGREEMENT = Agreement(type=[DutyType(name=name) for name in ("early", "day", "Split run")])


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("earlies<=3", Limit(types=("early",), at_most=3)),
        ("DAYS GE 2", Limit(types=("day",), at_least=2)),
        ("split-runs <= 12.5%", Limit(of="share", types=("Split run",), at_most=0.125)),
        ("early+day>=4", Limit(types=("early", "day"), at_least=4)),
        ("total=40", Limit(at_least=40, at_most=40)),
        ("joinups<=2", Limit(of="three_spell_duties", at_most=2)),
        ("average_paid<=7:30", Limit(of="average_paid", at_most=450)),
    ],
)
def test_limits(text, limit):
    """Counts, shares and averages, by the type's name or its plural."""
    assert notation.limit(text, AGREEMENT) == limit


@pytest.mark.parametrize(
    "text",
    [
        "early<3",
        "early<=",
        "early<=0.1",
        "early<=2:00",
        "early<=120%",
        "total<=5%",
        "late<=1",
        "average_paid<=7.30",
    ],
)
def test_a_limit_that_could_be_misread_is_refused(text):
    """The message quotes it."""
    with pytest.raises(InputError, match=text):
        notation.limit(text, AGREEMENT)


def test_work_and_outlines():
    """A board's number may hold any sign, and an outline may leave out any part."""
    assert notation.work("X-1@2@0705-25:10") == Spell("X-1@2", 425, 1510)
    assert notation.work(str(Spell("7", 5, 65))) == Spell("7", 5, 65)
    assert notation.spell_outline("@5:00\N{EN DASH}8:36") == SpellOutline("", 300, 516)
    assert notation.duty_names(["1, 2,", "3"]) == ("1", "2", "3")
    assert notation.spell_outline("232") == SpellOutline("232")
    assert notation.spell_outline("@-8:36") == SpellOutline(end=516)
    with pytest.raises(InputError, match="24:30"):
        notation.work("7@23:00-0:30")


def test_settings():
    """Each kind of value is read by the type of its field, and a wrong one is refused."""
    given = [
        "max-spell=4:30",
        "compare=any",
        "select_reliefs=no",
        "limited_boards=1, 2",
        "avoid_periods=7:30-9:00",
    ]
    assert notation.guidance(Guidance(), notation.pairs(given)) == Guidance(
        max_spell=270,
        compare="any",
        select_reliefs=False,
        limited_boards=("1", "2"),
        avoid_periods=(Period(450, 540),),
    )
    changed = notation.costs(Costs(over_cover=9), notation.pairs(["duty=2500", "cover_all=yes"]))
    assert changed == Costs(duty=2500, over_cover=9, cover_all=True)
    for wrong in ("next_pieces=many", "compare=all", "avoid_periods=7:30", "next_pieces"):
        with pytest.raises(InputError):
            notation.guidance(Guidance(), notation.pairs([wrong]))
    with pytest.raises(InputError, match="duty"):
        notation.costs(Costs(), {"duty": "-1"})
