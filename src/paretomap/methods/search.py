"""The incumbent and the bound that all strategies of one solve share. Values are natural logs."""

import math
from collections.abc import Callable

from paretomap.engine.budget import Budget
from paretomap.model.flat import Ints, Problem
from paretomap.model.result import TOLERANCE, Statistics


class Search:
    """A problem, and what is known of its optimum: `value` <= optimum <= `bound`.

    Assignments worth at most `floor` are of no interest, and any worth more than `goal` ends the search. A
    strategy that discards all that is at most `threshold` may report no bound below that threshold.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        *,
        epsilon: float = 0.0,
        floor: float = -math.inf,
        goal: float = math.inf,
        statistics: Statistics | None = None,
        on_change: Callable[["Search"], None] | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.epsilon = epsilon
        self.floor = floor
        self.goal = goal
        self.statistics = statistics or Statistics()
        self.states: Ints | None = None  # an entry for every variable; only the queried ones mean anything
        self.value = -math.inf
        self.exact = True  # if not, `value` is a lower bound on the value of `states`
        self.bound = math.inf  # -inf: no assignment is possible
        self.log_evidence: float | None = None  # the sum over all assignments, if a strategy came by it
        self._on_change = on_change

    @property
    def slack(self) -> float:
        """The gap that may be left. It keeps clear of the promise, to leave room for rounding."""
        return max(0.5 * TOLERANCE, 0.999 * math.log1p(self.epsilon) - 0.5 * TOLERANCE)

    @property
    def threshold(self) -> float:
        """Only assignments worth more than this are still wanted."""
        return max(self.floor, self.value + self.slack)

    @property
    def settled(self) -> bool:
        return self.bound <= self.threshold + 0.25 * TOLERANCE or self.value > self.goal

    def offer(self, states: Ints, value: float, exact: bool = True) -> bool:
        """Keep the assignment if it beats the incumbent, and say whether it did. A tie keeps the earlier."""
        if not (value > self.value or (exact and not self.exact and value == self.value)):
            return False
        self.states, self.value, self.exact = states.copy(), value, exact
        self._changed()
        return True

    def tighten(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            self._changed()

    def recast(
        self,
        problem: Problem,
        log_constant: float = 0.0,
        lift: Callable[[Ints], Ints] | None = None,
        *,
        budget: Budget | None = None,
        covers: bool = True,
    ) -> "Search":
        """A search that reports to this one, on a problem whose values are ours less `log_constant`.

        `lift` turns its states into ours. Unless it `covers` all of our assignments, its bounds stay its own.
        """

        def report(inner: Search) -> None:
            if inner.states is not None and inner.value + log_constant >= self.value:
                states = inner.states if lift is None else lift(inner.states)
                self.offer(states, inner.value + log_constant, inner.exact)
            if covers:
                self.tighten(inner.bound + log_constant)

        inner = Search(
            problem,
            budget or self.budget,
            epsilon=self.epsilon,
            floor=self.threshold - log_constant,
            goal=self.goal - log_constant,
            statistics=self.statistics,
            on_change=report,
        )
        inner.bound = self.bound - log_constant
        return inner

    def _changed(self) -> None:
        if self._on_change is not None:
            self._on_change(self)
