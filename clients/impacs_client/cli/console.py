"""Results go to standard output, everything else to standard error, and scripts read the exit status."""

import logging
import sys
from collections.abc import Iterable, Sequence
from enum import IntEnum
from pathlib import Path

from impacs.text.findings import labelled


class Status(IntEnum):
    """The exit statuses other than 0, which is done."""

    UNMET = 1  # the rules cannot be met, work is uncovered, or a schedule is illegal
    BAD_INPUT = 2
    SERVER = 3


def say(line: str) -> None:
    """Write a line of results."""
    print(_printable(line))


def tell(message: str) -> None:
    """Write a line of progress, a note or a warning, in place of the live line if there is one."""
    print(("\r\x1b[K" if sys.stderr.isatty() else "") + _printable(message), file=sys.stderr, flush=True)


def tell_notes(notes: Iterable[str]) -> None:
    """Tell what was assumed of the input, each note once."""
    for note in dict.fromkeys(notes):
        tell(labelled(note))


def tell_written(names: Iterable[str], out: Path) -> None:
    """Say which files and folders were written."""
    entries = dict.fromkeys("".join(name.partition("/")[:2]) for name in names)
    tell(f"Wrote {', '.join(entries)} in {out}")


class Notes(logging.Handler):
    """Tells the user what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        """As a note, unless it has a label of its own."""
        tell(labelled(record.getMessage().removeprefix("note: ")))


def print_table(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """Print aligned columns. Those listed in `left` hold words; the rest are figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [cell.ljust(widths[k]) if k in left else cell.rjust(widths[k]) for k, cell in enumerate(row)]
        say("  ".join(cells).rstrip())


def _printable(text: str) -> str:
    """Names come from users' files, and must not command the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)
