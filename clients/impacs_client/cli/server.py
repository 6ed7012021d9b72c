"""The options that name a coordinator, and say how to call it."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from impacs_client.remote import Client

RequestId = Annotated[str, Option(metavar="ID", help="A repeat with the same id does nothing twice.")]


def _file(variable: str, text: str) -> Any:
    return Option(metavar="FILE", envvar=f"IMPACS_{variable}", help=text)


@dataclass(frozen=True)
class ServerFlags:
    """For a command that needs a coordinator."""

    server: Annotated[str, Option(metavar="HOST:PORT", envvar="IMPACS_SERVER", help="The coordinator.")]
    token_file: Annotated[Path | None, _file("TOKEN_FILE", "A bearer token. Or set IMPACS_TOKEN.")] = None
    tls_ca: Annotated[Path | None, _file("TLS_CA", "The authority of the server's certificate.")] = None
    tls_cert: Annotated[Path | None, _file("TLS_CERT", "A client certificate.")] = None
    tls_key: Annotated[Path | None, _file("TLS_KEY", "The key of that certificate.")] = None
    insecure: Annotated[
        bool, Option("--insecure", envvar="IMPACS_INSECURE", help="Call another machine without TLS.")
    ] = False

    def connect(self) -> "Client":
        """A client of the coordinator."""
        from impacs.rpc.credentials import Credentials, secrets
        from impacs_client.remote import Client

        token = next(iter(secrets("IMPACS_TOKEN", self.token_file)), "")
        tls = self.tls_ca, self.tls_cert, self.tls_key
        return Client(self.server, Credentials(token, *tls, self.insecure, self.token_file))


@dataclass(frozen=True)
class OptionalServerFlags(ServerFlags):
    """For a command that can work in this process. IMPACS_SERVER alone does not send its data away."""

    server: Annotated[str, Option(metavar="HOST:PORT", help="Have this coordinator do the work.")] = ""

    def connect_if_named(self) -> "AbstractContextManager[Client | None]":
        """The `server` to pass to the Python API."""
        return self.connect() if self.server else nullcontext()
