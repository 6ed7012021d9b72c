"""Which garage each bus belongs to, where crews report, and where that is."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from hashlib import sha256

from impacs.model.names import slug
from impacs.text.findings import quoted, suggestion
from impacs.text.toml_text import KeyPath
from impacs.timetable.places import Place, Places, kilometres
from impacs.timetable.settings import GarageSettings, Settings, SettingsFile
from impacs.timetable.workday import Buses, Movement, Position, Workday, unused
from impacs.wording import counted, some

FARTHEST_KM = 500
SITED = "is where the settings put it"
MOST_SITES = 500  # of the termini that are tried as the site of the garage


def with_home_garages(day: Workday, given: SettingsFile, notes: list[str]) -> Workday:
    """The day with a garage on each journey whose block has one, and only the garages that are chosen."""
    homes: dict[str, str] = {}
    for journey in sorted(day.journeys, key=Movement.order) if day.garages else ():
        ends = (journey.origin, journey.destination) if journey.dead_run else ()
        if home := next((stop for stop in (*ends, journey.garage) if stop in day.garages), ""):
            homes.setdefault(journey.block, home)
    homes.pop("", None)
    journeys = [replace(j, garage=homes[j.block]) if j.block in homes else j for j in day.journeys]
    if not given.settings.garages:
        return replace(day, journeys=journeys)
    chosen = set[str]()
    for word in given.settings.garages:
        if not (found := called(word, day)):
            hint = suggestion(word, (day.stops[stop].name for stop in day.garages))
            hint = hint if day.garages else "; it names none, so choose the work by `routes`"
            given.fault(("garages",), f"the timetable has no garage {quoted(word)}{hint}")
        chosen.update(found)
    kept = [journey for journey in journeys if journey.garage in chosen]
    given.findings.check()
    if not kept:
        cause = "no trip of the day belongs to these garages"
        raise given.findings.no_service(cause, given.line(("garages",)))
    if others := [journey for journey in journeys if journey.garage not in chosen and not journey.dead_run]:
        notes.append(f"Left out {counted(others, 'trip')} whose garage is not chosen in the settings.")
    return replace(day, journeys=kept)


def garages_in_use(day: Workday, given: SettingsFile) -> dict[str, GarageSettings]:
    """Each garage's entry by its stop id: those of the settings, and then the timetable's, busiest first."""
    use = Counter(
        stop for j in day.journeys for stop in (j.garage, j.origin, j.destination) if stop in day.garages
    )
    busiest = [stop for stop, _ in use.most_common()]
    if given.settings.listed_garages:
        garages = _listed(day, given)
    else:
        garages = {_first(day, given, busiest): given.settings.garage}
    return garages | {stop: GarageSettings() for stop in busiest if stop not in garages}


def entry_of(garage: Place) -> GarageSettings:
    """What the settings say of a garage, such as its `buses` and `routes`."""
    assert isinstance(garage.listed, GarageSettings)
    return garage.listed


def site_garages(day: Workday, places: Places, buses: Buses, given: SettingsFile) -> list[str]:
    """Put every garage on the map, or beside a place that is not on it. Gives the notes."""
    notes, several = [], len(places.crewed) > 1
    guessed = [garage for garage in places.garages if not garage.position]
    for (key, wanted), own in zip(given.settings.garage_entries().items(), places.garages, strict=False):
        if wanted.latitude is not None and wanted.longitude is not None:
            own.position = Position(wanted.latitude, wanted.longitude)
            _check_position(own.position, places, given, key)
            which = own.name if several else "The garage"
            notes.append(f"{which} {SITED}: {wanted.latitude}, {wanted.longitude}.")
        elif wanted.stop and wanted.stop not in own.stops:
            own.position = day.stops[wanted.stop].position
            own.beside = None if own.position else places.of(wanted.stop)
        elif own.position and not several:
            notes.append(f"The garage is {own.name}, as the timetable gives it.")
    for garage in guessed:
        if garage.position or garage.beside:
            continue
        if run := places.quickest_dead_run(garage):
            garage.beside, garage.away = run
            notes.append(
                f"The timetable gives no position for {garage.name}. Going by its dead runs, it is taken to "
                f"be {garage.away} minutes beyond {garage.beside.name}."
            )
        elif site := _central_terminus(garage, buses, places):
            garage.position, garage.beside = site.position, None if site.position else site
            which = garage.name if garage.stops[0] in day.garages else "the garage"
            notes.append(
                f"The timetable does not say where {which} is. It is taken to be beside {site.name}, the "
                "terminus most central to where the buses start and finish."
            )
    return notes


def export_tag(day: Workday, settings: Settings) -> str:
    """The end of each id that is made up for TODS, so that exports of several garages can be loaded together.

    It follows from the part of the timetable that is chosen, so it outlasts changes to the trips.
    """
    named = [] if day.garages or settings.garage.name == GarageSettings().name else [settings.garage.name]
    choices = [sorted(words) for words in (settings.agencies, settings.routes, settings.garages, named)]
    return f"-{sha256(repr(choices).encode()).hexdigest()[:6]}" if any(choices) else ""


def home_of(bus: Sequence[Movement], places: Places) -> Place:
    """The garage from which a bus works."""
    return places.of(bus[0].garage) if bus[0].garage else places.garage


def crew_garage(bus: Sequence[Movement], places: Places) -> Place:
    """The garage whose crews work a bus."""
    home = home_of(bus, places)
    return home if home in places.crewed else places.garage


def called(word: str, day: Workday) -> list[str]:
    """The ids of the timetable's garages that have this id or name."""
    return [id for id in day.garages if word.casefold() in (id.casefold(), day.stops[id].name.casefold())]


