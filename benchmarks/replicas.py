"""One solver replica against two: how many parts does a job solve in its time, and how good is it?

    python -m benchmarks.replicas PROBLEM [--time-limit 60] [--seed 0] [--replicas 1 2]

Each replica is a solver and a generation service, pinned to one core as if on a machine of its own
(Linux only). It exits 1 on an illegal schedule.
"""

import os
import sys
import time
from pathlib import Path

import impacs_client
from benchmarks.command import command_line
from benchmarks.results import Row, Table, amount, duration
from benchmarks.servers import serve_replicas
from benchmarks.trial import Source, accepts
from impacs.formats.schedule.schedule_json import schedule_to_json


def measure(source: Source, limit: float, seed: int, cores: list[int], out: Path) -> Row:
    """The figures of one job."""
    path = source.path
    problem = impacs_client.load(path)
    with serve_replicas(cores) as address:
        began = time.perf_counter()
        result = impacs_client.solve(problem, time_limit=limit, seed=seed, server=address)
        seconds = time.perf_counter() - began
    schedule, stored = result.schedule, out / f"{path.stem}-replicas-{len(cores)}.schedule.json"
    assert schedule
    out.mkdir(parents=True, exist_ok=True)
    stored.write_text(schedule_to_json(schedule))
    return {
        "Problem": path.stem,
        "Replicas": str(len(cores)),
        "Time": duration(seconds),
        "Parts": amount(result.progress.parts),
        "LP iterations": amount(result.progress.lp_iterations),
        "Duties": str(len(schedule.duties)),
        "Objective": amount(schedule.objective),
        "Verdict": "accepted" if schedule.legal and accepts(source, stored) else "REFUSED",
    }


def main() -> None:
    """Solve one problem with each number of replicas."""
    parser = command_line(__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--replicas", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--checker", nargs="+", default=())
    args, cores = parser.parse_args(), sorted(os.sched_getaffinity(0))
    if not all(0 < count <= len(cores) for count in args.replicas):
        parser.error(f"each replica needs a core, and there are {len(cores)}")
    source = Source(args.problem, checker=args.checker)
    table = Table(args.out, "replicas")
    for count in args.replicas:
        row = measure(source, args.time_limit, args.seed, cores[:count], args.out)
        table.put(f"{args.problem.stem} {count}", row)
    print(table)
    sys.exit(any(row["Verdict"] == "REFUSED" for row in table.rows()))


if __name__ == "__main__":
    main()
