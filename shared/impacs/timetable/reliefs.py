"""Chooses the relief points, and finds where each running board passes them.

Where layovers are crewed a relief has one time, and the crew that takes over works the layover.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from impacs.agreement.compiler import compile_agreement
from impacs.agreement.lengths import longest_unbroken
from impacs.agreement.terms import Agreement
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.clock import time_of_day
from impacs.model.timetable import minute_after
from impacs.model.validate import MAX_POINTS
from impacs.timetable.allowances import sign_off, sign_on
from impacs.timetable.garages import crew_garage
from impacs.timetable.places import Place, Places
from impacs.timetable.workday import PULL_BACK, PULL_OUT, Movement
from impacs.timetable.workings import Working
from impacs.wording import some

LONG_LAYOVER = 30  # from this many minutes, crews can also change as the bus leaves


class Passing(NamedTuple):
    """A bus at a stop where its crew might change. It may `wait` there without a crew.

    `route` and `direction` are those of its next work, and `garage` is the stop id of its crews' garage.
    """

    minute: int
    stop: str
    route: str
    direction: str
    mid_trip: bool = False
    wait: int = 0
    garage: str = ""

    @property
    def leaves(self) -> int:
        """When it next needs a crew."""
        return self.minute + self.wait


def passings(working: Working, places: Places, mid_trip: bool) -> list[Passing]:
    """The termini of a working in order, or with `mid_trip` every stop.

    Of termini in one minute, the last is kept.
    """
    first, final = working.journeys[0], working.journeys[-1]
    crewed_layovers = places.settings.blocks.crewed_layovers
    termini: dict[int, Passing] = {}
    for journey, following in pairwise(working.journeys):
        arrival, departure = minute_after(journey.end), following.start // 60
        wait = 0 if crewed_layovers else max(departure - arrival, 0)
        termini[arrival] = _passing(arrival, journey.destination, following)._replace(wait=wait)
        if crewed_layovers and departure - arrival >= LONG_LAYOVER:
            termini[departure] = _passing(departure, following.origin, following)
    start = first.start // 60
    end = max(minute_after(final.end), start + 1)
    termini[start] = _passing(start, first.origin, first)
    termini[end] = Passing(
        end, final.destination, final.route.name if final.dead_run else "", final.direction
    )
    between = (
        Passing(minute, call.stop, journey.route.name, journey.direction, mid_trip=True)
        for journey in (working.journeys if mid_trip else ())
        for call in journey.pattern[1:-1]
        if (minute := minute_after(call.arrival + journey.shift)) not in termini
    )
    garage = crew_garage(working.journeys, places).stops[0]
    every = (passing._replace(garage=garage) for passing in (*termini.values(), *between))
    return sorted(every, key=lambda passing: passing.minute)


def _passing(minute: int, stop: str, works: Movement) -> Passing:
    return Passing(minute, stop, works.route.name, works.direction)


class ReliefPlan:
    """The relief `points`, the garage first, and the relief opportunities that they give each working."""

    def __init__(self, workings: Sequence[Working], places: Places, agreement: Agreement | None) -> None:
        self.workings, self.places, self.agreement = workings, places, agreement
        self.settings = places.settings.reliefs
        book = compile_agreement(agreement) if agreement else None
        self._longest = [longest_unbroken(book, kind) for kind in book.types] if book else []
        # The calls in mid-trip are many, and seldom of use.
        mid_trip = any(point.mid_trip for point in places.listed)
        self._passings = [passings(working, places, mid_trip) for working in workings]
        ends = (places.of(every[end].stop) for every in self._passings for end in (0, -1))
        self.points = list(dict.fromkeys([*places.garages, *places.listed, *ends]))

    def choose(self, trips: Sequence[Movement], notes: list[str]) -> None:
        """Add relief points to those listed, if the settings allow, and say what is still amiss.

        The order of the `trips` settles ties, so that the same termini are taken whatever the blocks.
        """
        if self.settings.add_points or self.places.settings.relief_point is None:
            self._add_termini(trips, notes)
            if self._any_unworkable():
                self._passings = [passings(working, self.places, True) for working in self.workings]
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

    def _any_unworkable(self) -> bool:
        points = self._by_stop()
        return any(
            self._unworkable(*ends) for each in self._passings for ends in pairwise(self._at(points, each))
        )

    def _add_termini(self, trips: Sequence[Movement], notes: list[str]) -> None:
        use = Counter(self.places.of(stop) for each in trips for stop in (each.origin, each.destination))
        taken = set(self.points)
        others = [place for place, _ in use.most_common() if place not in taken]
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
            apart = (
                kept[-1].leaves + shortest <= passing.minute and passing.leaves <= every[-1].minute - shortest
            )
            if place and apart and (place.mid_trip or not passing.mid_trip):
                kept.append(passing)
        return [*kept, every[-1]]

    def _without_stubs(self, working: Working, reliefs: list[Passing]) -> list[Passing]:
        """Drop a relief that would leave a crew nothing but a run from or to the garage."""
        first, final = working.journeys[0], working.journeys[-1]
        out = minute_after(first.end) if first.dead_run == PULL_OUT else None
        back = minute_after(final.start) if final.dead_run == PULL_BACK else None
        if len(reliefs) > 2 and reliefs[1].minute == out and not self._too_long(reliefs[0], reliefs[2]):
            del reliefs[1]
        if len(reliefs) > 2 and reliefs[-2].minute == back and not self._too_long(reliefs[-3], reliefs[-1]):
            del reliefs[-2]
        return reliefs

    def _too_long(self, a: Passing, b: Passing) -> bool:
        return b.minute - a.leaves > self.settings.max_piece or self._unworkable(a, b)

    def _unworkable(self, a: Passing, b: Passing) -> bool:
        """Whether a piece breaks the agreement's limits on length, even as a duty by itself."""
        if self.agreement is None:
            return False
        length, places = b.minute - a.leaves, self.places
        garage, on, off = places.of(a.garage), places.of(a.stop), places.of(b.stop)
        day = sign_on(places, garage, on) + length + sign_off(places, garage, off)
        if (driving := self.agreement.driving) and driving.sign_on is not None:
            day = length
        return all(length > most.on_bus or day > most.day for most in self._longest)

    def _split(self, too_long: Callable[[Passing, Passing], bool], mid_trip: bool) -> list[Place]:
        """Add, one by one, the places that cut the long pieces nearest to their middles."""
        added: list[Place] = []
        pending = self._passings
        while len(self.points) <= MAX_POINTS:
            points = self._by_stop()
            cuts = [list(self._cuts(points, every, too_long, mid_trip)) for every in pending]
            pending = [every for every, found in zip(pending, cuts, strict=True) if found]
            votes: Counter[Place] = Counter()
            for place, worth in (cut for found in cuts for cut in found):
                votes[place] += worth
            if not votes:
                break
            place = votes.most_common(1)[0][0]
            place.mid_trip |= mid_trip
            added.append(place)
            if place not in self.points:
                self.points.append(place)
        return added

    def _cuts(
        self,
        points: dict[str, Place],
        every: Sequence[Passing],
        too_long: Callable[[Passing, Passing], bool],
        mid_trip: bool,
    ) -> Iterator[tuple[Place, int]]:
        for a, b in pairwise(self._at(points, every)):
            for passing in every if too_long(a, b) else ():
                worth = min(passing.minute - a.leaves, b.minute - passing.leaves)
                usable = passing.mid_trip == mid_trip and passing.stop in self.places.stops
                if usable and worth >= self.settings.min_piece:
                    yield self.places.of(passing.stop), worth

    def _warn(self, notes: list[str]) -> None:
        long: list[str] = []
        unworkable: list[str] = []
        standing: list[str] = []
        for working, reliefs in zip(self.workings, self.opportunities(), strict=True):
            for a, b in pairwise(reliefs):
                if not self._too_long(a, b):
                    continue
                where = f"bus {working.number} from {time_of_day(a.leaves)} to {time_of_day(b.minute)}"
                if not self._unworkable(a, b):
                    long.append(where)
                elif any(60 * a.leaves < j.end and j.start < 60 * b.minute for j in working.journeys if j.id):
                    unworkable.append(where)
                else:
                    standing.append(where)
        if long:
            notes.append(f"Over {hm(self.settings.max_piece)} passes without a relief on {some(long)}.")
        if unworkable:
            notes.append(
                f"No crew can work {some(unworkable)}: the agreement allows nothing so long, and there is no "
                "relief on the way. This work stays uncovered unless you add a relief point to the settings."
            )
        if standing:
            notes.append(
                f"No crew can stay with {some(standing)}, when it has no trip: the agreement allows "
                "nothing so long. This stays uncovered unless the settings send the bus to the garage (a "
                "shorter blocks.long_gap), or park it without a crew (blocks.min_parking)."
            )
        if any(passing.wait for every in self._passings for passing in every):
            notes.append("Where crews change between trips, the bus waits without a crew.")
