"""Directed acyclic graphs. Each is a list that holds, for every node, the numbers of its parents."""

import numpy as np

Parents = list[list[int]]
_MOST_PARENTS = 3


def polytree(size: int, rng: np.random.Generator) -> Parents:
    """Each new node hangs on an earlier one, by an arc that points either way."""
    parents: Parents = [[] for _ in range(size)]
    for node in range(1, size):
        other = int(rng.integers(node))
        if rng.random() < 0.5 and len(parents[other]) < _MOST_PARENTS:
            parents[other].append(node)
        else:
            parents[node].append(other)
    return parents


def random_dag(size: int, rng: np.random.Generator) -> Parents:
    """Each node takes one to three earlier nodes as parents."""
    return [_some_of(list(range(node)), rng) for node in range(size)]


def bounded_treewidth(size: int, treewidth: int, rng: np.random.Generator) -> Parents:
    """Each node joins a clique of a k-tree and takes its parents there, so the moral graph stays inside."""
    first = min(size, treewidth)
    parents = random_dag(first, rng)
    cliques = [list(range(first))]
    for node in range(first, size):
        clique = cliques[rng.integers(len(cliques))]
        parents.append(_some_of(clique, rng))
        cliques += [[*clique[:i], *clique[i + 1 :], node] for i in range(treewidth)]
    return parents


def hidden_markov(steps: int) -> Parents:
    """The chain, and then one leaf for each step."""
    return [[step - 1] if step else [] for step in range(steps)] + [[step] for step in range(steps)]


def naive_bayes(features: int) -> Parents:
    """The class, and then its features."""
    return [[], *([0] for _ in range(features))]


def grid(side: int) -> Parents:
    """A square, row by row, with arcs that point down and to the right."""
    return [[node - side] * (node >= side) + [node - 1] * (node % side > 0) for node in range(side * side)]


def _some_of(nodes: list[int], rng: np.random.Generator) -> list[int]:
    count = min(len(nodes), int(rng.integers(1, _MOST_PARENTS + 1)))
    return sorted(nodes[i] for i in rng.choice(len(nodes), count, replace=False)) if count else []
