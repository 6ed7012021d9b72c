"""The scheduler's hints for selection and generation. They narrow a search, and make no duty illegal."""

from dataclasses import dataclass
from typing import Literal

from impacs.model.schedule import Period

Compare = Literal["off", "no-dearer", "any"]


@dataclass(frozen=True)
class ReliefWindow:
    """The earliest and latest changeover to select on the boards with one running number."""

    board: str
    earliest: int
    latest: int


@dataclass(frozen=True)
class Guidance:
    """The contents of reliefs.dat, and the settings of generation. A spell length of 0 is estimated.

    `next_pieces` is how many pieces are tried after a break, and `split_band` the width of the bands in
    which split duties try them. COMPARE drops a duty that lies within one that is no dearer, or within any.
    EVEN drops a duty if `even_cover` others work each of its pieces; 0 turns it off.
    """

    select_reliefs: bool = True
    avoid_periods: tuple[Period, ...] = ()
    allow_close_reliefs: bool = True
    max_spell: int = 0
    average_spell: int = 0
    limited_spell: int = 0
    limited_boards: tuple[str, ...] = ()
    stretches_kept: int = 10
    extra_reliefs: bool = True
    relief_windows: tuple[ReliefWindow, ...] = ()
    next_pieces: int = 10
    split_band: int = 60
    compare: Compare = "no-dearer"
    even_cover: int = 200
