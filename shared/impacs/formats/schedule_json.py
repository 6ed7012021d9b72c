"""schedule.json: the `Schedule` message as protobuf JSON."""

from pathlib import Path

from impacs.formats.message_json import message_to_json, read_message
from impacs.model.schedule import Schedule
from impacs.rpc.messages import from_message, to_message
from impacs.v1 import schedule_pb2


def schedule_to_json(schedule: Schedule) -> str:
    """The text of schedule.json."""
    return message_to_json(to_message(schedule, schedule_pb2.Schedule))


def read_schedule_json(path: str | Path) -> Schedule:
    """Read a schedule. Only its duties, and the board and times of their spells, are required."""
    return from_message(read_message(path, schedule_pb2.Schedule), Schedule, str(path))
