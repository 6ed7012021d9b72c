"""Keeps what TODS output needs to know about the feed."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain, count

from impacs.formats.gtfs.day import Day
from impacs.formats.gtfs.feed import Feed
from impacs.formats.gtfs.journeys import Contents, Journey
from impacs.formats.gtfs.places import Place
from impacs.formats.gtfs.reliefs import Passing
from impacs.formats.gtfs.workings import Working
from impacs.model.timetable import AddedStop, Call, Timetable, Trip, minute_after


def unused(wanted: str, used: Collection[str]) -> str:
    """An id that the feed does not have."""
    return next(id for id in chain([wanted], (f"{wanted}-{n}" for n in count(2))) if id not in used)


def timetable(
    contents: Contents, day: Day, garage: Place, boards: Sequence[tuple[Working, list[Passing]]]
) -> Timetable:
    """The trips of the workings, cut at their relief opportunities."""
    calendar, date = contents.calendar, day.date.isoformat().replace("-", "")
    service = calendar.common_service({journey.service for journey in day.journeys}, day.date)
    services = calendar.alongside(service) if service else calendar.running(day.date)
    shared = _shared_blocks(contents, services, [working for working, _ in boards])
    feed, trips = contents.feed, []
    for working, reliefs in boards:
        cuts = {(relief.minute, relief.stop) for relief in reliefs if relief.mid_trip}
        dead_block = "" if working.number in shared else working.number
        for each in working.journeys:
            id = feed.as_written("trip_id", each.id)
            block = feed.as_written("block_id", dead_block if each.dead_run else each.block)
            trips.append(Trip(id, working.number, _calls(each, cuts, feed), block, each.dead_run))
    return Timetable(
        date,
        feed.as_written("service_id", service) if service else unused(f"runs-{date}", calendar.services),
        tuple(trips),
        added_service=service is None,
        added_stops=(AddedStop(garage.stops[0], garage.name, garage.latitude, garage.longitude),),
        agency=feed.as_written("agency_id", contents.agency(day.journeys[0].route)[0]),
        dead_route=unused("dead-runs", contents.routes),
    )


def _shared_blocks(contents: Contents, services: Collection[str], workings: Sequence[Working]) -> set[str]:
    """The blocks with trips that their bus does not work. A dead run in one might overlap those."""
    trips: Counter[str] = Counter()
    for trip in contents.trips:
        trips[trip.block] += trip.runs * (trip.service in services)
    trips.subtract(
        each.block for working in workings for each in working.journeys if each.block == working.number
    )
    return set(+trips)


def _calls(journey: Journey, cuts: Collection[tuple[int, str]], feed: Feed) -> tuple[Call, ...]:
    first, *between, last = journey.pattern
    kept = [call for call in between if (minute_after(call.arrival + journey.shift), call.stop) in cuts]
    shift = journey.shift
    return tuple(
        Call(feed.as_written("stop_id", call.stop), call.arrival + shift, call.departure + shift)
        for call in (first, *kept, last)
    )
