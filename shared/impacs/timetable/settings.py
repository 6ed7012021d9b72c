"""What a timetable does not say. The fields are the keys of settings.toml, and describe themselves there."""

import datetime
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from impacs.agreement.values import Minutes, Name, Terms
from impacs.model.validate import MAX_GARAGES
from impacs.text.files import MAX_RULES_BYTES, read_text
from impacs.text.findings import Findings, quoted
from impacs.text.toml_model import parse_model
from impacs.text.toml_text import KeyPath, parse_toml
from impacs.timetable.table_settings import RunCutReading
from impacs.timetable.workday import Stop

Short = Annotated[Minutes, Field(le=600)]
Speed = Annotated[float, Field(ge=1, le=200)]
Means = Literal["allowance", "ride", "car"]


def _date(value: object) -> object:
    """20260422, as a feed writes it, is a date too; pydantic would take it for seconds."""
    if not isinstance(value, int | float | str):
        return value
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{quoted(str(value))} is not a date such as 2026-04-22") from None


class GarageSettings(Terms):
    """Where buses start and finish, and crews report. Give its position, or else stop = "a stop id"."""

    name: Name = "Garage"
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    stop: str = ""
    code: str = ""
    sign_on: Short | None = None
    sign_off: Short | None = None
    buses: int | None = Field(None, ge=0, le=100_000, description="the most it can have out at once")
    routes: tuple[Name, ...] | None = Field(None, description="the only routes that it may work")

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("`latitude` and `longitude` go together")
        if self.stop and self.latitude is not None:
            raise ValueError("give either `stop`, or `latitude` and `longitude`")
        return self


class BlockSettings(Terms):
    """How trips become blocks, and blocks running boards. Without min_parking, no bus is parked."""

    long_gap: Minutes = Field(60, description="a gap this long sends the bus to the garage")
    min_garage_stay: Minutes = Field(15, ge=1, description="if it can stay there this long")
    min_layover: Short = Field(0, description="between trips that IMPACS puts on one bus")
    layover_share: float = Field(
        0, ge=0, le=1, description="and at least this share of the first one's length"
    )
    min_parking: Annotated[Minutes, Field(ge=1)] | None = Field(
        None, description="a bus that stands this long is parked, with no crew"
    )
    parking: tuple[Name, ...] = Field((), description="the places where it may be; an empty list is anywhere")
    bus_cost: float = Field(400, ge=0, le=1e6, description="in paid minutes")
    dead_minute_cost: float = Field(0.5, ge=0, le=1e3, description="in paid minutes")
    add_dead_runs: bool = Field(True, description="false if the timetable holds all the running")
    crewed_layovers: bool = Field(True, description="false if a bus at a relief point needs no crew")


class RouteRule(Terms):
    """Routes that are held to some garages, to a kind of vehicle, or from sharing a bus with any other."""

    routes: tuple[Name, ...] = Field(min_length=1)
    garages: tuple[Name, ...] = ()
    vehicle: str = ""
    alone: bool = False


class TravelSettings(Terms):
    """How the travel times of crews and empty buses are estimated."""

    detour: float = Field(1.3, ge=1, le=10, description="road distance over straight-line distance")
    town_km: float = Field(5, ge=0, le=1e4, description="the part of each journey that is in town")
    town_kmh: Speed = 25
    open_road_kmh: Speed = 50
    min_garage_run: Short = Field(5, description="for a bus leaving or returning")
    default_minutes: Short = Field(15, description="to or from a place that has no position")
    crews: Means = Field("allowance", description='or they "ride" the trips and walk, or take a relief "car"')
    walk_kmh: float = Field(4.5, ge=1, le=10, description="for crews who ride")
    max_walk: Annotated[Minutes, Field(le=60)] = Field(
        10, description="their minutes on foot to or from a stop"
    )
    min_change: Annotated[Minutes, Field(ge=1, le=60)] = Field(
        2, description="and in hand for their next bus"
    )


class AllowanceSettings(Terms):
    """The minutes that a crew is allowed, on top of any travel."""

    sign_on: Short = 10
    sign_off: Short = 5
    min_mealbreak: Short = Field(30, description="the agreement may ask for more")
    paid_mealbreak: Short = Field(0, description="the travel in a mealbreak is paid in any case")
    min_joinup: Short = Field(5, description="to go from one bus to another")


class ReliefSettings(Terms):
    """How relief points are chosen, when none is listed or `add_points` is true."""

    add_points: bool = Field(False, description="choose more, besides those listed")
    busiest_termini: int = Field(40, ge=0, le=400, description="how many termini to take first")
    max_piece: Minutes = Field(150, description="then take others where a bus runs longer unrelieved")
    min_piece: Minutes = Field(5, ge=1, description="closer relief opportunities are always dropped")
    neighbour_metres: float = Field(250, ge=0, le=5000, description="termini this close are one place")


class ListedPoint(Terms):
    """A relief point: stop ids, of which the first gives its position. Its allowances include travel."""

    name: str = ""
    stops: tuple[Name, ...] = Field(min_length=1)
    mid_trip: bool = False
    travel: Means | None = None
    code: str = ""
    sign_on: Short | None = None
    sign_off: Short | None = None


class Between(Terms):
    """The minutes between two places, for a crew and for an empty bus. Its allowances include travel."""

    origin: Name = Field(alias="from")
    to: Name
    crew: Short | None = None
    bus: Short | None = None
    min_mealbreak: Short | None = None
    paid_mealbreak: Short | None = None
    min_joinup: Short | None = None
    one_way: bool = False

    @model_validator(mode="after")
    def _given(self) -> Self:
        if {self.crew, self.bus, self.min_mealbreak, self.paid_mealbreak, self.min_joinup} == {None}:
            raise ValueError("give `crew` or `bus`, or both, or an allowance")
        return self


