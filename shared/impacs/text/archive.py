"""Opens zip files, and so workbooks, within limits on their size."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from impacs.errors import Fault, InputError

MAX_MEMBERS = 2_000
MAX_ZIP_BYTES = 2 << 30  # unpacked
MAX_WORKBOOK_BYTES = 100 << 20  # unpacked
MAX_RATIO = 200  # timetables pack about ten to one


def is_zip(path: str | Path) -> bool:
    """Whether a file starts as a zip does, even if the rest is damaged."""
    try:
        with open(path, "rb") as file:
            return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    except OSError:
        return False


@contextmanager
def open_zip(path: str | Path, max_bytes: int = MAX_ZIP_BYTES) -> Iterator[ZipFile]:
    """A zip that unpacks to at most `max_bytes`. Damage met while it is open becomes an InputError."""
    try:
        with ZipFile(path) as archive:
            if cause := _refusal(archive, max_bytes, Path(path).stat().st_size):
                raise InputError([Fault(cause, str(path))])
            yield archive
    except (
        BadZipFile,
        EOFError,
        NotImplementedError,
        OSError,
        UnicodeDecodeError,
        zlib.error,
    ) as error:
        raise InputError([Fault(f"is damaged or incomplete: {error}", str(path))]) from None


def read_member(archive: ZipFile, name: str) -> bytes:
    """One file of a zip. No more is unpacked than its stated size, which is what the limits hold."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def _refusal(archive: ZipFile, max_bytes: int, packed: int) -> str:
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if len(members) > MAX_MEMBERS:
        return f"holds {len(members):,} files; the limit is {MAX_MEMBERS:,}"
    if size > max_bytes:
        return f"unpacks to {size >> 20:,} MB; the limit is {max_bytes >> 20:,} MB"
    if size > max(MAX_RATIO * packed, 16 << 20):
        return f"unpacks to {size // packed:,} times its size; the limit is {MAX_RATIO} times"
    if any(member.flag_bits & 1 for member in members):
        return "is protected by a password; save it without one"
    if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
        return "is packed by an unusual method; zip it again with the ordinary one, deflate"
    return ""
