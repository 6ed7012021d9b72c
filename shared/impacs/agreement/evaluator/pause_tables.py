"""A rulebook's pauses and gauges, and a bus schedule's waits, as the arrays that the walk reads."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from impacs.agreement.evaluator.pause_kernel import GAUGE, KIND, LEG, WAIT, PauseTables
from impacs.agreement.evaluator.tallies import spans_of
from impacs.agreement.rulebook import Rulebook, Source
from impacs.agreement.terms import BreakPattern, Driving, TimeWindow
from impacs.agreement.terms.driving import longest_part
from impacs.arrays import Bools, Ints, Records
from impacs.model.names import composed
from impacs.model.pieces import Pieces

_NO_LIMIT = 1 << 30


def build_pause_tables(book: Rulebook, pieces: Pieces, driving: Driving | None) -> PauseTables:
    """The arrays for one rulebook on one bus schedule."""
    periods: list[tuple[int, int]] = []

    def place(windows: Sequence[TimeWindow]) -> tuple[int, int]:
        first = len(periods)
        periods.extend(spans_of(windows))
        return first, len(periods)

    kinds = np.zeros(len(book.pauses), KIND)
    for row, kind in zip(kinds, book.pauses, strict=True):
        row["sources"], row["travel"], row["other_than"] = kind.sources, kind.travel, _bits(kind.other_than)
        row["min_length"] = kind.min_length
        row["max_length"] = _NO_LIMIT if kind.max_length is None else kind.max_length
        row["earliest"] = kind.earliest or -_NO_LIMIT
        row["latest"] = _NO_LIMIT if kind.latest is None else kind.latest
        row["first_period"], row["end_period"] = place(kind.periods)

    longest = longest_part(pattern for gauge in book.gauges.values() for pattern in gauge.breaks)
    gauges, stages = np.zeros(len(book.gauges), GAUGE), [np.zeros((0, longest + 1), np.int32)]
    for i, (measure, gauge) in enumerate(book.gauges.items()):
        row = gauges[i]
        row["measure"], row["reading"], row["kinds"] = measure, gauge.reading, _bits(gauge.kinds)
        row["travel"] = book.pauses[gauge.kinds[0]].travel if gauge.kinds else 0
        row["margin"], row["min_part"] = gauge.margin, gauge.min_part
        row["without"] = -1 if gauge.without is None else gauge.without
        row["first_period"], row["end_period"] = place(gauge.periods)
        row["first_stage"], row["state"] = sum(map(len, stages)), len(book.measures) + 2 * i
        if gauge.breaks:
            stages.append(break_stages(gauge.breaks, longest))

    legs = _legs(pieces)
    return PauseTables(
        legs,
        _waits(pieces, legs, int(np.bitwise_or.reduce(kinds["sources"]))),
        kinds,
        gauges,
        _places(book, pieces),
        np.array(periods, np.int64).reshape(-1, 2),
        np.concatenate(stages),
        -1 if driving is None or driving.change_time is None else driving.change_time,
        driving is not None,
    )


def break_stages(patterns: Sequence[BreakPattern], longest: int) -> Ints:
    """[stage, minutes of pause] is the next stage, or -1 once a break is complete.

    A stage is how far each pattern has got, and a pause serves every pattern that it can.
    """
    sizes, minutes = [pattern.stages for pattern in patterns], np.arange(longest + 1)
    table = []
    for stage in product(*map(range, sizes)):
        number, complete = np.zeros_like(minutes), np.zeros(len(minutes), bool)
        for done, pattern in zip(stage, patterns, strict=True):
            after = done + (minutes >= pattern.parts[done] if pattern.parts else minutes)
            number, complete = number * pattern.stages + after, complete | (after >= pattern.stages)
        table.append(np.where(complete, -1, number))
    return np.array(table, np.int32)


def _bits(numbers: Sequence[int]) -> int:
    return sum({1 << number for number in numbers})


def _legs(pieces: Pieces) -> Records:
    legs, layovers = np.zeros(len(pieces) + 1, LEG), pieces.layovers
    standing = np.bincount(layovers["piece"], layovers["end"] - layovers["start"], len(pieces))
    legs["legs"][1:] = np.cumsum(pieces.lengths)
    legs["driven"][1:] = np.cumsum(pieces.lengths - standing)
    _, buses = np.unique([board.number for board in pieces.buses.boards], return_inverse=True)
    legs["bus"][:-1] = buses[pieces.table["board"]]  # boards that share a number are one bus
    return legs


def _waits(pieces: Pieces, legs: Records, sources: int) -> Records:
    """The waits along each board, and their places in `legs`. Layovers that touch are one wait."""
    waits: list[list[int]] = []
    if not sources & (Source.LAYOVER | Source.STAND):
        return np.zeros(0, WAIT)
    table, layovers = pieces.table, pieces.layovers
    rows = table[["start", "end", "destination", "opens", "closes"]].tolist()
    first_layover = np.searchsorted(layovers["piece"], np.arange(len(table) + 1)).tolist()
    latest = -1  # the last layover on this board

    def add_layover(start: int, end: int, place: int, driven: int, worked: int) -> int:
        if latest >= 0 and waits[latest][1] == start:
            waits[latest][1] = end
            return latest
        waits.append([start, end, place, Source.LAYOVER, driven, worked])
        return len(waits) - 1

    for piece, (start, end, destination, opens, closes) in enumerate(rows):
        latest = -1 if opens else latest
        legs["first_wait"][piece] = latest if latest >= 0 and waits[latest][1] >= start else len(waits)
        driven, worked, time = int(legs["driven"][piece]), int(legs["legs"][piece]), start
        for _, since, until, place in layovers[first_layover[piece] : first_layover[piece + 1]].tolist():
            driven, time = driven + since - time, until
            latest = add_layover(since, until, place, driven, worked)
        legs["end_wait"][piece] = len(waits)
        if not closes and (departure := rows[piece + 1][0]) > end:
            driven, worked = int(legs["driven"][piece + 1]), int(legs["legs"][piece + 1])
            latest = add_layover(end, departure, destination, driven, worked)
            if sources & Source.STAND:
                waits.append([end, departure, destination, Source.STAND, driven, worked])
    return np.array([tuple(wait) for wait in waits], WAIT)


def _places(book: Rulebook, pieces: Pieces) -> Bools:
    """[kind, place] says whether a pause of that kind may be taken there."""
    codes = [point.code for point in pieces.buses.points]
    words = [{composed(name), *map(composed, codes[i : i + 1])} for i, name in enumerate(pieces.places)]
    listed = [set(map(composed, kind.points)) for kind in book.pauses]
    allowed = [[not points or bool(points & each) for each in words] for points in listed]
    return np.array(allowed, bool).reshape(len(listed), len(words))
