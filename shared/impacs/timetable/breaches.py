"""Judges blocks by the rules for buses. It shares no code with the library that makes them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from impacs.model.clock import time_of_day
from impacs.model.schedule import Block, Breach
from impacs.model.timetable import minute_after
from impacs.text.findings import quoted
from impacs.timetable.given_buses import ready_after
from impacs.timetable.groundwork import Groundwork
from impacs.timetable.places import Place
from impacs.timetable.workday import Movement
from impacs.wording import counted, some


def bus_breaches(ground: Groundwork, blocks: Sequence[Block]) -> Iterator[Breach]:
    """The rules that the blocks of one bus break. What the timetable itself puts on one bus is allowed."""
    number, names = blocks[0].number, [name for block in blocks for name in block.trips]
    if unknown := [name for name in names if name not in ground.trips]:
        yield Breach("trips", len(unknown), f"bus {number} works {_trips(unknown)}, which the day lacks")
    trips = [ground.trips[name] for name in names if name in ground.trips]
    garage = ground.places.garage_named(blocks[0].garage)
    if garage is None:
        yield Breach("garage", 1, f"bus {number} is from {quoted(blocks[0].garage)}, which is not a garage")
        return
    if any(ground.places.garage_named(block.garage) is not garage for block in blocks):
        yield Breach("garage", 1, f"bus {number} does not keep to one garage")
    yield from garage_breaches(ground, number, garage, trips)
    if ground.is_given(number, names):
        return
    if len(kinds := sorted({ground.rules.vehicle(trip) for trip in trips} - {""})) > 1:
        yield Breach("vehicle", len(kinds) - 1, f"bus {number} would be of several kinds: {some(kinds)}")
    routes = {trip.route for trip in trips}
    if len(routes) > 1 and (lone := sorted(route.name for route in routes & ground.rules.alone)):
        yield Breach("alone", len(routes) - 1, f"bus {number} works route {some(lone)} together with others")
    lasts = {name for block in blocks for name in block.trips[-1:]}
    for last, trip in pairwise(trips):
        if short := _minutes_short(ground, last, trip, garage if last.name in lasts else None):
            where = f"trip {quoted(trip.name)} at {time_of_day(trip.start // 60)}"
            yield Breach("link", short, f"bus {number} has {counted(short, 'minute')} too few before {where}")


def _minutes_short(ground: Groundwork, last: Movement, trip: Movement, by_way_of: Place | None) -> int:
    """The time that a bus lacks to go from one trip to the next, straight or by way of its garage."""
    places, given = ground.places, (last.name, trip.name) in ground.links
    last, trip = ground.span(last), ground.span(trip)
    here, there = places.of(last.destination), places.of(trip.origin)
    ready = last.end if given else ready_after(last, places)
    if by_way_of is None:
        run = 0 if given else places.bus_minutes(here, there)
        return max(0, minute_after(ready + 60 * run - trip.start))
    run = places.bus_minutes(here, by_way_of) + places.bus_minutes(by_way_of, there)
    stay = trip.start // 60 - minute_after(last.end) - run
    return max(0, minute_after(ready + 60 * run - trip.start), places.settings.blocks.min_garage_stay - stay)


def garage_breaches(
    ground: Groundwork, number: str, garage: Place, trips: Sequence[Movement]
) -> Iterator[Breach]:
    """Whether a bus's garage may not work some of its trips."""
    if routes := sorted({trip.route.name for trip in trips if garage not in ground.rules.garages(trip)}):
        message = f"bus {number} is from {garage.name}, which may not work its trips on route {some(routes)}"
        yield Breach("garage", len(routes), message)


def cover_breaches(ground: Groundwork, blocks: Sequence[Block]) -> Iterator[Breach]:
    """The trips that are in no block, and those that are in several."""
    worked = Counter(name for block in blocks for name in block.trips)
    if missing := [name for name in ground.trips if name not in worked]:
        yield Breach("trips", len(missing), f"no block works {_trips(missing)}")
    if twice := [name for name, times in worked.items() if times > 1]:
        yield Breach("trips", len(twice), f"the blocks have {_trips(twice)} more than once")


def _trips(names: Sequence[str]) -> str:
    return f"{counted(names, 'trip')} ({some([quoted(name) for name in names])})"
