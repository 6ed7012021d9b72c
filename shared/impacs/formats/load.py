"""Reads a problem, an agreement or a schedule, recognising its kind from its content."""

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from impacs.agreement.terms import Agreement
from impacs.errors import Fault, InputError
from impacs.formats.agreement.doubtful_times import doubtful_times
from impacs.formats.agreement.idle_keys import idle_keys
from impacs.formats.agreement.rule_files import AgreementSource, read_rules
from impacs.formats.agreement.unmatched import unmatched_names
from impacs.formats.bdsp import is_bdsp, read_bdsp
from impacs.formats.dat.buses import is_buses
from impacs.formats.dat.folder import read_folder
from impacs.formats.gtfs import is_gtfs, open_gtfs
from impacs.formats.other_kinds import refuse_other_kinds, stray_files
from impacs.formats.published.source import Source
from impacs.formats.run_cut.read import read_run_cut
from impacs.formats.tables.reader import read_table
from impacs.formats.transxchange import is_transxchange, open_transxchange
from impacs.model.schedule import Blocking, Schedule
from impacs.problem import Problem
from impacs.text.archive import is_zip
from impacs.text.files import find_file, read_text
from impacs.text.findings import Findings
from impacs.timetable.reblocking import for_schedule
from impacs.validate import validate

_MOST_PEEKED = 8 << 20  # bytes; a larger file is known by its name, or taken for a table


def read_problem(
    path: str | Path,
    agreement: AgreementSource | None = None,
    date: datetime.date | None = None,
    settings: Path | None = None,
    schedule: Schedule | Path | None = None,
) -> Problem:
    """A validated problem. `agreement` is a preset's name or a file, and replaces the problem's own.

    If no date is given, a timetable is read for the day of the `schedule` that is to be opened with it.
    """
    path = Path(path)
    if source := open_timetable(path, agreement, settings):
        problem = source.problem(date, None if date else _day_of(schedule))
    else:
        problem = read_one_day(path, agreement) or read_table(path, agreement, settings)
    return finished(problem, path, agreement, date, settings)


def _day_of(schedule: Schedule | Path | None) -> datetime.date | None:
    """The name of a schedule that was made from a timetable ends with its date."""
    with suppress(InputError, ValueError):  # a fault in the schedule is told when it is opened
        if isinstance(schedule, Path):
            path = _exported_with(schedule) or schedule_file(schedule)
            schedule = read_schedule(path) if path.suffix.lower() == ".json" else None
        if schedule and (date := re.search(r"\d{4}-\d\d-\d\d$", schedule.name)):
            return datetime.date.fromisoformat(date[0])
    return None


def finished(
    problem: Problem,
    path: Path,
    agreement: AgreementSource | None,
    date: datetime.date | None,
    settings: Path | None,
) -> Problem:
    """What a reader made of these arguments, validated, and with notes on whatever is doubtful or unused."""
    validate(problem)
    notes = [*problem.notes, *unmatched_names(problem.agreement, problem.buses)]
    notes += doubtful_times(problem.agreement, problem.buses)
    notes += idle_keys(problem.agreement)
    dated = problem.buses.timetable and problem.buses.timetable.date
    if date and not dated:
        notes.append("the date is not used: only a GTFS feed or TransXChange has a calendar")
    if settings and not problem.settings:
        notes.append(f"{settings} is not used: only a timetable or a table has settings")
    if dated:
        notes += stray_files(path, agreement, settings)
    return replace(problem, notes=tuple(notes))


def load_agreement(source: AgreementSource) -> Agreement:
    """The agreement of a preset's name, a TOML file, or a duties.dat with the zip.dat beside it."""
    findings = Findings()
    with findings.gathering():
        rules = read_rules(source, None, findings)
    findings.check()
    findings.log_notes()
    return rules.agreement


def schedule_file(path: Path) -> Path:
    """The schedule.json of a folder; or else the path itself."""
    return find_file(path, "schedule.json") or path


def read_schedule(path: str | Path, problem: Problem | None = None) -> Schedule:
    """The schedule in a schedule.json, a folder that holds one, or a run cut, fitted to `problem`."""
    path = schedule_file(Path(path))
    if find_file(path, "week.csv"):
        raise InputError(f"{path} is the folder of a week; give that of one day, such as {path / 'mon'}")
    if path.suffix.lower() == ".json" or _peek(path).lstrip().startswith("{"):
        from impacs.formats.schedule.schedule_json import read_schedule_json  # protobuf is slow to import

        return read_schedule_json(path)
    if problem and problem.buses.day and (beside := _exported_with(path)):
        with suppress(InputError):  # the table may be all that is left of the schedule
            problem = for_schedule(problem, read_schedule(beside))
        own = problem.buses.blocking
        return replace(read_run_cut(path, problem), blocking=own and Blocking(own.blocks, own.method))
    return read_run_cut(path, problem)


def _exported_with(path: Path) -> Path | None:
    """The schedule.json that was written with a table of duties, and has the blocks which that lacks."""
    for name in ("duties.csv", "duties.xlsx", "tods", "tods/run_events.txt"):
        if path.resolve().match(name):
            return find_file(path.resolve().parents[name.count("/")], "schedule.json")
    return None


def open_timetable(path: Path, agreement: AgreementSource | None, settings: Path | None) -> Source | None:
    """A GTFS feed or TransXChange, if the path is either."""
    if find_file(path, "buses.dat"):
        return None
    if is_gtfs(path):
        return open_gtfs(path, agreement, settings)
    return open_transxchange(path, agreement, settings) if is_transxchange(path) else None


def read_one_day(path: Path, agreement: AgreementSource | None) -> Problem | None:
    """A problem of a kind that has no days. None for a file that can only be a table."""
    if buses := find_file(path, "buses.dat"):
        return read_folder(buses, agreement)
    if is_bdsp(path):
        return read_bdsp(path, agreement)
    refuse_other_kinds(path)
    if path.is_dir():
        cause = "holds neither a buses.dat nor a GTFS feed, nor TransXChange; for a table, name its file"
        if schedule_file(path) != path:
            cause = "holds a crew schedule, not a problem; the problem comes first"
    elif path.name.lower() == "buses.dat" or is_buses(_peek(path)):
        return read_folder(path, agreement)
    elif path.name.lower() in ("duties.dat", "zip.dat", "reliefs.dat"):
        cause = "is one of a problem's files; give the folder that holds them"
    elif path.suffix.lower() == ".toml":
        cause = "holds no buses; a TOML file goes after --agreement or --settings"
    else:
        return None
    raise InputError([Fault(cause, str(path))])


def _peek(path: Path) -> str:
    """The text of a file, or nothing if it has none or is large. Its reader will say what is wrong."""
    try:
        return "" if is_zip(path) else read_text(path, most=_MOST_PEEKED)
    except InputError:
        return ""
