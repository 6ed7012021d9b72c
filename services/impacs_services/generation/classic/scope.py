"""Chooses how widely to search, so that generation takes bounded time and memory at any size."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from impacs.agreement.rules import Rules
from impacs.arrays import Bools
from impacs.interrupt import stop_if_cancelled
from impacs.model.guidance import Guidance
from impacs_services.generation.classic.forming import Shape, Work
from impacs_services.generation.classic.shapes import free_work, shapes, spell_count, tally

STEPS, STEPS_A_PIECE = 10_000_000, 2_000
SAMPLE_STEPS_A_PIECE, SAMPLE_CHOICES = 1_000, 2
MOST_NEXT_PIECES = 500_000  # in a table of them for every piece
SPACINGS = (0, 15, 30, 60, 120, 240)
DEPTHS = (12, 9, 6, 4, 2, 1, 0)


@dataclass(frozen=True)
class Scope:
    """What to form, and a sentence for each way in which that is narrower than the settings ask."""

    work: Work
    shapes: list[Shape]
    cuts: tuple[str, ...]


def choose_scope(rules: Rules, selected: Bools, taken: Bools, guidance: Guidance, sample: bool) -> Scope:
    """The widest scope that fits the budget of steps, or else the narrowest."""
    pieces = len(rules.pieces)
    budget = SAMPLE_STEPS_A_PIECE * pieces if sample else STEPS + STEPS_A_PIECE * pieces
    for scope in _scopes(rules, selected, taken, guidance, sample):
        stop_if_cancelled()
        left = budget
        if all((left := left - tally(scope.work, shape, left)[1]) >= 0 for shape in scope.shapes):
            break
    return scope


def _scopes(rules: Rules, selected: Bools, taken: Bools, guidance: Guidance, sample: bool) -> Iterator[Scope]:
    """Ever narrower scopes. Duties of three and four spells give way first, as EVEN would drop them."""
    pieces = len(rules.pieces)
    asked = max(1, min(guidance.next_pieces, SAMPLE_CHOICES if sample else pieces))
    choices = min(asked, max(10, MOST_NEXT_PIECES // pieces))
    for spacing in SPACINGS:
        work = free_work(rules, _thinned(rules, selected, spacing), taken)
        every = list(shapes(rules, work, choices, guidance.split_band, sample))
        cuts = [f"only {choices} next pieces are tried"] * (choices < asked)
        cuts += [f"a bus changes over at one relief in each {spacing} minutes"] * bool(spacing)
        yield Scope(work, every, tuple(cuts))
        for depth in DEPTHS:
            limits = {3: depth, 4: depth // 3}
            narrower = [
                s._replace(max_rank=min(s.max_rank, limits.get(spell_count(s), s.max_rank))) for s in every
            ]
            if any(a.max_rank < b.max_rank for a, b in zip(narrower, every, strict=True)):
                cut = f"a three-spell duty skips at most {depth} next pieces, a four-spell duty {depth // 3}"
                yield Scope(work, narrower, (*cuts, cut))


def _thinned(rules: Rules, selected: Bools, spacing: int) -> Bools:
    """The first selected relief of each bus in each period of `spacing` minutes."""
    if not spacing:
        return selected
    table = rules.pieces.table
    reliefs = np.flatnonzero(selected & ~table["opens"])
    periods = (table["board"][reliefs].astype(np.int64) << 20) + table["start"][reliefs] // spacing
    kept: Bools = table["opens"].copy()
    kept[reliefs[np.unique(periods, return_index=True)[1]]] = True
    return kept
