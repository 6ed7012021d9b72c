"""The time-space network of the pieces that one request allows.

A spell leads from the node where its first piece starts to the node where its last piece ends. A short gap
leads straight on to a start. Long gaps are too many to list, but the rules treat them alike, so they share
arcs: a driver waits along a chain of the ends at one place, and leaves it at the last one that is in time.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from impacs.agreement.evaluator import Evaluator
from impacs.agreement.measures import Measure as M
from impacs.agreement.rulebook import Rulebook
from impacs.arrays import Bools, Ints, Records, Singles
from impacs.kernel import inline, kernel
from impacs.model.pricing import Allow
from impacs_services.generation.lookups import first_from
from impacs_services.generation.paths.parts import Parts
from impacs_services.generation.paths.symbols import Symbols

MOST_LINKS = 8_000_000  # which take about 1.5 GB while the network is being built


class Node(IntEnum):
    """The kinds of node, in the order in which those of one minute follow each other."""

    END = 0
    WAIT = 1
    START = 2


class Link(IntEnum):
    """The kinds of gap that are listed."""

    JOINUP = 0  # or any short gap, under rules that have no mealbreaks
    MEALBREAK = 1
    EXIT = 2  # from a chain
    LEAD = 3  # to a start that every end of a chain can reach: what two differ by is the wait between them


class Network(NamedTuple):
    """Nodes in order of time, and arcs in order of their sources. A wait is the last arc of its source."""

    kinds: Ints
    pieces: Ints
    times: Ints
    sources: Ints
    targets: Ints
    meals: Bools
    symbols: Singles  # what each arc adds to each
    types: Ints  # a bit for each type that may use the arc
    is_whole: bool  # false if there were too many gaps to list, so that it proves nothing


class GapRules(NamedTuple):
    """What is enough to list the gaps. `long_from` is the length of a long one, by its two places."""

    long_from: Ints
    longest: int
    max_joinup: int
    has_mealbreaks: bool
    has_types: bool
    has_rides: bool
    one_in: int = 1  # of the short gaps is listed


def gap_rules(evaluator: Evaluator, summed: Iterable[int], longest: int) -> GapRules:
    """A gap is long once no kind of pause that is `summed` can tell it from a longer one."""
    tables, agreement, gaps = evaluator.tables, evaluator.agreement, evaluator.tables.gaps
    free = max((_longest_told(evaluator.book, measure) for measure in summed), default=0)
    long_from = np.maximum(gaps["paid_mealbreak"], gaps["min_joinup"]) + free
    least = np.maximum(gaps["min_mealbreak"], tables.max_joinup + 1)
    long_from = np.maximum(long_from, least if tables.has_mealbreaks else agreement.spells.min_joinup)
    flags = tables.has_mealbreaks, bool(agreement.type), evaluator.pauses.has_rides
    return GapRules(long_from.astype(np.int64), longest, tables.max_joinup, *flags)


def _longest_told(book: Rulebook, measure: int) -> int:
    def told(number: int) -> int:
        kind = book.pauses[number]
        return max(kind.min_length, (kind.max_length or 0) + 1, *map(told, kind.other_than))

    gauge = book.gauges.get(measure)
    return max([gauge.min_part, *map(told, gauge.kinds)]) if gauge else 0


def build_network(
    evaluator: Evaluator, symbols: Symbols, parts: Parts, rules: GapRules, allowed: Ints
) -> Network:
    """The network of the spells that `allowed` permits."""
    table = evaluator.tables.pieces
    blocked = np.concatenate([[0], np.cumsum(allowed & Allow.CONTINUE == 0)])
    may_bound = (allowed[parts.first] & Allow.START != 0) & (allowed[parts.last] & Allow.END != 0)
    spells = np.flatnonzero(may_bound & (blocked[parts.last] == blocked[parts.first]))
    starts, ends = np.unique(parts.first[spells]), np.unique(parts.last[spells])
    starts = starts[np.argsort(table["start"][starts], kind="stable")]
    ends = ends[np.lexsort((table["end"][ends], table["destination"][ends], table["end_place"][ends]))]

    kinds = np.repeat([Node.END, Node.WAIT, Node.START], [len(ends), len(ends), len(starts)])
    pieces = np.concatenate([ends, ends, starts])
    times = np.concatenate([table["end"][ends], table["end"][ends], table["start"][starts]])
    order = np.lexsort((kinds, times))
    nodes = np.zeros((len(Node), len(table)), np.int64)
    nodes[kinds[order], pieces[order]] = np.arange(len(order))

    listing, is_whole = _links(evaluator, rules, ends, starts)
    before, after, links = listing.T
    is_meal = (links == Link.MEALBREAK) | ((links >= Link.EXIT) & rules.has_mealbreaks)
    gaps = parts.gaps(before, after, is_meal)
    if M.CHANGES in symbols.measures:  # a gap within one bus is always listed by itself
        gaps.symbols[links >= Link.EXIT, symbols.index(M.CHANGES)] = 1
    # An exit stands for the gaps from many ends, so the checks that it fails say nothing of those.
    waiting = sum(
        1 << number
        for number, kind in enumerate(evaluator.book.types)
        if kind.most_spells != 1 and (max(kind.mealbreaks) or not rules.has_mealbreaks)
    )
    gaps.types[links == Link.EXIT] = waiting
    listed, leads = (links != Link.LEAD) & (gaps.types != 0), np.flatnonzero(links == Link.LEAD)
    chained = before[leads]
    follows = np.flatnonzero(_same_place(table, chained[:-1], chained[1:]))

    gap_sources = nodes[np.where(links == Link.EXIT, Node.WAIT, Node.END), before]
    waits = gaps.symbols[leads[follows]] - gaps.symbols[leads[follows + 1]]
    worked = nodes[Node.START, parts.first[spells]], nodes[Node.END, parts.last[spells]]
    between = gap_sources[listed], nodes[Node.START, after[listed]]
    on_chain = nodes[Node.WAIT, chained]
    arcs = _by_source(
        (*worked, False, parts.spells.symbols[spells], parts.spells.types[spells]),
        (*between, is_meal[listed], gaps.symbols[listed], gaps.types[listed]),
        (nodes[Node.END, chained], on_chain, False, np.zeros((1, len(symbols)), np.float32), waiting),
        (on_chain[follows], on_chain[follows + 1], False, waits, waiting),
    )
    return Network._make([kinds[order], pieces[order], times[order], *arcs, is_whole])


def _by_source(*groups: tuple[Any, ...]) -> list[Records]:
    """Each group is the columns of some arcs, from their sources on. One value may stand for a column."""
    full = [[np.broadcast_to(each, (len(arcs[0]), *np.shape(each)[1:])) for each in arcs] for arcs in groups]
    columns = [np.concatenate(column) for column in zip(*full, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return [column[order] for column in columns]


def _same_place(table: Records, a: Ints, b: Ints) -> Bools:
    places, points = table["end_place"], table["destination"]
    same: Bools = (places[a] == places[b]) & (points[a] == points[b])
    return same


def _links(evaluator: Evaluator, rules: GapRules, ends: Ints, starts: Ints) -> tuple[Ints, bool]:
    """Rows of (piece before, piece after, kind of link), and whether that is all of them."""
    t = evaluator.tables
    next_ends = np.full(len(ends), -1)
    next_ends[:-1] = np.where(_same_place(t.pieces, ends[:-1], ends[1:]), ends[1:], -1)
    buses, times = evaluator.pauses.legs["bus"].copy(), t.pieces["start"][starts]
    room = min(64 + len(ends) * (8 + len(starts) // 6), MOST_LINKS)
    while True:
        links = np.empty((room, 3), np.int32)
        room = _list_links(t.pieces, t.gaps, buses, rules, ends, next_ends, starts, times, links)
        if room <= len(links):
            return links[:room], rules.one_in == 1
        if room > MOST_LINKS and rules.one_in < len(starts):
            rules, room = rules._replace(one_in=rules.one_in * (room // MOST_LINKS + 1)), MOST_LINKS


@inline
def _add_link(links: Ints, count: int, before: int, after: int, kind: int) -> int:
    if count < len(links):
        links[count, 0], links[count, 1], links[count, 2] = before, after, kind
    return count + 1


@kernel
def _list_links(
    pieces: Records,
    gaps: Records,
    buses: Ints,
    rules: GapRules,
    ends: Ints,
    next_ends: Ints,
    starts: Ints,
    times: Ints,
    links: Ints,
) -> int:
    """Fill in `links` as far as there is room, and return how many there are."""
    count, last_start, last_ready = 0, -1, 0
    for i in range(len(ends)):
        before, a = ends[i], pieces[ends[i]]
        if i == 0 or next_ends[i - 1] < 0:  # a new chain
            last_start, last_ready = -1, -1 << 40
            for after in starts:
                ready = pieces[after].start - rules.long_from[a.end_place, pieces[after].start_place]
                if ready > last_ready:
                    last_start, last_ready = after, ready
        if a.end <= last_ready:
            count = _add_link(links, count, before, last_start, Link.LEAD.value)
        next_end = pieces[next_ends[i]].end if next_ends[i] >= 0 else 1 << 40
        for k in range(first_from(times, a.end), first_from(times, a.end + rules.longest + 1)):
            after, b = starts[k], pieces[starts[k]]
            gap, ready = b.start - a.end, b.start - rules.long_from[a.end_place, b.start_place]
            if a.end <= ready < next_end:
                count = _add_link(links, count, before, after, Link.EXIT.value)
            if a.end <= ready and not (rules.has_rides and buses[before] == buses[after]):
                continue
            if (i + k) % rules.one_in:
                continue
            least = gaps[a.end_place, b.start_place]
            if rules.has_mealbreaks and gap >= least.min_mealbreak:
                count = _add_link(links, count, before, after, Link.MEALBREAK.value)
            if rules.has_types:
                is_joinup = gap >= least.min_joinup and (gap <= rules.max_joinup or not rules.has_mealbreaks)
            else:  # to go on with the same board is to go on with the spell
                is_joinup = after != before + 1 or a.closes
            if is_joinup:
                count = _add_link(links, count, before, after, Link.JOINUP.value)
    return count
