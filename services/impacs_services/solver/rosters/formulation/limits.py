"""The limits on a whole roster, as linear rows."""

from typing import NamedTuple

import numpy as np

from impacs.arrays import Floats, Ints
from impacs.roster.terms import TOLERANCE, RosterRules

CONTENT_UNIT = 500.0  # minutes; a row on content is scaled so that one duty weighs about 1, as in the others


class Limits(NamedTuple):
    """Row r holds if the sum of what the lines and the open duties weigh is at most `most[r]`.

    A line of kind k weighs `per_line[r, k] + per_minute[r, k] * content`, and an open duty `per_open[r]`.
    The row comes from `rules.limit[source[r]]`.
    """

    per_line: Floats
    per_minute: Floats
    per_open: Floats
    most: Floats
    source: Ints


def linear_limits(rules: RosterRules) -> Limits:
    """A row for each end of each limit. There is a last kind that weighs nothing, for open duties."""
    is_line = np.array([1.0] * len(rules.kind) + [0.0])
    nothing = 0 * is_line
    rows = []
    for number, limit in enumerate(rules.limit):
        counted = np.array([float(limit.counts(kind.name)) for kind in rules.kind] + [0.0])
        for sign, end in ((1, limit.at_most), (-1, limit.at_least)):
            if end is None:
                continue
            edge = sign * end + TOLERANCE
            if limit.of == "lines":
                rows.append((sign * counted, nothing, 0, np.floor(edge), number))
            elif limit.of == "open_duties":
                rows.append((nothing, nothing, sign, np.floor(edge), number))
            elif limit.of == "share":
                rows.append((sign * counted - edge * is_line, nothing, 0, 0, number))
            else:
                rows.append((-edge * counted / CONTENT_UNIT, sign * counted / CONTENT_UNIT, 0, 0, number))
    per_line, per_minute, per_open, most, source = (
        np.array([row[i] for row in rows], float) for i in range(5)
    )
    size = (len(rows), len(is_line))
    return Limits(per_line.reshape(size), per_minute.reshape(size), per_open, most, source.astype(np.int64))
