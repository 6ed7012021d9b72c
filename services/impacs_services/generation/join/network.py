"""The spells that one request allows, and the joinups from one to the next.

A view is the day read forwards, or backwards with time negated. The same kernels then serve a duty with
its joinup after the mealbreak, and one with its joinup before.
"""

from typing import NamedTuple

import numpy as np

from impacs.agreement.evaluator.measuring import Tables, spell_slack
from impacs.agreement.terms import Agreement
from impacs.arrays import Bools, Floats, Ints, Records
from impacs.kernel import inner, kernel
from impacs.model.pricing import Allow, Prices
from impacs_services.generation.lookups import first_from, spell_reach

NO_SPELL = -1
ROLE = np.dtype(
    [
        ("starts", np.int64),  # a bit for each type of duty that can start with this piece
        ("finishes", np.int64),
        ("joinup_after", np.bool_),
        ("joinup_before", np.bool_),
    ],
    align=True,
)
# A piece at which a spell can start. Its spells are `first_spell` to `end_spell - 1`, shortest first.
HEAD = np.dtype([(name, np.int32) for name in ("piece", "time", "place", "first_spell", "end_spell")])
SPELL = np.dtype(
    [
        ("dual", np.float64),
        ("finishes", np.int64),  # a bit for each type of duty that can finish with this spell
        ("first", np.int32),  # piece
        ("last", np.int32),
        ("end", np.int32),  # the time
        ("length", np.int32),
        ("sign_off", np.int32),  # the allowance
        ("head", np.int32),
    ]
)


class View(NamedTuple):
    """The pieces in one direction of time. Backwards, piece k stands for piece n - 1 - k."""

    pieces: Records
    gaps: Records
    marks: Records
    roles: Records
    by_start: Ints
    backwards: bool
    min_joinup: int
    max_joinup: int
    longest_spell: int
    most_spells: int  # that any request can allow


class Network(NamedTuple):
    """Heads in order of time. Joinups after piece p lead to `joinups[joinups_at[p] : joinups_at[p + 1]]`."""

    heads: Records
    spells: Records
    joinups: Ints
    joinups_at: Ints


def make_view(agreement: Agreement, tables: Tables, longest_spell: int, backwards: bool) -> View:
    """The part of the network that is the same for every request."""
    pieces, gaps, marks, roles = tables.pieces, tables.gaps, tables.marks, _roles(agreement, tables)
    spells_from = spell_reach(pieces, longest_spell) - np.arange(len(pieces))
    if backwards:
        pieces = _mirror(pieces, ["start end", "start_place end_place", "sign_on sign_off", "opens closes"])
        pieces["start"] *= -1
        pieces["end"] *= -1
        gaps = gaps.T.copy()
        marks = _mirror(marks, ["no_start no_end"])
        roles = _mirror(roles, ["starts finishes", "joinup_after joinup_before"])
    return View(
        pieces,
        gaps,
        marks,
        roles,
        by_start=np.argsort(pieces["start"], kind="stable"),
        backwards=backwards,
        min_joinup=agreement.spells.min_joinup,
        max_joinup=tables.max_joinup,
        longest_spell=longest_spell,
        most_spells=int(np.maximum(spells_from, 0).sum()),
    )


def make_network(view: View, prices: Prices) -> Network:
    """The spells and joinups that a request allows."""
    heads = np.empty(len(view.pieces), HEAD)
    spells = np.empty(view.most_spells, SPELL)
    head_count, spell_count = _list_spells(view, prices.duals, prices.allowed, heads, spells)
    heads, spells = heads[:head_count], spells[:spell_count]
    times = heads["time"].copy()
    ends_spell = np.zeros(len(view.pieces), bool)
    ends_spell[spells["last"]] = True
    # Every head that starts soon enough after a spell is the most that there can be.
    ends = view.pieces["end"][ends_spell]
    room = np.searchsorted(times, ends + view.max_joinup, "right") - np.searchsorted(times, ends)
    network = Network(heads, spells, np.empty(room.sum(), np.int32), np.empty(len(view.pieces) + 1, np.int32))
    _list_joinups(view, times, ends_spell, network)
    return network


