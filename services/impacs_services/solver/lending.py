"""A solver that has no search of its own solves parts for those that have."""

from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from impacs.errors import Fault, InputError
from impacs.inner.v1 import pricing_pb2
from impacs.inner.v1.generation_pb2_grpc import GenerationServiceStub
from impacs.inner.v1.solver_pb2 import SolvePartsRequest, SolvePartsResponse
from impacs.model.pricing import Pricer, Prices
from impacs.rpc import metrics
from impacs.rpc.bulk import well_formed
from impacs.rpc.channels import Replicas
from impacs.rpc.errors import BusyError
from impacs.rpc.logs import current_job
from impacs.rpc.messages import from_message, to_message
from impacs.rpc.problems import checked_problem, piece_count
from impacs_services.solver.parts import Part, solve_part
from impacs_services.solver.remote_pricer import RemotePricer
from impacs_services.solver.watch import Watch


def lend(
    requests: Iterator[SolvePartsRequest],
    generation: Replicas[GenerationServiceStub],
    recalled: Callable[[], bool],
) -> Iterator[SolvePartsResponse]:
    """Answer a stream of parts, until it ends or this solver is `recalled`."""
    message = next(requests, SolvePartsRequest()).problem
    problem = checked_problem(message)
    pieces = piece_count(problem)
    types = len(problem.agreement.type_names)
    with closing(RemotePricer(generation, message, current_job(), recalled)) as pricer:
        # Generation takes a while to open a problem, which must not count against the first part.
        pricer.price(Prices(np.zeros(pieces), np.zeros(pieces, np.int8), np.zeros(types)))
        yield SolvePartsResponse()
        for request in requests:
            part = from_message(request.task.part, Part, "task.part")
            if not _fits(part, pieces, types):
                raise InputError([Fault("the arrays do not fit the problem", "task.part")])
            watch = Watch(request.task.time_limit, recalled, request.task.seconds)
            response = _solved(part, pricer, watch)
            if recalled():  # a part that was cut short has another result, which would change the search
                raise BusyError("this solver has work of its own, or is stopping")
            metrics.PARTS_LENT.inc()
            yield response


def _solved(part: Part, pricer: Pricer, watch: Watch) -> SolvePartsResponse:
    duties = solve_part(part, pricer, watch)
    return SolvePartsResponse(
        duties=None if duties is None else to_message(duties, pricing_pb2.Duties),
        lp_iterations=watch.lp_iterations,
        nodes=watch.nodes,
        duties_priced=watch.duties_priced,
    )


def _fits(part: Part, pieces: int, types: int) -> bool:
    """Whether a part is safe to hand to kernels, which do not check their indices."""
    c = part.covering
    arrays = [
        (c.open, np.bool_, pieces),
        (c.allowed, np.int8, pieces),
        *((each, np.float64, pieces) for each in (c.lengths, c.over_cover, c.uncovered, part.duals)),
        (part.side_duals, np.float64, len(c.rows) + 2),
    ]
    return (
        all(a.dtype == kind and a.shape == (size,) and not np.isnan(a).any() for a, kind, size in arrays)
        and c.types == types
        and all(len(row.by_type) == types for row in c.rows)
        and all(well_formed(duties, pieces, types) for duties in (part.duties, c.favoured))
    )
