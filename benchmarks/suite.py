"""Solves every problem in a folder, and prints the tables of docs/benchmarks.md.

    python -m benchmarks.suite FOLDER [--targets CSV] [--checker SCRIPT] [--seeds 3] [--served]

The targets file names problems in its first column, and may have time_limit_s, lp_objective,
best_known_duties and best_known_objective (or best_known). A checker is run as SCRIPT PROBLEM SCHEDULE_JSON,
and accepts by exiting 0. Runs with the same --out share their tables. It exits 1 on an illegal schedule.
"""

import argparse
import csv
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from benchmarks.tables import tables
from benchmarks.trial import Trial, read_trials, run
from impacs_client import load
from impacs_client.remote import Client


@contextmanager
def serving() -> Iterator[str]:
    """The address of a fresh `impacs serve all`."""
    with socket.socket() as probe, socket.socket() as other:
        probe.bind(("127.0.0.1", 0))
        other.bind(("127.0.0.1", 0))
        port, metrics = str(probe.getsockname()[1]), str(other.getsockname()[1])
    with tempfile.TemporaryDirectory() as data:
        command = [
            "-m",
            "impacs_client",
            "serve",
            "all",
            "--port",
            port,
            "--metrics-port",
            metrics,
            "--data",
            data,
        ]
        with subprocess.Popen([sys.executable, *command], stderr=subprocess.DEVNULL) as server:
            try:
                with Client(f"127.0.0.1:{port}", retry_seconds=120) as client:
                    client.solve(load(Path(__file__).parents[1] / "examples/four-buses"))
                yield f"127.0.0.1:{port}"
            finally:
                server.terminate()


def read_targets(path: Path | None) -> dict[str, dict[str, str]]:
    """The rows of a targets file, by problem."""
    rows = csv.DictReader(path.read_text().splitlines() if path else [])
    return {next(iter(row.values())): row for row in rows}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="*", help="the problems to solve; with none, just print the tables")
    parser.add_argument("--targets", type=Path)
    parser.add_argument("--checker", type=Path)
    parser.add_argument("--agreement")
    parser.add_argument("--time-limit", type=float, help="in place of the targets' limits, or of 30 s")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--method", choices=["full", "classic"], default="full")
    parser.add_argument("--served", action="store_true", help="go through the services")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"))
    args = parser.parse_args()

    targets = read_targets(args.targets)
    found = {path.stem: path for path in sorted(args.folder.iterdir()) if path != args.targets}
    if unknown := set(args.only or ()) - set(found):
        parser.error(f"not in {args.folder}: {', '.join(sorted(unknown))}")
    args.out.mkdir(parents=True, exist_ok=True)
    with serving() if args.served else nullcontext() as server:
        for name in found if args.only is None else args.only:
            limit = args.time_limit or float(targets.get(name, {}).get("time_limit_s", 30))
            for seed in range(args.seeds):
                asked = Trial(name, args.method, seed, limit, args.served)
                t = run(asked, found[name], args.agreement, server, args.checker, args.out)
                verdict = f"{t.seconds:.1f} s, {'accepted' if t.accepted else 'REFUSED'}"
                print(
                    f"{t.name}: {t.duties} duties, {t.objective:.0f} >= {t.lower_bound:.0f}, {verdict}",
                    file=sys.stderr,
                )
    trials = read_trials(args.out)
    print(tables(trials, targets))
    sys.exit(not all(trial.accepted for trial in trials))


if __name__ == "__main__":
    main()
