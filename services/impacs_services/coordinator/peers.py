"""The coordinator's connections to the four inner services."""

from collections.abc import Callable
from contextlib import suppress
from threading import Timer
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from impacs.errors import ServerError
from impacs.inner.v2.generation_pb2 import MatchOutlineRequest
from impacs.inner.v2.generation_pb2_grpc import GenerationServiceStub
from impacs.inner.v2.rendering_pb2 import RenderRequest
from impacs.inner.v2.rendering_pb2_grpc import RenderingServiceStub
from impacs.inner.v2.selection_pb2 import SelectReliefsRequest
from impacs.inner.v2.selection_pb2_grpc import SelectionServiceStub
from impacs.inner.v2.solver_pb2 import CountPlacesRequest
from impacs.inner.v2.solver_pb2_grpc import SolverServiceStub
from impacs.interrupt import InterruptedSearchError
from impacs.rpc.channels import INNER_PACKAGE, Conversation, Replicas, after
from impacs.rpc.credentials import Credentials
from impacs.rpc.errors import UnavailableError
from impacs.rpc.logs import current_job
from impacs.rpc.settings import Settings
from impacs.v1.documents_pb2 import DocumentChunk
from impacs.v1.editing_pb2 import Inspection, Outline
from impacs.v1.problem_pb2 import Problem

S = TypeVar("S")

DEADLINE = 3600  # seconds, for a call that is not a search
_PATIENCE = 60  # seconds that a caller is kept waiting while a service starts or is away
_GREETING = 10  # seconds that a solver has to say whether it has room
_ROUNDS = 3


class Peers:
    """The replicas of each service, and the calls that are made while a caller waits."""

    def __init__(self, settings: Settings, credentials: Credentials) -> None:
        self.selection = Replicas(settings.selection_address, credentials, SelectionServiceStub, inner=True)
        self.generation = Replicas(
            settings.generation_address, credentials, GenerationServiceStub, inner=True
        )
        self.solver = Replicas(settings.solver_address, credentials, SolverServiceStub, inner=True)
        self.rendering = Replicas(settings.rendering_address, credentials, RenderingServiceStub, inner=True)
        self._solvers = self._addresses = settings.solver_address.count(",") + 1  # until they are counted

    def require_serving(self, name: str) -> None:
        """Raise UnavailableError unless a service has a healthy replica. One of another release is not."""
        getattr(self, name).require_serving(f"{INNER_PACKAGE}.{name.title()}Service")

    def ask_for_place(self, job: str) -> Conversation:
        """A stream to the first solver that makes room for the job. UnavailableError if none does."""
        for _ in range(self._solvers - 1):
            with suppress(UnavailableError):
                return self._ask_next_solver(job)
        return self._ask_next_solver(job)

    def free_places(self) -> int:
        """How many more searches the solvers could take now.

        Calls go to the replicas in turn, so they have all been heard once a few rounds bring no new one.
        """
        free: dict[str, int] = {}
        calls = 0
        while (calls := calls + 1) <= _ROUNDS * (len(free) + self._addresses):
            with suppress(ServerError), self.solver.errors():
                answer = self.solver.next().CountPlaces(CountPlacesRequest(), 1, self.solver.metadata())
                free[answer.replica] = answer.free
        self._solvers = max(len(free), self._addresses)
        return sum(free.values())

    def render(self, request: RenderRequest, caller: grpc.ServicerContext) -> list[DocumentChunk]:
        """The documents of a schedule, a week or a roster."""
        responses = _relay(caller, self.rendering, lambda stub: stub.Render, request, list)
        return [each.chunk for each in responses]

    def inspect(self, problem: Problem, outline: Outline, caller: grpc.ServicerContext) -> Inspection:
        """The listed duties that match an outline."""
        select = SelectReliefsRequest(problem=problem)
        chosen = _relay(caller, self.selection, lambda stub: stub.SelectReliefs.future, select, _result)
        match = MatchOutlineRequest(problem=problem, selected=chosen.selected, outline=outline)
        found = _relay(caller, self.generation, lambda stub: stub.MatchOutline.future, match, _result)
        inspection: Inspection = found.inspection
        return inspection

    def _ask_next_solver(self, job: str) -> Conversation:
        stream = Conversation(self.solver.next().Solve, self.solver.metadata(job))
        late = Timer(_GREETING, stream.cancel)
        late.start()
        try:
            with self.solver.errors():
                if next(stream.responses, None) is None:
                    raise UnavailableError("the solver ended the call")
        except BaseException:
            stream.cancel()
            raise
        finally:
            late.cancel()
        return stream


def _relay(
    caller: grpc.ServicerContext,
    service: Replicas[S],
    method: Callable[[S], Any],
    request: Message,
    read: Callable[[Any], Any],
) -> Any:
    """A call that ends when its caller cancels or runs out of time. gRPC for Python passes on neither."""
    headers, too_long = service.metadata(current_job()), after(_PATIENCE)

    def call(stub: S) -> Any:
        begun = method(stub)(request, DEADLINE, headers)
        caller.add_callback(begun.cancel)
        if not caller.is_active():
            begun.cancel()
        return read(begun)

    try:
        return service.retry(call, lambda error: not caller.is_active() or too_long(error))
    except UnavailableError:
        if caller.is_active():
            raise
        raise InterruptedSearchError from None


def _result(future: Any) -> Any:
    return future.result()
