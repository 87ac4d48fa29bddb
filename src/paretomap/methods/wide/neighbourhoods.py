"""Large-neighbourhood search: free a few query variables, hold the rest, and solve that exactly."""

import collections
import math

import numpy as np

from paretomap.methods.search import Search
from paretomap.methods.wide.clock import OPERATIONS_PER_SECOND, checker
from paretomap.methods.wide.exactly import cost, fits, ranked_plan, solve_exactly
from paretomap.methods.wide.logs import LogModel
from paretomap.model.flat import Flags, Floats, Ints, Problem
from paretomap.planning.order import Rule, find_order
from paretomap.planning.plan import Plan, make_plan
from paretomap.planning.reduce import Reduced, reduce

_CALL = 1e6  # what a step costs beside its tree, in operations
_PER_TABLE = 1500  # and for each table of the model


class Neighbourhoods:
    """Balls in the model's graph, which grow while their trees are cheap and shrink when they are not."""

    def __init__(self, problem: Problem, model: LogModel, ranks: Floats | None = None) -> None:
        """`ranks` is an order with the query last, to try beside min-fill's."""
        self.problem, self.ranks = problem, ranks
        self.near: list[list[int]] = [[] for _ in model.sizes]
        for scope in model.tables:
            for variable in scope:
                self.near[variable] += (other for other in scope if other != variable)
        self.overhead = _CALL + _PER_TABLE * len(model.tables)
        self.size = 4.0

    def descend(
        self,
        walk: Search,
        step: float,
        operations: float,
        rng: np.random.Generator,
        rival: Ints | None = None,
    ) -> float:
        """Improve the walk's incumbent by steps of about `step` operations, and return what was spent.

        With a `rival`, only variables on which the two differ are freed, which takes the better of each.
        It ends early once every variable has been freed twice over for nothing.
        """
        assert walk.states is not None
        spent, visits = 0.0, np.zeros(len(self.near), np.int64)
        while spent < operations and not walk.settled:
            checker(walk.budget)()
            eligible = (
                self.problem.queried if rival is None else self.problem.queried & (walk.states != rival)
            )
            stale = np.flatnonzero(eligible & (visits < (2 if rival is None else 1)))
            if not len(stale):
                break
            centre = int(rng.choice(stale[visits[stale] == visits[stale].min()]))
            free = self._ball(centre, eligible, rng)
            held = np.setdiff1d(np.flatnonzero(self.problem.queried), free)
            reduced = reduce(self.problem.fixing(held, walk.states[held]))
            plan = self._plan(reduced, step) if len(reduced.variables) else None
            spent += self.overhead
            if len(reduced.variables) and (plan is None or not fits(plan, step, walk.budget)):
                self.size = max(1.0, 0.8 * len(free))
                visits[centre] += len(free) == 1
                continue
            before, proved = walk.states, True
            if plan is not None:
                budget = walk.budget.share(0.05 + 5 * step / OPERATIONS_PER_SECOND)
                inner = walk.recast(plan.problem, reduced.log_constant, reduced.lift, covers=False)
                solve_exactly(inner, plan, budget)
                proved = inner.settled
                spent += cost(plan) if proved else budget.elapsed * OPERATIONS_PER_SECOND
            self.size = max(self.size, 1.1 * len(free) + 0.3) if proved else max(1.0, 0.7 * len(free))
            visits[free] += 1
            for variable in np.flatnonzero((before != walk.states) & self.problem.queried).tolist():
                visits[self._ball(variable, eligible, rng)] = 0
        return spent

    def _ball(self, centre: int, eligible: Flags, rng: np.random.Generator) -> list[int]:
        """Eligible variables near the centre. Each link is followed late by chance, so that balls vary."""
        found: list[int] = []
        seen, queue = {centre}, collections.deque([centre])
        delays = rng.random(len(self.near)) < 0.3
        while queue and len(found) < int(self.size):
            variable = queue.popleft()
            if delays[variable] and variable != centre:
                delays[variable] = False
                queue.append(variable)
                continue
            if eligible[variable]:
                found.append(variable)
            fresh = [other for other in dict.fromkeys(self.near[variable]) if other not in seen]
            rng.shuffle(fresh)
            seen.update(fresh)
            queue += fresh
        return found

    def _plan(self, reduced: Reduced, step: float) -> Plan | None:
        orders = (find_order(reduced.problem, Rule(sum_first), step) for sum_first in (True, False))
        plans = [make_plan(reduced.problem, found.order) for found in orders if found.entries < math.inf]
        if self.ranks is not None:
            plans.append(ranked_plan(reduced, self.ranks))
        return min(plans, key=cost, default=None)
