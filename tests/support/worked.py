"""Duties written as in the recipes, such as "split 6:00-10:00 (8:00-8:10 Station), 14:00-17:00"."""

import re

from impacs.agreement.assess import assess
from impacs.agreement.rules import Rules
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Layover, Relief, ReliefPoint
from impacs.model.schedule import Duty, Spell
from impacs.text.times import parse_time

TIMES = r"(\d+:\d\db?)-(\d+:\d\db?)"


def worked(agreement, text, signing=0, travel=0):
    """The schedule of the duties in `text`, which semicolons part. A mealbreak is at least 30 minutes."""
    boards, duties = [], []
    for duty in text.split(";"):
        spells = []
        for spell in duty.split(","):
            (start, end, _), *waits = (
                (parse_time(a), parse_time(b), place) for a, b, place in re.findall(TIMES + r" ?(\w*)", spell)
            )
            reliefs = Relief(start, start, 0), Relief(end, end, 0)
            boards.append(Board(str(len(boards)), reliefs, tuple(Layover(*wait) for wait in waits)))
            spells.append(Spell(boards[-1].number, start, end))
        duties.append(Duty(re.match(r"\s*([a-z-]*)", duty)[1], tuple(spells)))
    allowances = Allowances(((30,),), ((travel,),), ((travel,),), (signing,), (signing,))
    buses = BusSchedule("worked", (ReliefPoint("G", "Garage"),), tuple(boards), allowances)
    return assess(Rules(buses, agreement), duties)
