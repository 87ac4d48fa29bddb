"""Cases small enough to enumerate whose sets still grow, and the checks that every answer must pass."""

import math

import numpy as np
import pytest
from oracle import FLAVOURS, log_values, random_table
from scipy.special import logsumexp

from paretomap import Network
from paretomap.model.result import TOLERANCE


def crowded_case(seed, flavour=None, hidden=None, states=3, asked=8):
    """A Markov network: a tangle of hidden variables, with query variables that each pull on one or two."""
    rng = np.random.default_rng(seed)
    flavour = flavour or FLAVOURS[seed % len(FLAVOURS)]
    core = [f"h{i}" for i in range(hidden or rng.integers(3, 6))]
    query = [f"q{i}" for i in range(asked)]
    sizes = {name: int(rng.integers(max(2, states - 1), states + 1)) for name in core} | dict.fromkeys(
        query, 2
    )
    scopes = [
        (core[i], core[j]) for i in range(len(core)) for j in range(i) if j == i - 1 or rng.random() < 0.5
    ]
    scopes += [(name, *map(str, rng.permutation(core)[: rng.integers(1, 3)])) for name in query]
    scopes += [(query[i - 1], query[i]) for i in range(1, asked) if rng.random() < 0.2]
    factors = [(scope, random_table(rng, [sizes[name] for name in scope], flavour)) for scope in scopes]
    for _, table in factors:
        table.flat[0] = table.flat[0] or 0.5  # something stays possible
    return Network.markov({name: range(size) for name, size in sizes.items()}, factors), query, {}


class Truth:
    def __init__(self, network, query, evidence):
        self.query = query
        self.values = log_values(network, query, evidence)
        self.best = max(self.values.values())
        self.log_evidence = logsumexp(list(self.values.values()))

    def check(self, result):
        """The value is the assignment's own, the bound is true, and "optimal" is."""
        assert list(result.assignment) == self.query
        value = self.values[tuple(result.assignment.values())]
        assert value > -math.inf
        assert result.log_probability == pytest.approx(value, rel=0, abs=1e-10)
        assert result.posterior == pytest.approx(math.exp(value - self.log_evidence), rel=1e-9)
        assert self.best - 1e-10 <= result.log_upper_bound < math.inf
        if result.status == "optimal":
            assert value >= self.best - TOLERANCE
            assert result.log_upper_bound <= value + 2 * TOLERANCE
