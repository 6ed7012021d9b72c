"""The limits on a whole schedule, as linear rows over its duties."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from impacs.agreement.terms import Agreement, Limit
from impacs.arrays import Bools, Floats
from impacs.model.clock import hours_and_minutes
from impacs.model.duties import Duties
from impacs.model.garages import garage_name, is_called, working_garages
from impacs.model.pieces import Pieces
from impacs.model.schedule import Breach, Item


@dataclass(frozen=True)
class Row:
    """Over the duties, `by_type[type] + three_spell (if so) + paid * paid minutes` sums to `most` or less.

    A row with a `price` is soft: each unit beyond `most` costs that much, fractions included. The row of a
    `share` counts no duty that only stands by. A row for one garage counts only the duties of its `own`
    pieces, and says which `garage` that is if others have work too.
    """

    name: str
    by_type: tuple[float, ...]
    most: float
    three_spell: float = 0
    paid: float = 0
    price: float | None = None
    share: bool = False
    garage: int | None = None
    own: Bools | None = field(default=None, compare=False)

    def counts(self, duties: Duties) -> Bools:
        """Which duties it is about."""
        return np.ones(len(duties), bool) if self.own is None else self.own[duties.spells[:, 0, 0]]

    def coefficients(self, duties: Duties) -> Floats:
        """What each duty adds to the row."""
        values: Floats = np.array(self.by_type)[duties.type] + self.paid * duties.paid
        if self.three_spell:
            values = values + self.three_spell * (duties.spell_counts() >= 3)
        return values if self.own is None else values * self.counts(duties)

    def after(self, duties: Duties) -> "Row":
        """The row that the rest of the schedule must keep to, once these duties are in it."""
        return replace(self, most=self.most - float(self.coefficients(duties).sum()))


def limit_rows(agreement: Agreement, pieces: Pieces) -> list[Row]:
    """A row for each end of each limit, and for each garage that it is for. One with no work has none."""
    rows, buses, garages = [], pieces.buses, working_garages(pieces.buses)
    own = {garage: pieces.garages == garage for garage in garages}
    for limit in agreement.limit:
        ends = list(rows_of(limit, agreement.type_names))
        if is_shared(limit):
            rows += ends
        for garage in garages:
            if limit.each_garage or (limit.garage and is_called(buses, garage, limit.garage)):
                at = f" at {name}" if (name := garage_name(buses, garage)) else ""
                which = garage if len(garages) > 1 else None
                rows += [replace(row, name=row.name + at, garage=which, own=own[garage]) for row in ends]
    return rows


def is_shared(limit: Limit) -> bool:
    """Whether a limit is on the duties of all the garages together."""
    return not (limit.each_garage or limit.garage)


def broken_limits(rows: Iterable[Row], duties: Duties) -> list[Breach]:
    """The hard rows that a schedule does not keep to. Its duties are in order of signing on."""
    breaches = []
    for row, excess in _excesses(rows, duties):
        if row.price is None:
            excess = (
                excess / row.paid / int(row.counts(duties).sum())
                if row.paid
                else float(np.ceil(excess - 1e-6))
            )
            unit = "minutes" if row.paid else "duty" if excess == 1 else "duties"
            breaches.append(
                Breach(row.name, excess, f"the limit of {row.name} is missed by {excess:.4g} {unit}")
            )
    return breaches


def limit_penalties(rows: Iterable[Row], duties: Duties) -> list[Item]:
    """What the soft rows that a schedule does not keep to add to its objective."""
    return [
        Item(f"Missing the limit of {row.name}", row.price * excess)
        for row, excess in _excesses(rows, duties)
        if row.price
    ]


def _excesses(rows: Iterable[Row], duties: Duties) -> Iterator[tuple[Row, float]]:
    driving = None
    for row in rows:
        if row.share and driving is None:
            driving = duties[_drive(duties)]
        if (excess := -row.after(driving if row.share and driving is not None else duties).most) > 1e-6:
            yield row, excess


def _drive(duties: Duties) -> Bools:
    """Which duties drive at all, when each piece is driven by the first duty that has it."""
    driver = np.full(duties.spells.max(initial=0), -1)
    for i in reversed(range(len(duties))):
        for first, end in duties.ranges(i):
            driver[first:end] = i
    return np.isin(np.arange(len(duties)), driver)


def rows_of(limit: Limit, names: tuple[str, ...]) -> Iterator[Row]:
    """A row for each end of a limit, over every duty. `names` are those of the agreement's types."""
    for sign, word, value in ((1, "at most", limit.at_most), (-1, "at least", limit.at_least)):
        if value is None:
            continue
        if limit.of == "average_paid":  # in hours, to keep the row on the scale of the others
            name = f"{word} {hours_and_minutes(value)} average paid time"
            price = None if limit.price is None else 60 * limit.price
            yield Row(name, (-value / 60,) * len(names), 0, paid=1 / 60, price=price)
            continue
        by_spells, share = limit.of.startswith("three_spell"), limit.of.endswith("share")
        by_type = np.zeros(len(names)) if by_spells else _members(limit.types, names)
        which = "three-spell duties" if by_spells else _described(limit.types)
        if share:
            by_type -= value * _members(limit.base, names)
            name = f"{word} {value * 100:g}% {which}" + f" to {_described(limit.base)}" * bool(limit.base)
        else:
            name = f"{word} {value:g} {which}"
        most = 0 if share else sign * value
        yield Row(name, tuple((sign * by_type).tolist()), most, sign * by_spells, 0, limit.price, share)


def _members(types: tuple[str, ...], names: tuple[str, ...]) -> Floats:
    return np.array([name in (types or names) for name in names], float)


def _described(types: tuple[str, ...]) -> str:
    return " or ".join(types) + " duties" if types else "duties"
