"""duties.dat: the parameters of the five types of duty, and any prespecified duties."""

from dataclasses import dataclass
from typing import Any

from impacs.agreement.terms import MOST_SPELLS, DutyType, SpellRules, TimeWindow
from impacs.formats.dat.lines import Line, Sections
from impacs.model.clock import DAY
from impacs.model.clock import hours_and_minutes as hm
from impacs.model.schedule import Duty, Spell
from impacs.model.validate import MAX_BOARDS
from impacs.text.findings import Findings, quoted
from impacs.text.times import hhmm, unwrapped

NO_LIMIT = 32 * 60
TYPES = ("early", "late", "middle", "split", "day")
OVERTIME = "overtime"

SELECTION = "SELECTION OF RELIEF TIMES USED?"
BREAKS = "MAX-SPLIT-DUTY-BREAK MAX-JOINUP MIN-JOINUP"
LENGTHS = (
    "MIN. LENGTH OF SPELL",
    "MIN. LENGTH OF SPELL AT START OR END OF BUS",
    "MIN. LONG BREAK IN SPLIT DUTY",
    "MIN. SPREADOVER IN SPLIT DUTY",
)
PER_TYPE = {
    "min_first_stretch": "MIN LENGTH OF 1ST STRETCH",
    "min_last_stretch": "MIN LENGTH OF 2ND STRETCH",
    "max_mealbreak": "MAX MEALBREAK",
    "earliest_mealbreak_start": "EARLIEST START OF MEALBREAK",
    "latest_mealbreak_start": "LATEST START OF MEALBREAK",
    "earliest_mealbreak_finish": "EARLIEST FINISH OF MEALBREAK",
    "latest_mealbreak_finish": "LATEST FINISH OF MEALBREAK",
    "min_cost": "MIN COST",
    "min_three_spell_cost": "MIN COST (3-BUS DUTIES)",
    "max_cost": "MAX COST",
    "earliest_sign_on": "EARLIEST SIGNING ON TIME",
    "earliest_start": "EARLIEST START ON BUS",
    "latest_start": "LATEST START ON BUS",
    "earliest_finish": "EARLIEST FINISH OFF BUS",
    "latest_finish": "LATEST FINISH OFF BUS",
    "latest_sign_off": "LATEST SIGNING OFF TIME",
    "max_stretch": "MAXIMUM STRETCH LENGTH",
    "max_platform": "MAXIMUM PLATFORM TIME",
    "max_spreadover": "MAXIMUM SPREADOVER",
    "min_paid_day": "MINIMUM PAID DAY",
}
PRESPECIFIED = "PRESPECIFIED DUTIES"
MEALBREAKS = "MAXIMUM NUMBER OF MEALBREAKS"
OVERTIME_PIECES = "OVERTIME PIECES TO BE FORMED?"
NO_JOINUPS = "PERIODS WHEN JOINUPS CANNOT START"
_HEADINGS = (
    SELECTION, BREAKS, *LENGTHS, *PER_TYPE.values(), PRESPECIFIED, MEALBREAKS, OVERTIME_PIECES, NO_JOINUPS
)  # fmt: skip


@dataclass(frozen=True)
class DutyFile:
    """The contents of duties.dat. `prespecified` holds each duty by the line on which it starts."""

    select_reliefs: bool
    spells: SpellRules
    types: tuple[DutyType, ...]
    prespecified: dict[int, Duty]


