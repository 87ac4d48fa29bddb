"""Choose a tree, with effort in proportion to what the solve is predicted to cost.

Effort is counted in steps, never by the clock, so that the tree is the same on every run.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from paretomap.model.flat import Ints, Problem
from paretomap.planning.centre import centred_order
from paretomap.planning.order import Ordering, Rule, find_order
from paretomap.planning.tree import Tree, build_tree

_NODE_BYTES = 1000
_NODE_ENTRIES = 150  # what a variable costs in a sweep, beside its clique
# Summing first needs one sweep, and sets need many, so it is worth a tree that is this much larger.
_SUM_FIRST_PREMIUM = 12.0
# The work of a solve that pays for one step of planning: about a tenth of the time goes to planning.
_ENTRIES_PER_STEP, _SET_EFFORT_PER_STEP = 30.0, 200.0
_STEPS_PER_TRY = 3000  # the cost of the call itself
_WORTH_CENTRING, _CENTRE_PREMIUM = 1e6, 1.2
_MOST_GAIN = 200.0  # of further tries over the first, with that of BLAS over a plain loop
_MOST_STEPS = 2e7
_POWERS, _NOISES, _PATIENCES = (0.5, 0.0, 1.0), (0.2, 1.0, 0.2, 4.0), (1.0, 3.0, 1.0, 10.0, 1.0)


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
        return (8.0 if self.tree.exact else 16.0) * self.tree.entries + self.overhead

    @property
    def overhead(self) -> float:
        """The bytes of that which no narrower tree would save."""
        return _NODE_BYTES * len(self.tree.nodes)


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
    count = len(problem.queried)
    overhead = _NODE_ENTRIES * count
    if sum_first is None and 0 < np.count_nonzero(problem.queried) < count:
        # Most easy queries are settled here, by one order.
        first = find_order(problem, Rule(sum_first=True), 0.5 * _SUM_FIRST_PREMIUM * overhead)
        if first.entries < math.inf:
            return _plan_of(problem, first, connected)
    free = _improved(problem, find_order(problem, Rule(bool(sum_first))), bool(sum_first), expired)
    plan = _plan_of(problem, free, connected)
    if plan.tree.exact or sum_first is not None:
        return plan
    ceiling = _SUM_FIRST_PREMIUM * (free.entries + overhead)
    first = find_order(problem, Rule(sum_first=True), 8 * ceiling)
    if first.entries < math.inf and (first := _improved(problem, first, True, expired)).entries <= ceiling:
        return _plan_of(problem, first, connected)
    return plan


def plan_for_sums(problem: Problem, most_effort: float, expired: Callable[[], bool]) -> Plan | None:
    """A plan that sums every variable, or None as soon as it is clear that none comes near this effort."""
    first = find_order(problem, Rule(), _MOST_GAIN * most_effort)
    if first.entries == math.inf:
        return None
    plan = _plan_of(problem, _improved(problem, first, False, expired), False)
    return plan if plan.tree.effort <= most_effort else None


def replan_for_sets(plan: Plan, effort: float, expired: Callable[[], bool], connected: bool = False) -> Plan:
    """Look for a tree on which sets grow less, for as long as this much `effort` in sweeps repays.

    Two trees of one width can differ many times over here, by how many rows reach their largest cliques.
    """
    problem, steps, tries = plan.problem, _STEPS_PER_TRY, 0
    while (
        steps < min(_MOST_STEPS, min(effort, 50 * plan.tree.set_effort) / _SET_EFFORT_PER_STEP)
        and not expired()
    ):
        tries += 1
        rule = _varied(False, tries)._replace(patience=_PATIENCES[tries % len(_PATIENCES)])
        found = find_order(problem, rule, min(plan.tree.set_effort, 16 * plan.tree.operations))
        steps += found.steps + _STEPS_PER_TRY
        if found.entries < math.inf:
            other = _plan_of(problem, found, connected)
            plan = other if _cost_with_sets(other) < _cost_with_sets(plan) else plan
            steps += _STEPS_PER_TRY + 10 * len(other.tree.nodes)
    if plan.tree.exact or plan.tree.set_effort < _WORTH_CENTRING:
        return plan
    centred = make_plan(problem, centred_order(plan.tree, plan.order), connected=connected)
    return centred if _cost_with_sets(centred) < _CENTRE_PREMIUM * _cost_with_sets(plan) else plan


def _cost_with_sets(plan: Plan) -> float:
    return plan.tree.effort if plan.tree.exact else plan.tree.set_effort + 4 * plan.tree.effort


def _plan_of(problem: Problem, found: Ordering, connected: bool) -> Plan:
    return Plan(problem, found.order, build_tree(problem, found.order, connected), found.width, found.bits)


def _varied(sum_first: bool, tries: int) -> Rule:
    noise = 0.0 if tries < len(_POWERS) else _NOISES[tries % len(_NOISES)]
    return Rule(sum_first, _POWERS[tries % len(_POWERS)], noise, tries)


def _improved(problem: Problem, best: Ordering, sum_first: bool, expired: Callable[[], bool]) -> Ordering:
    steps, tries = best.steps + _STEPS_PER_TRY, 1
    while steps < min(_MOST_STEPS, best.entries / _ENTRIES_PER_STEP) and not expired():
        other = find_order(problem, _varied(sum_first, tries), best.entries)
        best = other if other.entries < best.entries else best
        steps, tries = steps + other.steps + _STEPS_PER_TRY, tries + 1
    return best
