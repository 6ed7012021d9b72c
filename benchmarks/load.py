"""Many small jobs from many clients at once: are any lost, does memory grow, are status calls quick?

    python benchmarks/load.py [--jobs 200] [--clients 20] [--database-url postgresql://...]

It starts its own `impacs serve all` on loopback, prints one JSON object, and exits 1 if a job is
lost, doubled or wrong.
"""

import argparse
import json
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np
import psutil

from impacs.formats.load import read_problem
from impacs.problem import Options, Problem
from impacs_client.remote import Client, JobSpec

POLL = 0.2  # seconds between one client's status calls


def work(address: str, problem: Problem, seeds: range, latencies: list[float]) -> dict[str, bool]:
    """Submit one client's jobs all at once, and poll each to its end. Say which gave a legal schedule."""
    with Client(address, retry_seconds=60) as client:
        jobs = [client.submit(JobSpec.of(problem, Options(10, seed))).id for seed in seeds]
        return {job: _succeeds(client, job, latencies) for job in jobs}


def _succeeds(client: Client, job: str, latencies: list[float]) -> bool:
    while True:
        began = time.perf_counter()
        state = client.job(job)
        latencies.append(time.perf_counter() - began)
        if state.finished:
            schedule = client.result(job).result.schedule if state.state == "succeeded" else None
            return bool(schedule and schedule.legal)
        time.sleep(POLL)


def megabytes(server: psutil.Process) -> float:
    """The resident memory of a server and its children."""
    return sum(each.memory_info().rss for each in (server, *server.children(recursive=True))) / 2**20


def measure(
    address: str, server: psutil.Process, problem: Problem, jobs: int, clients: int
) -> dict[str, object]:
    """Run the load on a server, after one job to warm it."""
    with Client(address, retry_seconds=120) as client:
        client.solve(problem)
        before = {job.id for job in client.jobs()}
        latencies: list[float] = []
        cpu = sum(server.cpu_times()[:2])
        memory, began = [megabytes(server)], time.perf_counter()
        with ThreadPoolExecutor(clients) as pool:
            futures = [
                pool.submit(work, address, problem, range(i, jobs, clients), latencies)
                for i in range(clients)
            ]
            while wait(futures, 0.5).not_done:
                memory.append(megabytes(server))
        seconds = time.perf_counter() - began
        cpu = sum(server.cpu_times()[:2]) - cpu
        outcomes = {job: good for future in futures for job, good in future.result().items()}
        stored = {job.id for job in client.jobs()} - before
    return {
        "jobs": jobs,
        "clients": clients,
        "lost": jobs - sum(good and job in stored for job, good in outcomes.items()),
        "doubled": len(stored - set(outcomes)),
        "seconds": round(seconds, 1),
        "coordinator_cpu_seconds": round(cpu, 1),
        "status_calls": len(latencies),
        "status_ms": {f"p{p}": round(1000 * float(np.percentile(latencies, p)), 1) for p in (50, 99, 100)},
        "memory_mib_by_fifth": [round(max(part)) for part in np.array_split(memory, 5) if len(part)],
    }


def main() -> None:
    """Start a server, load it, and report."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--problem", type=Path, default=Path(__file__).parents[1] / "examples/four-buses")
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--database-url", default="")
    arguments = parser.parse_args()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as data:
        flags = [
            f"--port={port}",
            f"--data={data}",
            f"--database-url={arguments.database_url}",
            "--log-level=warning",
        ]
        server = subprocess.Popen([sys.executable, "-m", "impacs_client", "serve", "all", *flags])
        try:
            problem, process = read_problem(arguments.problem), psutil.Process(server.pid)
            figures = measure(f"127.0.0.1:{port}", process, problem, arguments.jobs, arguments.clients)
        finally:
            server.terminate()
            server.wait()
    print(json.dumps(figures))
    sys.exit(bool(figures["lost"] or figures["doubled"]))


if __name__ == "__main__":
    main()
