"""The three orders in which companies list their duties (thesis 8.7)."""

from collections.abc import Sequence
from itertools import zip_longest

from impacs.model.schedule import Duty

ORDERS = ("sign-on", "alternate", "sign-off")


def ordered(duties: Sequence[Duty], order: str) -> list[Duty]:
    """All by signing on; early and late in turn; or the early by signing on, then the late by signing off.

    Types may have any names, so a duty is late if its middle comes after the middle of the crews' day.
    """
    listed = sorted(duties, key=lambda duty: duty.sign_on)
    if order == "sign-on" or not listed:
        return listed
    twice_midday = listed[0].sign_on + max(duty.sign_off for duty in listed)
    early = [duty for duty in listed if duty.sign_on + duty.sign_off <= twice_midday]
    late = [duty for duty in listed if duty.sign_on + duty.sign_off > twice_midday]
    if order == "alternate":
        return [duty for pair in zip_longest(early, late) for duty in pair if duty]
    return early + sorted(late, key=lambda duty: duty.sign_off)
