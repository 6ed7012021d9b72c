"""The places that a table and its settings name."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, count
from string import ascii_letters, digits

from impacs.formats.spreadsheet.columns import Row, Table
from impacs.formats.spreadsheet.vocabulary import name_key
from impacs.formats.tables.settings import Between, Settings, place_of
from impacs.model.validate import MAX_GARAGES, MAX_POINTS
from impacs.text.findings import Findings, quoted, suggestion
from impacs.timetable.settings import SettingsFile

GARAGE = "Garage"


class PlaceNames:
    """The places that a table names, whatever their letter case. The garage comes first.

    `ends` are the places where the buses start and finish the day. `findings` names the settings' file.
    """

    def __init__(
        self, names: Iterable[str], ends: Sequence[str], settings: Settings, findings: Findings
    ) -> None:
        self._settings, self._findings = settings, findings
        spelt: dict[str, str] = {}
        for name in chain((point.name for point in settings.relief_point), names):
            spelt.setdefault(name_key(name), name)
        listed = settings.relief_point
        for words in ([name_key(each.name) for each in listed], [each.code for each in listed if each.code]):
            for word in (word for word, times in Counter(words).items() if times > 1):
                findings.fault(0, f"relief_point: {quoted(word)} is given twice")
        garage = settings.garage or self._guess_garage(spelt, ends)
        self.names = list(({name_key(garage): garage} | spelt).values())
        self._index = {name_key(name): i for i, name in enumerate(self.names)}
        if len(self.names) > MAX_POINTS:
            raise findings.fatal(0, f"there are {len(self.names):,} relief points; the limit is {MAX_POINTS}")

    def index(self, name: str) -> int:
        """The number of a place. A table without places has all its work at the garage."""
        return self._index[name_key(name)] if name else 0

    def spelt(self, name: str) -> str:
        """A place's name as it was first written."""
        return self.names[self.index(name)]

    def codes(self) -> list[str]:
        """A code for each place on the bus graph: as the settings give it, or its initial if that is free."""
        codes = {self.index(point.name): point.code for point in self._settings.relief_point if point.code}
        for i, name in enumerate(self.names):
            wishes = chain(
                "G" * (not i), filter(str.isalnum, name[:1].upper()), ascii_letters.swapcase(), digits
            )
            spare = (code for code in chain(wishes, map(str, count(10))) if code not in codes.values())
            codes[i] = codes.get(i) or next(spare)
        return [codes[i] for i in range(len(self.names))]

    def ways(self, sources: Sequence[Row]) -> dict[tuple[str, str], Between]:
        """The settings' `between` for each way that it holds. `sources` are its lines."""
        pairs = {}
        for each, source in zip(self._settings.between, sources, strict=True):
            if unknown := [name for name in (each.origin, each.to) if name_key(name) not in self._index]:
                cause = (
                    f"between: unknown relief point {quoted(unknown[0])}{suggestion(unknown[0], self.names)}"
                )
                source.fault(cause)
            elif (pair := (self.spelt(each.origin), self.spelt(each.to))) in pairs:
                source.fault(f"between: {each.origin} to {each.to} is given twice")
            else:
                pairs[pair] = each
        return {(b, a): each for (a, b), each in pairs.items()} | pairs

    def _guess_garage(self, spelt: dict[str, str], ends: Sequence[str]) -> str:
        if not spelt:
            self._findings.note("no places are given, so all the work is taken to be at the garage")
            return GARAGE
        visits = Counter(map(name_key, ends))
        key = max(spelt, key=lambda key: (bool(re.search(r"\b(garage|depot|yard)\b", key)), visits[key]))
        self._findings.note(f"the garage is taken to be {spelt[key]}")
        return spelt[key]


def garages_of(table: Table, settings: Settings, sections: SettingsFile | None) -> list[str]:
    """The places of any [[garage]] in the settings, and then of the table's own column of garages.

    That column is passed over if the settings give a single garage, or if nothing else gives several.
    """
    listed = list(filter(None, map(place_of, sections.settings.listed_garages))) if sections else []
    if not table.has("garage"):
        return listed
    named = table.values(table.places["garage"])
    count, findings = len(set(map(name_key, named))), table.sheet.findings
    if not listed and count == 1:
        table.note_unused([table.places["garage"]])
        return []
    if "garage" in sections.settings.model_fields_set if sections else settings.garage:
        heading = quoted(table.heading("garage"))
        findings.warn(f"the column {heading} is not used, as the settings give one garage for all the crews")
        return []
    if count > MAX_GARAGES:
        raise findings.fatal(0, f"has {count:,} garages; the limit is {MAX_GARAGES}")
    return [*listed, *named]


def note_unused(settings: Settings, garages: Sequence[str], names: Sequence[str], findings: Findings) -> None:
    """Point out named places that no bus visits, since they may be mistyped."""
    visited = {name_key(name) for name in names}
    for name in dict.fromkeys([settings.garage, *garages, *(point.name for point in settings.relief_point)]):
        if name and names and name_key(name) not in visited:
            findings.note(f"no bus is relieved at {quoted(name)}{suggestion(name, names)}")
