"""Finds the TransXChange documents in a file, a folder or a zip, and gives their text in chunks."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.text.archive import MAX_MEMBERS, MAX_ZIP_BYTES, Member, open_members
from impacs.text.files import opening, stated_encoding
from impacs.text.findings import Findings

CHUNK_BYTES = 1 << 18
DEPTH = 2  # of folders within a folder
_ROOT = re.compile(r"<([\w.-]{1,40}:)?TransXChange[\s>/]")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](iso-8859-1?\d|windows-125\d)["']""", re.IGNORECASE)


def is_transxchange(path: str | Path) -> bool:
    """Whether a file is TransXChange, or a folder or a zip holds some. An empty .xml is one cut short."""
    path = Path(path)
    try:
        with open_members(path, DEPTH) as members:
            if any(each.path == path and _is_xml(each) and not each.size for each in members):
                return True
            return any(map(_begins_as_transxchange, _xml(members, path)[:MAX_MEMBERS]))
    except InputError:
        return False


@contextmanager
def open_xml_files(path: Path, findings: Findings) -> Iterator[list[Member]]:
    """The XML files, in order of name. A folder is held to the same limits as a zip."""
    with open_members(path, DEPTH) as members:
        files = _xml(members, path)
        if len(files) > MAX_MEMBERS:
            raise findings.of(path).fatal(0, f"holds {len(files):,} XML files; the limit is {MAX_MEMBERS:,}")
        if (size := sum(file.size for file in files)) > MAX_ZIP_BYTES:
            cause = f"has {size >> 20:,} MB of XML; the limit is {MAX_ZIP_BYTES >> 20:,} MB"
            raise findings.of(path).fatal(0, cause)
        for inner in (each for each in members if each.name.suffix.lower() == ".zip"):
            findings.of(inner.path).warn("is not read: unpack it if it holds more of the timetable")
        yield files


def chunks_of(file: Member, encoding: str = "") -> Iterator[str]:
    """A file's text, by default in the encoding that it states. Raises UnicodeError if that is wrong."""
    try:
        with file.open() as opened:
            chunk = opened.read(CHUNK_BYTES)
            decoder = codecs.getincrementaldecoder(encoding or _encoding(chunk))()
            yield decoder.decode(chunk).removeprefix("\ufeff")
            while chunk := opened.read(CHUNK_BYTES):
                yield decoder.decode(chunk)
    except OSError as error:
        raise InputError([Fault(f"cannot be read: {error.strerror or error}", str(file.path))]) from None


def _xml(members: list[Member], path: Path) -> list[Member]:
    """A file that is given by itself may have any name."""
    return [each for each in members if each.path == path or _is_xml(each)]


def _is_xml(file: Member) -> bool:
    return file.name.suffix.lower() in (".xml", ".txc")


def _begins_as_transxchange(file: Member) -> bool:
    text = opening(file.head(CHUNK_BYTES >> 4))
    return text.startswith("<") and bool(_ROOT.search(text))


def _encoding(head: bytes) -> str:
    """A mark comes before the declaration, which an editor leaves as it was when it changes the encoding."""
    declared = _DECLARED.match(head)
    try:
        return stated_encoding(head) or codecs.lookup(declared[1].decode() if declared else "utf-8").name
    except LookupError:
        return "utf-8"
