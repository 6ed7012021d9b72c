"""Chooses the blocks of a solve, given what it starts from."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from impacs.blocking.search import solve
from impacs.errors import InfeasibleError
from impacs.model.schedule import Block, Blocking, by_number
from impacs.problem import Monitor, Options, Problem, Progress, Start
from impacs.timetable.blocking_problem import BlockingProblem
from impacs.timetable.breaches import bus_breaches
from impacs.timetable.garages import home_of
from impacs.timetable.groundwork import Groundwork
from impacs.timetable.reblocking import FEWEST, groundwork_of, makes_buses, misfits, with_blocks

PHASE = "blocking"

_Buses = Mapping[str, Sequence[Block]]


def choose_blocks(problem: Problem, options: Options, start: Start, monitor: Monitor) -> Blocking:
    """The blocks, with their estimate and its bound. A search that is stopped gives the best so far.

    The buses of locked duties stay as they are. To keep the blocks is to keep those of the present duties.
    """
    began, keep = time.monotonic(), options.blocks == "keep"
    ground = groundwork_of(problem)
    present = _present(problem, start)
    if keep and present.method == FEWEST:
        return present
    sound = _sound_buses(ground, present)
    fixed = (*problem.prespecified, *(duty for duty in start.present if duty.locked))
    needed = {spell.board for duty in fixed for spell in duty.spells}
    if not present.blocks and (start.blocking or not keep):
        sound |= _own_buses(ground, needed)
    locked = {number: blocks for number, blocks in sound.items() if number in needed}

    def search(settled: _Buses) -> Blocking:
        posed = BlockingProblem(ground, settled, keep)
        found = solve(
            posed.timetable,
            keep or bool(settled),
            options.time_limit - (time.monotonic() - began),
            lambda _: monitor.report(Progress(PHASE, time.monotonic() - began), None),
            monitor.cancelled,
        )
        bound = None if settled else found.bound or None  # it would not hold for blocks that free those buses
        return Blocking(posed.blocks(found), options.blocks, estimate=found.cost, lower_bound=bound)

    if not keep or not sound:
        return search(locked)
    try:
        found = search(sound)
    except InfeasibleError:  # the timetable or the garages have changed too much
        return search(locked)
    if by_number(found.blocks) == by_number(present.blocks):
        return present
    return replace(found, method=present.method)


def with_sound_blocks(problem: Problem, earlier: Blocking) -> Problem:
    """The problem on those of an earlier schedule's buses that a solve can keep, as the timetable now is."""
    sound = _sound_buses(groundwork_of(problem), earlier)
    return with_blocks(problem, [block for blocks in sound.values() for block in blocks], earlier.method)


def _present(problem: Problem, start: Start) -> Blocking:
    """The blocks to start from. Those that a problem was given in haste count only if duties fit them."""
    own = problem.buses.blocking or Blocking()
    duties = (*problem.prespecified, *start.present)
    if start.blocking:
        return start.blocking
    if own.method != "keep" or (duties and not misfits(problem, duties)):
        return own
    if duties and makes_buses(problem):
        earlier = misfits(with_blocks(problem, (), FEWEST), duties)
        if earlier < misfits(problem, duties) and earlier <= len(duties) / 2:
            return Blocking(method=FEWEST)
    return Blocking()


def _sound_buses(ground: Groundwork, present: Blocking) -> dict[str, Sequence[Block]]:
    """The buses that can still be worked. If they kept the given blocks, they must agree with today's."""
    sound: dict[str, Sequence[Block]] = {}
    taken = set[str]()
    for number, blocks in by_number(present.blocks).items():
        names = [name for block in blocks for name in block.trips]
        if not names or any(bus_breaches(ground, blocks)) or taken.intersection(names):
            continue
        loose = number not in ground.given and not any(ground.trips[name].block for name in names)
        if present.method != "keep" or loose or ground.is_given(number, names):
            sound[number] = blocks
            taken.update(names)
    return sound


def _own_buses(ground: Groundwork, numbers: set[str]) -> _Buses:
    """Some of the timetable's buses, at the garages that they have when nothing is chosen."""
    return {
        number: [Block(number, home_of(bus, ground.places).name, tuple(trip.name for trip in bus))]
        for number, bus in ground.given.items()
        if number in numbers
    }
