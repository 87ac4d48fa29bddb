"""Choose among the strategies by predicted cost, in rounds of growing effort."""

import contextlib
import math

import numpy as np

from paretomap.engine.budget import Budget
from paretomap.methods.search import Search
from paretomap.methods.wide import exactly, striking, toulbar, trees
from paretomap.methods.wide.clock import OPERATIONS_PER_SECOND, record
from paretomap.methods.wide.conditioning import Conditioner
from paretomap.methods.wide.improving import Improver
from paretomap.methods.wide.logs import LogModel, log_model
from paretomap.methods.wide.possible import find_possible
from paretomap.methods.wide.region import Region
from paretomap.methods.wide.sumfirst import sum_first, summing_order
from paretomap.model.errors import LimitError
from paretomap.model.flat import Problem
from paretomap.planning.plan import Plan
from paretomap.planning.reduce import reduce

_FIRST_CAP = 1 << 8
_FIRST_SECONDS = 0.25
_TOULBAR_SECONDS = 3.0  # its least turn, since it starts afresh each time
_MOST_SUMMED = 1 << 21  # entries that summing first may build
_SHRUNK = 0.85  # of the choices: with no more left, the same effort is tried again
_GRACE = 0.2  # seconds past the limit, rather than no answer
_TINY = 5e7  # operations
_NEAR = 64  # times the effort allowed: a plan that costs less is worth a longer look
_PART_CAP = 1 << 12
_ADVICE = 'the extra "wide" adds toulbar2 and better trees, which may prove this answer'


def solve_wide(search: Search) -> None:
    """Improve the incumbent and the bound until the search is settled or its budget runs out."""
    if search.settled:
        return
    rounds = _Rounds(search)
    with contextlib.suppress(LimitError):
        rounds.run()
    if not search.settled and search.states is None and search.floor == -math.inf:
        rounds.last_resort()
    if not search.settled and rounds.wants_extra:
        search.statistics.advice = _ADVICE


def predict(problem: Problem, memory: int) -> list[str]:
    """The strategies that `solve_wide` would run, in order, for as long as no proof is found."""
    later = ["mini-buckets", "neighbourhoods", "annealing", "conditioning"]
    reduced = reduce(problem)
    if not len(reduced.variables):
        return []
    if toulbar.is_installed() and _order_for_toulbar(log_model(reduced.problem), memory) is not None:
        later[1:1] = ["sum first", "toulbar2"]
    return later


def _order_for_toulbar(model: LogModel, memory: int) -> list[int] | None:
    room = memory // toulbar.BYTES_PER_ENTRY - sum(table.size for table in model.tables.values())
    return summing_order(model, min(room, _MOST_SUMMED)) if room > 0 else None


