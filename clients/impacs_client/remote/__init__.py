"""The typed client of a coordinator."""

from impacs.rpc.credentials import Credentials
from impacs.rpc.errors import (
    BusyError,
    ConflictError,
    NotFoundError,
    RequestReusedError,
    TooLargeError,
    UnauthenticatedError,
    UnavailableError,
)
from impacs_client.remote.feeds import Feeds
from impacs_client.remote.jobs import Jobs
from impacs_client.remote.planning import Planning
from impacs_client.remote.records import Job, JobSpec, Revision, Version

__all__ = [
    "BusyError", "Client", "ConflictError", "Credentials", "Job", "JobSpec", "NotFoundError",
    "RequestReusedError", "Revision", "TooLargeError", "UnauthenticatedError", "UnavailableError", "Version",
]  # fmt: skip


class Client(Jobs, Feeds, Planning):
    """Calls a coordinator. Several threads may use it at once.

    `address` is HOST:PORT, or several with commas between. `credentials` come from the IMPACS_*
    environment variables unless they are given. Each call has `timeout` seconds, and is repeated for
    `retry_seconds` while the server is away or busy. A repeat never does anything twice.
    """
