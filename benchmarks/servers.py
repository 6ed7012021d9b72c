"""Starts the servers that a benchmark needs, on loopback, and ends them afterwards."""

import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import grpc

from impacs.rpc.channels import Replicas, after
from impacs.rpc.credentials import Credentials

IMPACS = (sys.executable, "-m", "impacs_client")
STARTING, STOPPING = 180, 10  # the most seconds for each; starting may mean compiling the kernels


@contextmanager
def serve_all(*flags: str) -> Iterator[tuple[str, int]]:
    """The address and process id of a fresh `impacs serve all`."""
    (address,) = _free_addresses(1)
    with tempfile.TemporaryDirectory() as data, _server("all", address, f"--data={data}", *flags) as process:
        _await_health(address)
        yield address, process


@contextmanager
def serve_replicas(cores: Sequence[int]) -> Iterator[str]:
    """The address of a coordinator that has a solver and a generation service pinned to each core."""
    front, selection, *rest = addresses = _free_addresses(2 + 2 * len(cores))
    solvers, generators = rest[::2], rest[1::2]
    shared = f"--solver-address={','.join(solvers)}", f"--selection-address={selection}"
    with ExitStack() as stack:
        data = stack.enter_context(tempfile.TemporaryDirectory())
        own = f"--data={data}", f"--generation-address={generators[0]}"
        stack.enter_context(_server("selection", selection, cores=cores))
        for core, solver, generation in zip(cores, solvers, generators, strict=True):
            stack.enter_context(_server("generation", generation, cores=[core]))
            pricer = f"--generation-address={generation}"
            stack.enter_context(_server("solver", solver, *shared, pricer, cores=[core]))
        stack.enter_context(_server("coordinator", front, *shared, *own, cores=cores))
        for address in addresses:
            _await_health(address)
        yield front


def _free_addresses(count: int) -> list[str]:
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{probe.getsockname()[1]}" for probe in probes]


@contextmanager
def _server(name: str, address: str, *flags: str, cores: Sequence[int] = ()) -> Iterator[int]:
    pinned = ["taskset", "-c", ",".join(map(str, cores))] if cores else []
    port = address.rpartition(":")[2]
    command = [*pinned, *IMPACS, "serve", name, f"--port={port}", "--log-level=warning", *flags]
    with subprocess.Popen(command, stdout=sys.stderr) as process:
        try:
            yield process.pid
        finally:
            process.terminate()
            try:
                process.wait(STOPPING)
            except subprocess.TimeoutExpired:
                process.kill()


def _await_health(address: str) -> None:
    service: Replicas[grpc.Channel] = Replicas(address, Credentials(), lambda channel: channel)
    service.retry(lambda _: service.require_serving(), after(STARTING))
    service.close()
