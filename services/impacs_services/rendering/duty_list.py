"""The duty list as text, in the standard layout or London's (thesis 8.7 and 9.5.1)."""

from collections.abc import Iterator

from impacs.model.clock import hours_and_minutes as hm
from impacs.model.clock import time_of_day
from impacs.model.schedule import Duty
from impacs_services.rendering.day import Day, Entry, Place
from impacs_services.rendering.notices import stand_by
from impacs_services.rendering.text import Row, figure, from_to, heading, page, table

_STANDARD = (
    *("Duty", "Garage", "Type", ">Sign on", "Bus", "Route", ">Start", "From", ">End", "To", "Then"),
    *(">Sign off", ">Spreadover", ">Platform", ">Paid", ">Penalty"),
)
_LONDON = (
    *("Duty", "Garage", "Type", ">Sign on"),
    *("Route", "Bus", "Takes over", "Relieved", ">In charge", ">Meal relief"),
    *(">Sign off", ">On duty", ">Spreadover", ">Paid", ">Penalty"),
)


def duty_list_text(day: Day, layout: str) -> str:
    """A line for each spell, and beneath each duty whatever is unusual about it."""
    columns, rows_of = LAYOUTS[layout]
    rows: list[Row | str] = []
    for entry in day.entries:
        rows += [*rows_of(entry), *(f"    * {remark}" for remark in _remarks(entry)), ""]
    return page([*heading("Duty list"), *(table(columns, rows[:-1]) if rows else ["There are no duties."])])


def _standard(entry: Entry) -> Iterator[Row]:
    duty = entry.duty
    spells = [
        [
            *(work.spell.board, " ".join(work.routes)),
            *(time_of_day(work.spell.start), work.on.name, time_of_day(work.spell.end), work.off.name),
            str(gap or ""),
        ]
        for work, gap in entry.steps()
    ]
    close = [time_of_day(duty.sign_off), hm(entry.spreadover), hm(duty.platform_minutes), *_cost(duty)]
    return _framed(
        [duty.name, duty.garage, duty.type, time_of_day(duty.sign_on)], spells or [[""] * 7], close
    )


def _london(entry: Entry) -> Iterator[Row]:
    """A stretch's time in charge includes its joinups, and the allowance for signing on or off."""
    duty, spells, since = entry.duty, [], entry.duty.sign_on
    for work, gap in entry.steps():
        in_charge, meal = "" if gap else hm(duty.sign_off - since), ""
        if gap and gap.name:
            in_charge, meal, since = hm(gap.start - since), hm(gap.length), gap.end
        reliefs = _relief(work.spell.start, work.on), _relief(work.spell.end, work.off)
        spells.append([" ".join(work.routes), work.spell.board, *reliefs, in_charge, meal])
    close = [_four_figures(duty.sign_off), hm(_time_on_duty(entry)), hm(entry.spreadover), *_cost(duty)]
    return _framed(
        [duty.name, duty.garage, duty.type, _four_figures(duty.sign_on)], spells or [[""] * 6], close
    )


def _framed(opening: Row, spells: list[list[str]], close: Row) -> Iterator[Row]:
    """The rows of the spells, with `opening` before the first and `close` after the last."""
    for i, cells in enumerate(spells):
        before = opening if i == 0 else [""] * len(opening)
        after = close if i == len(spells) - 1 else [""] * len(close)
        yield [*before, *cells, *after]


def _cost(duty: Duty) -> Row:
    return [hm(duty.paid_minutes), figure(duty.penalty) if duty.penalty else ""]


def _four_figures(time: int) -> str:
    return time_of_day(time).replace(":", "").zfill(5 if time < 0 else 4)


def _relief(time: int, place: Place) -> str:
    return f"{_four_figures(time)} {place.code} {place.direction}".rstrip()


def _time_on_duty(entry: Entry) -> float:
    """The agreement's own figure where it gives one, since travel during a mealbreak may count."""
    meals = sum(meal.end - meal.start for meal in entry.duty.mealbreaks)
    breaks = meals + sum(gap.length for gap in entry.gaps if gap.name and not gap.mealbreak)
    stated = (item.minutes for item in entry.duty.pay if item.name == "Time on duty")
    return next(stated, entry.spreadover - breaks)


def _remarks(entry: Entry) -> Iterator[str]:
    duty = entry.duty
    if duty.locked:
        yield "locked"
    for work in entry.work:
        for rest in work.rests:
            where = f" at {rest.point}" if rest.point else ""
            yield f"{rest.name} while bus {work.spell.board} stands{where}, {from_to(rest.start, rest.end)}"
    yield from stand_by(duty)
    for breach in duty.breaches:
        yield f"{'overridden' if duty.overridden else 'ILLEGAL'}: {breach.message}"


LAYOUTS = {"standard": (_STANDARD, _standard), "london": (_LONDON, _london)}
