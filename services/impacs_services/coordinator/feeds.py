"""Puts the messages of a feed together, and applies it to the version before."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from impacs.agreement.presets import preset
from impacs.agreement.terms import Agreement
from impacs.errors import Fault, InputError
from impacs.formats.gtfs.read import DEFAULT_AGREEMENT
from impacs.model.bus_schedule import BusSchedule
from impacs.model.service_day import ServiceDay
from impacs.model.validate import MAX_BOARDS, validate_buses
from impacs.model.validate_day import day_faults
from impacs.rpc.counting import Tally
from impacs.rpc.errors import TooLargeError
from impacs.rpc.messages import from_message, to_message
from impacs.rpc.settings import MEGABYTE
from impacs.timetable.packing import unpacked
from impacs.timetable.plan import plan
from impacs.timetable.reblocking import has_trips
from impacs.v1 import bus_schedule_pb2 as pb
from impacs.v1.feeds_pb2 import FeedBoard, SendFeedRequest
from impacs.v1.jobs_pb2 import JobSpec

Feed = SendFeedRequest  # all the messages of a stream, merged into one


def gather(messages: Iterable[SendFeedRequest], most_mb: int) -> Feed:
    """A whole feed, in one form whatever its order and chunking."""
    feed, size = Feed(), 0
    for message in messages:
        if (size := size + message.ByteSize() + 1) > most_mb * MEGABYTE:
            raise TooLargeError(f"the feed is over this server's limit of {most_mb} MiB")
        if feed.commit:
            raise InputError([Fault("it must be in the last message", "commit")])
        if feed.HasField("header") and message.HasField("header"):
            raise InputError([Fault("it must be in only one message", "header")])
        feed.MergeFrom(message)
    if not feed.commit:
        raise InputError([Fault("the stream ended without it, so nothing was stored", "commit")])
    if not feed.header.name.strip():
        raise InputError([Fault("it is required", "header.name")])
    if len({(board.position, board.number) for board in feed.boards}) > MAX_BOARDS:
        raise InputError([Fault(f"there are too many running boards; the limit is {MAX_BOARDS:,}", "boards")])
    boards = list(_whole_boards(feed.boards))
    feed.ClearField("boards")
    feed.boards.extend(boards)
    feed.points.sort(key=lambda each: each.index)
    feed.withdraw.sort()
    return feed


def apply(feed: Feed, before: pb.BusSchedule, job: JobSpec) -> pb.BusSchedule:
    """What a feed makes of the bus schedule before, which is empty unless it is an update, for its job."""
    name = feed.header.title or before.name or feed.header.name
    if feed.HasField("day") and not feed.HasField("blocking"):
        return _of_trips(feed, name, job)
    if faults := list(_faults(feed, before)):
        raise InputError(faults)
    points = dict(enumerate(before.points)) | {each.index: each.point for each in feed.points}
    changed = {*feed.withdraw, *(board.number for board in feed.boards)}
    buses = pb.BusSchedule(
        name=name,
        points=[points[index] for index in range(len(points))],
        boards=_boards(feed, before, changed),
        allowances=(feed if feed.HasField("allowances") else before).allowances,
        garages=feed.garages or before.garages,
    )
    for source in (before, feed):
        if source.HasField("travel"):
            buses.travel.CopyFrom(source.travel)
    if before.HasField("timetable"):
        buses.timetable.CopyFrom(before.timetable)
        buses.timetable.ClearField("trips")
        buses.timetable.trips.extend(trip for trip in before.timetable.trips if trip.board not in changed)
        if feed.timetable.added_stops:
            buses.timetable.ClearField("added_stops")
    if feed.HasField("timetable"):
        buses.timetable.MergeFrom(feed.timetable)
    if (trips := feed if feed.HasField("day") else before).HasField("day"):
        buses.day.CopyFrom(trips.day)
        buses.blocking.CopyFrom(trips.blocking)
    Tally().count(buses.SerializeToString(), buses.DESCRIPTOR)  # an update adds to what is stored
    validate_buses(model := from_message(buses, BusSchedule))
    if not has_trips(model):
        buses.ClearField("day")
        buses.ClearField("blocking")
    elif model.day and (faults := day_faults(model.day)):
        raise InputError(faults)
    return buses


def agreement_of(job: JobSpec) -> Agreement:
    """The agreement by which relief points are chosen for trips: a job's own, or that of any GTFS feed."""
    if job.problem.HasField("agreement"):
        return from_message(job.problem.agreement, Agreement, "header.solve.problem.agreement")
    return preset(job.preset or DEFAULT_AGREEMENT)


