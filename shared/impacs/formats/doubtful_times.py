"""Points out times in an agreement that are valid but hardly meant, since each quietly disarms a rule."""

from collections.abc import Iterator

from impacs.agreement.terms import Agreement
from impacs.model.bus_schedule import BusSchedule
from impacs.model.clock import hours_and_minutes as hm

_LONG = (
    "min_paid_day", "min_spreadover", "max_spreadover", "min_cost", "max_cost",
    "max_stretch", "max_platform", "max_driving", "max_working",
)  # fmt: skip
_LATE = ("latest_start", "latest_finish", "latest_sign_off")
_SMALL_HOURS = 4 * 60


def doubtful_times(agreement: Agreement, buses: BusSchedule) -> Iterator[str]:
    """A note for hours that were written as minutes, and for the night written as the morning before."""
    tables: dict[str, object] = {f"the type {kind.name!r}": kind for kind in agreement.type}
    if driving := agreement.driving:
        tables = {"[driving]": driving, "[driving.block]": driving.block}
    for owner, table in tables.items():
        for key in _LONG:
            if 1 < (minutes := getattr(table, key, None) or 0) <= 24:
                yield f'{owner} has a {key} of {minutes} minutes; for hours, write "{minutes}:00"'
    times = [(owner, key, getattr(table, key, None)) for owner, table in tables.items() for key in _LATE]
    times += [
        (f"the clause {clause.name!r}", key, time)
        for clause in agreement.clause
        for key, each in clause.when.items()
        if key in ("finish", "sign_off")
        for time in (each.above, each.at_least, each.below, each.at_most)
    ]
    first = min(_SMALL_HOURS, *(board.reliefs[0].departure for board in buses.boards))
    for owner, key, time in times:
        if time and time < first:
            night = hm(time + 24 * 60)
            yield f'{owner} has a {key} of {hm(time)}, before any work; after midnight, write "{night}"'
