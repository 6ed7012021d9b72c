"""A server's refusals to start, its limits, and its draining."""

import gc
import mmap
import signal
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, nullcontext
from threading import Event
from types import SimpleNamespace
from unittest.mock import Mock

import grpc
import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from impacs.errors import InputError, ServerError
from impacs.inner.v2.generation_pb2 import GenerateDutiesRequest
from impacs.inner.v2.generation_pb2_grpc import GenerationServiceStub
from impacs.inner.v2.selection_pb2_grpc import (
    SelectionServiceServicer,
    add_SelectionServiceServicer_to_server,
)
from impacs.model.duties import Duties
from impacs.model.pricing import Prices
from impacs.problem import Options
from impacs.rpc.bulk import duty_chunks, join_duties, well_formed
from impacs.rpc.channels import Replicas
from impacs.rpc.credentials import Credentials
from impacs.rpc.errors import TooLargeError, UnavailableError
from impacs.rpc.messages import pack_array, to_message
from impacs.rpc.settings import Settings
from impacs.v1 import problem_pb2
from impacs.v1.planning_pb2 import InspectDutiesRequest
from impacs.v1.planning_pb2_grpc import PlanningServiceStub, add_PlanningServiceServicer_to_server
from impacs_client.remote import Client, JobSpec
from impacs_services.coordinator.peers import Peers
from impacs_services.coordinator.planning_service import PlanningService
from impacs_services.coordinator.remote_stages import RemoteStages
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.store.tables import metadata
from impacs_services.generation.service import GenerationService
from impacs_services.selection.select import select_reliefs
from impacs_services.solver.remote_pricer import RemotePricer
from tests.support.servers import INNER, Service, address_of, free_port, inner_flags, run, until


def test_other_addresses_need_tls_and_authentication(tmp_path):
    """Either alone is not enough, unless the operator says --insecure. Nothing listens in this test."""
    (tokens := tmp_path / "tokens").write_text("secret")
    tls = {"tls_cert": tokens, "tls_key": tokens}
    for unsafe in ({}, tls, {"token_file": tokens}):
        with pytest.raises(InputError, match="--insecure"):
            Settings(host="0.0.0.0", **unsafe).require_safe()
    for safe in ({"insecure": True}, {**tls, "token_file": tokens}, {**tls, "tls_client_ca": tokens}):
        Settings(host="0.0.0.0", **safe).require_safe()
    tokens.write_text("\n")
    with pytest.raises(InputError, match="empty"):
        Settings(token_file=tokens).require_safe()


def test_a_port_in_use_is_refused(served, tmp_path):
    """Two servers never share a port."""
    done = run("serve", "selection", IMPACS_PORT=str(served.port))
    assert done.returncode == 2 and "in use" in done.stderr


def test_a_coordinator_without_its_database_says_so_in_json(tmp_path):
    """It exits with status 3, and the password is not in the log."""
    url = f"postgresql://impacs:database-secret@127.0.0.1:{free_port()}/impacs"
    coordinator = Service("coordinator", tmp_path, IMPACS_DATABASE_URL=url).start()
    assert coordinator.process.wait(300) == 3
    last = coordinator.events()[-1]
    assert (last["level"], last["cause"]) == ("error", "the database is not available")
    assert "secret" not in coordinator.log.read_text()


def test_the_migrations_make_the_tables(tmp_path):
    """They agree with the tables in the code, can be run twice, and refuse a newer format."""
    for _ in range(2):
        with Database(Settings(data=tmp_path)).read() as connection:
            context = MigrationContext.configure(connection, opts={"version_table": "impacs_format"})
            assert compare_metadata(context, metadata) == [] and sa.inspect(connection).has_table(
                "impacs_jobs"
            )
    with closing(sqlite3.connect(tmp_path / "impacs.sqlite")) as connection, connection:
        connection.execute("UPDATE impacs_format SET version_num = '99'")
    with pytest.raises(ServerError, match="newer IMPACS"):
        Database(Settings(data=tmp_path))


def test_many_duties_travel_in_chunks():
    """They come back whole, and arrays that would take a kernel out of bounds are caught."""
    count = 100_000
    spells = np.tile(np.array([[0, 2], [3, 5]], np.int32), (count, 1, 1))
    duties = Duties(spells, np.zeros(count, np.int32), np.arange(count, dtype=float), np.zeros(count))
    chunks = list(duty_chunks(duties))
    assert len(chunks) > 1 and max(chunk.ByteSize() for chunk in chunks) < 1_100_000
    assert np.array_equal(join_duties(chunks).paid, duties.paid)
    assert well_formed(duties, 5, 1) and not well_formed(duties, 4, 1) and not well_formed(duties, 5, 0)


def test_prices_of_the_wrong_size_are_refused(served, small):
    """They never reach a kernel."""
    generation = Replicas(address_of(served, "generation"), Credentials(), GenerationServiceStub)
    pricer = RemotePricer(generation, to_message(small, problem_pb2.Problem), "", lambda: False)
    with pytest.raises(InputError, match=r"prices\.duals"):
        pricer.price(Prices(np.zeros(3), np.zeros(3, np.int8), np.zeros(5)))
    generation.close()


