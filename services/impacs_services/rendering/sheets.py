"""Writes workbooks. Times are Excel's own, and text is never a formula, a link or a number."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from xlsxwriter import Workbook

from impacs.model.clock import hours_and_minutes, time_of_day

Cell = str | float | timedelta
Rows = Iterable[Sequence[Cell]]

_DAY = timedelta(days=1)


def length_cell(minutes: float) -> Cell:
    """Excel cannot show a time below zero, so that stays text."""
    return hours_and_minutes(minutes) if minutes < 0 else timedelta(minutes=minutes)


def time_cell(minutes: int) -> Cell:
    """The same for a time of day, which is below zero on the evening before."""
    return time_of_day(minutes) if minutes < 0 else timedelta(minutes=minutes)


class Book:
    """A workbook whose bytes depend only on what is put into it."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = Workbook(self._file, {"in_memory": True})
        self._book.set_properties({"created": datetime(2000, 1, 1)})
        self._title = self.style(bold=True, font_color="white", bg_color="#16263f")
        self._text, self._time = self.style(num_format="@"), self.style(num_format="[h]:mm")

    def style(self, **properties: object) -> object:
        """A style for cells, by XlsxWriter's names for its properties."""
        return self._book.add_format(properties)

    def add_sheet(
        self, name: str, table: Rows, filtered: bool = True, styles: Mapping[tuple[int, int], object] = {}
    ) -> Any:
        """Add a sheet whose first row is its header. `styles` are for some cells of text, blank or not."""
        sheet, (header, *rows) = self._book.add_worksheet(name), table
        for c, title in enumerate(header):
            sheet.write_string(0, c, title, self._title)
        for r, row in enumerate(rows, 1):
            for c, cell in enumerate(row):
                if isinstance(cell, timedelta):
                    sheet.write_number(r, c, cell / _DAY, self._time)
                elif not isinstance(cell, str):
                    sheet.write_number(r, c, cell)
                elif cell:
                    _write_text(sheet, r, c, cell, styles.get((r, c), self._text))
                elif (r, c) in styles:
                    sheet.write_blank(r, c, None, styles[r, c])
        for c, column in enumerate(
            zip(header, *(row for row in rows if len(row) == len(header)), strict=True)
        ):
            longest = max(len(cell) for cell in set(column) if isinstance(cell, str))
            sheet.set_column(c, c, min(max(longest + 4, 10), 100))
        sheet.freeze_panes(1, 0)
        if filtered:
            sheet.autofilter(0, 0, len(rows), len(header) - 1)
        return sheet

    def close(self) -> bytes:
        """The file."""
        self._book.close()
        return self._file.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, style: object) -> None:
    text = text.encode(errors="replace").decode()  # JSON can hold half a character
    if text.startswith("<r>"):  # XlsxWriter would take this for its own markup, unless it comes in parts
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
