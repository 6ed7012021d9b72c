"""How crews get between relief points and canteens, where that changes through the day."""

from dataclasses import dataclass

END_OF_DAY = 48 * 60
NO_WAY = 48 * 60  # the allowance where no journey can be made, or no canteen is open: too long for any duty
WALK, CAR, BUS = "walk", "car", "bus"


@dataclass(frozen=True)
class Journey:
    """The minutes allowed to travel one way between two relief points, from `start` to `end` inclusive.

    Of several that apply at one time, the last counts.
    """

    origin: int
    destination: int
    minutes: int
    start: int = 0
    end: int = END_OF_DAY
    by: str = ""  # WALK, CAR or empty


@dataclass(frozen=True)
class NominatedTrip:
    """A service bus that crews may ride between two relief points, with the walk at each end."""

    origin: int
    destination: int
    departure: int
    arrival: int
    service: str = ""
    walk_before: int = 0
    walk_after: int = 0


@dataclass(frozen=True)
class RideCall:
    """A trip at the stop with the id `stop`, which is `walk` minutes from a relief point."""

    point: int
    arrival: int
    departure: int
    walk: int = 0
    stop: str = ""


@dataclass(frozen=True)
class Ride:
    """A trip of the timetable. Crews may ride it between any two of its calls, and change to another."""

    trip: str
    service: str
    calls: tuple[RideCall, ...]


@dataclass(frozen=True)
class Canteen:
    """A canteen `walk` minutes from a relief point, where a mealbreak must give `minutes` at the table."""

    point: int
    minutes: int
    walk: int = 0
    opens: int = 0
    closes: int = END_OF_DAY


@dataclass(frozen=True)
class Travel:
    """Takes the place of a bus schedule's allowances. Points index `BusSchedule.points`.

    `sign_on` and `sign_off` are the minutes at the garage, and `min_joinup` is the least time between
    two buses at one point. Travel is added to each.
    """

    sign_on: int = 0
    sign_off: int = 0
    min_joinup: int = 0
    journeys: tuple[Journey, ...] = ()
    trips: tuple[NominatedTrip, ...] = ()
    canteens: tuple[Canteen, ...] = ()
    # The rest comes from a timetable's settings. With no canteens, a crew takes its mealbreak where it is
    # relieved, and travel is added to these two.
    min_mealbreak: int = 0
    paid_mealbreak: int = 0
    rides: tuple[Ride, ...] = ()
    min_change: int = 0  # kept in hand after a ride, by a crew that has another bus to catch
