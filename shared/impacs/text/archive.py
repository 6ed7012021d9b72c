"""Lists and opens the files of a zip or a folder alike. A zip is held to limits on its size."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from impacs.errors import Fault, InputError

MAX_MEMBERS = 2_000
MAX_ZIP_BYTES = 2 << 30  # unpacked
MAX_RATIO = 200  # timetables pack about ten to one


class Member(NamedTuple):
    """A file, with its `name` within a zip or a folder, and the `path` by which a message calls it."""

    name: PurePosixPath
    path: Path
    size: int
    open: Callable[[], IO[bytes]]

    def head(self, size: int) -> bytes:
        """Its first bytes; or nothing if it cannot be read, as its reader will say why."""
        try:
            with self.open() as file:
                return file.read(size)
        except OSError:
            return b""

    def read(self, most: int) -> bytes:
        """Its content. No more is unpacked than its stated size, which is what the limits hold."""
        if self.size > most:
            raise InputError([Fault(f"is larger than the limit of {most >> 20:,} MB", str(self.path))])
        try:
            with self.open() as file:
                return file.read(self.size + 1)
        except OSError as error:
            raise InputError([Fault(f"cannot be read: {error.strerror or error}", str(self.path))]) from None


@contextmanager
def open_members(path: Path, depth: int = 1) -> Iterator[list[Member]]:
    """The files of a zip, or of a folder and those up to `depth` below it, in order; or else the one file.

    Those whose names begin with a point are the system's own, and are left out.
    """
    if is_zip(path):
        with open_zip(path) as archive:
            yield [member for member in members_of(archive, path) if not member.name.name.startswith(".")]
        return
    found = []
    with suppress(OSError):
        inner = (each for n in range(depth + 1) for each in path.glob("*/" * n + "[!.]*"))
        for file in sorted(inner) if path.is_dir() else [path]:
            name = PurePosixPath(file.name if file == path else file.relative_to(path).as_posix())
            with suppress(OSError):
                if file.is_file():
                    found.append(Member(name, file, file.stat().st_size, partial(_open, file)))
    yield found


def members_of(archive: ZipFile, path: Path) -> list[Member]:
    """The files of an open zip, in order of name. Some Windows programs part folders by backslashes."""
    files = {info.filename.replace("\\", "/").lstrip("/"): info for info in archive.infolist()}
    return [
        Member(PurePosixPath(name), path / name, info.file_size, partial(archive.open, info))
        for name, info in sorted(files.items())
        if name and not name.endswith("/")
    ]


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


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
