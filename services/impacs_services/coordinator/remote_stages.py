"""The stages of the pipeline, as calls to the inner services."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from threading import Event, Thread, Timer
from typing import Any, NamedTuple, TypeVar

from impacs.arrays import Bools
from impacs.errors import ServerError
from impacs.inner.v2.generation_pb2 import GenerateDutiesRequest
from impacs.inner.v2.selection_pb2 import SelectReliefsRequest
from impacs.inner.v2.solver_pb2 import SolveRequest
from impacs.model.duties import Duties
from impacs.model.schedule import Blocking, Schedule
from impacs.problem import Method, Monitor, Options, Problem, Progress, Result, Start
from impacs.roster.model import Roster
from impacs.roster.monitor import RosterMonitor
from impacs.rpc import metrics
from impacs.rpc.bulk import duty_chunks, join_duties, slices
from impacs.rpc.channels import Conversation, Replicas
from impacs.rpc.errors import StoppedError, UnavailableError
from impacs.rpc.logs import log
from impacs.rpc.messages import from_message, pack_array, to_message, unpack_array
from impacs.v1 import problem_pb2, roster_pb2
from impacs_services.coordinator.checkpoints import Checkpoints
from impacs_services.coordinator.parts import Part
from impacs_services.coordinator.peers import DEADLINE, Peers
from impacs_services.coordinator.subjobs import Subjobs
from impacs_services.coordinator.waiting_list import WAITING

S = TypeVar("S")
T = TypeVar("T")

_OVERRUN = 300  # seconds, beyond half its time limit again, after which a search has hung
_ASKING = 0.2  # seconds between two requests to a service that is away or busy
_STOPPING = 1.5  # seconds that a solver has to send its result, after which the saved best stands


class Listed(NamedTuple):
    """What generation gives."""

    duties: Duties
    warnings: tuple[str, ...]


class RemoteStages:
    """One attempt at a job. Each stage waits for its service for as long as the job is wanted.

    `solver` is a stream on which a solver has made room for the job. It serves for one search after another.
    It is given up for the job's subjobs, and a search after those waits for another.
    UnavailableError says that the job is to stop, or that the solver was lost in mid-search.
    """

    def __init__(
        self, peers: Peers, job: str, solver: Conversation | None, checkpoints: Checkpoints, subjobs: Subjobs
    ) -> None:
        self._peers, self._job, self._checkpoints, self._subjobs = peers, job, checkpoints, subjobs
        self._held = [solver] if solver else []
        self._sent: tuple[Problem, problem_pb2.Problem] | None = None

    def places(self) -> int:
        """How many parts can search at once."""
        return self._subjobs.places(len(self._held))

    def solve_part(self, part: Part, options: Options, places: int, monitor: Monitor) -> Result:
        """Solve a part as a subjob."""
        return self._subjobs.solve(part, options, places, monitor, make_way=self.close)

    def block(self, problem: Problem, options: Options, start: Start, monitor: Monitor) -> Blocking:
        """The blocks on which to make the running boards, unless an earlier attempt has chosen them."""
        if saved := self._checkpoints.blocking():
            return saved
        chosen = self._blocks(
            SolveRequest(blocking_task=self._task(problem, options, start)), options, monitor
        )
        self._checkpoints.save_blocking(chosen)
        return chosen

    def reblock(self, problem: Problem, options: Options, start: Start, monitor: Monitor) -> Blocking:
        """Blocks that should allow cheaper duties than those that have been reached."""
        return self._blocks(
            SolveRequest(reblocking_task=self._task(problem, options, start)), options, monitor
        )

    def _blocks(self, request: SolveRequest, options: Options, monitor: Monitor) -> Blocking:
        chosen = self._search([request], options.time_limit, monitor).schedule
        assert chosen and chosen.blocking
        return chosen.blocking

    def select(self, problem: Problem) -> Bools:
        """For each piece, whether a changeover may happen at its start."""
        request = SelectReliefsRequest(problem=self._message(problem))

        def call(stub: Any, headers: Any) -> Any:
            future = stub.SelectReliefs.future(request, DEADLINE, metadata=headers)
            with self._on_cancel(future.cancel):
                return future.result()

        selected: Bools = unpack_array(self._call("selection", self._peers.selection, call).selected)
        return selected

    def generate(self, problem: Problem, selected: Bools, method: Method) -> Listed:
        """The duties from which the solver starts, and warnings about them."""
        request = GenerateDutiesRequest(
            problem=self._message(problem),
            selected=pack_array(selected),
            options=to_message(Options(method=method), problem_pb2.Options),
        )

        def call(stub: Any, headers: Any) -> list[Any]:
            responses = stub.GenerateDuties(request, DEADLINE, metadata=headers)
            with self._on_cancel(responses.cancel):
                return list(responses)

        chunks = self._call("generation", self._peers.generation, call)
        return Listed(join_duties(chunk.duties for chunk in chunks), tuple(chunks[0].warnings))

    def solve(
        self, problem: Problem, listed: Duties, options: Options, start: Start, monitor: Monitor
    ) -> Result:
        """Search on the solver that has made room."""
        task = self._task(problem, options, start, len(slices(listed)))
        requests = chain(
            [SolveRequest(task=task)], (SolveRequest(duties=each) for each in duty_chunks(listed))
        )
        return self._search(requests, options.time_limit, monitor)

    def roster(
        self,
        week: roster_pb2.Week,
        rules: roster_pb2.RosterRules,
        options: Options,
        start: roster_pb2.Roster | None,
        monitor: RosterMonitor,
    ) -> Result:
        """Search for a roster on the solver that has made room."""
        search = to_message(options, problem_pb2.Options)
        task = SolveRequest.RosterTask(week=week, rules=rules, options=search, start=start)
        return self._search([SolveRequest(roster_task=task)], options.time_limit, monitor)

    def close(self) -> None:
        """Give up any place that is still held."""
        with suppress(IndexError):  # several parts may do this at once
            self._held.pop().finish()

    def _task(self, problem: Problem, options: Options, start: Start, chunks: int = 0) -> SolveRequest.Task:
        return SolveRequest.Task(
            problem=self._message(problem),
            options=to_message(options, problem_pb2.Options),
            start=to_message(start, problem_pb2.Start),
            chunks=chunks,
        )

    def _search(
        self, requests: Iterable[SolveRequest], time_limit: float, monitor: Monitor | RosterMonitor
    ) -> Result:
        stream, hung = self._place(), Event()

        def abandon() -> None:
            hung.set()
            stream.cancel()

        deadline = Timer(1.5 * time_limit + _OVERRUN, abandon)
        deadline.start()
        try:
            for request in requests:
                stream.send(request)
            with (
                self._peers.solver.errors(),
                self._on_cancel(lambda: stream.send(SolveRequest(stop=True)), stream.cancel),
            ):
                result = _result(stream, monitor.report)
        except BaseException as error:
            stream.finish()
            if hung.is_set() and isinstance(error, UnavailableError):
                raise ServerError("the search did not end, long after its time limit") from None
            raise
        finally:
            deadline.cancel()
        self._held.append(stream)
        return result

    def _place(self) -> Conversation:
        with suppress(IndexError):
            return self._held.pop()
        return self._await("solver", lambda: self._peers.ask_for_place(self._job))

    def _message(self, problem: Problem) -> problem_pb2.Problem:
        """Every stage is given the same problem, and a city takes a while to convert."""
        if not self._sent or self._sent[0] is not problem:
            self._sent = problem, to_message(problem, problem_pb2.Problem)
        return self._sent[1]

    def _call(self, name: str, service: Replicas[S], call: Callable[[S, Any], T]) -> T:
        """A call that one replica fails goes to the next. The job waits only if none is healthy."""

        def give_up(_: UnavailableError) -> bool:
            if not self._checkpoints.cancelled():
                self._await(name, lambda: self._peers.require_serving(name))
            return self._checkpoints.cancelled()

        return service.retry(lambda stub: call(stub, service.metadata(self._job)), give_up)

    def _await(self, name: str, ask: Callable[[], T]) -> T:
        """Ask a service until it answers or the job is to stop, and meanwhile show that the job waits."""
        try:
            return ask()
        except UnavailableError as error:
            log.info("job waiting", peer=name, cause=str(error))
        with (
            self._checkpoints.in_phase(f"{WAITING} {name}"),
            metrics.JOBS_WAITING.labels(name).track_inprogress(),
        ):
            while not self._checkpoints.cancelled():
                time.sleep(_ASKING)
                with suppress(UnavailableError):
                    return ask()
        raise StoppedError(f"the job was stopped while it waited for {name}")

    @contextmanager
    def _on_cancel(self, *steps: Callable[[], object]) -> Iterator[None]:
        """If the job is to stop, take ever firmer steps until the block ends."""
        ended = Event()

        def watch() -> None:
            while not ended.wait(0.05):
                if self._checkpoints.cancelled():
                    for step in steps:
                        step()
                        if ended.wait(_STOPPING):
                            break
                    return

        Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            ended.set()


def _result(stream: Conversation, report: Callable[[Progress, Any], None]) -> Result:
    for news in stream.responses:
        if news.HasField("result"):
            return from_message(news.result, Result)
        best: Schedule | Roster | None = None
        if news.HasField("best"):
            best = from_message(news.best, Schedule)
        elif news.HasField("best_roster"):
            best = from_message(news.best_roster, Roster)
        report(from_message(news.progress, Progress), best)
    raise UnavailableError("the solver ended without a result")
