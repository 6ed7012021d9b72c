"""A gRPC server with health, reflection, security and a clean way to stop."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Lock
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from impacs.errors import InputError
from impacs.rpc import metrics
from impacs.rpc.background import repeating
from impacs.rpc.callers import Callers
from impacs.rpc.channels import INNER_PACKAGE, KEEPALIVE
from impacs.rpc.interceptor import MOST_CALLS, Interceptor
from impacs.rpc.logs import log
from impacs.rpc.secrets_watch import SecretsWatch
from impacs.rpc.settings import MEGABYTE, PORTS, Settings

_SPARE_THREADS = 16  # for health, and to refuse the calls that are too many

_OPTIONS = [
    *KEEPALIVE,
    ("grpc.so_reuseport", 0),  # or a second server would share a port that is in use
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5000),
    # Callers look up DNS only when they reconnect, so this is how they find new replicas. Calls go on.
    ("grpc.max_connection_age_ms", 60_000),
]


class Server:
    """One service's server. It is healthy, and takes calls, from `open` until `drain`.

    While its certificate has expired it is not healthy, as no caller could connect.
    """

    def __init__(self, name: str, settings: Settings, callers: Callers) -> None:
        self.name, self.settings = name, settings
        self.ready = Event()
        self.before_drain: Callable[[], None] = lambda: None
        self.after_drain: Callable[[float], None] = lambda seconds_left: None
        self._health = health.HealthServicer()
        self._services: list[str] = []
        self._secrets = SecretsWatch(settings, callers)
        self._serving, self._certified, self._reporting = False, True, Lock()
        self._interceptor = Interceptor(name, callers, self.ready)
        self._main = grpc.server(
            ThreadPoolExecutor(MOST_CALLS + _SPARE_THREADS, name),
            interceptors=[self._interceptor],
            options=[*_OPTIONS, ("grpc.max_receive_message_length", settings.max_message_mb * MEGABYTE)],
        )
        self._servers = [self._main]
        self.port = self._bind(self._main, PORTS[name] if settings.port is None else settings.port, True)
        if settings.health_port is not None:
            self._servers.append(grpc.server(ThreadPoolExecutor(4, "health"), options=_OPTIONS))
            self._bind(self._servers[1], settings.health_port, False)

    def add(self, service: str, register: Any, servicer: object) -> None:
        """Serve a service of the contract, by its generated `add_..._to_server` function."""
        package = "impacs.v1" if self.name == "coordinator" else INNER_PACKAGE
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
        repeating("secrets", self._look_at_secrets, 1, Event()).start()
        log.info("listening", service=self.name, host=self.settings.host, port=self.port)

    def open(self) -> None:
        """Take calls, and say so."""
        self.ready.set()
        self.report_health(True)
        log.info("ready", service=self.name)

    def report_health(self, serving: bool) -> None:
        """Tell probes, and those who watch, whether to send calls here."""
        with self._reporting:
            self._serving = serving
            self._publish_health()

    def drain(self, seconds: float) -> None:
        """Take no more calls, and wait so long for those in hand."""
        log.info("draining", service=self.name)
        self.ready.clear()
        self.report_health(False)
        deadline = time.monotonic() + seconds
        self.before_drain()
        if self.name != "coordinator":  # so that its callers can tell this from a crash
            self._interceptor.cancel_after(seconds)
        self._main.stop(max(0, deadline - time.monotonic())).wait()
        self.after_drain(max(0, deadline - time.monotonic()))
        for server in self._servers:
            server.stop(0).wait()

    def _look_at_secrets(self) -> None:
        if (certified := self._secrets.look()) != self._certified:
            if not certified:
                log.error("certificate expired", service=self.name)
            with self._reporting:
                self._certified = certified
                self._publish_health()

    def _publish_health(self) -> None:
        status, healthy = health_pb2.HealthCheckResponse, self._serving and self._certified
        for name in ("", *self._services):
            self._health.set(name, status.SERVING if healthy else status.NOT_SERVING)
        metrics.READY.labels(self.name).set(healthy)

    def _bind(self, server: grpc.Server, port: int, secure: bool) -> int:
        host = self.settings.host.strip("[]")
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        tls = self._secrets.credentials() if secure else None
        try:
            return server.add_secure_port(address, tls) if tls else server.add_insecure_port(address)
        except RuntimeError:
            raise InputError(f"cannot listen on {address}: is the port in use?") from None
