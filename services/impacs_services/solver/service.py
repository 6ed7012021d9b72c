"""SolverService."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from contextvars import copy_context
from dataclasses import replace
from itertools import islice
from threading import Lock, Thread

import grpc

from impacs.errors import Fault, InfeasibleError, InputError
from impacs.problem import Result
from impacs.rpc import metrics
from impacs.rpc.bulk import join_duties, well_formed
from impacs.rpc.channels import Replicas
from impacs.rpc.credentials import Credentials
from impacs.rpc.errors import BusyError, TooLargeError
from impacs.rpc.logs import current_job
from impacs.rpc.messages import to_message
from impacs.rpc.problems import checked_problem, checked_search
from impacs.rpc.server import Server
from impacs.rpc.settings import MEGABYTE, Settings
from impacs.v1 import problem_pb2, schedule_pb2
from impacs.v1 import solver_pb2 as pb
from impacs.v1.generation_pb2_grpc import GenerationServiceStub
from impacs.v1.solver_pb2_grpc import SolverServiceServicer, add_SolverServiceServicer_to_server
from impacs_services.solver.remote_pricer import RemotePricer
from impacs_services.solver.reporter import Reporter
from impacs_services.solver.solve import solve


def install(server: Server, credentials: Credentials) -> None:
    """Add the service to a server."""
    server.add(
        "SolverService", add_SolverServiceServicer_to_server, SolverService(server.settings, credentials)
    )


class SolverService(SolverServiceServicer):
    """Runs each search in a thread of its own, and refuses those for which it has no room."""

    def __init__(self, settings: Settings, credentials: Credentials) -> None:
        self._settings, self._lock, self._running = settings, Lock(), 0
        self._generation = Replicas(
            settings.generation_address, credentials, GenerationServiceStub, inner=True
        )

    def Solve(
        self, requests: Iterator[pb.SolveRequest], context: grpc.ServicerContext
    ) -> Iterator[pb.SolveResponse]:
        with ExitStack() as stack:
            self._take_place()
            stack.callback(self._leave_place)
            yield pb.SolveResponse()
            reporter = Reporter(lambda: self._settings.max_job_memory_mb * MEGABYTE * self._running)
            search = self._prepare(requests, reporter, stack)
            future = stack.enter_context(ThreadPoolExecutor(1, "search")).submit(copy_context().run, search)
            future.add_done_callback(lambda _: reporter.news.put(None))
            stack.callback(reporter.stop.set)
            context.add_callback(reporter.stop.set)
            Thread(target=_await_stop, args=(requests, reporter), daemon=True).start()
            for progress, best in iter(reporter.news.get, None):
                yield pb.SolveResponse(
                    progress=to_message(progress, problem_pb2.Progress),
                    best=to_message(best, schedule_pb2.Schedule) if best else None,
                )
            result = self._result(future.result, reporter)
        yield pb.SolveResponse(result=to_message(result, problem_pb2.Result))

    def _prepare(
        self, requests: Iterator[pb.SolveRequest], reporter: Reporter, stack: ExitStack
    ) -> Callable[[], Result]:
        task = next(requests, pb.SolveRequest()).task
        problem = checked_problem(task.problem, "task.problem")
        options, start = checked_search(task.options, task.start, self._settings, "task")
        listed = join_duties(request.duties for request in islice(requests, max(task.chunks, 0)))
        pieces = sum(len(board.reliefs) - 1 for board in problem.buses.boards)
        if not well_formed(listed, pieces, len(problem.agreement.type_names)):
            raise InputError([Fault("the arrays do not fit the problem", "duties")])
        pricer = RemotePricer(self._generation, task.problem, current_job(), reporter.cancelled)
        stack.callback(pricer.close)
        return lambda: solve(
            problem, listed, pricer if options.method == "full" else None, options, start, reporter
        )

    def _result(self, outcome: Callable[[], Result], reporter: Reporter) -> Result:
        """A search that the memory limit has stopped still gives its best schedule, if that is complete."""
        note = f"the search stopped at the server's memory limit of {self._settings.max_job_memory_mb} MiB"
        try:
            result = outcome()
        except InfeasibleError:
            if reporter.out_of_memory:
                raise TooLargeError(note) from None
            raise
        reporter.finish(result)
        if not reporter.out_of_memory:
            return result
        if not (result.schedule and result.schedule.legal):
            raise TooLargeError(note)
        return replace(result, schedule=replace(result.schedule, warnings=(*result.schedule.warnings, note)))

    def _take_place(self) -> None:
        with self._lock:
            if self._running >= self._settings.max_solves:
                raise BusyError(f"this solver is running its limit of {self._settings.max_solves} searches")
            self._running += 1
            metrics.SOLVES_RUNNING.inc()

    def _leave_place(self) -> None:
        with self._lock:
            self._running -= 1
            metrics.SOLVES_RUNNING.dec()


def _await_stop(requests: Iterator[pb.SolveRequest], reporter: Reporter) -> None:
    with suppress(grpc.RpcError):
        if any(request.stop for request in requests):
            reporter.stop.set()
