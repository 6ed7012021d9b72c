"""The services of all the files: which revision of each is in force, and which journeys it runs on a day."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from impacs.formats.published.choosing import KindOfDay
from impacs.formats.transxchange.document import Document, Pattern, Service, Timing, VehicleJourney
from impacs.formats.transxchange.profiles import Context, Profile, in_force
from impacs.formats.transxchange.values import LAST_DAY
from impacs.text.findings import quoted
from impacs.timetable.workday import Route

MAX_REFERENCES = 50  # from one journey to another that it is like, and so on
# A typical day is sought from this many days before the last service starts, to this many after.
LOOK_BACK, LOOK_AHEAD = 13 * 7, 26 * 7


class ResolvedJourney(NamedTuple):
    """A journey with all that it inherits. `broken` says what it refers to in vain."""

    journey: VehicleJourney
    document: Document
    route: Route
    pattern: Pattern | None
    timings: dict[str, Timing]
    direction: str
    block: str
    garage: str
    broken: str


@dataclass(eq=False)
class Revision:
    """A service as one file has it, with its trips by profile. From the day `superseded`, another applies."""

    service: Service
    document: Document
    context: Context
    trips: dict[Profile, list[ResolvedJourney]] = field(default_factory=lambda: defaultdict(list))
    superseded: int = LAST_DAY + 1

    def running(self, date: datetime.date) -> list[Profile]:
        """Its profiles that run on a date."""
        day = date.toordinal()
        if self.service.deleted or day not in self.service.period or day >= self.superseded:
            return []
        return [profile for profile in self.trips if profile.runs(date, self.context)]

    def replaces(self, other: "Revision") -> bool:
        """Whether it is a later form of the same work. Some operators revise each line apart."""
        if not set(self.service.lines.values()) & set(other.service.lines.values()):
            return False
        if self.service.revision != other.service.revision:
            return self.service.revision > other.service.revision
        own, theirs = self.document, other.document
        same_file = (
            own.file_name and own.file_name == theirs.file_name and self.trips.keys() == other.trips.keys()
        )
        return bool(same_file) and own.modified > theirs.modified


def revisions_of(documents: Sequence[Document], term_time: bool) -> list[Revision]:
    """Every service of every file. A later revision replaces an earlier one from the day that it starts."""
    by_code: dict[tuple[str, str], list[Revision]] = defaultdict(list)
    for document in documents:
        for revision in _revisions_in(document, term_time):
            operator = _operator(document, revision.service.working.operator)
            by_code[operator, revision.service.code].append(revision)
    for revisions in by_code.values():
        for earlier in revisions:
            starts = (later.service.period.start for later in revisions if later.replaces(earlier))
            earlier.superseded = min(starts, default=earlier.superseded)
    return [revision for revisions in by_code.values() for revision in revisions]


def kinds_of_day(revisions: Sequence[Revision], routes: Collection[Route]) -> Iterator[KindOfDay]:
    """The days around the start of the newest service, and the first week of each of the others."""
    sizes = {
        (revision, profile): sum(trip.route in routes for trip in trips)
        for revision in revisions
        for profile, trips in revision.trips.items()
    }
    starts = {revision.service.period.start for (revision, _), size in sizes.items() if size}
    newest = max(starts, default=1)
    days = {
        *range(newest - LOOK_BACK, newest + LOOK_AHEAD),
        *(start + n for start in starts for n in range(7)),
    }
    for date in (datetime.date.fromordinal(day) for day in sorted(days) if 1 <= day <= LAST_DAY):
        running = [
            key for each in revisions for profile in each.running(date) if sizes[key := (each, profile)]
        ]
        yield KindOfDay(date, 1, frozenset(running), sum(sizes[key] for key in running))


def _revisions_in(document: Document, term_time: bool) -> list[Revision]:
    # The code of a stop in Scotland starts with 6.
    scottish = 2 * sum(id.startswith("6") for id in document.stops) > len(document.stops)
    context = Context(document.organisations, scottish, term_time)
    revisions = {code: Revision(service, document, context) for code, service in document.services.items()}
    by_code = {journey.code: journey for journey in document.journeys}
    for journey in document.journeys:
        if revision := revisions.get(journey.service or next(iter(revisions), "")):
            profile, trip = _inherited(_lineage(journey, by_code), revision.service, document)
            revision.trips[profile].append(trip)
        else:
            cause = f"the ServiceRef {quoted(journey.service)} is not a service of this file"
            document.findings.fault(journey.line_number, cause)
    return list(revisions.values())


def _lineage(journey: VehicleJourney, by_code: dict[str, VehicleJourney]) -> list[VehicleJourney]:
    """A journey, the one that it is like, and so on to one that has a pattern."""
    lineage = [journey]
    while not lineage[-1].pattern and lineage[-1].like in by_code and len(lineage) < MAX_REFERENCES:
        lineage.append(by_code[lineage[-1].like])
    return lineage


def _inherited(
    lineage: Sequence[VehicleJourney], service: Service, document: Document
) -> tuple[Profile, ResolvedJourney]:
    journey, root = lineage[0], lineage[-1]
    pattern = document.patterns.get(root.pattern)
    above = [pattern.working, service.working] if pattern else [service.working]
    workings = [*(each.working for each in lineage), *above]
    name = service.lines.get(journey.line) or next(iter(service.lines.values()), "") or service.code
    operator = _operator(document, next((each.operator for each in workings if each.operator), ""))
    timings = dict(root.timings)
    for each in reversed(lineage[:-1]):
        timings |= each.timings
    return in_force(each.profile for each in workings), ResolvedJourney(
        journey,
        document,
        Route(f"{service.code}:{name}", name, service.vehicle, operator),
        pattern,
        timings,
        next((each.direction for each in workings if each.direction), ""),
        journey.working.block or above[0].block,  # a journey does not share the bus of one that it is like
        journey.working.garage or above[0].garage,
        "" if pattern else _no_pattern(root, len(lineage)),
    )


def _no_pattern(journey: VehicleJourney, references: int) -> str:
    if journey.pattern:
        return f"the JourneyPatternRef {quoted(journey.pattern)}, which is not in the file"
    if references == MAX_REFERENCES:
        return "a VehicleJourneyRef that leads round in a ring"
    if journey.like:
        return f"the VehicleJourneyRef {quoted(journey.like)}, which is not in the file"
    return "no JourneyPatternRef"


def _operator(document: Document, id: str) -> str:
    """The code of an operator; or of the file's first, if that is not listed."""
    return (document.operators.get(id) or next(iter(document.operators.values()), ("", "")))[0]
