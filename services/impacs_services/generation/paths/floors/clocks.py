"""Chooses the clocks that the relaxations of a type follow. Any choice gives a true bound."""

from itertools import combinations

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.measures import Measure as M
from impacs.agreement.measures import Trait
from impacs.agreement.rulebook import Source, TypeRules
from impacs.model.travel import NO_WAY
from impacs_services.generation.paths.floors.grid import Clock, Grid
from impacs_services.generation.paths.symbols import Symbols, upper_limits

_NEARLY = 0.9  # a limit on driving matters if it comes before this share of the longest paid day


class Clocks:
    """The clocks that may suit one type, whose spreadover is at most `longest`."""

    def __init__(self, evaluator: Evaluator, kind: TypeRules, symbols: Symbols, longest: int) -> None:
        self._evaluator, self._book, self._kind = evaluator, evaluator.book, kind
        self._symbols, self._unit = symbols, np.eye(len(symbols))
        spreadover = symbols.index(M.SPREADOVER)
        self._plain = Clock(spreadover, self._unit[spreadover], longest)

    def paid(self) -> Clock:
        """The spreadover, less the breaks that take most off the pay."""
        if not (unpaid := self._unpaid(uncapped=False)):
            return self._plain
        key, beyond = self._symbols.index(unpaid[0]), 0
        if unpaid[0] == M.UNPAID_BREAK:  # which is negative if a mealbreak is shorter than its paid part
            gaps = self._evaluator.tables.gaps
            overpaid = (gaps["paid_mealbreak"] - gaps["min_mealbreak"])[gaps["min_mealbreak"] < NO_WAY // 2]
            beyond = max(self._kind.mealbreaks) * int(overpaid.max(initial=0))
        return Clock(key, self._plain.slopes - self._unit[key], self._plain.top + beyond)

    def limited(self, longest_day: int) -> Clock | None:
        """Time on the bus, if its limit is likely to be reached before the paid clock's `longest_day`."""
        pieces, limits = self._evaluator.pieces, upper_limits(self._book, self._kind.steps)
        firsts, lasts = pieces.board_starts[:-1], pieces.board_starts[1:] - 1
        platform = max(1, int((pieces.table["end"][lasts] - pieces.table["start"][firsts]).sum()))
        totals = self._evaluator.pauses.legs[-1]
        minutes = {M.PLATFORM: platform, M.DRIVING: max(1, totals["driven"]), M.LEG_MINUTES: totals["legs"]}
        days = [(limits[each] * platform / minutes[each], each) for each in minutes if each in limits]
        if not days or min(days)[0] >= _NEARLY * longest_day:
            return None
        measure = min(days)[1]
        key = self._symbols.index(measure)
        return Clock(key, self._unit[key], max(0, int(limits[measure])), tangent=True)

    def uncapped(self) -> Clock | None:
        """The spreadover less all the breaks that can be unpaid, if some are unpaid only up to a cap."""
        unpaid = self._unpaid(uncapped=True)
        if not unpaid or M.UNPAID_BREAK in unpaid or unpaid == self._unpaid(uncapped=False)[:1]:
            return None
        kinds = [self._book.gauges[each].kinds for each in unpaid]
        if not all(
            self._are_apart(a, b) for ones, others in combinations(kinds, 2) for a in ones for b in others
        ):
            return None  # a pause would be taken off twice, and the clock could run backwards
        keys = [self._symbols.index(each) for each in unpaid]
        return Clock(
            keys[0], self._plain.slopes - self._unit[keys].sum(axis=0), self._plain.top, uncapped=True
        )

    def _unpaid(self, uncapped: bool) -> list[int]:
        """The minutes of breaks that lower the cost, those that lower it most first."""
        clock = self._plain._replace(tangent=True, uncapped=uncapped)
        grid = Grid(self._book, self._symbols, clock, clock.top, {}, 0.0)
        slopes = grid.interpret(self._kind).values[M.COST].lower.slopes
        lowering = [self._symbols.measures[i] for i in np.argsort(slopes, kind="stable") if slopes[i] < 0]
        return [each for each in lowering if each == M.UNPAID_BREAK or self._is_of_pauses(each)]

    def _is_of_pauses(self, measure: int) -> bool:
        gauge = self._book.gauges.get(measure)
        return bool(gauge and gauge.kinds) and not self._book.has(measure, Trait.NUMBER)

    def _are_apart(self, one: int, other: int) -> bool:
        """Whether no minute can be in pauses of both kinds."""
        pauses = self._book.pauses
        a, b = sorted((pauses[one], pauses[other]), key=lambda kind: kind.min_length)
        is_shorter = a.max_length is not None and a.max_length < b.min_length
        by_length = is_shorter and (a.sources, a.travel) == (b.sources, b.travel)
        by_place = Source.GAP in (a.sources, b.sources) and not a.sources & b.sources
        return by_length or by_place or one in pauses[other].other_than or other in pauses[one].other_than
