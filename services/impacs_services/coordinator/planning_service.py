"""PlanningService."""

from collections.abc import Iterator

import grpc

from impacs.agreement.presets import preset, preset_names, preset_text
from impacs.editing.check import check
from impacs.editing.compare import compare
from impacs.editing.suggest import Partial, suggest
from impacs.errors import Fault, InputError
from impacs.formats.roster.rules_toml import read_roster_rules
from impacs.inner.v2.rendering_pb2 import RenderRequest
from impacs.model.schedule import Schedule
from impacs.problem import Relaxation
from impacs.roster.check import check as check_roster
from impacs.roster.presets import PRESETS, roster_preset_text
from impacs.rpc.messages import from_message, to_message
from impacs.rpc.problems import checked_problem, checked_roster, checked_week
from impacs.v1 import editing_pb2, roster_pb2
from impacs.v1 import planning_pb2 as pb
from impacs.v1.agreement_pb2 import Agreement
from impacs.v1.planning_pb2_grpc import PlanningServiceServicer
from impacs_services.coordinator.peers import Peers
from impacs_services.coordinator.revising import edited

Context = grpc.ServicerContext

# The client of 0.1.0 fails on a list that has an agreement in terms which it does not know.
_FIRST_PRESETS = ("austria", "driving-time-basic", "eu-561", "gb-domestic", "london", "north-america")


class PlanningService(PlanningServiceServicer):
    """Converts messages, and calls the editing library or an inner service."""

    def __init__(self, peers: Peers) -> None:
        self._peers = peers

    def CheckSchedule(self, request: pb.CheckScheduleRequest, _: Context) -> pb.CheckScheduleResponse:
        verdict = check(
            checked_problem(request.problem), from_message(request.schedule, Schedule, "schedule")
        )
        return pb.CheckScheduleResponse(
            verdict=to_message(verdict, editing_pb2.Verdict), passed=verdict.passed
        )

    def EditSchedule(self, request: pb.EditScheduleRequest, _: Context) -> pb.EditScheduleResponse:
        problem = checked_problem(request.problem)
        return pb.EditScheduleResponse(
            edited=edited(problem, request.schedule, request.edits, request.override)
        )

    def SuggestDuties(self, request: pb.SuggestDutiesRequest, _: Context) -> pb.SuggestDutiesResponse:
        found = suggest(
            checked_problem(request.problem),
            from_message(request.schedule, Schedule, "schedule"),
            from_message(request.partial, Partial, "partial"),
        )
        return pb.SuggestDutiesResponse(
            suggestions=[to_message(each, editing_pb2.Suggestion) for each in found]
        )

    def CompareResults(self, request: pb.CompareResultsRequest, _: Context) -> pb.CompareResultsResponse:
        named = [(column.name, _outcome(column, f"columns[{i}]")) for i, column in enumerate(request.columns)]
        return pb.CompareResultsResponse(
            figures=[to_message(each, editing_pb2.Figures) for each in compare(named)]
        )

    def InspectDuties(self, request: pb.InspectDutiesRequest, context: Context) -> pb.InspectDutiesResponse:
        inspection = self._peers.inspect(request.problem, request.outline, context)
        return pb.InspectDutiesResponse(inspection=inspection)

    def RenderSchedule(
        self, request: pb.RenderScheduleRequest, context: Context
    ) -> Iterator[pb.RenderScheduleResponse]:
        for chunk in self._peers.render(RenderRequest(day=request), context):
            yield pb.RenderScheduleResponse(chunk=chunk)

    def RenderWeek(self, request: pb.RenderWeekRequest, context: Context) -> Iterator[pb.RenderWeekResponse]:
        for chunk in self._peers.render(RenderRequest(week=request), context):
            yield pb.RenderWeekResponse(chunk=chunk)

    def CheckRoster(self, request: pb.CheckRosterRequest, _: Context) -> pb.CheckRosterResponse:
        judged = check_roster(*checked_week(request.week, request.rules), checked_roster(request.roster))
        return pb.CheckRosterResponse(roster=to_message(judged, roster_pb2.Roster))

    def RenderRoster(
        self, request: pb.RenderRosterRequest, context: Context
    ) -> Iterator[pb.RenderRosterResponse]:
        for chunk in self._peers.render(RenderRequest(roster=request), context):
            yield pb.RenderRosterResponse(chunk=chunk)

    def ListPresets(self, request: pb.ListPresetsRequest, _: Context) -> pb.ListPresetsResponse:
        response = pb.ListPresetsResponse()
        for name in preset_names() if request.all else _FIRST_PRESETS:
            response.presets.add(
                name=name, agreement=to_message(preset(name), Agreement), toml=preset_text(name)
            )
        for name in sorted(PRESETS):
            rules = to_message(read_roster_rules(name), roster_pb2.RosterRules)
            response.roster_presets.add(name=name, rules=rules, toml=roster_preset_text(name))
        return response


def _outcome(column: pb.CompareResultsRequest.Column, source: str) -> Schedule | Relaxation:
    if column.HasField("schedule"):
        return from_message(column.schedule, Schedule, f"{source}.schedule")
    if not column.HasField("relaxation") or len(column.relaxation.values) != len(column.relaxation.duties):
        raise InputError([Fault("it needs a schedule, or a relaxation with a value for each duty", source)])
    return from_message(column.relaxation, Relaxation, f"{source}.relaxation")
