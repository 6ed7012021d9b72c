"""A rulebook in the making. A measure is made when it is first used, so that unused ones cost nothing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

from impacs.agreement.measures import NAMED, TRAITS, Measure, Trait
from impacs.agreement.rulebook import (
    Described,
    Gauge,
    Membership,
    PauseFilter,
    Reading,
    Rulebook,
    Step,
    TypeRules,
)
from impacs.agreement.terms import Tally
from impacs.errors import InputError

MOST_PAUSE_KINDS = 62  # each has a bit in a word
_TALLY_TRAITS = {"any": Trait.TOTAL | Trait.WHOLE_SPELLS, "first": Trait.FIXED, "last": Trait.NONE}


class Draft:
    """The measures so far. `derivations` are the steps that work some of them out, before any rule."""

    def __init__(self) -> None:
        built_in = (measure for measure in Measure if measure < Measure.COUNT)
        self.measures = [Described(measure.name.lower(), TRAITS[measure]) for measure in built_in]
        self.pauses: list[PauseFilter] = []
        self.derivations: list[Step] = []
        self._tallies: dict[Tally | Membership, int] = {}
        self._gauges: dict[Gauge, int] = {}
        self._made: dict[str, int] = dict(NAMED)
        self._makers: dict[str, Callable[[], int]] = {}

    def define(self, name: str, maker: Callable[[], int]) -> None:
        """Give a name to the measure that `maker` will make. It hides any earlier one of that name."""
        self._made.pop(name, None)
        self._makers[name] = maker

    def named(self, name: str) -> int:
        """The measure that has a name."""
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def new(self, name: str, traits: Trait = Trait.SIGNED) -> int:
        """A measure for steps to set."""
        self.measures.append(Described(name, traits))
        return len(self.measures) - 1

    def pause(self, kind: PauseFilter) -> int:
        """The number of a kind of pause."""
        if kind not in self.pauses:
            self.pauses.append(kind)
        if len(self.pauses) > MOST_PAUSE_KINDS:
            raise InputError("the agreement has too many kinds of pause with limits on when they start")
        return self.pauses.index(kind)

    def tally(self, name: str, tally: Tally | Membership) -> int:
        """The measure that adds up a tally."""
        if tally not in self._tallies:
            spell = tally.spell if isinstance(tally, Tally) else "any"
            traits = _TALLY_TRAITS[spell]
            is_minutes = isinstance(tally, Tally) and tally.count == "driving"
            self._tallies[tally] = self.new(name, traits if is_minutes else traits | Trait.NUMBER)
        return self._tallies[tally]

    def gauge(self, name: str, gauge: Gauge) -> int:
        """The measure that a gauge shows."""
        if gauge not in self._gauges:
            described = self._describe(name, gauge)
            self._gauges[gauge] = len(self.measures)
            self.measures.append(described)
        return self._gauges[gauge]

    def finish(self, types: Sequence[TypeRules], break_kinds: tuple[int, ...] = ()) -> Rulebook:
        """The rulebook of these types."""
        return Rulebook(
            tuple(self.measures),
            {measure: tally for tally, measure in self._tallies.items()},
            tuple(self.pauses),
            {measure: gauge for gauge, measure in self._gauges.items()},
            tuple(replace(kind, steps=(*self.derivations, *kind.steps)) for kind in types),
            break_kinds,
        )

    def _describe(self, name: str, gauge: Gauge) -> Described:
        """A pause that is told by its length and place alone looks the same in any duty that has it."""
        is_plain = not gauge.margin and all(map(self._is_plain, gauge.kinds))
        traits = Trait.NEVER_FALLS | Trait.WHOLE_SPELLS
        if gauge.reading == Reading.FIRST_START:
            return Described(name, Trait.FIXED | Trait.OPTIONAL | Trait.SIGNED)
        if gauge.reading not in (Reading.COUNT, Reading.MINUTES, Reading.LONGEST, Reading.TIME_ON_DUTY):
            # A pause before some spells may complete a break within them that they would not complete alone.
            is_local = all(len(pattern.parts) == 1 for pattern in gauge.breaks)
            of_parts = Trait.AT_LEAST_ANY_PART if is_local else Trait.AT_LEAST_ANY_PART_EASED
            return Described(name, traits | of_parts if is_plain else traits)
        if is_plain:
            traits |= Trait.GROWING if gauge.reading == Reading.LONGEST else Trait.TOTAL
        if gauge.reading == Reading.COUNT:
            traits |= Trait.NUMBER
        latest = [self.pauses[kind].latest for kind in gauge.kinds]
        settles = max((inf if each is None or gauge.margin else each for each in latest), default=inf)
        ceiling = None
        if not is_plain and gauge.reading == Reading.MINUTES:
            kinds = tuple(self._made_plain(kind) for kind in gauge.kinds)
            ceiling = self.gauge(name, Gauge(Reading.MINUTES, kinds, gauge.periods))
        return Described(name, traits, settles, ceiling)

    def _is_plain(self, number: int) -> bool:
        kind = self.pauses[number]
        is_timed = bool(kind.earliest or kind.latest is not None or kind.periods)
        return not is_timed and all(map(self._is_plain, kind.other_than))

    def _made_plain(self, number: int) -> int:
        """A plain kind that every pause of this kind is also."""
        if self._is_plain(number):
            return number
        kind = self.pauses[number]
        others = tuple(filter(self._is_plain, kind.other_than))
        return self.pause(replace(kind, earliest=0, latest=None, periods=(), other_than=others, name=""))