class _Rounds:
    """Each round doubles the time for a strategy, and makes the mini-buckets' cap four times as large."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.seconds, self.cap = _FIRST_SECONDS, _FIRST_CAP
        self.rng = np.random.default_rng(0)
        self.wants_extra = False
        self._toulbar_works = toulbar.is_installed()
        self._conditioner: Conditioner | None = None
        self._enter(Region(search))

    def _enter(self, region: Region) -> None:
        self.region = region
        self._plan: Plan | None = None
        self._improver: Improver | None = None
        self._toulbar_had = self._exact_had = 0.0  # seconds, on this region

    def run(self) -> None:
        self._start()
        while not self.region.done:
            gap, choices = self._gap(), self.region.choices
            spent = self._prove()
            if self.region.done:
                return
            # Where a proof is not drawing near, the time is better spent on the incumbent.
            stuck = self.region.choices == choices and self._gap() > 0.7 * gap
            self._improve(max(self.seconds, 2 * spent) if stuck else 0.5 * self.seconds)
            self.seconds = min(2 * self.seconds, 1e6)
            self.cap *= 4 if self._conditioner is None else 1

    def _gap(self) -> float:
        return self.search.bound - self.search.threshold

    def _start(self) -> None:
        region = self.region
        if region.search.settled:
            return
        region.search.tighten(region.model.ceiling())
        if region.done:
            return
        if (buckets := striking.split(region, self.cap)) is not None:
            record(self.search, "mini-buckets")
            striking.first_pass(region, buckets)
        elif region.search.states is None:
            region.valuer.offer(region.model.favourites())

    def last_resort(self) -> None:
        """With no time left for a sum, one of its terms still shows that an assignment is possible."""
        model = self.region.model
        with contextlib.suppress(LimitError):
            if (states := find_possible(model, model.favourites(), Budget(_GRACE))) is not None:
                self.region.search.offer(states, model.at(states), exact=not model.free(False))

    def _prove(self) -> float:
        """Work on the bound, and return about how many seconds that took."""
        while True:
            for strategy in (self._tiny, self._toulbar, self._exact):
                if not self.region.done:
                    strategy()
            if self.region.done:
                return 0.0
            buckets = None if self._conditioner else striking.split(self.region, self.cap)
            if buckets is None or not self._has_time_for(3 * striking.stage_cost(buckets)):
                return self._condition()
            record(self.search, "mini-buckets")
            choices = self.region.choices
            region, operations = striking.strike(self.region, buckets)
            if region is not self.region:
                turns = self._toulbar_had, self._exact_had
                self._enter(region)
                if region.choices > _SHRUNK * choices:
                    self._toulbar_had, self._exact_had = turns
            if region.done or region.choices >= _SHRUNK * choices:
                return operations / OPERATIONS_PER_SECOND

    def _has_time_for(self, operations: float) -> bool:
        return operations < self.search.budget.remaining * OPERATIONS_PER_SECOND

    def _share(self, seconds: float) -> Budget:
        return self.region.search.budget.share(seconds)

    def _tiny(self) -> None:
        """A region that takes less to solve than a process takes to start."""
        search = self.region.search
        plan = exactly.quick_plan(search.problem, _TINY)
        if plan is not None and plan.tree.exact and exactly.fits(plan, _TINY, search.budget):
            record(search, "elimination")
            exactly.solve_exactly(search, plan, search.budget)

    def _exact(self) -> None:
        search, seconds = self.region.search, 2 * self.seconds
        if seconds <= self._exact_had:
            return
        operations = min(seconds, search.budget.remaining) * OPERATIONS_PER_SECOND
        if self._plan is None or exactly.cost(self._plan) < _NEAR * operations:
            plans = self._plan, exactly.searched_plan(search.problem, operations, search.budget)
            self._plan = min(filter(None, plans), key=exactly.cost, default=None)
        self.wants_extra |= self._plan is not None and not trees.is_installed()
        if self._plan is not None and exactly.fits(self._plan, operations, search.budget):
            record(search, "elimination" if self._plan.tree.exact else "sweeps")
            self._exact_had = seconds
            exactly.solve_exactly(search, self._plan, self._share(seconds))

    def _toulbar(self) -> None:
        search, model = self.region.search, self.region.model
        seconds = max(_TOULBAR_SECONDS, 2 * self.seconds)
        if seconds < 2 * self._toulbar_had:
            return
        order = _order_for_toulbar(model, search.budget.memory)
        self.wants_extra |= order is not None and not toulbar.is_installed()
        if order is not None and self._toulbar_works:
            record(search, "sum first")
            record(search, "toulbar2")
            self._toulbar_had = seconds
            self._toulbar_works = toulbar.solve_toulbar(search, sum_first(model, order), self._share(seconds))

    def _condition(self) -> float:
        search = self.region.search
        record(search, "conditioning")
        self._conditioner = self._conditioner or Conditioner(search, min(self.cap, _PART_CAP))
        turn = self._share(2 * self.seconds)
        while not (self.region.done or turn.expired):
            self._conditioner.advance()
        return 0.0

    def _improve(self, seconds: float) -> None:
        region = self.region
        remaining = region.search.budget.remaining
        operations = min(seconds, max(0.8 * remaining, 0.1)) * OPERATIONS_PER_SECOND
        if not region.search.exact and region.search.states is not None:
            region.valuer.allow(operations)
            region.valuer.offer(region.search.states)
        self._improver = self._improver or Improver(region, self.rng)
        self._improver.improve(operations)
