"""The functions of the Python API for rosters."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from impacs.errors import Fault, InputError
from impacs.formats.roster.load import is_instance, read_roster, read_week
from impacs.formats.roster.musliu import read_instance
from impacs.formats.roster.rules_toml import read_roster_rules
from impacs.model.schedule import Schedule
from impacs.problem import Options, Result, Start
from impacs.roster.model import Roster, Week
from impacs.roster.monitor import RosterMonitor
from impacs.roster.presets import PRESETS
from impacs.roster.terms import RosterRules
from impacs.roster.validate import validate_week
from impacs.text.findings import Findings
from impacs.validate_search import search_faults
from impacs_client.embedded_rosters import EmbeddedRosters, roster_tods
from impacs_client.roster_folder import TODS, tods_beside, write_roster_documents

if TYPE_CHECKING:
    from impacs_client.remote import Client
    from impacs_client.remote.planning import Remote

WeekSource = Week | Result | Mapping[str, Schedule | Result | str | Path] | str | Path
RosterRulesSource = RosterRules | str | Path
RosterSource = Roster | str | Path

MOST_WEEKS = 53


def load_week(week: WeekSource) -> Week:
    """Read a week.csv, its folder, a typed table or workbook, or a .dzn; or check a week built in Python.

    The result of `solve_week` makes a week too, as do schedules by their days, such as {"mon-fri": "out"}.
    """
    if isinstance(week, str | Path):
        return read_week(week)
    if isinstance(week, Week):
        validate_week(week)
        return week
    from impacs_client.weeks import join_week  # it imports the kernels, which a roster may not need

    return join_week(week)


def load_roster_rules(rules: RosterRulesSource) -> RosterRules:
    """The rules of a preset's name or a TOML file, or those within a .dzn."""
    if not isinstance(rules, RosterRules) and is_instance(rules):
        return read_instance(Path(rules))[1]
    findings = Findings()
    loaded = read_roster_rules(rules, findings)
    findings.log_notes()
    return loaded


def solve_roster(
    week: WeekSource,
    rules: RosterRulesSource | None = None,
    *,
    time_limit: float = 60,
    seed: int = 0,
    threads: int = 0,
    start: RosterSource | None = None,
    monitor: RosterMonitor | None = None,
    server: "str | Client | None" = None,
) -> Roster:
    """Search for the best roster for up to `time_limit` seconds. Only a .dzn needs no `rules`.

    Open duties are listed with their reasons. If no legal roster is found, InfeasibleError says why.
    """
    options = Options(time_limit, seed, threads=threads)
    if faults := [Fault(fault.cause) for fault in search_faults(options, Start())]:
        raise InputError(faults)
    week, rules = week_and_rules(week, rules)
    present = None if start is None else _stated(start, week, rules)
    with _engine(server) as engine:
        return engine.solve_roster(week, rules, options, present, monitor)


def check_roster(
    week: WeekSource,
    roster: RosterSource,
    rules: RosterRulesSource | None = None,
    *,
    server: "str | Client | None" = None,
) -> Roster:
    """Judge and cost a roster afresh, trusting nothing but the names, kinds and days of its lines.

    It may be a roster.json, its folder, or a grid as CSV or a workbook.
    """
    week, rules = week_and_rules(week, rules)
    with _engine(server) as engine:
        return engine.check_roster(week, rules, _stated(roster, week, rules))


def render_roster(
    week: WeekSource,
    roster: RosterSource,
    rules: RosterRulesSource | None = None,
    out: str | Path | None = None,
    *,
    weeks: int = 1,
    server: "str | Client | None" = None,
) -> dict[str, bytes]:
    """A roster's documents by file name, also written into `out`. The roster is judged first.

    If `week` is the folder of a week that has TODS files, they come too, with the drivers of `weeks` weeks.
    """
    loaded, rules = week_and_rules(week, rules)
    tods = tods_for(week, weeks)
    documents = judged_documents(
        loaded, rules, check_roster(loaded, roster, rules, server=server), tods, weeks, server
    )
    if out is not None:
        write_roster_documents(Path(out), documents)
    return documents


def week_and_rules(week: WeekSource, rules: RosterRulesSource | None) -> tuple[Week, RosterRules]:
    """Both, or an InputError with the faults of both."""
    if rules is None and not (isinstance(week, str | Path) and is_instance(week)):
        raise InputError(
            f"a roster needs rules: give a TOML file, or one of the presets {', '.join(PRESETS)}"
        )
    findings = Findings()
    with findings.gathering():
        loaded = load_week(week)
    with findings.gathering():
        terms = load_roster_rules(str(week) if rules is None else rules)
    findings.check()
    return loaded, terms


def tods_for(week: WeekSource, weeks: int) -> dict[str, bytes]:
    """The TODS files that a week has, if any. More `weeks` than one are of use only with them."""
    if not (isinstance(weeks, int) and 1 <= weeks <= MOST_WEEKS):
        raise InputError(f"the number of weeks is from 1 to {MOST_WEEKS}, not {weeks!r}")
    files = tods_beside(Path(week)) if isinstance(week, str | Path) else {}
    if weeks > 1 and not files:
        raise InputError(f"more weeks are written only as TODS, and this week has no {TODS} folder")
    return files


def judged_documents(
    week: Week,
    rules: RosterRules,
    roster: Roster,
    tods: dict[str, bytes],
    weeks: int,
    server: "str | Client | None" = None,
) -> dict[str, bytes]:
    """`render_roster`, for the commands: they have just had the roster judged."""
    with _engine(server) as engine:
        documents = engine.render_roster(week, rules, roster)
    try:
        if tods and not roster.legal:
            raise InputError("it is not legal")
        added = roster_tods(week, rules, roster, tods, weeks) if tods else {}
    except InputError as error:
        logging.getLogger("impacs").warning("warning: the roster is not written as TODS, since %s", error)
        return documents
    return documents | {f"{TODS}/{name}": content for name, content in added.items()}


def _stated(roster: RosterSource, week: Week, rules: RosterRules) -> Roster:
    return roster if isinstance(roster, Roster) else read_roster(roster, week, rules)


@contextmanager
def _engine(server: "str | Client | None") -> "Iterator[EmbeddedRosters | Remote]":
    if server is None:
        yield EmbeddedRosters()
        return
    from impacs_client.remote import Client
    from impacs_client.remote.planning import Remote

    with Client(server) if isinstance(server, str) else nullcontext(server) as client:
        yield Remote(client)
