"""Running boards are made again for other blocks, which are judged and costed."""

from dataclasses import replace

import pytest

from impacs.errors import InfeasibleError, InputError
from impacs.formats.load import read_problem
from impacs.model.schedule import Block, Blocking, Duty, Fleet, Schedule, Spell
from impacs.problem import Options, Problem, Start
from impacs.rpc.messages import from_message, to_message
from impacs.timetable.blocking_stage import choose_blocks
from impacs.timetable.reblocking import for_schedule, has_trips, with_blocks
from impacs.v1 import problem_pb2
from impacs.validate import validate
from impacs_services.coordinator.pipeline import Unwatched
from tests.support.command import EXAMPLES
from tests.support.feeds import boards, buses, noted, random_trips, read_feed

# The given blocks each run dead from Cedar or Ash to the other, though the buses could exchange their work.
CROSSED = """
t1 block=7 A@7:00 C@7:40
t2 block=7 route=q A@8:10 C@8:50
t3 block=8 route=q C@7:00 A@7:40
t4 block=8 C@8:10 A@8:50
"""
AT_BIRCH = 'garage = { name = "Yard", stop = "B" }\n'
TWO_GARAGES = """
[[garage]]
name = "South"
stop = "A"
%s
[[garage]]
name = "North"
stop = "C"
"""
SCHOOL = "t1 block=1 A@7:30 FAR@9:15\nt2 block=1 FAR@16:15 A@18:00"


def blocks(text, garage="Yard"):
    """Such as "X1: t1 t4 / t5, X2: t3", where the bus goes home at a slash."""
    lines = (line.split(": ") for line in text.split(", "))
    return [Block(bus, garage, tuple(part.split())) for bus, work in lines for part in work.split("/")]


def chosen(problem, method="keep", start=None):
    found = choose_blocks(problem, Options(blocks=method), start or Start(), Unwatched())
    return with_blocks(problem, found.blocks, found.method)


def chains(problem):
    return sorted(" ".join(trips) for trips in buses(problem).values())


def sent(problem):
    return from_message(to_message(problem, problem_pb2.Problem), Problem)


@pytest.mark.parametrize("seed", range(8))
def test_a_problem_that_has_travelled_is_made_again_as_it_was_read(tmp_path, seed):
    """With its notes and its figures, whatever the trips and the settings."""
    settings = ["", "blocks.min_parking = 20", TWO_GARAGES % "", 'travel.crews = "ride"'][seed % 4]
    problem = read_feed(tmp_path, random_trips(seed), settings)
    arrived = sent(problem)
    again = with_blocks(arrived, problem.buses.blocking.blocks, "keep")
    assert has_trips(arrived.buses) and not problem.buses.blocking.breaches
    assert (again.buses, again.notes) == (problem.buses, problem.notes)
    assert (again.buses.blocking, again.buses.day) == (problem.buses.blocking, problem.buses.day)


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_blocks_are_sound(tmp_path, seed):
    """The judge of blocks shares no code with the library that makes them."""
    rules = "[blocks]\nmin_layover = 3\nlayover_share = 0.2\n" + "min_parking = 25\n" * (seed % 2)
    problem = read_feed(tmp_path, random_trips(seed), rules + (TWO_GARAGES % "") * (seed % 4 > 1))
    made = chosen(problem, "cheapest")
    validate(made)
    assert not made.buses.blocking.breaches
    assert sorted(" ".join(chains(made)).split()) == sorted(" ".join(chains(problem)).split())


def test_a_table_is_made_again_with_its_own_defaults():
    """It has no dead runs, and its settings are in another form."""
    problem = read_problem(EXAMPLES / "tables/trips.csv", settings=EXAMPLES / "tables/settings.toml")
    again = with_blocks(sent(problem), (), "keep")
    assert again == problem and not chosen(problem, "cheapest").buses.blocking.breaches


