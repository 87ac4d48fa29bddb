"""Choose the strategies for a problem by their predicted cost, and run them on one search."""

from paretomap.methods.narrow import solve_plan
from paretomap.methods.search import Search
from paretomap.methods.setting import planned, within_limits
from paretomap.model.flat import Ints
from paretomap.planning.plan import Plan


def solve_auto(search: Search, order: Ints | None = None) -> None:
    """Run until the search is settled or its budget ends. A limit is noted in the statistics, not raised."""
    planned(search, _solve, order)


def strategies_for(plan: Plan, memory: int) -> list[str]:
    return ["elimination" if plan.tree.exact else "sweeps"]


def _solve(search: Search, plan: Plan) -> None:
    search.statistics.strategies.append("elimination" if plan.tree.exact else "sweeps")
    within_limits(search, lambda: solve_plan(search, plan, with_evidence=True))
