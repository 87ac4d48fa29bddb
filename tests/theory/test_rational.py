import math
from fractions import Fraction

import pytest
from exact_oracle import exact_values
from oracle import log_values, random_case

from paretomap import ImpossibleEvidenceError, Network, QueryError
from paretomap.theory import exact_probability, generate, solve_exactly
from paretomap.theory.rational import Row, pareto_set

COIN = Network.bayesian({"a": ["x", "y", "z"]}, {"a": [0.1, 0.2, 0.7]})


@pytest.mark.parametrize("seed", range(120))
def test_equals_enumeration_in_rationals(seed):
    network, query, evidence = random_case(seed, size=1 + seed % 7)
    values = exact_values(network, query, evidence)
    assert exact_probability(network, evidence) == sum(values.values())
    if not any(values.values()):
        with pytest.raises(ImpossibleEvidenceError):
            solve_exactly(network, query, evidence)
        return
    result = solve_exactly(network, query, evidence)
    assert list(result.assignment) == query
    assert result.probability == max(values.values()) == values[tuple(result.assignment.values())]


@pytest.mark.parametrize("seed", range(30))
def test_takes_sets_of_states_and_likelihoods(seed):
    network, query, _ = random_case(seed, size=9, flavour="plain")
    first, last = network.variables[0], network.variables[-1]
    likelihoods = {state: 0.5 + 2 * i for i, state in enumerate(network.states(last))}
    evidence = {first: network.states(first)[-2:], last: likelihoods}
    best = max(log_values(network, query, evidence).values())
    assert solve_exactly(network, query, evidence).log_probability == pytest.approx(best, abs=1e-10)


def test_a_float_is_its_shortest_decimal():
    assert exact_probability(COIN, {"a": {"x", "y"}}) == Fraction(3, 10)
    assert solve_exactly(COIN).assignment == {"a": "z"}


def test_rows_are_normalised_exactly():
    network = Network.bayesian({"a": range(3)}, {"a": [0.33, 0.33, 0.33]})
    assert exact_probability(network, {"a": 0}) == Fraction(1, 3)


def test_fractions_stand_as_given():
    tiny = Fraction(1, 10**400)
    network = Network.bayesian({"a": [0, 1]}, {"a": [Fraction(1, 2) - tiny, Fraction(1, 2) + tiny]})
    assert solve_exactly(network).probability == Fraction(1, 2) + tiny
    result = solve_exactly(COIN, ["a"], {"a": {"x": tiny / 3}})
    assert (result.assignment, result.probability) == ({"a": "x"}, tiny / 30)
    assert result.log_probability == pytest.approx(-400 * math.log(10) - math.log(30))


def test_a_markov_network_counts_constants_and_variables_in_no_table():
    network = Network.markov({"a": [0, 1], "free": [0, 1, 2]}, [(["a"], [2, 5]), ([], 7)])
    assert solve_exactly(network, ["a"]).probability == 5 * 3 * 7


def test_each_table_is_used_once():
    # c's table names two variables that leave at different cliques.
    states = {name: [0, 1] for name in "abc"}
    tables = {"a": [0.4, 0.6], "b": [0.3, 0.7], "c": [[0.5, 0.5]] * 4}
    network = Network.bayesian(states, tables, {"c": ["a", "b"]})
    assert solve_exactly(network, ["c"]).probability == Fraction(1, 2)


def test_the_pareto_set_drops_dominated_repeated_and_zero_rows():
    vectors = [(1, 1), (3, 0), (1, 2), (0, 0), (1, 2), (2, 0), (0, 3)]
    rows = [Row({(i,): Fraction(x) for i, x in enumerate(v) if x}, {0: n}) for n, v in enumerate(vectors)]
    assert sorted(row.chosen[0] for row in pareto_set(rows)) == [1, 2, 6]


def test_query_variables_that_cut_the_graph_keep_the_work_small():
    network = generate("hmm", 60, hidden_states=2).network
    result = solve_exactly(network)  # 2 ** 120 assignments
    assert result.probability == exact_probability(network, result.assignment) > Fraction(1, 2**120)


def test_checks_the_query_as_solve_does():
    with pytest.raises(QueryError, match="both queried and observed"):
        solve_exactly(COIN, ["a"], {"a": "x"})
