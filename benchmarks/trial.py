"""One timed solve, in a process of its own so that its memory can be read, judged by an outside checker."""

import json
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, field
from multiprocessing import get_context
from pathlib import Path

import impacs_client
from impacs.formats.schedule_json import schedule_to_json
from impacs.model.schedule import Schedule
from impacs.problem import Method, Progress


@dataclass
class Trial:
    """What was asked, and what came of it. `trace` holds (seconds, objective, lower bound or 0)."""

    problem: str
    method: Method
    seed: int
    time_limit: float
    served: bool
    pieces: int = 0
    duties: int = 0
    objective: float = 0
    lower_bound: float = 0
    lp: float = 0
    seconds: float = 0
    first_legal: float | None = None
    megabytes: float = 0
    accepted: bool = False
    trace: list[tuple[float, float, float]] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The stem of its files."""
        return f"{self.problem}-{self.method}{'-served' * self.served}-{self.seed}"

    def time_to(self, objective: float) -> float | None:
        """When it first had a schedule at least this good."""
        return next((seconds for seconds, value, _ in self.trace if value <= objective), None)

    def time_to_gap(self, gap: float) -> float | None:
        """When it first had a schedule within this share of the bound that it had by then."""
        return next((seconds for seconds, value, bound in self.trace if bound >= value * (1 - gap)), None)


class Tracer:
    """Notes each change of the objective or the bound."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self.began = trial, time.perf_counter()

    def report(self, progress: Progress, best: Schedule | None) -> None:
        trial, seconds = self._trial, round(time.perf_counter() - self.began, 3)
        if best and best.legal and trial.first_legal is None:
            trial.first_legal = seconds
        state = (progress.objective or 0, progress.lower_bound or 0)
        if progress.objective and (not trial.trace or trial.trace[-1][1:] != state):
            trial.trace.append((seconds, *state))

    def cancelled(self) -> bool:
        return False


def _solve(trial: Trial, path: Path, agreement: str | None, server: str | None, out: Path) -> Trial:
    problem = impacs_client.load(path, agreement)
    # Loading the kernels, or compiling them, is not part of the search.
    impacs_client.solve(
        Path(__file__).parents[1] / "examples/four-buses", agreement=_like(problem), time_limit=0.5
    )
    tracer = Tracer(trial)
    result = impacs_client.solve(
        problem,
        time_limit=trial.time_limit,
        seed=trial.seed,
        method=trial.method,
        monitor=tracer,
        server=server,
    )
    trial.seconds, schedule = time.perf_counter() - tracer.began, result.schedule
    assert schedule and result.relaxation
    tracer.report(Progress("done", 0, schedule.objective, 0, schedule.lower_bound), schedule)
    trial.pieces = sum(len(board.reliefs) - 1 for board in problem.buses.boards)
    trial.duties, trial.objective, trial.lp = (
        len(schedule.duties),
        schedule.objective,
        result.relaxation.objective,
    )
    trial.lower_bound, trial.accepted = schedule.lower_bound or 0, schedule.legal
    trial.megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    (out / f"{trial.name}.schedule.json").write_text(schedule_to_json(schedule))
    return trial


def _like(problem: impacs_client.Problem) -> str | None:
    return "eu-561" if problem.agreement.driving else None


def run(
    trial: Trial, path: Path, agreement: str | None, server: str | None, checker: Path | None, out: Path
) -> Trial:
    """Carry out a trial, and leave its schedule and its figures in `out`."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        trial = process.submit(_solve, trial, path, agreement, server, out).result()
    if checker:
        command = [sys.executable, str(checker), str(path), str(out / f"{trial.name}.schedule.json")]
        trial.accepted &= subprocess.run(command, capture_output=True, check=False).returncode == 0
    (out / f"{trial.name}.trial.json").write_text(json.dumps(asdict(trial)))
    return trial


def read_trials(out: Path) -> list[Trial]:
    """The trials in a folder, smallest problem first."""
    trials = [Trial(**json.loads(path.read_text())) for path in out.glob("*.trial.json")]
    return sorted(trials, key=lambda trial: (trial.pieces, trial.name))
