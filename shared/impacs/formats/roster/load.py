"""Recognises a week and a roster, in whichever form they come."""

from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.formats.roster.grid import read_grid
from impacs.formats.roster.musliu import read_instance
from impacs.formats.roster.roster_json import ROSTER_JSON, read_roster_json
from impacs.formats.roster.week_csv import WEEK_CSV, read_week_table
from impacs.model.names import composed
from impacs.roster.model import Roster, Week
from impacs.roster.terms import RosterRules
from impacs.text.archive import is_zip, open_zip
from impacs.text.files import read_bytes

_NEEDS_DUTIES = "a week is made from a timetable by `impacs solve FEED --week DATE --out DIR`"


def is_instance(source: object) -> bool:
    """Whether a path is that of an instance of the benchmark, which holds its own rules."""
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".dzn"


def read_week(source: str | Path) -> Week:
    """The week of a table, of an instance of the benchmark, or of a folder that holds a week.csv."""
    path = Path(source)
    if path.is_dir() and not (path := path / WEEK_CSV).is_file():
        raise InputError([Fault(f"holds no {WEEK_CSV}; {_NEEDS_DUTIES}", str(source))])
    if is_instance(path):
        return read_instance(path)[0]
    if is_zip(path):
        with open_zip(path) as archive:
            if any(name.lower().endswith("stop_times.txt") for name in archive.namelist()):
                raise InputError([Fault(f"is a timetable, not a week of duties; {_NEEDS_DUTIES}", str(path))])
    week = read_week_table(path)
    name = composed(path.absolute().parent.name) if path.name == WEEK_CSV else week.name
    return Week(week.duties, name, week.notes)


def read_roster(source: str | Path, week: Week, rules: RosterRules) -> Roster:
    """A roster as it is stated: a roster.json, a folder that holds one, or a grid as CSV or a workbook."""
    path = Path(source)
    if path.is_dir():
        path /= ROSTER_JSON
    # Without their zeros and marks, the encodings that matter agree on the first letter.
    opening = read_bytes(path)[:1000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if path.suffix.lower() == ".json" or opening.startswith(b"{"):
        return read_roster_json(path)
    return read_grid(path, week, rules)
