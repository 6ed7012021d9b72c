"""Named and read-only tokens, and secrets that change under a running server."""

import socket
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from functools import partial
from types import SimpleNamespace

import grpc
import pytest
import trustme

from impacs.editing.edits import Lock
from impacs.errors import InputError, ServerError
from impacs.inner.v2.selection_pb2 import SelectReliefsRequest
from impacs.inner.v2.selection_pb2_grpc import SelectionServiceStub
from impacs.problem import Options
from impacs.rpc import channels
from impacs.rpc.callers import Callers
from impacs.rpc.certificates import read_tls
from impacs.rpc.channels import Replicas
from impacs.rpc.settings import Settings
from impacs.v1 import feeds_pb2, jobs_pb2, planning_pb2
from impacs_client.remote import (
    BusyError,
    Client,
    Credentials,
    JobSpec,
    PermissionDeniedError,
    UnauthenticatedError,
)
from tests.support.servers import Service, address_of, clear, inner_flags, run, until

CALLERS = """
[planning]  # the office
tokens = ["planning-secret", "planning-secret-2"]
[depot]
tokens = ["depot-secret"]
max_queued_jobs = 1
[display]
tokens = ["display-secret"]
read_only = true
"""
NAMELESS = "name=old-secret\nreader read-only a:b\n"  # each word was a token in the first release
CHANGES = {
    "SubmitJob",
    "CancelJob",
    "DeleteJob",
    "EditJob",
    "UndoEdit",
    "RedoEdit",
    "SendFeed",
    "DeleteBusSchedule",
}


@pytest.fixture(scope="module")
def coordinator(served, tmp_path_factory):
    folder = tmp_path_factory.mktemp("callers")
    (callers := folder / "callers.toml").write_text(CALLERS)
    (tokens := folder / "tokens").write_text(NAMELESS)
    flags = ["--callers-file", callers, "--token-file", tokens, "--max-queued-per-caller", 2]
    server = Service("coordinator", folder, *inner_flags(served), *flags)
    with ExitStack() as stack:
        stack.callback(server.kill)
        server.start().wait()

        def client(token, **more):
            return stack.enter_context(Client(server.address, Credentials(token, **more), retry_seconds=0))

        yield SimpleNamespace(server=server, client=client, callers=callers, tokens=tokens)


@pytest.fixture
def site(coordinator):
    """Each test leaves the tokens as it found them, and nothing stored."""
    yield coordinator
    for file, text, token in (
        (coordinator.callers, CALLERS, "depot-secret"),
        (coordinator.tokens, NAMELESS, "reader"),
    ):
        if file.read_text() != text:
            file.write_text(text)
        until(partial(is_let_in, coordinator.client(token)))
    clear(coordinator.client("reader"))


def is_let_in(client):
    try:
        list(client.bus_schedules())
    except UnauthenticatedError:
        return False
    return True


def test_old_tokens_keep_their_meaning_and_names_are_no_tokens(site):
    assert all(is_let_in(site.client(word)) for word in NAMELESS.split())
    for word in ("planning", "[planning]", "tokens", "=", "true", "old-secret", "", '["depot-secret"]'):
        assert not is_let_in(site.client(word))
    with pytest.raises(InputError, match="for --callers-file"):
        Settings(token_file=site.callers).require_safe()


def test_a_comment_is_no_token_to_a_server_or_a_caller(site):
    """The server refuses each word of a comment, and a caller with the same file shows its first token."""
    site.tokens.write_bytes(
        b"# the depot's tokens\r\nfirst-token  # for planning\r#retired-token\nsecond#token\n"
    )
    until(lambda: is_let_in(site.client("second#token")))
    for word in ("#", "the", "planning", "#retired-token", "retired-token", "second"):
        assert not is_let_in(site.client(word))
    assert run("jobs", "list", "--server", site.server.address, "--token-file", site.tokens).returncode == 0


