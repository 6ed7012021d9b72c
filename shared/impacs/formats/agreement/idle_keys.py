"""Points out the keys of an agreement that its other keys leave idle, or give another meaning."""

from collections.abc import Iterator

from pydantic import BaseModel

from impacs.agreement.measures import NAMED
from impacs.agreement.terms import Agreement, DutyType, named_rules

_OF_MEALBREAKS = [key for key in DutyType.model_fields if "mealbreak" in key and "mealbreaks" not in key]
_OF_STRETCHES = [key for key in DutyType.model_fields if "stretch" in key]
_OF_JOINUPS = ["min_joinup", "max_joinup", "max_in_stretch"]
_NEED_A_MEALBREAK = [name for name in NAMED if "mealbreak" in name] + ["unpaid_break", "second_sign_on"]


def idle_keys(agreement: Agreement) -> Iterator[str]:
    """A note for each. None is a fault, as the agreement still has one meaning."""
    if agreement.type and agreement.spells.mealbreaks:
        yield from _unreachable_spells(agreement)
    else:
        yield from _without_mealbreaks(agreement)
    yield from _beside_driving(agreement)
    yield from _doubtful_limits(agreement)
    read = {name for _, names in _readers(agreement) for name in names}
    for table, entries in (("span", agreement.span), ("measure", agreement.measure)):
        for name in (each.name for each in entries if each.name not in read):
            yield f"the {table} {name!r} limits nothing until a clause names it"


def _unreachable_spells(agreement: Agreement) -> Iterator[str]:
    """The types that allow numbers of spells which their mealbreaks rule out."""
    in_stretch = agreement.spells.max_in_stretch
    for kind in agreement.type:
        if kind.min_spells == 1 and kind.min_mealbreaks:
            yield (
                f"the type {kind.name!r} needs a mealbreak, so it cannot have one spell; give it "
                "min_mealbreaks = 0, or set spells.mealbreaks = false if the pauses say what a break is"
            )
        most = in_stretch * (kind.max_mealbreaks + 1)
        if kind.min_spells > most or (kind.max_spells > most and "max_spells" in kind.model_fields_set):
            outcome = "no duty can be of this type" if kind.min_spells > most else f"not {kind.max_spells}"
            yield (
                f"the type {kind.name!r} has max_mealbreaks = {kind.max_mealbreaks}, and "
                f"spells.max_in_stretch is {in_stretch}, so it can have at most {most} spells: {outcome}"
            )


def _without_mealbreaks(agreement: Agreement) -> Iterator[str]:
    why = "as this agreement has no mealbreaks"
    for kind in agreement.type:
        for key in _given(kind, _OF_MEALBREAKS):
            yield f"the {key} of the type {kind.name!r} is not used, {why}; limit a [[pause]] in a clause"
        for key in _given(kind, _OF_STRETCHES):
            yield f"the {key} of the type {kind.name!r} is of the whole duty, {why}; limit a [[span]] instead"
    for owner, names in _readers(agreement):
        for name in (name for name in dict.fromkeys(names) if name in _NEED_A_MEALBREAK):
            yield f"{owner} reads {name}, which no duty has, {why}; use the measures of a [[pause]]"


def _beside_driving(agreement: Agreement) -> Iterator[str]:
    if not (driving := agreement.driving):
        return
    if not agreement.type:
        for key in _given(agreement.spells, _OF_JOINUPS):
            yield f"spells.{key} is not used without a [[type]]; under [driving], set change_time"
    elif _given(driving, ["type"]):
        yield "driving.type is not used, as the agreement has types of its own"
    for kind in agreement.type if _given(driving, ["split", "unpaid_rest"]) else ():
        if not kind.paid_for:
            yield (
                f"the pay of the type {kind.name!r} ignores the splits and unpaid rest of [driving]; "
                'to take them off, give it paid_for = "working_time"'
            )


def _doubtful_limits(agreement: Agreement) -> Iterator[str]:
    for limit in agreement.limit:
        for value in filter(None, (limit.at_least, limit.at_most)):
            if limit.of.endswith("duties") and value < 1:
                share = limit.of.replace("duties", "share")
                yield f'the limit of {value:g} is on a number of duties; for a share, give it of = "{share}"'
            elif limit.of.endswith("share") and value >= 5:
                yield f"a share of {value:g} means {value:.0%}; for {value:g}%, write {value / 100:g}"


def _given(table: BaseModel, keys: list[str]) -> list[str]:
    return [key for key in keys if getattr(table, key) != type(table).model_fields[key].default]


def _readers(agreement: Agreement) -> Iterator[tuple[str, list[str]]]:
    """Everything that reads measures, with their names."""
    yield from ((f"the {owner}", rule.measures()) for owner, rule in named_rules(agreement))
    yield from ((f"the measure {each.name!r}", each.measures()) for each in agreement.measure)
    yield from ((f"the type {each.name!r}", [each.paid_for]) for each in agreement.type)
