"""The compiled solver against the rational one, also on cases too large to enumerate."""

import math

import pytest
from oracle import random_case

import paretomap
from paretomap.model.result import TOLERANCE
from paretomap.theory import exact_probability, generate, solve_exactly
from paretomap.theory.meaning import log_of

GENERATED = [
    ("polytree", 40, {"max_states": 3, "search_space_bits": 20}),
    ("random", 12, {"search_space_bits": 9}),
    ("treewidth", 25, {"treewidth": 2, "search_space_bits": 14}),
    ("hmm", 30, {"hidden_states": 2}),
    ("naive-bayes", 24, {"hidden_states": 3}),
    ("grid", 5, {}),
]


def check(network, query, evidence):
    best = solve_exactly(network, query, evidence).log_probability
    for method in ("auto", "pareto"):
        result = paretomap.solve(network, query, evidence, method=method)
        worth = log_of(exact_probability(network, result.assignment | evidence))
        assert result.status == "optimal"
        assert math.isclose(result.log_probability, worth, rel_tol=0, abs_tol=TOLERANCE)
        assert best - TOLERANCE <= min(worth, result.log_upper_bound)


@pytest.mark.parametrize(("family", "size", "options"), GENERATED)
@pytest.mark.parametrize("seed", range(3))
def test_generated_families(family, size, options, seed):
    instance = generate(family, size, seed=seed, **options)
    check(instance.network, instance.query, instance.evidence)


@pytest.mark.parametrize("seed", range(60))
def test_zeros_ties_and_extreme_values(seed):
    network, query, evidence = random_case(seed, size=13)
    if exact_probability(network, evidence):
        check(network, query, evidence)
    else:
        with pytest.raises(paretomap.ImpossibleEvidenceError):
            paretomap.solve(network, query, evidence)
