"""Many small jobs from many clients at once: are any lost, does memory grow, are status calls quick?

    python -m benchmarks.load [--jobs 200] [--clients 20] [--database-url postgresql://...]

It starts its own `impacs serve all` on loopback, and exits 1 if a job is lost, doubled or wrong.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np
import psutil

from benchmarks.command import EXAMPLES, command_line
from benchmarks.results import Row, Table, amount, duration
from benchmarks.servers import serve_all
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


def measure(address: str, server: psutil.Process, problem: Problem, jobs: int, clients: int) -> Row:
    """Run the load on a server, after one job to warm it."""
    with Client(address, retry_seconds=120) as client:
        client.solve(problem)
        before = {job.id for job in client.jobs()}
        latencies: list[float] = []
        memory, began = [megabytes(server)], time.perf_counter()
        with ThreadPoolExecutor(clients) as pool:
            futures = [
                pool.submit(work, address, problem, range(i, jobs, clients), latencies)
                for i in range(clients)
            ]
            while wait(futures, 0.5).not_done:
                memory.append(megabytes(server))
        seconds = time.perf_counter() - began
        outcomes = {job: good for future in futures for job, good in future.result().items()}
        stored = {job.id for job in client.jobs()} - before
    median, slow = 1000 * np.percentile(latencies, (50, 99))
    fifths = [amount(max(part)) for part in np.array_split(memory, 5) if len(part)]
    return {
        "Jobs": str(jobs),
        "Clients": str(clients),
        "Lost": str(jobs - sum(good and job in stored for job, good in outcomes.items())),
        "Doubled": str(len(stored - set(outcomes))),
        "Time": duration(seconds),
        "Status calls": amount(len(latencies)),
        "Median": f"{median:.0f} ms",
        "99th percentile": f"{slow:.0f} ms",
        "Memory in each fifth of the run": f"{', '.join(fifths)} MB",
    }


def main() -> None:
    """Start a server, load it, and report."""
    parser = command_line(__doc__)
    parser.add_argument("--problem", type=Path, default=EXAMPLES / "four-buses")
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--database-url", default="")
    args = parser.parse_args()
    problem, table = read_problem(args.problem), Table(args.out, "load")
    with serve_all(f"--database-url={args.database_url}") as (address, process):
        row = measure(address, psutil.Process(process), problem, args.jobs, args.clients)
    database = "PostgreSQL" if args.database_url.startswith("postgres") else "SQLite"
    table.put(database, {"Database": database, **row})
    print(table)
    sys.exit(row["Lost"] != "0" or row["Doubled"] != "0")


if __name__ == "__main__":
    main()
