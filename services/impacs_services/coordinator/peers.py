"""The coordinator's connections to the four inner services."""

from impacs.inner.v1.generation_pb2 import MatchOutlineRequest
from impacs.inner.v1.generation_pb2_grpc import GenerationServiceStub
from impacs.inner.v1.rendering_pb2 import RenderRequest
from impacs.inner.v1.rendering_pb2_grpc import RenderingServiceStub
from impacs.inner.v1.selection_pb2 import SelectReliefsRequest
from impacs.inner.v1.selection_pb2_grpc import SelectionServiceStub
from impacs.inner.v1.solver_pb2_grpc import SolverServiceStub
from impacs.rpc.channels import Replicas, after
from impacs.rpc.credentials import Credentials
from impacs.rpc.logs import current_job
from impacs.rpc.settings import Settings
from impacs.v1.documents_pb2 import DocumentChoice, DocumentChunk
from impacs.v1.editing_pb2 import Inspection, Outline
from impacs.v1.problem_pb2 import Problem
from impacs.v1.schedule_pb2 import Schedule

DEADLINE = 3600  # seconds, for a call that is not a search
_PATIENCE = 60  # seconds that a caller is kept waiting while a service starts or is away


class Peers:
    """The replicas of each service, and the calls that are made while a caller waits."""

    def __init__(self, settings: Settings, credentials: Credentials) -> None:
        self.selection = Replicas(settings.selection_address, credentials, SelectionServiceStub, inner=True)
        self.generation = Replicas(
            settings.generation_address, credentials, GenerationServiceStub, inner=True
        )
        self.solver = Replicas(settings.solver_address, credentials, SolverServiceStub, inner=True)
        self.rendering = Replicas(settings.rendering_address, credentials, RenderingServiceStub, inner=True)

    def render(self, problem: Problem, schedule: Schedule, documents: DocumentChoice) -> list[DocumentChunk]:
        """The documents of a schedule."""
        request = RenderRequest(problem=problem, schedule=schedule, documents=documents)
        headers = self.rendering.metadata(current_job())
        return self.rendering.retry(
            lambda stub: [each.chunk for each in stub.Render(request, DEADLINE, headers)], after(_PATIENCE)
        )

    def inspect(self, problem: Problem, outline: Outline) -> Inspection:
        """The listed duties that match an outline."""
        headers = self.selection.metadata()
        selected = self.selection.retry(
            lambda stub: (
                stub.SelectReliefs(SelectReliefsRequest(problem=problem), DEADLINE, headers).selected
            ),
            after(_PATIENCE),
        )
        request = MatchOutlineRequest(problem=problem, selected=selected, outline=outline)
        return self.generation.retry(
            lambda stub: stub.MatchOutline(request, DEADLINE, headers).inspection, after(_PATIENCE)
        )
