"""Turns one day of a GTFS feed into a problem."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, product
from pathlib import Path
from string import ascii_uppercase

from impacs.agreement.terms import Agreement
from impacs.formats.findings import Findings, quoted, suggestion
from impacs.formats.gtfs.allowances import allowances
from impacs.formats.gtfs.blocks import Buses, assign_buses
from impacs.formats.gtfs.day import Day, read_day
from impacs.formats.gtfs.feed import Feed
from impacs.formats.gtfs.journeys import Contents
from impacs.formats.gtfs.places import Place, Places, kilometres
from impacs.formats.gtfs.reliefs import Passing, ReliefPlan
from impacs.formats.gtfs.settings import SettingsFile
from impacs.formats.gtfs.settings_text import settings_text
from impacs.formats.gtfs.timetable import timetable, unused
from impacs.formats.gtfs.workings import Planner, Working, central_terminus
from impacs.formats.rule_files import AgreementSource, read_rules
from impacs.model.bus_schedule import Board, BusSchedule, Relief, ReliefPoint
from impacs.model.guidance import Guidance
from impacs.model.validate import LONGEST_ALLOWANCE
from impacs.problem import Problem

DEFAULT_AGREEMENT = "north-america"
FAR_MINUTES = 120
FARTHEST_GARAGE_KM = 500


def read_gtfs(
    path: str | Path,
    agreement: AgreementSource | None = None,
    date: datetime.date | None = None,
    settings: Path | None = None,
) -> Problem:
    """The problem of crewing a day of a feed. Its `notes` and `settings` hold every assumption."""
    findings = Findings()
    notes = findings.notes
    if agreement is None:
        notes.append(f"No agreement was given, so the preset {DEFAULT_AGREEMENT} is used.")
    with findings.gathering():
        rules = read_rules(DEFAULT_AGREEMENT if agreement is None else agreement, None, findings)
    with findings.gathering():
        given = SettingsFile(settings, findings)
    with findings.gathering():
        contents = Contents(Feed(Path(path), findings))
    findings.check()
    given.check_against(contents)
    day = read_day(contents, date, given.settings, notes)
    places = _places(contents, day, given)
    buses, points = _bus_schedule(contents, day, places, rules.agreement, notes)
    _check_reach(contents, places, buses, points)
    text = settings_text(day, places, points[1:], notes)
    return replace(rules.problem(buses, Guidance(), notes), settings=text)


def _places(contents: Contents, day: Day, given: SettingsFile) -> Places:
    termini = Counter(stop for journey in day.journeys for stop in (journey.origin, journey.destination))
    contents.stops.require(termini)
    places = Places(contents.stops.placed, termini, given.settings)
    for i, time in enumerate(given.settings.between):
        a, b = places.find(time.origin), places.find(time.to)
        for key, word, place in (("from", time.origin, a), ("to", time.to, b)):
            if not place:
                cause = f"there is no place or stop id {quoted(word)}{suggestion(word, places.names)}"
                given.fault(("between", i, key), cause)
        if a and a is b:
            given.fault(("between", i), f"both ends are the one place, {quoted(a.name)}")
        elif a and b and places.has_times(a, b):
            given.fault(("between", i), f"{a.name} and {b.name} are given twice; one entry holds both ways")
        elif a and b:
            places.fix_times(a, b, time.crew, time.bus)
    _check_garage(places, given)
    contents.feed.findings.check()
    return places


def _check_garage(places: Places, given: SettingsFile) -> None:
    garage = given.settings.garage
    if garage.latitude is None or garage.longitude is None:
        return
    site = Place(garage.name, garage.latitude, garage.longitude)
    nearest = min(places.termini, key=lambda place: kilometres(site, place))
    if (km := kilometres(site, nearest)) > FARTHEST_GARAGE_KM:
        cause = (
            f"the garage is {km:,.0f} km from the nearest terminus, {nearest.name} at {nearest.latitude}, "
            f"{nearest.longitude}; is a minus sign missing, or are latitude and longitude swapped?"
        )
        given.fault(("garage", "latitude"), cause)


def _check_reach(contents: Contents, places: Places, buses: BusSchedule, points: Sequence[Place]) -> None:
    """One stop with a wrong position would otherwise show as a list of impossible allowances."""
    farthest = max(points, key=lambda point: kilometres(places.garage, point))
    km = kilometres(places.garage, farthest)
    if km > FARTHEST_GARAGE_KM and max(map(max, buses.allowances.min_mealbreak)) > LONGEST_ALLOWANCE:
        cause = f"{farthest.name} is {km:,.0f} km from the garage, too far for a crew; check its position"
        raise contents.feed.file("stops.txt").fatal(contents.stops.lines[farthest.stops[0]], cause)


def _bus_schedule(
    contents: Contents, day: Day, places: Places, agreement: Agreement, notes: list[str]
) -> tuple[BusSchedule, list[Place]]:
    buses = assign_buses(day.journeys, places, {trip.block for trip in contents.trips}, notes)
    _site_garage(places, buses, unused("garage", contents.stops.lines), notes)
    prefix = f"dead-{day.date.isoformat().replace('-', '')}"
    workings = Planner(places, prefix, {trip.id for trip in contents.trips}).plan(buses, notes)
    plan = ReliefPlan(workings, places, agreement)
    plan.choose(notes)
    notes += _travel_notes(places)
    boards = list(zip(workings, plan.opportunities(), strict=True))
    _, agency = contents.agency(day.journeys[0].route)
    schedule = BusSchedule(
        f"{agency or contents.feed.path.stem} {day.date}",
        tuple(ReliefPoint(code, point.name) for point, code in zip(plan.points, _codes(), strict=False)),
        tuple(_boards(boards, plan.points)),
        allowances(places, plan.points),
        timetable=timetable(contents, day, places.garage, boards),
    )
    return schedule, plan.points


def _site_garage(places: Places, buses: Buses, stop: str, notes: list[str]) -> None:
    garage = places.settings.garage
    if garage.latitude is not None and garage.longitude is not None:
        places.site_garage(stop, garage.latitude, garage.longitude)
        notes.append(f"The garage is where the settings put it: {garage.latitude}, {garage.longitude}.")
        return
    site = places.stops[garage.stop] if garage.stop else central_terminus(buses, places)
    places.site_garage(stop, site.latitude, site.longitude)
    if not garage.stop:
        notes.append(
            f"A feed does not say where the garage is. It is taken to be beside {site.name}, the terminus "
            "most central to where the buses start and finish."
        )


def _travel_notes(places: Places) -> Iterator[str]:
    travel, allowed = places.settings.travel, places.settings.allowances
    yield (
        f"Travel times{' not in the settings' * bool(places.settings.between)} are estimated from "
        f"{travel.detour:g} times the straight-line distance, at {travel.town_kmh:g} km/h for the first "
        f"{travel.town_km:g} km and then {travel.open_road_kmh:g} km/h."
    )
    yield (
        f"Crews report at the garage. Besides travel they have {allowed.sign_on} minutes to sign on, "
        f"{allowed.sign_off} to sign off, {allowed.min_joinup} to change buses and at least "
        f"{allowed.min_mealbreak} for a mealbreak."
    )
    farthest = max(places.termini, key=lambda place: places.bus_minutes(places.garage, place))
    if (minutes := places.bus_minutes(places.garage, farthest)) > FAR_MINUTES:
        yield f"{farthest.name} is {minutes:,} minutes from the garage: check the positions of both."


def _codes() -> Iterator[str]:
    """G for the garage, then A, B, ... Z, AA, AB ..."""
    yield "G"
    words = ("".join(letters) for n in count(1) for letters in product(ascii_uppercase, repeat=n))
    yield from (word for word in words if word != "G")


def _boards(boards: Sequence[tuple[Working, list[Passing]]], points: Sequence[Place]) -> Iterator[Board]:
    index = {stop: i for i, point in enumerate(points) for stop in point.stops}
    for working, reliefs in boards:
        yield Board(
            working.number,
            tuple(Relief(each.minute, each.minute, index[each.stop], each.route) for each in reliefs),
        )
