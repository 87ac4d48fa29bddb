"""Simulated annealing for good assignments. It proves nothing: the caller values what it finds.

With one copy of the summed variables, cooling seeks the best joint assignment. With n copies at
temperature 1, the query is drawn in proportion to the n-th power of its marginal (Doucet, Godsill and
Robert, 2002).
"""

import numpy as np

from paretomap.compiled.kernels import helper, kernel
from paretomap.engine.budget import Budget
from paretomap.methods.wide.incidence import Incidence, incidence
from paretomap.methods.wide.logs import LogModel
from paretomap.model.flat import Floats, Ints

_STRETCH = 1 << 22  # table look-ups between two looks at the clock
_COPIES = (2, 3, 4, 6, 8, 12, 16, 24)


@helper
def _draw(scores: Floats, coldness: float, chance: float) -> int:
    peak, total = -np.inf, 0.0
    for score in scores:
        peak = max(peak, score)
    for state in range(len(scores)):
        drop = (scores[state] - peak) * coldness
        if drop > -16.0:
            total += np.exp(drop) if drop < 0.0 else 1.0
        scores[state] = total
    state = 0
    while state + 1 < len(scores) and scores[state] <= chance * total:
        state += 1
    return state


@kernel
def _sweep(
    graph: Incidence, states: Ints, places: Ints, schedule: Floats, chances: Floats, scores: Floats
) -> None:
    """Draw each variable in turn, once for each coldness. Each copy has a row of `states` and of `places`."""
    sizes, tables, copies = graph.model.sizes, graph.model.tables, len(states)
    used = 0
    for coldness in schedule:
        for v in range(len(sizes)):
            size, together = sizes[v], copies if graph.queried[v] else 1
            for first in range(0, copies if size > 1 else 0, together):
                old = states[first, v]
                for state in range(size):
                    scores[state] = 0.0
                for copy in range(first, first + together):
                    for at in range(graph.start[v], graph.start[v + 1]):
                        stride = graph.strides[at]
                        base = places[copy, graph.factors[at]] - old * stride
                        for state in range(size):
                            scores[state] += tables[np.uint64(base + state * stride)]
                new = _draw(scores[:size], coldness, chances[used])
                used += 1
                for copy in range(first, first + together if new != old else first):
                    states[copy, v] = new
                    for at in range(graph.start[v], graph.start[v + 1]):
                        places[copy, graph.factors[at]] += (new - old) * graph.strides[at]


class Annealer:
    def __init__(self, model: LogModel) -> None:
        self.model, self.graph = model, incidence(model)
        tables, starts = self.graph.model.tables, self.graph.model.table_start
        peaks = np.maximum.reduceat(tables, starts[:-1])
        zeros = np.isinf(tables)
        tables[zeros] = np.inf
        spreads = np.maximum(peaks - np.minimum.reduceat(tables, starts[:-1]), 0.0)
        # A zero becomes a heavy loss, so that the walk can cross it while it is hot.
        penalty = 2 * spreads.max() + 5
        for factor in np.flatnonzero(np.logical_or.reduceat(zeros, starts[:-1])):
            table = tables[starts[factor] : starts[factor + 1]]
            table[np.isinf(table)] = np.nan_to_num(peaks[factor], neginf=0.0) - penalty
            spreads[factor] = penalty
        spreads = spreads[spreads > 0] if spreads.any() else np.ones(1)
        self.hot = 0.7 * float(spreads.mean())
        self.cold = min(self.hot / 20, float(np.quantile(spreads, 0.1)) / 4)
        # Look-ups in one sweep; a draw costs about as much as twenty.
        self.work = int((np.diff(self.graph.start) @ self.graph.model.sizes) + 20 * len(model.sizes))

    def run(self, work: float, rng: np.random.Generator, marginal: bool, budget: Budget) -> Ints:
        """An assignment of every variable, after about `work` look-ups. A short budget cuts to the end."""
        sweeps = max(10, int(work / self.work))
        if marginal:
            stages = [(1, np.geomspace(1 / max(self.hot, 1.0), 1.0, sweeps // 2))]
            stages += [(n, np.ones(1 + sweeps // (2 * len(_COPIES) * n))) for n in _COPIES]
        else:
            stages = [(1, np.geomspace(1 / self.hot, 1 / self.cold, sweeps))]
        flat = self.graph.model
        states = rng.integers(flat.sizes)[None]
        places = flat.table_start[None, :-1].copy()
        np.add.at(
            places[0], self.graph.factors, self.graph.strides * np.repeat(states, np.diff(self.graph.start))
        )
        scores = np.zeros(flat.sizes.max())

        def sweep(schedule: Floats) -> None:
            _sweep(self.graph, states, places, schedule, rng.random(len(schedule) * states.size), scores)

        for copies, schedule in stages:
            rows = np.arange(copies) % len(states)
            states, places = states[rows], places[rows]
            stretch = max(1, _STRETCH // (self.work * copies))
            for begin in range(0, len(schedule), stretch):
                if budget.expired:
                    break
                sweep(schedule[begin : begin + stretch])
        if not budget.expired:
            sweep(np.full(2, 1e3 / self.cold))
        result: Ints = states[0]
        return result
