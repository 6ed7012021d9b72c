"""A duty as TODS sees it: each thing that its driver does, from signing on to signing off."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from impacs.model.breaks import breaks_of, rests_in
from impacs.model.connections import Leg
from impacs.model.schedule import Duty, Pause, Spell
from impacs.model.timetable import Trip, minute_after
from impacs.model.travel import WALK

MID_TRIP, NOT_MID_TRIP = "1", "2"


class Event(NamedTuple):
    """Something that a driver does, from one stop and time, in seconds, to another."""

    type: str
    origin: str
    start: int
    destination: str
    end: int
    block: str = ""
    trip: str = ""
    start_mid_trip: str = ""
    end_mid_trip: str = ""
    spell: int = 0


class BusDay(NamedTuple):
    """The `legs` of one running number, and the minutes at which a crew takes it over from nobody."""

    legs: list[Event]
    fresh_starts: set[int]


def legs_of(trip: Trip, block: str) -> Iterator[Event]:
    """A trip, cut wherever its crew might change."""
    kind, last = trip.dead_run.capitalize() or "Trip", len(trip.calls) - 2
    for i, (a, b) in enumerate(pairwise(trip.calls)):
        ends = (MID_TRIP if i else NOT_MID_TRIP, MID_TRIP if i < last else NOT_MID_TRIP)
        start = a.arrival if i else a.departure
        yield Event(kind, a.stop, start, b.stop, b.arrival, block, trip.id, *ends)


def duty_events(
    duty: Duty, buses: Mapping[str, BusDay], garage: str, ways: Mapping[int, Sequence[Leg]]
) -> list[Event]:
    """The events in order, given any known way after each number of spells."""
    sign_on, sign_off = 60 * duty.sign_on, 60 * duty.sign_off
    events: list[Event] = []
    for number, spell in enumerate(duty.spells, 1):
        rests = rests_in(duty, spell)
        work = [
            event._replace(spell=number, type="Break" if _is_rest(event, rests) else event.type)
            for event in _spell_events(spell, *buses[spell.board])
        ]
        if work and events:
            since = duty.spells[number - 2].end
            rest = any(each.start < spell.start and each.end > since for each in breaks_of(duty))
            gap = _between("Break" if rest else "Transfer", events[-1], work[0])
            events += _with_travel(gap, ways.get(number - 1, ()), garage)
        events += work
    if not events:
        return []
    first = Event("Sign-in", garage, sign_on, garage, sign_on)
    last = Event("Sign-out", garage, sign_off, garage, sign_off)
    outward, homeward = _between("Travel", first, events[0]), _between("Travel", events[-1], last)
    opening = [outward._replace(type=first.type)] if outward.destination == garage else [first, outward]
    closing = [homeward._replace(type=last.type)] if homeward.origin == garage else [homeward, last]
    if way := ways.get(0):
        opening = _with_travel(outward._replace(type=first.type), way, garage, idle=0)
    if way := ways.get(len(duty.spells)):
        closing = _with_travel(homeward._replace(type=last.type), way, garage, idle=-1)
    return _in_sequence([*opening, *events, *closing])


def _with_travel(whole: Event, way: Sequence[Leg], garage: str, idle: int | None = None) -> list[Event]:
    """An event with its travel taken out. It keeps the `idle` time, or the longest; the rest is waiting."""
    moves = [  # travel is in whole minutes, and must not put back a trip that leaves some seconds sooner
        move._replace(start=min(move.start, whole.end), end=min(move.end, whole.end))
        for move in _moves(way, whole.origin, whole.destination, garage)
    ]
    opening = whole._replace(destination=whole.origin, end=whole.start)
    closing = whole._replace(origin=whole.destination, start=whole.end)
    waits = [_between("Wait", a, b) for a, b in pairwise([opening, *moves, closing])]
    kept = max(range(len(waits)), key=lambda i: waits[i].end - waits[i].start) if idle is None else idle
    waits[kept] = waits[kept]._replace(type=whole.type)
    events = [waits[0], *(event for pair in zip(moves, waits[1:], strict=True) for event in pair)]
    return [e for e in events if e.type != "Wait" or e.end - e.start >= 60 or e.origin != e.destination]


def _moves(way: Sequence[Leg], origin: str, destination: str, garage: str) -> Iterator[Event]:
    """A Travel event for each leg. The walks from one stop to a point, and on to another, are one."""
    walked = 0
    for leg, following in zip(way, [*way[1:], None], strict=False):
        if following and leg.by == following.by == WALK and leg.origin_stop and following.destination_stop:
            walked = leg.end - leg.start
            continue
        onward = following.origin_stop or garage if following else destination
        origin, end = leg.origin_stop or origin, leg.destination_stop or onward
        yield Event("Travel", origin, 60 * (leg.start - walked), end, 60 * leg.end, trip=leg.trip)
        origin, walked = end, 0


def _spell_events(spell: Spell, legs: Sequence[Event], fresh_starts: Container[int]) -> list[Event]:
    """A leg is worked by the crew that is on the bus as it arrives, so each falls to just one spell.

    One that takes no time may arrive as the spell starts. It is this crew's if no other has had the bus.
    """
    first = spell.start if spell.start in fresh_starts else spell.start + 1
    arrivals = [minute_after(leg.end) for leg in legs]
    own = [i for i, minute in enumerate(arrivals) if first <= minute <= spell.end]
    before = [leg for leg, minute in zip(legs, arrivals, strict=True) if minute < first]
    if not own and not before:
        return []
    stop = before[-1].destination if before else legs[0].origin
    block = (legs[own[0]] if own else before[-1]).block
    start = min(60 * spell.start, legs[own[0]].start) if own else 60 * spell.start
    events = [Event("Layover", stop, start, stop, start, block)]
    for i in own:
        leg = legs[i]
        if any(period.start < arrivals[i] <= period.end for period in spell.stand_by):
            leg = Event("Stand-by", leg.origin, leg.start, leg.destination, leg.end, leg.block)
        if leg.start_mid_trip == MID_TRIP and events[-1].trip == leg.trip:
            begun = events.pop()
            leg = leg._replace(origin=begun.origin, start=begun.start, start_mid_trip=begun.start_mid_trip)
        elif leg.start_mid_trip != MID_TRIP:
            events.append(_between("Layover", events[-1], leg, leg.block))
        events.append(leg)
    stop = events[-1].destination
    if minute_after(events[-1].end) < spell.end:
        events.append(Event("Layover", stop, events[-1].end, stop, 60 * spell.end, events[-1].block))
    return [event for event in events if not _empty_layover(event)]


def _is_rest(event: Event, rests: Iterable[Pause]) -> bool:
    return event.type == "Layover" and any(
        60 * r.start < event.end and event.start < 60 * r.end for r in rests
    )


def _empty_layover(event: Event) -> bool:
    return event.type == "Layover" and event.start >= event.end and event.origin == event.destination


def _between(kind: str, a: Event, b: Event, block: str = "") -> Event:
    return Event(kind, a.destination, a.end, b.origin, b.start, block)


def _in_sequence(events: Sequence[Event]) -> list[Event]:
    """Spells are in whole minutes and trips in seconds, so an event may have to start a little later."""
    ordered, clock = [], events[0].start
    for event in events:
        start, clock = max(event.start, clock), max(event.start, event.end, clock)
        on_time = (start, clock) == (event.start, event.end)
        ordered.append(event if on_time else event._replace(start=start, end=clock))
    return ordered
