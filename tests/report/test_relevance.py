import itertools

import numpy as np

from paretomap import Network
from paretomap.report.relevance import MOST_NODES, relevant_part


def bayesian(parents):
    tables = {name: np.full(2 ** (1 + len(above)), 0.5) for name, above in parents.items()}
    return Network.bayesian(dict.fromkeys(parents, (0, 1)), tables, parents)


def test_a_big_network_shows_the_path_to_a_finding_and_nothing_barren():
    chain = bayesian({i: [i - 1] if i else [] for i in range(300)})
    part = relevant_part(chain, [100], {130: 0})
    assert sorted(part.variables) == list(range(131 - MOST_NODES, 131))
    assert part.edges == [(i, i + 1) for i in range(131 - MOST_NODES, 130)]


def test_a_small_network_is_shown_whole():
    assert relevant_part(bayesian({"a": [], "barren": ["a"]}), ["a"], {}) == (
        ["a", "barren"],
        [("a", "barren")],
    )


def test_a_dense_network_is_cut_to_what_can_be_read():
    factors = [((b, a), [1, 2, 3, 4]) for a, b in itertools.combinations(range(30), 2)]
    part = relevant_part(Network.markov(dict.fromkeys(range(30), (0, 1)), factors), [7], {9: 0})
    assert {7, 9} <= set(part.variables)
    assert len(part.edges) == 13 * 12 // 2
