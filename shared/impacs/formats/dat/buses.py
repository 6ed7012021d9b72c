"""buses.dat: the relief points, the running boards, the allowances and any layovers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from impacs.formats.dat.layovers import is_layovers_heading, with_layovers
from impacs.formats.dat.lines import Line, split_lines
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Matrix, Relief, ReliefPoint
from impacs.model.validate import LONGEST_ALLOWANCE, MAX_BOARDS, MAX_POINTS, MAX_RELIEFS, board_faults
from impacs.text.findings import Findings, quoted
from impacs.text.times import WRAPPED, parse_time, unwrapped

BLOCKS = ("MINIMUM MEALBREAK", "PAID MEALBREAK", "MINIMUM JOINUP", "SIGNING ON & OFF")


@dataclass
class _Draft:
    """A running board being read, with the line of each relief opportunity."""

    number: str
    line: int
    reliefs: list[Relief] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    may_depart: bool = False
    spoilt: bool = False


def is_buses(text: str) -> bool:
    """Whether a text begins as buses.dat does."""
    lines = split_lines(text[:5000], Findings())
    return (at := _count_index(lines)) is not None and bool(re.match(r"\s*\S\s", lines[at + 1].text))


def parse_buses(text: str, findings: Findings) -> BusSchedule:
    """The bus schedule, which is of use only if no fault was found."""
    lines = split_lines(text, findings)
    if (at := _count_index(lines)) is None:
        where = lines[:2][-1].number if lines else 0
        raise findings.fatal(where, "expected a heading, then the number of relief points alone on a line")
    first = next((i for i in range(at + 1, len(lines)) if _is_board(lines[i])), len(lines))
    count = lines[at].whole(lines[at].words[0], "the number of relief points", MAX_POINTS, 1)
    if first < at + 1 + count < len(lines) and all(_has_code(line) for line in lines[first : at + 1 + count]):
        first = at + 1 + count  # a point whose name is made of numbers
    if first - at - 1 != count:
        cause = f"{lines[at].words[0]} relief points are announced, but {first - at - 1} are listed"
        raise findings.fatal(lines[at].number, cause)
    points = tuple(_point(line) for line in lines[at + 1 : first])
    body = [line for line in lines[first:] if line.words]
    end = next((i for i, line in enumerate(body) if _starts_allowances(line)), len(body))
    _check_size(body[:end], findings)
    boards = _boards(body[:end], count, findings)
    if end == len(body):
        raise findings.fatal(lines[-1].number, f"the file ends before {BLOCKS[0]}")
    name = lines[at - 1].text.strip().rstrip(",;").strip() if at else ""
    extra = next((i for i in range(end + 1, len(body)) if is_layovers_heading(body[i])), len(body))
    allowances = _allowances(body[end:extra], count)
    if not findings.faults:
        boards = with_layovers(boards, points, body[extra + 1 :])
    return BusSchedule(name, points, boards, allowances)


def _check_size(lines: Sequence[Line], findings: Findings) -> None:
    """A relief opportunity takes at most four values, so a file far too large is refused unread."""
    if (values := sum(len(line.words) for line in lines)) > 4 * MAX_RELIEFS + MAX_BOARDS:
        limit = f"the limit is {MAX_RELIEFS:,} relief opportunities"
        raise findings.fatal(0, f"the running boards hold {values:,} values; {limit}")


def _count_index(lines: Sequence[Line]) -> int | None:
    lone = [len(line.words) == 1 and line.words[0].isdecimal() for line in lines[:10]]
    return next((i for i in range(len(lone) - 1) if lone[i] and not lone[i + 1]), None)


def _is_board(line: Line) -> bool:
    numbers = sum(word[0].isdigit() for word in line.words[1:5])
    return len(line.words) >= 3 and numbers >= min(3, len(line.words) - 1)


def _has_code(line: Line) -> bool:
    """Whether a line could be a relief point's, and could not be a whole running board's."""
    return len(line.text.split()[0]) == 1 and len(line.words) < 5


def _starts_allowances(line: Line) -> bool:
    return line.words[0][0] in "Mm" and not line.has_values and not _is_board(line)


def _point(line: Line) -> ReliefPoint:
    text = line.text.strip()
    match = re.fullmatch(r"(.[^\s,;]*)[\s,;]*(.*)", text, re.DOTALL)
    code, name = match.groups() if match else (text, "")
    return ReliefPoint(code, name.rstrip(",; \t") or code)


def _boards(lines: Sequence[Line], points: int, findings: Findings) -> tuple[Board, ...]:
    drafts: list[_Draft] = []
    for line in lines:
        words, known = line.words, len(findings.faults)
        if not drafts or not _continues(line, _indent(lines[0]), drafts[-1]):
            drafts.append(_Draft(words[0], line.number))
            words = words[1:]
        if len(words) % 2:
            line.fault("expected pairs of a time and a relief point; indent a line that continues a board")
        else:
            for time, point in zip(words[::2], words[1::2], strict=True):
                _add_relief(drafts[-1], line, time, point, points)
        drafts[-1].spoilt |= len(findings.faults) > known
    drafts = [draft for draft in drafts if not draft.spoilt]
    boards = tuple(Board(draft.number, tuple(draft.reliefs)) for draft in drafts)
    for b, r, cause in board_faults(boards, points):
        findings.fault(drafts[b].lines[r] if r else drafts[b].line, cause)
    return boards


def _indent(line: Line) -> int:
    text = line.text.expandtabs()
    return len(text) - len(re.sub(r"^[\s,;]+", "", text))


def _continues(line: Line, margin: int, draft: _Draft) -> bool:
    """Indentation says so, unless both the count of values and the whereabouts of the bus say otherwise."""
    indented = _indent(line) > margin
    if not draft.reliefs:
        return indented
    paired, in_garage = len(line.words) % 2 == 0, draft.reliefs[-1].point == 0
    if indented:
        return paired or not (in_garage and line.words[2:3] == ["1"])
    return paired and not in_garage and (line.words[1] != "1" or len(line.words) == 2)


def _add_relief(draft: _Draft, line: Line, time_word: str, point_word: str, points: int) -> None:
    known = len(line.findings.faults)
    point = line.whole(point_word, f"the relief point after {quoted(time_word)}", points)
    try:
        written = parse_time(time_word)
    except ValueError as error:
        line.fault(str(error))
    if len(line.findings.faults) > known:
        draft.may_depart = True
        return
    time = unwrapped(written, draft.reliefs[-1].departure) if draft.reliefs else written
    if time != written:
        line.findings.note(WRAPPED)
    if point:
        draft.reliefs.append(Relief(time, time, point - 1))
        draft.lines.append(line.number)
    elif not draft.may_depart:
        line.fault(f"the departure at {time_word} (relief point 0) follows no arrival")
    elif draft.reliefs:
        draft.reliefs[-1] = replace(draft.reliefs[-1], departure=time)
    draft.may_depart = bool(point)


def _allowances(lines: Sequence[Line], n: int) -> Allowances:
    blocks = [list(rows) for has_values, rows in groupby(lines, lambda line: line.has_values) if has_values]
    rows = [line for block in blocks for line in block]
    if len(rows) == 3 * n + 2:
        blocks = [rows[:n], rows[n : 2 * n], rows[2 * n : 3 * n], rows[3 * n :]]
    if len(blocks) < len(BLOCKS):
        cause = f"expected four blocks of allowances ({', '.join(BLOCKS)}), found {len(blocks)}"
        raise lines[-1].findings.fatal(lines[-1].number, cause)
    meal, paid, joinup = (_matrix(blocks[i], BLOCKS[i], n, n) for i in range(3))
    sign_on, sign_off = _matrix([line for block in blocks[3:] for line in block], BLOCKS[3], 2, n)
    return Allowances(meal, paid, joinup, sign_on, sign_off)


def _matrix(lines: Sequence[Line], name: str, height: int, width: int) -> Matrix:
    """A block of minutes, whose long rows may run over several lines."""
    words = [(line, word) for line in lines for word in line.words]
    if len(lines) == height:
        words = [(line, word) for line in lines for word in line.exactly(width, f"a row of {name}")]
    elif len(words) != height * width:
        lines[0].fault(f"{name} needs {height} rows of {width} values; found {len(lines)} rows")
    values = [line.whole(word, "an allowance, in minutes,", LONGEST_ALLOWANCE) for line, word in words]
    return tuple(tuple(values[row * width : (row + 1) * width]) for row in range(height))
