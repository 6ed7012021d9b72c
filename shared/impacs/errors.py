"""The errors that IMPACS raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass


class ImpacsError(Exception):
    """The base of every error that is meant for the user's eyes."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `source` is a file or a message field; line 0 is unknown."""

    cause: str
    source: str = ""
    line: int = 0

    def __str__(self) -> str:
        where = f"{self.source}, line {self.line}" if self.line else self.source
        return f"{where}: {self.cause}" if where else self.cause


class InputError(ImpacsError):
    """The input cannot be used. It carries every fault that was found."""

    def __init__(self, faults: str | Iterable[Fault]) -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__("\n".join(map(str, self.faults)))


class InfeasibleError(ImpacsError):
    """No schedule was found within the limits or the target number of duties."""


class ServerError(ImpacsError):
    """A server cannot be reached, or failed."""
