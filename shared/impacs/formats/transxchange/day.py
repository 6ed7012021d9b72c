"""Picks the day and its journeys from the files, and says what was taken and what was not."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from impacs.errors import Fault, InputError
from impacs.formats.published import choosing
from impacs.formats.published.midnight import with_nights_last
from impacs.formats.transxchange.bank_holidays import holidays_on
from impacs.formats.transxchange.document import Document
from impacs.formats.transxchange.network import Network
from impacs.formats.transxchange.services import ResolvedJourney, Revision, kinds_of_day, revisions_of
from impacs.formats.transxchange.timing import Broken, calls_of, departures_of
from impacs.formats.transxchange.values import LAST_DAY
from impacs.model.clock import EARLIEST_TIME, LATEST_TIME
from impacs.model.names import natural_order
from impacs.model.timetable import Call
from impacs.text.findings import MOST_FAULTS, WARNING, Findings
from impacs.timetable.groundwork import check_size
from impacs.timetable.settings import Settings, SettingsFile
from impacs.timetable.workday import DEADHEAD, LeftOut, Movement, Published, Route, Workday
from impacs.wording import counted, some, spelt_out

Departures = list[tuple[ResolvedJourney, Sequence[int]]]


def read_day(
    documents: Sequence[Document],
    date: datetime.date | None,
    given: SettingsFile,
    name: str,
    findings: Findings,
) -> Workday:
    """The work of `date`, or else of the settings' date, or else of a typical weekday."""
    settings, notes = given.settings, findings.notes
    revisions = revisions_of(documents, settings.term_time)
    agencies = dict(operator for document in documents for operator in document.operators.values())
    every = {trip.route for each in revisions for trips in each.trips.values() for trip in trips}
    routes = choosing.choose_routes(every, agencies, given)
    findings.check()
    if not (date := choosing.date_given(date, settings, notes)):
        date = _typical_day(revisions, every, routes, settings, findings)
        notes.append(choosing.default_date_note(date))
    trips = [trip for each in revisions for profile in each.running(date) for trip in each.trips[profile]]
    if not any(trip.route in routes for trip in trips):
        usual = spelt_out(_typical_day(revisions, every, routes, settings, findings))
        cause = f"no bus trip runs on {spelt_out(date)}; the files cover {_span(revisions)}"
        raise findings.no_service(f"{cause}, and a typical day is {usual}")
    notes += [*_calendar_notes(revisions, date, settings), *_calendar_warnings(revisions, date)]
    today = _departures(_with_own_blocks(_without_copies(trips, notes)), routes, findings)
    listed = [choosing.Listed(trip.route, trip.block, len(times) or 1) for trip, times in today]
    network = Network(documents)
    journeys, left_out = _journeys([each for each in today if each[0].route in routes], network)
    _refuse_broken(left_out, settings)
    in_service = [journey for journey in journeys if not journey.dead_run]
    account = choosing.account_for(left_out, len(in_service), date, settings, findings)
    notes += choosing.day_notes(listed, routes, date, agencies)
    notes += [*_journey_notes(today, journeys), *network.notes(journeys), *account]
    published = Published(
        f"runs-{date.isoformat().replace('-', '')}",
        added_service=True,
        agency=in_service[0].route.agency,
        block_sizes=Counter(block for trip in listed for block in [trip.block] * trip.runs),
    )
    return Workday(
        choosing.title((journey.route for journey in in_service), agencies, name, date),
        with_nights_last(sorted(journeys, key=lambda journey: natural_order(journey.block)), notes),
        network.stops,
        findings,
        network.garages,
        date,
        left_out,
        published,
    )


def _typical_day(
    revisions: Sequence[Revision],
    every: Collection[Route],
    routes: Collection[Route],
    settings: Settings,
    findings: Findings,
) -> datetime.date:
    if date := choosing.typical_day(kinds_of_day(revisions, routes)):
        return date
    if not routes:
        raise findings.fatal(0, choosing.no_buses(every, routes, settings) if every else "has no journeys")
    raise findings.fatal(
        0, f"no ordinary day has a bus trip; the files cover {_span(revisions)}, so give a date"
    )


