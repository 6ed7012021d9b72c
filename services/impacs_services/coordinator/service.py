"""The coordinator's three gRPC services, and the queue behind them."""

import uuid
from functools import partial
from threading import Event

from impacs.rpc.background import repeating
from impacs.rpc.credentials import Credentials
from impacs.rpc.server import Server
from impacs.v1.feeds_pb2_grpc import add_FeedServiceServicer_to_server
from impacs.v1.jobs_pb2_grpc import add_JobServiceServicer_to_server
from impacs.v1.planning_pb2_grpc import add_PlanningServiceServicer_to_server
from impacs_services.coordinator import retention
from impacs_services.coordinator.feed_service import FeedService
from impacs_services.coordinator.job_service import JobService
from impacs_services.coordinator.peers import Peers
from impacs_services.coordinator.planning_service import PlanningService
from impacs_services.coordinator.runner import Runner
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.waiting_list import WaitingList
from impacs_services.coordinator.workflows import Workflows


def install(server: Server, credentials: Credentials) -> None:
    """Add the services to a server, and start on the jobs. When it drains they are left to others."""
    settings, draining = server.settings, Event()
    database, peers = Database(settings), Peers(settings, credentials)
    waiting = WaitingList(database, peers, uuid.uuid4().hex)
    runner = Runner(waiting, draining, lambda subjob: workflows.enqueue(subjob))
    workflows: Workflows = Workflows(database, settings, waiting.holder, runner.run)
    jobs = JobService(database, workflows, peers, settings, draining)

    def stop(seconds: float) -> None:
        workflows.stop(seconds)
        database.close()

    server.add("JobService", add_JobServiceServicer_to_server, jobs)
    server.add("FeedService", add_FeedServiceServicer_to_server, FeedService(database, workflows, settings))
    server.add("PlanningService", add_PlanningServiceServicer_to_server, PlanningService(peers))
    server.before_drain = draining.set
    server.after_drain = stop
    workflows.start()
    if settings.keep_days:
        sweep = partial(retention.sweep, database, settings.keep_days)
        repeating("retention", sweep, retention.SWEEP_SECONDS, draining).start()
