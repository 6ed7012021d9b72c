"""Walks along a duty from pause to pause, and reads the agreement's gauges."""

from typing import NamedTuple

import numpy as np

from impacs.agreement.measures import Measure as M
from impacs.agreement.rulebook import Reading, Source, TravelTime
from impacs.arrays import Bools, Floats, Ints, Record, Records, wide
from impacs.kernel import inline
from impacs.model.travel import NO_WAY


def _integers(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in names])


# For each piece. `driven` and `legs` are the driving and the minutes of work in all the pieces before it,
# and the waits that may lie in a spell are `first_wait` of its first piece to `end_wait` of its last.
LEG = _integers("bus", "driven", "legs", "first_wait", "end_wait")
WAIT = _integers("start", "end", "place", "source", "driven", "legs")
KIND = _integers(
    "sources",
    "travel",
    "min_length",
    "max_length",
    "earliest",
    "latest",
    "other_than",
    "first_period",
    "end_period",
)
# A span keeps its progress towards a break at `state` in the measures, and where it began at `state + 1`.
GAUGE = _integers(
    "measure",
    "reading",
    "kinds",
    "travel",
    "margin",
    "min_part",
    "without",
    "first_period",
    "end_period",
    "first_stage",
    "state",
)
LOGGED = 9  # numbers for each pause in a log: its kinds, and then the fields of `Idle`


class PauseTables(NamedTuple):
    """What the walk reads. `legs` has one more row than there are pieces."""

    legs: Records
    waits: Records
    kinds: Records
    gauges: Records
    places: Bools  # [kind, place]
    periods: Ints  # rows of (start, end), which do not overlap within a kind or a gauge
    after_pause: Ints  # [stage, minutes] is the next stage of a break, or -1 once it is complete
    change_time: int  # of [driving], or -1
    has_rides: bool


class Idle(NamedTuple):
    """A wait or a gap, which may be a pause. `driven` and `legs` are the duty's totals when it starts."""

    start: int
    end: int
    place: int
    source: int
    allowance: int
    ride: int
    driven: int
    legs: int


@inline
def _free_until(pause: Idle, travel: int) -> int:
    if travel == TravelTime.ALLOWANCE.value:
        return pause.end - pause.allowance
    return pause.end - pause.ride if travel == TravelTime.RIDE.value else pause.end


@inline
def _minutes_within(periods: Ints, first: int, last: int, start: float, end: float) -> float:
    """The minutes from `start` to `end` that lie in some periods; all of them, if there are no periods."""
    if first == last:
        return end - start
    minutes = 0.0
    for i in range(first, last):
        minutes += max(0.0, min(end, periods[i, 1]) - max(start, periods[i, 0]))
    return minutes


@inline
def _kinds_of(w: PauseTables, pause: Idle, sign_on: float) -> int:
    """A bit for each kind that the pause is of."""
    found = 0
    for k in range(len(w.kinds)):
        kind = w.kinds[k]
        length = _free_until(pause, kind.travel) - pause.start
        if not kind.sources & pause.source or not kind.min_length <= length <= kind.max_length:
            continue
        if not kind.earliest <= pause.start - sign_on <= kind.latest:
            continue
        in_period = kind.first_period == kind.end_period
        for i in range(kind.first_period, kind.end_period):
            in_period |= w.periods[i, 0] <= pause.start <= w.periods[i, 1]
        if in_period and w.places[k, pause.place] and not found & kind.other_than:
            found |= 1 << k
    return found


@inline
def _position(reading: int, time: float, driven: int, legs: int) -> float:
    """How far the duty has got, in what a span counts."""
    if reading == Reading.TIME_SPAN.value:
        return time
    return float(driven if reading == Reading.DRIVING_SPAN.value else legs)


@inline
def _advance_span(after_pause: Ints, gauge: Record, pause: Idle, end: int, m: Floats) -> None:
    length = min(end - pause.start, after_pause.shape[1] - 1)
    stage = after_pause[gauge.first_stage + int(m[gauge.state]), length]
    m[gauge.state] = max(stage, 0)
    if stage < 0:
        span = _position(gauge.reading, pause.start, pause.driven, pause.legs) - m[gauge.state + 1]
        m[gauge.measure] = max(m[gauge.measure], span)
        m[gauge.state + 1] = _position(gauge.reading, end, pause.driven, pause.legs)


