"""A scheduler's question about the generated duties, and its answer."""

from dataclasses import dataclass

from impacs.model.schedule import Duty


@dataclass(frozen=True)
class SpellOutline:
    """What is known of a spell. An empty board, or a time of None, matches any."""

    board: str = ""
    start: int | None = None
    end: int | None = None


@dataclass(frozen=True)
class Outline:
    """The duties that begin with `spells` and finish with `last_spell`, from number `offset`, `limit` a page.

    An empty `type`, or a `spell_count` of 0, matches any. The outline is a complete duty when `spells` lacks
    no detail, `last_spell` is blank, and `spell_count` is the number of spells (or 0, for two or more).
    """

    type: str = ""
    spell_count: int = 0
    spells: tuple[SpellOutline, ...] = ()
    last_spell: SpellOutline = SpellOutline()
    offset: int = 0
    limit: int = 10


@dataclass(frozen=True)
class Inspection:
    """One page of the duties that match. There are `matches` in all, among the `generated`.

    If the outline is a complete duty that is not among them, `missing` says why, a sentence for each reason.
    """

    duties: tuple[Duty, ...] = ()
    matches: int = 0
    generated: int = 0
    missing: tuple[str, ...] = ()