def _of_trips(feed: Feed, name: str, job: JobSpec) -> pb.BusSchedule:
    """The running boards of a day's trips. Any that have no block are chained in haste."""
    if others := [
        field.name for field, _ in feed.ListFields() if field.name not in ("header", "day", "commit")
    ]:
        raise InputError(
            Fault("it cannot go with a day of trips, of which it is made", each) for each in others
        )
    day, settings = unpacked(from_message(feed.day, ServiceDay, "day"), name)
    buses = plan(day, settings, agreement_of(job) if day.date else None, []).buses
    validate_buses(buses)
    message = to_message(buses, pb.BusSchedule)
    Tally().count(message.SerializeToString(), message.DESCRIPTOR)  # it has to travel on to the solvers
    return message


def _whole_boards(parts: Iterable[FeedBoard]) -> Iterator[FeedBoard]:
    boards: dict[tuple[int, int, str], FeedBoard] = defaultdict(FeedBoard)
    for part in parts:
        boards[part.position, len(part.number), part.number].MergeFrom(part)  # so that 9 is before 10
    for _, board in sorted(boards.items()):
        board.reliefs.sort(key=lambda relief: (relief.arrival, relief.departure))
        board.layovers.sort(key=lambda layover: (layover.start, layover.end))
        yield board


def _boards(feed: Feed, before: pb.BusSchedule, changed: set[str]) -> list[pb.Board]:
    """A board that replaces another takes its place in the list, and new ones go at the end."""
    places = {board.number: place for place, board in reversed(list(enumerate(before.boards)))}
    placed = [(place, board) for place, board in enumerate(before.boards) if board.number not in changed]
    for board in feed.boards:
        placed.append(
            (
                places.get(board.number, len(before.boards)),
                pb.Board(
                    number=board.number, reliefs=board.reliefs, layovers=board.layovers, garage=board.garage
                ),
            )
        )
    return [board for _, board in sorted(placed, key=lambda each: each[0])]


def _faults(feed: Feed, before: pb.BusSchedule) -> Iterator[Fault]:
    sent = [each.index for each in feed.points]
    indices = {*range(len(before.points)), *sent}
    if len(set(sent)) < len(sent) or indices != set(range(len(indices))):
        yield Fault("the indices must count up from 0, with none repeated or left out", "points")
    if not (feed.HasField("allowances") or before.HasField("allowances")):
        yield Fault("they are required", "allowances")
    stored, replaced = {board.number for board in before.boards}, {board.number for board in feed.boards}
    changed = {*replaced, *feed.withdraw}
    staying = (board for board in before.boards if board.number not in changed)
    used = {relief.point: board.number for board in staying for relief in board.reliefs}
    for each in feed.points:
        # Another export may number its points otherwise, and would move the reliefs of these boards.
        if each.index in used and each.point.name != (name := before.points[each.index].name):
            yield Fault(
                f"point {each.index} is {name!r} on board {used[each.index]!r}, which stays, so an update "
                f"cannot make it {each.point.name!r}: keep the order of the points, or send every board",
                "points",
            )
    for number in feed.withdraw:
        if number not in stored:
            yield Fault(f"there is no board {number!r} to withdraw in an update", "withdraw")
        elif number in replaced:
            yield Fault(f"board {number!r} is both sent and withdrawn", "withdraw")