def parse_duties(text: str, findings: Findings, long_day: bool = False) -> DutyFile:
    """The parameters. A maximum of 3200 is no limit, unless it is a `long_day` that reaches that far."""
    file = Sections(text, findings, _HEADINGS)
    select_reliefs = file.answer(SELECTION)
    max_split_break, max_joinup, min_joinup = file.times(BREAKS, 3)
    min_spell, min_end_spell, min_split_break, min_split_spreadover = (file.times(h)[0] for h in LENGTHS)
    columns = _columns(file)
    prespecified = dict(_prespecified(file) for _ in range(file.whole(PRESPECIFIED, MAX_BOARDS)))
    mealbreaks = file.whole(MEALBREAKS, 2, 1)

    columns["early"]["starts_board"] = columns["late"]["ends_board"] = True
    columns["split"] |= {
        "max_second_mealbreak": columns["split"]["max_mealbreak"],
        "max_mealbreak": max_split_break,
        "min_mealbreak": min_split_break,
        "min_spreadover": min_split_spreadover,
    }
    types = [
        DutyType(name=name, max_mealbreaks=mealbreaks, **(column if long_day else _unlimited(column)))
        for name, column in columns.items()
    ]
    if file.answer(OVERTIME_PIECES):
        types.append(_overtime(types, findings))
    spells = SpellRules(
        min_spell=min_spell,
        min_end_spell=min_end_spell,
        min_joinup=min_joinup,
        max_joinup=max_joinup,
        no_joinups=_no_joinups(file),
    )
    return DutyFile(select_reliefs, spells, tuple(types), prespecified)


def _columns(file: Sections) -> dict[str, dict[str, Any]]:
    columns: dict[str, dict[str, Any]] = {name: {} for name in TYPES}
    for key, heading in PER_TYPE.items():
        line = file.section(heading)
        for name, word in zip(TYPES, line.exactly(len(TYPES), heading), strict=True):
            columns[name][key] = time = line.time(word)
            # Taken as it stands, a limit that was meant for after midnight would rule the type out.
            if key.startswith("latest") and 0 < time < 4 * 60:
                line.fault(f"{word} is in the small hours; for after midnight write {hhmm(time + DAY)}")
    return columns


def _unlimited(column: dict[str, Any]) -> dict[str, Any]:
    return {
        key: None if value == NO_LIMIT and key.startswith(("max", "latest")) else value
        for key, value in column.items()
    }


def _overtime(types: list[DutyType], findings: Findings) -> DutyType:
    """The file has no parameters for overtime pieces, so they take the longest stretch of any type."""
    limits = [kind.max_stretch for kind in types]
    longest = None if None in limits else max(limit or 0 for limit in limits)
    length = "" if longest is None else f" of at most {hm(longest)}"
    findings.note(
        f"an overtime piece is taken as one spell{length}, at any time, paid from signing on to signing off"
    )
    return DutyType(
        name=OVERTIME, min_spells=1, max_spells=1, min_mealbreaks=0, max_mealbreaks=0, max_stretch=longest
    )


def _prespecified(file: Sections) -> tuple[int, Duty]:
    head = file.values(PRESPECIFIED)
    if len(head.words) != 2 or not head.words[0].isdecimal():
        cause = "expected a prespecified duty's number of spells and its type, such as 2 E"
        raise file.findings.fatal(head.number, cause)
    count, code = head.words
    kind = next((name for name in (*TYPES, OVERTIME) if code.lower() in (name, name[0])), "")
    if not kind:
        head.fault(f"the type of a duty is E, L, M, S, D or O, not {quoted(code)}")
    spells: list[Spell] = []
    for _ in range(head.whole(count, "the number of spells", MOST_SPELLS, 1)):
        spells.append(_spell(file.values("a prespecified spell"), spells[-1].end if spells else 0))
    return head.number, Duty(kind, tuple(spells))


def _spell(line: Line, previous: int) -> Spell:
    board, on, off = line.exactly(3, "a spell (bus, time on, time off)")
    start = unwrapped(line.time(on), previous)
    return Spell(board, start, unwrapped(line.time(off), start))


def _no_joinups(file: Sections) -> tuple[TimeWindow, ...]:
    file.heading(NO_JOINUPS)
    words = [(line, word) for line in file.rest() for word in line.words if word.upper() != "NONE"]
    if len(words) % 2:
        words[-1][0].fault("each period needs a start and a finish; for no periods write NONE")
        return ()
    periods = [line.period(a, b) for (line, a), (_, b) in zip(words[::2], words[1::2], strict=True)]
    return tuple(TimeWindow(start=period.start, end=period.end) for period in periods)
