"""Reads text however it was saved: any byte-order mark, UTF-16, a Windows code page, any line ends."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.model.names import composed
from impacs.text.code_pages import likely_pages
from impacs.text.findings import Findings

MAX_FILE_BYTES = 64 << 20
MAX_RULES_BYTES = 8 << 20  # agreements, settings and parameter files, which are slower to parse

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def find_file(folder: Path, name: str) -> Path | None:
    """A file of a folder, whatever the letter case of its name."""
    if (folder / name).exists():
        return folder / name
    try:
        return next((path for path in sorted(folder.iterdir()) if path.name.lower() == name), None)
    except OSError:
        return None


def read_bytes(path: str | Path, most: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file of at most `most` bytes."""
    try:
        with open(path, "rb") as file:
            data = file.read(most + 1)
    except FileNotFoundError:
        raise InputError([Fault("there is no such file or folder", str(path))]) from None
    except OSError as error:
        raise InputError([Fault(f"cannot be read: {error.strerror}", str(path))]) from None
    if len(data) > most:
        raise InputError([Fault(f"is larger than the limit of {most >> 20} MB", str(path))])
    return data


def read_text(path: str | Path, findings: Findings | None = None, most: int = MAX_FILE_BYTES) -> str:
    """The text of a file, with plain line ends and composed accents. A guessed code page is noted."""
    return decode(read_bytes(path, most), (findings or Findings()).of(path))


def decode(data: bytes, findings: Findings) -> str:
    """The text that `read_text` gives for a file of these bytes."""
    return composed(decode_as_written(data, findings))


def decode_as_written(data: bytes, findings: Findings) -> str:
    """`decode`, with the accents left as they are."""
    encoding = stated_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data):
            encoding = encoding or "utf-8"
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise findings.fatal(line, f"is damaged: it is not {encoding.upper()} throughout") from None
        text = _from_code_page(data, findings)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # DOS ends a file with Ctrl-Z
    if "\x00" in text:
        raise findings.fatal(0, "is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def opening(head: bytes) -> str:
    """The first bytes of a file as text, well enough to tell its format."""
    return head.decode(stated_encoding(head) or "latin-1", "replace").lstrip("\ufeff \t\r\n")


def stated_encoding(data: bytes) -> str:
    """The encoding that a byte-order mark or the width of the characters shows; or nothing."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), "") or _wide(data)


def _wide(data: bytes) -> str:
    """UTF-16 without a mark shows as a zero in every other byte."""
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 10 > len(head):
        return ""
    return "utf-16-be" if even > odd else "utf-16-le"


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(re.findall("[^\x00-\x7f]", text)) > 3 * text.count("\ufffd")


def _from_code_page(data: bytes, findings: Findings) -> str:
    for encoding in likely_pages(data):
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            findings.note(f"read in the code page {encoding}; if names look wrong, save it as UTF-8")
            return text
    raise findings.fatal(0, "is not text in a known encoding; save it as UTF-8")
