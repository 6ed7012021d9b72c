"""What a reader finds along the way, so that it can report every fault together."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from impacs.errors import Fault, InputError

MOST_FAULTS = 100
WARNING = "warning: "


class NoServiceError(InputError):
    """No bus runs on the day that was asked for. Within a week, that is no fault."""


@dataclass(frozen=True)
class Findings:
    """The faults and notes of a reading. `source` is the file that is being read."""

    source: str = ""
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def of(self, source: object) -> "Findings":
        """The same findings, for reading another file."""
        return replace(self, source=str(source))

    def fault(self, line: int, cause: str) -> None:
        """Record a fault, and go on reading."""
        self.faults.append(Fault(cause, self.source, line))

    def fatal(self, line: int, cause: str) -> InputError:
        """The error to raise for a fault that leaves the rest of the file unreadable."""
        return InputError([Fault(cause, self.source, line)])

    def no_service(self, cause: str, line: int = 0) -> NoServiceError:
        """The error to raise for a day with no work."""
        return NoServiceError([Fault(cause, self.source, line)])

    def note(self, text: str) -> None:
        """Record an assumption, once."""
        text = str(Fault(text, self.source))
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Record an assumption that may well be wrong."""
        text = WARNING + str(Fault(text, self.source))
        if text not in self.notes:
            self.notes.append(text)

    def log_notes(self) -> None:
        """Tell the user what was assumed, where the thing that was read has no place for notes."""
        for text in self.notes:
            logging.getLogger("impacs").warning("%s", labelled(text))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults of a step that gives up, and go on to the next step."""
        try:
            yield
        except NoServiceError:
            self.check()
            raise
        except InputError as error:
            self.faults.extend(error.faults)

    def check(self) -> None:
        """Raise the faults so far, if there are any, file by file and line by line."""
        sources = list(dict.fromkeys(fault.source for fault in self.faults))
        faults = sorted(dict.fromkeys(self.faults), key=lambda f: (sources.index(f.source), f.line))
        if len(faults) > MOST_FAULTS:
            faults[MOST_FAULTS:] = [Fault(f"and {len(faults) - MOST_FAULTS} more faults")]
        if faults:
            raise InputError(faults)


def labelled(note: str) -> str:
    """A note as the user is told it."""
    return note if note.startswith(WARNING) else f"note: {note}"


def quoted(text: str) -> str:
    """The user's text, cut short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about a mistyped word: the nearest choice, or else a short list of them all."""
    known = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower()[:100], known, 1):
        return f"; did you mean {known[nearest[0]]!r}?"
    return f"; expected one of {', '.join(known.values())}" if 0 < len(known) <= 12 else ""