def _listed(day: Workday, given: SettingsFile) -> dict[str, GarageSettings]:
    """Each `[[garage]]` is one of the timetable's, or else gets an id that follows from its name."""
    garages: dict[str, GarageSettings] = {}
    for key, entry in given.settings.garage_entries().items():
        known = _named(entry, day)
        if known and known[0] in garages:
            given.fault(key, f"this is the timetable's garage {quoted(known[0])}, which is listed already")
        elif not (known or entry.stop or entry.latitude is not None):
            hint = suggestion(entry.name, (day.stops[stop].name for stop in day.garages))
            cause = "is not a garage of the timetable, so it needs `latitude` and `longitude`, or `stop`"
            given.fault(key, f"{quoted(entry.name)} {cause}{hint}")
        garages[known[0] if known else _new_id(f"garage-{slug(entry.name)}", day, given, garages)] = entry
    given.findings.check()
    return garages


def _first(day: Workday, given: SettingsFile, busiest: Sequence[str]) -> str:
    """The garage that `[garage]` describes: the one that it names or lies nearest to, or else the busiest."""
    named = _named(given.settings.garage, day)
    choices = list(busiest or day.garages)
    placed = {stop: at for stop in choices if (at := day.stops[stop].position)}
    if not named and placed and (site := _site(day, given)):
        named = [min(placed, key=lambda stop: kilometres(site, placed[stop]))]
    if not (busiest or named) and len(choices) > 1:  # nothing says which of them works these trips
        ends = [at for j in day.journeys[:MOST_SITES] if (at := day.stops[j.origin].position)]
        choices = (
            sorted(placed, key=lambda stop: sum(kilometres(placed[stop], end) for end in ends)) or choices
        )
    return next(iter([*named, *choices]), None) or _new_id("garage", day, given)


def _new_id(stem: str, day: Workday, given: SettingsFile, others: Iterable[str] = ()) -> str:
    taken = {*day.stops, *(day.published.stops if day.published else ()), *others}
    return unused(stem + export_tag(day, given.settings), taken)


def _named(entry: GarageSettings, day: Workday) -> list[str]:
    """The timetable's garages that an entry names, by its stop or its name."""
    by_stop = [entry.stop] if entry.stop in day.garages else []
    return by_stop + (called(entry.name, day) if "name" in entry.model_fields_set else [])


def _site(day: Workday, given: SettingsFile) -> Position | None:
    garage = given.settings.garage
    if garage.latitude is not None and garage.longitude is not None:
        return Position(garage.latitude, garage.longitude)
    return day.stops[garage.stop].position if garage.stop else None


def _check_position(site: Position, places: Places, given: SettingsFile, key: KeyPath) -> None:
    distances = [(kilometres(site, at), place.name, at) for place in places.termini if (at := place.position)]
    km, name, at = min(distances, default=(0, "", site))
    if km > FARTHEST_KM:
        cause = (
            f"the garage is {km:,.0f} km from the nearest terminus, {name} at {at.latitude}, "
            f"{at.longitude}; is a minus sign missing, or are latitude and longitude swapped?"
        )
        given.fault((*key, "latitude"), cause)
        given.findings.check()


def _central_terminus(garage: Place, buses: Buses, places: Places) -> Place | None:
    """The terminus from which a garage's buses would run least far to their first trips and from their last.

    There is none for a garage that is itself a terminus, as in a table that has no positions.
    """
    own = [bus for bus in buses.values() if home_of(bus, places) is garage] or list(buses.values())
    trips = [[journey for journey in bus if not journey.dead_run] or bus for bus in own]
    ends = Counter(places.of(stop) for bus in trips for stop in (bus[0].origin, bus[-1].destination))
    if garage in ends or not places.settings.blocks.add_dead_runs:
        return None
    busiest = {end for end, _ in ends.most_common(MOST_SITES)}
    sites = [end for end in ends if end in busiest and end not in places.garages]
    placed = {end: end.position for end in sites if end.position}
    if not placed:
        return max(sites, key=ends.__getitem__, default=None)
    return min(
        placed, key=lambda site: sum(ends[end] * kilometres(placed[site], at) for end, at in placed.items())
    )


def fleet_notes(places: Places, buses: Buses) -> Iterator[str]:
    """How the buses are shared among several garages."""
    homes = Counter(home_of(bus, places) for bus in buses.values())
    if len(places.crewed) > 1:
        yield f"Each crew reports at one of the {len(places.crewed)} garages, and drives only its buses."
    elif len(homes) > 1:
        fleets = some([f"{garage.name} {number}" for garage, number in homes.most_common()])
        yield (
            f"The buses keep to their own garages ({fleets}), but every crew reports at "
            f"{places.garage.name}. To give each its own crews, write [[garage]] for [garage]."
        )
