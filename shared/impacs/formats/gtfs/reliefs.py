"""Chooses the relief points, and finds where each running board passes them.

A relief has one time, so that the bus always has a crew: the one that takes over works the layover.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from impacs.agreement.terms import Agreement
from impacs.formats.gtfs.allowances import sign_off, sign_on
from impacs.formats.gtfs.notes import counted, some
from impacs.formats.gtfs.places import Place, Places
from impacs.formats.gtfs.workings import Working
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.timetable import minute_after

LONG_LAYOVER = 30  # from this many minutes, crews can also change as the bus leaves


class Passing(NamedTuple):
    """A bus at a stop where its crew might change. `route` is what it works next."""

    minute: int
    stop: str
    route: str
    mid_trip: bool = False


def passings(working: Working) -> list[Passing]:
    """Every stop of a working, from garage to garage. Of termini in one minute, the last is kept."""
    journeys = working.journeys
    termini: dict[int, Passing] = {}
    between: list[Passing] = []
    for journey, following in zip(journeys, [*journeys[1:], journeys[-1]], strict=True):
        between += (
            Passing(minute_after(call.arrival + journey.shift), call.stop, journey.route.name, mid_trip=True)
            for call in journey.pattern[1:-1]
        )
        arrival, departure = minute_after(journey.end), following.start // 60
        termini[arrival] = Passing(arrival, journey.destination, following.route.name)
        if departure - arrival >= LONG_LAYOVER:
            termini[departure] = Passing(departure, following.origin, following.route.name)
    start = journeys[0].start // 60
    termini[start] = Passing(start, journeys[0].origin, journeys[0].route.name)
    every = [*termini.values(), *(passing for passing in between if passing.minute not in termini)]
    return sorted(every, key=lambda passing: passing.minute)


class ReliefPlan:
    """The relief `points`, the garage first, and the relief opportunities that they give each working."""

    def __init__(self, workings: Sequence[Working], places: Places, agreement: Agreement) -> None:
        self.workings, self.places, self.agreement = workings, places, agreement
        self.settings = places.settings.reliefs
        self.points = [places.garage, *places.listed]
        self._passings = [passings(working) for working in workings]

    def choose(self, notes: list[str]) -> None:
        """Add relief points to those listed, if the settings allow, and say what is still amiss."""
        listed = self.places.settings.relief_point is not None
        if listed:
            notes.append(
                f"The settings list {counted(self.places.listed, 'relief point')} besides the garage."
            )
        if self.settings.add_points or not listed:
            self._add_termini(notes)
            if added := self._split(self._unworkable, mid_trip=True):
                notes.append(
                    "Some trips are too long for one crew under this agreement, so crews may also change in "
                    f"mid-trip at {some([place.name for place in added])}."
                )
        self._warn(notes)

    def opportunities(self) -> list[list[Passing]]:
        """The relief opportunities of each working."""
        points = self._by_stop()
        return [
            self._without_stubs(working, self._at(points, every))
            for working, every in zip(self.workings, self._passings, strict=True)
        ]

    def _add_termini(self, notes: list[str]) -> None:
        trips = [each for working in self.workings for each in working.journeys if not each.dead_run]
        use = Counter(self.places.of(stop) for each in trips for stop in (each.origin, each.destination))
        others = [place for place, _ in use.most_common() if place not in self.points]
        busiest = others[: self.settings.busiest_termini]
        self.points += busiest
        needed = self._split(self._too_long, mid_trip=False)
        which = f"the termini ({len(busiest)})"
        if len(busiest) < len(others):
            which = f"the {len(busiest)} busiest of the {len(others)} termini"
        if needed:
            longest = hm(self.settings.max_piece)
            which += f", and at {len(needed)} more where a bus would otherwise run over {longest} unrelieved"
        notes.append(
            f"Crews can change at the garage and at {which}. Stops in one station or within "
            f"{self.settings.neighbour_metres:g} m are one place. A crew is relieved as its bus arrives."
        )

    def _by_stop(self) -> dict[str, Place]:
        return {stop: place for place in self.points for stop in place.stops}

    def _at(self, points: dict[str, Place], every: Sequence[Passing]) -> list[Passing]:
        kept, shortest = [every[0]], self.settings.min_piece
        for passing in every[1:-1]:
            place = points.get(passing.stop)
            apart = kept[-1].minute + shortest <= passing.minute <= every[-1].minute - shortest
            if place and apart and (place.mid_trip or not passing.mid_trip):
                kept.append(passing)
        return [*kept, every[-1]]

    def _without_stubs(self, working: Working, reliefs: list[Passing]) -> list[Passing]:
        """Drop a relief that would leave a crew nothing but a run from or to the garage."""
        out, back = minute_after(working.journeys[0].end), minute_after(working.journeys[-1].start)
        if len(reliefs) > 2 and reliefs[1].minute == out and not self._too_long(reliefs[0], reliefs[2]):
            del reliefs[1]
        if len(reliefs) > 2 and reliefs[-2].minute == back and not self._too_long(reliefs[-3], reliefs[-1]):
            del reliefs[-2]
        return reliefs

    def _too_long(self, a: Passing, b: Passing) -> bool:
        return b.minute - a.minute > self.settings.max_piece or self._unworkable(a, b)

    def _unworkable(self, a: Passing, b: Passing) -> bool:
        """Whether a piece breaks the agreement's limits on length, even as a duty by itself."""
        length, places = b.minute - a.minute, self.places
        day = sign_on(places, places.of(a.stop)) + length + sign_off(places, places.of(b.stop))
        if driving := self.agreement.driving:
            at_once = driving.block.max_driving if driving.block else None
            day = day if driving.sign_on is None else length
            return _over(length, at_once, driving.max_driving) or _over(
                day, driving.max_working, driving.max_spreadover
            )
        return all(
            _over(length, kind.max_stretch, kind.max_platform)
            or _over(day, kind.max_cost, kind.max_spreadover)
            for kind in self.agreement.type
        )

    def _split(self, too_long: Callable[[Passing, Passing], bool], mid_trip: bool) -> list[Place]:
        """Add, one by one, the places that cut the long pieces nearest to their middles."""
        added: list[Place] = []
        pending = self._passings
        while True:
            points = self._by_stop()
            cuts = [list(self._cuts(points, every, too_long, mid_trip)) for every in pending]
            pending = [every for every, found in zip(pending, cuts, strict=True) if found]
            votes: Counter[Place] = Counter()
            for place, worth in (cut for found in cuts for cut in found):
                votes[place] += worth
            if not votes:
                return added
            place = votes.most_common(1)[0][0]
            place.mid_trip |= mid_trip
            added.append(place)
            if place not in self.points:
                self.points.append(place)

    def _cuts(
        self,
        points: dict[str, Place],
        every: Sequence[Passing],
        too_long: Callable[[Passing, Passing], bool],
        mid_trip: bool,
    ) -> Iterator[tuple[Place, int]]:
        for a, b in pairwise(self._at(points, every)):
            for passing in every if too_long(a, b) else ():
                worth = min(passing.minute - a.minute, b.minute - passing.minute)
                usable = passing.mid_trip == mid_trip and passing.stop in self.places.stops
                if usable and worth >= self.settings.min_piece:
                    yield self.places.of(passing.stop), worth

    def _warn(self, notes: list[str]) -> None:
        long: list[str] = []
        unworkable: list[str] = []
        for working, reliefs in zip(self.workings, self.opportunities(), strict=True):
            for a, b in pairwise(reliefs):
                if self._too_long(a, b):
                    where = f"bus {working.number} from {hm(a.minute)} to {hm(b.minute)}"
                    (unworkable if self._unworkable(a, b) else long).append(where)
        if long:
            notes.append(f"Over {hm(self.settings.max_piece)} passes without a relief on {some(long)}.")
        if unworkable:
            notes.append(
                f"No crew can work {some(unworkable)}: the agreement allows nothing so long, and there is no "
                "relief on the way. This work stays uncovered unless you add a relief point to the settings."
            )


def _over(minutes: int, *limits: int | None) -> bool:
    return any(limit is not None and minutes > limit for limit in limits)
