"""Picks the day and its trips from a feed, and says what was taken and what was not."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from impacs.formats.gtfs.contents import Contents, FeedTrip
from impacs.formats.gtfs.trips_file import kept_trips_file
from impacs.formats.published import choosing
from impacs.formats.published.midnight import with_nights_last
from impacs.model.names import natural_order
from impacs.text.findings import WARNING, quoted
from impacs.timetable.groundwork import check_size
from impacs.timetable.settings import Settings, SettingsFile
from impacs.timetable.workday import PULL_BACK, PULL_OUT, Movement, Published, Route, Workday, unused
from impacs.wording import counted, some, spelt_out


def read_day(
    contents: Contents, date: datetime.date | None, given: SettingsFile, notes: list[str]
) -> Workday:
    """The work of `date`, or else of the settings' date, or else of a typical weekday."""
    settings, findings, stops = given.settings, contents.feed.findings, contents.stops
    routes = choosing.choose_routes(contents.routes.values(), contents.agencies, given)
    given.check_stops(stops.usable, stops.garages)
    if not (date := choosing.date_given(date, settings, notes)):
        date = _typical_day(contents, routes, settings)
        notes.append(choosing.default_date_note(date))
    running = contents.calendar.running(date)
    today = [trip for trip in contents.trips if trip.service in running]
    if not (trips := [trip for trip in today if trip.route in routes and not trip.dead_run]):
        usual, span = spelt_out(_typical_day(contents, routes, settings)), contents.calendar.span()
        cause = f"no bus trip runs on {spelt_out(date)}; the feed covers {span}, and a typical day is {usual}"
        raise findings.no_service(cause)
    blocks = {trip.block for trip in trips} - {""}
    check_size(sum(trip.runs for trip in trips), len(blocks), findings)
    whole = blocks - {trip.block for trip in today if trip.route not in routes and not trip.dead_run}
    dead_runs = [trip for trip in today if trip.dead_run and trip.block in whole]
    journeys, left_out = contents.journeys([*trips, *dead_runs])
    journeys = [each for each in journeys if not each.dead_run or each.origin != each.destination]
    in_service = [journey for journey in journeys if not journey.dead_run]
    account = choosing.account_for(left_out, len(in_service), date, settings, findings)
    listed = [choosing.Listed(trip.route, trip.block, trip.runs) for trip in today if not trip.dead_run]
    notes += choosing.day_notes(listed, routes, date, contents.agencies)
    notes += [*_doubts(contents, date, trips, in_service), *_dead_run_notes(today, journeys), *account]
    stops.require({stop for journey in in_service for stop in (journey.origin, journey.destination)})
    garages = stops.garages | dict.fromkeys(
        each.origin if each.dead_run == PULL_OUT else each.destination
        for each in journeys
        if each.dead_run in (PULL_OUT, PULL_BACK)
    )
    return Workday(
        choosing.title((each.route for each in in_service), contents.agencies, contents.feed.path.stem, date),
        with_nights_last(sorted(journeys, key=lambda journey: natural_order(journey.block)), notes),
        stops.with_ends_of(journeys),
        findings,
        garages,
        date,
        left_out,
        _published(contents, date, in_service),
    )


def read_ahead(contents: Contents, given: SettingsFile, dates: Collection[datetime.date]) -> None:
    """Read the calls of the trips of several days in one pass."""
    routes = choosing.choose_routes(contents.routes.values(), contents.agencies, given)
    running = set[str]().union(*map(contents.calendar.running, dates))
    contents.read_calls(
        [t for t in contents.trips if t.service in running and (t.route in routes or t.dead_run)]
    )


def _typical_day(contents: Contents, routes: Collection[Route], settings: Settings) -> datetime.date:
    loads: Counter[str] = Counter()
    trips = [trip for trip in contents.trips if not trip.dead_run]
    for trip in trips:
        loads[trip.service] += trip.runs * (trip.route in routes)
    if date := choosing.typical_day(contents.calendar.kinds_of_day(+loads)):
        return date
    for trip in trips:
        if trip.route in routes and trip.service not in contents.calendar.services:
            cause = f"the service {quoted(trip.service)} is in neither calendar file, and no trip ever runs"
            raise trip.file.fatal(trip.line, cause)
    raise contents.feed.findings.fatal(0, choosing.no_buses({trip.route for trip in trips}, routes, settings))


