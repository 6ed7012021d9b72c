"""Parts a table that holds the work of several days, or of several kinds of day."""

import re
from collections.abc import Sequence
from dataclasses import replace

from impacs.formats.spreadsheet.clock import Clock
from impacs.formats.spreadsheet.columns import Row
from impacs.formats.spreadsheet.dates import day_numbers
from impacs.formats.spreadsheet.day_names import days_named
from impacs.formats.spreadsheet.vocabulary import name_key, words_of
from impacs.text.findings import Findings, quoted, suggestion
from impacs.wording import some

Days = dict[str, list[Row]]

MORNING = 5 * 60  # work that starts before this may belong to the day before
_DAY_NAME = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun|week|work|holi|school)(days?)?|weekends?|daily|wkdy?|"
    r"mf|m f|(mon|diens|donners|frei|sams|sonn|werk|feier)tags?|mittwoch|mo fr|lundi|samedi|dimanche|"
    r"semaine|laborable|sabado|domingo|feriale|festivo|(werk|zater|zon|var|lor|son)dag"
)


def names_days(cells: Sequence[str]) -> bool:
    """Whether most of the cells name days of the week, or kinds of day."""

    def is_day(words: list[str]) -> bool:
        return any(
            _DAY_NAME.fullmatch(word) for word in (*words, " ".join(words)) if word not in ("school", "work")
        )

    return 2 * sum(is_day(words_of(cell)) for cell in cells) > len(cells)


def by_day(rows: Sequence[Row], time: str) -> Days:
    """The rows of each kind of day, in the table's order. Without a column for it, there is one, unnamed.

    Where the days are dates or numbers, and the next has only the small hours, that is the same day's work.
    """
    days: Days = {}
    for kind, of_kind in _parted(rows, "day", time).items():
        dates = _parted(of_kind, "date", time)
        for date, of_date in dates.items():
            days[f"{kind} {date}" if kind and len(dates) > 1 else kind or date] = of_date
    return days


def _parted(rows: Sequence[Row], column: str, time: str) -> Days:
    days: Days = {}
    spelt: dict[str, str] = {}
    for row in rows:
        name = row[column].removesuffix(" 00:00:00")  # a spreadsheet's date
        days.setdefault(spelt.setdefault(name_key(name), name), []).append(row)
    if len(days.keys() - {""}) < 2:
        return {max(days): list(rows)} if rows else {}
    for row in days.pop("", []):
        row.fault(f"{column} is blank, in a table of several days")
    return _run_on(days, time) or days


def _run_on(days: Days, time: str) -> Days:
    numbers = day_numbers(days) or {name: int(name) for name in days if name in ("0", "1", "2")}
    if len(days) != 2 or len(numbers) != 2 or max(numbers.values()) - min(numbers.values()) != 1:
        return {}
    first, second = sorted(numbers, key=numbers.__getitem__)
    if "offset" in days[first][0].cells:
        return {}
    clock = Clock(days[second], (time,))
    if any(clock.of_day(row[time]) >= MORNING for row in days[second]):
        return {}
    days[first][0].findings.note(
        f"the rows of day {second} are taken to run on from day {first}, past midnight"
    )
    offsets = ((first, "0"), (second, "1"))
    return {
        first: [replace(row, cells={**row.cells, "offset": n}) for day, n in offsets for row in days[day]]
    }


def chosen_days(days: Days, wanted: Sequence[str], findings: Findings, advise: bool = True) -> list[Row]:
    """The rows of the days that are `wanted`, or else of the first. A note names the others."""
    spelt = {name_key(name): name for name in days}
    for name in (name for name in wanted if name_key(name) not in spelt):
        hint = suggestion(name, days) if any(days) else "; no column gives the day"
        raise findings.fatal(0, f"has no day {quoted(name)}{hint}")
    chosen = list(dict.fromkeys(spelt[name_key(name)] for name in wanted)) or list(days)[:1]
    if others := [quoted(name) for name in days if name not in chosen]:
        advice = f"; choose one in the settings, as in day = {others[0]}" * advise
        findings.note(
            f"the work of {some(list(map(quoted, chosen)))} is read; not used: {some(others, 20)}{advice}"
        )
    if chosen and not wanted:
        _warn_of_shared_days(chosen[0], days, findings)
    return sorted((row for name in chosen for row in days[name]), key=lambda row: row.line)


def _warn_of_shared_days(first: str, days: Days, findings: Findings) -> None:
    """The work of "Daily" is done on "Mon-Fri" too, so the first kind alone is not a whole day's."""
    own = set(days_named(first))
    if shared := [name for name in days if name != first and own.intersection(days_named(name))]:
        findings.warn(
            f"the work of {some(list(map(quoted, shared)))} falls on the same days, but is not read; to add "
            f"it, put day = [{quoted(first)}, {quoted(shared[0])}] in the settings"
        )
