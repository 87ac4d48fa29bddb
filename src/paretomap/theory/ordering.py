"""An elimination order for the rational solver. Its cliques are a tree decomposition (Def. 2)."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

_MOST_NEIGHBOURS = 40  # no table over more could be held, so their fill is not worth counting


def elimination_order(
    scopes: Iterable[Sequence[int]], sizes: Sequence[int], query: Collection[int]
) -> list[int]:
    """Least fill first; then summed variables, which leave the sets small; then the smallest clique."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for scope in scopes:
        for variable in scope:
            neighbours[variable] |= set(scope) - {variable}

    def rank(variable: int) -> tuple[float, bool, int, int]:
        around = neighbours[variable]
        if len(around) > _MOST_NEIGHBOURS:
            return math.inf, False, len(around), variable
        pairs = itertools.combinations(around, 2)
        fill = sum(sizes[a] * sizes[b] for a, b in pairs if b not in neighbours[a])
        return fill, variable in query, math.prod(sizes[v] for v in around), variable

    ranks = {variable: rank(variable) for variable in neighbours}
    heap, order = sorted(ranks.values()), []
    while ranks:
        best = heapq.heappop(heap)
        if ranks.get(variable := best[-1]) != best:
            continue
        order.append(variable)
        del ranks[variable]
        around = neighbours.pop(variable)
        for other in around:
            neighbours[other] |= around
            neighbours[other] -= {other, variable}
        for other in around.union(*(neighbours[v] for v in around)) if best[0] else around:
            ranks[other] = rank(other)
            heapq.heappush(heap, ranks[other])
    return order
