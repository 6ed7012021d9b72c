"""Reads an instance of the Rotating Workforce Scheduling benchmark of Nysret Musliu, as MiniZinc data."""

import re
from pathlib import Path

from impacs.model.names import composed
from impacs.roster.model import OFF, WORK, DayDuty, Week
from impacs.roster.terms import BlockRule, Forbidden, LineKind, RosterLimit, RosterRules
from impacs.roster.validate import MAX_DUTIES, week_faults
from impacs.text.files import read_text
from impacs.text.findings import Findings, quoted, suggestion

MAX_BYTES = 1 << 20
MAX_SHIFTS = 20
MAX_NUMBER = 20_000

_KEYS = (
    "scheduleLength", "numberEmployees", "numberShifts", "shiftNames", "requirements",
    "minDaysWork", "maxDaysWork", "minDaysOff", "maxDaysOff", "minDaysShift", "maxDaysShift",
    "numberForbiddenShifts2", "forbiddenShifts2", "numberForbiddenShifts3", "forbiddenShifts3",
)  # fmt: skip
_TOKEN = re.compile(r'"[^"\n]*"|%[^\n]*|/\*.*?(?:\*/|\Z)|;|[^"%/;]+|.', re.DOTALL)


def read_instance(path: Path) -> tuple[Week, RosterRules]:
    """The instance as a week with no times or pay, and the rules of one rota that leaves nothing open."""
    findings = Findings(str(path))
    data = _Data(read_text(path, findings, MAX_BYTES), findings)
    if "scheduleLength" in data.values and data.numbers("scheduleLength", 1) != [7]:
        data.fault("scheduleLength", "must be 7, the days of a week")
    shifts = data.names()
    [lines] = data.numbers("numberEmployees", 1)
    needed = data.numbers("requirements", 7 * len(shifts))
    blocks = [*data.blocks("Work", [WORK]), *data.blocks("Off", [OFF]), *data.blocks("Shift", shifts)]
    sequences = [(a, b) for a, b in data.pairs(2, shifts)], [(a, OFF, b) for a, b in data.pairs(3, shifts)]
    if sum(needed) > MAX_DUTIES:
        data.fault("requirements", f"come to {sum(needed):,} duties; the limit is {MAX_DUTIES:,}")
    findings.check()

    name = composed(path.stem)
    duties = (
        DayDuty(day, f"{shift}{k}", shift)
        for day in range(7)
        for row, shift in enumerate(shifts)
        for k in range(1, needed[7 * row + day] + 1)
    )
    week = Week(tuple(duties), name, tuple(findings.notes))
    for number, cause in week_faults(week):
        data.fault("shiftNames" if number >= 0 else "requirements", f"cannot be used: {cause}")
    findings.check()
    return week, RosterRules(
        name=name,
        description="An instance of the Rotating Workforce Scheduling benchmark",
        pattern="rotating",
        kind=(LineKind(name="line"),),
        block=tuple(blocks),
        forbid=tuple(Forbidden(sequence=each) for some in sequences for each in dict.fromkeys(some)),
        limit=(RosterLimit(at_least=lines, at_most=lines), RosterLimit(of="open_duties", at_most=0)),
    )


