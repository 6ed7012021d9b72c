"""roster.xlsx: the grid to change by hand, then each day's times and rest, the open duties and a summary."""

from collections.abc import Sequence

from impacs.formats.roster.grid import LENGTHS, NAMES, SHEET, grid_rows
from impacs.roster import summary
from impacs.roster.model import DAYS, DayDuty
from impacs_services.rendering.roster.layout import Layout
from impacs_services.rendering.sheets import Book, Cell, Rows, length_cell, time_cell
from impacs_services.rendering.text import plain

_DUTY = ("day", "duty", "type", "garage", "sign_on", "sign_off", "paid", "driving")
_ADVICE = f"Only the sheet {SHEET} is read back. After a change, check it to bring the figures up to date."


def workbook(layout: Layout) -> bytes:
    """The grid has no filter, since sorting it would change the order of a rota."""
    book = Book()
    grid = ((*names, *map(length_cell, lengths)) for names, lengths in grid_rows(layout.roster))
    sheet = book.add_sheet(SHEET, [(*NAMES, *LENGTHS), *grid], False, _day_styles(book, layout))
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    book.add_sheet("Days", _days(layout))
    if left := [(*_duty(duty), plain(each.reason)) for each, duty in layout.open]:
        book.add_sheet("Open", [(*_DUTY, "reason"), *left])
    book.add_sheet("Summary", _summary(layout), filtered=False)
    if breaches := [(each.line, each.rule, plain(each.message)) for each in layout.roster.breaches]:
        book.add_sheet("Breaches", [("line", "rule", "breach"), *breaches])
    return book.close()


def _day_styles(book: Book, layout: Layout) -> dict[tuple[int, int], object]:
    """Every day's cell is text, even a blank one, so that a name typed into it stays as it is typed."""
    day = {"num_format": "@", "align": "center", "border": 1, "border_color": "#dfe4ea"}
    sound, broken = book.style(**day), book.style(**day, font_color="#a5231a", bg_color="#fdeae8")
    return {
        (row.number, column): broken if cell.broken else sound
        for row in layout.rows
        for column, cell in enumerate(row.cells, NAMES.index(DAYS[0]))
    }


def _duty(duty: DayDuty) -> Sequence[Cell]:
    times = time_cell(duty.sign_on), time_cell(duty.sign_off)
    lengths = length_cell(duty.paid_minutes), length_cell(duty.driving_minutes)
    return DAYS[duty.day], duty.name, duty.type, duty.garage, *times, *lengths


def _days(layout: Layout) -> Rows:
    yield "line", *_DUTY, "rest_after"
    for row in layout.rows:
        for cell in row.cells:
            if cell.duty:
                yield row.line.name, *_duty(cell.duty), "" if cell.rest is None else length_cell(cell.rest)


def _summary(layout: Layout) -> Rows:
    yield "group", "lines", "duties", "content", "paid", "weekends_off"
    for each in layout.totals:
        lengths = length_cell(each.content), length_cell(each.paid)
        yield each.name, each.lines, each.duties, *lengths, each.weekends_off
    yield ("",)
    roster = layout.roster
    yield from ((item.name, item.minutes) for item in roster.costs)
    yield "objective", roster.objective
    said = layout.title, layout.scope, summary.verdict(roster), summary.bound_in_words(roster), _ADVICE
    yield from ((plain(text),) for text in ("", *said))
