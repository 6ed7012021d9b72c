"""roster.json: the lines, the open duties and the objective."""

import json
import math
from bisect import bisect_left
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from impacs.formats.schedule.message_json import JsonObject, read_object
from impacs.formats.spreadsheet.day_names import day_named
from impacs.model.names import composed
from impacs.roster.model import DAYS, Line, OpenDuty, Roster
from impacs.roster.validate import MAX_LINES
from impacs.text.findings import Findings
from impacs.text.version import FORMAT_VERSION, VERSION_KEY, version_fault

ROSTER_JSON = "roster.json"
_FIGURES = ("content", "paid_minutes", "driving_minutes", "shortest_rest", "longest_rest", "reduced_rests")

Entries = dict[str, tuple[Any, int]]  # each value, with where it begins in the text


def roster_to_json(roster: Roster) -> str:
    """The text of roster.json, with a line of text for each line of the roster."""
    bound = {} if roster.lower_bound is None else {"lower_bound": _tidy(roster.lower_bound)}
    head = {VERSION_KEY: FORMAT_VERSION, "rules": roster.rules, "objective": _tidy(roster.objective), **bound}
    lists: dict[str, list[Any]] = {
        "lines": [
            {"name": line.name, "kind": line.kind, "days": [name or None for name in line.days]}
            | {"garage": line.garage}
            | {key: _tidy(getattr(line, key)) for key in _FIGURES}
            for line in roster.lines
        ],
        "open": [{"day": DAYS[each.day], "duty": each.duty, "reason": each.reason} for each in roster.open],
        "costs": [{"name": item.name, "minutes": _tidy(item.minutes)} for item in roster.costs],
        "breaches": [vars(each) | {"days": [DAYS[day] for day in each.days]} for each in roster.breaches],
    }
    parts = [f' "{key}": {_text(value)}' for key, value in head.items()]
    for key, entries in lists.items():
        rows = ",".join(f"\n  {_text(entry)}" for entry in entries)
        parts.append(f' "{key}": [{rows}\n ]' if rows else f' "{key}": []')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _tidy(number: float) -> float:
    return int(number) if number == int(number) else round(number, 6)


def read_roster_json(path: Path) -> Roster:
    """A roster as it is stated. Only its lines, with their kinds and days, are required."""
    text, top = read_object(path, "lines")
    reader = _Reader(text, Findings(str(path)))
    stated = {key: (value, at) for key, value, at in top.entries}
    if VERSION_KEY in stated and (cause := version_fault(str(stated[VERSION_KEY][0]).removesuffix(".0"))):
        raise reader.findings.fatal(reader.line_at(stated[VERSION_KEY][1]), cause)
    entries = reader.entries(top, "roster", ("lines",), ("open", "objective", "lower_bound"))
    roster = Roster(
        tuple(map(reader.line, reader.objects(entries, "lines"))),
        tuple(map(reader.open_duty, reader.objects(entries, "open"))),
        reader.number(entries, "objective"),
        reader.number(entries, "lower_bound") if "lower_bound" in entries else None,
        rules=reader.name(entries, "rules") if isinstance(entries.get("rules", [0])[0], str) else "",
    )
    if len(roster.lines) > MAX_LINES:
        reader.findings.fault(0, f"has {len(roster.lines):,} lines; the limit is {MAX_LINES:,}")
    reader.findings.check()
    return roster


class _Reader:
    """Takes values out of JSON objects. One that is wrong is recorded as a fault, and read as nothing."""

    def __init__(self, text: str, findings: Findings) -> None:
        self.findings = findings
        self._line_ends = [at for at, letter in enumerate(text) if letter == "\n"]

    def line_at(self, at: int) -> int:
        return bisect_left(self._line_ends, at) + 1

    def line(self, source: JsonObject) -> Line:
        entries = self.entries(source, "line", ("kind", "days"), ("name", "paid_minutes"))
        days, at = entries.get("days", ([None] * 7, 0))
        if not (
            isinstance(days, list) and len(days) == 7 and all(each is None or _is_name(each) for each in days)
        ):
            self._fault(at, '"days" must be a list of seven, from Monday: each a duty\'s name, or null')
            days = []
        names = tuple("" if each is None else composed(str(each)) for each in days)
        paid = self.number(entries, "paid_minutes")
        return Line(self.name(entries, "name"), self.name(entries, "kind"), names, paid_minutes=paid)

    def open_duty(self, source: JsonObject) -> OpenDuty:
        entries = self.entries(source, "open duty", ("day", "duty"), ())
        word, at = entries.get("day", ("mon", 0))
        if (day := day_named(word) if isinstance(word, str) else None) is None:
            self._fault(at, f'"day" must be one of {", ".join(DAYS)}')
        return OpenDuty(day or 0, self.name(entries, "duty"))

    def entries(
        self, source: JsonObject, what: str, required: tuple[str, ...], optional: tuple[str, ...]
    ) -> Entries:
        """Unknown keys are passed over, unless they look like a mistyped one."""
        found: Entries = {}
        absent = [key for key in (*required, *optional) if all(key != each for each, _, _ in source.entries)]
        for key, value, at in source.entries:
            if key in found:
                self._fault(at, f'"{key[:60]}" is given twice')
            elif value is not None:
                found[key] = value, at
            if key not in (*required, *optional) and (
                meant := get_close_matches(key[:60].lower(), absent, 1, 0.8)
            ):
                self._fault(at, f'unknown key "{key[:60]}"; did you mean "{meant[0]}"?')
        for key in (key for key in required if key not in found):
            self._fault(source.at, f'the {what} has no "{key}"')
        return found

    def objects(self, entries: Entries, key: str) -> list[JsonObject]:
        values, at = entries.get(key, ([], 0))
        if isinstance(values, list) and all(isinstance(each, JsonObject) for each in values):
            return values
        self._fault(at, f'"{key}" must be a list of objects')
        return []

    def name(self, entries: Entries, key: str) -> str:
        value, at = entries.get(key, ("", 0))
        if not _is_name(value):
            self._fault(at, f'"{key}" must be text')
        return composed(str(value))

    def number(self, entries: Entries, key: str) -> float:
        value, at = entries.get(key, (0, 0))
        try:
            if type(value) in (int, float, str) and math.isfinite(number := float(value)):
                return number
        except (OverflowError, ValueError):
            pass
        self._fault(at, f'"{key}" must be a number')
        return 0

    def _fault(self, at: int, cause: str) -> None:
        self.findings.fault(self.line_at(at), cause)


def _is_name(value: object) -> bool:
    """People write the numbers of duties and lines without quotes."""
    return type(value) in (str, int)
