"""Runs the services of rostering in this process. It is apart from `embedded`, which imports the kernels."""

from collections.abc import Iterable, Mapping

from impacs.problem import Options, Progress
from impacs.roster.check import check
from impacs.roster.model import Roster, Week
from impacs.roster.monitor import RosterMonitor
from impacs.roster.terms import RosterRules


class EmbeddedRosters:
    """Does the work of the Python API's functions for rosters."""

    check_roster = staticmethod(check)

    def solve_roster(
        self,
        week: Week,
        rules: RosterRules,
        options: Options,
        start: Roster | None,
        monitor: RosterMonitor | None,
    ) -> Roster:
        """Search for a roster."""
        from impacs_services.solver.rosters.solve import solve_roster

        return solve_roster(week, rules, options, monitor or _Unwatched(), start)

    def render_roster(
        self, week: Week, rules: RosterRules, roster: Roster, names: Iterable[str] | None = None
    ) -> dict[str, bytes]:
        """The documents of a roster that has been checked, by file name."""
        from impacs_services.rendering.roster.documents import roster_documents

        return roster_documents(week, rules, roster, names)


def roster_tods(
    week: Week, rules: RosterRules, roster: Roster, files: Mapping[str, bytes], weeks: int
) -> dict[str, bytes]:
    """A week's TODS files with the roster added. The files are the user's, so no server is asked."""
    from impacs_services.rendering.tods.roster import roster_tods

    return roster_tods(week, rules, roster, files, weeks)


class _Unwatched:
    def report(self, progress: Progress, best: Roster | None) -> None:
        pass

    def cancelled(self) -> bool:
        return False
