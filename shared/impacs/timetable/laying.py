"""Puts a day's journeys on buses as some blocks say."""

from collections.abc import Sequence
from dataclasses import replace

from impacs.model.schedule import Block, Breach, by_number
from impacs.timetable.breaches import bus_breaches, cover_breaches, garage_breaches
from impacs.timetable.garages import home_of
from impacs.timetable.given_buses import add_dead_runs, separate
from impacs.timetable.groundwork import Groundwork
from impacs.timetable.workday import Buses, Movement, unused
from impacs.wording import counted, some

MOST_BREACHES = 100


class Laying:
    """The `buses` that work some blocks. If no blocks are given, they are the timetable's own buses.

    `returns` has, for each bus that is not as the timetable gives it, the times after which it goes home.
    Even blocks with `breaches` put every trip on just one bus, so that their duties can be judged too.
    """

    def __init__(self, ground: Groundwork, blocks: Sequence[Block], notes: list[str]) -> None:
        self._ground = ground
        self.buses: Buses = {}
        self.returns: dict[str, set[int]] = {}
        if blocks:
            breaches = self._lay(blocks)
        else:
            self.buses = {number: list(bus) for number, bus in ground.given.items()}
            breaches = [
                breach
                for number, bus in self.buses.items()
                for breach in garage_breaches(ground, number, home_of(bus, ground.places), bus)
            ]
        self.breaches = breaches[:MOST_BREACHES]
        self._add_dead_runs(notes)
        if loose := sum(not trip.block for trip in ground.trips.values()):
            notes.append(
                f"No block is given for {counted(loose, 'trip')}. They are chained onto buses that are "
                "numbered X1, X2 and so on."
            )

    def _lay(self, blocks: Sequence[Block]) -> list[Breach]:
        ground = self._ground
        breaches = list(cover_breaches(ground, blocks))
        left, stated = dict(ground.trips), by_number(blocks)
        numbers = set(stated)

        def spare(wanted: str) -> str:
            numbers.add(number := unused(wanted, numbers))
            return number

        for number, own in stated.items():
            breaches += bus_breaches(ground, own)
            garage = (ground.places.garage_named(own[0].garage) or ground.places.garage).stops[0]
            trips = sorted(
                (left.pop(t) for block in own for t in block.trips if t in left), key=Movement.order
            )
            if ground.is_given(number, [trip.name for trip in trips]):
                self.buses[number] = [replace(trip, garage=garage) for trip in trips]
                continue
            lasts = (ground.trips.get(name) for block in own for name in block.trips[-1:])
            returns = {ground.span(trip).end for trip in lasts if trip}
            for i, bus in enumerate(separate(trips, ground.places)):
                name = number if number.strip() and not i else spare(f"{number}/{i + 1}")
                self.buses[name] = [replace(trip, garage=garage) for trip in bus]
                self.returns[name] = returns
        for i, bus in enumerate(separate(sorted(left.values(), key=Movement.order), ground.places), 1):
            self.buses[spare(f"none/{i}")] = bus
        return breaches

    def _add_dead_runs(self, notes: list[str]) -> None:
        """Add the timetable's own dead runs, except those of a block that has been taken apart."""
        ground = self._ground
        apart = {number for number in ground.given if number in self.returns or number not in self.buses}
        homes = {number: bus[0].garage for number, bus in self.buses.items()}
        runs = [run for run in ground.dead_runs if run.block not in apart]
        if misfits := add_dead_runs(self.buses, runs, ground.places):
            notes.append(
                f"Left out {counted(misfits, 'dead run')} for which the bus is not free: {some(misfits)}."
            )
        for number, bus in self.buses.items() if runs else ():
            bus[:] = [replace(each, garage=homes[number]) if each.dead_run else each for each in bus]
