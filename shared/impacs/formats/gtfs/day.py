"""Picks the day and its trips from a feed, and says what was taken and what was not."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from impacs.errors import Fault, InputError
from impacs.formats.findings import quoted
from impacs.formats.gtfs.journeys import Contents, FeedTrip, Journey, LeftOut
from impacs.formats.gtfs.notes import SHOWN, counted, some
from impacs.formats.gtfs.routes import Route, choose_routes
from impacs.formats.gtfs.services import spelt_out
from impacs.formats.gtfs.settings import Settings
from impacs.formats.gtfs.stop_times import ON_DEMAND


@dataclass(frozen=True)
class Day:
    """The work of one date."""

    date: datetime.date
    journeys: list[Journey]
    left_out: list[LeftOut]


def read_day(contents: Contents, date: datetime.date | None, settings: Settings, notes: list[str]) -> Day:
    """The journeys of `date`, or else of the settings' date, or else of the busiest weekday."""
    routes = choose_routes(settings.routes, contents.routes.values())
    if date and settings.date and date != settings.date:
        notes.append(f"The date {date} is used in place of {settings.date} in the settings.")
    if not (date := date or settings.date):
        date = _busiest(contents, routes)
        kind = "weekday" if date.weekday() < 5 else "day, as no bus runs on a weekday"
        notes.append(f"No date was given, so {spelt_out(date)} is used: the feed's busiest {kind}.")
    if doubtful := contents.calendar.contradicted(date):
        notes.append(f"calendar_dates.txt both adds and removes {some(doubtful)}; the later row is taken.")
    running = contents.calendar.running(date)
    today = [trip for trip in contents.trips if trip.service in running]
    trips = [trip for trip in today if trip.route in routes]
    if not trips:
        busiest, span = spelt_out(_busiest(contents, routes)), contents.calendar.span()
        cause = f"no bus trip runs on {spelt_out(date)}; the feed covers {span}, and is busiest on {busiest}"
        raise contents.feed.findings.fatal(0, cause)
    journeys, left_out = contents.journeys(trips)
    faulty = [each for each in left_out if each.cause != ON_DEMAND]
    if not (timetabled := len(trips) - len(left_out) + len(faulty)):
        cause = f"every bus trip of {spelt_out(date)} runs on demand, so none has a timetable to crew"
        raise contents.feed.findings.fatal(0, cause)
    if not journeys or (2 * len(faulty) > timetabled and not settings.allow_incomplete):
        raise InputError(_account(faulty, timetabled, date, contents.feed.findings.source))
    notes += _taken(trips, date)
    notes += _not_taken(contents, [trip for trip in today if trip.route not in routes], trips)
    if instant := list(dict.fromkeys(each.id for each in journeys if each.start == each.end)):
        notes.append(f"Some trips take no time, or have one stop time, and are kept so: {some(instant)}.")
    if left_out:
        notes.append(
            f"Left out {counted(left_out, 'trip')} that cannot be used: {_causes(left_out)}. "
            f"That leaves {len(journeys):,}. settings.toml names each, with its line."
        )
    return Day(date, journeys, left_out)


def _busiest(contents: Contents, routes: Collection[Route]) -> datetime.date:
    if date := contents.busiest_day(routes):
        return date
    for trip in contents.trips:
        if trip.route in routes and trip.service not in contents.calendar.services:
            cause = f"the service {quoted(trip.service)} is in neither calendar file, and no trip ever runs"
            raise contents.feed.file("trips.txt").fatal(trip.line, cause)
    cause = "no bus trip runs on any day"
    if contents.routes and not routes:
        kinds = ", ".join(sorted({route.vehicle for route in contents.routes.values()}))
        cause = (
            f"has no bus routes, only {kinds}; to schedule these, list them as `routes` in a settings file"
        )
    raise contents.feed.findings.fatal(0, cause)


def _runs(trips: Sequence[FeedTrip]) -> str:
    return counted(sum(trip.runs for trip in trips), "trip")


def _taken(trips: Sequence[FeedTrip], date: datetime.date) -> Iterator[str]:
    blocks, routes = {trip.block for trip in trips} - {""}, {trip.route for trip in trips}
    work = f"{_runs(trips)} in {counted(blocks, 'block')}"
    yield f"{spelt_out(date)} has {work}, on {counted(routes, 'route')}."
    if repeated := [trip for trip in trips if trip.starts]:
        yield (
            f"frequencies.txt turns {counted(repeated, 'trip')} into {_runs(repeated)}, "
            "which are taken to keep exactly to their headways."
        )
    if doubled := [trip.id for trip in repeated if _overlap(trip.starts)]:
        yield f"Periods of frequencies.txt overlap for {some(doubled)}; the departures of them all are taken."
    if len(agencies := {route.agency for route in routes} - {""}) > 1:
        yield f"The routes of {len(agencies)} agencies ({some(sorted(agencies))}) share the one garage."


def _overlap(periods: Sequence[range]) -> bool:
    return any(b.start < a.stop for a, b in pairwise(sorted(periods, key=lambda period: period.start)))


def _not_taken(contents: Contents, others: Sequence[FeedTrip], taken: Sequence[FeedTrip]) -> Iterator[str]:
    reasons = defaultdict(list)
    for trip in others:
        why = "not chosen in the settings" if trip.route.on_road else f"{trip.route.vehicle} is not a bus"
        reasons[why].append(trip)
    for why, trips in reasons.items():
        names = sorted({trip.route.name for trip in trips})
        yield f"Left out {_runs(trips)} on {counted(names, 'route')} ({some(names)}): {why}."
    if shared := sorted({trip.block for trip in others} & {trip.block for trip in taken} - {""}):
        yield f"Blocks that also work a route that is left out are taken to be idle then: {some(shared)}."
    if undated := [trip for trip in contents.trips if trip.service not in contents.calendar.services]:
        names = sorted({trip.service for trip in undated})
        yield f"Left out {_runs(undated)} whose service is in neither calendar file: {some(names)}."


def _causes(left_out: Sequence[LeftOut]) -> str:
    return "; ".join(
        f"{n:,} with {cause}" for cause, n in Counter(each.cause for each in left_out).most_common()
    )


def _account(left_out: Sequence[LeftOut], trips: int, date: datetime.date, source: str) -> Iterator[Fault]:
    yield Fault(
        f"{len(left_out):,} of the {counted(trips, 'trip')} of {spelt_out(date)} cannot be used: "
        f"{_causes(left_out)}. GTFS requires a stop and a time at both ends of every trip, and without "
        "them there is no telling when a driver is needed. The first are:",
        source,
    )
    yield from (each.fault() for each in left_out[:SHOWN])
    if len(left_out) < trips:
        yield Fault(
            f"Correct the feed; or, to schedule only the other {counted(trips - len(left_out), 'trip')}, "
            "pass a settings file with the line: allow_incomplete = true"
        )
