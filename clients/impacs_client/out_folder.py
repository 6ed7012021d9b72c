"""Writes a schedule's documents into a folder, without losing what a person has put into it."""

import logging
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from impacs.editing.stored_file import StoredFile
from impacs.formats.roster.week_csv import WEEK_CSV
from impacs.roster.model import DAYS
from impacs.text.files import find_file
from impacs.text.writing import write_file, write_files

SCHEDULE = "schedule.json"
SETTINGS = "settings.toml"
TRIPS = "trips.txt"
SUMMARY = "summary.txt"
RUN_DATES = "tods/employee_run_dates.txt"  # which a roster adds

# The documents that only some problems have, each with a pattern for its start that shows it to be ours.
_MARKS = {
    SETTINGS: rb"# (What was assumed about|The garage and allowances, in minutes, for a table\. Correct)",
    "nominated-trips.txt": rb".*: nominated trips\n=+\n",
    "travel.txt": rb".*: crews' travel\n=+\n",
    "solution.csv": rb"[01,\n]+\Z",
    "tods/routes_supplement.txt": rb"route_id,.*\ndead-runs.*,Not in service,",
}
_TODS_SUPPLEMENTS = ("stops", "trips", "stop_times", "calendar_dates", "routes")
_TODS = ("tods/run_events.txt", *(f"tods/{table}_supplement.txt" for table in _TODS_SUPPLEMENTS))

_GARAGE_FILES = ("duties.csv", "duties.xlsx", "report.html", "duties.txt")
_GARAGE_MARK = rb".*: .*\n=+\n.*running board"  # the start of a garage's duties.txt

_log = logging.getLogger("impacs")


def write_documents(out: Path, documents: Mapping[str, bytes]) -> None:
    """Other settings or trips, and a schedule that was edited by hand, are first kept as NAME.old.SUFFIX.

    In a feed's own folder, its trips.txt stays as it is.
    """
    if TRIPS in documents and _holds_feed(out):
        documents = {"trips.new.txt" if name == TRIPS else name: each for name, each in documents.items()}
        _log.warning("%s holds a feed, so the new block ids are in trips.new.txt", out)
    for name in (SETTINGS, SCHEDULE, TRIPS):
        path = out / name
        if name in documents and path.is_file() and _is_worth_keeping(path, documents[name]):
            keep_as_old(path)
    write_files(out, documents)


def _is_worth_keeping(path: Path, new: bytes) -> bool:
    """Each copy replaces the last, so none is made of a schedule as solved, or for the notes on settings."""
    old = path.read_bytes()
    if path.name == SETTINGS and _starts(path, _MARKS[SETTINGS]):
        old, new = (re.sub(rb"\A(#.*\n)+", b"", each) for each in (old, new))
    return old.strip() != new.strip() and (path.name != SCHEDULE or StoredFile(path).top("undo") is not None)


def refresh_documents(out: Path, documents: Mapping[str, bytes]) -> None:
    """Those that stand beside an edited schedule must not go on showing it as it was."""
    beside = set(documents) - {SCHEDULE, SETTINGS, TRIPS}
    write_files(out, {name: documents[name] for name in beside if (out / name).exists()})


def write_day(out: Path, documents: Mapping[str, bytes], spare: Collection[Path] = ()) -> None:
    """Write all the documents of a schedule in place of any other's, but not over the files to `spare`."""
    clear_stale(out, documents)
    write_documents(out, {name: data for name, data in documents.items() if not is_among(out / name, spare)})


def write_week(out: Path, documents: Mapping[str, bytes], spare: Collection[Path] = ()) -> None:
    """Write the folder of a week, with one inside it for each day. That of a day which it lacks is set aside.

    So are the drivers' dates of a roster, since they name the runs that are being replaced.
    """
    folders: dict[Path, dict[str, bytes]] = {out / day: {} for day in DAYS} | {out: {}}
    for name, data in documents.items():
        day, _, within = name.partition("/")
        folders[out / day if day in DAYS else out][within if day in DAYS else name] = data
    _keep_other_week(out, documents.get(WEEK_CSV))
    set_aside(out / RUN_DATES)
    for folder, own in folders.items():
        if own:
            write_day(folder, own, spare)
        elif (folder / SCHEDULE).is_file():
            set_aside(folder)


