"""duties.csv: a schedule as a table with a row for each spell."""

import csv
import io
import re

from impacs.model.clock import time_of_day
from impacs.model.schedule import Schedule

COLUMNS = (
    "duty", "type", "spell", "board", "start", "from", "end", "to", "stand_by",
    "sign_on", "sign_off", "paid_minutes", "penalty", "locked", "overridden", "garage",
)  # fmt: skip
_NAMES = ("duty", "type", "board", "from", "to", "garage")
# What a spreadsheet would run as a formula, or change into another number or a date.
_FRAGILE = re.compile(r"'*(\s*[=+\-@].*|0\d+|\d{12,}|\d+[eE]\d+|\d+\.\d*0|\d\d?[-/:]\d\d?)", re.DOTALL)


def duty_rows(schedule: Schedule) -> list[list[str | float]]:
    """The header, then a row for each spell. Pay is on a duty's first row alone, so that it adds up.

    Text is as the user gave it: a workbook must store it as text, and `duties_to_csv` guards it.
    The last column is there only if there are several garages.
    """
    rows: list[list[str | float]] = [list(COLUMNS)]
    for number, duty in enumerate(schedule.duties, 1):
        for n, spell in enumerate(duty.spells, 1):
            stand_by = " ".join(
                f"{time_of_day(period.start)}-{time_of_day(period.end)}" for period in spell.stand_by
            )
            work = [
                spell.board,
                time_of_day(spell.start),
                spell.start_point,
                time_of_day(spell.end),
                spell.end_point,
                stand_by,
            ]
            pay = [_tidy(minutes) if n == 1 else "" for minutes in (duty.paid_minutes, duty.penalty)]
            flags = ["yes" if flag else "" for flag in (duty.locked, duty.overridden)]
            day = [time_of_day(duty.sign_on), time_of_day(duty.sign_off)]
            rows.append([duty.name or str(number), duty.type, n, *work, *day, *pay, *flags, duty.garage])
    return rows if any(duty.garage for duty in schedule.duties) else [row[:-1] for row in rows]


def duties_to_csv(schedule: Schedule) -> str:
    """The text of duties.csv. An apostrophe goes before a name that a spreadsheet would not keep as text."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [guarded(str(cell)) if column in _NAMES else cell for column, cell in zip(COLUMNS, row, strict=False)]
        for row in duty_rows(schedule)
    )
    return text.getvalue()


def guarded(name: str) -> str:
    """A name with an apostrophe before it, if a spreadsheet would not keep it as text."""
    return f"'{name}" if _FRAGILE.fullmatch(name) else name


def unguarded(cell: str) -> str:
    """A name as it was before it was guarded."""
    return cell[1:] if cell.startswith("'") and _FRAGILE.fullmatch(cell) else cell


def _tidy(minutes: float) -> str | float:
    return int(minutes) if minutes == int(minutes) else round(minutes, 2)
