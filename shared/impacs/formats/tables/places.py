"""The relief points of a table, and the allowances that its settings give them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, count
from string import ascii_letters, digits
from unicodedata import normalize

from impacs.formats.findings import Findings, quoted, suggestion
from impacs.formats.tables.columns import Row
from impacs.formats.tables.settings import Between, PointSettings, Settings
from impacs.model.bus_schedule import Allowances, Matrix, ReliefPoint
from impacs.model.validate import MAX_POINTS

GARAGE = "Garage"


def _key(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


class Places:
    """The places that a table names, whatever their letter case. The garage comes first.

    `ends` are the places where the buses start and finish the day. `findings` names the settings' file.
    """

    def __init__(
        self, names: Iterable[str], ends: Sequence[str], settings: Settings, findings: Findings
    ) -> None:
        self._settings, self._findings = settings, findings
        spelt: dict[str, str] = {}
        for name in chain((point.name for point in settings.relief_point), names):
            spelt.setdefault(_key(name), name)
        listed = settings.relief_point
        for words in ([_key(each.name) for each in listed], [each.code for each in listed if each.code]):
            for word in (word for word, times in Counter(words).items() if times > 1):
                findings.fault(0, f"relief_point: {quoted(word)} is given twice")
        garage = settings.garage or self._guess_garage(spelt, ends)
        self.names = list(({_key(garage): garage} | spelt).values())
        self._index = {_key(name): i for i, name in enumerate(self.names)}
        if len(self.names) > MAX_POINTS:
            raise findings.fatal(0, f"there are {len(self.names):,} relief points; the limit is {MAX_POINTS}")

    def index(self, name: str) -> int:
        """The number of a place. A table without places has all its work at the garage."""
        return self._index[_key(name)] if name else 0

    def points(self) -> tuple[ReliefPoint, ...]:
        """The relief points, each with a code of its own for the bus graph."""
        codes = {self.index(point.name): point.code for point in self._settings.relief_point if point.code}
        for i, name in enumerate(self.names):
            wishes = chain(
                "G" * (not i), filter(str.isalnum, name[:1].upper()), ascii_letters.swapcase(), digits
            )
            spare = (code for code in chain(wishes, map(str, count(10))) if code not in codes.values())
            codes[i] = codes.get(i) or next(spare)
        return tuple(ReliefPoint(codes[i], name) for i, name in enumerate(self.names))

    def allowances(self, sources: Sequence[Row]) -> Allowances:
        """Each allowance as it is listed, or else the general one with the travel added.

        `sources` are the lines of the settings' `between`.
        """
        settings, pairs, n = self._settings, self._pairs(sources), len(self.names)

        def matrix(key: str, usual: Matrix, extra: int) -> Matrix:
            listed = {pair: getattr(each, key) for pair, each in pairs.items()}
            return tuple(
                tuple(usual[a][b] + extra if listed.get((a, b)) is None else listed[a, b] for b in range(n))
                for a in range(n)
            )

        travel = matrix(
            "travel", tuple(tuple(settings.travel * (a != b) for b in range(n)) for a in range(n)), 0
        )
        own = {self.index(point.name): point for point in settings.relief_point}
        points = [own.get(i) or PointSettings(name=name) for i, name in enumerate(self.names)]
        return Allowances(
            matrix("min_mealbreak", travel, settings.min_mealbreak),
            matrix("paid_mealbreak", travel, settings.paid_mealbreak),
            matrix("min_joinup", travel, settings.min_joinup),
            tuple(
                settings.sign_on + travel[0][i] if p.sign_on is None else p.sign_on
                for i, p in enumerate(points)
            ),
            tuple(
                settings.sign_off + travel[i][0] if p.sign_off is None else p.sign_off
                for i, p in enumerate(points)
            ),
        )

    def _pairs(self, sources: Sequence[Row]) -> dict[tuple[int, int], Between]:
        pairs = {}
        for each, source in zip(self._settings.between, sources, strict=True):
            if unknown := [name for name in (each.origin, each.to) if _key(name) not in self._index]:
                cause = (
                    f"between: unknown relief point {quoted(unknown[0])}{suggestion(unknown[0], self.names)}"
                )
                source.fault(cause)
            elif (pair := (self.index(each.origin), self.index(each.to))) in pairs:
                source.fault(f"between: {each.origin} to {each.to} is given twice")
            else:
                pairs[pair] = each
        return {(b, a): each for (a, b), each in pairs.items()} | pairs

    def _guess_garage(self, spelt: dict[str, str], ends: Sequence[str]) -> str:
        if not spelt:
            self._findings.note("no places are given, so all the work is taken to be at the garage")
            return GARAGE
        visits = Counter(map(_key, ends))
        key = max(spelt, key=lambda key: (bool(re.search(r"\b(garage|depot|yard)\b", key)), visits[key]))
        self._findings.note(f"the garage is taken to be {spelt[key]}")
        return spelt[key]


def note_unused(settings: Settings, names: Sequence[str], findings: Findings) -> None:
    """Point out places in the settings that no bus visits, since they may be mistyped."""
    visited = {_key(name) for name in names}
    for name in dict.fromkeys([settings.garage, *(point.name for point in settings.relief_point)]):
        if name and names and _key(name) not in visited:
            findings.note(f"no bus is relieved at {quoted(name)}{suggestion(name, names)}")
