"""The Pricer of a deployed solver: streams to the generation service."""

from collections.abc import Callable
from dataclasses import replace
from threading import Lock

from impacs.model.duties import Duties
from impacs.model.pricing import Priced, Prices
from impacs.rpc.channels import Conversation, Replicas, after
from impacs.rpc.errors import UnavailableError
from impacs.rpc.messages import from_message, to_message
from impacs.v1 import pricing_pb2, problem_pb2
from impacs.v1.generation_pb2 import PriceRequest
from impacs.v1.generation_pb2_grpc import GenerationServiceStub

_PATIENCE = 120  # seconds without any generation service, after which the coordinator starts again


class RemotePricer:
    """Each thread that is asking has a stream to itself. When one breaks, another takes the question."""

    def __init__(
        self,
        generation: Replicas[GenerationServiceStub],
        problem: problem_pb2.Problem,
        job: str,
        cancelled: Callable[[], bool],
    ) -> None:
        self._generation, self._cancelled = generation, cancelled
        self._opening, self._headers = PriceRequest(problem=problem), generation.metadata(job)
        self._idle: list[Conversation] = []
        self._lock = Lock()

    def price(self, prices: Prices) -> Priced:
        """Answer one request."""
        request, too_long = PriceRequest(prices=to_message(prices, pricing_pb2.Prices)), after(_PATIENCE)
        return self._generation.retry(
            lambda stub: self._ask(stub, request), lambda error: self._cancelled() or too_long(error)
        )

    def close(self) -> None:
        """End the streams, so that the generation service forgets the problem."""
        for stream in self._idle:
            stream.finish()

    def _ask(self, stub: GenerationServiceStub, request: PriceRequest) -> Priced:
        with self._lock:
            stream = self._idle.pop() if self._idle else None
        if stream is None:
            stream = Conversation(stub.Price, self._headers)
            stream.send(self._opening)
        try:
            stream.send(request)
            priced = _answer(stream)
        except BaseException:
            stream.cancel()
            raise
        with self._lock:
            self._idle.append(stream)
        return priced


def _answer(stream: Conversation) -> Priced:
    parts = []
    for response in stream.responses:
        parts.append(from_message(response.priced, Priced))
        if not response.more:
            return (
                parts[0]
                if len(parts) == 1
                else replace(parts[0], duties=Duties.join(*(p.duties for p in parts)))
            )
    raise UnavailableError("the pricing stream ended early")
