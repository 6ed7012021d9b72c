"""The allowances at and between relief points, from the travel times. Crews report at the garage."""

from collections.abc import Sequence

from impacs.formats.gtfs.places import Place, Places
from impacs.model.bus_schedule import Allowances, Matrix


def sign_on(places: Places, point: Place) -> int:
    """The minutes from reporting to taking over a bus at a point."""
    return places.settings.allowances.sign_on + places.crew_minutes(places.garage, point)


def sign_off(places: Places, point: Place) -> int:
    """The minutes from leaving a bus at a point to the end of the duty."""
    return places.crew_minutes(point, places.garage) + places.settings.allowances.sign_off


def allowances(places: Places, points: Sequence[Place]) -> Allowances:
    """Travel during a mealbreak is paid, and comes on top of the break itself."""
    settings = places.settings.allowances
    travel = [[places.crew_minutes(a, b) for b in points] for a in points]

    def plus(minutes: int) -> Matrix:
        return tuple(tuple(each + minutes for each in row) for row in travel)

    return Allowances(
        min_mealbreak=plus(settings.min_mealbreak),
        paid_mealbreak=plus(0),
        min_joinup=plus(settings.min_joinup),
        sign_on=tuple(sign_on(places, point) for point in points),
        sign_off=tuple(sign_off(places, point) for point in points),
    )
