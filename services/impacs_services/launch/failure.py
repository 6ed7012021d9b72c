"""The end of a process that cannot serve."""

import os
from typing import NoReturn

from impacs.errors import ImpacsError, InputError
from impacs.rpc.logs import log

BAD_SETTINGS, CANNOT_SERVE = 2, 3  # as the command's other exit statuses


def give_up(service: str, error: Exception) -> NoReturn:
    """Say why in the log, which stays JSON to its last line, and exit from whichever thread this is."""
    trace = None if isinstance(error, ImpacsError) else error
    log.error("cannot serve", service=service, cause=str(error), exc_info=trace)
    os._exit(BAD_SETTINGS if isinstance(error, InputError) else CANNOT_SERVE)