def test_generation_stops_at_the_limit_on_memory(small):
    """The process grows by 256 MiB while duties are listed, which one limit allows and another does not."""
    request = GenerateDutiesRequest(
        problem=to_message(small, problem_pb2.Problem), selected=pack_array(select_reliefs(small))
    )

    def generate(most_mb):
        # Memory that earlier tests left could be freed meanwhile, or used again, and hide the growth.
        gc.collect()
        ballast = []

        def grow():
            if not ballast:
                ballast.append(mmap.mmap(-1, 256 << 20, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS))
                np.frombuffer(ballast[0], np.int8).fill(1)
                time.sleep(0.25)  # until the next look at the memory
            return True

        service = GenerationService(Event(), most_mb)
        return list(service.GenerateDuties(request, SimpleNamespace(is_active=grow)))

    assert generate(4096)
    with pytest.raises(TooLargeError, match="limit of 16 MiB"):
        generate(16)


def test_a_caller_that_gives_up_ends_the_inner_call():
    """The coordinator passes that on, though the service behind it would go on for ever."""
    arrived, ended = Event(), Event()

    class Slow(SelectionServiceServicer):
        def SelectReliefs(self, request, context):
            context.add_callback(ended.set)
            arrived.set()
            ended.wait(300)

    with ExitStack() as stack:

        def listen(register, servicer):
            server = grpc.server(ThreadPoolExecutor(2))
            register(servicer, server)
            address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
            server.start()
            stack.callback(server.stop, 0)
            return address

        slow = listen(add_SelectionServiceServicer_to_server, Slow())
        peers = Peers(Settings(**{f"{name}_address": slow for name in INNER}), Credentials())
        front = listen(add_PlanningServiceServicer_to_server, PlanningService(peers))
        stub = PlanningServiceStub(stack.enter_context(grpc.insecure_channel(front)))
        call = stub.InspectDuties.future(InspectDutiesRequest())
        assert arrived.wait(300)
        call.cancel()
        assert ended.wait(60)


def test_an_inner_service_of_another_release_is_waited_for(served):
    """A method that it lacks is no reason to fail a job, nor its health a reason to start one."""
    peers = Peers(
        Settings(**{f"{name}_address": address_of(served, "rendering") for name in INNER}), Credentials()
    )
    served.idle()
    peers.require_serving("rendering")
    with pytest.raises(UnavailableError, match="another service or release"):
        peers.require_serving("generation")
    with pytest.raises(UnavailableError, match="another service or release"), peers.generation.errors():
        list(peers.generation.next().GenerateDuties(GenerateDutiesRequest()))


def test_a_job_waits_only_while_no_replica_answers(served, small):
    """A subjob's waits do not count against the time limit, so one address that is dead must not be one."""
    dead, shown = f"127.0.0.1:{free_port()}", []
    addresses = {f"{name}_address": f"{dead},{address_of(served, name)}" for name in ("selection", "solver")}
    peers = Peers(Settings(**addresses, generation_address=dead), Credentials())
    peers.selection.require_serving = lambda _: None  # which allows a busy machine only a second
    checkpoints = Mock(cancelled=lambda: bool(shown), in_phase=lambda phase: nullcontext(shown.append(phase)))
    stages = RemoteStages(peers, "", None, checkpoints, None)
    served.idle()
    peers.ask_for_place("").finish()
    selected = stages.select(small)
    with pytest.raises(UnavailableError):
        stages.generate(small, selected, "full")
    assert shown == ["waiting for generation"]


def test_a_draining_solver_hands_over_and_memory_is_limited(served, tmp_path, endless):
    """After SIGTERM, which is no interruption, the job moves to a solver whose limit on memory stops it."""
    flags = ["--generation-address", address_of(served, "generation")]
    first = Service("solver", tmp_path, *flags, "--drain-seconds", 1)
    second = Service("solver", tmp_path, *flags, "--max-job-memory-mb", 1)
    coordinator = Service(
        "coordinator", tmp_path, *inner_flags(served), "--solver-address", f"{first.address},{second.address}"
    )
    try:
        for service in [first.start(), coordinator.start()]:
            service.wait()
        with Client(coordinator.address) as client:
            job = client.submit(JobSpec.of(endless, Options(900))).id
            until(lambda: client.job(job).revision and client.result(job).result.schedule.legal)
            second.start()
            first.process.send_signal(signal.SIGTERM)
            assert first.process.wait() == 0
            assert client.wait(job).attempts == 2 and not coordinator.metric("impacs_jobs_resumed_total")
            schedule = client.result(job).result.schedule
        assert schedule.legal and "limit of 1 MiB" in schedule.warnings[-1]
    finally:
        for service in (first, second, coordinator):
            service.kill()
