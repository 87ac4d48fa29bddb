"""Better incumbents: anneal afresh, cross the outcome with the best so far, and descend from it."""

import contextlib

import numpy as np

from paretomap.methods.search import Search
from paretomap.methods.wide.annealing import Annealer
from paretomap.methods.wide.clock import record
from paretomap.methods.wide.neighbourhoods import Neighbourhoods
from paretomap.methods.wide.possible import find_possible
from paretomap.methods.wide.region import Region
from paretomap.model.errors import LimitError
from paretomap.model.flat import Ints

_LOOK_UP = 2.0  # operations in the time of one of the annealer's
_LEAST_STEP = 1e7


class Improver:
    def __init__(self, region: Region, rng: np.random.Generator) -> None:
        self.region, self.rng = region, rng
        problem = region.search.problem
        self._marginal = Neighbourhoods(problem, region.model, region.valuer.ranks)
        self._joint = Neighbourhoods(problem._replace(queried=np.ones_like(problem.queried)), region.model)

    def improve(self, operations: float) -> None:
        region, search = self.region, self.region.search
        self._descend(0.2 * operations)
        if region.done:
            return
        record(search, "annealing")
        found = Annealer(region.model).run(0.4 * operations / _LOOK_UP, self.rng, True, search.budget)
        before = search.states
        found, _, _ = region.valuer.offer(found)
        if not search.exact:
            self._descend_jointly(found, 0.4 * operations)
            return
        spent = self._descend(0.2 * operations, found if search.states is before else before)
        self._descend(0.4 * operations - spent)

    def _descend(self, operations: float, rival: Ints | None = None) -> float:
        search = self.region.search
        if self.region.done or search.states is None or not search.exact:
            return 0.0
        record(search, "neighbourhoods")
        step = max(_LEAST_STEP, operations / 50, 3 * self.region.valuer.cost)
        return self._marginal.descend(search, step, operations, self.rng, rival)

    def _descend_jointly(self, states: Ints, operations: float) -> None:
        """Where no sum is exact, seek the best assignment of all variables: a term of its query's sum."""
        region = self.region
        possible = None if region.done else find_possible(region.model, states, region.search.budget)
        if possible is None:
            return
        record(region.search, "neighbourhoods")
        walk = Search(self._joint.problem, region.search.budget.share(0.5 * region.search.budget.remaining))
        walk.offer(possible, region.model.at(possible))
        with contextlib.suppress(LimitError):
            self._joint.descend(walk, max(_LEAST_STEP, operations / 200), operations, self.rng)
        region.valuer.offer(possible if walk.states is None else walk.states)
