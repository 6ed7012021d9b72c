"""What one TransXChange file says, in compact records that still refer to one another by their ids."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from impacs.formats.transxchange.elements import Element, Handlers, parse
from impacs.formats.transxchange.files import chunks_of
from impacs.formats.transxchange.profiles import Organisation, Profile, read_organisation, read_profile
from impacs.formats.transxchange.values import DAY, LAST_DAY, Days, Values, position
from impacs.text.archive import Member
from impacs.text.findings import Findings
from impacs.timetable.workday import Position, Stop

T = TypeVar("T")

ROOT = "TransXChange"
MAX_JOURNEYS = 500_000  # in all the files, on all days
_VEHICLES = {"": "bus", "coach": "bus"}


class Timing(NamedTuple):
    """The seconds of a link: a wait at its start, the run, and a wait at its end. None is not stated.

    The bus `passes` the end without stopping.
    """

    wait_before: int | None
    run: int | None
    wait_after: int | None
    passes: bool | None


class Link(NamedTuple):
    """A JourneyPatternTimingLink."""

    id: str
    origin: str
    destination: str
    timing: Timing


class Working(NamedTuple):
    """What a journey can state for itself, or else take from its pattern or its service."""

    profile: Profile | None
    operator: str
    direction: str
    block: str
    garage: str


class Pattern(NamedTuple):
    """A JourneyPattern."""

    sections: tuple[str, ...]
    working: Working


class Service(NamedTuple):
    """A Service. `lines` has the name of each line by id, and `revision` is the file's number and its own."""

    code: str
    period: Days
    working: Working
    lines: Mapping[str, str]
    vehicle: str
    revision: tuple[int, int]
    deleted: bool


class End(NamedTuple):
    """The far end of a dead run: a garage's code, a stop, or neither if the file does not say."""

    garage: str = ""
    stop: str = ""


class DeadRun(NamedTuple):
    """A StartDeadRun or EndDeadRun. A short working starts or ends with the link `short`."""

    seconds: int = 0
    far_end: End = End()
    short: str = ""


class Frequency(NamedTuple):
    """Departures until `end`: at an `interval`, or at these `minutes` past each hour."""

    end: int
    interval: int
    minutes: tuple[int, ...]


class VehicleJourney(NamedTuple):
    """A journey, on its own `pattern` or `like` another. A flexible one has no `departure`."""

    code: str
    line_number: int
    service: str
    line: str
    pattern: str
    like: str
    departure: int | None
    frequency: Frequency | None
    timings: Mapping[str, Timing]
    before: DeadRun
    after: DeadRun
    working: Working


