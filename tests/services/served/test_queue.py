"""Two coordinators on one PostgreSQL, which began as the first release left it, and one place on a solver."""

import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from threading import Event
from types import SimpleNamespace

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from impacs.errors import ServerError
from impacs.inner.v2.generation_pb2_grpc import GenerationServiceStub
from impacs.model.pricing import Prices
from impacs.problem import Options
from impacs.rpc.channels import Replicas
from impacs.rpc.credentials import Credentials
from impacs.rpc.settings import Settings
from impacs.v1.problem_pb2 import Problem
from impacs_client.remote import Client, JobSpec, NotFoundError, UnavailableError
from impacs_client.remote.records import spec_message
from impacs_services.coordinator.peers import Peers
from impacs_services.coordinator.runner import Runner
from impacs_services.coordinator.store import jobs
from impacs_services.coordinator.store.database import Database
from impacs_services.coordinator.waiting_list import WaitingList
from impacs_services.solver.remote_pricer import RemotePricer
from tests.services.served.make_database import SAMPLES
from tests.support.servers import Postgres, Service, address_of, free_port, inner_flags, until

LONG = Options(time_limit=900)
DAY = 86400


def load_first_release(engine):
    """Its tables, made by its own migration, with the rows of its sample."""
    config, tables = Config(), sa.MetaData()
    config.set_main_option("script_location", "impacs_services.coordinator.store:migrations")
    with engine.begin() as connection, closing(sqlite3.connect(":memory:")) as sample:
        config.attributes["connection"] = connection
        command.upgrade(config, "1")
        tables.reflect(connection)
        sample.executescript((SAMPLES / "0.1.0/impacs.sql").read_text(encoding="utf-8"))
        sample.row_factory = sqlite3.Row
        for name in tables.tables.keys() - {"impacs_format"}:
            for row in sample.execute(f"SELECT * FROM {name}"):
                connection.execute(tables.tables[name].insert().values(**row))
        connection.exec_driver_sql("SELECT setval('impacs_jobs_number_seq', max(number)) FROM impacs_jobs")


def put_back(sql):
    """Make all a month old, with two jobs before the others: one as old, and one that has changed since."""
    sql(f"UPDATE impacs_jobs SET updated = {time.time() - 31 * DAY}")
    sql(f"UPDATE impacs_bus_schedules SET created = {time.time() - 31 * DAY}")
    columns = "name, version, state, cancelling, attempts, revision, progress, error, error_code, created"
    for number, job, days in ((-1, "older", 31), (-2, "recent", 29)):
        sql(
            f"INSERT INTO impacs_jobs (number, id, updated, {columns}) "
            f"SELECT {number}, '{job}', {time.time() - days * DAY}, {columns} FROM impacs_jobs "
            "WHERE state = 4 LIMIT 1"
        )


@pytest.fixture(scope="module")
def deployment(served, tmp_path_factory):
    with ExitStack() as stack:
        postgres = Postgres()
        stack.callback(postgres.remove)
        engine = sa.create_engine(postgres.url, poolclass=sa.NullPool)
        load_first_release(engine)

        def sql(statement):
            with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                result = connection.exec_driver_sql(statement)
                return result.all() if result.returns_rows else None

        stored = [job for (job,) in sql("SELECT id FROM impacs_jobs ORDER BY number")]
        put_back(sql)
        folder = tmp_path_factory.mktemp("queue")
        flags = ["--max-running-jobs", 3, "--takeover-seconds", 600, "--keep-days", 30]
        pair = [
            Service("coordinator", folder, *inner_flags(served), *flags, IMPACS_DATABASE_URL=postgres.url)
            for _ in range(2)
        ]
        for each in pair:
            stack.callback(each.kill)
            each.start()
        client = stack.enter_context(
            Client(",".join(each.wait().address for each in pair), retry_seconds=300)
        )
        until(lambda: any(e["event"] == "version expired" for each in pair for e in each.events()))
        until(lambda: all(job.finished for job in client.jobs()))
        kept = {job.id for job in client.jobs()}
        yield SimpleNamespace(pair=pair, client=client, sql=sql, stored=stored, kept=kept)


