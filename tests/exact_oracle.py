"""Enumeration in rationals, and the shape of a graph. Shares no inference code with the package."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np


def exact_values(network, query, evidence=None):
    """p(x, e) for every tuple x of states of the query, with each float read as its shortest decimal."""
    names = network.variables
    tables = []
    for scope, table in network.factors:
        exact = np.array([Fraction(repr(x)) for x in table.ravel().tolist()], object).reshape(table.shape)
        tables.append((scope, exact / exact.sum(-1, keepdims=True) if network.is_bayesian else exact))
    values = defaultdict(Fraction)
    for states in itertools.product(*(range(len(network.states(name))) for name in names)):
        at = dict(zip(names, states, strict=True))
        named = {name: network.states(name)[at[name]] for name in names}
        agrees = all(named[name] == state for name, state in (evidence or {}).items())
        value = agrees and math.prod(table[tuple(at[v] for v in scope)] for scope, table in tables)
        values[tuple(named[name] for name in query)] += value
    return dict(values)


def is_polytree(network):
    """Whether the arcs, without their directions, connect all nodes and form no cycle."""
    part = {name: {name} for name in network.variables}
    for child in network.variables:
        for parent in network.parents(child):
            if part[parent] is part[child]:
                return False
            joined = part[parent] | part[child]
            part.update(dict.fromkeys(joined, joined))
    return len(part[network.variables[0]]) == len(part)


def most_parents(network):
    return max(len(network.parents(name)) for name in network.variables)


def most_states(network):
    return max(len(network.states(name)) for name in network.variables)