class Document:
    """The records of a file. `earlier` is the number of journeys in the files before it."""

    def __init__(self, findings: Findings, earlier: int) -> None:
        self.findings, self._values, self._room = findings, Values(findings), MAX_JOURNEYS - earlier
        self.file_name = self.modified = ""
        self.organisations: dict[str, Organisation] = {}
        self.stops: dict[str, Stop] = {}
        self.track_ends: dict[str, Position] = {}
        self.sections: dict[str, tuple[Link, ...]] = {}
        self.operators: dict[str, tuple[str, str]] = {}  # the code and the name, by id
        self.garages: dict[str, Stop] = {}
        self.services: dict[str, Service] = {}
        self.patterns: dict[str, Pattern] = {}
        self.journeys: list[VehicleJourney] = []
        self._revision, self._deleted = 0, False
        self._layovers: dict[str, tuple[str, int]] = {}  # the stop and the seconds of each LayoverPoint
        self._profiles: dict[Profile | None, Profile | None] = {}  # so that equal ones share their memory

    @classmethod
    def read(cls, file: Member, earlier: int, findings: Findings) -> "Document":
        """The document in a file. Raises OtherRoot if it is not TransXChange."""
        for encoding in ("", "cp1252"):
            document = cls(findings, earlier)
            try:
                parse(chunks_of(file, encoding), ROOT, document._handlers(), findings)
            except UnicodeError:
                continue
            if encoding:
                findings.note(f"read in the code page {encoding}; if names look wrong, save it as UTF-8")
            return document
        raise findings.fatal(0, "is not text in the encoding that it states; save it as UTF-8")

    def _handlers(self) -> Handlers:
        return {
            ROOT: self._root,
            "ServicedOrganisation": self._organisation,
            "AnnotatedStopPointRef": self._stop,
            "StopPoint": self._stop,
            "RouteLink": self._route_link,
            "JourneyPatternSection": self._section,
            "Operator": self._operator,
            "LicensedOperator": self._operator,
            "Service": self._service,
            "VehicleJourney": self._journey,
            "FlexibleVehicleJourney": self._journey,
        }

    def _root(self, root: Element) -> None:
        self.file_name, self.modified = root.attribute("FileName"), root.attribute("ModificationDateTime")
        self._revision, self._deleted = self._revision_of(root), _deleted(root)

    def _organisation(self, element: Element) -> None:
        self.organisations[element.text("OrganisationCode")] = read_organisation(element, self._values)

    def _stop(self, element: Element) -> None:
        id = element.text("StopPointRef") or element.text("AtcoCode")
        name = element.text("CommonName") or element.text("Descriptor", "CommonName") or id
        at = position(element.find("Location") or element.find("Place", "Location"))
        station = element.text("StopAreas", "StopAreaRef")
        if not (station or at):  # the first three figures of a stop's code are its county
            station = f"{id[:3]}/{element.text('LocalityName')}/{name}".casefold()
        self.stops[id] = Stop(id, name, at, station, self.findings.source, element.line)

    def _route_link(self, link: Element) -> None:
        track = link.all("Track", "Mapping", "Location")
        for end, location in zip(("From", "To"), track[:1] + track[1:][-1:], strict=False):
            stop = link.text(end, "StopPointRef")
            if stop not in self.track_ends and (at := position(location)):
                self.track_ends[stop] = at

    def _section(self, section: Element) -> None:
        links = tuple(
            Link(
                link.attribute("id"),
                link.text("From", "StopPointRef"),
                link.text("To", "StopPointRef"),
                self._timing(link),
            )
            for link in section.all("JourneyPatternTimingLink")
        )
        self._define(self.sections, section, links)

    def _define(self, defined: dict[str, T], element: Element, record: T) -> None:
        """Keep a record by its id, which the schema has unique within a file."""
        if defined.get(id := element.attribute("id"), record) != record:
            self.findings.warn(
                f"two of its {element.name}s have the id {id!r}; that on line {element.line} is used"
            )
        defined[id] = record

    def _operator(self, operator: Element) -> None:
        code = (
            operator.text("NationalOperatorCode") or operator.text("OperatorCode") or operator.attribute("id")
        )
        names = (
            operator.text(name) for name in ("OperatorShortName", "TradingName", "OperatorNameOnLicence")
        )
        self.operators[operator.attribute("id")] = code, next(filter(None, names), code)
        for garage in operator.all("Garages", "Garage"):
            if id := garage.text("GarageCode"):
                at, name = position(garage.find("Location")), garage.text("GarageName") or id
                self.garages[id] = Stop(id, name, at, "", self.findings.source, garage.line)

    def _service(self, service: Element) -> None:
        code, mode = service.text("ServiceCode"), service.text("Mode").lower()
        period = service.find("OperatingPeriod")
        days = self._values.days(period) if period else range(1, LAST_DAY + 1)
        if period and not days:
            self.findings.note(
                f"the service {code} ends before it starts (line {period.line}), so never runs"
            )
        if code in self.services:
            self.findings.fault(service.line, f"the ServiceCode {code!r} is given twice")
        self.services[code] = Service(
            code,
            days,
            self._working(service)._replace(operator=service.text("RegisteredOperatorRef"), direction=""),
            {line.attribute("id"): line.text("LineName") for line in service.all("Lines", "Line")},
            _VEHICLES.get(mode, mode),
            (self._revision, self._revision_of(service)),
            self._deleted or _deleted(service),
        )
        for pattern in service.all("StandardService", "JourneyPattern"):
            sections = tuple(each.text() for each in pattern.all("JourneyPatternSectionRefs"))
            self._define(self.patterns, pattern, Pattern(sections, self._working(pattern)))

    def _journey(self, journey: Element) -> None:
        if len(self.journeys) >= self._room:
            raise self.findings.fatal(
                journey.line, f"the files hold over {MAX_JOURNEYS:,} journeys, the limit"
            )
        values, working = self._values, self._working(journey)
        departure = values.time(journey, "DepartureTime")
        shift = DAY * (values.whole(journey.find("DepartureDayShift"), -1, 3) or 0)
        if journey.name == "VehicleJourney" and not journey.text("DepartureTime"):
            self.findings.fault(journey.line, "this VehicleJourney has no DepartureTime")
        record = VehicleJourney(
            journey.text("VehicleJourneyCode") or f"line-{journey.line}",
            journey.line,
            journey.text("ServiceRef"),
            journey.text("LineRef"),
            journey.text("JourneyPatternRef"),
            journey.text("VehicleJourneyRef"),
            None if departure is None else departure + shift,
            self._frequency(journey.find("Frequency"), departure or 0, shift),
            {
                link.text("JourneyPatternTimingLinkRef"): self._timing(link)
                for link in journey.all("VehicleJourneyTimingLink")
            },
            self._dead_run(journey.find("StartDeadRun"), "From"),
            self._dead_run(journey.find("EndDeadRun"), "To"),
            working,
        )
        if _deleted(journey):
            self.findings.note("the journeys that it marks as deleted or archived are left out")
        else:
            self.journeys.append(record)

    def _working(self, owner: Element) -> Working:
        """Also takes in the owner's layover points, as its dead runs may call at them."""
        for point in owner.all("LayoverPoint"):
            seconds = self._values.duration(point, "Duration") or 0
            name = point.text("Name") or point.attribute("id")
            self._layovers[point.attribute("id")] = self._spot(name, point.find("Location")), seconds
        profile = read_profile(owner, self._values)
        return Working(
            self._profiles.setdefault(profile, profile),
            owner.text("OperatorRef"),
            owner.text("Direction").replace("inherit", ""),
            owner.text("Operational", "Block", "BlockNumber"),
            owner.text("GarageRef"),
        )

    def _timing(self, link: Element) -> Timing:
        duration, activity = self._values.duration, link.text("To", "Activity")
        return Timing(
            duration(link, "From", "WaitTime"),
            duration(link, "RunTime"),
            duration(link, "To", "WaitTime"),
            activity == "pass" if activity else None,
        )

    def _frequency(self, frequency: Element | None, departure: int, shift: int) -> Frequency | None:
        if not frequency:
            return None
        if (end := self._values.time(frequency, "EndTime")) is None:
            self.findings.note("a journey whose Frequency has no EndTime is taken to run once")
            return None
        interval = self._values.duration(frequency, "Interval", "ScheduledFrequency")
        if interval is not None and interval < 60:
            self.findings.fault(frequency.line, "the ScheduledFrequency is less than a minute")
        minutes = {self._values.whole(each, 0, 60) for each in frequency.all("MinutesPastTheHour", "Minutes")}
        past = tuple(sorted({minute % 60 for minute in minutes if minute is not None}))
        if interval is None and not past:
            self.findings.warn("a journey whose Frequency has no ScheduledFrequency is taken to run once")
        return Frequency(end + shift + DAY * (end < departure), interval or 0, past)

    def _dead_run(self, run: Element | None, far_side: str) -> DeadRun:
        """Its links are taken as one run, with the time of any layover point on the way."""
        if not run:
            return DeadRun()
        links = run.all("PositioningLink")
        seconds = sum(self._values.duration(link, "RunTime") or 0 for link in links)
        seconds += sum(
            self._layovers.get(link.text("To", "LayoverPointRef"), ("", 0))[1] for link in links[:-1]
        )
        far = links[0 if far_side == "From" else -1].find(far_side) if links else None
        return DeadRun(seconds, self._end(far), run.text("ShortWorking", "JourneyPatternTimingLinkRef"))

    def _end(self, end: Element | None) -> End:
        if not end:
            return End()
        if layover := end.text("LayoverPointRef"):
            return End(
                stop=self._layovers[layover][0] if layover in self._layovers else self._spot(layover, None)
            )
        if at := position(location := end.find("Location")):
            return End(stop=self._spot(f"{at.latitude}, {at.longitude}", location))
        return End(end.text("GarageRef"), end.text("StopPointRef"))

    def _spot(self, name: str, location: Element | None) -> str:
        """The id of a place where a bus stands that is no bus stop."""
        stop = Stop(f"stand {name}", name, position(location), "", self.findings.source)
        self.stops.setdefault(stop.id, replace(stop, line=location.line if location else 0))
        return stop.id

    def _revision_of(self, element: Element) -> int:
        number = Element("RevisionNumber", {}, element.line)
        number.content = element.attribute("RevisionNumber")
        return self._values.whole(number, 0, 999_999_999) or 0


def _deleted(element: Element) -> bool:
    return element.attribute("Modification") in ("delete", "archive")