def _span(revisions: Sequence[Revision]) -> str:
    if not (periods := [each.service.period for each in revisions if each.service.period]):
        return "no day"
    first, last = min(period[0] for period in periods), max(period[-1] for period in periods)
    end = "onwards" if last == LAST_DAY else f"to {datetime.date.fromordinal(last)}"
    return f"{datetime.date.fromordinal(first)} {end}"


def _without_copies(trips: Sequence[ResolvedJourney], notes: list[str]) -> list[ResolvedJourney]:
    """One journey may be in two files. Within a file, two at one time are two buses."""
    first_seen: dict[tuple[object, ...], Document] = {}
    kept, copies = list[ResolvedJourney](), list[ResolvedJourney]()
    for trip in trips:
        sections = (
            trip.document.sections.get(id, ()) for id in (trip.pattern.sections if trip.pattern else ())
        )
        ends = tuple((links[0].origin, links[-1].destination) for links in sections if links)
        key = trip.route.agency, trip.route.name, trip.block, trip.journey.departure, ends
        (kept if first_seen.setdefault(key, trip.document) is trip.document else copies).append(trip)
    if copies:
        files = list(dict.fromkeys(trip.document.findings.source for trip in copies))
        notes.append(
            f"Passed over {counted(copies, 'journey')} that another file also has, in {some(files)}."
        )
    return kept


def _with_own_blocks(trips: Sequence[ResolvedJourney]) -> list[ResolvedJourney]:
    """Two operators may number their buses alike."""
    users: dict[str, set[str]] = defaultdict(set)
    for trip in trips:
        users[trip.block].add(trip.route.agency)
    return [
        trip._replace(block=f"{trip.route.agency}-{trip.block}")
        if trip.block and len(users[trip.block]) > 1
        else trip
        for trip in trips
    ]


def _departures(
    trips: Sequence[ResolvedJourney], routes: Collection[Route], findings: Findings
) -> Departures:
    """Each trip with its departures, which are counted as they are made."""
    blocks = {trip.block for trip in trips if trip.route in routes} - {""}
    found, runs = [], 0
    for trip, times in zip(trips, departures_of(trips), strict=True):
        runs += len(times) * (trip.route in routes)
        check_size(runs, len(blocks), findings)
        found.append((trip, times))
    return found


def _journeys(departures: Departures, network: Network) -> tuple[list[Movement], list[LeftOut]]:
    codes = Counter(trip.journey.code for trip, _ in departures)
    taken: Counter[str] = Counter()
    journeys, left_out = [], []
    for trip, times in departures:
        code = trip.journey.code
        # A code is unique only in its file.
        id = code if codes[code] == 1 else f"{trip.journey.service}:{code}"
        taken[id] += 1
        try:
            journeys += _worked(trip, id if taken[id] == 1 else f"{id}/{taken[id]}", times, network)
        except Broken as error:
            source = trip.document.findings.source
            left_out.append(LeftOut(code, str(error), source, trip.journey.line_number, len(times) or 1))
    return journeys, left_out


def _worked(trip: ResolvedJourney, id: str, times: Sequence[int], network: Network) -> list[Movement]:
    """The journey of each departure, with any dead run before the first and after the last."""
    if not times:
        raise Broken(choosing.ON_DEMAND)
    record, document, calls = trip.journey, trip.document, calls_of(trip)
    if not 60 * EARLIEST_TIME <= times[0] <= times[-1] + calls[-1].arrival <= 60 * LATEST_TIME:
        raise Broken("times that are far outside the day")
    for call in calls:
        network.stop(call.stop)
    garage = network.garage(trip.garage, document) if trip.garage else ""
    journeys = [
        Movement(
            f"{id}+{n}" if n else id, trip.route, "", trip.block, calls, time, "", trip.direction, garage
        )
        for n, time in enumerate(times)
    ]
    first, last = journeys[0], journeys[-1]
    if seconds := record.before.seconds:
        start = network.far_end(record.before.far_end, trip.garage, document)
        run = Call(start, -seconds, -seconds), Call(first.origin, 0, 0)
        journeys.append(
            replace(first, id=f"{first.id}-before", pattern=run, dead_run=DEADHEAD, serves=first.id)
        )
    if seconds := record.after.seconds:
        end = network.far_end(record.after.far_end, trip.garage, document)
        arrival = calls[-1].arrival + seconds
        run = calls[-1], Call(end, arrival, arrival)
        journeys.append(replace(last, id=f"{last.id}-after", pattern=run, dead_run=DEADHEAD, serves=last.id))
    return journeys


