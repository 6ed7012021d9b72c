"""Writes a roster's documents into a folder, without losing one that a person has changed."""

from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from impacs.formats.roster.week_csv import WEEK_CSV
from impacs.text.files import read_bytes
from impacs.text.writing import write_files
from impacs_client.out_folder import RUN_DATES, keep_as_old, set_aside

TODS = "tods"
MAX_TODS_BYTES = 512 << 20  # in one file

_EDITABLE = ("roster.json", "roster.csv", "roster.xlsx", RUN_DATES)
_DIGESTS = ".roster.sha256"  # of those, as they were last written


def tods_beside(week: Path) -> dict[str, bytes]:
    """The TODS files of a week's folder, by name, given the folder or its week.csv."""
    folder = (week.parent if week.name == WEEK_CSV else week) / TODS
    if not (folder / "run_events.txt").is_file():
        return {}
    paths = [folder / "run_events.txt", *sorted(folder.glob("*_supplement.txt"))]
    return {path.name: read_bytes(path, MAX_TODS_BYTES) for path in paths}


def write_roster_documents(out: Path, documents: Mapping[str, bytes]) -> None:
    """A roster that is not as IMPACS wrote it is first kept as NAME.old.SUFFIX.

    So are the drivers' dates of an earlier roster, which are then taken away if this one has none.
    """
    written = []
    with suppress(OSError):
        written = (out / _DIGESTS).read_bytes().split()
    for name in (name for name in _EDITABLE if (out / name).is_file()):
        present = (out / name).read_bytes()
        if name not in documents:
            set_aside(out / name)
        elif present != documents[name] and _digest(present) not in written:
            keep_as_old(out / name)
    digests = (
        b"%s  %s\n" % (_digest(documents[name]), name.encode()) for name in _EDITABLE if name in documents
    )
    write_files(out, {**documents, _DIGESTS: b"".join(digests)})


def _digest(content: bytes) -> bytes:
    return sha256(content).hexdigest().encode()
