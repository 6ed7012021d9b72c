"""A schedule being improved: it judges changes in batches, and makes the good ones."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from impacs.agreement.limits import Row
from impacs.agreement.roles import is_split, type_classes
from impacs.agreement.rules import Rules
from impacs.arrays import Bools, Floats, Ints
from impacs.covering.problem import TOLERANCE
from impacs.model.duties import Duties
from impacs_services.solver.improve.joining import Pairings, combine, loosest_limits, widened

BATCH = 50_000


class Change(NamedTuple):
    """The duties at `places` become `duties[rows]`. `number` says which of those offered this is."""

    number: int
    places: list[int]
    duties: Duties
    rows: slice
    use: Floats  # of each row
    charge: float  # what that adds to the price of the soft rows
    saving: float


class Worksheet:
    """Duties that keep their places while they change. One that loses all its work stays as a blank.

    `changed` holds, for each duty, what the count of `changes` was once it last changed. `covered` says
    how many duties outside the worksheet work each piece.
    """

    def __init__(
        self,
        rules: Rules,
        duties: Duties,
        rows: Sequence[Row],
        penalty_weight: float,
        stop: Callable[[], bool],
        others: Duties | None = None,
    ) -> None:
        self.rules, self.rows, self.stop = rules, rows, stop
        self.limits = loosest_limits(rules)
        self.duties = duties[np.arange(len(duties))]
        self.covered = (others or Duties.of()).cover(len(rules.pieces))
        self.changed = np.zeros(len(duties), int)
        self.changes = 0
        self.saved = 0.0
        self.classes = type_classes(rows, len(rules.agreement.type_names))
        self._penalty_weight = penalty_weight
        self._split = np.array([is_split(kind) for kind in rules.agreement.type] or [False], float)
        self._room = np.array([row.most for row in rows]) - self._use(duties).sum(axis=0)
        self._soft = np.array([row.price is not None for row in rows], bool)
        self._prices = np.array([row.price or 0.0 for row in rows])

    def result(self) -> Duties:
        """The duties as they stand."""
        return self.duties[self.duties.spells[:, 0, 1] > 0]

    def typed(self, spells: Ints, like: Ints | None = None) -> Duties:
        """Each duty as its cheapest type; given `like`, among those that the rows treat like that one."""
        costs = np.zeros((len(spells), len(self.classes), 2))
        worked = np.flatnonzero(spells[:, 0, 1])
        for start in range(0, len(worked), BATCH):
            part = worked[start : start + BATCH]
            costs[part] = (np.inf, 0) if self.stop() else self.rules.evaluator.costs(spells[part])
        if like is not None:
            costs[(self.classes != self.classes[like][:, None]) & (spells[:, :1, 1] > 0), 0] = np.inf
        # Between types that cost the same, one that is not split is preferred.
        kind = (costs[:, :, 0] + self._penalty_weight * costs[:, :, 1] + 1e-9 * self._split).argmin(axis=1)
        paid, penalty = costs[np.arange(len(spells)), kind].T
        return Duties(spells, kind.astype(np.int32), paid, penalty)

    def cost(self, duties: Duties) -> Floats:
        """What each duty adds to the objective."""
        fixed = self.rules.agreement.costs.duty * (duties.spells[:, 0, 1] > 0)
        cost: Floats = fixed + duties.paid + self._penalty_weight * duties.penalty
        return cost

    def spreadovers(self, duties: Duties) -> Ints:
        """From signing on to signing off."""
        table, counts = self.rules.pieces.table, duties.spell_counts()
        first, last = duties.spells[:, 0, 0], duties.spells[np.arange(len(duties)), counts - 1, 1] - 1
        on = table["start"][first] - table["sign_on"][first]
        off = table["end"][last] + table["sign_off"][last]
        return np.where(counts > 0, off - on, 0)

    def possible(self, sides: Sequence[Pairings]) -> tuple[Ints, list[Duties]]:
        """Which exchanges give a legal duty on every side, and those duties."""
        alive = np.arange(len(sides[0].i))
        for side in sides:
            alive = alive[combine(self.rules, self.limits, side.only(alive))[1]]
        made: list[Duties] = []
        for side in sides:
            made.append(self.typed(combine(self.rules, self.limits, side.only(alive))[0]))
            legal = np.isfinite(made[-1].paid)
            alive, made = alive[legal], [duties[legal] for duties in made]
        return alive, made

    def exchange(self, places: Sequence[Ints], sides: Sequence[Pairings]) -> None:
        """Make the best of many exchanges. In number n, the duty at `places[k][n]` becomes `sides[k]`'s."""
        alive, made = self.possible(sides)
        cost = self.cost(self.duties)
        rise = sum(self.cost(new) - cost[old[alive]] for new, old in zip(made, places, strict=True))
        worth = np.flatnonzero(np.asarray(rise) <= TOLERANCE)
        if len(worth):
            order = (worth[:, None] + len(alive) * np.arange(len(sides))).ravel()
            where = np.stack([old[alive[worth]] for old in places], axis=1).ravel()
            for change in self.offers(where, Duties.join(*made)[order], np.arange(0, len(order), len(sides))):
                self.make(change)

    def offers(self, places: Ints, new: Duties, starts: Ints, cut: Floats | None = None) -> Iterator[Change]:
        """The changes that gain, best first, but for those whose duties have changed meanwhile.

        Change n puts `new[starts[n]:starts[n + 1]]` in `places`, and ends `cut[n]` minutes of over-cover.
        """
        since, ends = self.changes, [*starts[1:].tolist(), len(places)]
        cut = np.zeros(len(starts)) if cut is None else cut
        yield from self._ranked(places, new, starts, ends, cut, since)
        if self.classes.any():  # where the cheapest types broke a row, the present ones may not
            same = self.typed(new.spells, like=self.duties.type[places])
            yield from self._ranked(places, same, starts, ends, cut, since)

    def make(self, change: Change) -> bool:
        """Make a change if the rows allow it."""
        # Other changes may have used the room that this one was offered with.
        if not self._fits(change.use) or self._charge(change.use) > change.charge + TOLERANCE:
            return False
        old, new = self.duties, change.duties[change.rows]
        if new.spells.shape[1] > old.spells.shape[1]:
            width = int(new.spell_counts().max())
            old = self.duties = Duties(widened(old.spells, width), old.type, old.paid, old.penalty)
        places, width = change.places, old.spells.shape[1]
        old.spells[places] = widened(new.spells[:, :width], width)
        old.type[places], old.paid[places], old.penalty[places] = new.type, new.paid, new.penalty
        self._room -= change.use
        self.changes += 1
        self.changed[places] = self.changes
        self.saved += change.saving
        return True

    def _ranked(
        self, places: Ints, new: Duties, starts: Ints, ends: list[int], cut: Floats, since: int
    ) -> Iterator[Change]:
        """What `offers` yields, for one choice of types."""
        legal = np.isfinite(new.paid)
        new = Duties(new.spells, new.type, np.where(legal, new.paid, 0), new.penalty)
        rise = np.add.reduceat(self._merits(new) - self._merits(self.duties)[places], starts)
        rise[:, 0] -= self.rules.agreement.costs.over_cover * cut
        use = np.add.reduceat(self._use(new) - self._use(self.duties)[places], starts)
        charges = self._charge(use)
        rise[:, 0] += charges
        # Less over-cover is the second merit. A change is good if the first merit that it moves falls.
        rise = np.insert(rise, 1, -cut, axis=1).round(6)
        good: Bools = rise[np.arange(len(rise)), (rise != 0).argmax(axis=1)] < 0
        good &= np.logical_and.reduceat(legal & (self.changed[places] <= since), starts)
        chosen = np.flatnonzero(good & self._fits(use))
        every, begins = places.tolist(), starts.tolist()
        busy: set[int] = set()  # the places of the changes that the caller has made
        for n in chosen[np.lexsort(rise[chosen].T[::-1])].tolist():
            where = every[begins[n] : ends[n]]
            if busy.isdisjoint(where):
                yield Change(n, where, new, slice(begins[n], ends[n]), use[n], charges[n], -rise[n, 0])
                if self.changed[where[0]] > since:
                    busy.update(where)

    def _fits(self, use: Floats) -> Bools:
        """Whether each use breaks no hard row that holds, and worsens none that does not."""
        return np.asarray((self._soft | (use <= np.maximum(self._room, 0) + 1e-9)).all(axis=-1))

    def _charge(self, use: Floats) -> Floats:
        """What each use would add to the price of the soft rows."""
        charges: Floats = (np.maximum(use - self._room, 0) - np.maximum(-self._room, 0)) @ self._prices
        return charges

    def _merits(self, duties: Duties) -> Floats:
        """What is to be least, in order (8.2, 8.3). Sums of squares fall as duties become more alike."""
        spreadover = self.spreadovers(duties).astype(float)
        splits = self._split[duties.type] * (spreadover > 0)
        spells = duties.spell_counts() * bool(self.rules.agreement.pause)  # see `keep_the_bus`
        return np.stack(
            [self.cost(duties), splits, spreadover, spreadover**2, duties.paid**2, spells], axis=1
        )

    def _use(self, duties: Duties) -> Floats:
        use = np.array([row.coefficients(duties) for row in self.rows]).reshape(len(self.rows), len(duties))
        worked: Floats = (use * (duties.spells[:, 0, 1] > 0)).T
        return worked
