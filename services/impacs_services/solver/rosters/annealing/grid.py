"""A roster as the kernels of annealing hold it: a row for each line, and spare rows for open duties."""

from typing import NamedTuple

import numpy as np

from impacs.arrays import Floats, Ints, Record, Records
from impacs.kernel import inline
from impacs_services.solver.rosters.annealing.assessing import ROW
from impacs_services.solver.rosters.formulation.drafts import Draft
from impacs_services.solver.rosters.formulation.tables import NONE, Formulation

SPARE_ROWS = 2  # in each garage, besides those that its open duties fill
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)

TOTALS = np.dtype(
    [
        ("cost", np.float64),
        ("best_cost", np.float64),  # of a legal roster
        ("limit_faults", np.float64),
        ("faulty_rows", np.int64),
        ("extra_loops", np.int64),  # beyond one for each rota
        ("open", np.int64),  # duties
        ("most_open", np.int64),
        ("kind_odds", np.int64),  # one move in so many changes a row's kind; none does if this is 0
        ("saved", np.int64),  # the rows that the present trial has changed
        ("random", np.uint64),  # Numba leaves the overflow of a signed number undefined
    ]
)


class Grid(NamedTuple):
    """A roster, legal or not. Its rows are in order of garage, and each begins at `first_rows[garage]`."""

    rows: Records
    days: Ints  # [row, day] is a duty
    holder: Ints  # the row of each duty
    first_rows: Ints
    totals: Records  # one record
    excess: Floats  # in each limit, which holds if that is not above zero
    trial_excess: Floats
    saved_rows: Records  # as they were before a trial, and their numbers
    saved_numbers: Ints
    best_rows: Records
    best_days: Ints


class Neighbours(NamedTuple):
    """[duty, day] is a duty of that day and garage, or NONE."""

    same_run: Ints
    same_time: Ints


@inline
def draw(totals: Record, choices: int) -> int:
    """A random number below `choices`, from the high bits of Knuth's linear congruential generator."""
    totals.random = totals.random * _MULTIPLIER + _INCREMENT
    return int(np.int64(totals.random >> np.uint64(33)) * choices >> 31)


def grid_of(form: Formulation, draft: Draft, seed: int) -> Grid:
    """A grid with the draft's lines, and with its open duties in spare rows."""
    duties, garage_of = form.tables.duties, draft.garages(form)
    is_open = ~np.isin(np.arange(len(duties)), draft.days)
    kinds, days, counts = [], [], []
    for garage in range(len(form.garages)):
        left = [first + np.flatnonzero(is_open[first:end]) for first, end in form.day_ranges(garage)]
        spare = np.full((max(map(len, left)) + SPARE_ROWS, 7), NONE)
        for day, each in enumerate(left):
            spare[: len(each), day] = each
        days += [draft.days[garage_of == garage], spare]
        kinds += [draft.kinds[garage_of == garage], np.full(len(spare), form.spare)]
        counts.append(len(days[-2]) + len(spare))

    grid = np.concatenate(days)
    rows = np.zeros(len(grid), ROW)
    rows["kind"] = np.concatenate(kinds)
    rows["garage"] = np.repeat(np.arange(len(counts)), counts)
    rows["sunday"] = NONE
    _link(form, rows)
    holder = np.zeros(len(duties), np.int64)
    holder[grid[grid != NONE]] = np.nonzero(grid != NONE)[0]
    totals = np.zeros(1, TOTALS)
    totals["best_cost"] = np.inf
    totals["random"] = seed
    totals["open"] = totals["most_open"] = is_open.sum()
    limits = len(form.limits.most)
    return Grid(
        rows=rows,
        days=grid,
        holder=holder,
        first_rows=np.cumsum([0, *counts]),
        totals=totals,
        excess=np.zeros(limits),
        trial_excess=np.zeros(limits),
        saved_rows=rows.copy(),
        saved_numbers=np.zeros(len(rows), np.int64),
        best_rows=rows.copy(),
        best_days=grid.copy(),
    )


def _link(form: Formulation, rows: Records) -> None:
    """Make one loop of each rota, and of every other row by itself."""
    rows["next"] = rows["previous"] = rows["loop"] = np.arange(len(rows))
    if form.rotating:
        rota = np.where(rows["kind"] == form.spare, NONE, rows["garage"] * form.spare + rows["kind"])
        for each in np.unique(rota[rota != NONE]):
            members = np.flatnonzero(rota == each)
            rows["next"][members] = np.roll(members, -1)
            rows["previous"][members] = np.roll(members, 1)
            rows["loop"][members] = members[0]


def draft_in(form: Formulation, rows: Records, days: Ints) -> Draft:
    """The lines of a grid, one loop after another."""
    following = rows["next"].tolist()
    order: dict[int, None] = {}
    for r in np.flatnonzero(rows["kind"] != form.spare).tolist():
        while r not in order:
            order[r] = None
            r = following[r]
    return Draft(rows["kind"][list(order)], days[list(order)])


def neighbours(form: Formulation) -> Neighbours:
    """For each duty, the same run on each day, and the duty that signs on next after it does."""
    duties = form.tables.duties
    same_run = np.full((len(duties), 7), NONE, np.int64)
    same_time = same_run.copy()
    for garage in range(len(form.garages)):
        own = duties["garage"] == garage
        for day, (first, end) in enumerate(form.day_ranges(garage)):
            by_name = np.full(duties["name"].max() + 1, NONE)
            by_name[duties["name"][first:end]] = np.arange(first, end)
            same_run[own, day] = by_name[duties["name"][own]]
            times = duties["sign_on"][first:end]
            # Where many sign on together, each takes a different one of them, so that all can be reached.
            earliest, latest = (
                np.searchsorted(times, duties["sign_on"][own], side) for side in ("left", "right")
            )
            same_time[own, day] = first + earliest + np.flatnonzero(own) % (latest - earliest + 1)
    return Neighbours(same_run, same_time)
