"""Runs servers until SIGTERM or Ctrl-C, and then drains them."""

import os
import signal
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from secrets import token_urlsafe
from threading import Event, Thread
from typing import NoReturn

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server
from prometheus_client.registry import Collector

from impacs.errors import InputError
from impacs.rpc import metrics
from impacs.rpc.credentials import Credentials
from impacs.rpc.logs import configure_logs, log
from impacs.rpc.server import Server
from impacs.rpc.settings import Settings
from impacs_services.launch.failure import give_up
from impacs_services.launch.inner import InnerProcess
from impacs_services.launch.warm import warm


def serve(name: str, settings: Settings) -> NoReturn:
    """Serve one service, or "all"."""
    settings.require_safe()
    configure_logs(settings.log_level)
    stop = Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    ProcessCollector(registry=metrics.REGISTRY)
    try:
        server = Server("coordinator" if name == "all" else name, settings, settings.tokens())
        if name == "all":
            _serve_all(server, stop)
        else:
            _serve_metrics(settings, metrics.REGISTRY)
            _start(server, settings.peer_credentials())
            _run(server, stop, [lambda: warm(name)])
    except Exception as error:
        give_up(name, error)
    log.info("stopped", service=name)
    os._exit(0)  # a thread that is still in a kernel would hold up an ordinary exit


def _serve_all(server: Server, stop: Event) -> None:
    """The inner services are on loopback, behind a token of their own if the coordinator asks for any."""
    guarded = server.settings.tokens() or server.settings.tls_client_ca
    credentials = Credentials(token_urlsafe() if guarded else "")
    inner = InnerProcess(server.settings, credentials)
    try:
        _serve_metrics(server.settings, inner)
        import_module("impacs_services.coordinator.service")  # while the other process starts
        server.settings = replace(server.settings, **inner.addresses())  # type: ignore[arg-type]
        _start(server, credentials)
        Thread(target=inner.supervise, args=(server.report_health, stop), daemon=True).start()
        _run(server, stop, [inner.warm.wait, lambda: warm("coordinator")])
    finally:
        inner.close()


def _start(server: Server, credentials: Credentials) -> None:
    import_module(f"impacs_services.{server.name}.service").install(server, credentials)
    server.start()
    if server.name == "coordinator":
        server.ready.set()  # it can store feeds and jobs before any kernel is warm


def _run(server: Server, stop: Event, preparations: Sequence[Callable[[], object]]) -> None:
    def prepare() -> None:
        try:
            for step in preparations:
                step()
        except Exception as error:
            give_up(server.name, error)
        if not stop.is_set():
            server.open()

    Thread(target=prepare, daemon=True).start()
    while not stop.wait(0.2):  # a signal may land on another thread, and is then heard only on waking
        pass
    server.drain(server.settings.drain_seconds)


def _serve_metrics(settings: Settings, source: Collector) -> None:
    if settings.metrics_port is None:
        return
    registry = CollectorRegistry()
    registry.register(source)
    try:
        http, _ = start_http_server(settings.metrics_port, settings.host.strip("[]"), registry)
    except OSError as error:
        raise InputError(f"cannot serve metrics on port {settings.metrics_port}: {error.strerror}") from None
    log.info("serving metrics", port=http.server_port)
