"""FeedService."""

from collections.abc import Iterator

import grpc
import sqlalchemy as sa

from impacs.rpc.errors import ConflictError
from impacs.rpc.logs import log
from impacs.rpc.settings import Settings
from impacs.v1 import feeds_pb2 as pb
from impacs.v1.bus_schedule_pb2 import BusSchedule
from impacs.v1.feeds_pb2_grpc import FeedServiceServicer
from impacs_services.coordinator import admission, feeds
from impacs_services.coordinator.paging import page
from impacs_services.coordinator.store import bus_schedules
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.store.requests import Once
from impacs_services.coordinator.workflows import Workflows


class FeedService(FeedServiceServicer):
    """A feed, its job and its request id are stored in one transaction."""

    def __init__(self, database: Database, workflows: Workflows, settings: Settings) -> None:
        self._database, self._workflows, self._settings = database, workflows, settings

    def SendFeed(
        self, requests: Iterator[pb.SendFeedRequest], _: grpc.ServicerContext
    ) -> pb.SendFeedResponse:
        feed = feeds.gather(requests, self._settings.max_message_mb)
        once = Once(feed.header.request_id, feed, pb.SendFeedResponse)
        with self._database.write() as connection:
            if earlier := once.answer(connection):
                return earlier
            response = once.record(connection, self._store(connection, feed))
        log.info("feed stored", name=feed.header.name, version=response.stored.version, job=response.job_id)
        if response.job_id:
            self._workflows.enqueue(response.job_id)
        return response

    def _store(self, connection: sa.Connection, feed: feeds.Feed) -> pb.SendFeedResponse:
        header = feed.header
        latest = bus_schedules.latest_version(connection, header.name)
        if header.base_version not in (0, latest):
            raise ConflictError(
                f"the latest version of {header.name!r} is {latest}, not {header.base_version}"
            )
        before = bus_schedules.get(connection, header.name)[1] if header.update else BusSchedule()
        response = pb.SendFeedResponse(
            stored=bus_schedules.add(connection, header.name, feeds.apply(feed, before))
        )
        if header.HasField("solve"):
            spec = admission.following(connection, header.solve, header.name)
            spec = admission.complete(connection, spec, self._settings, "header.solve")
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
        return pb.DeleteBusScheduleResponse()
