"""One timed solve, in a process of its own so that its memory can be read, judged by an outside checker."""

import json
import resource
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from multiprocessing import get_context
from pathlib import Path

import impacs_client
from benchmarks.command import EXAMPLES
from impacs.formats.schedule_json import schedule_to_json
from impacs.model.schedule import Schedule
from impacs.problem import Method, Progress

GRACE = 150  # seconds past its limit, enough to compile the kernels, after which a solver is taken to hang


@dataclass
class Trial:
    """What was asked, and what came of it.

    `target` is the problem's row of the targets file. `trace` holds (seconds, objective, lower bound or 0).
    """

    problem: str
    method: Method
    seed: int
    time_limit: float
    served: bool = False
    target: dict[str, str] = field(default_factory=dict)
    pieces: int = 0
    duties: int = 0
    objective: float = 0
    lower_bound: float = 0
    lp: float = 0
    lp_duties: float = 0
    seconds: float = 0
    first_legal: float | None = None
    megabytes: float = 0
    accepted: bool = False
    trace: list[tuple[float, float, float]] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The stem of its files."""
        return f"{self.problem}-{self.method}{'-served' * self.served}-{self.seed}"

    @property
    def best_known(self) -> float | None:
        """The objective to beat."""
        best = self.target.get("best_known_objective") or self.target.get("best_known")
        return float(best) if best else None

    def schedule_file(self, out: Path) -> Path:
        """Where its schedule is kept."""
        return out / f"{self.name}.schedule.json"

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


def _solve(
    trial: Trial, path: Path, out: Path, agreement: str | None, server: str | None, checker: Path | None
) -> None:
    problem = impacs_client.load(path, agreement)
    # Loading the kernels, or compiling them, is not part of the search.
    alike = impacs_client.load(EXAMPLES / "four-buses", "eu-561" if problem.agreement.driving else None)
    impacs_client.solve(alike, time_limit=0.5, method=trial.method, server=server)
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
    assert schedule
    tracer.report(Progress("done", objective=schedule.objective, lower_bound=schedule.lower_bound), schedule)
    trial.pieces = sum(len(board.reliefs) - 1 for board in problem.buses.boards)
    trial.duties, trial.objective = len(schedule.duties), schedule.objective
    trial.lower_bound = schedule.lower_bound or 0
    if result.relaxation:
        trial.lp, trial.lp_duties = result.relaxation.objective, result.relaxation.duty_count
    trial.megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    trial.schedule_file(out).write_text(schedule_to_json(schedule))
    trial.accepted = schedule.legal and accepts(checker, path, trial.schedule_file(out))
    (out / f"{trial.name}.trial.json").write_text(json.dumps(asdict(trial)))


def accepts(checker: Path | None, problem: Path, schedule: Path) -> bool:
    """Whether the outside checker, if there is one, finds no fault. Any that it finds are printed."""
    if checker is None:
        return True
    command = [sys.executable, str(checker), str(problem), str(schedule)]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False)
    if verdict.returncode:
        print(verdict.stdout, verdict.stderr, file=sys.stderr)
    return verdict.returncode == 0


def run(
    asked: Trial,
    path: Path,
    out: Path,
    agreement: str | None = None,
    *,
    server: str | None = None,
    checker: Path | None = None,
) -> Trial | None:
    """Carry out a trial, and leave its schedule and its figures in `out`. None, if it fails or hangs."""
    out.mkdir(parents=True, exist_ok=True)
    stored = out / f"{asked.name}.trial.json"
    stored.unlink(missing_ok=True)
    process = get_context("spawn").Process(target=_solve, args=(asked, path, out, agreement, server, checker))
    process.start()
    process.join(asked.time_limit + GRACE)
    process.kill()
    process.join()
    if not stored.exists():
        print(f"{asked.name}: FAILED", file=sys.stderr)
        return None
    trial = Trial(**json.loads(stored.read_text()))
    figures = (
        f"{trial.duties} duties, {trial.objective:.0f} >= {trial.lower_bound:.0f}, {trial.seconds:.1f} s"
    )
    print(f"{trial.name}: {figures}, {'accepted' if trial.accepted else 'REFUSED'}", file=sys.stderr)
    return trial


def read_trials(out: Path) -> list[Trial]:
    """The trials in a folder, smallest problem first."""
    trials = [Trial(**json.loads(path.read_text())) for path in out.glob("*.trial.json")]
    return sorted(trials, key=lambda trial: (trial.pieces, trial.name))


def medians(trials: Sequence[Trial], method: Method = "full", served: bool = False) -> dict[str, Trial]:
    """For each problem, the seed with the middle objective; the worse, of two middle ones."""
    seeds = defaultdict(list)
    for trial in trials:
        if (trial.method, trial.served) == (method, served):
            seeds[trial.problem].append(trial)
    return {name: sorted(each, key=lambda t: t.objective)[len(each) // 2] for name, each in seeds.items()}
