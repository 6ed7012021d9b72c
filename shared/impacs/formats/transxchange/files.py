"""Finds the TransXChange documents in a file, a folder or a zip, and gives their text in chunks."""

import codecs
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from impacs.errors import InputError
from impacs.text.archive import MAX_MEMBERS, MAX_ZIP_BYTES, is_zip, open_zip
from impacs.text.files import stated_encoding
from impacs.text.findings import Findings

CHUNK_BYTES = 1 << 18
_ROOT = re.compile(r"<([\w.-]{1,40}:)?TransXChange[\s>/]")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](iso-8859-1?\d|windows-125\d)["']""", re.IGNORECASE)


class XmlFile(NamedTuple):
    """A file on a disk or in a zip, with the findings that name it."""

    findings: Findings
    open: Callable[[], IO[bytes]]

    def text(self, encoding: str = "") -> Iterator[str]:
        """Its text, by default in the encoding that it states. Raises UnicodeDecodeError if that is wrong."""
        try:
            with self.open() as file:
                chunk = file.read(CHUNK_BYTES)
                decoder = codecs.getincrementaldecoder(encoding or _encoding(chunk))()
                yield decoder.decode(chunk).removeprefix("\ufeff")
                while chunk := file.read(CHUNK_BYTES):
                    yield decoder.decode(chunk)
        except OSError as error:
            raise self.findings.fatal(0, f"cannot be read: {error.strerror or error}") from None

    def is_transxchange(self) -> bool:
        """Whether it begins as a TransXChange document does."""
        try:
            with self.open() as file:
                head = file.read(CHUNK_BYTES >> 4)
        except OSError:
            return False
        text = head.decode(stated_encoding(head) or "latin-1", "replace")
        return text.lstrip("\ufeff \t\r\n").startswith("<") and bool(_ROOT.search(text))


def is_transxchange(path: str | Path) -> bool:
    """Whether a file is TransXChange, or a folder or a zip holds some. An empty .xml is one cut short."""
    try:
        if _is_xml(Path(path).name) and Path(path).is_file() and not Path(path).stat().st_size:
            return True
        with closing(_files(Path(path), Findings())) as files:
            return any(file.is_transxchange() for file in islice(files, MAX_MEMBERS))
    except (InputError, OSError):
        return False


def xml_files(path: Path, findings: Findings) -> Iterator[XmlFile]:
    """The XML files, in order of name. Each is to be read before the next is asked for."""
    if not is_zip(path):  # a zip is held to the same limits as it is opened
        files = [each for each in _in_folder(path) if _is_xml(each.name)] if path.is_dir() else [path]
        if len(files) > MAX_MEMBERS:
            raise findings.of(path).fatal(0, f"holds {len(files):,} XML files; the limit is {MAX_MEMBERS:,}")
        if (size := sum(each.stat().st_size for each in files)) > MAX_ZIP_BYTES:
            cause = f"has {size >> 20:,} MB of XML; the limit is {MAX_ZIP_BYTES >> 20:,} MB"
            raise findings.of(path).fatal(0, cause)
    return _files(path, findings)


def _files(path: Path, findings: Findings) -> Generator[XmlFile, None, None]:
    if is_zip(path):
        with open_zip(path) as archive:
            for name in sorted(archive.namelist()):
                if _wanted(PurePosixPath(name).name, findings.of(f"{path}/{name}")):
                    yield XmlFile(findings.of(f"{path}/{name}"), partial(archive.open, name))
        return
    for each in _in_folder(path) if path.is_dir() else [path]:
        if each.is_file() and (each == path or _wanted(each.name, findings.of(each))):
            yield XmlFile(findings.of(each), partial(_open, each))


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _in_folder(folder: Path) -> list[Path]:
    try:
        return sorted(
            each for pattern in ("*", "*/*", "*/*/*") for each in folder.glob(pattern) if each.is_file()
        )
    except OSError:
        return []


def _is_xml(name: str) -> bool:
    return name.lower().endswith((".xml", ".txc")) and not name.startswith(".")


def _wanted(name: str, findings: Findings) -> bool:
    if name.lower().endswith(".zip") and not name.startswith("."):
        findings.note("is not read: unpack it if it holds more of the timetable")
    return _is_xml(name)


def _encoding(head: bytes) -> str:
    """A mark comes before the declaration, which an editor leaves as it was when it changes the encoding."""
    declared = _DECLARED.match(head)
    try:
        return stated_encoding(head) or codecs.lookup(declared[1].decode() if declared else "utf-8").name
    except LookupError:
        return "utf-8"