def _refuse_broken(left_out: Sequence[LeftOut], settings: Settings) -> None:
    faults = [each.fault() for each in left_out if each.cause != choosing.ON_DEMAND]
    if faults and not settings.allow_incomplete:
        advice = "Correct the file; or, to leave such trips out, pass a settings file with the line: "
        raise InputError([*faults[:MOST_FAULTS], Fault(f"{advice}allow_incomplete = true")])


def _calendar_notes(revisions: Sequence[Revision], date: datetime.date, settings: Settings) -> Iterator[str]:
    day = date.toordinal()
    current = [each for each in revisions if day in each.service.period]
    if replaced := [each for each in current if day >= each.superseded]:
        names = [f"{each.service.code} in {each.document.findings.source}" for each in replaced]
        yield f"A later revision replaces {some(names)}."
    if deleted := [each.service.code for each in current if each.service.deleted]:
        yield f"Left out the services that are marked as deleted or archived: {some(deleted)}."
    if holidays := sorted(holidays_on(date)):
        yield f"{spelt_out(date)} is a holiday ({some(holidays)}). Journeys run or not as their profiles say."
    followed = {
        each.context.organisation(code)
        for each in current
        if day < each.superseded
        for profile in each.trips
        if date.weekday() in (profile.weekdays or ())
        for _, code in (*profile.on.organisations, *profile.off.organisations)
    }
    if undated := sorted({each.name for each in followed if not each.dated}):
        taken = "a working day" if settings.term_time else "a holiday"
        yield f"No dates are given for {some(undated)}, so the day is taken as {taken} (setting: term_time)."
    ends = {
        each.name: [days.stop for days in (*each.working.ranges, *each.holidays.ranges)] for each in followed
    }
    if lapsed := sorted(name for name, stops in ends.items() if stops and max(stops) <= day):
        yield f"The dates of {some(lapsed)} end before this day: check the journeys that depend on them."


def _calendar_warnings(revisions: Sequence[Revision], date: datetime.date) -> Iterator[str]:
    """Where following the schema may well give journeys that the operator does not run."""
    starts: dict[tuple[object, ...], dict[int, str]] = defaultdict(dict)
    by_range = []
    for each in revisions:
        if profiles := each.running(date):
            service, source = each.service, each.document.findings.source
            starts[service.code, *sorted(service.lines.values())][service.period.start] = source
            if any(profile.runs_by_long_range(date) for profile in profiles):
                by_range.append(service.code)
    for files in (list(each.values()) for each in starts.values() if len(each) > 1):
        yield (
            f"{WARNING}{some(files)} have one service from different dates, with no later RevisionNumber, so "
            "the journeys of each are worked. If one replaces another, take the older away."
        )
    if by_range:
        yield (
            f"{WARNING}Journeys of {some(by_range)} are worked outside their days of the week, as the date "
            "lies in a long range of their SpecialDaysOperation."
        )


def _journey_notes(today: Departures, journeys: Sequence[Movement]) -> Iterator[str]:
    if repeated := [len(times) for _, times in today if len(times) > 1]:
        yield (
            f"A Frequency turns {counted(repeated, 'journey')} into {counted(sum(repeated), 'trip')}, "
            "which are taken to keep exactly to their headways."
        )
    if dead_runs := [journey for journey in journeys if journey.dead_run]:
        yield f"The files give {counted(dead_runs, 'dead run')}. Others are added where needed."
    if instant := [journey.id for journey in journeys if journey.start == journey.end]:
        yield f"Some trips take no time, and are kept so: {some(instant)}."
