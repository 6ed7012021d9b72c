"""A judged roster in a few sentences, for the documents and the command line alike."""

from math import ceil, floor

from impacs.model.clock import hours_and_minutes
from impacs.roster.model import Roster
from impacs.roster.terms import TOLERANCE
from impacs.wording import counted


def verdict(roster: Roster) -> str:
    """Whether it is legal, and whether it covers the work."""
    left = counted(len(roster.open), "duty is", "duties are") + " open"
    if roster.breaches:
        breaches = counted(len(roster.breaches), "breach", "breaches")
        return f"The roster is not legal: it has {breaches} of the rules."
    return f"The roster is legal, and {left if roster.open else 'covers all the work'}."


def totals(roster: Roster) -> str:
    """The lines, their pay and the objective."""
    paid = f", paid {hours_and_minutes(roster.paid_minutes)}" * bool(roster.paid_minutes)
    objective = f"{roster.objective:,.2f}".removesuffix(".00")
    return f"{counted(len(roster.lines), 'line')}{paid}, objective {objective}"


def bound_in_words(roster: Roster) -> str:
    """What is proved. It speaks in minutes, since most of an objective is pay that no roster avoids."""
    if (bound := roster.lower_bound) is None:
        return "No bound is proved for this roster."
    if (room := roster.objective - bound) <= TOLERANCE:
        return "It is proved that no legal roster costs less."
    least, most = floor(10 * bound + TOLERANCE) / 10, ceil(10 * room - TOLERANCE) / 10  # so as to stay true
    return f"No legal roster costs less than {least:,.1f}, so at most {most:,.1f} minutes can be saved."
