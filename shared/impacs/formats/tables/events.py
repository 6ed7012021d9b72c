"""Tells driving from the other things that an export lists: signing on, breaks, layovers, charging."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache

from impacs.formats.spreadsheet.columns import Row
from impacs.formats.spreadsheet.vocabulary import name_key, words_of
from impacs.text.findings import Findings, quoted
from impacs.timetable.table_settings import Reading
from impacs.wording import some


class Event(Enum):
    """What a row of a table stands for."""

    DRIVING = auto()
    STANDING = auto()  # the bus stands, and its crew may be with it
    BREAK = auto()
    AWAY = auto()  # the crew is not with a bus, or the bus has no crew
    UNKNOWN = auto()


# The first kind with a sign among the words decides, so a "pre-trip check" is not a trip.
_SIGNS = (
    (Event.AWAY, r"(non|not?) ?driv\w*|other work|cancell?(ed|ation)?"),
    (
        Event.DRIVING,
        r"dead ?(head|run)\w*|pull\w*|positioning|leerfahrt|(ein|aus)(setz|ruck)\w*|haut le pied|"
        r"(trip|run|drive) to|park (and |n )?ride|relief (trip|journey|service)",
    ),
    (
        Event.BREAK,
        r"(meal ?)?break|meal|lunch|rest|split|swing|\w*pause|pauze|pausa|rast|repas|coupure|descanso",
    ),
    (
        Event.AWAY,
        r"(sign|book|clock|log|check)(ing)? ?(on|off|in|out|up)|report|clear|travell?|taxi|walk|transfer|"
        r"passenger ride|as passenger|relief|changeover|join ?up|(re|de)?charge?|(re)?fuell?|park|wash|clean|"
        r"maintenance|spare|reserve|training|admin\w*|(un)?paid|(auf|nach)?lad(en|ung)|tanken|wegezeit|"
        r"(prise|fin) de service|off duty|out of use",
    ),
    (
        Event.STANDING,
        r"lay ?over|recovery|stand ?(by)?|idle?|wait|dwell|attendance|(pre|post) ?(trip|departure)|"
        r"inspection|prep(aration)?|check|wende(zeit)?|standzeit|battement|(vor|nach)bereitung",
    ),
    (
        Event.DRIVING,
        r"trip|journey|service|(non ?)?rev(enue)?|driv\w*|operat\w*|work|runn?|dead|empty|school|regular|"
        r"live|passenger|standard|normal|express|local|limited|shuttle|charter|"
        r"\w*fahrt|\w*rit|course|voyage|viaje",
    ),
)
_PATTERNS = [(event, re.compile(rf"\b(?:{signs})(?:s|ed|ing)?\b")) for event, signs in _SIGNS]
_ADVICE = "list them under `driving_events` or `other_events` in the settings"


@lru_cache(maxsize=1024)
def _usual(name: str) -> Event:
    text = " ".join(words_of(name))
    return next((event for event, pattern in _PATTERNS if pattern.search(text)), Event.UNKNOWN)


def names_events(cells: Sequence[str]) -> bool:
    """Whether cells name both driving and something else, as the types of duties or of buses do not."""
    found = set(map(_usual, cells))
    return Event.DRIVING in found and len(found - {Event.UNKNOWN}) > 1 and len(cells) < 40


class Events:
    """The kinds of event in a table. The settings may list those that are, and are not, driving."""

    def __init__(self, rows: Sequence[Row], reading: Reading) -> None:
        self._given = {name.casefold(): Event.AWAY for name in reading.other_events}
        self._given |= {name.casefold(): Event.DRIVING for name in reading.driving_events}
        self._with_bus = {row["event"] for row in rows if row["board"] or row["trip"]}

    def of(self, row: Row) -> Event:
        """What a row stands for. A kind that is not known is driving, unless it never has a bus or a trip."""
        name = row["event"]
        event = self._given.get(name.casefold()) or _usual(name)
        if event is not Event.UNKNOWN:
            return event
        return Event.AWAY if name and self._with_bus and name not in self._with_bus else Event.DRIVING

    def driving(self, rows: Sequence[Row], findings: Findings) -> list[Row]:
        """The rows that are driving. The others, and any kind that is not known, are named in notes."""
        if not rows or "event" not in rows[0].cells:
            return list(rows)
        kept = [row for row in rows if self.of(row) is Event.DRIVING]
        if passed := Counter(row["event"] for row in rows if self.of(row) is not Event.DRIVING):
            kinds = ", ".join(f"{quoted(name)} ({times})" for name, times in passed.most_common(12))
            findings.note(f"rows that are not driving are passed over: {kinds}")
        names = dict.fromkeys(row["event"] for row in kept if row["event"].casefold() not in self._given)
        if unknown := [quoted(name) for name in names if name and _usual(name) is Event.UNKNOWN]:
            findings.warn(
                f"these kinds of event are not known, and are taken as driving: {some(unknown)}; {_ADVICE}"
            )
        return kept

    def warn_of_moves(self, rows: Sequence[Row], findings: Findings) -> None:
        """An "Airport transfer" is no driving by its words, but a row that takes a bus elsewhere may be."""
        moving = dict.fromkeys(
            row["event"]
            for row in rows
            if row["board"] and row["from"] and row["to"] and name_key(row["from"]) != name_key(row["to"])
            if self.of(row) is not Event.DRIVING and row["event"].casefold() not in self._given
        )
        if moving:
            kinds = some(list(map(quoted, moving)))
            findings.warn(f"these kinds of event are passed over, though they move a bus: {kinds}; {_ADVICE}")
