"""Splits the lines of a CSV file into records, without letting a stray quotation mark swallow any."""

import csv
import re
from collections.abc import Iterator, Sequence

from impacs.text.findings import Findings

SEPARATORS = ",;\t|"


def records(
    lines: Sequence[str], above: int, separator: str, findings: Findings
) -> Iterator[tuple[int, list[str]]]:
    """Each record below line `above`, with the number of its first line."""
    reader = csv.reader((f"{line}\n" for line in lines[above:]), delimiter=separator, skipinitialspace=True)
    last = above
    try:
        for cells in reader:
            end = above + reader.line_num
            if end > last + 1 or (cells and cells[-1].endswith("\n")):
                _require_one_record(lines[last:end], cells, separator)
            yield last + 1, cells
            last = end
    except csv.Error:
        cause = "a quotation mark opens here and is never closed, or a value is far too long"
        raise findings.fatal(last + 1, cause) from None


def _require_one_record(lines: Sequence[str], cells: Sequence[str], separator: str) -> None:
    """A stray quotation mark is let pass within a line, but a value that runs on must be properly quoted."""
    tight = (re.sub(f'" +(?=[{separator}]|$)', '"', line) for line in lines)
    next(csv.reader(tight, delimiter=separator, skipinitialspace=True, strict=True))
    # Two ditto marks, one below the other, enclose a row's worth of separators.
    for cell in cells:
        if (
            "\n" in cell
            and cell.lstrip(" ")[0] in (separator, "\n")
            and cell.count(separator) >= len(cells) - 1
        ):
            raise csv.Error
