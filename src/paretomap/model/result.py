"""What a solve returns."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from paretomap.model.display import ranking_html, result_html
from paretomap.model.network import Name

# "Optimal" means that no assignment is better by more than this, in the natural log of its value.
TOLERANCE = 1e-9


class Status(StrEnum):
    OPTIMAL = "optimal"
    WITHIN_EPSILON = "within_epsilon"  # the bound is at most 1 + epsilon times the value
    FEASIBLE = "feasible"


class Progress(NamedTuple):
    """The incumbent and the bound, some seconds into a solve."""

    seconds: float
    log_probability: float
    log_upper_bound: float


@dataclass(slots=True)
class Statistics:
    """How the answer was found."""

    method: str = "auto"
    strategies: list[str] = field(default_factory=list)  # what ran, in order
    width: int = 0  # variables in the largest clique of the first tree, less one
    seconds: dict[str, float] = field(default_factory=dict)  # by phase
    average_set_size: float = 1.0  # rows that compete with each other, over the joins of the last sweep
    largest_set_size: int = 1
    average_dimension: float = 1.0  # entries in a row's vector, over the same joins
    merged_rows: int = 0  # rows given up to a lattice, a beam or a cap, though no other dominated them
    history: list[Progress] = field(default_factory=list)
    stopped_by: str | None = None  # "time", "memory" or "interrupt"
    advice: str | None = None  # what would help, where the answer is not proved


@dataclass(frozen=True, slots=True)
class Result:
    """An assignment of the query, its value, and how far from the best it can be."""

    assignment: dict[Name, Name]
    log_probability: float  # ln p(assignment, evidence)
    log_upper_bound: float
    status: Status
    posterior: float | None  # p(assignment | evidence); None where p(evidence) is out of reach
    statistics: Statistics = field(compare=False, repr=False)
    value_is_exact: bool = True  # if not, `log_probability` is a lower bound on the assignment's value

    def _repr_html_(self) -> str:
        return result_html(self)


class Ranking(list[Result]):
    """The most probable assignments, best first."""

    @property
    def mass(self) -> float | None:
        """The posterior that they cover together."""
        posteriors = [result.posterior for result in self if result.posterior is not None]
        return min(1.0, math.fsum(posteriors)) if len(posteriors) == len(self) else None

    def _repr_html_(self) -> str:
        return ranking_html(self)


@dataclass(frozen=True, slots=True)
class Cost:
    """What a query is predicted to take, found by planning alone."""

    variables: int  # left once evidence and barren nodes are gone
    parts: int  # independent parts
    log2_search_space: float
    width: int
    log2_largest_clique: float  # entries
    largest_dimension: float
    operations: float  # multiplications in one sweep with one row for each key
    memory: float  # bytes for that sweep in both directions
    strategies: list[str]  # what `auto` would run
