import itertools
import math
import random
from fractions import Fraction

import pytest
from exact_oracle import is_polytree, most_parents, most_states

from paretomap import QueryError
from paretomap.theory import exact_probability, partition_to_hmm, partition_to_polytree, solve_exactly

BOTH = pytest.mark.parametrize("construct", [partition_to_polytree, partition_to_hmm])
_rng = random.Random(0)
SMALL = [list(c) for m in (1, 2, 3) for c in itertools.combinations_with_replacement(range(1, 5), m)]
DRAWN = [[_rng.randint(1, 12) for _ in range(_rng.randint(4, 6))] for _ in range(16)]
HUGE = [[10**18, 10**18 + d, 3, 4] for d in (0, 1, 2, 7, 9)]  # floats cannot tell these apart


def splits_evenly(numbers):
    signs = itertools.product([1, -1], repeat=len(numbers))
    return any(sum(s * n for s, n in zip(chosen, numbers, strict=True)) == 0 for chosen in signs)


@BOTH
@pytest.mark.parametrize("instances", [SMALL, DRAWN, HUGE], ids=["small", "drawn", "huge"])
def test_agrees_with_brute_force(construct, instances):
    assert {splits_evenly(numbers) for numbers in instances} == {True, False}
    for numbers in instances:
        reduction = construct(numbers)
        best = solve_exactly(reduction.network, reduction.query, reduction.evidence)
        assert (best.probability > reduction.threshold) == splits_evenly(numbers), numbers
        if splits_evenly(numbers):
            assert 2 * sum(numbers[i] for i in reduction.decode(best.assignment)) == sum(numbers)


@pytest.mark.parametrize(
    ("construct", "formula"),
    [(partition_to_polytree, lambda t, u: t * (1 - t)), (partition_to_hmm, lambda t, u: 1 - (t + u) / 3)],
)
def test_every_subset_has_the_value_in_the_proof(construct, formula):
    numbers = [1, 2, 3, 4]
    reduction = construct(numbers)
    for states in itertools.product("TF", repeat=4):
        assignment = dict(zip(reduction.query, states, strict=True))
        part = sum(numbers[i] for i in reduction.decode(assignment))
        value = exact_probability(reduction.network, assignment | reduction.evidence)
        assert value * 16 == pytest.approx(formula(2 ** (-part / 5), 2 ** (part / 5 - 2)), abs=1e-9)
        assert (value > reduction.threshold) == (part == 5)


def test_the_polytree_is_binary_with_two_parents_at_most():
    network = partition_to_polytree([3, 1, 4, 1, 5]).network
    assert is_polytree(network)
    assert (len(network.variables), most_states(network), most_parents(network)) == (16, 2, 2)


def test_the_hmm_is_a_chain_with_queried_leaves_and_five_states():
    reduction = partition_to_hmm([3, 1, 4])
    network = reduction.network
    chain = ["D0", "X1", "D1", "X2", "D2", "X3", "D3"]
    assert [network.parents(name) for name in chain] == [[], *([name] for name in chain[:-1])]
    assert [network.parents(name) for name in reduction.query] == [["X1"], ["X2"], ["X3"]]
    assert (len(network.variables), most_states(network)) == (10, 5)


@pytest.mark.parametrize(
    ("construct", "given", "bits"),
    [(partition_to_polytree, {"E1": "T", "X1": "T"}, 4 * 5 + 3), (partition_to_hmm, {}, 6 * 5 + 3)],
)
def test_weights_have_the_precision_in_the_paper(construct, given, bits):
    network = construct([2, 5]).network  # five bits, and v = 4/7
    if given:
        t = exact_probability(network, given) * 2
    else:
        t = exact_probability(network, {"X1": "1", "D1": "T"}) * 6
    assert t == Fraction(math.ceil(2 ** (bits - 4 / 7)), 2**bits)


@BOTH
@pytest.mark.parametrize("numbers", [[], [1, 0], [-2], [1.5], ["3"], [True]])
def test_refuses_what_is_not_a_list_of_positive_integers(construct, numbers):
    with pytest.raises(QueryError, match="to partition"):
        construct(numbers)
