"""How many lines of each kind and shape each garage needs, by a small integer program.

It treats duties in bulk, and holds each kind to its limits only on average. So every legal roster gives a
solution of no greater cost: its optimum is a bound, and if it has no solution then there is no roster.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from impacs.arrays import Floats, Ints
from impacs.covering.budget import Budget
from impacs_services.solver.rosters.formulation.drafts import Draft
from impacs_services.solver.rosters.formulation.sequences import lenient_automaton
from impacs_services.solver.rosters.formulation.shapes import DAYS_WORKED, SHAPES, WEEKEND, WORKS
from impacs_services.solver.rosters.formulation.tables import NONE, Formulation
from impacs_services.solver.rosters.program import Program, Solution

_BANDS = 3  # of pay, in which the duties of one day and type are taken together
_MOST_ARCS = 3000  # on one day, beyond which the order of types is left out
_PER_LINE_AWAY = 3.0  # what it is taken to cost to have one line more or fewer than the LP
_MOST_NODES = 300
_SHARE_OF_TIME = 0.05  # of the time limit, after which a solution that has been found will do
_LEAST_TIME = 0.5  # seconds, in which one is looked for whatever the limit
ROUNDING_ERROR = 1e-3  # that a bound may have


@dataclass(frozen=True)
class Plan:
    """`shapes[garage, kind, shape]` is a number of lines, with fractions. It is None if none was found.

    No roster costs less than `bound`, which is infinite if there is none.
    """

    bound: float
    shapes: Floats | None = None

    @property
    def counts(self) -> Ints:
        """[garage, kind] is the number of lines."""
        assert self.shapes is not None
        counts: Ints = np.rint(self.shapes.sum(axis=2)).astype(np.int64)
        return counts


@dataclass(frozen=True)
class Cut:
    """No roster costs less than `base` plus prices for its lines by class and its open duties by garage.

    `per_load` has a price for what all of them weigh in each limit.
    """

    base: float
    per_line: Floats
    per_open: Floats
    per_load: Floats


class _Taken(NamedTuple):
    """The variable for how many duties of one band a kind takes."""

    day: int
    symbol: int
    variable: int


class Planner:
    """The program of one week. `without` are limits to leave out, by their places in the rules."""

    def __init__(self, form: Formulation, without: Container[int] = ()) -> None:
        self._form = form
        self._program = program = Program(mip_max_nodes=_MOST_NODES)
        self._passages: list[tuple[int, int, int, int]] = []  # garage, kind, shape and variable
        self._lines: dict[tuple[int, int], int] = {}
        machine = lenient_automaton(form.rules, form.types)
        on_types = len(machine.recent) > len(lenient_automaton(form.rules, ()).recent)
        size = machine.following.size * len(form.garages) * form.spare
        self._automaton = machine if on_types and size <= _MOST_ARCS else None
        limits = form.limits
        self._classes: list[int] = []  # for fixed lines, the variable for the number in each class
        self._open: list[int] = []
        self._loads: list[list[tuple[int, float]]] = [[] for _ in limits.most]
        loads = self._loads
        for garage in range(len(form.garages)):
            duties, content, driving = self._share_out(garage)
            left = (count for _, _, count in duties[form.spare])
            open_duties = program.total(left, whole=True, cost=form.rules.costs.open_duty)
            self._open.append(open_duties)
            for load, weight in zip(loads, limits.per_open, strict=True):
                load.append((open_duties, weight))
            for kind in range(form.spare):
                lines = self._lines[garage, kind] = self._add_lines(garage, kind, duties[kind])
                self._order_types(lines, duties[kind])
                minutes = program.total(content[kind])
                self._limit_totals(kind, lines, minutes, program.total(driving[kind]))
                for r, load in enumerate(loads):
                    load += [(lines, limits.per_line[r, kind]), (minutes, limits.per_minute[r, kind])]
        for load, most, source in zip(loads, limits.most, limits.source, strict=True):
            if source not in without:
                program.row(load, most=most)
        self._cost = program.total_cost()

    def add(self, cut: Cut) -> None:
        """Take in what the LP of fixed lines has proved."""
        prices = [*zip(self._classes, cut.per_line, strict=True), *zip(self._open, cut.per_open, strict=True)]
        for load, price in zip(self._loads, cut.per_load, strict=True):
            prices += [(variable, price * weight) for variable, weight in load]
        self._program.row([(self._cost, 1), *((variable, -price) for variable, price in prices)], cut.base)

    def counts_near(self, fractions: Floats, budget: Budget) -> Ints | None:
        """The number of fixed lines in each class in a good plan. Cuts are close only near the LP's."""
        program = self._program
        distances = [program.variable(_PER_LINE_AWAY) for _ in fractions]
        for distance, lines, fraction in zip(distances, self._classes, fractions, strict=True):
            program.row([(distance, 1), (lines, -1)], least=-fraction)
            program.row([(distance, 1), (lines, 1)], least=fraction)
        values = self._search(budget).values
        for distance in distances:
            program.set_cost(distance, 0)
        return None if values is None else np.rint(values[self._classes]).astype(np.int64)

    def solve(self, budget: Budget, fewest: Floats | None = None, most: Floats | None = None) -> Plan:
        """The best plan that a short search finds, within any limits on the lines of [garage, kind]."""
        values, bound, _ = self._search(budget, fewest, most)
        bound = max(bound - ROUNDING_ERROR, 0.0)
        if values is None:
            return Plan(bound)
        shapes = np.zeros((len(self._form.garages), self._form.spare, SHAPES))
        for garage, kind, shape, variable in self._passages:
            shapes[garage, kind, shape] += max(values[variable], 0)
        return Plan(bound, shapes)

    def _search(self, budget: Budget, fewest: Floats | None = None, most: Floats | None = None) -> Solution:
        for place, lines in self._lines.items():
            ends = 0 if fewest is None else fewest[place], np.inf if most is None else most[place]
            self._program.set_range(lines, *ends)
        began = budget.seconds()

        def stop(found: bool) -> bool:
            return budget.cancelled() or (found and budget.seconds() - began > _SHARE_OF_TIME * budget.limit)

        return self._program.solve(max((budget.limit - began) / 2, _LEAST_TIME), stop)

    def _bands(self, garage: int) -> Iterator[Ints]:
        """Sets of duties of one day that the same kinds may hold, and whose pay is alike."""
        duties = self._form.tables.duties
        for first, end in self._form.day_ranges(garage):
            for symbol in np.unique(duties["symbol"][first:end]):
                alike = first + np.flatnonzero(duties["symbol"][first:end] == symbol)
                by_pay = alike[np.argsort(duties["paid"][alike], kind="stable")]
                yield from np.array_split(by_pay, min(_BANDS, len(alike)))

    def _share_out(self, garage: int) -> tuple[list[list[_Taken]], list[list[int]], list[list[int]]]:
        """Variables for what each kind takes of each band: its duties, its content and its driving."""
        program, tables = self._program, self._form.tables
        kinds = range(len(tables.kinds))
        duties: list[list[_Taken]] = [[] for _ in kinds]
        content: list[list[int]] = [[] for _ in kinds]
        driving: list[list[int]] = [[] for _ in kinds]
        for band in self._bands(garage):
            taken = {kind: program.variable() for kind in kinds if tables.holds[kind, band[0]]}
            program.row([(count, 1) for count in taken.values()], len(band), len(band))
            day, symbol = tables.duties[["day", "symbol"]][band[0]].tolist()
            for kind, count in taken.items():
                duties[kind].append(_Taken(day, symbol, count))
            for shares, each in (
                (content, tables.duties["paid"][band]),
                (driving, tables.duties["driving"][band]),
            ):
                if not each.any():
                    continue
                for kind, count in taken.items():
                    shares[kind].append(minutes := program.variable())
                    program.row([(minutes, 1), (count, -each.min())], least=0)
                    program.row([(minutes, 1), (count, -each.max())], most=0)
                program.row([(shares[kind][-1], 1) for kind in taken], each.sum(), each.sum())
        return duties, content, driving

    def _add_lines(self, garage: int, kind: int, duties: list[_Taken]) -> int:
        """The variable for a kind's number of lines, which are a circulation of passages."""
        program, form, ways = self._program, self._form, self._form.passages
        terms = form.rules.kind[kind]
        usable = np.flatnonzero(form.allowed[kind, ways.shape])
        used = np.array(
            [program.variable(form.rules.costs.split_day_off * ways.splits[n]) for n in usable], int
        )
        shape, before, after = ways.shape[usable], ways.before[usable], ways.after[usable]
        self._passages += [(garage, kind, *each) for each in zip(shape.tolist(), used.tolist(), strict=True)]
        lines = program.total(used, whole=True, cost=terms.cost)
        for day in range(7):
            taken = (each.variable for each in duties if each.day == day)
            program.equal(used[WORKS[shape, day] == 1], taken)
        for node in np.union1d(before, after) if form.rotating else ():
            program.equal(used[before == node], used[after == node])
        for days in () if form.rotating else np.unique(DAYS_WORKED[shape]):
            self._classes.append(program.total(used[DAYS_WORKED[shape] == days], whole=True))
        if terms.weekend_off_every:
            weekends = program.total(used[shape & WEEKEND == 0], whole=True)
            program.row([(weekends, terms.weekend_off_every), (lines, -1)], least=0)
        return lines

    def _order_types(self, lines: int, duties: list[_Taken]) -> None:
        """The days of the lines are also a circulation round the week, by the rules that speak of types."""
        if self._automaton is None:
            return
        program, following = self._program, self._automaton.following
        before, symbols = np.nonzero(self._automaton.faults == 0)
        after = following[before, symbols]
        flows = np.array([[program.variable() for _ in before] for _ in range(7)], int).reshape(7, -1)
        program.equal(flows[0], [lines])
        for day in range(7):
            for node in range(len(following)):
                program.equal(flows[day, before == node], flows[day - 1, after == node])
            for symbol in range(1, following.shape[1]):
                taken = (each.variable for each in duties if (each.day, each.symbol) == (day, symbol))
                program.equal(flows[day, symbols == symbol], taken)

    def _limit_totals(self, kind: int, lines: int, content: int, driving: int) -> None:
        """Extra pay is convex in a line's content, so it is least when all the lines have the same."""
        program, terms, rules = self._program, self._form.tables.kinds[kind], self._form.tables.terms[0]
        program.row([(content, 1), (lines, -max(terms["min_content"], 0))], least=0)
        program.row([(content, 1), (lines, -terms["max_content"])], most=0)
        program.row([(driving, 1), (lines, -min(terms["max_driving"], rules["max_fortnight"] / 2))], most=0)
        program.row([(program.variable(1), 1), (content, 1), (lines, -terms["guarantee"])], least=0)
        overtime = program.variable(terms["overtime_rate"])
        program.row([(overtime, 1), (content, -1), (lines, terms["overtime_above"])], least=0)


def first_draft(form: Formulation, plan: Plan, rng: np.random.Generator) -> Draft:
    """Lines of the planned shapes, each with duties at about one time of day. They break many rules."""
    if plan.shapes is None:
        return Draft.of([])
    lines: list[tuple[int, list[int]]] = []
    for garage, planned in enumerate(plan.shapes):
        # Rounding the running total keeps the number of each kind.
        counts = np.diff(np.rint(planned.cumsum(axis=1)), prepend=0).astype(np.int64)
        kinds, shapes = np.divmod(rng.permutation(np.repeat(np.arange(counts.size), counts.ravel())), SHAPES)
        days = np.full((len(kinds), 7), NONE)
        for day, (first, end) in enumerate(form.day_ranges(garage)):
            working = np.flatnonzero(WORKS[shapes, day])
            holds = form.tables.holds[kinds[working], first:end]
            apart = np.linspace(0, 1, len(working))[:, None] - np.linspace(0, 1, end - first)
            rows, duties = linear_sum_assignment(apart**2 + 2 * ~holds)
            held = holds[rows, duties]
            days[working[rows[held]], day] = first + duties[held]
        lines += zip(kinds.tolist(), days.tolist(), strict=True)
    return Draft.of(lines)