@pytest.fixture
def site(deployment):
    """Each test finds both coordinators running, and only the jobs of the sample."""
    for each in deployment.pair:
        if each.process.poll() is not None:
            each.start()
        each.idle()
    yield deployment
    for job in {job.id for job in deployment.client.jobs()} - deployment.kept:
        deployment.client.delete(job)


def starts(site):
    """Each start of a job, in order of time, with the coordinator that made it."""
    found = [(e["timestamp"], e["job"], each) for each in site.pair for e in each.events() if "attempt" in e]
    return [(job, each) for _, job, each in sorted(found, key=lambda start: start[0])]


def background_failures(site):
    return sum(each.metric("impacs_background_failures_total") for each in site.pair)


def searching(site, problem):
    job = site.client.submit(JobSpec.of(problem, LONG)).id
    until(lambda: site.client.job(job).revision)
    return job


def test_jobs_in_flight_outlive_the_migration(site):
    *_, running, queued, _ = site.stored
    assert [site.client.wait(job).progress.objective for job in (running, queued)] == [21989, 21989]
    assert {job.created_by for job in site.client.jobs()} == {""}


def test_what_is_old_expires_but_the_next_feed_carries_on(site, small):
    """Of the jobs on a name, the last stays, as do the last to succeed and the last with a schedule."""
    client, (solved, estimate, failed, running, queued, _cancelled) = site.client, site.stored
    assert {job.id for job in client.jobs()} == {solved, estimate, failed, running, queued, "recent"}
    with pytest.raises(NotFoundError):
        client.bus_schedule("depot", 1)
    assert client.bus_schedule("depot", 2).boards
    job = client.wait(client.feed("depot", small.buses, solve=JobSpec(agreement=small.agreement)).job)
    assert sum(duty.locked for duty in client.result(job.id).result.schedule.duties) == 1


def test_jobs_get_the_solver_in_order(site, endless, small):
    """Five are held by two coordinators, and two by none. All are queued, and in the queue's depth."""
    first = searching(site, endless)
    waiting = [site.client.submit(JobSpec.of(small)).id for _ in range(7)]
    until(lambda: sum(each.metric("impacs_jobs_waiting", peer="solver") for each in site.pair) == 5)
    until(lambda: [each.metric("impacs_queue_depth") for each in site.pair] == [7, 7])
    assert {(job.state, job.attempts) for job in map(site.client.job, waiting)} == {("queued", 0)}
    assert site.client.cancel(waiting.pop(1)).state == "cancelled"
    site.client.cancel(first)
    assert {site.client.wait(job).state for job in waiting} == {"succeeded"}
    assert [job for job, _ in starts(site) if job in waiting] == waiting


def test_updates_that_race_are_all_kept(site, small):
    """Each is checked outside the lock, and built again if another has come first."""
    site.client.feed("raced", small.buses)

    def add(number):
        board = replace(small.buses.boards[0], number=f"extra {number}")
        return site.client.feed("raced", replace(small.buses, boards=(board,)), update=True).version

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(add, range(8))) == list(range(2, 10))
    assert len(site.client.bus_schedule("raced").boards) == len(small.buses.boards) + 8


def test_a_read_only_database_is_waited_out(site, endless, small):
    """As in a failover, sessions that were read-only stay so. The job is saved again, and can be stopped."""
    job, errors, failures = (
        searching(site, endless),
        "impacs_database_errors_total",
        background_failures(site),
    )
    holder = starts(site)[-1][1]
    before = holder.metric(errors)
    site.sql("ALTER DATABASE postgres SET default_transaction_read_only = on")
    site.sql(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
        "WHERE datname = 'postgres' AND pid != pg_backend_pid()"
    )
    try:
        until(lambda: holder.metric(errors) >= before + 8)
        with Client(holder.address, retry_seconds=0) as client, pytest.raises(UnavailableError):
            client.submit(JobSpec.of(small))
        frozen = site.client.job(job).progress.seconds
    finally:
        site.sql("BEGIN READ WRITE; ALTER DATABASE postgres RESET default_transaction_read_only; COMMIT")
    until(lambda: site.client.job(job).progress.seconds > frozen)
    site.client.cancel(job)
    assert (site.client.wait(job).state, site.client.job(job).attempts) == ("cancelled", 1)
    assert site.client.solve(small).schedule.objective == 21989
    assert background_failures(site) == failures