class _Data:
    """The assignments of a file. A value that is wrong is recorded as a fault, and read as zeros."""

    def __init__(self, text: str, findings: Findings) -> None:
        self.findings = findings
        self.values: dict[str, tuple[str, int]] = {}
        line, parts = 1, list[str]()
        for token in [*_TOKEN.findall(text), ";"]:
            if token != ";":
                parts.append(" " + "\n" * token.count("\n") if token.startswith(("%", "/*")) else token)
                continue
            statement = "".join(parts)
            if statement.strip():
                self._assign(statement.strip(), line + statement.count("\n") - statement.lstrip().count("\n"))
            line, parts = line + statement.count("\n"), []
        findings.check()

    def _assign(self, statement: str, line: int) -> None:
        key, equals, value = (part.strip() for part in statement.partition("="))
        if not equals or not re.fullmatch(r"\w+", key):
            self.findings.fault(line, f"expected NAME = VALUE; but found {quoted(statement)}")
        elif "=" in re.sub(r'"[^"]*"', "", value):
            self.findings.fault(line, f"the value of {key[:60]} has no ; after it")
        elif key in self.values:
            self.findings.fault(line, f"{key} is given twice")
        elif key in _KEYS:
            self.values[key] = value, line
        else:
            self.findings.warn(f"{quoted(key)} on line {line} is not used{suggestion(key, _KEYS)}")

    def fault(self, key: str, cause: str) -> None:
        self.findings.fault(self.values.get(key, ("", 0))[1], f"{key} {cause}")

    def numbers(self, key: str, count: int | None = None) -> list[int]:
        """The whole numbers of a value, row after row. There must be `count` of them, if that is given."""
        zeros = [0] * (count or 0)
        if key not in self.values:
            self.fault(key, "is missing")
            return zeros
        text = self.values[key][0]
        if re.match(r"array[12]d\s*\(", text):
            text = text.partition("[")[2].removesuffix(")")
        rows = [row for part in text.split("|") if (row := re.findall(r"[^\s,\[\]]+", part))]
        words = [word for row in rows for word in row]
        for word in words:
            if not re.fullmatch(r"[0-9]{1,9}", word) or int(word) > MAX_NUMBER:
                self.fault(key, f"holds {quoted(word)}, which is not a whole number from 0 to {MAX_NUMBER:,}")
                return zeros
        if len({len(row) for row in rows}) > 1:
            self.fault(key, "has rows of different lengths")
        elif count is not None and len(words) != count:
            self.fault(key, f"has {len(words)} numbers, and needs {count}")
        elif key == "requirements" and len(rows) > 1 and len(rows[0]) != 7:
            self.fault(key, "needs a row of seven days for each shift")
        else:
            return list(map(int, words))
        return zeros

    def names(self) -> list[str]:
        """The shifts. Nothing else can be read without them."""
        names = re.findall(r'"([^"]*)"', self.values.get("shiftNames", ("", 0))[0])
        if not (0 < len(set(names)) == len(names) <= MAX_SHIFTS and all(names)) or {WORK, OFF} & set(names):
            self.fault(
                "shiftNames",
                f"must list from 1 to {MAX_SHIFTS} different names in quotes, none of them work or off",
            )
        elif "numberShifts" in self.values and self.numbers("numberShifts", 1) != [len(names)]:
            self.fault("numberShifts", f"is not the {len(names)} of shiftNames")
        self.findings.check()
        return names

    def blocks(self, suffix: str, words: list[str]) -> list[BlockRule]:
        known = len(self.findings.faults)
        least, most = (self.numbers(f"{end}Days{suffix}", len(words)) for end in ("min", "max"))
        if all(low <= high for low, high in zip(least, most, strict=True)):
            return [
                BlockRule(of=of, at_least=a, at_most=b) for of, a, b in zip(words, least, most, strict=True)
            ]
        if len(self.findings.faults) == known:
            self.fault(f"minDays{suffix}", f"is more than maxDays{suffix}")
        return []

    def pairs(self, length: int, shifts: list[str]) -> list[tuple[str, str]]:
        """The first and last shifts of the forbidden sequences of a length."""
        key, count_key = f"forbiddenShifts{length}", f"numberForbiddenShifts{length}"
        known = len(self.findings.faults)
        count = self.numbers(count_key, 1)[0] if count_key in self.values else None
        numbers = [] if count == 0 and key not in self.values else self.numbers(key)
        if len(self.findings.faults) > known:
            return []
        if count is not None and len(numbers) > 2 * count:
            self.findings.warn(f"{count_key} is {count}, so the further pairs of {key} are not used")
            del numbers[2 * count :]
        if len(numbers) % 2 or len(numbers) < 2 * (count or 0):
            self.fault(key, f"has {len(numbers)} numbers, and needs {f'{count} ' if count else ''}pairs")
        elif not all(1 <= number <= len(shifts) for number in numbers):
            self.fault(key, f"must count the shifts from 1 to {len(shifts)}")
        else:
            return [(shifts[a - 1], shifts[b - 1]) for a, b in zip(numbers[::2], numbers[1::2], strict=True)]
        return []
