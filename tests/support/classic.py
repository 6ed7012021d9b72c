"""Small problems in the thesis's notation, for the stages of the classic method."""

from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np

from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement
from impacs.formats.load import read_problem
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
from impacs.model.duties import Duties
from impacs.model.guidance import Guidance
from impacs.model.schedule import Spell
from impacs.problem import Problem

EXAMPLES = Path(__file__).parents[2] / "examples"


def minutes(text):
    return int(text) // 100 * 60 + int(text) % 100


def hhmm(time):
    return f"{time // 60:02}{time % 60:02}"


def every(first, last, step):
    """Relief times at a fixed interval."""
    return " ".join(map(hhmm, range(minutes(first), minutes(last) + 1, step)))


def problem_of(boards, terms, meal=40, sign=10, **guidance):
    """`boards` maps running numbers to relief times, such as "0600 0730 0915", all at one point."""
    made = tuple(
        Board(str(number), tuple(Relief(minutes(t), minutes(t), 0) for t in times.split()))
        for number, times in boards.items()
    )
    allowances = Allowances(((meal,),), ((0,),), ((10,),), (sign,), (sign,))
    buses = BusSchedule("test", (ReliefPoint("G", "Garage"),), made, allowances)
    return Problem(buses, Agreement.model_validate(terms), guidance=Guidance(**guidance))


def random_boards(seed, count, shortest=45):
    """Boards of many lengths through the day."""
    random, boards = Random(seed), {}
    for number in range(1, count + 1):
        times = [random.randint(330, 600)]
        for _ in range(random.randint(3, 11)):
            times.append(times[-1] + random.randint(shortest, 100))
        boards[number] = " ".join(map(hhmm, times))
    return boards


def example(name, agreement=None, **guidance):
    problem = read_problem(EXAMPLES / name, agreement)
    return replace(problem, guidance=replace(problem.guidance, **guidance))


def with_terms(problem, **changes):
    """The problem with some keys of its agreement replaced."""
    return replace(problem, agreement=Agreement.model_validate(problem.agreement.model_dump() | changes))


def rules_of(problem):
    return Rules(problem.buses, problem.agreement)


def spells_of(text):
    """Spells such as "161:0621-0805 164:0907-1337"."""
    words = (word.split(":") for word in text.split())
    return tuple(Spell(board, *map(minutes, times.split("-"))) for board, times in words)


def packed(rules, texts):
    """Legal duties, each as its cheapest type."""
    rows = [([rules.pieces.locate(spell) for spell in spells_of(text)], 0, 0, 0) for text in texts]
    duties = rules.cheapest(Duties.of(rows).spells)
    assert np.isfinite(duties.paid).all()
    return duties


def written(rules, duties):
    """Duties in the form that `spells_of` reads."""
    spells = ([rules.pieces.spell(*each) for each in duties.ranges(i)] for i in range(len(duties)))
    return [" ".join(f"{s.board}:{hhmm(s.start)}-{hhmm(s.end)}" for s in duty) for duty in spells]


def assert_truly_costed(rules, duties):
    """Each duty is legal as its type, at its stated pay and penalty."""
    costs = rules.evaluator.costs(duties.spells)[np.arange(len(duties)), duties.type]
    assert np.isfinite(costs).all()
    np.testing.assert_allclose(costs, np.stack([duties.paid, duties.penalty], axis=1))
