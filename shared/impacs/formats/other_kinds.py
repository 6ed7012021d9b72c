"""Names what is not read: the other formats that schedulers have, and rules among a timetable's files."""

import re
from collections.abc import Iterator
from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.formats.agreement.rule_files import AgreementSource
from impacs.formats.spreadsheet.workbook import is_workbook
from impacs.text.archive import open_members
from impacs.text.files import opening

_KINDS_READ = (
    "It reads a GTFS feed, TransXChange, a CSV or xlsx table of trips or relief opportunities, "
    "a folder with a buses.dat, and a JSON instance of the Bus Driver Scheduling Problem"
)
_HEAD = 8192
_MOST_FILES = 20
# How each begins. The formats that say least come last.
_FORMATS = {
    "NeTEx": r"\A\s*<(?s:.*)(<(\w+:)?PublicationDelivery\b|netex\.org\.uk)",
    "SIRI": r"\A\s*<(?s:.*)<(\w+:)?Siri\b",
    "railML": r"\A\s*<(?s:.*)<(\w+:)?rail[mM][lL]\b",
    "VDV 452": r"(?mi)^(mod|src); ?\S(?s:.*)^tbl;|^tbl; ?\w+\s+atr;",
    "ATCO-CIF": r"\AATCO-CIF|(?m:^QS[NDR].{20,}\s+(^Q[EN].*\s+)*^QO)",
    "HAFAS raw data": r"(?m)^\*Z \d(?s:.*)^\*[GA] ",
    "a PDF document": r"\A%PDF-",
    "a web page": r"(?i)\A\s*<(!doctype html|html|table)\b",
    "a spreadsheet saved as XML": r"\A\s*<(?s:.*)urn:schemas-microsoft-com:office:spreadsheet",
}
_PLAIN = {
    "XML of another kind": r"\A\s*<[?!\w][^<]*>\s*<",
    "JSON of another kind": r'\A\s*\[\s*([{\["]|\]\s*\Z|\d+\s*[,\]]\s*(\d|\Z))',
}
_ADVICE = {
    "travel.toml": "give travel times in a file after --settings",
    "reliefs.dat": "give relief points in a file after --settings",
    "settings.toml": "to use it, name it after --settings",
    "agreement.toml": "to use it, name it after --agreement",
    "duties.dat": "to use it, name it after --agreement",
}


def refuse_other_kinds(path: Path) -> None:
    """Raise an InputError if a file, or a file in a folder or a zip, is of a format that is not read."""
    with open_members(path) as members:
        files = [] if is_workbook(members) else members[:_MOST_FILES]
        heads = {"" if each.path == path else str(each.name): opening(each.head(_HEAD)) for each in files}
    for name, text in heads.items():
        for kind, sign in (_FORMATS if name else _FORMATS | _PLAIN).items():
            if re.search(sign, text) and not (name and kind.startswith("a ")):
                what = f"holds {kind} ({name})" if name else f"is {kind}"
                raise InputError([Fault(not_read(what), str(path))])


def not_read(what: str) -> str:
    """The cause of a refusal, which lists the kinds of problem that are read."""
    return f"{what}, which is not a problem that IMPACS reads. {_KINDS_READ}"


def stray_files(path: Path, agreement: AgreementSource | None, settings: Path | None) -> Iterator[str]:
    """A note for each such file in a folder or a zip, unless a flag has given one of its kind."""
    with open_members(path, depth=0) as members:
        names = {each.name.name for each in members}
    replaced = {"settings.toml": settings, "agreement.toml": agreement, "duties.dat": agreement}
    for name in sorted(names):
        if name.lower() in _ADVICE and replaced.get(name.lower()) is None:
            yield f"{path / name} is not used with a feed or other timetable; {_ADVICE[name.lower()]}"
