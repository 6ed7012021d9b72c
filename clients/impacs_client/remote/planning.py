"""Has a coordinator do the work of the Python API's functions."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from impacs.editing.check import Verdict
from impacs.editing.compare import Figures
from impacs.editing.edits import Edit, Edited
from impacs.editing.suggest import Partial, Suggestion
from impacs.model.outline import Inspection, Outline
from impacs.model.schedule import Schedule
from impacs.problem import Monitor, Options, Problem, Relaxation, Result, Start
from impacs.roster.model import Roster, Week
from impacs.roster.monitor import RosterMonitor
from impacs.roster.terms import RosterRules
from impacs.rpc.messages import from_message, to_message
from impacs.v1 import editing_pb2, problem_pb2, roster_pb2, schedule_pb2
from impacs.v1 import planning_pb2 as pb
from impacs.v1.documents_pb2 import DocumentChoice
from impacs_client.remote.client import Client
from impacs_client.remote.records import JobSpec


class Remote:
    """Asks of a coordinator what `Embedded` and `EmbeddedRosters` do in this process."""

    def __init__(self, client: Client) -> None:
        self.solve, self._call, self._documents = client.solve, client._call, client._documents
        self._run = client._run

    def solve_week(
        self, days: Mapping[str, Problem], options: Options, keep_price: float, monitor: Monitor | None
    ) -> Result:
        """Submit a week as a job, and wait for its result."""
        return self._run(
            JobSpec(options=options, start=Start(keep_price=keep_price), days=dict(days)), monitor
        )

    def check(self, problem: Problem, schedule: Schedule) -> Verdict:
        """Judge and cost a schedule afresh."""
        request = pb.CheckScheduleRequest(problem=_problem(problem), schedule=_schedule(schedule))
        return from_message(self._call(lambda stubs: stubs.planning.CheckSchedule, request).verdict, Verdict)

    def edit(self, problem: Problem, schedule: Schedule, edits: Sequence[Edit], override: bool) -> Edited:
        """Make edits, as one step, to a schedule that the caller keeps."""
        request = pb.EditScheduleRequest(
            problem=_problem(problem),
            schedule=_schedule(schedule),
            edits=[to_message(edit, editing_pb2.Edit) for edit in edits],
            override=override,
        )
        return from_message(self._call(lambda stubs: stubs.planning.EditSchedule, request).edited, Edited)

    def suggest(self, problem: Problem, schedule: Schedule, partial: Partial) -> tuple[Suggestion, ...]:
        """The best ways to complete a partial duty."""
        request = pb.SuggestDutiesRequest(
            problem=_problem(problem),
            schedule=_schedule(schedule),
            partial=to_message(partial, editing_pb2.Partial),
        )
        response = self._call(lambda stubs: stubs.planning.SuggestDuties, request)
        return tuple(from_message(each, Suggestion) for each in response.suggestions)

    def compare(self, named: Sequence[tuple[str, Schedule | Relaxation]]) -> tuple[Figures, ...]:
        """The figures of each judged schedule or estimate."""
        request = pb.CompareResultsRequest()
        for name, outcome in named:
            if isinstance(outcome, Schedule):
                request.columns.add(name=name, schedule=_schedule(outcome))
            else:
                request.columns.add(name=name, relaxation=to_message(outcome, problem_pb2.Relaxation))
        response = self._call(lambda stubs: stubs.planning.CompareResults, request)
        return tuple(from_message(each, Figures) for each in response.figures)

    def inspect(self, problem: Problem, outline: Outline) -> Inspection:
        """The duties of the classic method that match an outline."""
        request = pb.InspectDutiesRequest(
            problem=_problem(problem), outline=to_message(outline, editing_pb2.Outline)
        )
        return from_message(
            self._call(lambda stubs: stubs.planning.InspectDuties, request).inspection, Inspection
        )

    def render(
        self,
        problem: Problem,
        schedule: Schedule,
        layout: str,
        order: str,
        names: Iterable[str] | None,
    ) -> dict[str, bytes]:
        """The documents of a schedule, by file name."""
        request = pb.RenderScheduleRequest(
            problem=_problem(problem),
            schedule=_schedule(schedule),
            documents=DocumentChoice(layout=layout, order=order, names=names),
        )
        return self._documents(lambda stubs: stubs.planning.RenderSchedule, request)

    def render_week(
        self,
        days: Mapping[str, Problem],
        schedules: Mapping[str, Schedule],
        layout: str,
        order: str,
        names: Iterable[str] | None = None,
    ) -> dict[str, bytes]:
        """The documents of a week, by their paths."""
        request = pb.RenderWeekRequest(
            days={day: _problem(problem) for day, problem in days.items()},
            schedules={day: _schedule(schedule) for day, schedule in schedules.items()},
            documents=DocumentChoice(layout=layout, order=order, names=names),
        )
        return self._documents(lambda stubs: stubs.planning.RenderWeek, request)

    def solve_roster(
        self,
        week: Week,
        rules: RosterRules,
        options: Options,
        start: Roster | None,
        monitor: RosterMonitor | None,
    ) -> Roster:
        """Submit a job, and wait for its roster."""
        found = self._run(JobSpec(options=options, week=week, rules=rules, roster=start), monitor).roster
        assert found
        return found

    def check_roster(self, week: Week, rules: RosterRules, roster: Roster) -> Roster:
        """Judge and cost a roster afresh."""
        request = pb.CheckRosterRequest(**_roster_fields(week, rules, roster))
        return from_message(self._call(lambda stubs: stubs.planning.CheckRoster, request).roster, Roster)

    def render_roster(
        self, week: Week, rules: RosterRules, roster: Roster, names: Iterable[str] | None = None
    ) -> dict[str, bytes]:
        """The documents of a roster, by file name."""
        request = pb.RenderRosterRequest(
            **_roster_fields(week, rules, roster), documents=DocumentChoice(names=names)
        )
        return self._documents(lambda stubs: stubs.planning.RenderRoster, request)


def _roster_fields(week: Week, rules: RosterRules, roster: Roster) -> dict[str, Any]:
    return {
        "week": to_message(week, roster_pb2.Week),
        "rules": to_message(rules, roster_pb2.RosterRules),
        "roster": to_message(roster, roster_pb2.Roster),
    }


def _problem(problem: Problem) -> problem_pb2.Problem:
    return to_message(problem, problem_pb2.Problem)


def _schedule(schedule: Schedule) -> schedule_pb2.Schedule:
    return to_message(schedule, schedule_pb2.Schedule)
