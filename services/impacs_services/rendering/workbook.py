"""duties.xlsx: the rows of duties.csv, the summary, each duty's pay and breaks, and the notices."""

from collections.abc import Sequence

from impacs.formats.schedule.duties_csv import duty_rows
from impacs.model.timetable import minute_after
from impacs_services.rendering import summary
from impacs_services.rendering.blocks import outings
from impacs_services.rendering.day import Day
from impacs_services.rendering.notices import notices
from impacs_services.rendering.sheets import Book, Cell, Rows, length_cell, time_cell
from impacs_services.rendering.text import plain

_TIMES = ("start", "end", "sign_on", "sign_off")


def workbook(day: Day) -> bytes:
    """A sheet that would have nothing to say is left out."""
    book = Book()
    book.add_sheet("Duties", _duties(day))
    book.add_sheet("Summary", _summary(day), filtered=False)
    if garages := summary.garage_totals(day):
        book.add_sheet("Garages", _totals("garage", garages), filtered=False)
    book.add_sheet("Pay", _pay(day))
    if any(entry.duty.pauses or entry.rests for entry in day.entries):
        book.add_sheet("Breaks", _breaks(day))
    if day.schedule.blocking:
        book.add_sheet("Blocks", _blocks(day))
    if notices(day):
        book.add_sheet("Notices", _notices(day))
    return book.close()


def _duties(day: Day) -> Rows:
    header, *rows = duty_rows(day.listed())
    yield header
    for row in rows:
        yield [_time(str(cell)) if title in _TIMES else cell for title, cell in zip(header, row, strict=True)]


def _time(text: str) -> Cell:
    hours, minutes = text.split(":")
    return text if text.endswith("b") else time_cell(60 * int(hours) + int(minutes))


def _totals(title: str, lines: Sequence[summary.Totals]) -> Rows:
    yield title, "duties", "platform", "paid", "spreadover"
    for line in lines:
        yield line.name, line.duties, *map(length_cell, (line.platform, line.paid, line.spreadover))


def _summary(day: Day) -> Rows:
    yield from _totals("type", summary.totals(day))
    said = day.title, summary.scope(day), summary.verdict(day.schedule), *summary.findings(day).values()
    yield from ((plain(text),) for text in ("", *said))


def _pay(day: Day) -> Rows:
    yield "duty", "item", "paid_minutes", "penalty"
    for duty in (entry.duty for entry in day.entries):
        yield from ((duty.name, item.name, item.minutes, "") for item in duty.pay)
        yield from ((duty.name, item.name, "", item.minutes) for item in duty.penalties)
    yield from (("", item.name, "", item.minutes) for item in day.schedule.penalties)


def _breaks(day: Day) -> Rows:
    yield "duty", "break", "start", "end", "place", "with_the_bus"
    for entry in day.entries:
        for each in entry.breaks:
            times = time_cell(each.start), time_cell(each.end)
            yield entry.duty.name, each.name, *times, each.point, "yes" if each.layover else ""


def _blocks(day: Day) -> Rows:
    yield "board", "garage", "event", "trip", "start", "end", "from", "to"
    for outing in outings(day):
        for trip in outing.trips:
            first, last = trip.calls[0], trip.calls[-1]
            times = time_cell(first.departure // 60), time_cell(minute_after(last.arrival))
            yield outing.name, outing.garage, trip.dead_run or "trip", trip.id, *times, first.stop, last.stop


def _notices(day: Day) -> Rows:
    yield "kind", "duty", "notice"
    for group in notices(day):
        yield from (
            (group.title, entry.duty.name if entry else "", plain(text)) for entry, text in group.lines
        )
