"""The time-bands of each bus (4.3 and 4.8), and the state of a selection.

Relief r is the start of piece r. The end of a board shares its number with the start of the next, and
both are always selected.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from impacs.agreement.roles import NO_LIMIT, upper
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement, TimeWindow
from impacs.arrays import Bools, Ints
from impacs.model.guidance import Guidance
from impacs.model.pieces import Pieces
from impacs.model.schedule import Period

CLOSE = 20
USUAL_SPELL = 5 * 60


@dataclass
class Bus:
    """A running board, from relief `first` to relief `end`, with its spell lengths and its bands."""

    first: int
    end: int
    longest: int
    average: int
    bands: list[list[int]] = field(default_factory=list)


def spell_lengths(agreement: Agreement, guidance: Guidance) -> tuple[int, int]:
    """The maximum and the average spell. The estimates are the longest stretch and half the longest day."""
    kinds = [kind for kind in agreement.type if kind.max_mealbreaks] or agreement.type
    day = max(upper(kind.max_platform, kind.max_cost, kind.max_spreadover) for kind in kinds)
    stretch = max(upper(kind.max_stretch) for kind in kinds)
    longest = guidance.max_spell or min(day, USUAL_SPELL if stretch == NO_LIMIT else stretch)
    return longest, min(longest, guidance.average_spell or day // 2)


def within_windows(pieces: Pieces, guidance: Guidance) -> Bools:
    """The reliefs that the scheduler's earliest and latest times leave (4.8.1)."""
    table = pieces.table
    numbers = np.array([board.number for board in pieces.buses.boards])[table["board"]]
    inside: Bools = table["opens"] | ~np.isin(numbers, [window.board for window in guidance.relief_windows])
    arrivals = np.roll(table["end"], 1)
    for window in guidance.relief_windows:
        inside |= (numbers == window.board) & (window.earliest <= arrivals) & (arrivals <= window.latest)
    return inside


class Marking:
    """A selection in progress: which reliefs are `permitted`, `avoided`, `candidate` and `selected`."""

    def __init__(self, rules: Rules, guidance: Guidance) -> None:
        self.rules, self.guidance = rules, guidance
        table, spells = rules.pieces.table, rules.agreement.spells
        self.departure: list[int] = [*table["start"].tolist(), 0]
        self.arrival: list[int] = [0, *table["end"].tolist()]
        self.terminal: Bools = np.append(table["opens"], True)
        self.avoided = self._during(guidance.avoid_periods)
        self.permitted: Bools = np.append(within_windows(rules.pieces, guidance), True)
        self.permitted &= ~self._during(spells.no_changeovers)
        self.candidate, self.selected = self.terminal.copy(), self.terminal.copy()
        self.buses: list[Bus] = []
        longest, average = spell_lengths(rules.agreement, guidance)
        windowed = {window.board for window in guidance.relief_windows}
        starts = rules.pieces.board_starts.tolist()
        for board, first, end in zip(rules.pieces.buses.boards, starts, starts[1:], strict=False):
            limit = (board.number in guidance.limited_boards and guidance.limited_spell) or longest
            bus = Bus(first, end, min(longest, limit), min(average, limit))
            for r in range(first + 1, end):
                self.permitted[r] &= min(self.length(first, r), self.length(r, end)) >= spells.min_end_spell
            self.buses.append(bus)
            self.mark(bus)
            if board.number in windowed and not bus.bands:  # the scheduler's way to break a short board
                self.select(self.best_of(range(first + 1, end)))

    def length(self, one: int, other: int) -> int:
        """The length of the spell between two reliefs of a bus, in either order."""
        return self.arrival[max(one, other)] - self.departure[min(one, other)]

    def mark(self, bus: Bus, first_mark: int | None = None) -> None:
        """Find the bands of a bus. `first_mark` overrules its first forward marked time."""
        reliefs = [r for r in range(bus.first + 1, bus.end) if self.permitted[r]]
        given = [] if first_mark is None else [first_mark]
        origin = bus.first if first_mark is None else first_mark
        count = 0
        while True:  # until both directions have as many marks
            forward = given + self._marks(bus, origin, bus.end, reliefs, count - len(given))
            backward = self._marks(bus, bus.end, bus.first, reliefs[::-1], count)[::-1]
            if len(forward) == len(backward):
                break
            count = max(len(forward), len(backward))
        self.candidate[bus.first + 1 : bus.end] = False
        pairs = [sorted(pair) for pair in zip(forward, backward, strict=True)]
        inner = [r for r in reliefs if not self.avoided[r] and any(a < r < b for a, b in pairs)]
        for r in forward + backward + inner:
            self.candidate[r] |= not self._crowded(r, self.candidate)
        bus.bands = [[r for r in range(a, b + 1) if self.candidate[r]] or [b] for a, b in pairs]

    def select(self, reliefs: Iterable[int]) -> None:
        """Select reliefs, but for those that are too close to a selected one."""
        for r in reliefs:
            self.selected[r] |= not self._crowded(r, self.selected)

    def best_of(self, reliefs: Sequence[int]) -> list[int]:
        """Those in a band; failing that, those not to be avoided; failing that, those permitted."""
        permitted = [r for r in reliefs if self.permitted[r]]
        wanted = [r for r in permitted if not self.avoided[r]]
        return [r for r in permitted if self.candidate[r]] or wanted or permitted

    def spells(self, buses: Iterable[Bus], usable: Bools) -> Ints:
        """Every (first, end) between usable reliefs of these buses that is short enough for a spell."""
        found = []
        for bus in buses:
            reliefs = (bus.first + np.flatnonzero(usable[bus.first : bus.end + 1])).tolist()
            for i, first in enumerate(reliefs):
                for end in reliefs[i + 1 :]:
                    if self.length(first, end) > bus.longest:
                        break
                    found.append((first, end))
        return np.array(found, np.int32).reshape(-1, 2)

    def _marks(self, bus: Bus, here: int, goal: int, reliefs: list[int], least: int) -> list[int]:
        """At least `least` marked times from one relief towards another. `reliefs` run the same way."""
        marks: list[int] = []
        while len(marks) < least or self.length(here, goal) > bus.longest:
            ahead = [r for r in reliefs if min(here, goal) < r < max(here, goal)]
            if not ahead:
                return marks + [here] * (least - len(marks))
            marks.append(self._furthest(here, ahead, bus.longest) or ahead[0])
            onward = self._furthest(here, ahead, bus.average) or marks[-1]
            here = onward if self.avoided[onward] <= self.avoided[marks[-1]] else marks[-1]
        return marks

    def _furthest(self, here: int, ahead: list[int], spell: int) -> int | None:
        reach = [r for r in ahead if self.length(here, r) <= spell]
        return ([r for r in reach if not self.avoided[r]] or reach)[-1] if reach else None

    def _crowded(self, relief: int, chosen: Bools) -> bool:
        if self.guidance.allow_close_reliefs or self.terminal[relief]:
            return False
        for step in (-1, 1):
            r = relief + step
            while not self.terminal[r] and abs(self.arrival[r] - self.arrival[relief]) < CLOSE:
                if chosen[r]:
                    return True
                r += step
        return False

    def _during(self, periods: Sequence[Period | TimeWindow]) -> Bools:
        inside = np.zeros(len(self.terminal), bool)
        for times in np.array([self.arrival, self.departure]):
            for period in periods:
                inside |= (period.start <= times) & (times <= period.end)
        return inside & ~self.terminal
