"""The front of the roster solvers: a week and its rules in, the best roster out.

The general search is imported only when it is needed, since the flow needs none of its kernels.
"""

import time
from dataclasses import replace

from impacs.interrupt import InterruptedSearchError
from impacs.problem import Options
from impacs.roster.check import check
from impacs.roster.impossible import require_possible
from impacs.roster.judge import judge
from impacs.roster.model import Roster, Week
from impacs.roster.monitor import RosterMonitor
from impacs.roster.terms import RosterRules
from impacs.roster.validate import validate_week
from impacs_services.solver.rosters.rota_flow.search import flow_roster

FLOW_SHARE = 0.7  # of the time limit, after which the flow gives way to the general search


def solve_roster(
    week: Week, rules: RosterRules, options: Options, monitor: RosterMonitor, start: Roster | None = None
) -> Roster:
    """The best legal roster that is found, with the reason for each open duty.

    Raises an InfeasibleError that says why, if there is none or none is found.
    """
    began = time.monotonic()
    validate_week(week)
    require_possible(week, rules)
    roster = flow_roster(week, rules, FLOW_SHARE * options.time_limit, options.seed, monitor)
    if roster is None or roster.lower_bound is None:
        if roster:
            given = start and judge(week, rules, start.lines)
            start = given if given and given.legal and given.objective < roster.objective else roster
        if start is None and monitor.cancelled():
            raise InterruptedSearchError
        from impacs_services.solver.rosters.search import search_roster

        left = max(options.time_limit - (time.monotonic() - began), (1 - FLOW_SHARE) * options.time_limit)
        roster = search_roster(week, rules, replace(options, time_limit=left), monitor, start)
    return check(week, rules, roster)
