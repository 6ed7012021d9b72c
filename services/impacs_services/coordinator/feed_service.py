"""FeedService."""

from collections.abc import Iterator

import grpc
import sqlalchemy as sa

from impacs.rpc.callers import CALLER
from impacs.rpc.errors import ConflictError
from impacs.rpc.logs import log
from impacs.rpc.settings import Settings
from impacs.v1 import feeds_pb2 as pb
from impacs.v1.bus_schedule_pb2 import BusSchedule
from impacs.v1.feeds_pb2_grpc import FeedServiceServicer
from impacs.v1.jobs_pb2 import JobSpec
from impacs_services.coordinator import admission, feeds
from impacs_services.coordinator.paging import page
from impacs_services.coordinator.store import bus_schedules, jobs
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.store.keys import key
from impacs_services.coordinator.store.requests import Once
from impacs_services.coordinator.workflows import Workflows


class FeedService(FeedServiceServicer):
    """A feed, its job and its request id are stored in one transaction.

    They are checked before it begins, so that no other writer waits for that. If what they were built on
    has changed by then, they are built again.
    """

    def __init__(self, database: Database, workflows: Workflows, settings: Settings) -> None:
        self._database, self._workflows, self._settings = database, workflows, settings

    def SendFeed(
        self, requests: Iterator[pb.SendFeedRequest], _: grpc.ServicerContext
    ) -> pb.SendFeedResponse:
        feed = feeds.gather(requests, self._settings.max_message_mb)
        key(feed.header.name, "name")
        once = Once(feed.header.request_id, feed, pb.SendFeedResponse)
        while True:
            with self._database.read() as connection:
                # This is read first, so that a repeat's own version is no conflict.
                basis = _basis(connection, feed.header)
                if earlier := once.answer(connection):
                    return earlier
                before = self._before(connection, feed.header, basis[0])
            buses, spec = self._built(feed, before)
            with self._database.write() as connection:
                if earlier := once.answer(connection):
                    return earlier
                if _basis(connection, feed.header) == basis:
                    response = once.record(connection, self._store(connection, feed.header.name, buses, spec))
                    break
        log.info("feed stored", name=feed.header.name, version=response.stored.version, job=response.job_id)
        if response.job_id:
            self._workflows.enqueue(response.job_id)
        return response

    def _before(
        self, connection: sa.Connection, header: pb.FeedHeader, latest: pb.BusScheduleVersion | None
    ) -> BusSchedule:
        """What a feed changes, unless it can be refused already."""
        version = latest.version if latest else 0
        if header.base_version not in (0, version):
            raise ConflictError(
                f"the latest version of {header.name!r} is {version}, not {header.base_version}"
            )
        if header.HasField("solve"):
            admission.require_room(connection, self._settings)
        return bus_schedules.get(connection, header.name)[1] if header.update else BusSchedule()

    def _built(self, feed: feeds.Feed, before: BusSchedule) -> tuple[BusSchedule, JobSpec | None]:
        if not feed.header.HasField("solve"):
            return feeds.apply(feed, before, JobSpec()), None
        spec = admission.with_last_agreement(self._database, feed.header.solve, feed.header.name)
        buses = feeds.apply(feed, before, spec)
        admission.start_from_last_schedule(self._database, spec, buses)
        return buses, admission.complete(self._database, spec, self._settings, "header.solve", buses)

    def _store(
        self, connection: sa.Connection, name: str, buses: BusSchedule, spec: JobSpec | None
    ) -> pb.SendFeedResponse:
        response = pb.SendFeedResponse(stored=bus_schedules.add(connection, name, buses, CALLER.get().name))
        if spec:
            spec.version = response.stored.version
            response.job_id = admission.admit(connection, spec, self._settings).id
        return response

    def GetBusSchedule(
        self, request: pb.GetBusScheduleRequest, _: grpc.ServicerContext
    ) -> pb.GetBusScheduleResponse:
        with self._database.read() as connection:
            stored, buses = bus_schedules.get(connection, request.name, request.version)
        return pb.GetBusScheduleResponse(stored=stored, buses=buses)

    def ListBusSchedules(
        self, request: pb.ListBusSchedulesRequest, _: grpc.ServicerContext
    ) -> pb.ListBusSchedulesResponse:
        with self._database.read() as connection:
            found, token = page(
                request.page_size,
                lambda size: bus_schedules.page(connection, request.page_token, size),
                lambda stored: stored.name,
            )
        return pb.ListBusSchedulesResponse(bus_schedules=found, next_page_token=token)

    def DeleteBusSchedule(
        self, request: pb.DeleteBusScheduleRequest, _: grpc.ServicerContext
    ) -> pb.DeleteBusScheduleResponse:
        before = request.before_version if request.HasField("before_version") else None
        with self._database.write() as connection:
            bus_schedules.delete(connection, request.name, before)
        log.info("bus schedule deleted", name=request.name, before_version=before)
        return pb.DeleteBusScheduleResponse()


def _basis(
    connection: sa.Connection, header: pb.FeedHeader
) -> tuple[pb.BusScheduleVersion | None, list[str]]:
    """The version and the last job that a feed builds on, as far as it builds on any."""
    is_relative = header.update or header.base_version
    return (
        bus_schedules.latest(connection, header.name) if is_relative else None,
        jobs.newest_first(connection, header.name)[:1] if header.HasField("solve") else [],
    )
