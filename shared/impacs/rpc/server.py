"""A gRPC server with health, reflection, security and a clean way to stop."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from impacs.errors import InputError
from impacs.rpc import metrics
from impacs.rpc.channels import KEEPALIVE
from impacs.rpc.credentials import read_tls
from impacs.rpc.interceptor import Interceptor
from impacs.rpc.logs import log
from impacs.rpc.settings import MEGABYTE, PORTS, Settings

MOST_CALLS = 512  # each has a thread while it lasts

_OPTIONS = [
    *KEEPALIVE,
    ("grpc.so_reuseport", 0),  # or a second server would share a port that is in use
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5000),
    # Callers look up DNS only when they reconnect, so this is how they find new replicas. Calls go on.
    ("grpc.max_connection_age_ms", 60_000),
]


class Server:
    """One service's server. It is healthy, and takes calls, from `open` until `drain`."""

    def __init__(self, name: str, settings: Settings, tokens: Sequence[str]) -> None:
        self.name, self.settings = name, settings
        self.ready = Event()
        self.before_drain: Callable[[], None] = lambda: None
        self.after_drain: Callable[[float], None] = lambda seconds_left: None
        self._health = health.HealthServicer()
        self._services: list[str] = []
        self._main = grpc.server(
            ThreadPoolExecutor(MOST_CALLS, name),
            interceptors=[Interceptor(name, tokens, self.ready)],
            options=[*_OPTIONS, ("grpc.max_receive_message_length", settings.max_message_mb * MEGABYTE)],
            maximum_concurrent_rpcs=MOST_CALLS,
        )
        self._servers = [self._main]
        self.port = self._bind(self._main, PORTS[name] if settings.port is None else settings.port, True)
        if settings.health_port is not None:
            self._servers.append(grpc.server(ThreadPoolExecutor(4, "health"), options=_OPTIONS))
            self._bind(self._servers[1], settings.health_port, False)

    def add(self, service: str, register: Any, servicer: object) -> None:
        """Serve a service of the contract, by its generated `add_..._to_server` function."""
        package = "impacs.v1" if self.name == "coordinator" else "impacs.inner.v1"
        self._services.append(f"{package}.{service}")
        register(servicer, self._main)

    def start(self) -> None:
        """Listen, and answer health and reflection."""
        sys.setswitchinterval(0.0005)  # a message passes through several threads, and each waits for the GIL
        names = [*self._services, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(names, self._main)
        self.report_health(False)
        for server in self._servers:
            health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
            server.start()
        log.info("listening", service=self.name, host=self.settings.host, port=self.port)

    def open(self) -> None:
        """Take calls, and say so."""
        self.ready.set()
        self.report_health(True)
        log.info("ready", service=self.name)

    def report_health(self, serving: bool) -> None:
        """Tell probes, and those who watch, whether to send calls here."""
        status = health_pb2.HealthCheckResponse
        for name in ("", *self._services):
            self._health.set(name, status.SERVING if serving else status.NOT_SERVING)
        metrics.READY.labels(self.name).set(serving)

    def drain(self, seconds: float) -> None:
        """Take no more calls, and wait so long for those in hand."""
        log.info("draining", service=self.name)
        self.ready.clear()
        self.report_health(False)
        deadline = time.monotonic() + seconds
        self.before_drain()
        self._main.stop(seconds).wait()
        self.after_drain(max(0, deadline - time.monotonic()))
        for server in self._servers:
            server.stop(0).wait()

    def _bind(self, server: grpc.Server, port: int, secure: bool) -> int:
        host = self.settings.host.strip("[]")
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        tls = _tls(self.settings) if secure else None
        try:
            return server.add_secure_port(address, tls) if tls else server.add_insecure_port(address)
        except RuntimeError:
            raise InputError(f"cannot listen on {address}: is the port in use?") from None


def _tls(settings: Settings) -> grpc.ServerCredentials | None:
    if not settings.tls_cert:
        return None
    authority, key, chain = read_tls(settings.tls_client_ca, settings.tls_key, settings.tls_cert)
    pair = key or b"", chain or b""
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)
