"""Markov factors in the form that other libraries accept."""

import numpy as np

from paretomap.model.network import Factor, Name, Network


def merged_factors(network: Network) -> list[Factor]:
    """The same product with one factor for each scope, no empty scope, and every variable in some factor."""
    covered = {variable for scope, _ in network.factors for variable in scope}
    factors = [
        *network.factors,
        *(Factor((v,), np.ones(len(network.states(v)))) for v in network.variables if v not in covered),
    ]
    merged: dict[frozenset[Name], Factor] = {}
    for scope, table in factors:
        if (earlier := merged.get(frozenset(scope))) is not None:
            table = earlier.table * table.transpose([scope.index(variable) for variable in earlier.scope])
            scope = earlier.scope
        merged[frozenset(scope)] = Factor(scope, table)
    constant = merged.pop(frozenset(), None)
    first, *rest = merged.values()
    return [first if constant is None else Factor(first.scope, first.table * constant.table), *rest]
