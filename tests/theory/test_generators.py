import itertools
import math

import numpy as np
import pytest
from exact_oracle import is_polytree, most_states

from paretomap import Network, QueryError
from paretomap.theory import exact_probability, generate
from paretomap.theory.generators import FAMILIES


def contents(instance):
    tables = [(scope, table.tolist()) for scope, table in instance.network.factors]
    return tables, instance.query, instance.evidence


def width_in_reverse_order(network):
    near = {name: set() for name in network.variables}
    for scope, _ in network.factors:
        for a, b in itertools.permutations(scope, 2):
            near[a].add(b)
    width = 0
    for name in reversed(network.variables):
        around = near.pop(name)
        width = max(width, len(around))
        for other in around:
            near[other] = (near[other] | around) - {name, other}
    return width


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [1, 4])
def test_the_seed_fixes_an_instance_with_possible_evidence(family, size):
    instance = generate(family, size, seed=3, max_states=3, observed=1)
    assert contents(instance) == contents(generate(family, size, seed=3, max_states=3, observed=1))
    assert contents(instance) != contents(generate(family, size, seed=4, max_states=3, observed=1))
    assert instance.query
    assert bool(instance.evidence) == (size > 1)
    assert not set(instance.query) & set(instance.evidence)
    assert exact_probability(instance.network, instance.evidence) > 0


@pytest.mark.parametrize("seed", range(5))
def test_a_polytree_has_twice_the_size_and_no_cycle(seed):
    network = generate("polytree", 40, seed=seed, max_states=5).network
    assert is_polytree(network)
    assert (len(network.variables), most_states(network)) == (80, 5)
    assert not is_polytree(generate("random", 40, seed=seed).network)


@pytest.mark.parametrize("treewidth", [1, 2, 4, 8])
@pytest.mark.parametrize("attach", ["roots", "leaves", "both"])
def test_the_treewidth_is_bounded(treewidth, attach):
    network = generate("treewidth", 60, treewidth=treewidth, attach=attach).network
    assert treewidth // 2 <= width_in_reverse_order(network) <= treewidth


@pytest.mark.parametrize("attach", ["roots", "leaves", "both"])
def test_query_variables_are_uniform_roots_or_leaves(attach):
    instance = generate("random", 20, attach=attach, max_states=4)
    network = instance.network
    with_children = {parent for name in network.variables for parent in network.parents(name)}
    roots = [name for name in instance.query if not network.parents(name)]
    leaves = [name for name in instance.query if name not in with_children]
    assert len(roots) + len(leaves) == len(instance.query) == 10
    assert (bool(roots), bool(leaves)) == (attach != "leaves", attach != "roots")
    assert all(np.ptp(network.factors[int(name)].table) == 0 for name in roots)


def test_a_network_lends_its_arcs():
    states = {name: ["no", "yes"] for name in "cab"}
    tables = {"a": [0.5, 0.5], "b": [0.5, 0.5], "c": [[0.5, 0.5]] * 4}
    network = generate(Network.bayesian(states, tables, {"c": ["a", "b"]}), attach="leaves").network
    assert [network.parents(name) for name in network.variables] == [["1", "2"], [], [], ["0"], ["1"], ["2"]]


@pytest.mark.parametrize(
    ("family", "options", "parents", "sizes"),
    [
        ("hmm", {"hidden_states": 3}, [[], ["0"], ["0"], ["1"]], [3, 3, 2, 2]),
        ("naive-bayes", {}, [[], ["0"], ["0"]], [4, 2, 2]),
        ("grid", {}, [[], ["0"], ["0"], ["1", "2"]], [2, 2, 2, 2]),
    ],
)
def test_fixed_shapes(family, options, parents, sizes):
    network = generate(family, 2, **options).network
    assert [network.parents(name) for name in network.variables] == parents
    assert [len(network.states(name)) for name in network.variables] == sizes


@pytest.mark.parametrize("bits", [1, 7.5, 30])
def test_the_query_stops_at_the_search_space(bits):
    instance = generate("random", 30, max_states=5, search_space_bits=bits)
    assert bits <= instance.log2_search_space < bits + math.log2(5)


@pytest.mark.parametrize(
    ("family", "size", "options", "message"),
    [
        ("politree", 5, {}, "did you mean 'polytree'"),
        ("grid", None, {}, "the size"),
        ("grid", 10**5, {}, "too large"),
        ("grid", 3, {"max_states": 10**6}, "too large"),
        ("grid", 3, {"max_states": 1}, "number of states"),
        ("grid", 3, {"treewidth": 2}, "does not apply"),
        ("hmm", 3, {"attach": "roots"}, "does not apply"),
        ("random", 3, {"attach": "middle"}, "unknown attachment"),
        ("random", 3, {"seed": -1}, "the seed"),
        ("random", 3, {"observed": 2}, "from 0 to 1"),
        ("random", 3, {"search_space_bits": 4}, "at most 3 bits"),
        (Network.markov({"a": [0]}, []), None, {}, "Markov"),
    ],
)
def test_refuses_bad_options(family, size, options, message):
    with pytest.raises(QueryError, match=message):
        generate(family, size, **options)
