"""Which schedule a search keeps."""

import numpy as np

from impacs.model.duties import Duties
from impacs.problem import Start
from impacs_services.solver.formulate import Formulation
from impacs_services.solver.record import Record
from impacs_services.solver.watch import Watch
from tests.support.classic import example
from tests.support.solving import Until


def test_a_schedule_that_covers_the_work_never_gives_way_to_one_that_does_not():
    """However much cheaper that one is, the price of what it leaves included."""
    form = Formulation(example("four-buses"), Start())
    form.settle(Duties.of(), np.zeros(form.covering.size, bool))
    record, pieces = Record(form, form.covering, Watch(1e6), Until(), True), form.covering.size
    record.report = lambda *_, **__: None
    dear = Duties.of(([(k, k + 1)], 0, 500, 0) for k in range(pieces))
    gapped = Duties.of([([(1, pieces)], 0, 500, 0)])
    assert form.covering.value(gapped) < form.covering.value(dear)
    assert record.offer(dear)
    assert not record.offer(gapped)
    assert len(record.duties) == pieces