def test_a_job_that_cannot_be_saved_fails_and_says_so(site, endless):
    """An error that no waiting will cure is counted, and does not leave the job running unseen."""
    failures = background_failures(site)
    site.sql("ALTER TABLE impacs_revisions ADD CONSTRAINT never CHECK (false) NOT VALID")
    try:
        job = site.client.wait(site.client.submit(JobSpec.of(endless, LONG)).id)
    finally:
        site.sql("ALTER TABLE impacs_revisions DROP CONSTRAINT never")
    assert job.state == "failed" and "could not be saved" in str(job.error)
    assert background_failures(site) > failures


def test_only_crashes_use_up_a_job(site, endless):
    """One short of the limit, and after any number of handovers, it outlives SIGTERM but not SIGKILL."""
    job = searching(site, endless)
    site.sql(f"UPDATE impacs_jobs SET interruptions = 9 WHERE id = '{job}'")
    site.sql(f"UPDATE dbos.workflow_status SET recovery_attempts = 500 WHERE workflow_uuid = '{job}'")
    first = starts(site)[-1][1]
    (second,) = (each for each in site.pair if each is not first)
    resumed = second.metric("impacs_jobs_resumed_total")
    first.process.send_signal(signal.SIGTERM)
    assert first.process.wait() == 0
    until(lambda: starts(site)[-1][1] is second or site.client.job(job).finished)
    first.start()
    assert (site.client.job(job).state, second.metric("impacs_jobs_resumed_total")) == ("running", resumed)
    second.kill()
    holder = f"SELECT holder FROM impacs_jobs WHERE id = '{job}'"
    site.sql(f"DELETE FROM impacs_coordinators WHERE id = ({holder})")  # as its lease would run out
    ended = site.client.wait(job)
    assert "interrupted 10 times" in str(ended.error) and "coordinator died" in str(ended.error)
    assert site.client.result(job).result.schedule.duties


def test_a_job_that_kills_a_service_fails_at_the_third_death(served, small, tmp_path):
    """In selection, in generation or in pricing. The time for which a service is away does not count."""
    address = f"127.0.0.1:{(port := free_port())}"
    addresses = {"selection_address": address, "generation_address": address}
    settings = Settings(data=tmp_path, solver_address=address_of(served, "solver"), **addresses)
    with ExitStack() as stack:
        command = [sys.executable, "-m", "tests.services.served.fragile", str(port)]
        deaths = stack.enter_context((tmp_path / "deaths").open("w"))
        stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=deaths))
        database = stack.enter_context(closing(Database(settings)))
        runner = Runner(WaitingList(database, Peers(settings, Credentials()), "only"), Event(), print)
        for count, name in ((3, "fatal"), (6, "harmless to selection")):
            with database.write() as connection:
                spec = JobSpec(replace(small.buses, name=name), small.agreement)
                job = jobs.add(connection, spec_message(spec)).id
            runner.run(job)
            with database.read() as connection:
                error = jobs.get(connection, job).error
            assert "in mid-call 3 times" in error and address in error
            assert (tmp_path / "deaths").read_text().count("died") == count
        generation = stack.enter_context(closing(Replicas(address, Credentials(), GenerationServiceStub)))
        with pytest.raises(ServerError, match="in mid-call 3 times") as caught:
            RemotePricer(generation, Problem(), "", lambda: False).price(Prices(*np.zeros((3, 1))))
        assert not isinstance(caught.value, UnavailableError)  # which would start the job again
