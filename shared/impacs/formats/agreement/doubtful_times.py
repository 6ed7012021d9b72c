"""Points out times in an agreement that are valid but hardly meant, since each quietly disarms a rule."""

from collections.abc import Iterator

from impacs.agreement.terms import Agreement, Term, named_rules
from impacs.model.bus_schedule import BusSchedule
from impacs.model.clock import hours_and_minutes as hm

_LONG = (
    "min_paid_day", "min_spreadover", "max_spreadover", "min_cost", "max_cost", "max_stretch", "max_platform",
    "max_driving", "max_working", "latest_after_sign_on", "raise_to",
)  # fmt: skip
_LONG_MEASURES = ("spreadover", "platform", "cost", "paid", "driving", "working_time", "longest_stretch")
_LATE = ("latest_start", "latest_finish", "latest_sign_off", "finish", "sign_off")
_SMALL_HOURS = 4 * 60


def doubtful_times(agreement: Agreement, buses: BusSchedule) -> Iterator[str]:
    """A note for hours that were written as minutes, and for the night written as the morning before."""
    keys, thresholds = list(_keys(agreement)), list(_thresholds(agreement))
    long_measures = _long_measures(agreement)
    lengths = [each for each in keys if each[1] in _LONG]
    lengths += [each for each in thresholds if each[1] in long_measures]
    for owner, key, minutes in lengths:
        if minutes and 1 < minutes <= 24:
            yield f'{owner} has a {key} of {minutes} minutes; for hours, write "{minutes}:00"'
    first = min(_SMALL_HOURS, *(board.reliefs[0].departure for board in buses.boards))
    for owner, key, time in (*keys, *thresholds):
        if key in _LATE and time and time < first:
            night = hm(time + 24 * 60)
            yield f'{owner} has a {key} of {hm(time)}, before any work; after midnight, write "{night}"'


def _keys(agreement: Agreement) -> Iterator[tuple[str, str, int | None]]:
    """(owner, key, value) for the keys that hold a long time or a late one."""
    tables: list[tuple[str, object]] = [(f"the type {kind.name!r}", kind) for kind in agreement.type]
    tables += [(f"the pause {kind.name!r}", kind) for kind in agreement.pause]
    tables += [(f"the {owner}", rule) for owner, rule in named_rules(agreement)]
    if driving := agreement.driving:
        tables += [("[driving]", driving), ("[driving.block]", driving.block)]
    for owner, table in tables:
        keys = (key for key in (*_LONG, *_LATE) if key != "sign_off")  # in [driving], that is an allowance
        yield from ((owner, key, getattr(table, key, None)) for key in keys)


def _thresholds(agreement: Agreement) -> Iterator[tuple[str, str, int | None]]:
    """(owner, measure, value) for every value that a measure is compared with."""
    terms: list[tuple[str, Term]] = []
    for owner, rule in named_rules(agreement):
        terms += [(owner, term) for term in rule.terms()]
        for name, each in rule.conditions():
            yield from (
                (f"the {owner}", name, end) for end in (each.above, each.at_least, each.below, each.at_most)
            )
    for formula in agreement.measure:
        terms += [(f"measure {formula.name!r}", term) for term in (*formula.add, *formula.subtract)]
    for owner, term in terms:
        yield from ((f"the {owner}", term.of, at) for at in (term.above, term.below, term.around))


def _long_measures(agreement: Agreement) -> set[str]:
    """The measures that come to hours in any duty."""
    names = set(_LONG_MEASURES) - {each.name for each in agreement.tally}
    names |= {tally.name for tally in agreement.tally if tally.count == "time" and not tally.periods}
    names |= {span.name for span in agreement.span}
    for formula in agreement.measure:
        if formula.add[0].of in names and formula.add[0] == Term(of=formula.add[0].of):
            names.add(formula.name)
    return names
