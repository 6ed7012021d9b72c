"""Trips without blocks, fed to `impacs serve all`."""

import zlib
from dataclasses import replace

import grpc
import pytest

from impacs.editing.edits import Lock
from impacs.errors import InputError
from impacs.formats.gtfs.trips_file import MAX_BYTES, with_block_ids
from impacs.model.validate_day import MAX_TRIPS
from impacs.problem import Options
from impacs.v1 import feeds_pb2_grpc
from impacs.v1.feeds_pb2 import SendFeedRequest as Part
from impacs_client.remote import JobSpec
from tests.support.feeds import LONG_DAY, LONG_DAY_TOGETHER, read_feed

HOUR = 3600
DAY = {
    "stops": [{"id": "A", "latitude": 50, "longitude": 4}, {"id": "C", "latitude": 50.1, "longitude": 4}],
    "routes": [{"id": "1"}],
    "patterns": [{"stops": [0, 1], "arrivals": [0, 2400]}, {"stops": [1, 0], "arrivals": [0, 2400]}],
    "settings": '[garage]\nstop = "A"',
    "date": "2026-04-22",
}
TRIPS = [
    {"id": "out", "pattern": 0, "start": 7 * HOUR},
    {"id": "back", "pattern": 1, "start": 8 * HOUR},
    {"id": "extra", "pattern": 0, "start": 8 * HOUR},
]


@pytest.fixture
def send(served, client):
    """Feeds a day in two messages and then a trip at a time, as a program in any language would."""
    with grpc.insecure_channel(served.address) as channel:

        def send(trips=TRIPS, header=None, others=None, **changes):
            first = Part(header={"name": "trips", **(header or {})}, day=DAY | changes, **(others or {}))
            parts = [first, *(Part(day={"trips": [trip]}) for trip in trips), Part(commit=True)]
            return feeds_pb2_grpc.FeedServiceStub(channel).SendFeed(iter(parts))

        yield send


def chains(client, job):
    client.wait(job)
    schedule = client.result(job).result.schedule
    assert schedule.legal
    return sorted(block.trips for block in schedule.blocking.blocks)


def test_fed_trips_are_blocked_and_crewed(client, send):
    """The next feed keeps the blocks and locks of the last job, as far as their trips are as they were."""
    job = send(header={"solve": {"preset": "north-america"}}).job_id
    assert chains(client, job) == [("extra",), ("out", "back")]
    documents = client.documents(job)
    assert b",,back,X1," in documents["tods/trips_supplement.txt"] and "settings.toml" in documents
    names = tuple(duty.name for duty in client.result(job).result.schedule.duties)
    client.edit_job(job, client.result(job).number, [Lock(names)])
    job = send([*TRIPS[:2], TRIPS[2] | {"start": 12 * HOUR}], {"solve": {}}).job_id
    assert chains(client, job) == [("extra",), ("out", "back")]
    duties = client.result(job).result.schedule.duties
    assert [duty.spells[0].board for duty in duties if duty.locked] == ["X1"]


def test_relief_points_suit_the_agreement_that_a_feed_inherits(client, send):
    """The trip is too long for that agreement, so its crew must change on the way."""
    day = {
        "stops": [*DAY["stops"], {"id": "B", "latitude": 50.05, "longitude": 4}],
        "patterns": [{"stops": [0, 2, 1], "arrivals": [0, 2 * HOUR, 5 * HOUR]}],
    }
    for header in ({"solve": {"preset": "eu-561"}}, {"solve": {}}, {}):
        send([TRIPS[0] | {"block": "1"}], header, **day)
    named, inherited, default = (client.bus_schedule("trips", version).boards for version in (1, 2, 3))
    assert named == inherited != default


def test_the_client_feeds_the_trips_behind_its_boards(client, tmp_path):
    """So a job can change the blocks, until an update changes the boards."""
    problem = read_feed(tmp_path, "t1 block=7 A@7:00 C@7:40\nt2 block=8 C@7:50 A@8:30")
    spec = JobSpec.of(problem, Options(blocks="cheapest"))
    job = client.feed("gtfs", problem.buses, solve=spec).job
    assert chains(client, job) == [("t1", "t2")] and b"t2,X1" in client.documents(job)["trips.txt"]
    client.feed("gtfs", update=True, withdraw=["8"])
    assert client.bus_schedule("gtfs").day is None
    assert "running boards alone" in str(client.wait(client.submit(replace(spec, buses="gtfs")).id).error)


def test_a_job_changes_blocks_and_duties_together(client, tmp_path):
    problem = read_feed(tmp_path, LONG_DAY, '[garage]\nstop = "A"')
    job = client.feed("long", problem.buses, solve=JobSpec.of(problem, Options(1000, blocks="together"))).job
    assert chains(client, job) == LONG_DAY_TOGETHER


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"trips": []}, "day.trips: there are no trips"),
        ({"trips": [{"id": "t", "pattern": 2}]}, "day.trips[0]: its pattern is not one of the 2"),
        ({"trips": [{"id": "t", "route": -1}]}, "its route is not one of the 1"),
        ({"trips": [{"id": "t", "start": 2**31 - 1}]}, "far outside the day"),
        ({"trips": [{"id": "t", "garage": "A"}]}, "no stop that is a garage"),
        ({"patterns": [{"stops": [0, 2], "arrivals": [0, 60]}]}, "a stop is not one of the 2"),
        ({"patterns": [{"stops": [0, 1], "arrivals": [60, 0]}]}, "its times go backwards"),
        ({"patterns": [{"stops": [0, 1], "arrivals": [0]}]}, "a time for each"),
        ({"stops": [{"id": "A", "latitude": float("nan"), "longitude": 0}, {"id": "C"}]}, "a latitude is"),
        ({"date": "Monday"}, "day.date: expected a date"),
        ({"settings": "[blocks]\nmin_layovr = 3"}, "day.settings, line 2"),
        ({"others": {"withdraw": ["X1"]}}, "withdraw: it cannot go with a day of trips"),
        ({"routes": [{}] * (MAX_TRIPS + 1)}, "there are too many routes; the limit is 100,000"),
    ],
)
def test_a_bad_day_is_refused(client, send, changes, words):
    with pytest.raises(grpc.RpcError) as caught:
        send(**changes)
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT and words in caught.value.details()
    assert not list(client.bus_schedules())


def test_a_trips_file_is_unpacked_only_to_its_limit():
    assert (
        with_block_ids(zlib.compress(b"trip_id;x\nt;1,2\n"), {"t": "X1"})
        == b'trip_id,x,block_id\nt,"1,2",X1\n'
    )
    for kept in (b"trip_id", zlib.compress(bytes(MAX_BYTES + 2), 1)):
        with pytest.raises(InputError, match="compressed by zlib"):
            with_block_ids(kept, {})
