"""RenderingService."""

from collections.abc import Iterator

import grpc

from impacs.inner.v2 import rendering_pb2 as pb
from impacs.inner.v2.rendering_pb2_grpc import (
    RenderingServiceServicer,
    add_RenderingServiceServicer_to_server,
)
from impacs.model.schedule import Schedule
from impacs.roster.check import check
from impacs.rpc import metrics
from impacs.rpc.bulk import document_chunks
from impacs.rpc.credentials import Credentials
from impacs.rpc.messages import from_message
from impacs.rpc.problems import checked_days, checked_problem, checked_roster, checked_week
from impacs.rpc.server import Server
from impacs.v1.documents_pb2 import DocumentChoice
from impacs_services.rendering.documents import render
from impacs_services.rendering.roster.documents import roster_documents
from impacs_services.rendering.week import render_week


def install(server: Server, _: Credentials) -> None:
    """Add the service to a server."""
    server.add("RenderingService", add_RenderingServiceServicer_to_server, RenderingService())


class RenderingService(RenderingServiceServicer):
    """Converts messages, and calls the library."""

    def Render(self, request: pb.RenderRequest, _: grpc.ServicerContext) -> Iterator[pb.RenderResponse]:
        with metrics.SOLVE_SECONDS.labels("rendering").time():
            documents = _documents(request)
        for chunk in document_chunks(documents):
            yield pb.RenderResponse(chunk=chunk)


def _documents(request: pb.RenderRequest) -> dict[str, bytes]:
    if request.HasField("roster"):
        week, rules = checked_week(request.roster.week, request.roster.rules)
        roster = check(week, rules, checked_roster(request.roster.roster))
        return roster_documents(week, rules, roster, _chosen(request.roster.documents)[2])
    if request.HasField("week"):
        given = request.week.schedules.items()
        schedules = {day: from_message(each, Schedule, f"schedules.{day}") for day, each in given}
        return render_week(checked_days(request.week.days), schedules, *_chosen(request.week.documents))
    problem = checked_problem(request.day.problem)
    schedule = from_message(request.day.schedule, Schedule, "schedule")
    return render(problem, schedule, *_chosen(request.day.documents))


def _chosen(choice: DocumentChoice) -> tuple[str, str, list[str] | None]:
    """The layout, the order and the names."""
    return choice.layout or "standard", choice.order or "sign-on", list(dict.fromkeys(choice.names)) or None