def test_a_read_only_token_can_call_all_that_changes_nothing(site):
    """Every method of the contract is tried."""
    denied, header = set(), [("authorization", "Bearer display-secret")]
    with grpc.insecure_channel(site.server.address) as channel:
        for module in (jobs_pb2, feeds_pb2, planning_pb2):
            (service,) = module.DESCRIPTOR.services_by_name.values()
            for method in service.methods:
                call = channel.stream_stream(f"/{service.full_name}/{method.name}")(iter([b""]), 60, header)
                try:
                    list(call)
                except grpc.RpcError as error:
                    denied |= {method.name} if error.code() == grpc.StatusCode.PERMISSION_DENIED else set()
    assert denied == CHANGES
    with pytest.raises(PermissionDeniedError, match="display"):
        site.client("display-secret").delete("any")


def test_each_change_is_logged_and_recorded_under_its_name(site, small):
    planning, depot, display = (site.client(f"{name}-secret") for name in ("planning", "depot", "display"))
    earlier = len(site.server.events())
    job = depot.wait(depot.feed("east", small.buses, solve=JobSpec.of(small)).job).id
    site.client("planning-secret-2").edit_job(job, 1, [Lock(("1",))])
    depot.undo(job, 2)
    assert [each.created_by for each in (display.job(job), *display.bus_schedules())] == ["depot", "depot"]
    assert [display.result(job, n).created_by for n in (1, 2, 3)] == ["depot", "planning", "depot"]
    shown = run("jobs", "get", job, "--server", site.server.address, IMPACS_TOKEN="display-secret")
    assert "Submitted by depot" in shown.stdout
    planning.delete(job)
    planning.delete_bus_schedule("east")
    logged = site.server.events()[earlier:]
    assert [(e["event"], e["caller"]) for e in logged if "caller" in e and "code" not in e] == [
        ("feed stored", "depot"),
        ("job edited", "planning"),
        ("edit undone", "depot"),
        ("job deleted", "planning"),
        ("bus schedule deleted", "planning"),
    ]
    assert "-secret" not in site.server.log.read_text()


def test_each_caller_has_a_share_of_the_queue(site, small, endless):
    """A feed's job counts too. A full share holds up nobody else, and a cancelled job frees it."""
    planning, depot, spec = site.client("planning-secret"), site.client("depot-secret"), JobSpec.of(small)
    running = depot.submit(JobSpec.of(endless, Options(900))).id
    until(lambda: depot.job(running).state == "running")
    queued = depot.submit(spec, request_id="repeated").id
    assert depot.submit(spec, request_id="repeated").id == queued
    with pytest.raises(BusyError, match="depot has its limit of 1 "):
        depot.feed("west", small.buses, solve=spec)
    for caller in (planning, planning, *[site.client("reader")] * 3):
        caller.submit(spec)
    with pytest.raises(BusyError, match="planning has its limit of 2 "):
        planning.submit(spec)
    assert planning.cancel(queued).cancelled_by == "planning" and depot.submit(spec)


def test_tokens_are_reloaded(site, tmp_path):
    """By server and caller. A bad file changes nothing, and one with no token leaves the server shut."""
    (own := tmp_path / "own").write_text("depot-secret")
    following, old = site.client("", token_file=own), site.client("depot-secret")
    site.callers.write_text(CALLERS.replace("depot-secret", "newer-secret"))
    until(lambda: not is_let_in(old))
    assert not is_let_in(following)
    own.write_text("newer-secret")
    site.callers.write_text('[depot]\ntokens = ["unfinished-secret')
    until(lambda: site.server.metric("impacs_secrets_stale") and is_let_in(following))
    for file in (site.callers, site.tokens):
        file.write_text("# nobody\n")
    until(lambda: not (is_let_in(following) or is_let_in(site.client("reader"))))
    assert not is_let_in(site.client("")) and "-secret" not in site.server.log.read_text()
    until(lambda: not site.server.metric("impacs_secrets_stale"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("zq-token", "TOML"),
        ('zq = "token"', "a table"),
        ('[a]\ntokens = ["zq"]\nreadonly = true', "nothing else"),
        ('[a]\ntokens = ["zq"]\nread_only = "no"', "true or false"),
        ('[a]\ntokens = "zq"', "a list"),
        ('[a]\ntokens = [""]', "a list"),
        ('[a]\ntokens = ["zq"]\nmax_queued_jobs = 0', "from 1"),
        ('[a]\ntokens = ["zq"]\n[b]\ntokens = ["zq"]', "caller 2: it shares"),
        ('["zq\\n"]\ntokens = ["a"]', "a name"),
        ("[a]\ntokens = []", "no token"),
    ],
)
def test_a_bad_callers_file_is_refused_and_not_quoted(tmp_path, text, cause):
    (file := tmp_path / "callers.toml").write_text(text)
    with pytest.raises(InputError, match=cause) as caught:
        Callers.of(Settings(callers_file=file))
    assert "zq" not in str(caught.value)


