"""Five processes with TLS and tokens, on SQLite and on PostgreSQL: what is acknowledged is never lost."""

import signal
from contextlib import ExitStack
from types import SimpleNamespace

import grpc
import pytest
import trustme
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import impacs_client as api
from impacs.problem import Options
from impacs_client.remote import Client, Credentials, JobSpec, UnauthenticatedError, UnavailableError
from tests.support.servers import INNER, Postgres, Service, clear, until
from tests.support.weeks import random_week

TOKEN, PEER_TOKEN = "caller-secret", "peer-secret"


@pytest.fixture(scope="module")
def inner(tmp_path_factory):
    """The inner services require both a token and a client certificate. The second solver is not started."""
    folder, authority = tmp_path_factory.mktemp("inner"), trustme.CA()
    ca, pem = folder / "ca.pem", folder / "server.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    tls = ["--tls-cert", pem, "--tls-key", pem, "--tls-ca", ca]
    services = {
        name: Service(name, folder, *tls, "--tls-client-ca", ca, IMPACS_TOKEN=PEER_TOKEN) for name in INNER
    }
    addresses = [word for name in INNER for word in (f"--{name}-address", services[name].address)]
    with ExitStack() as stack:
        for service in services.values():
            stack.callback(service.kill)
            service.flags += addresses
        replica = Service("solver", folder, *services["solver"].flags, IMPACS_TOKEN=PEER_TOKEN)
        stack.callback(replica.kill)
        services["solver"].flags += ["--solver-address", f"{services['solver'].address},{replica.address}"]
        for service in services.values():
            service.start()
        yield SimpleNamespace(services=services, replica=replica, flags=[*tls, *addresses], ca=ca, pem=pem)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def deployment(request, inner, tmp_path_factory):
    folder, environment = tmp_path_factory.mktemp(request.param), {"IMPACS_PEER_TOKEN": PEER_TOKEN}
    (folder / "tokens").write_text(f"another\n{TOKEN}\n")
    with ExitStack() as stack:
        postgres = Postgres() if request.param == "postgresql" else None
        if postgres:
            stack.callback(postgres.remove)
            environment["IMPACS_DATABASE_URL"] = postgres.url

        def coordinator():
            flags = [
                *inner.flags,
                "--token-file",
                folder / "tokens",
                "--takeover-seconds",
                4,
                "--log-level",
                "debug",
            ]
            service = Service("coordinator", folder, *flags, **environment)
            stack.callback(service.kill)
            return service

        first, spare = coordinator().start(), coordinator()
        for service in (first, *inner.services.values()):
            service.wait()
        client = Client(f"{first.address},{spare.address}", Credentials(TOKEN, inner.ca), retry_seconds=300)
        stack.enter_context(client)
        yield SimpleNamespace(
            **inner.services, coordinator=first, spare=spare, postgres=postgres, client=client
        )


@pytest.fixture
def site(deployment):
    """Each test finds one coordinator running, with nothing stored, and the solver idle."""
    deployment.solver.idle()
    yield deployment
    if deployment.coordinator.process.poll() is not None:
        deployment.coordinator, deployment.spare = deployment.spare, deployment.coordinator
    clear(deployment.client)


def methods(channel, token):
    """Every method that reflection shows, with the way to call it."""
    signed = grpc.intercept_channel(channel, _Bearer(token))
    database = ProtoReflectionDescriptorDatabase(signed)
    pool = DescriptorPool(database)
    for name in database.get_services():
        yield from (f"/{name}/{method.name}" for method in pool.FindServiceByName(name).methods)


class _Bearer(grpc.StreamStreamClientInterceptor):
    def __init__(self, token):
        self._metadata = [("authorization", f"Bearer {token}")]

    def intercept_stream_stream(self, continuation, details, requests):
        return continuation(details._replace(metadata=self._metadata), requests)


def code(channel, method, *metadata):
    call = channel.stream_stream(method)(iter([b""]), timeout=60, metadata=metadata)
    try:
        next(call)
    except grpc.RpcError as error:
        return error.code()
    call.cancel()
    return grpc.StatusCode.OK


@pytest.mark.parametrize("deployment", ["sqlite"], indirect=True)
def test_only_health_answers_without_credentials(site, inner):
    """Every method of every service refuses a missing token, and one that is meant for another service."""
    pem = inner.pem.read_bytes()
    tls = grpc.ssl_channel_credentials(inner.ca.read_bytes(), pem, pem)
    for name in ("coordinator", *INNER):
        right, wrong = (TOKEN, PEER_TOKEN) if name == "coordinator" else (PEER_TOKEN, TOKEN)
        with grpc.secure_channel(getattr(site, name).address, tls) as channel:
            found = set(methods(channel, right)) - {"/grpc.health.v1.Health/List"}  # gRPC lacks it
            assert any(method.startswith("/impacs.") for method in found)
            for method in found:
                expected = grpc.StatusCode.OK if "Health/" in method else grpc.StatusCode.UNAUTHENTICATED
                assert (
                    code(channel, method)
                    == code(channel, method, ("authorization", f"Bearer {wrong}"))
                    == expected
                )
    with (
        Client(site.coordinator.address, Credentials("", inner.ca)) as client,
        pytest.raises(UnauthenticatedError),
    ):
        client.presets()
    for address, credentials in [
        (site.coordinator.address, Credentials(TOKEN)),  # no TLS
        (site.solver.address, Credentials(PEER_TOKEN, inner.ca)),  # no certificate
    ]:
        with Client(address, credentials, retry_seconds=0) as client, pytest.raises(UnavailableError):
            client.presets()


