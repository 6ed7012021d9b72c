"""duties.xlsx: the rows of duties.csv, the summary, each duty's pay and breaks, and the notices."""

import io
from collections.abc import Iterator, Sequence
from datetime import timedelta

from impacs.formats.schedule.duties_csv import duty_rows
from impacs.model.breaks import breaks_of
from impacs.model.clock import time_of_day
from impacs.model.timetable import minute_after
from impacs_services.rendering import summary
from impacs_services.rendering.blocks import blocks_in_words, outings
from impacs_services.rendering.day import Day
from impacs_services.rendering.notices import notices
from impacs_services.rendering.sheets import Cell, add_sheet, new_workbook
from impacs_services.rendering.text import plain
from impacs_services.rendering.travel_lists import cars_in_words

_TIMES = ("start", "end", "sign_on", "sign_off")


def workbook(day: Day) -> bytes:
    """Times are Excel's own, so that they sort and add up. Text is never a formula, a link or a number."""
    file = io.BytesIO()
    with new_workbook(file) as book:
        add_sheet(book, "Duties", list(_duties(day)), filtered=True)
        add_sheet(book, "Summary", list(_summary(day)), filtered=False)
        if garages := summary.garage_totals(day):
            add_sheet(book, "Garages", list(_totals("garage", garages)), filtered=False)
        add_sheet(book, "Pay", list(_pay(day)), filtered=True)
        if any(entry.duty.pauses or entry.rests() for entry in day.entries):
            add_sheet(book, "Breaks", list(_breaks(day)), filtered=True)
        if day.schedule.blocking:
            add_sheet(book, "Blocks", list(_blocks(day)), filtered=True)
        if notices(day):
            add_sheet(book, "Notices", list(_notices(day)), filtered=True)
    return file.getvalue()


def _duties(day: Day) -> Iterator[Sequence[Cell]]:
    header, *rows = duty_rows(day.listed())
    yield header
    for row in rows:
        yield [_time(str(cell)) if title in _TIMES else cell for title, cell in zip(header, row, strict=True)]


def _time(text: str) -> Cell:
    """Excel cannot show a time before midnight, so that stays text."""
    hours, minutes = text.split(":")
    return text if text.endswith("b") else timedelta(hours=int(hours), minutes=int(minutes))


def _totals(title: str, lines: Sequence[summary.Totals]) -> Iterator[Sequence[Cell]]:
    yield title, "duties", "platform", "paid", "spreadover"
    for line in lines:
        lengths = (timedelta(minutes=each) for each in (line.platform, line.paid, line.spreadover))
        yield line.name, line.duties, *lengths


def _summary(day: Day) -> Iterator[Sequence[Cell]]:
    yield from _totals("type", summary.totals(day))
    schedule = day.schedule
    for text in (
        "",
        day.title,
        summary.scope(day),
        summary.verdict(schedule),
        summary.standing(day),
        *filter(None, [blocks_in_words(day), cars_in_words(day)]),
    ):
        yield (plain(text),)


def _pay(day: Day) -> Iterator[Sequence[Cell]]:
    yield "duty", "item", "paid_minutes", "penalty"
    for duty in (entry.duty for entry in day.entries):
        yield from ((duty.name, item.name, item.minutes, "") for item in duty.pay)
        yield from ((duty.name, item.name, "", item.minutes) for item in duty.penalties)
    yield from (("", item.name, "", item.minutes) for item in day.schedule.penalties)


def _breaks(day: Day) -> Iterator[Sequence[Cell]]:
    yield "duty", "break", "start", "end", "place", "with_the_bus"
    for duty in (entry.duty for entry in day.entries):
        for each in breaks_of(duty):
            start, end = _time(time_of_day(each.start)), _time(time_of_day(each.end))
            yield duty.name, each.name, start, end, each.point, "yes" if each.layover else ""


def _blocks(day: Day) -> Iterator[Sequence[Cell]]:
    yield "board", "garage", "event", "trip", "start", "end", "from", "to"
    for outing in outings(day):
        for trip in outing.trips:
            first, last = trip.calls[0], trip.calls[-1]
            times = (_time(time_of_day(each)) for each in (first.departure // 60, minute_after(last.arrival)))
            yield outing.name, outing.garage, trip.dead_run or "trip", trip.id, *times, first.stop, last.stop


def _notices(day: Day) -> Iterator[Sequence[Cell]]:
    yield "kind", "duty", "notice"
    for group in notices(day):
        yield from (
            (group.title, entry.duty.name if entry else "", plain(text)) for entry, text in group.lines
        )
