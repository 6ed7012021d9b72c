"""What a feed does not say. The field names are the keys of settings.toml, and describe themselves there."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from impacs.agreement.values import Minutes, Name, Terms
from impacs.formats.findings import Findings, quoted, suggestion
from impacs.formats.gtfs.journeys import Contents
from impacs.formats.gtfs.routes import routes_called
from impacs.formats.text import read_text
from impacs.formats.toml_model import parse_model
from impacs.formats.toml_text import KeyPath, parse_toml

Short = Annotated[Minutes, Field(le=600)]
Speed = Annotated[float, Field(ge=1, le=200)]


def _date(value: object) -> object:
    """20260422, as a feed writes it, is a date too; pydantic would take it for seconds."""
    if not isinstance(value, int | float | str):
        return value
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{quoted(str(value))} is not a date such as 2026-04-22") from None


class Garage(Terms):
    """Where buses start and finish, and crews report. Give its position, or else stop = "a stop id"."""

    name: Name = "Garage"
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    stop: str = ""

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("`latitude` and `longitude` go together")
        if self.stop and self.latitude is not None:
            raise ValueError("give either `stop`, or `latitude` and `longitude`")
        return self


class Blocks(Terms):
    """How blocks become running boards."""

    long_gap: Minutes = Field(60, description="a gap this long sends the bus to the garage")
    min_garage_stay: Minutes = Field(15, ge=1, description="if it can stay there this long")
    min_layover: Short = Field(0, description="between trips that have no block, when they are chained")


class Travel(Terms):
    """How the travel times of crews and empty buses are estimated."""

    detour: float = Field(1.3, ge=1, le=10, description="road distance over straight-line distance")
    town_km: float = Field(5, ge=0, le=1e4, description="the part of each journey that is in town")
    town_kmh: Speed = 25
    open_road_kmh: Speed = 50
    min_garage_run: Short = Field(5, ge=1, description="for a bus leaving or returning")


class Allowances(Terms):
    """The minutes that a crew is allowed, on top of any travel."""

    sign_on: Short = 10
    sign_off: Short = 5
    min_mealbreak: Short = Field(30, description="the agreement may ask for more")
    min_joinup: Short = Field(5, description="to go from one bus to another")


class Reliefs(Terms):
    """How relief points are chosen, when none is listed or `add_points` is true."""

    add_points: bool = Field(False, description="choose more, besides those listed")
    busiest_termini: int = Field(40, ge=0, le=400, description="how many termini to take first")
    max_piece: Minutes = Field(150, description="then take others where a bus runs longer unrelieved")
    min_piece: Minutes = Field(5, ge=1, description="closer relief opportunities are always dropped")
    neighbour_metres: float = Field(250, ge=0, le=5000, description="termini this close are one place")


class ListedPoint(Terms):
    """A relief point: stop ids, of which the first gives its position."""

    name: str = ""
    stops: tuple[Name, ...] = Field(min_length=1)
    mid_trip: bool = False


class Between(Terms):
    """The minutes between two places in either direction, for a crew and for an empty bus."""

    origin: Name = Field(alias="from")
    to: Name
    crew: Short | None = None
    bus: Short | None = None

    @model_validator(mode="after")
    def _given(self) -> Self:
        if self.crew is None and self.bus is None:
            raise ValueError("give `crew` or `bus`, or both")
        return self


class Settings(Terms):
    """The whole file. With no `relief_point` at all, they are chosen."""

    date: Annotated[datetime.date | None, BeforeValidator(_date)] = None
    routes: tuple[Name, ...] = ()
    allow_incomplete: bool = False
    garage: Garage = Garage()
    blocks: Blocks = Blocks()
    travel: Travel = Travel()
    allowances: Allowances = Allowances()
    reliefs: Reliefs = Reliefs()
    relief_point: tuple[ListedPoint, ...] | None = None
    between: tuple[Between, ...] = ()


class SettingsFile:
    """The settings in a file, or the defaults, able to name the line of a fault that is found later."""

    def __init__(self, path: Path | None, findings: Findings) -> None:
        self._findings = findings.of(path)
        self._text = read_text(path, findings) if path else ""
        self.settings = parse_model(self._text, Settings, str(path))

    def fault(self, key: KeyPath, cause: str) -> None:
        """Record a fault in the value of a key."""
        self._findings.fault(parse_toml(self._text, Findings()).line(key), cause)

    def check_against(self, contents: Contents) -> None:
        """Raise an InputError for the routes and stops that the feed lacks."""
        routes = contents.routes.values()
        for word in self.settings.routes:
            if not routes_called(word, routes):
                hint = suggestion(word, (route.name for route in routes))
                self.fault(("routes",), f"the feed has no route {quoted(word)}{hint}")
        for key, stop in self._stops():
            if stop not in contents.stops.placed:
                ids = [s.id for s in contents.stops.placed.values() if s.name.casefold() == stop.casefold()]
                hint = f"; that is the name of the stop {quoted(ids[0])}" if ids else ""
                self.fault(key, f"the feed has no stop with the id {quoted(stop)} and a position{hint}")
        self._check_repeats()
        self._findings.check()

    def _stops(self) -> Iterator[tuple[KeyPath, str]]:
        if self.settings.garage.stop:
            yield ("garage", "stop"), self.settings.garage.stop
        for i, point in enumerate(self.settings.relief_point or ()):
            yield from ((("relief_point", i, "stops"), stop) for stop in point.stops)

    def _check_repeats(self) -> None:
        names, stops = {self.settings.garage.name.casefold()}, set[str]()
        for i, point in enumerate(self.settings.relief_point or ()):
            if point.name and point.name.casefold() in names:
                self.fault(("relief_point", i, "name"), f"the name {quoted(point.name)} is already taken")
            for stop in sorted(stops.intersection(point.stops)):
                self.fault(
                    ("relief_point", i, "stops"), f"the stop {quoted(stop)} is in another relief point"
                )
            names.add(point.name.casefold())
            stops.update(point.stops)