def test_a_table_with_no_boards_is_chained_under_any_of_its_settings(tmp_path):
    """Even an entry that says nothing, which a feed's settings would refuse."""
    (table := tmp_path / "t.csv").write_text(
        "start,end,from,to\n7:00,8:00,Garage,Mill\n8:30,9:30,Quay,Garage"
    )
    (settings := tmp_path / "s.toml").write_text('between = [{ from = "Mill", to = "Quay" }]')
    assert chains(chosen(read_problem(table, settings=settings))) == ["@420 @510"]


def test_other_blocks_are_costed(tmp_path):
    """Four garage runs of 15 minutes, with or without two dead runs of 24."""
    problem = read_feed(tmp_path, CROSSED, AT_BIRCH + "blocks = { bus_cost = 100, dead_minute_cost = 2 }")
    assert problem.buses.blocking == Blocking(fleets=(Fleet("Yard", 2),), dead_minutes=108, cost=416)
    made = chosen(problem, "cheapest")
    assert chains(made) == ["t1 t4", "t3 t2"] and sorted(buses(made)) == ["X1", "X2"]
    assert (made.buses.blocking.dead_minutes, made.buses.blocking.cost) == (60, 320)
    assert noted(problem, "Added 2 dead runs") and not noted(made, "Added 2 dead runs")


def test_a_bus_goes_home_where_its_blocks_say(tmp_path):
    """Whatever the length of the gap. Two outings that are well apart need one bus."""
    problem = read_feed(tmp_path, "t1 A@7:00 C@7:40\nt2 C@8:30 A@9:00\nt3 A@12:00 C@12:40", AT_BIRCH)
    made = with_blocks(problem, blocks("X1: t1 / t2 t3"))
    assert [line[:15] for line in boards(made)] == ["X1: 6:45 Yard, ", "X1: 8:15 Yard, "]
    assert made.buses.blocking.buses == 1 and not made.buses.blocking.breaches


@pytest.mark.parametrize(
    ("stated", "settings", "rule", "words"),
    [
        ("X1: t1 t4, X2: t3", "", "trips", "no block works 1 trip ('t2')"),
        ("X1: t1 t4, X2: t3 t2, X3: t2", "", "trips", "('t2') more than once"),
        ("X1: t1 t4 t9, X2: t3 t2", "", "trips", "('t9'), which the day lacks"),
        ("X1: t1 t3, X2: t2, X3: t4", "", "link", "40 minutes too few before trip 't3'"),
        ("X1: t1 / t4, X2: t3 t2", "", "link", "15 minutes too few before trip 't4'"),
        ("X1: t1 t4, X2: t3, X3: t2", "blocks.min_layover = 31", "link", "1 minute too few"),
        ("X1: t1 t4, X2: t3, X3: t2", "blocks.layover_share = 0.8", "link", "2 minutes too few"),
        ("X1: t1 t2, X2: t3, X3: t4", 'route_rule = [{routes = ["2"], alone = true}]', "alone", "route 2"),
        (
            "X1: t1 t2, X2: t3, X3: t4",
            'route_rule = [{routes = ["1"], vehicle = "big"}, {routes = ["q"], vehicle = "small"}]',
            "vehicle",
            "big, small",
        ),
    ],
)
def test_blocks_that_break_a_rule_still_give_boards(tmp_path, stated, settings, rule, words):
    """Each trip is then on one board, so that the duties can be judged too."""
    made = with_blocks(read_feed(tmp_path, CROSSED, AT_BIRCH + settings), blocks(stated))
    validate(made)
    [breach] = made.buses.blocking.breaches
    assert breach.rule == rule and words in breach.message
    assert sorted(" ".join(chains(made)).split()) == ["t1", "t2", "t3", "t4"]


def test_a_link_that_the_timetable_makes_is_allowed(tmp_path):
    """Its 6 minutes of layover are under the least."""
    problem = read_feed(tmp_path, CROSSED, AT_BIRCH + "blocks.min_layover = 40")
    assert not with_blocks(problem, blocks("X1: t1 t2, X2: t3 t4")).buses.blocking.breaches
    assert chains(chosen(problem, "cheapest")) == ["t1 t2", "t3 t4"]


