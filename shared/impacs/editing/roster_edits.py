"""The changes that a scheduler can make to a roster. As with duties, one that breaks a rule is refused."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from impacs.errors import InputError
from impacs.model.names import composed
from impacs.roster.judge import judge
from impacs.roster.model import DAY_NAMES, Line, Roster, RosterBreach, Week
from impacs.roster.terms import RosterRules


@dataclass(frozen=True)
class Assign:
    """Give a line a duty on one day, or with none the day off. A line of a new name is formed.

    The line that had the duty gets what this one had, which is otherwise left open.
    """

    line: str
    day: int
    duty: str | None = None

    def __str__(self) -> str:
        what = f"duty {self.duty}" if self.duty else "the day off"
        return f"Give line {self.line} {what} on {DAY_NAMES[self.day]}"


@dataclass(frozen=True)
class SetKind:
    """Work a line as another kind."""

    line: str
    to: str

    def __str__(self) -> str:
        return f"Work line {self.line} as {self.to}"


@dataclass(frozen=True)
class RenameLine:
    """Give a line another name."""

    line: str
    name: str

    def __str__(self) -> str:
        return f"Rename line {self.line} as {self.name}"


RosterEdit = Assign | SetKind | RenameLine


def edit_roster(
    week: Week, rules: RosterRules, judged: Roster, edits: Sequence[RosterEdit]
) -> tuple[Roster, list[RosterBreach]]:
    """The roster after edits, and the rules that it breaks anew. A line that is left with no duty goes."""
    lines = list(judged.lines)
    for edit in edits:
        _make(week, rules, lines, edit)
    edited = judge(week, rules, (line for line in lines if any(line.days)), judged.lower_bound)
    now_called = {old.name: new.name for old, new in zip(judged.lines, lines, strict=False)}
    allowed = Counter((now_called.get(each.line, ""), each.rule, each.days) for each in judged.breaches)
    new = []
    for breach in edited.breaches:
        key = breach.line, breach.rule, breach.days
        allowed[key] -= 1
        if allowed[key] < 0:
            new.append(breach)
    reasons = {(each.day, each.duty): each for each in judged.open}
    left = tuple(reasons.get((each.day, each.duty), each) for each in edited.open)
    return replace(edited, open=left, warnings=judged.warnings), new


def _make(week: Week, rules: RosterRules, lines: list[Line], edit: RosterEdit) -> None:
    """Lines keep their places, which a rota goes by."""
    names = [line.name for line in lines]
    if (name := composed(edit.line)) not in names:
        if not isinstance(edit, Assign):
            raise InputError(f"the roster has no line {edit.line!r}")
        lines.append(Line(_new_name(name, names), rules.kind[0].name, ("",) * 7))
    i = names.index(name) if name in names else -1
    match edit:
        case Assign(_, day, duty):
            if day not in range(7):
                raise InputError("a day is numbered from 0, which is Monday, to 6")
            if duty and not week.duty(day, duty):
                raise InputError(f"there is no duty {duty!r} on {DAY_NAMES[day]}")
            had = lines[i].days[day]
            for k, other in enumerate(lines):
                if duty and other.days[day] == duty:
                    lines[k] = _with(other, day, had)
            lines[i] = _with(lines[i], day, duty or "")
        case SetKind(_, kind):
            if not rules.kind_named(kind):
                raise InputError(f"the rules have no kind of line {kind!r}")
            lines[i] = replace(lines[i], kind=kind)
        case RenameLine(_, new):
            lines[i] = replace(lines[i], name=_new_name(new, names[:i] + names[i + 1 :]))


def _with(line: Line, day: int, duty: str) -> Line:
    return replace(line, days=(*line.days[:day], duty, *line.days[day + 1 :]))


def _new_name(name: str, taken: list[str]) -> str:
    if not (name := composed(name).strip()) or not name.isprintable():
        raise InputError("a line's name is one line of text")
    if name in taken:
        raise InputError(f"the roster already has a line {name!r}")
    return name
