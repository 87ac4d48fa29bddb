"""The exact, anytime engine on one tree."""

import math
from collections.abc import Callable

from paretomap.engine.workspace import Workspace, require_memory, run
from paretomap.methods.bounding import close_gap
from paretomap.methods.parts import Parts, start
from paretomap.methods.search import Search
from paretomap.model.flat import Ints
from paretomap.planning.plan import Plan, make_plan
from paretomap.planning.reduce import reduce


def solve_narrow(search: Search, order: Ints | None = None) -> None:
    """Settle the search, by this order of its problem's variables if one is given.

    Raises `LimitError` at a limit of the budget; the search keeps what was found by then.
    """
    reduced = reduce(search.problem)
    if reduced.log_constant == -math.inf:
        search.tighten(-math.inf)
        return
    budget = search.budget
    plan = make_plan(reduced.problem, reduced.restrict(order), expired=lambda: budget.expired)
    solve_plan(search.recast(reduced.problem, reduced.log_constant, reduced.lift), plan)


def solve_plan(
    search: Search, plan: Plan, with_evidence: bool = False, goes_on: Callable[[Workspace], bool] = bool
) -> None:
    """`solve_narrow` for a search on the plan's own problem."""

    def task(workspace: Workspace) -> None:
        values, bounds = start(search, workspace, with_evidence)
        if not (search.settled or plan.tree.exact):
            close_gap(Parts(search, workspace, values, bounds), goes_on)

    require_memory(plan.memory, search.budget)
    run(plan, search.budget, task)
