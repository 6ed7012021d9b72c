"""When a journey leaves, and when it calls at each stop. Times are in seconds."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from impacs.formats.transxchange.document import Link, Timing
from impacs.formats.transxchange.services import ResolvedJourney
from impacs.model.timetable import Call
from impacs.text.findings import quoted

MAX_LINKS = 2_000  # of one journey
# A route's id starts with its ServiceCode, which has this form in the Bus Open Data Service's profile.
_OPEN_DATA_CODE = re.compile(r"(P[A-Z]\d{7}|UZ[0-9A-Za-z]{7}):[^:]+:")


class Broken(Exception):
    """A journey has something, named in the message, that leaves its times unknown."""


def calls_of(trip: ResolvedJourney) -> tuple[Call, ...]:
    """The calls of a journey, counted from its DepartureTime. A wait at the first stop comes after that."""
    links = _links(trip)
    timings = [_own(link.timing, trip.timings.get(link.id)) for link in links]
    clock = timings[0].wait_before or 0
    calls = [Call(links[0].origin, clock, clock)]
    for link, timing, following in zip(links, timings, [*timings[1:], None], strict=True):
        if timing.run is None or not (link.origin and link.destination):
            raise Broken(f"the timing link {quoted(link.id)}, which lacks a RunTime or a stop")
        arrival = clock + timing.run
        clock = arrival + (_wait(timing, following, trip) if following else 0)
        if not (timing.passes and following):
            calls.append(Call(link.destination, arrival, clock))
    return tuple(calls)


def departures_of(trips: Sequence[ResolvedJourney]) -> Iterator[Sequence[int]]:
    """The departures of each of a day's journeys.

    Some files list every journey of a frequent service, each with the Frequency that they share. So a
    Frequency stands for further journeys only if no other on that pattern has one with the same end.
    """
    listed: dict[tuple[object, ...], set[int | None]] = defaultdict(set)
    sharing: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for trip in trips:
        listed[_way(trip)].add(trip.journey.departure)
        if trip.journey.frequency and trip.journey.departure is not None:
            sharing[*_way(trip), trip.journey.frequency.end].append(trip.journey.departure)
    for trip in trips:
        first, frequency = trip.journey.departure, trip.journey.frequency
        if first is None or not frequency or len(sharing[*_way(trip), frequency.end]) > 1:
            yield () if first is None else (first,)
            continue
        if frequency.interval:
            later: Sequence[int] = range(first + frequency.interval, frequency.end + 1, frequency.interval)
        else:
            hours = range(first - first % 3600, frequency.end + 1, 3600)
            times = (hour + 60 * minute for hour in hours for minute in frequency.minutes)
            later = [time for time in times if first < time <= frequency.end]
        others = listed[_way(trip)]
        yield [first, *(time for time in later if time not in others)]


def _way(trip: ResolvedJourney) -> tuple[object, ...]:
    return trip.document, trip.route, trip.pattern.sections if trip.pattern else ()


def _links(trip: ResolvedJourney) -> list[Link]:
    """The links of a journey's pattern, less those that a short working leaves out."""
    if not trip.pattern:
        raise Broken(trip.broken)
    links: list[Link] = []
    for section in trip.pattern.sections:
        if section not in trip.document.sections:
            raise Broken(f"the JourneyPatternSectionRefs {quoted(section)}, which is not in the file")
        links += trip.document.sections[section]
        if len(links) > MAX_LINKS:
            raise Broken(f"more than the limit of {MAX_LINKS:,} timing links")
    ids, first, last = [link.id for link in links], trip.journey.before.short, trip.journey.after.short
    if strangers := sorted({*trip.timings, first, last} - {*ids, ""}):
        raise Broken(f"the JourneyPatternTimingLinkRef {quoted(strangers[0])}, which is not in its pattern")
    start = ids.index(first) if first else 0
    if not (links := links[start : len(ids) - ids[::-1].index(last) if last else None]):
        raise Broken("no timing links")
    return links


def _own(usual: Timing, own: Timing | None) -> Timing:
    """Each of a journey's own values replaces that of its pattern."""
    if not own:
        return usual
    return usual._replace(**{name: value for name, value in own._asdict().items() if value is not None})


def _wait(arriving: Timing, leaving: Timing, trip: ResolvedJourney) -> int:
    """Some exporters split a wait between the two sides of a stop. Open data has the whole on both."""
    after, before = arriving.wait_after or 0, leaving.wait_before or 0
    if after and after == before and _OPEN_DATA_CODE.match(trip.route.id):
        trip.document.findings.note("a wait that is given on both sides of a stop is counted once")
        return after
    if after and before:
        trip.document.findings.warn(
            "the waits on the two sides of a stop are added; if each is the whole wait, delete one"
        )
    return after + before
