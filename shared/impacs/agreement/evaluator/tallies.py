"""The weights under which a spell adds up a tally in two look-ups, one at each of its ends."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from impacs.agreement.rulebook import Membership
from impacs.agreement.terms import Tally, TimeWindow
from impacs.arrays import Bools, Floats, Ints
from impacs.model.clock import DAY
from impacs.model.names import composed
from impacs.model.pieces import Pieces


def spans_of(periods: Sequence[TimeWindow]) -> list[tuple[int, int]]:
    """Periods in order, with none overlapping. Each holds on the evening before the service day too."""
    eves = [(each.start - DAY, min(each.end - DAY, 0)) for each in periods if each.start < DAY]
    spans: list[tuple[int, int]] = []
    for start, end in sorted([*eves, *((each.start, each.end) for each in periods)]):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], end)
        else:
            spans.append((start, end))
    return spans


def during(times: Ints, periods: Sequence[TimeWindow]) -> Bools:
    """Which times lie in any of the periods."""
    clock = np.where(times < 0, times + DAY, times)
    inside = np.zeros(len(times), bool)
    for period in periods:
        inside |= (period.start <= clock) & (clock <= period.end)
    return inside


def weights_of(tally: Tally | Membership, pieces: Pieces) -> Floats:
    """[piece, 0] for a spell that starts with the piece, and [piece, 1] for one that ends with it."""
    if isinstance(tally, Membership):
        listed = Tally.model_validate({"name": tally.key, tally.key: tally.listed})
        starts, ends = (_passes(listed, pieces, side) == tally.inside for side in (0, 1))
        return np.stack([starts, ends], axis=1).astype(float) if tally.key == "points" else _summed(starts)
    table = pieces.table
    starts, ends = _passes(tally, pieces, 0), _passes(tally, pieces, 1)
    if tally.count in ("minutes", "driving"):
        minutes = _minutes_during(table["start"], table["end"], tally.periods)
        if tally.count == "driving":
            layovers = pieces.layovers
            standing = _minutes_during(layovers["start"], layovers["end"], tally.periods)
            np.subtract.at(minutes, layovers["piece"], standing)
        return _summed(starts * minutes)
    if tally.periods:
        starts &= during(table["start"], tally.periods)
        ends &= during(table["end"], tally.periods)
    if tally.count == "pieces":
        return _summed(starts)
    if tally.count == "changeovers":
        starts, ends = starts & ~table["opens"], ends & ~table["closes"]
    counted = [starts & (tally.count != "ends"), ends & (tally.count != "starts")]
    return np.stack(counted, axis=1).astype(float)


def _minutes_during(starts: Ints, ends: Ints, periods: Sequence[TimeWindow]) -> Ints:
    """The minutes from each start to its end that lie in any of the periods; all, if there are none."""
    if not periods:
        return (ends - starts).astype(np.int64)
    minutes = np.zeros(len(starts), np.int64)
    for start, end in spans_of(periods):
        minutes += np.maximum(np.minimum(ends, end) - np.maximum(starts, start), 0)
    return minutes


def _passes(tally: Tally, pieces: Pieces, side: int) -> Bools:
    """Which pieces pass the tally's lists, judged at their start (side 0) or their end (1)."""
    buses, passes = pieces.buses, []
    boards, routes, points, directions = (
        set(map(composed, names)) for names in (tally.boards, tally.routes, tally.points, tally.directions)
    )
    for board, ends in zip(pieces.table["board"], pieces.ends, strict=True):
        point = buses.points[ends[side].point]
        passes.append(
            (not boards or composed(buses.boards[board].number) in boards)
            and (not routes or composed(ends[0].route) in routes)
            and (not points or composed(point.code) in points or composed(point.name) in points)
            and (not directions or composed(ends[side].direction) in directions)
        )
    return np.array(passes, bool)


def _summed(each: Any) -> Floats:
    """Weights under which a spell adds up `each` over its pieces."""
    running = np.cumsum(each, dtype=float)
    return np.stack([each - running, running], axis=1)
