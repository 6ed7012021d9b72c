"""One solver replica against two: how many parts does a job solve in its time, and how good is it?

    python benchmarks/replicas.py PROBLEM [--time-limit 60] [--seed 0] [--replicas 1 2]

Each replica is a solver and a generation service, pinned to one core as if on a machine of its own
(Linux only). It prints one JSON object for each number of replicas.
"""

import argparse
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import grpc

from impacs.formats.load import read_problem
from impacs.problem import Options, Problem
from impacs.rpc.channels import Replicas, after
from impacs.rpc.credentials import Credentials
from impacs_client.remote import Client


def free_addresses(count: int) -> list[str]:
    """Loopback addresses on which nothing listens."""
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{probe.getsockname()[1]}" for probe in probes]


@contextmanager
def server(name: str, address: str, cores: list[int], *flags: str) -> Iterator[None]:
    """Run one service on these cores."""
    command = ["taskset", "-c", ",".join(map(str, cores)), sys.executable, "-m", "impacs_client", "serve"]
    port = address.rpartition(":")[2]
    with subprocess.Popen([*command, name, f"--port={port}", "--log-level=warning", *flags]) as process:
        try:
            yield
        finally:
            process.kill()


def await_health(address: str) -> None:
    """Wait until a service has its kernels."""
    service: Replicas[grpc.Channel] = Replicas(address, Credentials(), lambda channel: channel)
    service.retry(lambda _: service.require_serving(), after(600))
    service.close()


@contextmanager
def deployment(cores: list[int]) -> Iterator[str]:
    """The address of a coordinator with a replica on each core."""
    front, selection, *rest = addresses = free_addresses(2 + 2 * len(cores))
    solvers, generators = rest[::2], rest[1::2]
    shared = f"--solver-address={','.join(solvers)}", f"--selection-address={selection}"
    with ExitStack() as stack:
        data = stack.enter_context(tempfile.TemporaryDirectory())
        own = f"--data={data}", f"--generation-address={generators[0]}"
        stack.enter_context(server("coordinator", front, cores, *shared, *own))
        stack.enter_context(server("selection", selection, cores))
        for core, solver, generation in zip(cores, solvers, generators, strict=True):
            stack.enter_context(server("generation", generation, [core]))
            stack.enter_context(
                server("solver", solver, [core], *shared, f"--generation-address={generation}")
            )
        for address in addresses:
            await_health(address)
        yield front


def measure(problem: Problem, options: Options, cores: list[int]) -> dict[str, object]:
    """The figures of one job."""
    with deployment(cores) as address, Client(address) as client:
        began = time.perf_counter()
        result = client.solve(problem, options)
        seconds = time.perf_counter() - began
    assert result.schedule
    return {
        "replicas": len(cores),
        "seconds": round(seconds, 1),
        "parts": result.progress.parts,
        "lp_iterations": result.progress.lp_iterations,
        "duties": len(result.schedule.duties),
        "objective": result.schedule.objective,
        "legal": result.schedule.legal,
    }


def main() -> None:
    """Solve one problem with each number of replicas."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--replicas", type=int, nargs="+", default=[1, 2])
    arguments, cores = parser.parse_args(), sorted(os.sched_getaffinity(0))
    if not all(0 < count <= len(cores) for count in arguments.replicas):
        parser.error(f"each replica needs a core, and there are {len(cores)}")
    problem, options = read_problem(arguments.problem), Options(arguments.time_limit, arguments.seed)
    for count in arguments.replicas:
        print(json.dumps(measure(problem, options, cores[:count])), flush=True)


if __name__ == "__main__":
    main()
