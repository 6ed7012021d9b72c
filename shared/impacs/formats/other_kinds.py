"""Names the formats that schedulers have but IMPACS does not read, so that a refusal can say so."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.text.archive import is_zip, open_zip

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


def refuse_other_kinds(path: Path) -> None:
    """Raise an InputError if a file, or a file in a folder or a zip, is of a format that is not read."""
    formats = _FORMATS if path.is_dir() or is_zip(path) else _FORMATS | _PLAIN
    for name, head in _heads(path):
        # Without their zeros and marks, the encodings that matter agree on these letters.
        text = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")
        for kind, sign in formats.items():
            if re.search(sign, text) and not (name and kind.startswith("a ")):
                what = f"holds {kind} ({name})" if name else f"is {kind}"
                raise InputError([Fault(not_read(what), str(path))])


def not_read(what: str) -> str:
    """The cause of a refusal, which lists the kinds of problem that are read."""
    return f"{what}, which is not a problem that IMPACS reads. {_KINDS_READ}"


def _heads(path: Path) -> Iterator[tuple[str, bytes]]:
    """The first bytes of a file; or of a few files of a folder or a zip, with their names."""
    if is_zip(path):
        with open_zip(path) as archive:
            names = [] if "[Content_Types].xml" in archive.namelist() else archive.namelist()
            heads = [(name, archive.open(name).read(_HEAD)) for name in filter(None, names[:_MOST_FILES])]
        yield from heads
        return
    try:
        inner = islice(
            (each for pattern in ("*", "*/*") for each in path.glob(pattern) if each.is_file()), _MOST_FILES
        )
        for file in sorted(inner) if path.is_dir() else [path] * path.is_file():
            with open(file, "rb") as opened:
                yield "" if file == path else file.name, opened.read(_HEAD)
    except OSError:
        return  # the file's own reader says why
