"""schedule.json: the `Schedule` message as protobuf JSON."""

from dataclasses import replace
from pathlib import Path

from impacs.formats.schedule.message_json import message_to_json, read_message
from impacs.model.schedule import Block, Duty, Schedule
from impacs.rpc.messages import from_message, to_message
from impacs.v1 import schedule_pb2


def schedule_to_json(schedule: Schedule) -> str:
    """The text of schedule.json."""
    return message_to_json(to_message(schedule, schedule_pb2.Schedule))


class ScheduleWriter:
    """Gives the text of `schedule_to_json` after each edit, writing out only what is new."""

    def __init__(self) -> None:
        # By identity, which is quick. An entry holds its duty or block, so no other can take that id.
        self._written: dict[int, tuple[Duty | Block, str]] = {}

    def text(self, schedule: Schedule) -> str:
        """The text of schedule.json."""
        blocking, known = schedule.blocking, self._written
        text = schedule_to_json(
            replace(schedule, duties=(), blocking=blocking and replace(blocking, blocks=()))
        )
        written = {}
        for key, depth, kind, parts in (
            ("duties", 1, schedule_pb2.Duty, schedule.duties),
            ("blocks", 2, schedule_pb2.VehicleBlock, blocking.blocks if blocking else ()),
        ):
            outer, inner = "\n" + " " * depth, "\n " + " " * depth
            for part in parts:
                written[id(part)] = known.get(id(part)) or (
                    part,
                    inner + message_to_json(to_message(part, kind)).rstrip().replace("\n", inner),
                )
            if listed := ",".join(written[id(part)][1] for part in parts):
                text = text.replace(f'{outer}"{key}": []', f'{outer}"{key}": [{listed}{outer}]', 1)
        self._written = written
        return text


def read_schedule_json(path: str | Path) -> Schedule:
    """Read a schedule. Only its duties, and the board and times of their spells, are required."""
    return from_message(read_message(path, schedule_pb2.Schedule), Schedule, str(path))
