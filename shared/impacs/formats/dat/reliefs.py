"""reliefs.dat: the banned periods, and the scheduler's guidance on selecting relief times."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import get_args

from impacs.agreement.terms import TimeWindow
from impacs.formats.dat.lines import Line, Sections
from impacs.model.guidance import Compare, Guidance, ReliefWindow
from impacs.model.schedule import Period
from impacs.model.validate import MAX_BOARDS
from impacs.text.findings import Findings, quoted, suggestion

BANNED = "BANNED PERIODS"
CLOSE = "RELIEF TIMES CAN BE CLOSE TOGETHER?"
MAXIMUM = "MAXIMUM STRETCH LENGTH (ON BUS)"
AVERAGE = "EXPECTED AVERAGE STRETCH LENGTH (ON BUS)"
LIMITED = "IF TIME ON SOME BUSES IS LIMITED, MAX. TIME ALLOWED & BUS NUMBERS"
KEPT = "NUMBER OF 2ND STRETCHES OF EARLY DUTY, ETC. TO BE KEPT"
EXTRA = "ARE EXTRA RELIEF TIMES TO BE CHOSEN IF NECESSARY?"
WINDOWS = "EARLIEST AND LATEST RELIEF TIMES"
NEXT_PIECES = "NUMBER OF NEXT PIECES"
SPLIT_BAND = "WIDTH OF BANDS OF SPLIT BREAKS"
COMPARE = "COMPARE"
EVEN = "EVEN"


@dataclass(frozen=True)
class ReliefFile:
    """The contents of reliefs.dat. Its banned periods of type 2 are rules, and the rest is guidance."""

    guidance: Guidance
    no_changeovers: tuple[TimeWindow, ...] = ()


def parse_reliefs(text: str, findings: Findings, boards: Collection[str] = ()) -> ReliefFile:
    """The file's contents. `boards` are the running numbers that it may name, if they are known."""
    file = Sections(text, findings, (BANNED, CLOSE, MAXIMUM, AVERAGE, LIMITED, KEPT, EXTRA))
    avoided, banned = _banned_periods(file)
    guidance = Guidance(
        avoid_periods=tuple(avoided),
        allow_close_reliefs=file.answer(CLOSE),
        max_spell=file.times(MAXIMUM)[0],
        average_spell=file.times(AVERAGE)[0],
        limited_spell=file.times(LIMITED)[0],
        limited_boards=_limited_boards(file),
        stretches_kept=file.whole(KEPT, 1000),
        extra_reliefs=file.answer(EXTRA),
    )
    guidance = _with_options(guidance, file)
    named = [*guidance.limited_boards, *(window.board for window in guidance.relief_windows)]
    if boards and (absent := [number for number in named if number not in boards]):
        findings.note(f"the bus schedule has no bus {', '.join(absent)}")
    return ReliefFile(guidance, tuple(TimeWindow(start=period.start, end=period.end) for period in banned))


def _banned_periods(file: Sections) -> tuple[list[Period], list[Period]]:
    periods: dict[int, list[Period]] = {1: [], 2: []}
    line = file.section(BANNED)
    while line.words != ["0"]:
        if line.words not in (["1"], ["2"]):
            cause = f"expected a banned period's type, 1 or 2, or else 0; found {quoted(line.text.strip())}"
            raise file.findings.fatal(line.number, cause)
        limits = file.values("a banned period")
        periods[int(line.words[0])].append(limits.period(*limits.exactly(2, "a banned period")))
        line = file.values(f"{BANNED}, which end with 0,")
    return periods[1], periods[2]


def _value_lines(file: Sections) -> list[Line]:
    lines = []
    while (line := file.peek()) and line.has_values:
        lines.append(file.take(""))
    return lines


def _limited_boards(file: Sections) -> tuple[str, ...]:
    if not (lines := _value_lines(file)):
        return ()
    count, *numbers = (word for line in lines for word in line.words)
    if lines[0].whole(count, "the number of limited buses", MAX_BOARDS) != len(numbers):
        lines[0].fault(f"{count} limited buses are announced, but {len(numbers)} are listed")
    return tuple(numbers)


def _with_options(guidance: Guidance, file: Sections) -> Guidance:
    """The sections that may follow those of the thesis."""
    while line := file.peek():
        heading = " ".join(line.words).upper()
        if heading == NEXT_PIECES:
            guidance = replace(guidance, next_pieces=file.whole(NEXT_PIECES, 1000, 1))
        elif heading == SPLIT_BAND:
            guidance = replace(guidance, split_band=max(1, *file.times(SPLIT_BAND)))
        elif heading == COMPARE:
            guidance = replace(guidance, compare=_compare(file.section(COMPARE)))
        elif heading == EVEN:
            guidance = replace(guidance, even_cover=file.whole(EVEN, 5000))
        elif heading == WINDOWS:
            file.heading(WINDOWS)
            windows = tuple(_window(each) for each in _value_lines(file))
            guidance = replace(guidance, relief_windows=guidance.relief_windows + windows)
        else:
            hint = suggestion(heading, (WINDOWS, NEXT_PIECES, SPLIT_BAND, COMPARE, EVEN))
            raise file.findings.fatal(line.number, f"unknown heading {quoted(heading)}{hint}")
    return guidance


def _compare(line: Line) -> Compare:
    forms: dict[str, Compare] = {form: form for form in get_args(Compare)}
    if (word := "-".join(line.words).lower()) not in forms:
        line.fault(f"unknown form of COMPARE {quoted(word)}{suggestion(word, forms)}")
    return forms.get(word, "off")


def _window(line: Line) -> ReliefWindow:
    board, earliest, latest = line.exactly(3, "a bus, with its earliest and latest relief times")
    period = line.period(earliest, latest)
    return ReliefWindow(board, period.start, period.end)
