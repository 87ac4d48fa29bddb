import itertools
import math
import random
from fractions import Fraction

import pytest
from exact_oracle import is_polytree, most_parents

from paretomap import QueryError
from paretomap.theory import exact_probability, max2sat_to_naive_bayes, max2sat_to_tree, solve_exactly

CONTRADICTION = [(1, 2), (1, -2), (-1, 2), (-1, -2)]


def satisfied(clauses, truth):
    return sum(any(truth[abs(x)] == (x > 0) for x in clause) for clause in clauses)


def truths(clauses):
    variables = sorted({abs(x) for clause in clauses for x in clause})
    settings = itertools.product([True, False], repeat=len(variables))
    return [dict(zip(variables, values, strict=True)) for values in settings]


def formula(seed):
    """With unit clauses, repeated literals, tautologies and a gap in the numbering."""
    rng = random.Random(seed)
    return [rng.choices([1, 2, 5, -1, -2, -5], k=rng.choice([1, 2, 2, 2])) for _ in range(rng.randint(1, 8))]


@pytest.mark.parametrize("construct", [max2sat_to_naive_bayes, max2sat_to_tree])
@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_brute_force(construct, seed):
    clauses = formula(seed)
    most = max(satisfied(clauses, truth) for truth in truths(clauses))
    for at_least in (most, most + 1):
        reduction = construct(clauses, at_least)
        best = solve_exactly(reduction.network, reduction.query, reduction.evidence)
        assert (best.probability > reduction.threshold) == (at_least == most)
        assert satisfied(clauses, reduction.decode(best.assignment)) == most


@pytest.mark.parametrize("seed", range(10))
def test_probability_counts_the_satisfied_clauses(seed):
    clauses = formula(seed)
    network = max2sat_to_naive_bayes(clauses, 1).network
    for truth in truths(clauses):
        features = {f"Y{j}": "T" if value else "F" for j, value in truth.items()}
        value = exact_probability(network, features | {"Y0": "T"})
        assert value == Fraction(satisfied(clauses, truth), 2 ** len(truth) * len(clauses))
        assert exact_probability(network, features | {"Y0": "F"}) <= value


def test_naive_bayes_has_one_class_over_binary_features():
    reduction = max2sat_to_naive_bayes(CONTRADICTION, 3)
    network = reduction.network
    assert network.variables == ["C", *reduction.query] == ["C", "Y0", "Y1", "Y2"]
    assert len(network.states("C")) == 8
    assert all((network.parents(y), network.states(y)) == (["C"], ["T", "F"]) for y in reduction.query)


def test_the_amplified_network_is_a_tree_with_no_more_copies_than_the_paper_takes():
    network = max2sat_to_tree(CONTRADICTION, 4, ratio=100).network
    copies = sum(network.parents(name) == ["D"] for name in network.variables)
    assert is_polytree(network)
    assert most_parents(network) == 1
    assert len(network.variables) == 1 + 4 * copies
    assert (4 / 3) ** (copies - 1) <= 100 < (4 / 3) ** copies
    assert copies <= 4 * math.log(100) + 1


def test_every_answer_within_the_ratio_decides_and_decodes():
    clauses = [(1, 2), (-1, 2)]
    reduction = max2sat_to_tree(clauses, 2, ratio=3)
    settings = itertools.product("TF", repeat=len(reduction.query))
    assignments = [dict(zip(reduction.query, states, strict=True)) for states in settings]
    values = [exact_probability(reduction.network, assignment) for assignment in assignments]
    close = [(a, value) for a, value in zip(assignments, values, strict=True) if 3 * value >= max(values)]
    assert any(value < max(values) for _, value in close)
    for assignment, value in close:
        assert value > reduction.threshold
        assert satisfied(clauses, reduction.decode(assignment)) == 2


@pytest.mark.parametrize("ratio", [lambda size: size**2, lambda size: 2 ** (size**0.4)])
def test_the_ratio_may_grow_with_the_size(ratio):
    reduction = max2sat_to_tree(CONTRADICTION, 3, ratio=ratio)
    factors = reduction.network.factors
    size = sum(len(scope) - 1 + table[..., 1:].size for scope, table in factors)
    best = solve_exactly(reduction.network, reduction.query).probability
    copies = len(reduction.query) // 3
    assert Fraction(2, 16) ** copies < reduction.threshold < best / Fraction(ratio(size))


@pytest.mark.parametrize(
    ("clauses", "at_least", "ratio", "message"),
    [
        ([], 1, 2, "no clauses"),
        ([(1, 2, 3)], 1, 2, "one or two"),
        ([(1, 0)], 1, 2, "other than 0"),
        ([1, 2], 1, 2, "one or two"),
        ([(1, 2)], 0, 2, "at_least"),
        ([(1, 2)], 1, 0.5, "at least 1"),
        ([(1, 2)], 1, math.nan, "finite"),
        ([(1, 2)], 2, lambda size: 2.0**size, "finite"),
    ],
)
def test_refuses_bad_input(clauses, at_least, ratio, message):
    with pytest.raises(QueryError, match=message):
        max2sat_to_tree(clauses, at_least, ratio=ratio)
