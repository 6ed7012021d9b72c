"""The Pricer of a deployed solver: streams to the generation service."""

from collections.abc import Callable
from dataclasses import replace
from threading import Lock

from impacs.inner.v2 import pricing_pb2
from impacs.inner.v2.generation_pb2 import PriceRequest
from impacs.inner.v2.generation_pb2_grpc import GenerationServiceStub
from impacs.model.duties import Duties
from impacs.model.pricing import Priced, Prices
from impacs.rpc.channels import Conversation, Replicas, after
from impacs.rpc.errors import UnavailableError
from impacs.rpc.messages import fields_of, from_message
from impacs.v1 import problem_pb2

_PATIENCE = 120  # seconds without any generation service, after which the coordinator starts again


class RemotePricer:
    """Each thread that is asking has a stream to itself. When one breaks, another takes the question."""

    def __init__(
        self,
        generation: Replicas[GenerationServiceStub],
        problem: problem_pb2.Problem,
        job: str,
        cancelled: Callable[[], bool],
        threads: int = 0,
    ) -> None:
        self._generation, self._cancelled, self._threads = generation, cancelled, threads
        self._opening, self._job = PriceRequest(problem=problem), job
        self._idle: list[Conversation] = []
        self._asking: set[Conversation] = set()
        self._lock = Lock()

    def price(self, prices: Prices) -> Priced:
        """Answer one request. Once the search is cancelled, nothing is found and nothing proved."""
        request = PriceRequest(prices=fields_of(prices, pricing_pb2.Prices), threads=self._threads)
        too_long = after(_PATIENCE)
        try:
            return self._generation.retry(
                lambda stub: self._ask(stub, request), lambda error: self._cancelled() or too_long(error)
            )
        except UnavailableError:
            if self._cancelled():
                return Priced(Duties.of())
            raise

    def interrupt(self) -> None:
        """Give up the questions in hand, once the search is cancelled."""
        with self._lock:
            for stream in self._asking:
                stream.cancel()

    def close(self) -> None:
        """End the streams, so that the generation service forgets the problem."""
        for stream in self._idle:
            stream.finish()

    def _ask(self, stub: GenerationServiceStub, request: PriceRequest) -> Priced:
        with self._lock:
            if self._cancelled():
                raise UnavailableError("the search was stopped")
            stream = self._idle.pop() if self._idle else self._open(stub)
            self._asking.add(stream)
        try:
            stream.send(request)
            priced = _answer(stream)
        except BaseException:
            with self._lock:  # one death breaks the idle streams too, and must not count as several
                dropped, self._idle = [stream, *self._idle], []
            for each in dropped:
                each.cancel()
            raise
        finally:
            with self._lock:
                self._asking.remove(stream)
        self._idle.append(stream)
        return priced

    def _open(self, stub: GenerationServiceStub) -> Conversation:
        stream = Conversation(stub.Price, self._generation.metadata(self._job))
        stream.send(self._opening)
        return stream


def _answer(stream: Conversation) -> Priced:
    parts = []
    for response in stream.responses:
        parts.append(from_message(response.priced, Priced))
        if not response.more:
            return replace(parts[0], duties=Duties.join(*(part.duties for part in parts)))
    raise UnavailableError("the pricing stream ended early")
