"""Lists duties by the method of thesis chapter 5."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from impacs.agreement.assess import locate
from impacs.agreement.limits import limit_rows
from impacs.agreement.roles import is_middle, type_classes
from impacs.agreement.rules import Rules
from impacs.agreement.terms import MOST_SPELLS
from impacs.arrays import Bools, Ints
from impacs.errors import InputError
from impacs.interrupt import stop_if_cancelled
from impacs.model.duties import Duties
from impacs.problem import Method, Problem
from impacs_services.generation.classic.forming import Shape
from impacs_services.generation.classic.pool import Pool
from impacs_services.generation.classic.reduction import compare, distinct
from impacs_services.generation.classic.scope import choose_scope
from impacs_services.generation.classic.screening import Fate, Scratch, screen_duties
from impacs_services.generation.classic.shapes import candidates, spell_count
from impacs_services.generation.classic.warnings import used_reliefs, warnings_on

BATCH = 100_000
SAMPLE_COVER = 25
MOST_COVERINGS = 2_000_000  # EVEN's cover times the pieces, over all pools

Watcher = Callable[[Ints, Ints | Fate], None]  # is shown duties, and the fate that each has reached


@dataclass(frozen=True)
class Generated:
    """Legal duties, and what the scheduler should know about the set."""

    duties: Duties
    warnings: tuple[str, ...] = ()


def generate(problem: Problem, selected: Bools, method: Method) -> Generated:
    """The duties that change over only at selected reliefs; for the full method, a small sample of them."""
    if method == "full" and not problem.agreement.has_stretches:
        return Generated(Duties.of())
    return Generator(problem, selected, sample=method == "full").run()


class Generator:
    """One run of generation. A `sample` is a start for pricing: few duties, of few spells, no warnings."""

    def __init__(self, problem: Problem, selected: Bools, sample: bool) -> None:
        if not problem.agreement.has_stretches:
            raise InputError(
                "the classic method, whose duties `inspect` shows, forms them from mealbreaks and short "
                "stretches. Like a driving-time agreement, this one has none; solve it by the full method"
            )
        self.rules, self.guidance = Rules(problem.buses, problem.agreement), problem.guidance
        self.sample = sample
        self.evaluator, pieces = self.rules.evaluator, len(self.rules.pieces)
        self.taken = np.zeros(pieces, bool)
        for duty in problem.prespecified:
            for first, end in locate(self.rules, duty) or ():
                self.taken[first:end] = True
        self.scope = choose_scope(self.rules, selected, self.taken, self.guidance, sample)
        self.classes = type_classes(
            limit_rows(problem.agreement, self.rules.pieces), len(problem.agreement.type)
        )
        most = max(1, MOST_COVERINGS // (pieces * max(1, len({self._pool_of(s) for s in self.scope.shapes}))))
        self.cover = SAMPLE_COVER if sample else min(self.guidance.even_cover or most, most)

    def run(self, watch: Watcher = lambda spells, fates: None) -> Generated:
        """Form, screen and reduce the duties."""
        pieces = self.rules.pieces
        pools: dict[tuple[int, int], Pool] = defaultdict(lambda: Pool(pieces, self.cover, not self.sample))
        for shape in self.scope.shapes:
            for duties, ranks in self._formed(shape, watch):
                pools[self._pool_of(shape)].add(duties, ranks)
        duties = Duties.join(Duties.of(), *(pools.pop(key).reduce() for key in sorted(pools)))
        watch(duties.spells, Fate.UNCONNECTED)
        spells = duties.spells[self._connected(duties)]
        watch(spells, Fate.KEPT)
        duties = Duties.join(Duties.of(), *self._typed(spells[distinct(spells)]))
        if self.sample:
            return Generated(duties)
        cuts = list(self.scope.cuts)
        if self.cover != self.guidance.even_cover and duties.cover(len(pieces)).max() >= self.cover:
            cuts.append(f"EVEN keeps a cover of {self.cover}")
        narrowed = [f"To keep the set of duties manageable, {'; '.join(cuts)}."] if cuts else []
        return Generated(duties, (*narrowed, *warnings_on(pieces, duties, self.taken)))

    def _pool_of(self, shape: Shape) -> tuple[int, int]:
        """EVEN counts apart the duties that a limit could tell apart, so that the limit can still be met."""
        return min(spell_count(shape), 3), int(self.classes[shape.kind])

    def _formed(self, shape: Shape, watch: Watcher) -> Iterator[tuple[Duties, Ints]]:
        """Batches of the legal duties of a shape that pass the rules of formation and COMPARE, with ranks."""
        tables, work = self.evaluator.tables, self.scope.work
        # Dropping a duty for a longer one is safe only if work may be covered twice.
        longer_serves = self.rules.agreement.costs.allow_over_cover and not self.sample
        room = Scratch(
            np.zeros((MOST_SPELLS, 2), np.int32), self.evaluator.scratch(), np.zeros((len(self.classes), 3))
        )
        for spells, ranks in candidates(work, shape, BATCH):
            stop_if_cancelled()
            costs, fates = np.zeros((len(spells), 2)), np.zeros(len(spells), np.int8)
            screen_duties(tables, work, shape, spells, longer_serves, room, costs, fates)
            left = np.flatnonzero(fates == Fate.KEPT)
            duties = Duties(
                spells[left], np.full(len(left), shape.kind, np.int32), costs[left, 0], costs[left, 1]
            )
            kept = np.ones(len(left), bool)
            if longer_serves and self.guidance.compare != "off":
                kept = compare(duties, any_cost=self.guidance.compare == "any")
            fates[left] = np.where(kept, Fate.EVEN, Fate.COMPARE)
            watch(spells, fates)
            yield duties[kept], ranks[left[kept]]

    def _connected(self, duties: Duties) -> Bools:
        """Leaves out day and middle duties that have no duty to take over from (5.4), if others can serve."""
        table, first = self.rules.pieces.table, duties.spells[:, 0, 0]
        handed_over = used_reliefs(duties, len(table))[1] | table["opens"]
        handed_over |= np.roll(duties.cover(len(table)) == 0, 1)
        middle = np.array([is_middle(kind) for kind in self.rules.agreement.type])
        connected = handed_over[first] | ~middle[duties.type]
        kept: Bools = connected | (duties.total(duties.cover(len(table), connected.astype(float)) < 0.5) > 0)
        return kept

    def _typed(self, spells: Ints) -> Iterator[Duties]:
        """Each duty as the cheapest type of each class that it is legal in, with penalties and without."""
        step = BATCH * 5 // len(self.classes)
        for start in range(0, len(spells), step):
            stop_if_cancelled()
            part = spells[start : start + step]
            costs = self.evaluator.costs(part)
            wanted = np.zeros(costs.shape[:2], bool)
            for kinds in (np.flatnonzero(self.classes == each) for each in np.unique(self.classes)):
                paid, total = costs[:, kinds, 0], costs[:, kinds].sum(axis=2)
                least_paid = np.where(paid == paid.min(axis=1, keepdims=True), total, np.inf)
                for cost in (total, least_paid):
                    wanted[np.arange(len(part)), kinds[cost.argmin(axis=1)]] = True
            duty, kind = np.nonzero(wanted & np.isfinite(costs[:, :, 0]))
            yield Duties(part[duty], kind.astype(np.int32), costs[duty, kind, 0], costs[duty, kind, 1])
