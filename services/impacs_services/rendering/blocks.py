"""The buses' side of a schedule: what its blocks cost, and what each running board does."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, floor

from impacs.model.bus_schedule import Board, BusSchedule
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.clock import time_of_day
from impacs.model.schedule import Blocking
from impacs.model.timetable import Trip
from impacs.wording import counted
from impacs_services.rendering.day import Day
from impacs_services.rendering.text import figure

OUTINGS = ("Bus", ">From", ">To", ">Trips", ">Dead running", "Routes", "Garage")


@dataclass(frozen=True)
class Outing:
    """A running board with its trips and dead runs. `name` is its number."""

    name: str
    garage: str
    board: Board
    trips: list[Trip]

    def cells(self) -> list[str]:
        """Its figures as text, under the titles of `OUTINGS`."""
        reliefs, dead = self.board.reliefs, [trip.calls for trip in self.trips if trip.dead_run]
        return [
            self.name,
            time_of_day(reliefs[0].departure),
            time_of_day(reliefs[-1].arrival),
            str(len(self.trips) - len(dead)),
            hm(sum(calls[-1].arrival - calls[0].departure for calls in dead) / 60),
            ", ".join(dict.fromkeys(relief.route for relief in reliefs if relief.route)),
            self.garage,
        ]


def outings(day: Day) -> list[Outing]:
    """One for each running board, if the schedule has blocks."""
    return list(_outings(day.buses)) if day.schedule.blocking else []


def _outings(buses: BusSchedule) -> Iterator[Outing]:
    trips: dict[str, list[Trip]] = defaultdict(list)
    for trip in buses.timetable.trips if buses.timetable else ():
        trips[trip.board] += [trip] if trip.calls else []
    for board in buses.boards:
        start, end = 60 * board.reliefs[0].departure, 60 * board.reliefs[-1].arrival
        own = [t for t in trips[board.number] if start <= t.calls[0].departure <= t.calls[-1].arrival <= end]
        yield Outing(board.number, buses.points[board.garage].name, board, own)


def blocks_in_words(day: Day) -> str:
    """The buses and dead running, the total, and how good the blocks are. A garage is told only its buses."""
    if not (blocking := day.schedule.blocking):
        return ""
    if day.whole:
        garage = day.buses.points[day.buses.boards[0].garage].name
        own = sum(fleet.buses for fleet in blocking.fleets if fleet.garage == garage)
        return f"The blocks of this garage take {counted(own, 'bus', 'buses')}."
    fleets = ", ".join(f"{fleet.garage} {fleet.buses:,}" for fleet in blocking.fleets)
    buses = counted(blocking.buses, "bus", "buses") + f" ({fleets})" * (len(blocking.fleets) > 1)
    return (
        f"The blocks take {buses} and {hm(blocking.dead_minutes)} of dead running, which cost "
        f"{figure(blocking.cost)}. With the crews' objective, the total is {figure(blocking.total)}."
        f"{_bound_in_words(blocking, bool(day.schedule.lower_bound))}"
    )


def _bound_in_words(blocking: Blocking, crews_bound: bool) -> str:
    estimate, bound = blocking.estimate, blocking.lower_bound
    if blocking.method == "together":
        words = " The bound on the objective holds for these blocks alone, and is no bound on the total."
        return words if crews_bound else ""
    if not (estimate and bound):
        return ""
    others = "way to complete the given blocks" if blocking.method == "keep" else "set of blocks"
    words = f" With an estimate for their crews the blocks come to {figure(estimate)}, and no {others}"
    if estimate - bound < 0.5:
        return f"{words} comes to less."
    gap = ceil(1e4 * (1 - bound / estimate)) / 100
    return f"{words} can go below {figure(floor(bound))}, which is {gap:g}% less."