def _mirror(records: Records, pairs: list[str]) -> Records:
    """The records in reverse, with each pair of fields exchanged."""
    mirrored = records[::-1].copy()
    for a, b in map(str.split, pairs):
        mirrored[a] = records[b][::-1]
        mirrored[b] = records[a][::-1]
    return mirrored


def _within(times: Ints, low: int | None, high: int | None) -> Bools:
    return (times >= (-np.inf if low is None else low)) & (times <= (np.inf if high is None else high))


def _roles(agreement: Agreement, tables: Tables) -> Records:
    pieces = tables.pieces
    roles = np.zeros(len(pieces), ROLE)
    for bit, kind in enumerate(agreement.type):
        # An earliest start or finish of 0 is no limit, as work may begin before midnight.
        starts = _within(pieces["start"], kind.earliest_start or None, kind.latest_start)
        starts &= _within(pieces["start"] - pieces["sign_on"], kind.earliest_sign_on, None)
        starts &= pieces["opens"] | (not kind.starts_board)
        finishes = _within(pieces["end"], kind.earliest_finish or None, kind.latest_finish)
        finishes &= _within(pieces["end"] + pieces["sign_off"], None, kind.latest_sign_off)
        finishes &= pieces["closes"] | (not kind.ends_board)
        roles["starts"] |= starts.astype(np.int64) << bit
        roles["finishes"] |= finishes.astype(np.int64) << bit
    roles["joinup_after"] = ~tables.marks["no_joinup"]
    roles["joinup_before"] = True
    return roles


@inner
def _may_start(view: View, allowed: Ints, piece: int) -> bool:
    bit = allowed[-1 - piece] & Allow.END.value if view.backwards else allowed[piece] & Allow.START.value
    return bit != 0 and not view.marks[piece].no_start


@inner
def _may_end(view: View, allowed: Ints, piece: int) -> bool:
    bit = allowed[-1 - piece] & Allow.START.value if view.backwards else allowed[piece] & Allow.END.value
    return bit != 0 and not view.marks[piece].no_end


@inner
def _may_continue(view: View, allowed: Ints, piece: int) -> bool:
    """The bit belongs to the earlier of the two pieces, which backwards is the next one."""
    if view.pieces[piece].closes:
        return False
    return bool(allowed[-2 - piece if view.backwards else piece] & Allow.CONTINUE.value)


@kernel
def _list_spells(
    view: View, duals: Floats, allowed: Ints, heads: Records, spells: Records
) -> tuple[int, int]:
    """Fill in the heads and the legal spells, and return how many there are of each."""
    head_count = count = 0
    for first in view.by_start:
        if not _may_start(view, allowed, first):
            continue
        head = heads[head_count]
        head.piece = first
        head.time = view.pieces[first].start
        head.place = view.pieces[first].start_place
        head.first_spell = count
        last = first
        dual = 0.0
        while view.pieces[last].end - head.time <= view.longest_spell:
            dual += duals[-1 - last if view.backwards else last]
            if _may_end(view, allowed, last) and spell_slack(view.pieces, view.marks, first, last) >= 0:
                spell = spells[count]
                spell.dual = dual
                spell.finishes = view.roles[last].finishes
                spell.first = first
                spell.last = last
                spell.end = view.pieces[last].end
                spell.length = spell.end - head.time
                spell.sign_off = view.pieces[last].sign_off
                spell.head = head_count
                count += 1
            if not _may_continue(view, allowed, last):
                break
            last += 1
        head.end_spell = count
        if count > head.first_spell:
            head_count += 1
    return head_count, count


@kernel
def _list_joinups(view: View, times: Ints, ends_spell: Bools, network: Network) -> None:
    """Fill in the legal joinups after each piece that ends a spell. `times` are those of the heads."""
    count = 0
    for last in range(len(view.pieces)):
        network.joinups_at[last] = count
        if not ends_spell[last] or not view.roles[last].joinup_after:
            continue
        piece = view.pieces[last]
        for number in range(first_from(times, piece.end + view.min_joinup), len(times)):
            head = network.heads[number]
            gap = head.time - piece.end
            if gap > view.max_joinup:
                break
            if (
                gap >= view.gaps[piece.end_place, head.place].min_joinup
                and view.roles[head.piece].joinup_before
            ):
                network.joinups[count] = number
                count += 1
    network.joinups_at[len(view.pieces)] = count
