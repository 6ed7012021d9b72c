"""The course of a search: a first schedule, the LP, dives, and then parts and trees until the time is up."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from impacs.model.duties import Duties
from impacs.model.pricing import Pricer
from impacs.problem import Options
from impacs_services.solver import relax
from impacs_services.solver.classic import GOOD_ENOUGH, reduced_tree
from impacs_services.solver.dive import dive
from impacs_services.solver.formulate import Formulation
from impacs_services.solver.greedy import complete, greedy
from impacs_services.solver.guide import Guide
from impacs_services.solver.improve import improve, trim
from impacs_services.solver.master import Master
from impacs_services.solver.parts import PartSolver, exchange, solve_part
from impacs_services.solver.record import Record
from impacs_services.solver.rework import TREE_PIECES, Rework
from impacs_services.solver.workers import Workers

REPAIRS = (10, 14, 20, 28)  # the sizes of the parts that are tried while a new schedule leaves work out


class Search:
    """One search of one covering problem. The record holds what it finds."""

    def __init__(
        self, form: Formulation, record: Record, pricer: Pricer, listed: Duties, options: Options
    ) -> None:
        self._form, self._record, self._options = form, record, options
        self._pricer, self._listed = pricer, listed
        self._covering, self._watch = record.covering, record.watch
        self._rng = np.random.default_rng(options.seed % 2**64)
        # A first guess at the duals, on the high side: a duty's cost, spread over 400 minutes of driving.
        pay = float((listed.paid + listed.penalty).mean()) if len(listed) else 1500.0
        self._worth = self._covering.lengths * (self._covering.duty_cost + pay) / 400

    def begin(self, given: Duties) -> None:
        """Find a first schedule: the better of the given duties and the greedy choice, each completed."""
        self._record.report("start")
        first = greedy(self._covering, self._listed, self._worth, tidy=True)
        for chosen in (given, first) if len(given) else (first,):
            self._record.offer(complete(self._covering, chosen, self._pricer, self._watch, self._worth))
        c, record, left = self._covering, self._record, np.inf
        # Under limits, work is more often left for want of room, which only the LP can make.
        if self._form.must_cover and not c.rows and c.most is None:
            guide = Guide(Master.begin(c, self._pricer, self._watch, record.duties, self._worth), self._rng)
            while 0 < (still := c.after(record.duties).size) < left:
                record.offer(self._repaired(record.duties, guide, self._rng))
                left = still

    def solve_lp(self, deadline: float) -> Master:
        """The LP's optimum, or as near as it has come by this share of the time."""
        record = self._record

        def late(master: Master) -> bool:
            record.bound.add(master.line)
            record.report("lp")
            return self._watch.used() > deadline and master.objective < np.inf

        record.report("lp")
        c = self._covering
        duties = Duties.join(record.duties, self._form.saved, self._listed[: 20 * c.size])
        root = Master.begin(c, self._pricer, self._watch, duties, self._worth).restricted(c).solved()
        rough = deadline < 1 and c.size > relax.SIMPLEX_PIECES  # the rest of the way overlaps the first dive
        root = relax.converge(root, 2e-3, 60, late) if rough else relax.optimum(root, late)
        record.bound.add(root.line)
        if not self._covering.duty_cost and not self._watch.expired():
            record.bound.add(relax.cheapest_duty(root))
        return root

    def run(
        self, root: Master, others: Iterable[PartSolver], enough: Callable[[], bool] = lambda: False
    ) -> Master:
        """Search until the time is up, the best schedule is proved, or the caller has had `enough`.

        Returns the LP, taken nearer to its optimum if it was rough.
        """
        record, pieces = self._record, self._form.rules.pieces.table
        with Workers(self._pricer, self._watch, others, record.report) as workers:
            root, rounded = self._first_dives(root, workers)
            rework = Rework(root, rounded, record, pieces, self._options.branching, self._rng)
            # More tasks out at once keep more solvers busy, but each starts from an older schedule.
            ahead = 5 if len(record.duties) < 300 else 10
            while not self._finished() and not enough():
                record.report("search")
                rework.give(workers)
                if len(workers) >= ahead:
                    workers.take()
        return root

    def finish(self) -> None:
        """Apply the thesis's improvements in the little time that a limit allows beyond itself."""
        record, watch, c = self._record, self._watch, self._covering
        record.report("improve")
        until = max(watch.seconds(), watch.limit) + 0.5
        rules, stay = self._form.rules, c.kept(record.duties)
        kept, rest = record.duties[stay], record.duties[~stay]
        given, others = (c.after(kept).side_rows, c.penalty_weight), Duties.join(self._form.fixed, kept)
        if watch.expired() or not self._finished() or self._options.method == "classic":
            rest = improve(rules, rest, *given, lambda: watch.cancelled() or watch.seconds() > until, others)
        record.offer(Duties.join(kept, trim(rules, rest, *given, others)), ties=True)

    def _finished(self) -> bool:
        record = self._record
        aim = record.value * (1 - GOOD_ENOUGH) if self._options.method == "classic" else record.value
        return self._watch.expired() or not len(record.bound.hopes(aim))

    def _first_dives(self, root: Master, workers: Workers) -> tuple[Master, Master]:
        """Dive while the LP is finished and its number of duties is rounded up. Returns both LPs."""
        record, large = self._record, self._covering.size > TREE_PIECES
        record.report("dive")
        by_tree = self._options.method == "classic" and self._covering.size <= relax.SIMPLEX_PIECES
        found = [root]

        def give_dive(master: Master, share: float) -> None:
            if not by_tree:
                workers.give(partial(self._dive, master, share, self._rng.spawn(1)[0]), record.offer)

        def take_lp(master: Master) -> None:
            found.append(master)
            record.bound.add(master.line)

        give_dive(root, 0.15)
        if self._covering.size > relax.SIMPLEX_PIECES:
            workers.give(
                partial(relax.converge, root, 1e-4, 12) if large else partial(relax.optimum, root), take_lp
            )
            workers.drain()
        root, count = found[-1], relax.whole_count(found[-1])
        if not self._finished():
            finish = partial(relax.converge, tolerance=1e-4, rounds=6) if large else relax.optimum
            workers.give(lambda: finish(relax.rounded_up(root, count)), take_lp)
            give_dive(root, 0.08)
        workers.drain()
        if by_tree:
            self._branch(found[-1])
        return root, found[-1]

    def _dive(self, master: Master, share: float, rng: np.random.Generator) -> Duties | None:
        chosen = dive(master, share, rng)
        return None if chosen is None else self._repaired(chosen, Guide(master, rng), rng)

    def _repaired(self, chosen: Duties, guide: Guide, rng: np.random.Generator) -> Duties:
        """The last few pieces may fit no duty by themselves, so other duties are solved again with them."""
        c = self._covering
        for size in REPAIRS:
            loose, free = np.flatnonzero(c.after(chosen).open), np.ones(len(chosen), bool)
            if not len(loose) or self._watch.expired():
                break
            taken = guide.gather(chosen, [], rng.permutation(loose), size, free)
            if (new := solve_part(guide.part(c, chosen, taken, 0.0), self._pricer, self._watch)) is not None:
                chosen = exchange(chosen, chosen, chosen[taken], new)
        return complete(c, chosen, self._pricer, self._watch, self._worth)

    def _branch(self, master: Master) -> None:
        """The thesis's tree. If it finds nothing, it is grown again with one duty more (7.14)."""
        record, total = self._record, round(master.count)
        for duties in range(total, total + 3 if self._covering.most is None else total + 1):
            record.report("tree")
            master = relax.optimum(relax.counted(master, duties, duties))
            pieces, equalities = self._form.rules.pieces.table, self._form.equalities()
            tree = reduced_tree(master, self._listed, pieces, self._options.branching, equalities)
            margin, found = GOOD_ENOUGH * master.objective, False
            ceiling = master.objective + max(self._covering.duty_cost, 2 * margin)
            while tree.bound < (cutoff := min(record.value - margin, ceiling)) and tree.nodes < 500:
                found |= record.offer(tree.search(cutoff, margin, 2000))
                record.report()
                if self._watch.expired():
                    return
            if found:
                return