@pytest.mark.parametrize("deployment", ["sqlite"], indirect=True)
def test_a_replica_that_comes_is_used_and_one_that_dies_loses_only_its_parts(site, inner, endless):
    """Parts travel over TLS. The job is never started again, and ends with a legal schedule."""
    client, replica, lent = site.client, inner.replica, "impacs_parts_lent_total"
    replica.start()
    job = client.submit(JobSpec.of(endless, Options(time_limit=3600))).id
    replica.wait()
    until(lambda: replica.metric(lent) >= 3)
    until(lambda: site.solver.metric("impacs_parts_sent_total", outcome="solved"))
    replica.kill()
    done = client.job(job).progress.lp_iterations
    until(lambda: client.job(job).progress.lp_iterations > done + 20_000)
    until(lambda: client.result(job).result.schedule.legal)
    client.cancel(job)
    assert client.wait(job).attempts == 1 and not site.solver.metric(lent)
    assert api.check(endless, client.result(job).result.schedule).passed


def test_nothing_is_lost_or_doubled_when_processes_die(site, endless, small):
    """One long job lives through the death of each process in turn, and so does a feed's job each time."""
    client, fed = site.client, []

    def feed():
        fed.append(client.feed("depot", small.buses, solve=JobSpec.of(small), request_id=f"feed-{len(fed)}"))

    def progresses():
        before = client.job(long).progress.seconds
        until(lambda: client.job(long).progress.seconds > before + 0.5)

    site.selection.process.send_signal(signal.SIGSTOP)  # so that it dies while the job waits on it
    long = client.submit(JobSpec.of(endless, Options(time_limit=3600))).id
    until(lambda: client.job(long).progress.phase == "waiting for selection")
    for name in (*INNER, "coordinator"):
        best = client.job(long).progress.objective
        feed()
        getattr(site, name).kill()
        getattr(site, name).start().wait()
        until(lambda: client.job(long).revision)
        progresses()
        assert best is None or client.job(long).progress.objective <= best
    assert client.job(long).attempts >= 3  # a lost solver and a lost coordinator each start it again

    if site.postgres:
        feed()
        site.postgres.crash()
        until(lambda: any(event["event"] == "database unavailable" for event in site.coordinator.events()))
        site.postgres.start()
        progresses()

    site.spare.start().wait()
    feed()
    site.coordinator.process.send_signal(signal.SIGTERM if site.postgres else signal.SIGKILL)
    assert site.coordinator.process.wait() == (0 if site.postgres else -signal.SIGKILL)
    until(lambda: any(e["event"] == "job started" and e["job"] == long for e in site.spare.events()))
    progresses()

    until(lambda: client.result(long).result.schedule.legal)
    client.cancel(long)
    assert client.wait(long).state == "cancelled"
    assert api.check(endless, client.result(long).result.schedule).passed
    assert client.documents(long, names=["duties.csv"])["duties.csv"]
    for number, version in enumerate(fed):
        assert (
            client.feed("depot", small.buses, solve=JobSpec.of(small), request_id=f"feed-{number}") == version
        )
        assert (version.version, client.wait(version.job).state) == (number + 1, "succeeded")
        assert client.result(version.job).result.schedule.objective == 21989
    assert sorted(job.id for job in client.jobs()) == sorted([long, *(version.job for version in fed)])
    for name in ("coordinator", "spare", *INNER):
        assert "-secret" not in str(getattr(site, name).events())


def test_a_week_and_a_roster_outlive_their_coordinator_or_their_solver(site, endless, small):
    """The day that had finished is not solved again, and the searches that had not go on from their best."""
    client, forever, duties = site.client, Options(time_limit=3600, threads=1), random_week(40)
    killed = site.coordinator if site.postgres else site.solver

    def logged(event):
        return [e for e in site.coordinator.events() if e["event"] == event and e["job"].startswith(week)]

    def starts(day):
        (part,) = (each["subjob"] for each in logged("subjob queued") if each["name"] == day)
        return sum(each["job"] == part for each in logged("subjob started"))

    def progress():
        before = {job: client.job(job).progress.seconds for job in (week, roster)}
        until(lambda: all(client.job(job).progress.seconds > before[job] + 0.5 for job in before))
        return [client.job(job).progress.objective for job in before]

    week = client.submit(JobSpec(days={"mon": endless, "sat": small, "sun": small}, options=forever)).id
    until(lambda: logged("subjob finished") and client.job(week).revision)
    roster = client.submit(JobSpec(week=duties, rules="gb-rota", options=forever)).id
    until(lambda: client.job(roster).revision)
    best = progress()
    killed.kill()
    killed.start().wait()
    until(lambda: client.job(roster).attempts > 1 and starts("mon") > 1)
    assert all(now <= then for now, then in zip(progress(), best, strict=True)) and starts("sat") == 1

    for job in (week, roster):
        client.cancel(job)
    assert [client.wait(job).state for job in (week, roster)] == ["cancelled"] * 2
    days = client.result(week).result.days
    assert (list(days), days["sun"].objective) == (["mon", "sat", "sun"], 21989)
    assert not any(duty.breaches for duty in api.check(endless, days["mon"]).schedule.duties)
    assert api.check_roster(duties, client.result(roster).result.roster, "gb-rota").legal
