"""The kernels that form the duties of one shape (5.2 to 5.5)."""

from typing import NamedTuple

from impacs.agreement.evaluator.measuring import spell_slack
from impacs.arrays import Bools, Ints, Records
from impacs.kernel import inner, kernel
from impacs_services.generation.lookups import first_from


class Work(NamedTuple):
    """The work that duties may take. A spell from piece p ends at relief `reach[p]` or before."""

    pieces: Records
    marks: Records
    may_start: Bools
    may_end: Bools
    reach: Ints


class Shape(NamedTuple):
    """Duties of one type, number of spells and reading, with each break in one range of lengths.

    After piece p, gap k may lead to the pieces `following[k, p]`, which are padded with -1. A duty's rank
    is the sum of the positions of its choices there, so 0 means the first available piece every time.
    The limits are ones that every legal duty keeps to; they only save work.
    """

    kind: int
    reading: int
    starts: Ints
    following: Ints
    may_finish: Bools
    max_rank: int
    max_stretch: int
    max_platform: int
    max_cost: int
    min_spreadover: int
    max_spreadover: int


@kernel
def list_next_pieces(
    w: Work, least: Ints, order: Ints, times: Ints, low: int, high: int, meal: bool, out: Ints
) -> None:
    """Fill `out[p]` with the first pieces of `order`, which start at `times`, that can follow piece p (5.2).

    The break lasts from `low` to `high` minutes, and at least `least` for its two places.
    """
    for p in range(len(out)):
        a, found = w.pieces[p], 0
        if not w.may_end[p] or (not meal and w.marks[p].no_joinup):
            continue
        i = first_from(times, a.end + low)
        while i < len(times) and times[i] <= a.end + high and found < out.shape[1]:
            q, b = order[i], w.pieces[order[i]]
            i += 1
            if b.start - a.end < least[a.end_place, b.start_place]:
                continue
            # A crew returns to its bus only after a layover, or after work that another can take.
            if a.board != b.board or (
                meal if q == p + 1 else q > p and spell_slack(w.pieces, w.marks, p + 1, q - 1) >= 0
            ):
                out[p, found] = q
                found += 1


@inner
def next_spell_end(w: Work, first: int, end: int) -> int:
    """The next relief after `end` at which a spell from `first` may finish, or 0."""
    for last in range(end, w.reach[first]):
        if w.may_end[last] and spell_slack(w.pieces, w.marks, first, last) >= 0:
            return last + 1
    return 0


@inner
def _within_limits(w: Work, shape: Shape, spells: Ints, count: int) -> bool:
    """Whether the spells so far keep to the limits. Each measure only grows as work is added."""
    opening = w.pieces[spells[0, 0]]
    platform, cost, began, off = 0, 0, opening.start, opening.start
    for k in range(count):
        on = w.pieces[spells[k, 0]].start
        if k and shape.reading >> (k - 1) & 1:
            cost, began = cost + off - began, on
        off = w.pieces[spells[k, 1] - 1].end
        platform += off - on
    return bool(
        off - began <= shape.max_stretch
        and platform <= shape.max_platform
        and cost + off - began + opening.sign_on <= shape.max_cost
        and off - opening.start + opening.sign_on <= shape.max_spreadover
    )


@kernel
def form_duties(w: Work, shape: Shape, most: int, stack: Ints, out: Ints, ranks: Ints) -> tuple[int, int]:
    """Form the duties of a shape, depth first, and stop after about `most` steps.

    They are written to `out` and `ranks` while there is room. Returns (duties, steps).
    `stack` is scratch space: a row of (first, end, choice) for each spell.
    """
    count, found, steps = len(stack), 0, 0
    for start in shape.starts:
        stack[0, 0] = stack[0, 1] = start
        k, rank, begun = 0, 0, True
        while k >= 0 and steps <= most:
            steps += 1
            stack[k, 1] = next_spell_end(w, stack[k, 0], stack[k, 1]) if begun else 0
            begun = True
            if stack[k, 1] and _within_limits(w, shape, stack, k + 1):
                if k + 1 < count:
                    k, rank, begun = k + 1, rank - 1, False
                    stack[k, 2] = -1
                elif _may_finish(w, shape, stack[0, 0], stack[k, 1] - 1):
                    if found < len(out):
                        ranks[found] = rank
                        for j in range(count):
                            out[found, j, 0], out[found, j, 1] = stack[j, 0], stack[j, 1]
                    found += 1
                continue
            stack[k, 2] += 1
            rank += 1
            more = k > 0 and stack[k, 2] < shape.following.shape[2] and rank <= shape.max_rank
            stack[k, 0] = stack[k, 1] = (
                shape.following[k - 1, stack[k - 1, 1] - 1, stack[k, 2]] if more else -1
            )
            if stack[k, 0] < 0:
                k, rank = k - 1, rank - stack[k, 2]
    return found, steps


@inner
def _may_finish(w: Work, shape: Shape, first: int, last: int) -> bool:
    a, b = w.pieces[first], w.pieces[last]
    return bool(shape.may_finish[last] and b.end + b.sign_off - a.start + a.sign_on >= shape.min_spreadover)
