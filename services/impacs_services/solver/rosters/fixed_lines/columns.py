"""Fixed lines as the columns of a covering problem whose elements are the duties.

A column's kind, in the engine's sense, is its *class*: its garage, its kind of line and its number of days.
Its first feature is its cost. If a limit is on content, there is one more for each kind of line, which is the
content of a line of that kind.
"""

import numpy as np

from impacs.arrays import Floats, Ints
from impacs.covering.columns import Columns
from impacs.covering.problem import Covering
from impacs.covering.rows import Row
from impacs_services.solver.rosters.annealing.assessing import RULES
from impacs_services.solver.rosters.annealing.grid import Neighbours, grid_of
from impacs_services.solver.rosters.annealing.trials import anneal
from impacs_services.solver.rosters.formulation.drafts import Draft
from impacs_services.solver.rosters.formulation.tables import NONE, Formulation

CONTENT = 1  # the first feature that is one
_LEAST_WORTH = 1e-3  # of a duty, as a share of a line's cost
_PROHIBITIVE = 100  # times the cost of a line and an open duty


def feature_count(form: Formulation) -> int:
    """How many features a column has."""
    return CONTENT + form.spare * bool(form.limits.per_minute.any())


def columns_of(form: Formulation, days: Ints, classes: Ints, costs: Floats) -> Columns:
    """The columns of lines with these duties, classes and costs."""
    worked = days != NONE
    width = worked.sum(axis=1).max(initial=1)
    packed = np.take_along_axis(days, np.argsort(~worked, axis=1, kind="stable"), 1)[:, :width]
    ranges = np.stack([np.maximum(packed, 0), packed + 1], axis=2).astype(np.int32)
    features = np.zeros((len(costs), feature_count(form)))
    features[:, 0] = costs
    if feature_count(form) > CONTENT:
        content = (form.tables.duties["paid"][days] * worked).sum(axis=1)
        features[np.arange(len(costs)), CONTENT + form.classes["kind"][classes]] = content
    return Columns(ranges, classes.astype(np.int32), features)


def columns_of_draft(form: Formulation, draft: Draft) -> Columns:
    """The columns of legal lines."""
    numbers = {each: number for number, each in enumerate(form.classes.tolist())}
    keys = np.column_stack([draft.garages(form), draft.kinds, (draft.days != NONE).sum(axis=1)]).tolist()
    classes = np.array([numbers[tuple(key)] for key in keys], np.int64)
    grid, nowhere = grid_of(form, draft, 0), np.zeros((0, 7), np.int64)
    anneal(form.tables, np.zeros(RULES), grid, Neighbours(nowhere, nowhere), 0.0, 0)  # only to cost the rows
    return columns_of(form, draft.days, classes, grid.rows["cost"][grid.holder[draft.days.max(axis=1)]])


def draft_of_columns(form: Formulation, columns: Columns) -> Draft:
    """The lines that some columns stand for."""
    days = np.full((len(columns), 7), NONE)
    line, place = np.nonzero(columns.ranges[:, :, 1])
    duties = columns.ranges[line, place, 0]
    days[line, form.tables.duties["day"][duties]] = duties
    return Draft(form.classes["kind"][columns.kind], days)


def dearest(form: Formulation) -> float:
    """No roster costs more than this."""
    rules, duties = form.rules, form.tables.duties
    costs = rules.costs
    line = max(kind.cost + kind.guarantee + kind.overtime_rate * duties["paid"].max() for kind in rules.kind)
    changes = costs.start_change * np.ptp(duties["sign_on"]) + costs.run_change + costs.split_day_off
    return float(len(duties) * max(costs.open_duty, line + changes))


def covering_of(form: Formulation, sample: Columns, typical_cost: float) -> Covering:
    """The problem, with a row for each of the roster's limits. `sample` gives a first guess at the duals.

    A limit on open duties is one on the duties in lines. Where it allows none, to leave one is also given
    a price above that of any roster, which the LP heeds sooner.
    """
    limits, classes, paid = form.limits, form.classes, form.tables.duties["paid"]
    size, features = len(paid), feature_count(form)
    rows = tuple(
        Row(
            tuple(per_line[classes["kind"]] - per_open * classes["days"]),
            (0.0, *per_minute[: features - CONTENT]),
            most - per_open * size,
        )
        for per_line, per_minute, per_open, most, _ in zip(*limits, strict=True)
    )
    none_open = ((limits.per_open > 0) & (limits.most == 0)).any()
    open_duty = dearest(form) + 1 if none_open else form.rules.costs.open_duty
    measures = np.column_stack([sample.range_counts(), sample.total(paid)])
    each, per_minute = np.linalg.lstsq(measures, sample.features[:, 0], rcond=None)[0]
    return Covering(
        open=np.ones(size, bool),
        allowed=np.ones(size, bool),
        worth=np.maximum(each + per_minute * paid, _LEAST_WORTH * typical_cost),
        over_cover=np.full(size, _PROHIBITIVE * (typical_cost + open_duty)),
        uncovered=np.full(size, float(open_duty)),
        kinds=len(classes),
        column_cost=0.0,
        feature_costs=(1.0, *[0.0] * (features - CONTENT)),
        typical_cost=typical_cost,
        least_cost=min(kind.cost for kind in form.rules.kind),
        rows=rows,
        partition=True,
    )
