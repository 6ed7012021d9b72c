"""The lists of crews' travel: the nominated trips (thesis 9.5.2), and each duty's walks, rides and cars."""

from impacs.model.clock import time_of_day
from impacs.model.connections import Leg
from impacs.model.travel import BUS
from impacs.model.ways import has_means
from impacs.wording import counted
from impacs_services.rendering.day import Day
from impacs_services.rendering.text import heading, page, table

_ENDS = ("From", ">Departs", "To", ">Arrives")


def nominated_trips_text(day: Day) -> str:
    """A line for each duty on each trip, in order of departure."""
    rides = [each for each in _legs(day) if each[0].by == BUS]
    rides.sort(key=lambda ride: (ride[0].start, ride[0].origin, ride[0].destination, ride[0].service))
    rows = [(leg.service, *_ends(day, leg), duty, purpose) for leg, duty, purpose in rides]
    body = table(("Service", *_ENDS, "Duty", "Travelling"), rows)
    body = body if rows else ["No duty travels on a nominated trip."]
    return page([*heading(f"{day.title}: nominated trips"), "", *body])


def travel_text(day: Day) -> str:
    """A line for each part of each duty's travel."""
    rows = [
        (duty, purpose, f"{leg.by} {leg.service}".strip() or "allowance", *_ends(day, leg), leg.trip)
        for leg, duty, purpose in _legs(day)
    ]
    body = table(("Duty", "Travelling", "By", *_ENDS, "Trip"), rows) if rows else ["No crew travels."]
    cars = [words, ""] if (words := cars_in_words(day)) else []
    return page([*heading(f"{day.title}: crews' travel"), "", *cars, *body])


def cars_in_words(day: Day) -> str:
    """How many relief cars are needed, and where they start; empty if there are none."""
    if not (has_means(day.buses) and (cars := day.ways.cars(day.schedule.duties))):
        return ""
    places = [(day.buses.points[point].name, number) for point, number in sorted(cars.items())]
    where = places[0][0] if len(places) == 1 else ", ".join(f"{name} ({n})" for name, n in places)
    return f"The crews need {counted(cars.total(), 'relief car')}, starting the day at {where}."


def _legs(day: Day) -> list[tuple[Leg, str, str]]:
    ways = [(entry.duty.name, way) for entry in day.entries for way in day.ways.of(entry.duty)]
    return [(leg, duty, way.purpose) for duty, way in ways for leg in way.legs]


def _ends(day: Day, leg: Leg) -> tuple[str, ...]:
    def name(point: int, stop: str) -> str:
        return day.buses.points[point].name + (f", stop {stop}" if stop else "")

    origin, destination = name(leg.origin, leg.origin_stop), name(leg.destination, leg.destination_stop)
    return origin, time_of_day(leg.start), destination, time_of_day(leg.end)
