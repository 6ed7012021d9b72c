"""Everything that a solve needs to know, and what it gives back."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

from impacs.agreement.terms import Agreement
from impacs.model.bus_schedule import BusSchedule
from impacs.model.guidance import Guidance
from impacs.model.schedule import Blocking, Duty, Schedule
from impacs.roster.model import Roster

Method = Literal["full", "classic"]
Branching = Literal["relief", "constraint", "variable"]
Blocks = Literal["keep", "cheapest", "together"]
Penalties = Literal["add", "ignore", "after-duties"]

STALE = "of the present duties no longer fit the bus schedule or the agreement"  # a warning, after a number


@dataclass(frozen=True)
class RunMode:
    """The START line of zip.dat.

    With penalties "after-duties", they never cost a duty. `target_duties` 0 is no target. `resume`
    says that the run expects a saved LP in its `Start`.
    """

    stop_at_lp: bool = False
    resume: bool = False
    penalties: Penalties = "add"
    target_duties: int = 0


@dataclass(frozen=True)
class Problem:
    """A bus schedule and an agreement. Prespecified duties go into the schedule as they are.

    `notes` are the assumptions made, and warnings raised, in reading it. `settings` is the text of
    a TOML file that holds the assumptions made about a feed or a table, for the user to correct.
    """

    buses: BusSchedule
    agreement: Agreement
    prespecified: tuple[Duty, ...] = ()
    guidance: Guidance = field(default_factory=Guidance)
    mode: RunMode = field(default_factory=RunMode)
    notes: tuple[str, ...] = ()
    settings: str = ""


@dataclass(frozen=True)
class Options:
    """How to search. `time_limit` is in seconds; `branching` is the strategy of the tree.

    `threads` 0 is one for each core that the process may use. `blocks` says how trips are put on buses.
    """

    time_limit: float = 60
    seed: int = 0
    method: Method = "full"
    branching: Branching = "relief"
    threads: int = 0
    blocks: Blocks = "keep"


@dataclass(frozen=True)
class Relaxation:
    """The optimum of the LP, in which `duties[i]` is worked `values[i]` of a time."""

    objective: float
    duties: tuple[Duty, ...]
    values: tuple[float, ...]
    lower_bound: float | None = None
    blocking: Blocking | None = None

    @property
    def duty_count(self) -> float:
        """The fractional number of duties."""
        return sum(self.values)


@dataclass(frozen=True)
class Start:
    """What a search may start from.

    Of the `present` duties, locked ones stay, and each other one that is still legal is kept unless
    dropping it saves more than `keep_price` minutes. `blocking` is that of their schedule.
    """

    present: tuple[Duty, ...] = ()
    keep_price: float = 0
    relaxation: Relaxation | None = None
    # The best schedule of an interrupted search, which goes on from it. `blocking` is then that of these.
    reached: tuple[Duty, ...] = ()
    blocking: Blocking | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Progress:
    """The state of a search. `objective` and `duties` are those of the best schedule so far."""

    phase: str
    seconds: float = 0
    objective: float | None = None
    duties: int = 0
    lower_bound: float | None = None
    lp_iterations: int = 0
    nodes: int = 0
    duties_priced: int = 0
    parts: int = 0


@dataclass(frozen=True)
class Result:
    """The outcome of a solve. A run that stops at the LP has no schedule.

    That of a week has the schedules of its `days`, from "mon" to "sun", and a roster job's has its `roster`.
    """

    schedule: Schedule | None
    relaxation: Relaxation | None
    progress: Progress
    days: dict[str, Schedule] = field(default_factory=dict, hash=False)
    roster: Roster | None = None


class Monitor(Protocol):
    """Watches a search, and can end it early. It may be called from any thread."""

    def report(self, progress: Progress, best: Schedule | None) -> None:
        """Take the latest state, and the best schedule if that is new (at most about once a second)."""

    def cancelled(self) -> bool:
        """Whether to stop now, and return the best so far."""
