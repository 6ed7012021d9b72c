"""Real server processes and a real PostgreSQL, on loopback."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

from impacs.v1.feeds_pb2_grpc import FeedServiceStub
from impacs.v1.jobs_pb2_grpc import JobServiceStub

EXAMPLES = Path(__file__).parents[2] / "examples"
INNER = ("selection", "generation", "solver", "rendering")
COMMAND = [sys.executable, "-m", "impacs_client"]
_GRPC_LINE = re.compile(r"[IWE]\d{4} |WARNING: All log messages before absl")
_given_out = set()


def free_port():
    """A port below those that outgoing connections take, so that it stays free while a server restarts."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))  # each has its own range
    while True:
        port = 10_000 + worker % 10 * 2_000 + int.from_bytes(os.urandom(2)) % 2_000
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _given_out:
            _given_out.add(port)
            return port


def until(condition, seconds=300):
    """The first true value of a condition. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return value


def run(*arguments, **environment):
    """Run an `impacs` command to its end."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=300)


def address_of(served, name):
    return next(
        f"127.0.0.1:{e['port']}"
        for e in served.events()
        if e["event"] == "listening" and e["service"] == name
    )


def inner_flags(served):
    """The flags that have another server call the inner services of a `serve all`."""
    return [word for name in INNER for word in (f"--{name}-address", address_of(served, name))]


def call(channel, request, token=""):
    """Send one request to the method of JobService or FeedService that takes it, as any client could."""
    method = request.DESCRIPTOR.name.removesuffix("Request")
    for stub in (JobServiceStub(channel), FeedServiceStub(channel)):
        if hasattr(stub, method):
            headers = [("authorization", f"Bearer {token}")] if token else None
            return getattr(stub, method)(iter([request]) if method == "SendFeed" else request, 300, headers)
    raise LookupError(method)


def clear(client):
    """Delete every job and bus schedule."""
    for job in list(client.jobs()):
        client.delete(job.id)
    for version in list(client.bus_schedules()):
        client.delete_bus_schedule(version.name)


class Service:
    """One `impacs serve` process, which can be killed and started again on the same ports."""

    def __init__(self, name, folder, *flags, **environment):
        self.name, self.flags, self.environment = name, list(flags), environment
        self.port, self.health_port, self.metrics_port = free_port(), free_port(), free_port()
        self.address, self.folder = f"127.0.0.1:{self.port}", folder
        self.log, self.process = folder / f"{name}-{self.port}.log", None

    def start(self):
        ports = ["--port", self.port, "--health-port", self.health_port, "--metrics-port", self.metrics_port]
        arguments = ["serve", self.name, *ports, "--data", self.folder / "data", *self.flags]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*COMMAND, *map(str, arguments)], stderr=log, env=os.environ | self.environment
            )
        return self

    def healthy(self):
        assert self.process.poll() is None, self.log.read_text()[-3000:]
        with grpc.insecure_channel(f"127.0.0.1:{self.health_port}") as channel:
            try:
                answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), 10)
            except grpc.RpcError:
                return False
        return answer.status == answer.SERVING

    def wait(self):
        until(self.healthy, 600)
        return self

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def events(self):
        """The log so far. Every line of it must be JSON, but for those that gRPC itself writes at times."""
        lines = self.log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if not _GRPC_LINE.match(line)]

    def idle(self):
        """Wait until it is ready, and the jobs of earlier tests have let go of it."""
        gauges = ("jobs_running", "subjobs_running", "solves_running")
        until(lambda: self.healthy() and not any(self.metric(f"impacs_{name}") for name in gauges))
        return self

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        text = build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{self.metrics_port}/metrics").read()
        samples = [
            each for family in text_string_to_metric_families(text.decode()) for each in family.samples
        ]
        return sum(
            each.value for each in samples if each.name == name and labels.items() <= each.labels.items()
        )


class Postgres:
    """A cluster of its own. PostgreSQL does not run as root."""

    PASSWORD = "database-secret"

    def __init__(self):
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
        if not found[-1]:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
        self._programs, self._user = Path(found[-1]).parent, "nobody" if os.geteuid() == 0 else None
        self._folder, self._port = Path(tempfile.mkdtemp(prefix="impacs-postgres-")), free_port()
        self.url = f"postgresql://impacs:{self.PASSWORD}@127.0.0.1:{self._port}/postgres"
        (self._folder / "password").write_text(self.PASSWORD)
        for path in (self._folder, self._folder / "password") if self._user else ():
            shutil.chown(path, self._user)
        self._run(
            "initdb", "--no-sync", "-U", "impacs", "-A", "scram-sha-256", "--pwfile", "password", "-E", "UTF8"
        )
        self.start()

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k ''"
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "-m", "immediate")

    def remove(self):
        if (self._folder / "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL)
