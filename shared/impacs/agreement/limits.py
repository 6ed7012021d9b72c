"""The limits on a whole schedule, as linear rows over its duties."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from impacs.agreement.terms import Agreement, Limit
from impacs.arrays import Floats
from impacs.model.clock import hours_and_minutes
from impacs.model.duties import Duties
from impacs.model.schedule import Breach


@dataclass(frozen=True)
class Row:
    """Over the duties, `by_type[type] + three_spell (if so) + paid * paid minutes` sums to `most` or less."""

    name: str
    by_type: tuple[float, ...]
    most: float
    three_spell: float = 0
    paid: float = 0

    def coefficients(self, duties: Duties) -> Floats:
        """What each duty adds to the row."""
        values: Floats = np.array(self.by_type)[duties.type] + self.paid * duties.paid
        return values + self.three_spell * (duties.spell_counts() >= 3) if self.three_spell else values

    def after(self, duties: Duties) -> "Row":
        """The row that the rest of the schedule must keep to, once these duties are in it."""
        return replace(self, most=self.most - float(self.coefficients(duties).sum()))


def limit_rows(agreement: Agreement, extra: Iterable[Limit] = ()) -> list[Row]:
    """A row for each end of each limit."""
    return [row for limit in (*agreement.limit, *extra) for row in _rows(limit, agreement.type_names)]


def broken_limits(rows: Iterable[Row], duties: Duties) -> list[Breach]:
    """The rows that a schedule does not keep to."""
    breaches = []
    for row in rows:
        if (excess := -row.after(duties).most) > 1e-6:
            excess = excess / row.paid / len(duties) if row.paid else float(np.ceil(excess - 1e-6))
            unit = "minutes" if row.paid else "duty" if excess == 1 else "duties"
            breaches.append(
                Breach(row.name, excess, f"the limit of {row.name} is missed by {excess:.4g} {unit}")
            )
    return breaches


def _rows(limit: Limit, names: tuple[str, ...]) -> Iterator[Row]:
    member = np.array([name in (limit.types or names) for name in names], float)
    which = " or ".join(limit.types) + " duties" if limit.types else "duties"
    for sign, word, value in ((1, "at most", limit.at_most), (-1, "at least", limit.at_least)):
        if value is None:
            continue
        if limit.of == "duties":
            yield Row(f"{word} {value:g} {which}", tuple((sign * member).tolist()), sign * value)
        elif limit.of == "three_spell_duties":
            yield Row(
                f"{word} {value:g} three-spell duties", (0.0,) * len(names), sign * value, three_spell=sign
            )
        elif limit.of == "share":
            yield Row(f"{word} {value * 100:g}% {which}", tuple((sign * (member - value)).tolist()), 0)
        else:  # in hours, to keep the row on the scale of the others
            name = f"{word} {hours_and_minutes(value)} average paid time"
            yield Row(name, (-value / 60,) * len(names), 0, paid=1 / 60)
