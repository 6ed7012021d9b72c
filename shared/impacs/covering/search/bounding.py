"""Raises the bound a few rounds at a time, so that heuristics can run beside it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from impacs.covering import rounding
from impacs.covering.bound import Line
from impacs.covering.column_generation import ProvingRounds, converge, suits_simplex
from impacs.covering.master import Master


def unfinished(root: Master) -> bool:
    """Whether the first steps of a search leave this LP short of its optimum."""
    return root.slow_pricing and not suits_simplex(root)


@dataclass(frozen=True)
class Turn:
    """What one turn proved. `root` is set if it moved the LP.

    The next turns can hardly prove more than `ceiling`, which is infinite while the LP is falling fast.
    """

    lines: list[Line | None]
    ceiling: float
    root: Master | None = None


def turns(root: Master, rounded: Master | None, count: int, best: float) -> Iterator[Turn]:
    """Prove the bound at `count` columns from the LP with that many. Without one, finish the root first.

    `best` is the value of a solution, above which nothing need be proved.
    """
    tuning = root.context.parameters.portfolio
    if rounded is None:
        rounds = ProvingRounds(root, tuning.root_tolerance)
        for _ in range(tuning.root_turns):
            before = rounds.master.objective
            lines = []
            for _ in range(tuning.root_turn):
                if not rounds.settled and not root.context.budget.expired():
                    rounds.advance()
                    lines.append(rounds.master.line)
            falling = rounds.master.objective < (1 - tuning.root_fall) * before
            yield Turn(lines, float("inf") if falling else rounds.master.objective, rounds.master)
            if rounds.settled or any(rounds.master.proved_by(line, tuning.root_gap) for line in lines):
                break
        root = rounds.master
        count = rounding.whole_count(root)
        rounded = converge(rounding.rounded_up(root, count), tuning.guide)
    ceiling = max(root.objective, rounded.objective)
    if suits_simplex(root):
        yield Turn([rounding.line_of_fewer(root, count, best)], ceiling)
        return
    yield Turn([], ceiling)  # the portfolio may find the rest not yet worth its time
    tighter = rounding.tighter_lines(root, rounded, count)
    while lines := list(islice(tighter, rounds_per_turn(root))):
        yield Turn(lines, ceiling)


def rounds_per_turn(root: Master) -> int:
    """A small LP takes more rounds at each turn."""
    return 1 + root.context.parameters.portfolio.bound_turn // max(root.covering.size, 1)
