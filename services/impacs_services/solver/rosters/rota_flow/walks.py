"""Turns a circulation into closed walks, and joins them into one where the rules allow."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import chain

from impacs_services.solver.rosters.rota_flow.network import Arc, Network

Walk = list[Arc]  # closed, and from a Monday
MOST_SPLICES = 200_000  # that are tried for two walks


def tours(flow: Counter[Arc]) -> list[Walk]:
    """The Euler tour of each connected part of a circulation, by Hierholzer's method."""
    leaving: dict[int, list[Arc]] = defaultdict(list)
    # The uses of each arc are spread evenly, so that like weeks do not come all together.
    for _, arc in sorted(((use + 0.5) / uses, arc) for arc, uses in flow.items() for use in range(uses)):
        leaving[arc.tail].append(arc)
    walks = []
    for monday in (arc.tail for arc in flow if arc.day == 0 and leaving[arc.tail]):
        path, backwards = [leaving[monday].pop()], []
        while path:
            if onward := leaving[path[-1].head]:
                path.append(onward.pop())
            else:
                backwards.append(path.pop())
        walks.append(backwards[::-1])
    return walks


def spliced(network: Network, walks: list[Walk]) -> list[Walk]:
    """The same days in as few walks as splicing gives. It often saves solving the flow again."""
    steps = {(arc.tail, arc.word): arc for arc in network.arcs}
    kept: list[Walk] = []
    for walk in sorted(walks, key=len):
        others, kept = kept, []
        for other in others:
            if joined := _splice(walk, other, steps):
                walk = joined
            else:
                kept.append(other)
        kept.append(walk)
    return kept


def _splice(first: Walk, second: Walk, steps: Mapping[tuple[int, str], Arc]) -> Walk | None:
    """Opens two walks at the same midnight of the week and joins their ends, if that is legal anywhere."""
    places = ((i, j) for j in range(len(second)) for i in range(j % 7, len(first), 7))
    for _, (i, j) in zip(range(MOST_SPLICES), places, strict=False):
        days = chain(
            (second[k] for k in range(j - len(second), j)), (first[k] for k in range(i - len(first), i))
        )
        node, walk = first[i].tail, []
        for day in days:
            if not (arc := steps.get((node, day.word))):
                break
            node = arc.head
            walk.append(arc)
        else:
            if node == first[i].tail:
                monday = -i % 7
                return walk[monday:] + walk[:monday]
    return None
