"""Hand a problem to the exact engine, if its tree is affordable."""

import contextlib
import math

import numpy as np

from paretomap.engine.budget import Budget
from paretomap.engine.workspace import run
from paretomap.methods.narrow import solve_plan
from paretomap.methods.parts import total
from paretomap.methods.search import Search
from paretomap.methods.wide.trees import better_plan
from paretomap.model.errors import LimitError
from paretomap.model.flat import Floats, Problem
from paretomap.model.result import Statistics
from paretomap.planning.order import Rule, find_order
from paretomap.planning.plan import Plan, make_plan
from paretomap.planning.reduce import Reduced

_SWEEPS = 10  # about what sets take, where the tree does not sum first
_MOST_GAIN = 2.0**14  # of a searched tree over one run of min-fill


def cost(plan: Plan) -> float:
    return plan.tree.effort * (1 if plan.tree.exact else _SWEEPS)


def fits(plan: Plan, operations: float, budget: Budget) -> bool:
    return cost(plan) <= operations and plan.memory <= budget.memory


def searched_plan(problem: Problem, operations: float, budget: Budget, uses: float = 1.0) -> Plan | None:
    """The best plan that is worth looking for, unless even that would be far past `operations`."""
    if find_order(problem, Rule(), _MOST_GAIN * operations).entries == math.inf:
        return None
    plan = make_plan(problem, expired=lambda: budget.expired)
    return better_plan(plan, uses * (1 if plan.tree.exact else _SWEEPS), budget)


def ranked_plan(reduced: Reduced, ranks: Floats) -> Plan:
    """The plan that eliminates in the order of `ranks`, which has an entry for each original variable."""
    return make_plan(reduced.problem, np.argsort(ranks[reduced.variables], kind="stable"))


def solve_exactly(search: Search, plan: Plan, budget: Budget) -> None:
    """Run the engine on a plan of the search's own problem, for as long as `budget` lasts."""
    inner = search.recast(plan.problem, budget=budget)
    inner.statistics = Statistics()
    with contextlib.suppress(LimitError):
        solve_plan(inner, plan)


def sum_exactly(plan: Plan, budget: Budget) -> float:
    return total(run(plan, budget, lambda workspace: workspace.sweep_up(sums=True, keep=False)))
