"""Starts the workbench's server, and stops it without losing a search."""

import secrets
import signal
import socket
import ssl
import sys
import threading
import webbrowser
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import uvicorn

from impacs.errors import Fault, InputError
from impacs.rpc import credentials
from impacs_client.app.guard import Guard
from impacs_client.app.routes import application
from impacs_client.app.workbench import Workbench

USUAL_PORT = 8986  # the browser keeps the page's preferences by port


@dataclass(frozen=True)
class Door:
    """Where the workbench listens, and what it asks of those who come. With no `port`, any free one does."""

    host: str = "127.0.0.1"
    port: int | None = None
    names: tuple[str, ...] = ()
    cert: Path | None = None
    key: Path | None = None
    secret_file: Path | None = None

    def __post_init__(self) -> None:
        if bool(self.cert) != bool(self.key):
            raise InputError("--https-cert and --https-key go together")
        if not credentials.is_loopback(self.host) and not (self.cert and self.secret_file):
            raise InputError(
                f"other machines can reach {self.host or 'every address'}, so it needs --https-cert, "
                "--https-key and --secret-file"
            )

    def secrets(self) -> list[str]:
        """Those of the file, or else a random one."""
        return credentials.secrets("", self.secret_file) if self.secret_file else [secrets.token_urlsafe(24)]

    def hosts(self) -> list[str]:
        """The names that it answers to. The first goes into the printed address."""
        host = self.host.strip("[]")
        own = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
        return [name.strip("[]").lower() for name in (*self.names, own)]

    def listen(self) -> socket.socket:
        """The listening socket."""
        host = self.host.strip("[]")
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        if self.port is None:
            with suppress(OSError):
                return socket.create_server((host, USUAL_PORT), family=family)
        try:
            return socket.create_server((host, self.port or 0), family=family)
        except OSError as error:
            raise InputError(f"cannot listen on {self.host}: {error.strerror}") from None


def serve(workbench: Workbench, door: Door, browser: bool) -> None:
    """Serve until SIGTERM or Ctrl-C."""
    admitted, listener = door.secrets(), door.listen()
    # Connections inherit this. Without it a reply's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, host = listener.getsockname()[1], door.hosts()[0]
    config = uvicorn.Config(
        Guard(application(workbench), admitted, port, door.hosts()),
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_level="error",  # and so no log of requests, which would hold the secret
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=5,
        ssl_certfile=door.cert,
        ssl_keyfile=door.key,
    )
    try:
        config.load()
    except (OSError, ssl.SSLError) as error:
        raise InputError([Fault(f"this and its key cannot be used: {error}", str(door.cert))]) from None
    server = uvicorn.Server(config)
    for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn passes a signal on once it has stopped
        signal.signal(number, server.handle_exit)
    origin = f"{'https' if door.cert else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
    address = f"{origin}/?token={quote(admitted[0], safe='')}"
    print(f"The workbench is at {address}", flush=True)
    # While a thread judges a schedule, each read or write of a socket waits this long for its turn.
    sys.setswitchinterval(0.0002)
    threading.Thread(target=workbench.warm_up, daemon=True).start()
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    try:
        server.run([listener])
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        workbench.close()
