"""The k most probable assignments, by name."""

import math
from collections.abc import Iterable
from typing import Any

from paretomap.api.answers import log_evidence_of, no_answer, posterior_of, status_of
from paretomap.api.conflicts import impossible
from paretomap.api.options import counted, make_budget
from paretomap.formats.bridges import as_network
from paretomap.methods.ranking import rank
from paretomap.methods.search import Search
from paretomap.model.network import Name, Network
from paretomap.model.query import Evidence, name_states, pose
from paretomap.model.result import Ranking, Result


def top(
    network: Network | Any,
    query: Iterable[Name] | None = None,
    evidence: Evidence | None = None,
    k: int = 5,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
) -> Ranking:
    """The k most probable assignments of the query, best first; fewer where fewer are possible.

    A result's bound holds for all assignments but those before it, so "optimal" means that its rank is
    proved.
    """
    network, k = as_network(network), counted(k, "k")
    budget = make_budget(time_limit, memory_limit, threads)
    problem, variables = pose(network, query, evidence)
    search = Search(problem, budget)
    with budget.ending_on_interrupt():
        leaders = rank(search, k)
        log_evidence = log_evidence_of(search) if leaders.found or leaders.bound > -math.inf else -math.inf
        if log_evidence == -math.inf:
            raise impossible(network, evidence, budget)
    if not leaders.found:
        raise no_answer(search.statistics)
    search.statistics.seconds["total"] = budget.elapsed
    ranking = Ranking()
    for value, states in leaders.found:
        assignment, bound = name_states(network, variables, states), max(value, leaders.bound)
        status, posterior = status_of(value, bound, 0.0), posterior_of(value, log_evidence)
        ranking.append(Result(assignment, value, bound, status, posterior, search.statistics))
    return ranking
