"""Chooses the day and the routes of a published timetable, and accounts for the trips that are left out."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from impacs.errors import Fault, InputError
from impacs.text.findings import Findings, quoted, suggestion
from impacs.timetable.settings import Settings, SettingsFile
from impacs.timetable.workday import LeftOut, Route
from impacs.wording import SHOWN, counted, some, spelt_out

ON_DEMAND = "an on-demand window in place of a first or last time"
# A set of trips that runs on this many days is a timetable in its own right. Beside it, one with under this
# share of its trips is a remnant, such as a shuttle with no end date, however many days it runs.
ESTABLISHED_DAYS, REMNANT_SHARE = 10, 0.25


class KindOfDay(NamedTuple):
    """From `first` on, `days` dates on the same day of the week run these `services` and `trips`."""

    first: datetime.date
    days: int
    services: frozenset[object]
    trips: int


class Listed(NamedTuple):
    """A trip of the day, as far as the notes need it. It is worked `runs` times."""

    route: Route
    block: str
    runs: int


def typical_day(kinds: Iterable[KindOfDay]) -> datetime.date | None:
    """The first weekday with the most common set of trips; or a weekend day, if no weekday has any."""
    running = [kind for kind in kinds if kind.trips]
    running = [kind for kind in running if kind.first.weekday() < 5] or running
    same_set: Counter[frozenset[object]] = Counter()
    same_size: Counter[int] = Counter()  # for timetables that give every date its own copy of the trips
    for kind in running:
        same_set[kind.services] += kind.days
        same_size[kind.trips] += kind.days
    full = max((trips for trips, days in same_size.items() if days >= ESTABLISHED_DAYS), default=0)
    usual = [kind for kind in sorted(running, key=lambda k: k.first) if kind.trips >= REMNANT_SHARE * full]
    best = max(usual, key=lambda k: (same_set[k.services], same_size[k.trips], k.trips), default=None)
    return best.first if best else None


def date_given(date: datetime.date | None, settings: Settings, notes: list[str]) -> datetime.date | None:
    """The date that was asked for, or else that of the settings."""
    if settings.day:
        notes.append("The setting `day` is for a run cut alone; `date` chooses the day of the timetable.")
    if date and settings.date and date != settings.date:
        notes.append(f"The date {date} is used in place of {settings.date} in the settings.")
    return date or settings.date


def default_date_note(date: datetime.date) -> str:
    """Says why a date was taken."""
    kind = "weekday" if date.weekday() < 5 else "day, as no bus runs on a weekday,"
    why = f"the first {kind} with the most common set of trips"
    return f"No date was given, so {spelt_out(date)} is used: {why}."


def choose_routes(routes: Collection[Route], agencies: Mapping[str, str], given: SettingsFile) -> set[Route]:
    """The routes that the settings call for: by default, the bus routes of every agency."""
    wanted = set[str]()
    for word in given.settings.agencies:
        found = {id for id in agencies if id == word}
        found = found or {
            id for id, name in agencies.items() if word.casefold() in (id.casefold(), name.casefold())
        }
        if not found:
            hint = suggestion(word, filter(None, [*agencies, *agencies.values()]))
            given.fault(("agencies",), f"the timetable has no agency {quoted(word)}{hint}")
        wanted |= found
    routes = [route for route in routes if not wanted or route.agency in wanted]
    chosen = set() if given.settings.routes else {route for route in routes if route.on_road}
    for word in given.settings.routes:
        if not (called := _routes_called(word, routes)):
            hint = suggestion(word, (route.name for route in routes))
            whose = "the agencies chosen have" if wanted else "the timetable has"
            given.fault(("routes",), f"{whose} no route {quoted(word)}{hint}")
        chosen.update(called)
    return chosen


def no_buses(running: Collection[Route], chosen: Collection[Route], settings: Settings) -> str:
    """Why there is nothing to schedule, given the routes that do have trips."""
    others = {route for route in running if route not in chosen}
    if others and (settings.routes or settings.agencies):
        return "no trip runs on the routes that the settings choose"
    if others:
        kinds, names = sorted({route.vehicle for route in others}), sorted({route.name for route in others})
        return (
            f"has no bus routes with trips, only {', '.join(kinds)} ({some(names)}); to schedule these, "
            "list them as `routes` in a settings file"
        )
    return "no bus trip runs on any day"


def title(routes: Iterable[Route], agencies: Mapping[str, str], otherwise: str, date: datetime.date) -> str:
    """The agencies of these routes, and the date."""
    names = list(dict.fromkeys(filter(None, (agencies.get(route.agency) for route in routes)))) or [otherwise]
    who = " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} other agencies"
    return f"{who} {date}"


def day_notes(
    today: Sequence[Listed], chosen: Collection[Route], date: datetime.date, agencies: Mapping[str, str]
) -> Iterator[str]:
    """What the day holds, and what is not taken because of its route."""
    taken = [trip for trip in today if trip.route in chosen]
    blocks, routes = {trip.block for trip in taken} - {""}, {trip.route for trip in taken}
    work = f"{_runs(taken)} in {counted(blocks, 'block')}"
    yield f"{spelt_out(date)} has {work}, on {counted(routes, 'route')}."
    if len(ids := sorted({route.agency for route in routes} - {""})) > 1:
        named = [f"{id}: {agencies[id]}" if agencies.get(id) else id for id in ids]
        yield (
            f"The routes of {len(ids)} agencies ({some(named)}) share their crews. To schedule one, name it "
            f'in the settings: agencies = ["{ids[0]}"]'
        )
    reasons = defaultdict(list)
    for trip in (trip for trip in today if trip.route not in chosen):
        why = "not chosen in the settings" if trip.route.on_road else f"{trip.route.vehicle} is not a bus"
        reasons[why].append(trip)
    for why, trips in reasons.items():
        names = sorted({trip.route.name for trip in trips})
        yield f"Left out {_runs(trips)} on {counted(names, 'route')} ({some(names)}): {why}."
    if shared := sorted({trip.block for trip in today if trip.route not in chosen} & blocks):
        yield f"Blocks that also work a route that is left out are taken to be idle then: {some(shared)}."


def account_for(
    left_out: Sequence[LeftOut], usable: int, date: datetime.date, settings: Settings, findings: Findings
) -> list[str]:
    """The note on the trips that cannot be used. Raises an InputError if they are most of the day."""
    faulty = [each for each in left_out if each.cause != ON_DEMAND]
    lost = sum(each.runs for each in faulty)
    if not (usable or lost):
        cause = f"every bus trip of {spelt_out(date)} runs on demand, so none has a timetable to crew"
        raise findings.no_service(cause)
    if not usable or (lost > usable and not settings.allow_incomplete):
        raise InputError(_refusal(faulty, usable, date, findings.source))
    note = (
        f"Left out {_runs(left_out)} that cannot be used: {_causes(left_out)}. "
        f"That leaves {usable:,}. settings.toml names each, with its line."
    )
    return [note] if left_out else []


def _routes_called(word: str, routes: Collection[Route]) -> list[Route]:
    """The bus routes of this name; or else the route with this id; or else other routes of this name."""
    named = [route for route in routes if route.name.casefold() == word.casefold()]
    return [each for each in named if each.on_road] or [each for each in routes if each.id == word] or named


def _runs(trips: Iterable[Listed | LeftOut]) -> str:
    return counted(sum(trip.runs for trip in trips), "trip")


def _causes(left_out: Sequence[LeftOut]) -> str:
    causes: Counter[str] = Counter()
    for each in left_out:
        causes[each.cause] += each.runs
    return "; ".join(f"{n:,} with {cause}" for cause, n in causes.most_common(SHOWN))


def _refusal(left_out: Sequence[LeftOut], usable: int, date: datetime.date, source: str) -> Iterator[Fault]:
    lost = sum(each.runs for each in left_out)
    yield Fault(
        f"{lost:,} of the {counted(lost + usable, 'trip')} of {spelt_out(date)} cannot be used: "
        f"{_causes(left_out)}. Without a stop and a time at both ends of a trip, there is no telling when "
        "a driver is needed. The first are:",
        source,
    )
    yield from (each.fault() for each in left_out[:SHOWN])
    if usable:
        yield Fault(
            f"Correct the timetable; or, to schedule only the other {counted(usable, 'trip')}, "
            "pass a settings file with the line: allow_incomplete = true"
        )
