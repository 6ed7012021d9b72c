"""Poses a day to `impacs.blocking`, which knows only numbers, and puts names to the blocks that it makes."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from impacs.blocking.model import BusCosts, GarageSite, LinkRules, TripSpan, VehicleProblem, VehicleSchedule
from impacs.blocking.search import quick, solve
from impacs.errors import InfeasibleError
from impacs.model.clock import LATEST_TIME
from impacs.model.schedule import Block
from impacs.timetable.bus_rules import TURNROUND
from impacs.timetable.garages import entry_of
from impacs.timetable.groundwork import Groundwork
from impacs.timetable.places import Place
from impacs.timetable.workday import Buses, Movement, Route

MAX_TERMINI = 3_000
_BRIEF_SECONDS = 10


class BlockingProblem:
    """The library's `timetable` of a day. Its trips are numbered as in `names`.

    `settled` buses stay just as they are. The library is given those blocks, and then the timetable's own
    that share no trip with them. If some are settled and the rest are not to be kept, it is given no others.
    """

    def __init__(
        self, ground: Groundwork, settled: Mapping[str, Sequence[Block]] | None = None, keep: bool = True
    ) -> None:
        self._ground, self._settled = ground, settled or {}
        self.names = list(ground.trips)
        self._homes = {
            name: ground.places.garage_named(block.garage)
            for blocks in self._settled.values()
            for block in blocks
            for name in block.trips
        }
        self._given: Buses = {
            number: [ground.trips[name] for block in blocks for name in block.trips]
            for number, blocks in self._settled.items()
        }
        for number, bus in ground.given.items() if keep or not settled else ():
            if number not in self._given and not any(trip.name in self._homes for trip in bus):
                self._given[number] = bus
        self._routes = _route_labels({trip.route for trip in ground.trips.values()})
        self.timetable = self._timetable()

    def blocks(self, found: VehicleSchedule) -> tuple[Block, ...]:
        """The library's blocks, by the names of their buses, garages and trips."""
        given, garages = list(self._given), self._ground.places.garages
        spare = (number for number in self._ground.new_numbers() if number not in self._given)
        blocks: list[Block] = []
        for bus in found.blocks:
            number = next(spare) if bus.given is None else given[bus.given]
            blocks += self._settled.get(number) or (
                Block(number, garages[bus.garage].name, tuple(self.names[trip] for trip in outing))
                for outing in bus.outings
            )
        return tuple(blocks)

    def _timetable(self) -> VehicleProblem:
        ground, places, settings = self._ground, self._ground.places, self._ground.places.settings.blocks
        spans = [ground.span(trip) for trip in ground.trips.values()]
        ends = (places.of(stop) for span in spans for stop in (span.origin, span.destination))
        index = {place: i for i, place in enumerate(dict.fromkeys([*places.garages, *ends]))}
        if len(index) > MAX_TERMINI:
            cause = f"the day has {len(index):,} termini, and the limit for making blocks is {MAX_TERMINI:,}"
            raise ground.day.findings.fatal(0, f"{cause}; choose routes in the settings")
        numbers = {name: i for i, name in enumerate(self.names)}
        return VehicleProblem(
            [self._trip(span, index) for span in spans],
            [[self._dead_minutes(a, b) for b in index] for a in index],
            [GarageSite(each.name, index[each], entry_of(each).buses) for each in places.garages],
            [[numbers[trip.name] for trip in bus] for bus in self._given.values()],
            self._rules(index),
            BusCosts(settings.bus_cost, settings.dead_minute_cost),
        )

    def _rules(self, index: Mapping[Place, int]) -> LinkRules:
        settings, may_park = self._ground.places.settings.blocks, self._ground.rules.may_park
        rules = LinkRules(
            min_layover=settings.min_layover,
            layover_share=settings.layover_share,
            turnround=TURNROUND,
            long_gap=settings.long_gap,
            min_garage_stay=settings.min_garage_stay,
            min_parking=settings.min_parking,
            parking=frozenset(i for place, i in index.items() if may_park(place, math.inf)),
        )
        if settings.add_dead_runs:
            return rules
        # No run to the garage will be added, so in a long gap a bus stays out, with no crew.
        long, anywhere = max(settings.long_gap, 1), frozenset(index.values())
        return replace(rules, turnround=0, long_gap=LATEST_TIME, min_parking=long, parking=anywhere)

    def _trip(self, span: Movement, index: Mapping[Place, int]) -> TripSpan:
        places, rules, home = self._ground.places, self._ground.rules, self._homes.get(span.name)
        return TripSpan(
            span.start,
            span.end,
            index[places.of(span.origin)],
            index[places.of(span.destination)],
            self._routes[span.route],
            frozenset(index[garage] for garage in ([home] if home else rules.garages(span))),
            rules.vehicle(span),
            span.route in rules.alone,
        )

    def _dead_minutes(self, a: Place, b: Place) -> int:
        """A pull-out or a pull-back takes a minute at least."""
        places = self._ground.places
        return max(places.bus_minutes(a, b), (a in places.garages) != (b in places.garages))


def _route_labels(routes: Collection[Route]) -> dict[Route, str]:
    """The library tells routes apart by name, and those of two agencies may have the same."""
    named = Counter(route.name for route in routes)
    return {route: route.name + f" ({route.id})" * (named[route.name] > 1) for route in routes}


def quick_blocks(ground: Groundwork) -> tuple[Block, ...]:
    """The timetable's own blocks, with any bus or garage that they lack chosen quickly, without a search.

    A block that no one garage may work gets that of its first trip, and so a breach. That is no reason to
    refuse the timetable, as a solve may be asked for new blocks.
    """
    posed = BlockingProblem(ground)
    try:
        return posed.blocks(quick(posed.timetable))
    except InfeasibleError:
        trips = list(posed.timetable.trips)
        for first, *others in posed.timetable.given:
            for i in others:
                trips[i] = replace(trips[i], garages=trips[first].garages)
        return posed.blocks(quick(replace(posed.timetable, trips=trips)))


def kept_blocks(ground: Groundwork) -> tuple[Block, ...]:
    """The blocks that a solve has if it keeps the timetable's own, so long as they are soon found."""
    posed = BlockingProblem(ground)
    try:
        return posed.blocks(solve(posed.timetable, time_limit=_BRIEF_SECONDS))
    except InfeasibleError:
        return ()
