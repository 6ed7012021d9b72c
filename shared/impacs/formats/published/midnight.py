"""Mends blocks whose clock turns back at midnight, so that their last trips seem to be their first."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from impacs.timetable.workday import Movement
from impacs.wording import counted, some

HOUR = 3600
DAY = 24 * HOUR
LONGEST_WAIT = 2 * HOUR  # between trips of one night; a longer one ends the night
END_OF_NIGHT = 8 * HOUR


def with_nights_last(journeys: Sequence[Movement], notes: list[str]) -> list[Movement]:
    """The journeys, with those that carry on from their block's evening moved 24 hours later."""
    blocks: dict[str, list[Movement]] = defaultdict(list)
    for journey in journeys:
        blocks[journey.block].append(journey)
    blocks.pop("", None)
    nights = {block: night for block, own in blocks.items() if (night := _night(own))}
    moved = {id(journey) for night in nights.values() for journey in night}
    if nights:
        notes.append(
            f"The clock wraps at midnight in {counted(nights, 'block')} ({some(list(nights))}): the trips of "
            f"the small hours ({len(moved):,}) follow on from the evening, and are taken as 24:00 and later."
        )
    return [replace(each, shift=each.shift + DAY) if id(each) in moved else each for each in journeys]


def _night(block: list[Movement]) -> list[Movement]:
    block = sorted(block, key=Movement.order)
    wait = block[0].start + DAY - max(journey.end for journey in block)
    counts_past_midnight = any(journey.start >= DAY for journey in block if not journey.dead_run)
    if counts_past_midnight or not 0 <= wait <= LONGEST_WAIT:
        return []
    for i, (journey, following) in enumerate(pairwise(block)):
        if following.start - journey.end > LONGEST_WAIT:
            return block[: i + 1] if journey.end <= END_OF_NIGHT else []
    return []
