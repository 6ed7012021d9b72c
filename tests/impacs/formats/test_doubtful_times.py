"""Slips in an agreement that would otherwise pass in silence."""

import pytest

from impacs.agreement.presets import preset_names
from impacs.errors import InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.agreement.doubtful_times import doubtful_times
from impacs.formats.load import load_agreement, read_problem
from tests.support.command import EXAMPLES

BUSES = EXAMPLES / "four-buses"
TYPE = '[[type]]\nname = "late"\n'


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (TYPE + "min_paid_day = 8", '"8:00"'),
        ("[driving]\nmax_driving = 9", '"9:00"'),
        (TYPE + 'latest_sign_off = "1:30"', '"25:30"'),
        (TYPE + '[[clause]]\nname = "Night"\nwhen.sign_off.above = "1:00"\nforbid = true', '"25:00"'),
    ],
)
def test_the_note_says_what_to_write(text, advice):
    """The agreement is still used as it stands."""
    assert read_problem(BUSES, parse_agreement(text)).notes[-1].endswith(advice)


def test_our_own_agreements_raise_no_doubt():
    """Neither the presets nor the examples."""
    buses = read_problem(BUSES).buses
    for source in (*preset_names(), *EXAMPLES.glob("agreements/*.toml"), *EXAMPLES.glob("*/duties.dat")):
        assert not list(doubtful_times(load_agreement(source), buses))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TYPE + '[[limit]]\nof = "share"\ntypes = ["late"]\nat_most = "10%"', "0.1 for 10%"),
        ("[driving.block]\nmax_driving = 270\nbreaks = [45]", "should be a table"),
    ],
)
def test_one_slip_is_one_fault(text, cause):
    """It is put in the agreement's terms."""
    with pytest.raises(InputError, match=cause) as caught:
        parse_agreement(text)
    assert len(caught.value.faults) == 1
