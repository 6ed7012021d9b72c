"""RenderingService."""

from collections.abc import Iterator

import grpc

from impacs.inner.v1 import rendering_pb2 as pb
from impacs.inner.v1.rendering_pb2_grpc import (
    RenderingServiceServicer,
    add_RenderingServiceServicer_to_server,
)
from impacs.model.schedule import Schedule
from impacs.rpc import metrics
from impacs.rpc.bulk import document_chunks
from impacs.rpc.credentials import Credentials
from impacs.rpc.messages import from_message
from impacs.rpc.problems import checked_problem
from impacs.rpc.server import Server
from impacs_services.rendering.documents import render


def install(server: Server, _: Credentials) -> None:
    """Add the service to a server."""
    server.add("RenderingService", add_RenderingServiceServicer_to_server, RenderingService())


class RenderingService(RenderingServiceServicer):
    """Converts messages, and calls the library."""

    def Render(self, request: pb.RenderRequest, _: grpc.ServicerContext) -> Iterator[pb.RenderResponse]:
        choice = request.documents
        with metrics.SOLVE_SECONDS.labels("rendering").time():
            documents = render(
                checked_problem(request.problem),
                from_message(request.schedule, Schedule, "schedule"),
                choice.layout or "standard",
                choice.order or "sign-on",
                list(dict.fromkeys(choice.names)) or None,
            )
        for chunk in document_chunks(documents):
            yield pb.RenderResponse(chunk=chunk)
