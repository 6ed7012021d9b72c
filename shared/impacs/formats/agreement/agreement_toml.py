"""Agreements as TOML files."""

import re
from typing import Any

from pydantic import ValidationError

from impacs.agreement.terms import Agreement
from impacs.text.findings import Findings
from impacs.text.toml_model import Loader, cause_of

_REFERRING = ("clause", "limit", "pay")
_DEFINING = ("pause", "tally", "span", "measure", "type")  # each may name those before it
_MOST_TRIED = 400  # more than a sound agreement can define
_BARE: dict[str, dict[str, Any]] = {"span": {"breaks": [{"parts": [1]}]}, "measure": {"add": [{}]}}


def parse_agreement(text: str, source: str = "agreement") -> Agreement:
    """The agreement in a TOML text. Raises an InputError with every fault, naming `source` and the line."""
    loader = Loader(text, Findings(source))
    data = loader.tidy(Agreement)
    try:
        agreement = Agreement.model_validate(data)
    except ValidationError as error:
        errors = error.errors()
        if _report_unknown_names(data, loader, text):
            errors = [each for each in errors if each["loc"]]
        loader.report(errors)
    loader.findings.check()
    return agreement


def _report_unknown_names(data: dict[str, Any], loader: Loader, text: str) -> bool:
    """The model stops at the first bad name, and knows no lines, so try each entry alone to find them all."""
    try:
        bare = {
            key: [_BARE.get(key, {}) | {"name": each["name"]} for each in data.get(key, ())]
            for key in _DEFINING
        }
    except (KeyError, TypeError):
        return False
    sections = {"driving": data.get("driving"), "spells": _bare_spells(data)}
    try:
        names = dict(Agreement.model_validate(bare | sections))
    except ValidationError:
        return _report_repeated_names(bare, loader)
    found, lines = False, text.split("\n")
    for key in (*_DEFINING, *_REFERRING):
        for i, entry in enumerate(data.get(key, ())):
            others = names[key]
            trial = [*others[:i], entry, *others[i + 1 :]]
            try:
                Agreement.model_validate(names | {key: trial})
            except ValidationError as error:
                for cause in (cause_of(each) for each in error.errors() if not each["loc"]):
                    loader.findings.fault(_line_naming(cause, lines, loader.document.line((key, i))), cause)
                    found = True
    return found


def _bare_spells(data: dict[str, Any]) -> dict[str, bool]:
    spells = data.get("spells")
    return {"mealbreaks": not (isinstance(spells, dict) and spells.get("mealbreaks") is False)}


def _report_repeated_names(bare: dict[str, list[dict[str, Any]]], loader: Loader) -> bool:
    """Add the entries in the order of the file, and blame each one that brings a name that is taken."""
    lines = {(key, i): loader.document.line((key, i, "name")) for key in bare for i in range(len(bare[key]))}
    sound: dict[str, Any] = {"driving": {}} | {key: [] for key in bare}
    found = False
    for key, i in sorted(lines, key=lines.__getitem__)[:_MOST_TRIED]:
        try:
            Agreement.model_validate(sound | {key: [*sound[key], bare[key][i]]})
            sound[key].append(bare[key][i])
        except ValidationError as error:
            for cause in (cause_of(each) for each in error.errors() if not each["loc"]):
                loader.findings.fault(lines[key, i], cause)
                found = True
    return found


def _line_naming(cause: str, lines: list[str], first: int) -> int:
    """The first line from `first` on that holds the unknown name, other than as a name of its own."""
    if match := re.search(r"(?:unknown \w+|cannot read) '(.*?)'", cause):
        word = re.compile(rf"(?!\s*(name\s*=|#)).*(?<!\w){re.escape(match[1])}(?!\w)")
        return next((n for n, line in enumerate(lines, 1) if n >= first and word.match(line)), first)
    return first
