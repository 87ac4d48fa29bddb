"""The exact, anytime engine on one tree."""

from collections.abc import Callable

from paretomap.engine.workspace import Workspace, require_memory, run
from paretomap.methods.bounding import close_gap
from paretomap.methods.parts import Parts, start
from paretomap.methods.search import Search
from paretomap.planning.plan import Plan


def solve_plan(
    search: Search, plan: Plan, with_evidence: bool = False, goes_on: Callable[[Workspace], bool] = bool
) -> None:
    """Settle a search on the plan's own problem.

    Raises `LimitError` at a limit of the budget; the search keeps what was found by then.
    """

    def task(workspace: Workspace) -> None:
        values, bounds = start(search, workspace, with_evidence)
        if not (search.settled or plan.tree.exact):
            close_gap(Parts(search, workspace, values, bounds), goes_on)

    require_memory(plan.memory, search.budget)
    run(plan, search.budget, task)
