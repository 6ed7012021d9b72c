"""Makes spells of the rows of a run cut, and fits them to the relief opportunities of a bus schedule."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import combinations, pairwise

from impacs.formats.run_cut.buses import Buses
from impacs.formats.run_cut.dead_running import settle_changeovers, take_up_dead_running
from impacs.formats.run_cut.legs import Leg, Stint, place
from impacs.formats.schedule.duties_csv import unguarded
from impacs.model.schedule import Spell
from impacs.text.findings import Findings, quoted
from impacs.wording import some

SHORTEST_BREAK = 20  # a shorter wait is a layover
LONGEST_LAYOVER = 60  # where there is no bus schedule to say that the bus stays out
_MOST_DOUBTS = 4
_ADVICE = "; list each as a [[relief_point]] in the settings, with mid_trip = true if trips pass through it"


class Link(Enum):
    """How a leg follows the one before it."""

    SAME_SPELL = auto()
    NEW_SPELL = auto()
    WAIT = auto()  # long enough for a mealbreak, but the run cut does not call it one
    BREAK = auto()  # the run cut calls it a break, which may be taken with the bus


@dataclass
class Cutter:
    """Cuts the legs of each duty into spells. `is_legal` judges spells, where a wait leaves a doubt."""

    duties: dict[str, list[Leg]]
    findings: Findings
    buses: Buses | None = None
    is_legal: Callable[[Sequence[Spell]], bool] | None = None
    _starts: dict[int | str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def spells(self, by_event: bool) -> dict[str, list[Spell]]:
        """The spells of each duty. A table with no sign of trips or events may have a row for each spell."""
        for legs in self.duties.values():
            if self.buses:
                place(legs, self.buses)
            for leg in legs:
                if not leg.standing:
                    self._starts[leg.bus].append(leg.span.first)
        for starts in self._starts.values():
            starts.sort()
        links = {name: [self._link(a, b) for a, b in pairwise(legs)] for name, legs in self.duties.items()}
        if not by_event and self._lists_spells(links):
            links = {name: [Link.NEW_SPELL] * len(each) for name, each in links.items()}
        stints = {name: self._best_stints(legs, links[name]) for name, legs in self.duties.items()}
        if self.buses:
            take_up_dead_running(stints, self.buses)
            if is_legal := self.is_legal:
                settle_changeovers(stints, self.buses, lambda each: is_legal(self._spells(each)))
            self._note_fit([stint for each in stints.values() for stint in each])
        return {name: self._spells(each) for name, each in stints.items()}

    def _link(self, before: Leg, leg: Leg) -> Link:
        end, start = before.span.last, leg.span.first
        pieces = {before.span.row["spell"], leg.span.row["spell"]}
        if (
            before.bus != leg.bus
            or len(pieces - {""}) > 1
            or (start < end and not (before.standing or leg.standing))
        ):
            return Link.NEW_SPELL
        starts = self._starts[leg.bus]
        if bisect_left(starts, end) < bisect_left(starts, start):  # another duty has the bus in between
            return Link.NEW_SPELL
        if self.buses and leg.board is not None:
            if self.buses.has_work(leg.board, end, start):
                return Link.NEW_SPELL
        elif start - end >= LONGEST_LAYOVER and "" in pieces:
            return Link.NEW_SPELL
        if "" not in pieces or start <= end:
            return Link.SAME_SPELL
        if leg.after_break:
            return Link.BREAK
        return Link.WAIT if start - end >= SHORTEST_BREAK else Link.SAME_SPELL

    def _lists_spells(self, links: dict[str, list[Link]]) -> bool:
        """No row runs straight on from another, and some row is longer than any one trip would be."""
        if any(Link.SAME_SPELL in each for each in links.values()):
            return False
        return self.buses is None or any(
            leg.board is not None and self.buses.pieces_within(leg.board, leg.span.first, leg.span.last) > 1
            for legs in self.duties.values()
            for leg in legs
        )

    def _best_stints(self, legs: list[Leg], links: list[Link]) -> list[Stint]:
        """Cut at breaks and not at waits; but if that is illegal, as near to it as is legal."""
        cuts = {i for i, link in enumerate(links, 1) if link in (Link.NEW_SPELL, Link.BREAK)}
        doubts = [i for i, link in enumerate(links, 1) if link in (Link.WAIT, Link.BREAK)]
        doubts = sorted(doubts, key=lambda i: legs[i - 1].span.last - legs[i].span.first)[:_MOST_DOUBTS]
        if doubts and self.is_legal:
            for changed in (each for n in range(3) for each in combinations(doubts, n)):
                stints = self._stints(legs, cuts.symmetric_difference(changed))
                if self.is_legal(self._spells(stints)):
                    return stints
        return self._stints(legs, cuts)

    def _stints(self, legs: list[Leg], cuts: set[int]) -> list[Stint]:
        stints = []
        for a, b in pairwise([0, *sorted(cuts), len(legs)] if legs else []):
            stint, board = Stint(legs[a:b]), legs[a].board
            if self.buses and board is not None:
                stint.on = self.buses.relief(board, [leg.span.first for leg in _outer(stint.legs)], True)
                stint.off = self.buses.relief(
                    board, [leg.span.last for leg in _outer(stint.legs[::-1])], False
                )
            fitted = stint.fitted
            # Legs with no work between their two reliefs are layovers, or dead runs that we time differently.
            if fitted[1] < fitted[2] if fitted else not all(leg.standing for leg in stint.legs):
                stints.append(stint)
        return stints

    def _spells(self, stints: Sequence[Stint]) -> list[Spell]:
        spells: list[Spell] = []
        previous = None
        for stint in stints:
            legs = [leg for leg in stint.legs if not leg.standing] or stint.legs
            first, last, b = legs[0].span, legs[-1].span, legs[0].board
            number, start, end = legs[0].number or f"of trip {first.row['trip']}", first.first, last.last
            origin, destination = unguarded(first.row["from"]), unguarded(last.row["to"])
            if self.buses and b is not None:
                board = self.buses.boards[b]
                number = board.number
                start = start if stint.on is None else board.reliefs[stint.on].departure
                end = end if stint.off is None else board.reliefs[stint.off].arrival
                # The bus needs its crew through this break, so the spell goes on.
                if (
                    previous
                    and previous.legs[-1].board == b
                    and previous.legs[-1].span.last < stint.legs[0].span.first
                    and spells[-1].end == start
                ):
                    start, origin = spells[-1].start, spells.pop().start_point
            spells.append(Spell(number, start, end, origin, destination))
            previous = stint
        return spells

    def _note_fit(self, stints: Sequence[Stint]) -> None:
        assert self.buses
        moves, places = [], dict[str, None]()
        for stint in stints:
            first, last, b = stint.legs[0].span, stint.legs[-1].span, stint.legs[0].board
            for k, time, where in (
                (stint.on, first.first, first.row["from"]),
                (stint.off, last.last, last.row["to"]),
            ):
                if b is not None and k is not None:
                    relief = self.buses.boards[b].reliefs[k]
                    moves.append(max(relief.arrival - time, time - relief.departure))
                elif b is not None and where:
                    places[quoted(where)] = None
        if moved := [minutes for minutes in moves if minutes > 1]:
            self.findings.note(
                f"{len(moved)} of the {len(moves)} ends of its spells are moved to a relief opportunity, "
                f"through layovers and dead running only, by at most {max(moved)} minutes"
            )
        if places:
            self.findings.warn(
                f"its crews change where there is no relief opportunity: at {some(list(places), 20)}"
                + _ADVICE * bool(self.buses.service)
            )


def _outer(legs: Sequence[Leg]) -> Iterator[Leg]:
    """The legs up to the first that is driven."""
    for leg in legs:
        yield leg
        if not leg.standing:
            return
