"""duties.csv: a schedule as a table with a row for each spell."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from impacs.formats.findings import Findings, quoted
from impacs.formats.tables.boards import Span, gather
from impacs.formats.tables.columns import BOARD, END, FROM, START, TO, Layout
from impacs.formats.tables.sheets import read_sheets
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.schedule import Duty, Schedule, Spell

COLUMNS = (
    "duty", "type", "spell", "board", "start", "from", "end", "to", "stand_by",
    "sign_on", "sign_off", "paid_minutes", "penalty", "locked", "overridden",
)  # fmt: skip
_NAMES = ("duty", "type", "board", "from", "to")
# What a spreadsheet would run as a formula, or change into another number or a date.
_FRAGILE = re.compile(r"'*(\s*[=+\-@].*|0\d+|\d{12,}|\d+[eE]\d+|\d+\.\d*0|\d\d?[-/:]\d\d?)", re.DOTALL)
_DUTIES = Layout(
    "duties",
    {column: [column] for column in COLUMNS}
    | {"duty": ["duty", "duty number", "run", "run id"], "type": ["type", "duty type", "run type"]}
    | {"board": list(BOARD), "start": list(START), "end": list(END), "from": list(FROM), "to": list(TO)},
    ("duty", "board", "start", "end"),
)
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0", ""), False
)


def duty_rows(schedule: Schedule) -> list[list[str | float]]:
    """The header, then a row for each spell. Pay is on a duty's first row alone, so that it adds up.

    Text is as the user gave it: a workbook must store it as text, and `duties_to_csv` guards it.
    """
    rows: list[list[str | float]] = [list(COLUMNS)]
    for number, duty in enumerate(schedule.duties, 1):
        for n, spell in enumerate(duty.spells, 1):
            stand_by = " ".join(f"{hm(period.start)}-{hm(period.end)}" for period in spell.stand_by)
            work = [spell.board, hm(spell.start), spell.start_point, hm(spell.end), spell.end_point, stand_by]
            pay = [_tidy(minutes) if n == 1 else "" for minutes in (duty.paid_minutes, duty.penalty)]
            flags = ["yes" if flag else "" for flag in (duty.locked, duty.overridden)]
            day = [hm(duty.sign_on), hm(duty.sign_off)]
            rows.append([duty.name or str(number), duty.type, n, *work, *day, *pay, *flags])
    return rows


def duties_to_csv(schedule: Schedule) -> str:
    """The text of duties.csv. An apostrophe goes before a name that a spreadsheet would not keep as text."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            f"'{cell}" if column in _NAMES and _FRAGILE.fullmatch(str(cell)) else cell
            for column, cell in zip(COLUMNS, row, strict=True)
        ]
        for row in duty_rows(schedule)
    )
    return text.getvalue()


def read_duties(path: str | Path) -> tuple[Duty, ...]:
    """The duties of a CSV file or a workbook. Pay, signing times and stand-by are left to the rules."""
    findings, duties = Findings(str(path)), []
    with findings.gathering():
        if not (sheets := read_sheets(Path(path), findings, _DUTIES.is_heading)):
            raise findings.fatal(0, "holds no table of duties")
        rows = _DUTIES.rows(next((sheet for sheet in sheets if _DUTIES.header(sheet)), sheets[0]))
        duties = [_duty(name, spans) for name, spans in gather(rows, "duty", "start", "end").items()]
    findings.check()
    findings.log_notes()
    return tuple(duties)


def _duty(name: str, spans: Sequence[Span]) -> Duty:
    spells, kind = [], ""
    for span in spans:
        row = span.row
        if span.last <= span.first:
            row.fault(f"the spell from {hm(span.first)} ends at {hm(span.last)}, no later than it starts")
        kind = kind or row["type"]
        if row["type"].lower() not in ("", kind.lower()):
            row.fault(f"duty {name} is of type {quoted(row['type'])} here, and {quoted(kind)} on another row")
        board, origin, destination = map(_unguarded, (row.needed("board"), row["from"], row["to"]))
        spells.append(Spell(board, span.first, span.last, origin, destination))
    locked, overridden = _flag(spans, "locked"), _flag(spans, "overridden")
    return Duty(_unguarded(kind), tuple(spells), _unguarded(name), locked=locked, overridden=overridden)


def _flag(spans: Sequence[Span], column: str) -> bool:
    for row in (span.row for span in spans if span.row[column].lower() not in _FLAGS):
        row.fault(f"{column}: expected yes, no or a blank, not {quoted(row[column])}")
    return any(_FLAGS.get(span.row[column].lower()) for span in spans)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FRAGILE.fullmatch(cell) else cell


def _tidy(minutes: float) -> str | float:
    return int(minutes) if minutes == int(minutes) else round(minutes, 2)
