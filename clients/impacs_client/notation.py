"""The short forms in which a scheduler types work, limits and settings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from impacs.agreement.terms import Agreement, Costs, Limit
from impacs.errors import Fault, InputError
from impacs.model.guidance import Guidance
from impacs.model.names import composed
from impacs.model.outline import SpellOutline
from impacs.model.schedule import Period, Spell
from impacs.text.findings import quoted, suggestion
from impacs.text.times import parse_time
from impacs.text.toml_model import cause_of
from impacs.text.toml_text import fold
from impacs.text.version import FORMAT_VERSION, VERSION_KEY, version_fault

_SENSES = {"<=": ["at_most"], "le": ["at_most"], ">=": ["at_least"], "ge": ["at_least"]}
_WHOLE = {
    "total": "duties",
    "duties": "duties",
    "joinups": "three_spell_duties",
    "three_spell_duties": "three_spell_duties",
    "average_paid": "average_paid",
}


def time(text: str) -> int:
    """The minutes of a time such as 7:05 or 0705."""
    try:
        return parse_time(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def work(text: str) -> Spell:
    """The work written as BOARD@FROM-TO, such as "232@5:00-8:36"."""
    known = spell_outline(text)
    if not known.board or known.start is None or known.end is None:
        raise InputError(f"{quoted(text)} is not work in the form BOARD@FROM-TO, such as 232@5:00-8:36")
    return Spell(known.board, known.start, known.end)


def spell_outline(text: str) -> SpellOutline:
    """BOARD@FROM-TO with any part left out: "232", "232@5:00", "@-8:36", or "@" for any spell."""
    board, _, times = text.rpartition("@") if "@" in text else (text, "", "")
    times = times.replace("\N{EN DASH}", "-")  # as a word processor writes it
    start, end = (time(each) if each.strip() else None for each in times.partition("-")[::2])
    if start is not None and end is not None and end < start:
        raise InputError(f"{quoted(text)} ends before it starts; after midnight write 24:30, not 0:30")
    return SpellOutline(composed(board).strip(), start, end)


def duty_names(texts: Iterable[str]) -> tuple[str, ...]:
    """The names of duties, given one at a time or with commas between."""
    return tuple(name.strip() for text in texts for name in composed(text).split(",") if name.strip())


def limit(text: str, agreement: Agreement) -> Limit:
    """A limit such as "splits<=3", "early+late>=20%", "total=40", "joinups LE 2" or "average_paid<=7:30".

    It may end with "at each garage", or with "at" and the name of one.
    """
    form = r"(.+?)(<=|>=|==?|\s(?:le|ge|eq)\s)\s*([0-9.:]+)\s*(%?)(?:\s+at\s+(\S.*)|\s*)"
    match = re.fullmatch(form, text, re.IGNORECASE)
    try:
        if not match:
            raise ValueError("expected a name, then <=, >= or =, then a number, such as splits<=3")
        subject, sense, number, percent, garage = (part.strip() for part in match.groups(""))
        of = _WHOLE.get(fold(subject), "")
        if (of and percent) or not re.fullmatch(_number_form(of, percent), number):
            raise ValueError("expected a count, a percentage of a type, or for average_paid a time like 7:30")
        value = number if ":" in number else float(number) / (100 if percent else 1)
        terms = (
            {"of": of}
            if of
            else {"of": "share" if percent else "duties", "types": _types(composed(subject), agreement)}
        )
        ends = _SENSES.get(sense.lower(), ["at_least", "at_most"])
        where = {"each_garage": True} if fold(garage) == "each_garage" else {"garage": composed(garage)}
        return Limit.model_validate({**terms, **where, **dict.fromkeys(ends, value)})
    except ValueError as error:
        raise _refusal(f"the limit {quoted(text)}", error) from None


def _number_form(of: str, percent: str) -> str:
    return r"\d+(:\d\d)?" if of == "average_paid" else r"\d+(\.\d+)?" if percent else r"\d+"


def _types(subject: str, agreement: Agreement) -> list[str]:
    singular = {fold(composed(name)): name for name in agreement.type_names}
    known = {re.sub("(?<![aeiou])y$", "ie", key) + "s": name for key, name in singular.items()} | singular
    words = [subject] if fold(subject) in known else subject.split("+")
    for word in words:
        if fold(word) not in known:
            hint = suggestion(word, [*agreement.type_names, "total", "joinups", "average_paid"])
            raise ValueError(f"the agreement has no type {quoted(word)}{hint}")
    return [known[fold(word)] for word in words]


def pairs(texts: Iterable[str]) -> dict[str, str]:
    """Settings written as KEY=VALUE."""
    found = {}
    for text in texts:
        key, sign, value = text.partition("=")
        if not sign:
            raise InputError(f"{quoted(text)} is not in the form KEY=VALUE")
        found[fold(key)] = value.strip()
    return found


def costs(present: Costs, changes: Mapping[str, object]) -> Costs:
    """The weights of the objective, with some changed."""
    _require_known(changes, Costs.model_fields, "cost")
    numbers = {key: float(str(v)) for key, v in changes.items() if re.fullmatch(r"-?\d+\.?\d*", str(v))}
    try:
        return Costs.model_validate({**dict(present), **changes, **numbers})
    except ValidationError as error:
        raise _refusal("the costs", error) from None


def agreement(terms: Mapping[str, object]) -> Agreement:
    """An agreement from the keys and values that its TOML file would have."""
    keys = dict(terms)
    if cause := version_fault(keys.pop(VERSION_KEY, FORMAT_VERSION)):
        raise InputError([Fault(cause, "the agreement")])
    try:
        return Agreement.model_validate(keys)
    except ValidationError as error:
        raise _refusal("the agreement", error) from None


def guidance(present: Guidance, changes: Mapping[str, str]) -> Guidance:
    """Guidance with some settings changed. A length is minutes or H:MM; a list has commas."""
    kinds = {field.name: field.type for field in fields(Guidance) if field.name != "relief_windows"}
    _require_known(changes, kinds, "setting")
    values: dict[str, Any] = {}
    for key, text in changes.items():
        try:
            values[key] = _setting(kinds[key], text)
        except ValueError as error:
            raise _refusal(f"the setting {key}", error) from None
    return replace(present, **values)


def _setting(kind: Any, text: str) -> object:
    items = [item.strip() for item in composed(text).split(",") if item.strip()]
    if kind == tuple[Period, ...]:
        return tuple(Period(*map(parse_time, item.partition("-")[::2])) for item in items)
    if kind == tuple[str, ...]:
        return tuple(items)
    return parse_time(text) if kind is int and ":" in text else TypeAdapter(kind).validate_python(text)


def _require_known(keys: Iterable[str], known: Iterable[str], what: str) -> None:
    choices = list(known)
    if unknown := [key for key in keys if key not in choices]:
        raise InputError(
            Fault(f"there is no {what} {quoted(key)}{suggestion(key, choices)}") for key in unknown
        )


def _refusal(source: str, error: ValueError) -> InputError:
    if not isinstance(error, ValidationError):
        return InputError([Fault(str(error), source)])
    return InputError(Fault(" ".join([*map(str, e["loc"]), cause_of(e)]), source) for e in error.errors())
