"""Choose a tree, with effort in proportion to what the solve is predicted to cost.

Effort is counted in steps, never by the clock, so that the tree is the same on every run.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from paretomap.model.flat import Ints, Problem
from paretomap.planning.order import Ordering, Rule, find_order
from paretomap.planning.tree import Tree, build_tree

_NODE_BYTES = 1000
_NODE_ENTRIES = 150  # what a variable costs in a sweep, beside its clique
# Summing first needs one sweep, and sets need many, so it is worth a tree that is this much larger.
_SUM_FIRST_PREMIUM = 12.0
_ENTRIES_PER_STEP = 40.0  # of one sweep's, that pay for a step of planning
_STEPS_PER_TRY = 3000  # the cost of the call itself
_MOST_STEPS = 2e7
_POWERS = (0.5, 0.0, 1.0)


class Plan(NamedTuple):
    """A tree for a reduced problem."""

    problem: Problem
    order: Ints
    tree: Tree
    width: int
    bits: float  # log2 of the entries in the largest clique

    @property
    def operations(self) -> float:
        return self.tree.operations

    @property
    def memory(self) -> float:
        """Bytes for the sweeps with one row for each key: one way if that is exact, or else both."""
        return (8.0 if self.tree.exact else 16.0) * self.tree.entries + _NODE_BYTES * len(self.tree.nodes)


def make_plan(
    problem: Problem,
    order: Ints | None = None,
    *,
    sum_first: bool | None = None,
    connected: bool = False,
    expired: Callable[[], bool] = bool,
) -> Plan:
    """Plan a reduced problem. Unless told, it sums first where that costs little."""
    if order is not None:
        tree = build_tree(problem, order, connected)
        return Plan(problem, order, tree, tree.width, math.log2(tree.largest_clique))
    best = _best_order(problem, bool(sum_first), 1.0, expired)
    if sum_first is None and 0 < problem.queried.sum() < len(best.order):
        ceiling = _SUM_FIRST_PREMIUM * (best.entries + _NODE_ENTRIES * len(best.order))
        constrained = find_order(problem, Rule(sum_first=True), 8 * ceiling)
        if constrained.entries < math.inf:
            constrained = _improved(problem, constrained, True, 1.0, expired)
        if constrained.entries <= ceiling:
            best = constrained
    return Plan(problem, best.order, build_tree(problem, best.order, connected), best.width, best.bits)


def _best_order(problem: Problem, sum_first: bool, sweeps: float, expired: Callable[[], bool]) -> Ordering:
    return _improved(problem, find_order(problem, Rule(sum_first)), sum_first, sweeps, expired)


def _improved(
    problem: Problem, best: Ordering, sum_first: bool, sweeps: float, expired: Callable[[], bool]
) -> Ordering:
    steps, tries = best.steps + _STEPS_PER_TRY, 1
    while steps < min(_MOST_STEPS, sweeps * best.entries / _ENTRIES_PER_STEP) and not expired():
        noise = 0.0 if tries < len(_POWERS) else (0.2, 1.0)[tries % 2]
        other = find_order(
            problem, Rule(sum_first, _POWERS[tries % len(_POWERS)], noise, tries), best.entries
        )
        best = other if other.entries < best.entries else best
        steps, tries = steps + other.steps + _STEPS_PER_TRY, tries + 1
    return best
