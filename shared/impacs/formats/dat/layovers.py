"""The last, optional block of buses.dat: the times in which a bus stands with its driver in charge."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from impacs.formats.dat.lines import Line
from impacs.model.bus_schedule import Board, Layover, ReliefPoint
from impacs.model.clock import DAY, time_of_day
from impacs.model.validate import MAX_LAYOVERS, layover_faults
from impacs.text.findings import quoted
from impacs.text.times import WRAPPED, parse_time, unwrapped


def is_layovers_heading(line: Line) -> bool:
    """Whether a line opens the block."""
    return line.words[0].upper().rstrip(":") in ("LAYOVER", "LAYOVERS")


def with_layovers(
    boards: tuple[Board, ...], points: Sequence[ReliefPoint], lines: Sequence[Line]
) -> tuple[Board, ...]:
    """The boards with the layovers of these lines: each a running number, a start, an end and a place."""
    if len(lines) > MAX_LAYOVERS:
        raise lines[0].findings.fatal(0, f"there are {len(lines):,} layovers; the limit is {MAX_LAYOVERS:,}")
    names = {point.name.casefold(): point.name for point in points}
    names |= {str(number): point.name for number, point in enumerate(points, 1)}
    outings: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for b, board in sorted(enumerate(boards), key=lambda each: each[1].reliefs[0].departure):
        outings[board.number].append((board.reliefs[0].departure, board.reliefs[-1].arrival, b))
    found: list[list[tuple[Layover, Line]]] = [[] for _ in boards]
    for line in lines:
        try:
            b, layover = _on_board(_layover(line, names), line, outings.get(line.words[0], ()))
            found[b].append((layover, line))
        except ValueError as error:
            line.fault(str(error))
    for listed in found:
        listed.sort(key=lambda each: each[0].start)
    boards = tuple(
        replace(board, layovers=tuple(layover for layover, _ in listed))
        for board, listed in zip(boards, found, strict=True)
    )
    for b, i, cause in layover_faults(boards):
        found[b][i][1].fault(cause)
    return boards


def _layover(line: Line, names: Mapping[str, str]) -> Layover:
    if len(line.words) < 3:
        raise ValueError("a layover is a running number, a start, an end and then its place")
    start, end, place = parse_time(line.words[1]), parse_time(line.words[2]), " ".join(line.words[3:])
    if place.isdecimal() and place not in names:
        raise ValueError(f"there is no relief point {quoted(place)}; give the number of one, or any name")
    return Layover(start, unwrapped(end, start), names.get(place.casefold(), place))


def _on_board(layover: Layover, line: Line, outings: Sequence[tuple[int, int, int]]) -> tuple[int, Layover]:
    """The board that is out at the layover's start. If none is, the clock may have wrapped at midnight."""
    for shift in (0, DAY):
        at = bisect_right(outings, layover.start + shift, key=lambda outing: outing[0]) - 1
        if at >= 0 and layover.start + shift < outings[at][1]:
            if shift:
                line.findings.note(WRAPPED)
            return outings[at][2], replace(layover, start=layover.start + shift, end=layover.end + shift)
    raise ValueError(f"no running board {quoted(line.words[0])} is out at {time_of_day(layover.start)}")