def write_week_table(out: Path, table: bytes) -> None:
    """Write a week.csv alone. The summary and the TODS files of a week that it replaces are set aside."""
    if _keep_other_week(out, table) and days_in(out):
        set_aside(out / SUMMARY)
        set_aside(out / "tods")
    write_file(out / WEEK_CSV, table)


def _keep_other_week(out: Path, table: bytes | None) -> bool:
    """Returns whether the folder had another week.csv."""
    if not (out / WEEK_CSV).is_file() or (out / WEEK_CSV).read_bytes() == table:
        return False
    keep_as_old(out / WEEK_CSV)
    if (out / "roster.json").is_file():
        _log.warning("warning: the roster in %s is of the earlier duties; check it, or make it again", out)
    return True


def days_in(folder: Path) -> dict[str, Path]:
    """The folders of the days, if this is the folder of a week that was solved."""
    days = {day: folder / day for day in DAYS if (folder / day / SCHEDULE).is_file()}
    return days if (folder / WEEK_CSV).is_file() and not (folder / SCHEDULE).exists() else {}


def is_among(path: Path, files: Collection[Path]) -> bool:
    """Whether a file exists, and is one of these under any name."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def clear_stale(out: Path, current: Collection[str]) -> None:
    """Take away the documents of another problem, given the names of all that this one has.

    Only a file that IMPACS wrote is touched, and one that a person may have worked on is just renamed.
    """
    stale = {name for name, mark in _MARKS.items() if name not in current and _starts(out / name, mark)}
    if not (out / SCHEDULE).is_file():
        stale.discard("solution.csv")  # any solver's looks the same
    if TRIPS not in current and _holds_our_trips(out):
        stale.add(TRIPS)
    try:
        for name in stale & {SETTINGS, TRIPS, "solution.csv"}:
            set_aside(out / name)
        for name in stale.difference(_TODS):
            (out / name).unlink(missing_ok=True)
        if stale & set(_TODS):
            for name in _TODS:
                (out / name).unlink(missing_ok=True)
            with suppress(OSError):  # it holds files of the user's
                (out / "tods").rmdir()
        _clear_garages(out, current)
    except OSError as error:
        _log.warning("%s belongs to an earlier schedule, but stays: %s", error.filename, error.strerror)


def _clear_garages(out: Path, current: Collection[str]) -> None:
    """The folder of a garage that is no more goes too, unless it holds files of the user's."""
    parent = out / "garages"
    for folder in [] if parent.is_symlink() else list(parent.glob("*")):
        if folder.is_symlink() or not _starts(folder / "duties.txt", _GARAGE_MARK):
            continue
        lists = [
            name for name, mark in _MARKS.items() if name.endswith(".txt") and _starts(folder / name, mark)
        ]
        for name in (*lists, *_GARAGE_FILES):
            if f"garages/{folder.name}/{name}" not in current:
                (folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            folder.rmdir()
            parent.rmdir()


def _holds_our_trips(out: Path) -> bool:
    """Whether there is a trips.txt that goes with the block ids in the TODS export beside it."""
    with suppress(OSError):
        moved = re.search(rb"^,,.*,([^,]+),$", (out / "tods/trips_supplement.txt").read_bytes(), re.MULTILINE)
        return moved is not None and moved[1] in (out / TRIPS).read_bytes() and not _holds_feed(out)
    return False


def _holds_feed(out: Path) -> bool:
    return any(find_file(out, name) for name in ("stop_times.txt", "stop_times.csv"))


def _starts(path: Path, mark: bytes) -> bool:
    if not path.is_file() or path.is_symlink():
        return False
    with suppress(OSError), path.open("rb") as file:
        return bool(re.match(mark, file.read(4096)))
    return False


def keep_as_old(path: Path) -> None:
    """Copy a file to NAME.old.SUFFIX, and say so."""
    kept = path.with_suffix(f".old{path.suffix}")
    write_file(kept, path.read_bytes())
    _log.warning("the earlier %s is kept as %s", path, kept)


def set_aside(path: Path) -> None:
    """Move a file to NAME.old.SUFFIX, or a folder to the first of NAME.old, NAME.old1... that is free."""
    if path.is_file():
        keep_as_old(path)
        path.unlink()
    elif path.is_dir():
        names = (path.with_suffix(f".old{n or ''}") for n in count())
        kept = path.rename(next(name for name in names if not name.exists()))
        _log.warning("the earlier %s is kept as %s", path, kept)
