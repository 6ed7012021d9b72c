"""The documents of a week: a folder for each day, the table of all the duties, and TODS for the whole."""

import re
from collections.abc import Iterable, Mapping

from impacs.errors import InputError
from impacs.formats.roster.week_csv import WEEK_CSV, week_to_csv
from impacs.model.clock import hours_and_minutes
from impacs.model.schedule import Schedule
from impacs.problem import Problem
from impacs.roster.model import DAY_NAMES, DAYS
from impacs.week.days import in_order, week_of
from impacs_services.rendering.documents import render
from impacs_services.rendering.text import page, table
from impacs_services.rendering.tods.week import week_tods

SUMMARY = "summary.txt"
_CHOICE_OF_DAY = re.compile(r"^(date|day) = .*\n?", re.MULTILINE)
_RELIEF_POINT = re.compile(r"^\[\[relief_point\]\].*\n((?:.+\n)+)\n?", re.MULTILINE)


def render_week(
    days: Mapping[str, Problem],
    schedules: Mapping[str, Schedule],
    layout: str = "standard",
    order: str = "sign-on",
    names: Iterable[str] | None = None,
) -> dict[str, bytes]:
    """The documents by their paths, such as "mon/report.html": those of `names`, or else all."""
    days, schedules = in_order(days), in_order(schedules)
    if strays := [day for day in schedules if day not in days]:
        raise InputError(f"there is a schedule for {strays[0]}, but no problem")
    garages = {day: problem.buses.points[0].name for day, problem in days.items()}
    documents = {
        WEEK_CSV: week_to_csv(week_of(schedules, garages)).encode(errors="replace"),
        SUMMARY: _summary(days, schedules).encode(errors="replace"),
    }
    if settings := _settings(days):
        documents["settings.toml"] = settings.encode(errors="replace")
    wanted = None if names is None else list(names)
    if wanted is None or set(wanted) - set(documents):
        by_day = {day: render(days[day], schedule, layout, order) for day, schedule in schedules.items()}
        documents |= week_tods(days, by_day)
        documents |= {f"{day}/{name}": data for day, own in by_day.items() for name, data in own.items()}
    if unknown := [name for name in wanted or () if name not in documents]:
        raise InputError(f"the week has no document {unknown[0]!r}; choose from {', '.join(documents)}")
    return documents if wanted is None else {name: documents[name] for name in wanted}


def _summary(days: Mapping[str, Problem], schedules: Mapping[str, Schedule]) -> str:
    rows = []
    for day, name in zip(DAYS, DAY_NAMES, strict=True):
        if schedule := schedules.get(day):
            fault = (
                "leaves work uncovered" if schedule.uncovered else "" if schedule.legal else "breaks a rule"
            )
            rows.append([name, *_figures([schedule]), fault])
        else:
            rows.append([name, "", "", "", "", "has no schedule" if day in days else "has no service"])
    rows.append(["Week", *_figures(list(schedules.values())), ""])
    return page(table(["Day", ">Duties", ">Paid", ">Objective", ">Bound", "Note"], rows))


def _figures(schedules: list[Schedule]) -> list[str]:
    bounds = [each.lower_bound for each in schedules if each.lower_bound is not None]
    return [
        str(sum(len(each.duties) for each in schedules)),
        hours_and_minutes(round(sum(each.paid_minutes for each in schedules))),
        f"{sum(each.objective for each in schedules):.0f}",
        f"{sum(bounds):.0f}" if len(bounds) == len(schedules) else "-",
    ]


def _settings(days: Mapping[str, Problem]) -> str:
    """The busiest day's settings, made fit for every day.

    They name no day. If the days have different relief points, those that all have are listed, and
    others may be added.
    """
    text = max(days.values(), key=lambda problem: sum(len(b.reliefs) for b in problem.buses.boards)).settings
    top, *tables = text.partition("\n[")
    text = "".join([_CHOICE_OF_DAY.sub("", top), *tables])
    listed = [set(_RELIEF_POINT.findall(problem.settings)) for problem in days.values()]
    common = set.intersection(*listed)
    if "\nadd_points = false" not in text or all(own == common for own in listed):
        return text
    text = _RELIEF_POINT.sub(lambda point: point[0] if point[1] in common else "", text)
    return text.replace("\nadd_points = false", "\nadd_points = true")
