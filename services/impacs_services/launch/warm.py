"""Compiles or loads the kernels, by working a tiny problem.

Numba compiles one function at a time in a process. So while a run compiles the kernels of generation, other
processes compile those of the pricer and the solver into the cache, where the run then finds them.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from impacs.agreement.presets import preset
from impacs.agreement.rules import Rules
from impacs.agreement.terms import Agreement, DutyType
from impacs.cores import usable_cores
from impacs.kernel import when_compiling_begins
from impacs.kernel.cache import cache_is_writable
from impacs.model.bus_schedule import Allowances, Board, BusSchedule, Relief, ReliefPoint
from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs.problem import Method, Options, Problem, Result, Start
from impacs_services.coordinator.pipeline import Unwatched

_BOARDS, _PIECES_PER_BOARD = 3, 6


def warm(service: str) -> None:
    """Make ready the kernels that a service may call, and settle the process for a long run."""
    searches = service in ("generation", "solver")
    agreements = _one_for_each_pricer()
    with _helpers((None, *agreements) if searches else ()):
        for problem in map(_tiny_problem, agreements):
            rules, duty = Rules(problem.buses, problem.agreement), [(0, 1), (2, 3)]
            rules.judge(duty)
            rules.cheapest(Duties.of([(duty, 0, 0, 0)]).spells)
            if searches:
                _run(problem, "full")
            if searches and problem.agreement.type:
                _run(problem, "classic")
        if searches:
            _compile_the_engine()
    # A collection that walked all that has been loaded would hold up every call for a tenth of a second.
    gc.collect()
    gc.freeze()
    gc.set_threshold(1000)  # the command collects seldom, which would let finished jobs pile up


@contextmanager
def compiling_ahead(agreement: Agreement, options: Options) -> Iterator[None]:
    """If the run in this block has to compile, have its later stages compiled meanwhile."""
    parts = (None, agreement) if options.method == "full" else (None,)
    with _helpers(() if options.threads == 1 else parts):
        yield


@contextmanager
def _helpers(parts: Iterable[Agreement | None]) -> Iterator[None]:
    """A process for the pricer of each agreement, and for None one for the solver.

    They only save time: whatever one fails to compile, the run compiles for itself.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not cache_is_writable() or usable_cores() < 2 or getattr(sys, "frozen", False):
            return
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
        for part in parts:
            with suppress(OSError), tempfile.TemporaryFile() as order:
                pickle.dump(part, order)
                order.seek(0)
                started.append(
                    subprocess.Popen(command, env=environment, stdin=order, stdout=quiet, stderr=quiet)
                )

    try:
        with when_compiling_begins(start):
            yield
    finally:
        for helper in started:
            helper.kill()
            helper.wait()


def _one_for_each_pricer() -> list[Agreement]:
    days = (DutyType(name="day", max_spells=most, max_stretch=300, max_spreadover=600) for most in (3, 4))
    return [*(Agreement(type=(day,)) for day in days), preset("eu-561")]


def _tiny_problem(agreement: Agreement) -> Problem:
    starts = [360 + 40 * bus for bus in range(_BOARDS)]
    times = [[start + 110 * k for k in range(_PIECES_PER_BOARD + 1)] for start in starts]
    boards = tuple(Board(str(bus), tuple(Relief(t, t, 0) for t in each)) for bus, each in enumerate(times))
    allowances = Allowances(((40,),), ((0,),), ((10,),), (10,), (10,))
    buses = BusSchedule("", (ReliefPoint("G", "Garage"),), boards, allowances)
    return Problem(buses, agreement)


def _run(problem: Problem, method: Method) -> None:
    from impacs_services.generation.classic.generate import generate
    from impacs_services.selection.select import select_reliefs

    listed = generate(problem, select_reliefs(problem), method).duties
    _solve(problem, listed, _pricer(problem) if method == "full" else None)


def _pricer(problem: Problem) -> Pricer:
    from impacs_services.generation.pricing import open_pricer

    return open_pricer(Rules(problem.buses, problem.agreement))


def _solve(problem: Problem, listed: Duties, pricer: Pricer | None) -> Result:
    from impacs_services.solver.solve import solve

    options = Options(0.5, method="full" if pricer else "classic")
    return solve(problem, listed, pricer, options, Start(), Unwatched())


def _compile_the_engine() -> None:
    """Cover a ring of five elements with pairs. It waits for no kernel of an agreement."""
    from impacs.covering.budget import Budget
    from impacs.covering.columns import Columns
    from impacs.covering.context import Context
    from impacs.covering.heuristics.discrepancy import DiscrepancySearch
    from impacs.covering.master import Master
    from impacs.covering.pricing import ListPricer
    from impacs.covering.problem import Covering

    neighbours = [sorted([(i, i + 1), ((i + 1) % 5, (i + 1) % 5 + 1)]) for i in range(5)]
    pairs = Columns(np.array(neighbours, np.int32), np.zeros(5, np.int32), np.ones((5, 1)))
    every, ones = np.ones(5, bool), np.ones(5)
    covering = Covering(every, every, ones, ones, 100 * ones, 1, 1.0, (1.0,), 1.0)
    master = Master.begin(covering, Context(ListPricer(pairs), Budget(1)), pairs).solved()
    DiscrepancySearch(master, pairs, 100.0, np.random.default_rng(0)).search()


def _compile(agreement: Agreement | None) -> Result:
    """Go straight to an agreement's pricer, or to the solver, without the stages that come before."""
    if agreement:
        problem = _tiny_problem(agreement.model_copy(update={"limit": ()}))
        return _solve(problem, Duties.of(), _pricer(problem))
    _compile_the_engine()
    pieces = [piece for piece in range(_BOARDS * _PIECES_PER_BOARD) if piece % _PIECES_PER_BOARD < 3]
    pairs = Duties.of(([(piece, piece + 1), (piece + 3, piece + 4)], 0, 400, 0) for piece in pieces)
    return _solve(_tiny_problem(_one_for_each_pricer()[0]), pairs, None)


if __name__ == "__main__":
    gc.disable()  # it is short-lived, and the compiler makes many objects
    _compile(pickle.load(sys.stdin.buffer))