def issue(authority, file, **life):
    certificate = authority.issue_cert("127.0.0.1", common_name="office", **life)
    certificate.private_key_and_cert_chain_pem.write_to_path(file)


def reach(replicas):
    """A check of health gives up after a second."""
    replicas.retry(lambda _: replicas.require_serving(), channels.after(300))


def test_a_certificate_out_of_its_time_is_refused(tmp_path):
    pem, now, day = tmp_path / "server.pem", datetime.now(UTC), timedelta(1)
    issue(trustme.CA(), pem, not_before=now + day)
    with pytest.raises(InputError, match="not valid until"):
        read_tls(None, pem, pem)
    issue(trustme.CA(), pem, not_after=now - day)
    with pytest.raises(InputError, match="expired"):
        read_tls(pem, None, None)
    done = run("serve", "rendering", "--port", 0, "--tls-cert", pem, "--tls-key", pem)
    assert done.returncode == 2 and f"server.pem: the certificate expired on {now - day:%F}" in done.stderr


def test_certificates_are_renewed_and_watched(tmp_path):
    """One that runs out makes the server unhealthy. A new authority then serves both ends, as they run."""
    ca, pem, authority = tmp_path / "ca.pem", tmp_path / "server.pem", trustme.CA()
    authority.cert_pem.write_to_path(ca)
    issue(authority, pem)
    server = Service("selection", tmp_path, "--tls-cert", pem, "--tls-key", pem, "--tls-client-ca", ca)
    with ExitStack() as stack:
        stack.callback(server.kill)
        server.start().wait()
        credentials = Credentials("", ca, pem, pem)
        caller = stack.enter_context(closing(Replicas(server.address, credentials, SelectionServiceStub)))
        reach(caller)

        def is_taken_up(life):
            """One that has run out before a busy server reads it is refused."""
            end = int(time.time()) + life
            issue(authority, pem, not_after=datetime.fromtimestamp(end, UTC))
            expiry = partial(server.metric, "impacs_certificate_expiry_timestamp_seconds", file="tls-cert")
            until(lambda: expiry() == end or time.time() > end)
            return expiry() == end

        assert any(map(is_taken_up, (4, 16, 64)))
        until(lambda: not server.healthy())
        assert not server.metric("impacs_ready")

        (authority := trustme.CA()).cert_pem.write_to_path(ca)
        issue(authority, pem)
        server.wait()
        reach(stack.enter_context(closing(Replicas(server.address, credentials, SelectionServiceStub))))
        with pytest.raises(InputError):  # an empty request, which got through
            caller.retry(lambda stub: stub.SelectReliefs(SelectReliefsRequest()), channels.after(300))
        until(lambda: caller.next() and len(caller._opened) > 1)
        until(lambda: any(event.get("caller") == "certificate:office" for event in server.events()))


def test_inner_calls_pass_by_a_proxy(served, monkeypatch):
    """A caller's own calls still go to it. Here loopback stands in for another machine."""
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        for name in ("no_proxy", "no_grpc_proxy"):
            monkeypatch.delenv(name, raising=False)
        for name in ("http_proxy", "https_proxy", "grpc_proxy"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{proxy.getsockname()[1]}")
        monkeypatch.setattr(channels, "is_loopback", lambda host: False)
        terms = address_of(served, "selection"), Credentials(insecure=True), SelectionServiceStub
        with closing(Replicas(*terms, inner=True)) as inner:
            reach(inner)
        with closing(Replicas(*terms)) as outer, pytest.raises(ServerError):
            outer.require_serving()
        proxy.settimeout(300)
        with proxy.accept()[0] as connection:
            assert connection.recv(7) == b"CONNECT"
