"""Min-fill over some of the variables, for eliminations that never build their widest cliques."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence

from paretomap.methods.wide.logs import Scope

_COUNTED = 40  # past this many neighbours the degree stands in for the fill
_FILLED = 160  # and past this many no fill is added, which would take cubic time


def min_fill(
    scopes: Iterable[Scope], variables: Sequence[int], check: Callable[[], object] = bool
) -> list[int]:
    """An order of `variables`. The others in `scopes` count as neighbours, but are never eliminated."""
    return [clique[0] for clique in cliques(scopes, variables, check)]


def cliques(
    scopes: Iterable[Scope], variables: Sequence[int], check: Callable[[], object] = bool
) -> Iterator[list[int]]:
    """Each variable in min-fill's order, followed by its neighbours at that time."""
    near: dict[int, set[int]] = {v: set() for v in variables}
    for scope in scopes:
        for v in scope:
            near.setdefault(v, set()).update(scope)
    for v, around in near.items():
        around.discard(v)

    def cost(v: int) -> tuple[int, int]:
        around = near[v]
        degree = len(around)
        linked = sum(len(near[u] & around) for u in around) if degree <= _COUNTED else 0
        return degree * (degree - 1) - linked, v

    costs = {v: cost(v) for v in variables}
    heap = sorted(costs.values())
    while heap:
        entry = heapq.heappop(heap)
        v = entry[-1]
        if costs.get(v) != entry:
            continue
        check()
        del costs[v]
        around = near.pop(v)
        yield [v, *around]
        for u in around:
            if len(around) <= _FILLED:
                near[u] |= around
            near[u] -= {u, v}
        for u in around:
            if u in costs:
                costs[u] = cost(u)
                heapq.heappush(heap, costs[u])


def split_fill(scopes: list[Scope], waiting: list[set[int]], variables: Sequence[int]) -> Iterator[int]:
    """Min-fill on the links that a split elimination really leaves, which are fewer than a whole one's.

    `waiting` says which of `scopes` each variable is in. The caller updates both after each variable.
    """
    near: dict[int, set[int]] = {}

    def around(v: int) -> set[int]:
        if v not in near:
            near[v] = {u for index in waiting[v] for u in scopes[index]}
        return near[v]

    def cost(v: int) -> tuple[int, int]:
        if len(waiting[v]) > _FILLED:
            return len(waiting[v]) ** 2, v
        own = around(v)
        return sum(len(own - around(u)) if len(waiting[u]) <= _FILLED else 0 for u in own), v

    costs = {v: cost(v) for v in variables}
    heap = sorted(costs.values())
    while heap:
        entry = heapq.heappop(heap)
        v = entry[-1]
        if costs.get(v) != entry:
            continue
        del costs[v]
        touched = around(v)
        yield v
        for u in touched:
            near.pop(u, None)
        for u in costs.keys() & touched:
            costs[u] = cost(u)
            heapq.heappush(heap, costs[u])