@inline
def _read_pause(w: PauseTables, pause: Idle, m: Floats, log: Ints, logged: int) -> int:
    """Show one pause to every gauge, and log it if there is room. Returns how many are logged."""
    kinds = _kinds_of(w, pause, m[M.SIGN_ON.value])
    for g in range(len(w.gauges) if kinds else 0):
        gauge = w.gauges[g]
        if not gauge.kinds & kinds:
            continue
        free_until = _free_until(pause, gauge.travel)
        start = max(pause.start, m[M.SIGN_ON.value] + gauge.margin)
        end = min(free_until, m[M.SIGN_OFF.value] - gauge.margin)
        if gauge.reading >= Reading.TIME_SPAN.value:
            _advance_span(w.after_pause, gauge, pause, free_until, m)
        elif end - start < gauge.min_part:
            continue
        elif gauge.reading == Reading.COUNT.value:
            m[gauge.measure] += 1
        elif gauge.reading == Reading.MINUTES.value:
            m[gauge.measure] += _minutes_within(w.periods, gauge.first_period, gauge.end_period, start, end)
        elif gauge.reading == Reading.LONGEST.value:
            m[gauge.measure] = max(m[gauge.measure], end - start)
        elif np.isnan(m[gauge.measure]):
            m[gauge.measure] = start - m[M.SIGN_ON.value] - (m[gauge.without] if gauge.without >= 0 else 0.0)
    if not kinds or logged >= len(log):
        return logged
    log[logged, 0] = kinds
    for i in range(1, LOGGED):
        log[logged, i] = pause[i - 1]
    return logged + 1


@inline
def _change_bus(w: PauseTables, pieces: Records, gaps: Records, last: int, first: int, m: Floats) -> int:
    """Measure a gap as [driving] does, and return its ride."""
    a, b = pieces[last], pieces[first]
    least, ride = gaps[a.end_place, b.start_place].min_joinup, 0
    same_bus = w.legs[last].bus == w.legs[first].bus
    if least >= NO_WAY:  # the buses are of two garages, so the crew is always late
        pass
    elif a.destination != b.origin:
        ride = least
    elif first == last + 1 and a.board == b.board:
        least = min(0, b.start - a.end)  # at the garage, one piece may overlap the next
    elif same_bus:
        least = 0
    elif w.change_time >= 0:
        least = w.change_time
    m[M.RIDE.value] += ride
    m[M.CHANGES.value] += not same_bus
    m[M.LATENESS.value] = max(m[M.LATENESS.value], a.end + least - b.start)
    return int(ride)


@inline
def _reset_gauges(w: PauseTables, m: Floats) -> None:
    m[M.RIDE.value] = m[M.CHANGES.value] = m[M.LATENESS.value] = 0
    for g in range(len(w.gauges)):
        gauge = w.gauges[g]
        m[gauge.measure] = np.nan if gauge.reading == Reading.FIRST_START.value else 0.0
        m[gauge.state] = 0
        m[gauge.state + 1] = _position(gauge.reading, m[M.SIGN_ON.value], 0, 0)


@inline
def _close_gauges(w: PauseTables, driven: int, legs: int, m: Floats) -> None:
    sign_on, sign_off = m[M.SIGN_ON.value], m[M.SIGN_OFF.value]
    m[M.DRIVING.value], m[M.LEG_MINUTES.value] = driven, legs
    for g in range(len(w.gauges)):
        gauge = w.gauges[g]
        if gauge.reading == Reading.TIME_ON_DUTY.value:
            m[gauge.measure] = _minutes_within(
                w.periods, gauge.first_period, gauge.end_period, sign_on, sign_off
            )
        elif gauge.reading >= Reading.TIME_SPAN.value:
            span = _position(gauge.reading, sign_off, driven, legs) - m[gauge.state + 1]
            m[gauge.measure] = max(m[gauge.measure], span)


@inline
def read_gauges(
    w: PauseTables | None, pieces: Records, gaps: Records, spells: Ints, count: int, m: Floats, log: Ints
) -> int:
    """Fill in the measures of driving and of pauses, once those of signing on and off are known.

    Returns how many pauses it has written in `log`, which may have no room.
    """
    if w is None:
        return 0
    _reset_gauges(w, m)
    driven = legs = logged = 0
    for k in range(count):
        first, last = spells[k, 0], spells[k, 1] - 1
        on, off, before = pieces[first].start, pieces[last].end, w.legs[first]
        # The gap before the spell stands as a wait before its first, so that there is one call to compile.
        for i in range(before.first_wait - (k > 0), w.legs[last].end_wait if len(w.kinds) else -1):
            if i < before.first_wait:
                previous = spells[k - 1, 1] - 1
                a = pieces[previous]
                allowance = gaps[a.end_place, pieces[first].start_place].paid_mealbreak
                ride = _change_bus(w, pieces, gaps, previous, first, m) if w.has_rides else 0
                start, end, place, source = a.end, on, a.destination, Source.GAP.value
                driven_then, legs_then = driven, legs
            else:
                wait = w.waits[i]
                allowance = ride = 0
                start, end, place, source = max(wait.start, on), min(wait.end, off), wait.place, wait.source
                driven_then, legs_then = driven + wait.driven - before.driven, legs + wait.legs - before.legs
            pause = Idle(
                wide(start),
                wide(end),
                wide(place),
                source,
                wide(allowance),
                ride,
                driven_then,
                legs_then,
            )
            logged = _read_pause(w, pause, m, log, logged)
        driven += w.legs[last + 1].driven - before.driven
        legs += w.legs[last + 1].legs - before.legs
    _close_gauges(w, driven, legs, m)
    return logged
