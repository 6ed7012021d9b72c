"""The list of nominated trips."""

from dataclasses import replace
from pathlib import Path

from impacs.agreement.assess import assess
from impacs.agreement.rules import Rules
from impacs.formats.load import read_problem
from impacs.model.schedule import Duty, Spell
from impacs_services.rendering.documents import render

EXAMPLE = Path(__file__).parents[3] / "examples" / "london-travel"
NAME = "nominated-trips.txt"


def listing(*spells):
    problem = read_problem(EXAMPLE, "london")
    schedule = assess(Rules(problem.buses, problem.agreement), [Duty("", spells, name="D1")])
    text = render(problem, schedule, names=[NAME])[NAME].decode()
    return [" ".join(line.split()) for line in text.splitlines()[3:]]


def test_each_journey_of_a_duty_gets_its_trip():
    """The crew takes the last bus that gets it there, and the first that it can catch back."""
    assert listing(Spell("1", 480, 580), Spell("1", 680, 880))[2:] == [
        "210 GARAGE 7:35 HEATH 7:47 D1 after signing on",
        "210 HEATH 9:55 GARAGE 10:07 D1 to the mealbreak",
        "210 GARAGE 11:05 HEATH 11:17 D1 from the mealbreak",
        "210 HEATH 14:55 GARAGE 15:07 D1 to sign off",
    ]


def test_a_joinup_by_way_of_the_garage_is_listed():
    """From the Market to the Heath, the allowance is followed by a trip."""
    rows = listing(Spell("1", 330, 532), Spell("1", 580, 632), Spell("1", 732, 832))
    assert rows[2:] == ["210 GARAGE 9:35 HEATH 9:47 D1 in a joinup"]


def test_duties_that_need_no_trip_or_do_not_fit_are_left_out():
    """The list then says that it is empty."""
    for spells in ([Spell("1", 330, 532), Spell("1", 632, 732)], [Spell("1", 480, 580), Spell("9", 1, 2)]):
        assert listing(*spells) == ["No duty travels on a nominated trip."]


def test_it_is_handed_out_only_where_trips_are_nominated():
    """Other problems get no empty file."""
    problem = read_problem(EXAMPLE, "london")
    schedule = assess(Rules(problem.buses, problem.agreement), [])
    assert NAME in render(problem, schedule)
    assert NAME not in render(replace(problem, buses=replace(problem.buses, travel=None)), schedule)
