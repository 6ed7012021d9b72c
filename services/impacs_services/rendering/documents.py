"""Every document that is made from a schedule, by file name."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from posixpath import basename

from impacs.errors import Fault, InputError
from impacs.formats import bdsp
from impacs.formats.gtfs.trips_file import with_block_ids
from impacs.formats.schedule.duties_csv import duties_to_csv
from impacs.model.schedule import Schedule
from impacs.model.ways import has_means
from impacs.problem import Problem
from impacs.text.writing import spreadsheet_bytes
from impacs.timetable.reblocking import for_schedule, with_blocks
from impacs_services.rendering.bus_graph import bus_graph_text
from impacs_services.rendering.day import Day
from impacs_services.rendering.duty_list import LAYOUTS, duty_list_text
from impacs_services.rendering.garages import folders, share_of
from impacs_services.rendering.order import ORDERS
from impacs_services.rendering.summary import summary_text
from impacs_services.rendering.tods.day import new_block_ids, tods_files
from impacs_services.rendering.tods.tables import DAY_FILES
from impacs_services.rendering.travel_lists import nominated_trips_text, travel_text


def render(
    problem: Problem,
    schedule: Schedule,
    layout: str = "standard",
    order: str = "sign-on",
    names: Iterable[str] | None = None,
) -> dict[str, bytes]:
    """The documents of a schedule, by file name: those of `names`, or else all that are handed out.

    summary.txt and duty-list.txt are parts of duties.txt, and are made only when they are named.
    Each of several garages has documents of its own, such as garages/north/report.html.
    """
    problem = for_schedule(problem, schedule)
    makers = _makers(problem)
    wanted = handed_out(problem) if names is None else list(names)
    choices = [("layout", layout, LAYOUTS), ("order", order, ORDERS)]
    _check([*choices, *(("document", name, makers) for name in wanted)])
    source = _Source(problem, schedule, layout, order)
    return {name: _encoded(makers[name](source)) for name in wanted}


def handed_out(problem: Problem) -> list[str]:
    """The names of the documents that are made unless others are asked for."""
    return [name for name in _makers(problem) if _is_handed_out(basename(name), problem)]


def _is_handed_out(name: str, problem: Problem) -> bool:
    if name == "solution.csv":  # only the benchmark's validator reads it
        return bdsp.is_instance(problem.buses)
    if name == "nominated-trips.txt":
        return bool(problem.buses.travel and problem.buses.travel.trips)
    if name == "travel.txt":
        return has_means(problem.buses)
    return name not in ("summary.txt", "duty-list.txt")


def _check(choices: Iterable[tuple[str, str, Collection[str]]]) -> None:
    faults = [
        Fault(f"there is no {what} {value!r}; choose from {', '.join(known)}")
        for what, value, known in choices
        if value not in known
    ]
    if faults:
        raise InputError(faults)


def _encoded(content: str | bytes) -> bytes:
    return content if isinstance(content, bytes) else content.encode(errors="replace")


@dataclass
class _Source:
    problem: Problem
    schedule: Schedule
    layout: str
    order: str

    @cached_property
    def day(self) -> Day:
        return Day(self.problem, self.schedule, self.order)

    @cached_property
    def garages(self) -> dict[int, Day]:
        return {garage: share_of(self.day, garage, self.order) for garage in folders(self.problem.buses)}

    @cached_property
    def tods(self) -> dict[str, bytes]:
        return tods_files(self.day)


_Maker = Callable[[_Source], str | bytes]


def _makers(problem: Problem) -> dict[str, _Maker]:
    """Each garage has the documents that are for people. Those for programs hold all the garages."""
    makers: dict[str, _Maker] = {"schedule.json": _json}
    makers |= {name: partial(_for_people, name, None) for name in _FOR_PEOPLE}
    makers["solution.csv"] = lambda source: bdsp.solution_csv(source.problem.buses, source.schedule)
    makers |= _feed_makers(problem)
    for garage, folder in folders(problem.buses).items():
        makers |= {f"{folder}/{name}": partial(_for_people, name, garage) for name in _FOR_PEOPLE}
    return makers


def _feed_makers(problem: Problem) -> dict[str, _Maker]:
    """The documents that only a timetable has."""
    day, timetable, blocking = problem.buses.day, problem.buses.timetable, problem.buses.blocking
    makers: dict[str, _Maker] = {}
    if timetable and timetable.date:
        makers |= {f"tods/{name}": partial(_tods, name) for name in DAY_FILES}
    if problem.settings:
        makers["settings.toml"] = lambda source: source.problem.settings
    elif day and day.date and blocking:  # its trips were fed to a server
        makers["settings.toml"] = lambda _: with_blocks(problem, blocking.blocks, blocking.method).settings
    kept = day.publication.trips_file if day and day.publication else b""
    if kept and timetable and (moved := new_block_ids(timetable)):
        makers["trips.txt"] = lambda _: with_block_ids(kept, moved)
    return makers


def _json(source: _Source) -> str:
    from impacs.formats.schedule.schedule_json import schedule_to_json

    return schedule_to_json(source.schedule)


def _tods(name: str, source: _Source) -> bytes:
    return source.tods[name]


def _for_people(name: str, garage: int | None, source: _Source) -> str | bytes:
    return _FOR_PEOPLE[name](source.day if garage is None else source.garages[garage], source.layout)


def _duties_text(day: Day, layout: str) -> str:
    return "\n\n".join([summary_text(day), duty_list_text(day, layout), bus_graph_text(day)])


def _workbook(day: Day, _: str) -> bytes:
    from impacs_services.rendering.workbook import workbook

    return workbook(day)


def _report(day: Day, _: str) -> str:
    from impacs_services.rendering.report.page import report_html

    return report_html(day)


# Each takes the day and the layout of the duty list.
_FOR_PEOPLE: dict[str, Callable[[Day, str], str | bytes]] = {
    "duties.txt": _duties_text,
    "duties.csv": lambda day, _: spreadsheet_bytes(duties_to_csv(day.listed())),
    "duties.xlsx": _workbook,
    "report.html": _report,
    "nominated-trips.txt": lambda day, _: nominated_trips_text(day),
    "travel.txt": lambda day, _: travel_text(day),
    "summary.txt": lambda day, _: summary_text(day),
    "duty-list.txt": duty_list_text,
}
