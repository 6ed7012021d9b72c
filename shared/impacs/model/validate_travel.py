"""Checks that travel is sound, and of a size that can be worked with."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from impacs.model.bus_schedule import BusSchedule
from impacs.model.connections import GARAGE
from impacs.model.travel import END_OF_DAY, Canteen, Journey, NominatedTrip, Travel

MAX_POINTS = 100
MOST = {"journeys": 5_000, "trips": 5_000, "canteens": 50}
LONGEST = 12 * 60
_POINTS = ("origin", "destination", "point")
_TIMES = ("start", "end", "departure", "arrival", "opens", "closes")


def travel_faults(travel: Travel, buses: BusSchedule) -> Iterator[tuple[str, int | None, str]]:
    """(field, entry, cause) for each fault. The entry is None for a fault of the whole field."""
    if len(buses.points) > MAX_POINTS:
        yield "journeys", None, f"travel can be given for at most {MAX_POINTS} relief points"
        return
    for field in ("sign_on", "sign_off", "min_joinup"):
        if not is_whole(getattr(travel, field), LONGEST):
            yield field, None, f"{field} is from 0 to {LONGEST} whole minutes"
    for field, most in MOST.items():
        if len(entries := getattr(travel, field)) > most:
            yield field, None, f"there are {len(entries):,} {field}; the limit is {most:,}"
        for i, entry in enumerate(entries[:most]):
            if cause := _bad_value(entry, len(buses.points)) or _impossible(entry):
                yield field, i, cause
    if not travel.canteens:
        yield "canteens", None, "there is no canteen, so no duty could have a mealbreak"
    links = {(each.origin, each.destination) for each in travel.journeys}
    links |= {(each.origin, each.destination) for each in travel.trips}
    used = {relief.point for board in buses.boards for relief in board.reliefs}
    for k, point in enumerate(buses.points):
        ways = [way for way, link in (("to", (k, GARAGE)), ("from", (GARAGE, k))) if link not in links]
        if k != GARAGE and k in used and ways:
            cause = (
                f"{point.code} ({point.name}) has no journey or nominated trip {' or '.join(ways)} the garage"
            )
            yield "journeys", None, cause


def is_whole(value: object, most: int) -> bool:
    """Whether a value is a whole number from 0 to `most`."""
    return isinstance(value, int | np.integer) and 0 <= int(value) <= most


def _bad_value(entry: Journey | NominatedTrip | Canteen, points: int) -> str:
    for name, value in asdict(entry).items():
        most = points - 1 if name in _POINTS else END_OF_DAY if name in _TIMES else LONGEST
        if name != "service" and not is_whole(value, most):
            return f"{name} should be a whole number from 0 to {most}, not {value!r}"
    return ""


def _impossible(entry: Journey | NominatedTrip | Canteen) -> str:
    midnight = "; after midnight write 24:30, not 0:30"
    if isinstance(entry, Canteen):
        return (
            "" if entry.opens + entry.minutes <= entry.closes else "it closes too soon for a meal" + midnight
        )
    if entry.origin == entry.destination:
        return "it starts and ends at the same point"
    if isinstance(entry, Journey):
        return "" if entry.start <= entry.end else "its period ends before it starts" + midnight
    return "" if entry.departure <= entry.arrival else "it arrives before it departs" + midnight
