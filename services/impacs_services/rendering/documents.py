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
from impacs_services.rendering.day import Day, title_of
from impacs_services.rendering.duty_list import LAYOUTS, duty_list_text
from impacs_services.rendering.garages import folders, share_of
from impacs_services.rendering.order import ORDERS
from impacs_services.rendering.summary import summary_text
from impacs_services.rendering.tods import TODS_FILES, new_block_ids, tods_files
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


def _makers(problem: Problem) -> "dict[str, Callable[[_Source], str | bytes]]":
    return _MAKERS | _feed_makers(problem) | _garage_makers(problem)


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
    whole: Schedule | None = None

    @cached_property
    def day(self) -> Day:
        return Day(self.problem, self.schedule, self.order, self.whole)

    @cached_property
    def garages(self) -> dict[int, "_Source"]:
        title = title_of(self.problem, self.schedule)
        return {
            garage: _Source(
                *share_of(self.problem, self.schedule, garage, title), self.layout, self.order, self.schedule
            )
            for garage in folders(self.problem.buses)
        }

    def garage_file(self, garage: int, name: str) -> str | bytes:
        return _MAKERS[name](self.garages[garage])

    @cached_property
    def tods(self) -> dict[str, bytes]:
        return tods_files(self.problem, self.schedule)

    def tods_file(self, name: str) -> bytes:
        return self.tods[name]


def _feed_makers(problem: Problem) -> dict[str, Callable[[_Source], str | bytes]]:
    """The documents that only a GTFS feed has."""
    makers: dict[str, Callable[[_Source], str | bytes]] = {
        f"tods/{name}": partial(_Source.tods_file, name=name)
        for name in TODS_FILES
        if problem.buses.timetable and problem.buses.timetable.date
    }
    if problem.settings:
        makers["settings.toml"] = lambda source: source.problem.settings
    day, timetable, blocking = problem.buses.day, problem.buses.timetable, problem.buses.blocking
    if day and day.date and blocking and not problem.settings:  # its trips were fed to a server
        makers["settings.toml"] = lambda _: with_blocks(problem, blocking.blocks, blocking.method).settings
    kept = day.publication.trips_file if day and day.publication else b""
    if kept and timetable and (moved := new_block_ids(timetable)):
        makers["trips.txt"] = lambda _: with_block_ids(kept, moved)
    return makers


def _garage_makers(problem: Problem) -> dict[str, Callable[[_Source], str | bytes]]:
    """Every document that is for people. Those for programs hold all the garages."""
    return {
        f"{folder}/{name}": partial(_Source.garage_file, garage=garage, name=name)
        for garage, folder in folders(problem.buses).items()
        for name in _MAKERS
        if name not in ("schedule.json", "solution.csv")
    }


def _duties_text(source: _Source) -> str:
    day = source.day
    return "\n\n".join([summary_text(day), duty_list_text(day, source.layout), bus_graph_text(day)])


def _json(source: _Source) -> str:
    from impacs.formats.schedule.schedule_json import schedule_to_json

    return schedule_to_json(source.schedule)


def _csv(source: _Source) -> bytes:
    return spreadsheet_bytes(duties_to_csv(source.day.listed()))


def _workbook(source: _Source) -> bytes:
    from impacs_services.rendering.workbook import workbook

    return workbook(source.day)


def _report(source: _Source) -> str:
    from impacs_services.rendering.report.page import report_html

    return report_html(source.day)


_MAKERS: dict[str, Callable[[_Source], str | bytes]] = {
    "schedule.json": _json,
    "duties.txt": _duties_text,
    "duties.csv": _csv,
    "duties.xlsx": _workbook,
    "report.html": _report,
    "solution.csv": lambda source: bdsp.solution_csv(source.problem.buses, source.schedule),
    "nominated-trips.txt": lambda source: nominated_trips_text(source.day),
    "travel.txt": lambda source: travel_text(source.day),
    "summary.txt": lambda source: summary_text(source.day),
    "duty-list.txt": lambda source: duty_list_text(source.day, source.layout),
}
