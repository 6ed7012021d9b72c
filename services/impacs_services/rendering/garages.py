"""Each garage's share of a schedule, and the folder for its documents."""

import re
from dataclasses import replace
from itertools import count

from impacs.model.bus_schedule import BusSchedule
from impacs.model.garages import garage_name, only_garage, working_garages
from impacs.model.names import composed, slug
from impacs_services.rendering.day import Day

_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt).")  # Windows allows no folder of such a name


def folders(buses: BusSchedule) -> dict[int, str]:
    """A folder for each garage that has work, where there are several garages."""
    named: dict[int, str] = {}
    for garage in buses.garages if len(buses.garages) > 1 else ():
        stem = slug(garage_name(buses, garage.point))
        choices = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
        named[garage.point] = next(
            c for c in choices if c not in named.values() and not _DEVICES.fullmatch(c)
        )
    return {garage: f"garages/{named[garage]}" for garage in working_garages(buses) if named}


def share_of(day: Day, garage: int, order: str) -> Day:
    """The boards of one garage, the duties that work them, and the notices that are not another's."""
    buses, whole = only_garage(day.buses, garage), day.schedule
    name, numbers = garage_name(buses, garage), {composed(board.number) for board in buses.boards}
    others = [garage_name(buses, each.point) for each in buses.garages if each.point != garage]

    def concerns(text: str) -> bool:
        """A garage's limit ends with its name, and its warning starts with it."""
        about = [
            each for each in (name, *others) if text.endswith(f" at {each}") or text.startswith(f"{each}: ")
        ]
        return max(about, key=len, default=name) == name

    schedule = replace(
        whole,
        name=f"{day.title}: {name}",
        duties=tuple(d for d in whole.duties if any(composed(spell.board) in numbers for spell in d.spells)),
        uncovered=tuple(each for each in whole.uncovered if composed(each.spell.board) in numbers),
        breaches=tuple(each for each in whole.breaches if concerns(each.rule)),
        penalties=tuple(each for each in whole.penalties if concerns(each.name)),
        warnings=tuple(filter(concerns, whole.warnings)),
    )
    return Day(replace(day.problem, buses=buses), schedule, order, day)
