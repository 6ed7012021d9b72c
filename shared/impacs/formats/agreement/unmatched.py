"""Points out names in an agreement that a bus schedule lacks, since a mistyped one disarms its clause."""

from collections.abc import Iterator

from impacs.agreement.terms import MEMBERSHIPS, Agreement, named_rules
from impacs.model.bus_schedule import BusSchedule
from impacs.model.garages import garage_points, is_called
from impacs.model.names import composed
from impacs.text.findings import quoted, suggestion


def unmatched_names(agreement: Agreement, buses: BusSchedule) -> Iterator[str]:
    """A note for each list with such names. It is no fault: one agreement may serve many garages."""
    reliefs = [relief for board in buses.boards for relief in board.reliefs]
    known = {
        "boards": {board.number for board in buses.boards},
        "routes": {relief.route for relief in reliefs},
        "points": {word for point in buses.points for word in (point.code, point.name)},
        "directions": {relief.direction for relief in reliefs},
    }
    lists = [
        (f"the tally {tally.name!r}", key, getattr(tally, key)) for tally in agreement.tally for key in known
    ] + [
        (f"the {owner}", key, (*each.any, *each.only, *each.none, *each.other_than))
        for owner, rule in named_rules(agreement)
        for key, each in rule.conditions()
        if key in MEMBERSHIPS
    ]
    known["places"] = known["points"] | {wait.point for board in buses.boards for wait in board.layovers}
    lists += [(f"the pause {pause.name!r}", "places", pause.points) for pause in agreement.pause]
    for name in dict.fromkeys(limit.garage for limit in agreement.limit if limit.garage):
        if cause := unknown_garage(buses, name):
            yield f"a limit does not apply, as {cause}"
    for owner, key, names in lists:
        if absent := [name for name in names if composed(name) not in known[key]]:
            hint = suggestion(absent[0], sorted(known[key] - {""})) if len(absent) == 1 else ""
            yield f"{owner} names {key} that the bus schedule lacks: {', '.join(map(quoted, absent))}{hint}"


def unknown_garage(buses: BusSchedule, name: str) -> str:
    """Says so if no garage has this name; or else is empty."""
    garages = garage_points(buses)
    if any(is_called(buses, garage, name) for garage in garages):
        return ""
    return f"there is no garage {quoted(name)}{suggestion(name, (buses.points[g].name for g in garages))}"
