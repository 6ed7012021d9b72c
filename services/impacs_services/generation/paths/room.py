"""The working memory of a search, and what it has found."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from impacs.arrays import Bools, Floats, Ints, Records
from impacs_services.generation.paths.floors import MOST_CLOCKS


class Aim(IntEnum):
    """What a search is for."""

    VARIETY = 0  # a few good duties from each start, spread over the work
    PROOF = 1  # the best from each start, so that none below the ceiling is missed
    LIST = 2  # every duty below the ceiling


# A path from a start to `node`, with `spells` done. `first` is the first piece of its latest spell.
PATH = np.dtype(
    [
        ("cost", np.float64, (MOST_CLOCKS,)),  # along its arcs, less its duals
        ("bound", np.float64),  # on the reduced cost of any duty that begins so
        ("duals", np.float64),
        ("known", np.float64),  # what its spells have settled of the charges that the floors leave out
        ("minutes", np.int32, (MOST_CLOCKS,)),
        *[(name, np.int32) for name in ("node", "layer", "spells", "first", "reading", "sign_on")],
    ]
)
STATE = np.dtype(
    [
        ("aim", np.int64),
        ("kind", np.int64),  # the type of duty
        ("threshold", np.float64),
        ("ceiling", np.float64),  # duties at or above this are no longer looked for
        ("cutoff", np.float64),  # the same, for the start in hand
        ("least", np.float64),  # of the duties found
        ("found", np.int64),
        ("skimmed", np.int64),  # whether ways on from the start in hand have been passed over
        ("work", np.int64),
        # When `work` passes `mark`, the ceiling falls by `concession`, and the search goes on for a `stint`.
        # With no concession to make, it stops.
        ("mark", np.int64),
        ("stint", np.int64),
        ("concession", np.float64),
        # These are as in `SearchParameters`.
        ("width", np.int64),
        ("patience", np.int64),
        ("ambition", np.float64),
        ("discount", np.float64),
    ]
)


class Room(NamedTuple):
    """The path in hand is `stack[0]`."""

    state: Records
    stack: Records
    spells: Ints  # of the path in hand
    measures: Floats
    discounts: Floats  # what has been taken off each piece's dual since the bounds were made
    found: Ints  # packed duties
    doubtful: Bools  # the starts from which a look has found nothing, without trying everything
    failures: Ints  # for each step, how often it has ruled out a duty that the bounds let through
    early_failures: Ints  # the same for the steps of beginnings
    dearer: Ints  # how many were legal but dearer than their bounds, and then the spells of the last