def _published(contents: Contents, date: datetime.date, journeys: Sequence[Movement]) -> Published:
    calendar = contents.calendar
    service = calendar.common_service({journey.service for journey in journeys}, date)
    services = calendar.alongside(service) if service else calendar.running(date)
    block_sizes: Counter[str] = Counter()
    for trip in contents.trips:
        block_sizes[trip.block] += trip.runs * (trip.service in services)
    return Published(
        service or unused(f"runs-{date.isoformat().replace('-', '')}", calendar.services),
        added_service=service is None,
        agency=journeys[0].route.agency,
        block_sizes=block_sizes,
        stops=contents.stops.all,
        trips={trip.id for trip in contents.trips},
        routes=contents.routes,
        spellings=contents.feed.spellings,
        trips_file=kept_trips_file(contents.feed),
    )


def _runs(trips: Sequence[FeedTrip]) -> str:
    return counted(sum(trip.runs for trip in trips), "trip")


def _doubts(
    contents: Contents, date: datetime.date, trips: Sequence[FeedTrip], journeys: Sequence[Movement]
) -> Iterator[str]:
    if doubtful := contents.calendar.contradicted(date):
        yield f"calendar_dates.txt both adds and removes {some(doubtful)}; the later row is taken."
    if repeated := [trip for trip in trips if trip.starts]:
        yield (
            f"frequencies.txt turns {counted(repeated, 'trip')} into {_runs(repeated)}, "
            "which are taken to keep exactly to their headways."
        )
    if doubled := [trip.id for trip in repeated if _overlap(trip.starts)]:
        yield f"Periods of frequencies.txt overlap for {some(doubled)}; the departures of them all are taken."
    if undated := [trip for trip in contents.trips if trip.service not in contents.calendar.services]:
        names = sorted({trip.service for trip in undated})
        yield f"Left out {_runs(undated)} whose service is in neither calendar file: {some(names)}."
    for doubt in sorted({contents.doubts.get(trip.id, "") for trip in trips} - {""}):
        ids = [trip.id for trip in trips if contents.doubts.get(trip.id) == doubt]
        yield f"Kept {counted(ids, 'trip')} ({some(ids)}) with {doubt}."
    block = {each.id: each.block for each in journeys}
    links = [(a, b) for a, b in contents.links if a in block and b in block]
    if parted := [f"{a} to {b}" for a, b in links if not block[a] or block[a] != block[b]]:
        yield (
            f"{WARNING}transfers.txt keeps trips on one bus that share no block_id ({some(parted)}). Only "
            "block_id is followed, so they may be put on different buses."
        )
    if instant := list(dict.fromkeys(each.id for each in journeys if each.start == each.end)):
        yield f"Some trips take no time, or have one stop time, and are kept so: {some(instant)}."


def _dead_run_notes(today: Sequence[FeedTrip], journeys: Sequence[Movement]) -> Iterator[str]:
    if taken := {journey.id for journey in journeys if journey.dead_run}:
        yield f"The TODS supplements give {counted(taken, 'dead run')}. Others are added where needed."
    chosen = {journey.block for journey in journeys} | {""}
    others = {trip.block for trip in today if not trip.dead_run} - chosen
    if unfit := [t.id for t in today if t.dead_run and t.id not in taken and t.block not in others]:
        yield (
            f"Left out {counted(unfit, 'dead run')} of the supplements ({some(unfit)}). One needs two stops, "
            "and the block_id of a bus whose trips are all scheduled."
        )


def _overlap(periods: Sequence[range]) -> bool:
    return any(b.start < a.stop for a, b in pairwise(sorted(periods, key=lambda period: period.start)))
