"""The integer program: a circulation in each rota's network, which together work the duties."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from math import inf

from impacs.roster.impossible import line_range
from impacs.roster.model import OFF
from impacs.roster.terms import RosterRules
from impacs_services.solver.rosters.formulation.limits import linear_limits
from impacs_services.solver.rosters.program import Program
from impacs_services.solver.rosters.rota_flow.network import Arc, Network


class Circulation:
    """Its variables count the lines that take each arc. Pay is left out: every roster has the same."""

    def __init__(self, networks: Sequence[Network], rules: RosterRules, duties: int, seed: int) -> None:
        self._networks = networks
        self._most_lines = int(min(duties, line_range(rules)[1]))  # each line has a duty
        self._program = program = Program(random_seed=seed % 2**31)
        self._variables = [
            {arc: program.variable(each.kind.cost * (arc.day == 0), True, duties) for arc in each.arcs}
            for each in networks
        ]
        # Where nothing has a price, every roster is optimal, and the one that leaves least open is wanted.
        open_price = rules.costs.open_duty or float(not any(kind.cost for kind in rules.kind))
        self._open = program.variable(open_price, True, duties)
        self._add_flows(duties)
        self._add_limits(rules)

    def solve(self, seconds: float, stopped: Callable[[], bool]) -> tuple[list[Counter[Arc]] | None, bool]:
        """The flow in each network, if any is found; and whether it is proved best, or that there is none."""
        values, bound, optimal = self._program.solve(seconds, lambda _: stopped())
        if values is None:
            return None, bound == inf
        flows = [+Counter({arc: round(values[k]) for arc, k in each.items()}) for each in self._variables]
        return flows, optimal

    def cut(self, rota: int, nodes: set[int]) -> None:
        """Ask of a rota's flow that it leave a set of nodes, unless it lies wholly inside or wholly outside.

        Every single cycle does so. A new binary variable is 1 if the flow may stay inside.
        """
        arcs, most = self._variables[rota].items(), self._most_lines
        stays = self._program.variable(0, True, 1)
        leaving = [(k, -most) for arc, k in arcs if arc.tail in nodes and arc.head not in nodes]
        inside = [(k, 1) for arc, k in arcs if arc.day == 0 and arc.tail in nodes]
        outside = [(k, 1) for arc, k in arcs if arc.day == 0 and arc.tail not in nodes]
        self._program.row([*inside, *leaving, (stays, -most)], most=0)
        self._program.row([*outside, *leaving, (stays, most)], most=most)

    def _add_flows(self, duties: int) -> None:
        program = self._program
        working: dict[tuple[int, int, str], list[int]] = defaultdict(list)
        needed = {}
        for each, variables in zip(self._networks, self._variables, strict=True):
            balances: dict[int, list[tuple[int, float]]] = defaultdict(list)
            for arc, variable in variables.items():
                balances[arc.tail].append((variable, -1))
                balances[arc.head].append((variable, 1))
                if arc.word != OFF:
                    key = id(each.demand), arc.day, arc.word
                    working[key].append(variable)
                    needed[key] = len(each.demand.duties[arc.day, arc.word])
            for balance in balances.values():
                program.row(balance, 0, 0)
        unworked = []
        for key, alike in working.items():
            left = program.variable(0, True, needed[key])
            program.row([(variable, 1) for variable in (*alike, left)], needed[key], needed[key])
            unworked.append((left, -1))
        beyond_reach = duties - sum(needed.values())
        program.row([(self._open, 1), *unworked], beyond_reach, beyond_reach)

    def _add_limits(self, rules: RosterRules) -> None:
        mondays = [
            (variable, rules.kind.index(each.kind))
            for each, variables in zip(self._networks, self._variables, strict=True)
            for arc, variable in variables.items()
            if arc.day == 0
        ]
        limits = linear_limits(rules)
        for per_line, per_open, most in zip(limits.per_line, limits.per_open, limits.most, strict=True):
            lines = ((variable, per_line[kind]) for variable, kind in mondays)
            self._program.row([*lines, (self._open, per_open)], most=most)
