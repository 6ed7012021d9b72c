"""The duties that a search is given: prespecified, locked, or from an earlier schedule."""

from dataclasses import replace

import numpy as np

from impacs.agreement.assess import locate, rejudge
from impacs.agreement.rules import Rules
from impacs.errors import Fault, InputError
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty, Spell
from impacs.problem import Problem, Start

MOST_RETIMED = 10  # minutes by which a relief opportunity can move and still be the same one


def fixed_duties(rules: Rules, problem: Problem, start: Start) -> list[Duty]:
    """They are taken as given, so any rule that one breaks counts as overridden."""
    given = {tuple(locate(rules, duty) or ()) for duty in problem.prespecified}
    locked = [d for d in start.present if d.locked and tuple(locate(rules, d) or ()) not in given]
    judged = [
        rejudge(rules, replace(duty, overridden=True, locked=True))
        for duty in (*problem.prespecified, *locked)
    ]
    if lost := [duty for duty in judged if not locate(rules, duty)]:
        raise InputError(Fault(f"locked duty {duty.name}: {duty.breaches[0].message}") for duty in lost)
    return judged


def still_legal(rules: Rules, duty: Duty) -> Duty | None:
    """The duty under today's rules, as its own type if it can be."""
    duty = replace(duty, spells=tuple(_retimed(rules.pieces, spell) for spell in duty.spells))
    tries = (rejudge(rules, replace(duty, type=kind)) for kind in (duty.type, ""))
    return next((judged for judged in tries if not judged.breaches), None)


def _retimed(pieces: Pieces, spell: Spell) -> Spell:
    """The spell between the nearest relief opportunities, if a new timetable has moved its own a little."""
    if pieces.locate(spell):
        return spell
    boards = [i for i, board in enumerate(pieces.buses.boards) if board.number == spell.board]
    table, times = pieces.table[np.isin(pieces.table["board"], boards)], []
    for field, time in (("start", spell.start), ("end", spell.end)):
        near = [each for each in table[field].tolist() if abs(each - time) <= MOST_RETIMED]
        times.append(time + min((each - time for each in near), key=abs, default=0))
    return replace(spell, start=times[0], end=times[1])
