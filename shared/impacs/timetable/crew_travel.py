"""Crews' travel where the settings have them ride the timetable's trips, or take relief cars."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations

from impacs.model import travel as model
from impacs.model.timetable import minute_after
from impacs.model.validate_travel import LONGEST, MAX_POINTS, MAX_RIDE_CALLS
from impacs.timetable.places import Place, Places, kilometres
from impacs.timetable.workday import Movement, Workday

ALLOWANCE, RIDE, CAR = "allowance", "ride", "car"


def crew_travel(day: Workday, places: Places, points: Sequence[Place]) -> model.Travel | None:
    """The ways to and between the relief points; None if every crew has the fixed allowance."""
    settings = places.settings
    means = {point: _means(point, places) for point in points if point not in places.crewed}
    if set(means.values()) <= {ALLOWANCE}:
        return None
    if len(points) > MAX_POINTS:
        cause = f"crews can ride or take cars to at most {MAX_POINTS} relief points, not {len(points)}"
        raise day.findings.fatal(0, f"{cause}; list fewer in the settings")
    riding = {k: point for k, point in enumerate(points) if means.get(point, RIDE) == RIDE}
    rides = tuple(_rides(day, places, riding)) if RIDE in means.values() else ()
    if sum(len(ride.calls) for ride in rides) > MAX_RIDE_CALLS:
        cause = f"trips pass the relief points more than the limit of {MAX_RIDE_CALLS:,} times"
        raise day.findings.fatal(0, f"{cause}; shorten travel.max_walk in the settings")
    allowed = settings.allowances
    return model.Travel(
        allowed.sign_on,
        allowed.sign_off,
        allowed.min_joinup,
        tuple(_journeys(places, points, means)),
        rides=rides,
        min_change=settings.travel.min_change,
        min_mealbreak=allowed.min_mealbreak,
        paid_mealbreak=allowed.paid_mealbreak,
    )


def _means(point: Place, places: Places) -> str:
    return getattr(point.listed, "travel", None) or places.settings.travel.crews


def _journeys(places: Places, points: Sequence[Place], means: dict[Place, str]) -> Iterator[model.Journey]:
    """Points that are reached by different means have no link, so crews go between them by the garage.

    Nor have those reached by car, because a relieved crew takes its car back to the garage.
    Between two garages, crews travel by the usual means.
    """
    for (i, a), (k, b) in permutations(enumerate(points), 2):
        used = {means[point] for point in (a, b) if point in means} or {places.settings.travel.crews}
        if len(used) != 1 or (used == {CAR} and a in means and b in means):
            continue
        given = places.given(a, b)
        if used == {RIDE} and a.position and b.position and not (given and given.crew is not None):
            minutes, by = _walk(kilometres(a.position, b.position), places), model.WALK
        else:
            minutes, by = places.crew_minutes(a, b), model.CAR if used == {CAR} else ""
        yield model.Journey(i, k, min(minutes, LONGEST), by=by)


def _walk(km: float, places: Places) -> int:
    travel = places.settings.travel
    return math.ceil(60 * travel.detour * km / travel.walk_kmh)


def _rides(day: Workday, places: Places, points: dict[int, Place]) -> Iterator[model.Ride]:
    """The trips in service, with their calls near these points."""
    trips = [journey for journey in day.journeys if not journey.dead_run]
    walks = _walks(day, places, points, {call.stop for trip in trips for call in trip.pattern})
    spellings = day.published.spellings if day.published else {}
    nearest = cache(lambda stops: _nearest_calls(stops, walks))
    for trip in trips:
        chosen = nearest(tuple(call.stop for call in trip.pattern))
        calls = []
        for i, point, walk in chosen:
            stop = trip.pattern[i].stop
            calls.append(
                model.RideCall(point, *_times(trip, i), walk, spellings.get(("stop_id", stop), stop))
            )
        if len({i for i, _, _ in chosen}) > 1:
            yield model.Ride(spellings.get(("trip_id", trip.id), trip.id), trip.route.name, tuple(calls))


def _times(trip: Movement, i: int) -> tuple[int, int]:
    """When a crew can be off the bus at a call, and when it must be there to get on.

    Where the bus waits, the crew is there as it arrives. So a call that serves two points loses no time.
    """
    call = trip.pattern[i]
    arrival, departure = (call.arrival if i else call.departure) + trip.shift, call.departure + trip.shift
    return minute_after(arrival), min(minute_after(arrival), departure // 60)


def _walks(
    day: Workday, places: Places, points: dict[int, Place], served: set[str]
) -> dict[str, dict[int, int]]:
    """For each stop, the minutes to each point that is within a walk. Every point has its nearest stop."""
    walks: dict[str, dict[int, int]] = {stop: {} for stop in served}
    placed = {stop: at for stop in served if stop in day.stops and (at := day.stops[stop].position)}
    for k, point in points.items():
        here = point.position
        minutes = {stop: _walk(kilometres(here, at), places) for stop, at in placed.items()} if here else {}
        minutes |= {stop: 0 for stop in point.stops if stop in served}
        reach = max(places.settings.travel.max_walk, min(minutes.values(), default=0))
        for stop, walk in minutes.items():
            if walk <= min(reach, LONGEST):
                walks[stop][k] = walk
    return walks


def _nearest_calls(stops: Sequence[str], walks: dict[str, dict[int, int]]) -> list[tuple[int, int, int]]:
    """(call, point, walk) for the nearest call each time that a trip passes a point, in order."""
    chosen: list[tuple[int, int, int]] = []
    passing: dict[int, tuple[int, int, int]] = {}
    for i, stop in enumerate(stops):
        chosen += [passing.pop(point) for point in list(passing) if point not in walks[stop]]
        for point, walk in walks[stop].items():
            if point not in passing or walk < passing[point][2]:
                passing[point] = i, point, walk
    return sorted([*chosen, *passing.values()])
