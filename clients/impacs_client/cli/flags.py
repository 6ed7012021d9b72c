"""The options that several commands share."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

SAVED_LP = "lp.json"

ProblemPath = Annotated[
    Path,
    Argument(
        metavar="PROBLEM", help="IMPACS files, a GTFS feed, TransXChange, a table or a benchmark instance."
    ),
]
SchedulePath = Annotated[
    Path,
    Argument(metavar="SCHEDULE", help="A schedule.json, its folder, a table of duties, or TODS run events."),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the schedule and its documents here.")]
Date = Annotated[
    datetime | None,
    Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="The day of a timetable; else the schedule's, or a typical weekday.",
    ),
]
Monday = Annotated[
    datetime | None,
    Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="Solve the seven days from this Monday, all within the one time limit.",
    ),
]
Settings = Annotated[
    Path | None, Option(metavar="FILE", help="Corrections to what is assumed of a timetable or a table.")
]
Limits = Annotated[
    list[str] | None,
    Option(metavar="TEXT", help='An extra limit, such as "splits<=3" or "splits<=10%". Repeatable.'),
]
Costs = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="Change one of the agreement's costs, such as duty=2500. Repeatable."),
]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="Wall time for the whole search.")]
Seed = Annotated[int, Option(metavar="N", help="Another seed gives another search.")]
Blocks = Annotated[
    Literal["keep", "cheapest", "together"],
    Option(help="Keep a timetable's blocks, make the cheapest, or change them together with the duties."),
]
Threads = Annotated[
    int, Option(min=0, metavar="N", help="Threads to search on; 0 for every core that it may use.")
]
Method = Annotated[
    Literal["full", "classic"], Option(help="classic is the method of 1986: no pricing, no bound.")
]


@dataclass(frozen=True)
class ProblemFlags:
    """What is to be scheduled, and under which rules."""

    problem: ProblemPath
    agreement: Annotated[
        str | None, Option(metavar="NAME|FILE", help="A preset, a TOML file or a duties.dat.")
    ] = None
    date: Date = None
    settings: Settings = None
    limit: Limits = None
    cost: Costs = None

    @property
    def settings_files(self) -> list[Path]:
        """The file of --settings if there is one, which nothing may write over."""
        return [self.settings] if self.settings else []

    def options(self) -> list[str]:
        """The options as they would be typed again."""
        date = self.date and self.date.date()
        given = [("agreement", self.agreement), ("date", date), ("settings", self.settings)]
        given += [("limit", each) for each in self.limit or ()] + [("cost", each) for each in self.cost or ()]
        return [word for name, value in given if value for word in (f"--{name}", str(value))]


@dataclass(frozen=True, kw_only=True)
class GuideFlags:
    """The scheduler's hints for selection and generation."""

    guide: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUE", help="Guide selection and generation, such as next_pieces=5. Repeatable."
        ),
    ] = None
    relief_window: Annotated[
        list[str] | None,
        Option(
            metavar="BOARD@FROM-TO", help="The earliest and latest changeover to select on a bus. Repeatable."
        ),
    ] = None


@dataclass(frozen=True)
class SearchFlags(GuideFlags):
    """How to search, and what to start from."""

    time_limit: TimeLimit = 60
    seed: Seed = 0
    method: Method = "full"
    blocks: Blocks = "keep"
    branching: Annotated[Literal["relief", "constraint", "variable"], Option(help="What to branch on.")] = (
        "relief"
    )
    threads: Threads = 0
    start_mode: Annotated[
        int | None,
        Option(
            min=0,
            max=4,
            metavar="MODE",
            help=f"0 solve; 1 stop at the LP and save it as {SAVED_LP} in --out; 2 resume from it; "
            "3 resume and stop at the LP; 4 solve, with penalties that never cost a duty.",
        ),
    ] = None
    target_duties: Annotated[
        int | None, Option(min=0, metavar="N", help="Find a schedule with this many duties, or say why not.")
    ] = None
    penalties: Annotated[
        Literal["add", "ignore", "after-duties"] | None,
        Option(help="How penalties count; after-duties never lets them cost a duty."),
    ] = None
    present: Annotated[
        Path | None, Option("--from", metavar="SCHEDULE", help="Start from this schedule, and improve it.")
    ] = None
    keep_price: Annotated[
        float,
        Option(
            min=0,
            metavar="MINUTES",
            help="Keep a duty of --from, or of a like day of --week, unless dropping it "
            "saves more. For a week, 0 stands for 5.",
        ),
    ] = 0
    lock: Annotated[
        list[str] | None, Option(metavar="DUTY,...", help="Keep these duties of --from as they are.")
    ] = None

    @property
    def may_change_blocks(self) -> bool:
        """Whether the result may be on other blocks than the timetable's."""
        return self.blocks != "keep" or bool(self.present) or self.start_mode in (2, 3)


@dataclass(frozen=True)
class DocumentFlags:
    """How to lay out the duty list."""

    layout: Annotated[Literal["standard", "london"], Option(help="The form of the duty list.")] = "standard"
    order: Annotated[
        Literal["sign-on", "alternate", "sign-off"], Option(help="The order of the duty list.")
    ] = "sign-on"