class Settings(RunCutReading):
    """The whole file. With no `relief_point` at all, they are chosen.

    A file has either one `[garage]`, at which every crew reports, or any number of `[[garage]]`.
    """

    date: Annotated[datetime.date | None, BeforeValidator(_date)] = None
    agencies: tuple[Name, ...] = ()
    routes: tuple[Name, ...] = ()
    garages: tuple[Name, ...] = ()
    allow_incomplete: bool = False
    term_time: bool = True
    garage: GarageSettings = GarageSettings()
    listed_garages: tuple[GarageSettings, ...] = Field((), alias="[[garage]]", max_length=MAX_GARAGES)
    blocks: BlockSettings = BlockSettings()
    travel: TravelSettings = TravelSettings()
    allowances: AllowanceSettings = AllowanceSettings()
    reliefs: ReliefSettings = ReliefSettings()
    relief_point: tuple[ListedPoint, ...] | None = None
    between: tuple[Between, ...] = ()
    route_rule: tuple[RouteRule, ...] = Field((), max_length=1000)

    @field_validator("garages", mode="before")
    @classmethod
    def _only_names(cls, value: object) -> object:
        if isinstance(value, list) and any(isinstance(each, dict) for each in value):
            raise ValueError("is a list of names; describe each garage under [[garage]], with no s")
        return value

    def garage_entries(self) -> dict[KeyPath, GarageSettings]:
        """Each `[[garage]]`, or else the `[garage]`, by its key."""
        listed: dict[KeyPath, GarageSettings] = {
            ("garage", i): each for i, each in enumerate(self.listed_garages)
        }
        return listed or {("garage",): self.garage}


@dataclass(frozen=True)
class SettingsFile:
    """Settings with the text that they came from, so as to name the line of a fault that is found later."""

    settings: Settings
    findings: Findings
    text: str = ""

    @classmethod
    def read(cls, path: Path | None, findings: Findings) -> Self:
        """The settings in a file, or the defaults."""
        text = read_text(path, findings, MAX_RULES_BYTES) if path else ""
        return cls(parse_model(text, Settings, str(path)), findings.of(path), text)

    def fault(self, key: KeyPath, cause: str) -> None:
        """Record a fault in the value of a key."""
        self.findings.fault(self.line(key), cause)

    def line(self, key: KeyPath) -> int:
        """Where a key is in the file."""
        return parse_toml(self.text, Findings()).line(key)

    def check_stops(self, stops: Mapping[str, Stop], garages: Collection[str]) -> None:
        """Raise an InputError for the stops that the timetable lacks, and for any fault so far."""
        for key, id in self._stops():
            if id not in stops:
                ids = [stop.id for stop in stops.values() if stop.name.casefold() == id.casefold()]
                hint = f"; that is the name of the stop {quoted(ids[0])}" if ids else ""
                self.fault(key, f"the timetable has no usable stop with the id {quoted(id)}{hint}")
            elif id in garages and key[0] == "relief_point":
                self.fault(key, f"the stop {quoted(id)} is a garage, where crews can always change")
        self._check_repeats()
        self._check_own_allowances()
        self.findings.check()

    def _stops(self) -> Iterator[tuple[KeyPath, str]]:
        for key, garage in self.settings.garage_entries().items():
            if garage.stop:
                yield (*key, "stop"), garage.stop
        for i, point in enumerate(self.settings.relief_point or ()):
            yield from ((("relief_point", i, "stops"), stop) for stop in point.stops)

    def _check_own_allowances(self) -> None:
        """An allowance that includes its travel could not be told apart from the real times."""
        settings, points = self.settings, self.settings.relief_point or ()
        if {settings.travel.crews, *(point.travel for point in points)} <= {"allowance", None}:
            return
        entries: dict[KeyPath, Terms] = {**settings.garage_entries()}
        entries |= {("relief_point", i): point for i, point in enumerate(points)}
        entries |= {("between", i): times for i, times in enumerate(settings.between)}
        for (key, entry), name in product(entries.items(), AllowanceSettings.model_fields):
            if getattr(entry, name, None) is not None:
                cause = f"`{name}` cannot be given here when crews ride or take cars"
                self.fault((*key, name), f"{cause}; use [allowances], and `crew` in a [[between]]")

    def _check_repeats(self) -> None:
        names, codes, stops = set[str](), set[str](), set[str]()
        for key, garage in self.settings.garage_entries().items():
            if self.settings.listed_garages and "name" not in garage.model_fields_set:
                self.fault(key, "each [[garage]] needs a `name`")
            elif not garage.name.strip() and self.settings.listed_garages:
                self.fault((*key, "name"), "the name is blank")
            elif garage.name.casefold() in names:
                self.fault((*key, "name"), f"the name {quoted(garage.name)} is already taken")
            if garage.code and garage.code in codes:
                self.fault((*key, "code"), f"the code {quoted(garage.code)} is already taken")
            names.add(garage.name.casefold())
            codes.add(garage.code)
        for i, point in enumerate(self.settings.relief_point or ()):
            if point.name and point.name.casefold() in names:
                self.fault(("relief_point", i, "name"), f"the name {quoted(point.name)} is already taken")
            for stop in sorted(stops.intersection(point.stops)):
                self.fault(
                    ("relief_point", i, "stops"), f"the stop {quoted(stop)} is in another relief point"
                )
            if point.code and point.code in codes:
                self.fault(("relief_point", i, "code"), f"the code {quoted(point.code)} is already taken")
            codes.add(point.code)
            names.add(point.name.casefold())
            stops.update(point.stops)
