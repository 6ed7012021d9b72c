"""Problems and options as they arrive in a request: converted, and checked."""

from dataclasses import replace
from math import isfinite

from impacs.errors import Fault, InputError
from impacs.model.validate import validate
from impacs.problem import Options, Problem, Start
from impacs.rpc.messages import from_message
from impacs.rpc.settings import Settings
from impacs.v1 import problem_pb2


def checked_problem(message: problem_pb2.Problem, source: str = "problem") -> Problem:
    """A problem that is sound, and within the limits on size."""
    problem = from_message(message, Problem, source)
    try:
        validate(problem)
    except InputError as error:
        faults = (replace(fault, source=f"{source}.{fault.source}".rstrip(".")) for fault in error.faults)
        raise InputError(faults) from None
    return problem


def checked_search(
    options: problem_pb2.Options, start: problem_pb2.Start, settings: Settings, source: str
) -> tuple[Options, Start]:
    """How to search and what from, if this server allows it."""
    search = from_message(options, Options, f"{source}.options")
    faults, longest = [], settings.max_job_seconds
    if not 0 < search.time_limit <= longest:
        cause = f"it must be above 0, and on this server at most {longest:g} seconds"
        faults.append(Fault(cause, f"{source}.options.time_limit"))
    if search.seed < 0:
        faults.append(Fault("it cannot be negative", f"{source}.options.seed"))
    if not (isfinite(start.keep_price) and start.keep_price >= 0):
        faults.append(Fault("it must be 0 or more", f"{source}.start.keep_price"))
    saved = start.relaxation
    if len(saved.values) != len(saved.duties) or not all(map(isfinite, saved.values)):
        faults.append(Fault("it needs a number for each duty", f"{source}.start.relaxation.values"))
    if faults:
        raise InputError(faults)
    return search, from_message(start, Start, f"{source}.start")
