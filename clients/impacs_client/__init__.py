"""The Python API of IMPACS. The names in `__all__` are public; each is imported when it is first used.

import impacs_client as impacs

problem = impacs.load("examples/route104")
schedule = impacs.solve(problem, time_limit=10).schedule
impacs.render(problem, schedule, out="out")
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from impacs.agreement.terms import Agreement
    from impacs.editing.check import Verdict
    from impacs.editing.compare import Figures, TypeCount
    from impacs.editing.edits import (
        ChangeType,
        DropWork,
        Edit,
        Edited,
        ExchangeRemainders,
        ExchangeWork,
        Lock,
        MoveChangeover,
        MoveWork,
        NewDuty,
        Override,
        Rename,
    )
    from impacs.editing.suggest import Suggestion
    from impacs.errors import Fault, ImpacsError, InfeasibleError, InputError, ServerError
    from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Garage, Layover, Relief, ReliefPoint
    from impacs.model.guidance import Guidance, ReliefWindow
    from impacs.model.outline import Inspection
    from impacs.model.schedule import (
        Block,
        Blocking,
        Breach,
        Duty,
        Fleet,
        Item,
        Pause,
        Period,
        Schedule,
        Spell,
        Uncovered,
    )
    from impacs.model.travel import Canteen, Journey, NominatedTrip, Travel
    from impacs.problem import Monitor, Options, Problem, Progress, Relaxation, Result, RunMode, Start
    from impacs.roster.model import DayDuty, Line, OpenDuty, Roster, RosterBreach, Week
    from impacs.roster.monitor import RosterMonitor
    from impacs.roster.terms import RosterRules
    from impacs_client.api import (
        check,
        compare,
        edit,
        estimate,
        for_schedule,
        inspect,
        load,
        load_agreement,
        load_schedule,
        render,
        solve,
        suggest,
    )
    from impacs_client.rosters import check_roster, load_roster_rules, load_week, render_roster, solve_roster
    from impacs_client.weeks import load_days, render_week, solve_week

    __version__: str

__all__ = [
    "Agreement", "Allowances", "Block", "Blocking", "Board", "Breach", "BusSchedule", "Canteen", "ChangeType",
    "DayDuty", "DropWork", "Duty", "Edit", "Edited", "ExchangeRemainders", "ExchangeWork", "Fault", "Figures",
    "Fleet", "Garage", "Guidance", "ImpacsError", "InfeasibleError", "InputError", "Inspection", "Item",
    "Journey", "Layover", "Line", "Lock", "Monitor", "MoveChangeover", "MoveWork", "NewDuty", "NominatedTrip",
    "OpenDuty", "Options", "Override", "Pause", "Period", "Problem", "Progress", "Relaxation", "Relief",
    "ReliefPoint", "ReliefWindow", "Rename", "Result", "Roster", "RosterBreach", "RosterMonitor",
    "RosterRules", "RunMode", "Schedule", "ServerError", "Spell", "Start", "Suggestion", "Travel",
    "TypeCount", "Uncovered", "Verdict", "Week", "check", "check_roster", "compare", "edit", "estimate",
    "for_schedule", "inspect", "load", "load_agreement", "load_days", "load_roster_rules",
    "load_schedule", "load_week", "render", "render_roster", "render_week", "solve", "solve_roster",
    "solve_week", "suggest",
]  # fmt: skip

_HOMES = (
    "impacs.errors",
    "impacs.model.schedule",
    "impacs.model.bus_schedule",
    "impacs.model.travel",
    "impacs.model.guidance",
    "impacs.model.outline",
    "impacs.editing.edits",
    "impacs.problem",
    "impacs.roster.model",
    "impacs_client.rosters",
    "impacs_client.api",
    "impacs.editing.compare",
    "impacs_client.weeks",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            metadata = import_module("importlib.metadata")
            return next((each.version for each in metadata.distributions(name="impacs")), "(not installed)")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return next(getattr(home, name) for home in map(import_module, _HOMES) if hasattr(home, name))

    def __dir__() -> list[str]:
        return __all__
