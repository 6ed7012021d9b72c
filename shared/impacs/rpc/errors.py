"""The errors that only a server gives. Each has a status code of its own."""

from impacs.errors import InputError, ServerError


class NotFoundError(InputError):
    """There is no such job, revision or bus schedule."""


class ConflictError(InputError):
    """Someone else changed it first."""


class RequestReusedError(ConflictError):
    """The request id was used before, for other content."""


class TooLargeError(InputError):
    """A message, a feed or a search is past one of the server's limits."""


class UnauthenticatedError(ServerError):
    """The server did not accept the credentials."""


class UnavailableError(ServerError):
    """The server cannot be reached, or cannot serve just now. The call may be repeated."""


class BusyError(UnavailableError):
    """The server is working, but has no room just now."""
