"""Calls to a service, wherever its replicas are."""

import itertools
import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from impacs.errors import InputError, ServerError
from impacs.rpc.certificates import read_tls
from impacs.rpc.credentials import Credentials, is_loopback, secrets
from impacs.rpc.errors import BusyError, LostError, StoppedError, UnauthenticatedError, UnavailableError
from impacs.rpc.renewed import Renewed
from impacs.rpc.status import from_status

S = TypeVar("S")
T = TypeVar("T")

INNER_PACKAGE = "impacs.inner.v2"
JOB_HEADER = "impacs-job-id"
MOST_LOSSES = 3  # a call that kills whichever replica takes it must not go round them all for ever
KEEPALIVE = [
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]
_OPTIONS = [
    *KEEPALIVE,
    ("grpc.lb_policy_name", "round_robin"),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.dns_min_time_between_resolutions_ms", 2000),
    ("grpc.max_receive_message_length", -1),
]

Metadata = tuple[tuple[str, str], ...]


class Replicas(Generic[S]):
    """The stubs of one service. Calls go to its addresses, and to those behind a DNS name, in turn.

    If an `inner` service refuses our credentials, that is our failure and not our caller's. Calls to it
    never go through a proxy.
    """

    def __init__(
        self, addresses: str, credentials: Credentials, stub: Callable[[grpc.Channel], S], inner: bool = False
    ) -> None:
        self.addresses, self._inner = addresses, inner
        self._opened: list[grpc.Channel] = []  # those with an earlier certificate finish their calls
        self._turns = itertools.count()

        def connect() -> list[tuple[grpc.Channel, S]]:
            channels = [_channel(address.strip(), credentials, inner) for address in addresses.split(",")]
            self._opened += channels
            return [(channel, stub(channel)) for channel in channels]

        self._connected = Renewed([credentials.tls_ca, credentials.tls_cert, credentials.tls_key], connect)
        self._token = Renewed([credentials.token_file], lambda: _token(credentials))

    def next(self) -> S:
        """The stub whose turn it is."""
        connected = self._connected.get()
        return connected[next(self._turns) % len(connected)][1]

    def metadata(self, job: str = "") -> Metadata:
        """The headers of a call that is made for a job."""
        token = self._token.get()
        headers = {"authorization": token and f"Bearer {token}", JOB_HEADER: job}
        return tuple((key, value) for key, value in headers.items() if value)

    def require_serving(self, service: str = "") -> None:
        """Raise UnavailableError unless a replica is healthy, and has the `service` of this full name."""
        cause = "it is starting or stopping"
        for channel, _ in self._connected.get():
            try:
                health: Any = health_pb2_grpc.HealthStub(channel)
                answer = health.Check(health_pb2.HealthCheckRequest(service=service), timeout=1)
                if answer.status == answer.SERVING:
                    return
            except grpc.RpcError as error:
                is_other = error.code() == grpc.StatusCode.NOT_FOUND
                cause = "it is another service or release" if is_other else str(error.details())
        raise UnavailableError(f"the server at {self.addresses} is not available: {cause}")

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Raise a failed call as the error that it stands for."""
        try:
            yield
        except grpc.FutureCancelledError:
            raise StoppedError(f"the call to {self.addresses} was cancelled") from None
        except grpc.RpcError as call:
            error = from_status(call, self.addresses)
            if self._inner and isinstance(error, UnauthenticatedError):
                error = ServerError(f"the inner service at {self.addresses} refused the peer token")
            elif self._inner and call.code() == grpc.StatusCode.UNIMPLEMENTED:  # as in a rolling upgrade
                error = UnavailableError(f"the server at {self.addresses} is another service or release")
            raise error from None

    def retry(self, call: Callable[[S], T], give_up: Callable[[UnavailableError], bool]) -> T:
        """Make a call, and again while the service is away or busy, until `give_up` says so."""
        tries = losses = 0
        while True:
            try:
                with self.errors():
                    return call(self.next())
            except UnavailableError as error:
                if give_up(error):
                    raise
                losses += isinstance(error, LostError)
                if losses >= MOST_LOSSES:
                    raise ServerError(
                        f"a service died or was cut off in mid-call {losses} times, so the call may be the "
                        f"cause, as when it needs too much memory. The last time, {error}"
                    ) from None
                tries += 1
                longest = 0.25 if isinstance(error, BusyError) else 0.5
                time.sleep(min(0.01 * tries**2, longest) * random.uniform(0.5, 1))

    def close(self) -> None:
        """End every call."""
        for channel in self._opened:
            channel.close()


def after(seconds: float) -> Callable[[object], bool]:
    """Gives up once calls have been failing for so long."""
    first: list[float] = []

    def give_up(_: object) -> bool:
        first[:] = first or [time.monotonic()]
        return time.monotonic() - first[0] >= seconds

    return give_up


class Conversation:
    """A call that streams both ways, in which the caller speaks when it likes."""

    def __init__(self, method: Any, metadata: Metadata, timeout: float | None = None) -> None:
        self._outbox: SimpleQueue[Any] = SimpleQueue()
        self.responses = method(iter(self._outbox.get, None), timeout=timeout, metadata=metadata)

    def send(self, request: Any) -> None:
        """Queue a request."""
        self._outbox.put(request)

    def finish(self) -> None:
        """Say no more, and give the server a moment to end the call, so that it does not count as failed."""
        self._outbox.put(None)
        with suppress(grpc.FutureTimeoutError, grpc.FutureCancelledError):
            self.responses.exception(timeout=0.5)
        self.responses.cancel()

    def cancel(self) -> None:
        """End the call now, if it has not ended."""
        self.responses.cancel()
        self._outbox.put(None)


def _token(credentials: Credentials) -> str:
    file = credentials.token_file
    return Credentials(secrets("", file)[0]).token if file else credentials.token


def _channel(address: str, credentials: Credentials, inner: bool) -> grpc.Channel:
    match = re.fullmatch(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):(\d{1,5})", address, re.ASCII)
    if not match or not 0 < int(match[2]) < 65536:
        raise InputError(f"{address!r} is not an address: write HOST:PORT")
    local, target = is_loopback(match[1]), f"dns:///{address}"
    options = [*_OPTIONS, ("grpc.enable_http_proxy", int(not (local or inner)))]
    files = (credentials.tls_ca, credentials.tls_key, credentials.tls_cert)
    if (local or credentials.insecure) and not any(files):
        return grpc.insecure_channel(target, options)
    tls = grpc.ssl_channel_credentials(*read_tls(*files)[:3])
    return grpc.secure_channel(target, tls, options)
