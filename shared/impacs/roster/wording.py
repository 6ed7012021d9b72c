"""Puts the figures of a roster into a scheduler's words."""

from collections.abc import Iterable

from impacs.model.clock import hours_and_minutes
from impacs.roster.model import OFF, WORK
from impacs.wording import counted


def length(minutes: float) -> str:
    """A length as H:MM, with any fraction of a minute, lest a limit seem to be broken by nothing."""
    minutes = round(minutes, 2)
    fraction = f"{abs(minutes) % 1:.2f}".rstrip("0")[1:].rstrip(".")
    return f"{'-' * (minutes < 0)}{hours_and_minutes(int(abs(minutes)))}{fraction}"


def listed(words: Iterable[str], last: str = "and") -> str:
    """Words as in `a, b and c`."""
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def like_days(word: str, count: int) -> str:
    """A number of days of "work", of "off" or of a type of duty."""
    if word == OFF:
        return counted(count, "day") + " off"
    return counted(count, "working day") if word == WORK else counted(count, f"{word} duty", f"{word} duties")


def beyond(value: float, side: str, limit: float) -> str:
    """How a length stands to the limit that it passes."""
    way = "under" if side == "minimum" else "over"
    return f"{length(abs(value - limit))} {way} the {side} of {length(limit)}"