def test_a_bus_that_passes_over_a_trip_of_its_block_must_be_in_time(tmp_path):
    """The timetable does not link t1 to t3. A stored schedule that did, and states no blocks, still opens."""
    trips = "t1 block=7 A@7:00 C@7:40\nt2 block=7 A@7:10 C@8:10\nt3 block=7 A@7:45 C@8:20"
    problem = read_feed(tmp_path, trips, AT_BIRCH)
    assert chains(problem) == ["t1", "t2", "t3"]
    stored = Schedule((Duty("", (Spell("7", 405, 515),)), Duty("", (Spell("7/2", 415, 505),))), objective=1)
    assert chains(for_schedule(problem, stored)) == ["t1 t3", "t2"]


@pytest.mark.parametrize(
    ("south", "stated", "words"),
    [
        (
            "buses = 1",
            blocks("X1: t1 t4, X2: t3 t2", "South"),
            "South has 2 buses out at once, and room for 1",
        ),
        ('routes = ["1"]', blocks("X1: t1 t4, X2: t3 t2", "South"), "X2 is from South, which may not work"),
        ("", blocks("X1: t1 t4", "South") + blocks("X2: t3 t2", "West"), "'West', which is not a garage"),
        ("", blocks("X1: t1 t4, X2: t3", "South") + blocks("X2: t2", "North"), "not keep to one garage"),
    ],
)
def test_the_garages_of_blocks_are_judged(tmp_path, south, stated, words):
    made = with_blocks(read_feed(tmp_path, CROSSED, TWO_GARAGES % south), stated)
    assert words in made.buses.blocking.breaches[0].message


@pytest.mark.parametrize(
    ("settings", "homes"),
    [
        (TWO_GARAGES % "", ["South", "North"]),
        (TWO_GARAGES % "buses = 0", ["North", "North"]),
        (TWO_GARAGES % 'routes = ["2"]', ["North", "North"]),
        (TWO_GARAGES % "" + '[[route_rule]]\nroutes = ["q"]\ngarages = ["south"]', ["South", "South"]),
    ],
)
def test_each_kept_block_gets_a_garage(tmp_path, settings, homes):
    """The nearer one, if it may. The written settings say the same."""
    trips = "t1 block=7 A@7:00 M@7:30 A@8:00\nt2 block=8 route=q C@7:00 B@7:30 C@8:00"
    for text in (settings, read_feed(tmp_path, trips, settings).settings):
        made = chosen(read_feed(tmp_path, trips, text)).buses
        assert [(b.number, made.points[b.garage].name) for b in made.boards] == list(
            zip("78", homes, strict=True)
        )


def test_a_block_that_no_garage_may_work_can_only_be_taken_apart(tmp_path):
    problem = read_feed(tmp_path, CROSSED, TWO_GARAGES % 'routes = ["1"]' + 'routes = ["2"]')
    with pytest.raises(InfeasibleError, match="no one garage"):
        chosen(problem)
    assert problem.buses.blocking.breaches and not chosen(problem, "cheapest").buses.blocking.breaches


@pytest.mark.parametrize(
    ("rules", "together"),
    [
        ("", True),
        ('{routes = ["2"], alone = true}', False),
        ('{routes = ["2"], vehicle = "small"}', True),
        ('{routes = ["2"], vehicle = "small"}, {routes = ["1"], vehicle = "big"}', False),
        ('{routes = ["2"], vehicle = "Big"}, {routes = ["1"], vehicle = "big"}', True),
    ],
)
def test_routes_are_kept_apart(tmp_path, rules, together):
    """A route that is held to no kind of vehicle takes any."""
    problem = read_feed(tmp_path, "t1 A@7:00 C@7:40\nt2 route=q C@7:45 A@8:25", f"route_rule = [{rules}]")
    assert chains(problem) == chains(chosen(problem)) == (["t1 t2"] if together else ["t1", "t2"])


