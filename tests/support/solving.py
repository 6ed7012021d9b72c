"""Runs the whole pipeline so that it ends by proof or on a condition, never by the clock."""

import pytest

from impacs.agreement.assess import assess
from impacs.problem import Options, Start
from impacs_client.embedded import Embedded
from tests.support.classic import rules_of

FAR_TOO_MANY_STEPS = 2_000_000


class Until:
    """A monitor that keeps the reports, and cancels once `condition(progress, best)` holds."""

    def __init__(self, condition=lambda progress, best: progress.lp_iterations > FAR_TOO_MANY_STEPS):
        self.condition, self.reports, self.schedules, self.met = condition, [], [], False

    def report(self, progress, best):
        self.reports.append(progress)
        self.schedules += [best] if best else []
        self.met = self.met or bool(self.condition(progress, best))

    def cancelled(self):
        return self.met


def run(problem, start=None, until=None, **options):
    """The result. Without `until`, the search must come to an end by itself."""
    monitor = until or Until()
    result = Embedded().solve(problem, Options(**{"time_limit": 1e6} | options), start or Start(), monitor)
    assert until or not monitor.met, "the search did not end"
    if result.schedule:
        assert_truthful(problem, result.schedule)
    return result


def best(problem, start=None, until=None, **options):
    """The schedule of `run`."""
    return run(problem, start, until, **options).schedule


def assert_truthful(problem, schedule):
    """Every duty that was chosen is legal, and the schedule states its own costs and faults."""
    again = assess(rules_of(problem), schedule.duties)
    ignored = sum(duty.penalty for duty in again.duties) * (problem.mode.penalties == "ignore")
    assert all(duty.locked or not duty.breaches for duty in again.duties)
    assert schedule.objective == pytest.approx(again.objective - ignored)
    assert schedule.breaches == again.breaches
    assert [each.spell for each in schedule.uncovered] == [each.spell for each in again.uncovered]
    assert 0 <= (schedule.lower_bound or 0) <= schedule.objective


def work(duties):
    """The spells of the duties, without what is shown about them."""
    return sorted([(s.board, s.start, s.end) for s in duty.spells] for duty in duties)
