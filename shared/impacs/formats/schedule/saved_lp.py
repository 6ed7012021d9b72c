"""A saved LP: the `Relaxation` message as protobuf JSON."""

from pathlib import Path

from impacs.errors import Fault, InputError
from impacs.formats.schedule.message_json import message_to_json, read_message
from impacs.problem import Relaxation
from impacs.rpc.messages import from_message, to_message
from impacs.v1 import problem_pb2


def relaxation_to_json(relaxation: Relaxation) -> str:
    """The text of a saved LP."""
    return message_to_json(to_message(relaxation, problem_pb2.Relaxation))


def read_relaxation(path: str | Path) -> Relaxation:
    """Read a saved LP."""
    saved = from_message(read_message(path, problem_pb2.Relaxation), Relaxation, str(path))
    if len(saved.values) != len(saved.duties):
        cause = f"there are {len(saved.values)} values for {len(saved.duties)} duties"
        raise InputError([Fault(cause, str(path))])
    return saved