@pytest.mark.parametrize(("alone", "worked"), [("1", ["t1", "t2", "t3"]), ("r", ["t1", "t2 t3"])])
def test_routes_of_one_name_are_each_alone(tmp_path, alone, worked):
    trips = "t1 A@7:00 C@7:40\nt2 route=q C@7:45 A@8:25\nt3 route=s A@8:30 C@9:10"
    routes = "route_id,route_short_name,route_type\nr,1,3\nq,1,3\ns,2,3\n"
    rules = f'route_rule = [{{routes = ["{alone}"], alone = true}}]'
    problem = chosen(read_feed(tmp_path, trips, rules, routes=routes))
    assert chains(problem) == worked and not problem.buses.blocking.breaches


@pytest.mark.parametrize("means", ["ride", "car"])
def test_crews_can_travel_to_a_bus_of_theirs_that_calls_at_another_garage(tmp_path, means):
    table = (
        "board,start,end,from,to\n1,7:00,7:40,North,South\n1,7:50,8:30,South,North\n2,7:00,8:00,South,Mill"
    )
    (tmp_path / "trips.csv").write_text(table)
    settings = (
        f'garage = [{{name = "North"}}, {{name = "South"}}]\n[travel]\ncrews = "{means}"\nmax_walk = "0:12"'
    )
    (tmp_path / "settings.toml").write_text(settings)
    problem = read_problem(tmp_path / "trips.csv", None, None, tmp_path / "settings.toml")
    validate(problem)
    assert {(0, 1), (1, 0)} <= {(way.origin, way.destination) for way in problem.buses.travel.journeys}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            '[[route_rule]]\nroutes = ["1"]\ngarages = ["Garge"]',
            "line 3: there is no garage 'Garge'; did you",
        ),
        ('[blocks]\nmin_parking = 60\nparking = ["Cedr"]', "line 3: there is no place or stop id 'Cedr'"),
        ('[blocks]\nparking = ["Cedar"]', "line 2: `parking` needs `min_parking`"),
        ('route_rule = [{routes = ["1"], vehicle = "a"}, {routes = ["r"], vehicle = "b"}]', "already held"),
        ('[garage]\nroutes = ["1"]', "line 2: this leaves no garage that may work route 2"),
        (
            TWO_GARAGES % 'routes = ["1"]' + '[[route_rule]]\nroutes = ["2"]\ngarages = ["South"]',
            "line 11: this leaves no garage that may work route 2",
        ),
        ('[garage]\nname = "a"\n[garage]', r"line 3: .* write \[\[garage\]\] above each"),
        ('[[garages]]\nname = "a"', r"line 1: .* under \[\[garage\]\]"),
    ],
)
def test_bad_rules_for_buses_are_refused(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        read_feed(tmp_path, CROSSED, settings)


def test_a_parking_place_need_not_be_a_terminus_on_the_day(tmp_path):
    """The same settings serve for a whole week."""
    problem = read_feed(tmp_path, CROSSED, 'blocks = { min_parking = 5, parking = ["Faraway"] }')
    assert boards(chosen(sent(problem))) == boards(read_feed(tmp_path, CROSSED))


def test_a_bus_of_a_table_takes_room_at_its_garage_all_day(tmp_path):
    """It has no run home, so bus 2 cannot have its place in the gap."""
    rows = "1,Mill,7:00,Mill,8:00\n1,Mill,16:00,Mill,17:00\n2,Mill,10:00,Mill,11:00"
    (table := tmp_path / "t.csv").write_text(f"board,from,start,to,end\n{rows}")
    (settings := tmp_path / "s.toml").write_text(
        'garage = [{ name = "Near", buses = 1 }, { name = "Far" }]\n'
        'between = [{ from = "Near", to = "Mill", bus = 2 }]'
    )
    blocking = chosen(read_problem(table, settings=settings)).buses.blocking
    assert blocking.fleets == (Fleet("Near", 1), Fleet("Far", 1)) and not blocking.breaches


def test_a_route_that_does_not_run_is_only_noted(tmp_path):
    assert noted(read_feed(tmp_path, CROSSED, 'route_rule = [{routes = ["N9"], alone = true}]'), "'N9'")


@pytest.mark.parametrize("method", ["keep", "cheapest"])
@pytest.mark.parametrize(("where", "parked"), [("", True), ('"Faraway"', True), ('"A"', False)])
def test_a_bus_is_parked_at_a_far_school(tmp_path, method, where, parked):
    """It has no crew there, where otherwise it runs three hours home and three back, or keeps its crew."""
    settings = f'garage.stop = "A"\nblocks = {{ min_parking = 60, parking = [{where}] }}'
    made = chosen(read_feed(tmp_path, SCHOOL, settings), method)
    work = [line.split(": ")[1] for line in boards(made)]
    assert (work == ["7:25 Garage, 9:15 Faraway", "16:15 Faraway, 18:05 Garage"]) == parked
    assert made.buses.blocking.buses == 1 and not made.buses.blocking.breaches
    assert noted(read_feed(tmp_path, SCHOOL), "blocks.min_parking")


def test_trips_that_run_several_times_are_told_apart(tmp_path):
    every = "trip_id,start_time,end_time,headway_secs\nt,7:00:00,8:00:00,1800\n"
    problem = read_feed(tmp_path, "t A@0:00 M@0:10 A@0:20", frequencies=every)
    assert [block.trips for block in problem.buses.blocking.blocks] == [("t@7:00", "t@7:30")]


def test_the_bus_of_a_locked_duty_stays(tmp_path):
    """So its duty still fits. The other trips are blocked afresh, which proves nothing of all blocks."""
    problem = read_feed(tmp_path, CROSSED + "t5 block=9 A@9:00 C@9:40", AT_BIRCH)
    duty = Duty("", (Spell("7", 405, 545),), locked=True)
    for stated in (None, problem.buses.blocking):
        found = choose_blocks(
            problem, Options(blocks="cheapest"), Start((duty,), blocking=stated), Unwatched()
        )
        made = with_blocks(problem, found.blocks)
        assert found.lower_bound is None
        assert buses(made) == {"7": ["t1", "t2"], "X1": ["t3", "t4", "t5"]}
    # With a locked duty on every bus they are still new blocks, which the next solve must not give up.
    locked = (duty, Duty("", (Spell("X1", 0, 1),), locked=True))
    assert choose_blocks(problem, Options(), Start(locked, blocking=found), Unwatched()) == found


def test_the_blocks_of_the_present_duties_are_kept_as_far_as_they_can_be(tmp_path):
    """They are not the cheapest. When t4 is retimed, only its own bus is made again."""
    earlier = Blocking(tuple(blocks("X5: t1 t4, X6: t3, X7: t2")), "cheapest")
    problem = read_feed(tmp_path, CROSSED, AT_BIRCH)
    assert choose_blocks(problem, Options(), Start(blocking=earlier), Unwatched()) == earlier
    retimed = read_feed(tmp_path, CROSSED.replace("C@8:10", "C@7:30"), AT_BIRCH)
    made = buses(chosen(retimed, start=Start(blocking=earlier)))
    assert (made["X6"], made["X7"], "X5" in made, len(made)) == (["t3"], ["t2"], False, 4)


def test_to_keep_is_to_follow_the_timetables_new_blocks(tmp_path):
    """Only the chains of loose trips are the earlier schedule's own."""
    earlier = Blocking(tuple(blocks("7: t1 t4, 8: t3 t2, X4: t5")))
    made = chosen(read_feed(tmp_path, CROSSED + "t5 A@9:00 C@9:40", AT_BIRCH), start=Start(blocking=earlier))
    assert buses(made) == {"X4": ["t5"], "7": ["t1", "t2"], "8": ["t3", "t4"]}


def test_boards_that_a_program_has_changed_are_never_made_again(tmp_path):
    problem = read_feed(tmp_path, CROSSED, AT_BIRCH)
    changed = replace(problem, buses=replace(problem.buses, boards=problem.buses.boards[:1]))
    stored = Schedule((), blocking=Blocking(tuple(blocks("X1: t1 t4, X2: t3 t2"))))
    assert boards(for_schedule(changed, stored)) == boards(changed) != boards(for_schedule(problem, stored))
