"""What the paper promises of cost and of approximation, with optima from the rational solver."""

import functools
import math

import pytest

import paretomap
from paretomap.model.result import TOLERANCE
from paretomap.theory import exact_probability, generate, solve_exactly
from paretomap.theory.meaning import log_of


@functools.cache
def solved_case(seed):
    case = generate("hmm", 16, seed=seed, hidden_states=3, search_space_bits=13, observed=1)
    return case, solve_exactly(case.network, case.query, case.evidence).probability


def approximations(**options):
    """(value, optimum, p(evidence)) for each case. The bounds must hold, and some rows must be lost."""
    found, merged = [], 0
    for case, best in map(solved_case, range(5)):
        result = paretomap.solve(case.network, case.query, case.evidence, **options)
        value = exact_probability(case.network, result.assignment | case.evidence)
        assert math.isclose(result.log_probability, log_of(value), abs_tol=TOLERANCE)
        assert result.log_upper_bound >= log_of(best) - TOLERANCE
        merged += result.statistics.merged_rows
        found.append((value, best, exact_probability(case.network, case.evidence)))
    assert merged
    return found


@pytest.mark.parametrize("epsilon", [0.2, 1])
def test_the_scheme_loses_at_most_its_factor(epsilon):
    assert all(
        value * (1 + epsilon) >= best for value, best, _ in approximations(method="fptas", epsilon=epsilon)
    )


def test_the_uniform_lattice_loses_at_most_epsilon_of_the_posterior():
    for value, best, mass in approximations(method="additive", epsilon=0.001):
        assert best / mass > 0.001  # or any answer would do
        assert (best - value) / mass <= 0.001


def test_a_beam_keeps_a_true_bound():
    assert all(0 < value <= best for value, best, _ in approximations(method="beam", width=1))


def test_a_chain_has_width_one_and_a_cost_linear_in_its_length():
    def cost(steps):
        network = generate("hmm", steps).network
        return paretomap.estimate(network, network.variables[steps:])

    short, long = cost(100), cost(400)
    assert short.width == long.width == 1
    assert long.operations / short.operations == pytest.approx(4, rel=0.1)
