"""The best schedule so far, and the reports of it."""

import numpy as np

from impacs.model.duties import Duties
from impacs.problem import Monitor, Progress
from impacs_services.solver.bound import Bound
from impacs_services.solver.covering import Covering
from impacs_services.solver.formulate import Formulation
from impacs_services.solver.watch import Watch

PROGRESS_INTERVAL = 0.2  # seconds


class Record:
    """Keeps the best choice of duties and the bound, and tells the monitor. One thread uses it."""

    def __init__(
        self, form: Formulation, covering: Covering, watch: Watch, monitor: Monitor, proves: bool
    ) -> None:
        self.covering, self.watch, self.bound = covering, watch, Bound(covering, form.whole_costs)
        self.duties, self.value = Duties.of(), covering.value(Duties.of())
        self._form, self._monitor, self._proves = form, monitor, proves
        self._phase, self._reported, self._next_schedule, self._unsent = "start", -np.inf, 0.0, False

    @property
    def lower_bound(self) -> float | None:
        """The bound, if it holds for every legal duty."""
        return self.bound.value if self._proves and self.bound.proved else None

    def offer(self, duties: Duties | None, ties: bool = False) -> bool:
        """Keep the duties if they are the best yet, or with `ties` as good. Say whether they were better."""
        if duties is None or (value := self.covering.value(duties)) > self.value + (1e-6 if ties else -1e-6):
            return False
        # Covering the work comes first, even where a rough schedule is dearer than one with gaps.
        if self._form.last_resort and self._whole(self.duties) and not self._whole(duties):
            return False
        better = value < self.value - 1e-6
        self.duties, self.value, self._unsent = duties, value, self._unsent or better
        self.report(at_once=better)
        return better

    def progress(self) -> Progress:
        """The state of the search."""
        form, watch, found = self._form, self.watch, bool(len(self.duties)) or not self.covering.size
        return Progress(
            self._phase,
            watch.seconds(),
            form.objective(self.duties) if found else None,
            len(self.duties) + len(form.fixed) if found else 0,
            form.lower_bound(self.lower_bound, self.duties if found else None),
            watch.lp_iterations,
            watch.nodes,
            watch.duties_priced,
            watch.parts,
        )

    def report(self, phase: str = "", at_once: bool = False) -> None:
        """Tell the monitor, unless it has just been told."""
        now, best = self.watch.seconds(), None
        if phase in ("", self._phase) and not at_once and now < self._reported + PROGRESS_INTERVAL:
            return
        self._phase, self._reported = phase or self._phase, now
        if self._unsent and now >= self._next_schedule:
            best, self._unsent = self._form.schedule(self.duties, self.lower_bound), False
            # Writing out a large schedule takes a while, which must stay a small share of the time.
            self._next_schedule = now + max(1.0, 40 * (self.watch.seconds() - now))
        self._monitor.report(self.progress(), best)

    def _whole(self, duties: Duties) -> bool:
        """Whether they cover all the work within the limits."""
        rest = self.covering.after(duties)
        return not rest.size and bool(rest.room.min() > -1e-6)
