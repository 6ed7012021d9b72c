"""Keeps the trips behind the running boards, so that duties can be exported as TODS."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import count

from impacs.model.timetable import AddedStop, Call, Timetable, Trip, minute_after
from impacs.timetable.boards import Cut
from impacs.timetable.garages import export_tag
from impacs.timetable.places import Places
from impacs.timetable.workday import Movement, Published, Workday, unused
from impacs.timetable.workings import Working


def board_trips(day: Workday, places: Places, cuts: Sequence[Cut]) -> Timetable:
    """The trips of the workings, cut at their relief opportunities. Only a dated day can be exported."""
    if not (day.date and (published := day.published)):
        return Timetable("", "", tuple(_unpublished(cuts)))

    def written(column: str, id: str) -> str:
        return published.spellings.get((column, id), id)

    date = day.date.isoformat().replace("-", "")
    tag = export_tag(day, places.settings)
    taken = {*published.trips, *(journey.id for journey in day.journeys)}
    dead_ids = (id for n in count(1) if (id := f"dead-{date}{tag}-{n}") not in taken)
    shared, trips = _shared_blocks(published, cuts), []
    for working, reliefs in cuts:
        mid_trip = {(relief.minute, relief.stop) for relief in reliefs if relief.mid_trip}
        dead_block = "" if working.number in shared else working.number
        for each in working.journeys:
            id = written("trip_id", each.id) if each.id else next(dead_ids)
            block = written("block_id", dead_block if each.dead_run else _kept_block(each, working))
            calls = tuple(Call(written("stop_id", stop), *times) for stop, *times in _calls(each, mid_trip))
            trips.append(Trip(id, working.number, calls, block, each.dead_run))
    return Timetable(
        date,
        written("service_id", published.service),
        tuple(trips),
        added_service=published.added_service,
        added_stops=tuple(
            AddedStop(written("stop_id", garage.stops[0]), garage.name, *(garage.position or (0.0, 0.0)))
            for garage in places.garages
        ),
        agency=written("agency_id", published.agency),
        dead_route=unused(f"dead-runs{tag}", published.routes),
    )


def _unpublished(cuts: Sequence[Cut]) -> Iterator[Trip]:
    for working, _ in cuts:
        for each in working.journeys:
            calls = tuple(Call(*call) for call in _calls(each, ()))
            yield Trip(each.id, working.number, calls, _kept_block(each, working), each.dead_run)


def _kept_block(journey: Movement, working: Working) -> str:
    """A trip on another bus loses its block id, unless it is repeated: one id serves all its departures."""
    return journey.block if journey.block == working.number or journey.alias else ""


def _shared_blocks(published: Published, cuts: Sequence[Cut]) -> set[str]:
    """The blocks that keep trips which their bus does not work. A dead run in one might overlap those."""
    accounted_for = Counter(
        each.block
        for working, _ in cuts
        for each in working.journeys
        if _kept_block(each, working) in ("", working.number)
    )
    return set(published.block_sizes - accounted_for)


def _calls(journey: Movement, mid_trip: Collection[tuple[int, str]]) -> Iterator[tuple[str, int, int]]:
    """The stop and times of both ends of a journey, and of any reliefs between them."""
    for i, call in enumerate(journey.pattern):
        arrival, departure = call.arrival + journey.shift, call.departure + journey.shift
        if i in (0, len(journey.pattern) - 1) or (minute_after(arrival), call.stop) in mid_trip:
            yield call.stop, arrival, departure
