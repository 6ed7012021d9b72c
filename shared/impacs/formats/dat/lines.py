"""What the IMPACS files have in common: lines of values under headings that are only reminders."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from impacs.model.clock import DAY
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.schedule import Period
from impacs.text.findings import Findings, quoted
from impacs.text.times import parse_time

_ANSWERS = {"Y": True, "YES": True, "N": False, "NO": False}
_NUMERIC = re.compile(r"[-+.]?\d(?!\d*(ST|ND|RD|TH|-[A-Z]))", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """A line that is not blank. A value that cannot be read is recorded as a fault, and taken as 0."""

    number: int
    text: str
    findings: Findings

    @cached_property
    def words(self) -> list[str]:
        """The values, without any remark in brackets or after a #."""
        return re.findall(r'[^\s,;"]+', re.split(r"(?:^|\s)[(#]", self.text)[0])

    @property
    def has_values(self) -> bool:
        """Whether it holds values, even mistyped ones, rather than a heading."""
        if len(self.words) == 1 and self.words[0].upper() in (*_ANSWERS, "NONE"):
            return True
        numeric = [bool(_NUMERIC.match(word)) for word in self.words]
        return any(numeric) and 2 * sum(numeric) + numeric[0] > len(numeric)

    def fault(self, cause: str) -> None:
        """Record a fault on this line."""
        self.findings.fault(self.number, cause)

    def exactly(self, count: int, what: str) -> list[str]:
        """The words, of which there must be `count`."""
        if len(self.words) == count:
            return self.words
        self.fault(f"expected {count} value{'s' * (count != 1)} for {what}, found {len(self.words)}")
        return ["0"] * count

    def whole(self, word: str, what: str, most: int, least: int = 0) -> int:
        """A whole number within a range."""
        if re.fullmatch(r"[0-9]{1,9}(\.0)?", word) and least <= int(float(word)) <= most:
            return int(float(word))
        self.fault(f"{what} is a whole number from {least} to {most}, not {quoted(word)}")
        return least

    def time(self, word: str) -> int:
        """A time of day or a length. Up to 99 is the same whether it is HHMM or minutes."""
        try:
            if (minutes := int(word) if re.fullmatch(r"[0-9]{1,2}", word) else parse_time(word)) < 0:
                raise ValueError(f"{quoted(word)} is before the day starts, as only a bus's time can be")
            return minutes
        except ValueError as error:
            self.fault(str(error))
            return 0

    def answer(self, word: str) -> bool:
        """Yes or no."""
        if word.upper() not in _ANSWERS:
            self.fault(f"expected YES or NO, not {quoted(word)}")
        return _ANSWERS.get(word.upper(), False)

    def period(self, first: str, last: str) -> Period:
        """A period, which may run past midnight."""
        known = len(self.findings.faults)
        start, end = self.time(first), self.time(last)
        if end + DAY // 2 <= start < DAY and len(self.findings.faults) == known:
            end += DAY
            self.findings.note(f"the period from {first} to {last} is taken to end at {hm(end)}")
        elif end < start and len(self.findings.faults) == known:
            self.fault(f"the period from {first} to {last} ends before it starts")
        return Period(start, max(start, end))


def split_lines(text: str, findings: Findings) -> list[Line]:
    """The lines that hold more than spaces and separators."""
    numbered = enumerate(text.replace("\xa0", " ").split("\n"), 1)
    return [Line(n, line, findings) for n, line in numbered if re.search(r'[^\s,;"]', line)]


class Sections:
    """Reads a parameter file in order. Headings may be reworded, but a known one must be in its place."""

    def __init__(self, text: str, findings: Findings, headings: Sequence[str]) -> None:
        self.findings = findings
        self._known = {_letters(heading) for heading in headings}
        self._lines = [line for line in split_lines(text, findings) if line.words][::-1]
        self._last = self._lines[0].number if self._lines else 0
        while self._lines[1:] and not self._lines[-2].has_values and not self._is_known(self._lines[-1]):
            self._lines.pop()  # a title

    def peek(self) -> Line | None:
        """The next line, if there is one."""
        return self._lines[-1] if self._lines else None

    def take(self, what: str) -> Line:
        """The next line, which must be there."""
        if not self._lines:
            raise self.findings.fatal(self._last, f"the file ends before {what}")
        return self._lines.pop()

    def heading(self, heading: str) -> None:
        """Pass the heading of the next section."""
        line = self.take(heading)
        if line.has_values or (self._is_known(line) and _letters(line.text) != _letters(heading)):
            cause = f"expected the heading {heading}, found {quoted(line.text.strip())}"
            raise self.findings.fatal(line.number, cause)

    def values(self, what: str) -> Line:
        """The next line, which must not be the next heading."""
        line = self.take(f"the values of {what}")
        if self._is_known(line):
            raise self.findings.fatal(line.number, f"the values of {what} are missing above this line")
        return line

    def section(self, heading: str) -> Line:
        """The line of values under the next heading."""
        self.heading(heading)
        return self.values(heading)

    def times(self, heading: str, count: int = 1) -> list[int]:
        """A section of `count` times."""
        line = self.section(heading)
        return [line.time(word) for word in line.exactly(count, heading)]

    def whole(self, heading: str, most: int, least: int = 0) -> int:
        """A section of one whole number."""
        line = self.section(heading)
        return line.whole(" ".join(line.words), heading, most, least)

    def answer(self, heading: str) -> bool:
        """A section of yes or no."""
        line = self.section(heading)
        return line.answer(" ".join(line.words))

    def rest(self) -> Iterator[Line]:
        """Takes the lines that are left."""
        while self._lines:
            yield self._lines.pop()

    def _is_known(self, line: Line) -> bool:
        return _letters(line.text) in self._known


def _letters(text: str) -> str:
    return re.sub(r"\W", "", text.upper())
