"""Full enumeration in logs, and seeded random models. Shares no inference code with the package."""

import itertools

import numpy as np
from scipy.special import logsumexp

from paretomap import Network


def log_joint(network, evidence=None):
    """ln of the product of all tables and findings, with one axis for each variable."""
    names = network.variables
    joint = np.zeros([len(network.states(name)) for name in names])
    tables = list(network.factors)
    for name, finding in (evidence or {}).items():
        if not isinstance(finding, dict):
            finding = dict.fromkeys(finding if isinstance(finding, set | list) else [finding], 1.0)
        tables.append(((name,), np.array([finding.get(state, 0.0) for state in network.states(name)])))
    for scope, table in tables:
        axes = [names.index(name) for name in scope]
        shape = [size if axis in axes else 1 for axis, size in enumerate(joint.shape)]
        with np.errstate(divide="ignore"):
            joint = joint + np.log(table).transpose(np.argsort(axes)).reshape(shape)
    return joint


def log_values(network, query, evidence=None):
    """ln p(x, e) for every tuple x of states of the query."""
    joint = log_joint(network, evidence)
    axes = [network.variables.index(name) for name in query]
    joint = np.moveaxis(joint, axes, range(len(axes)))
    values = logsumexp(joint.reshape(int(np.prod(joint.shape[: len(axes)])), -1), axis=1)
    return dict(zip(itertools.product(*map(network.states, query)), values.tolist(), strict=True))


def random_table(rng, shape, flavour):
    if flavour == "ties":
        return rng.integers(1, 3, shape).astype(float)
    table = rng.random(shape) ** 2 + 1e-3
    if flavour == "zeros":
        table *= rng.random(shape) > 0.3
    if flavour == "extreme":
        table *= 10.0 ** rng.choice([0, 0, -40, -150, -290], shape)
    return table


FLAVOURS = ("plain", "zeros", "ties", "extreme")


def random_case(seed, size=None, flavour=None, markov=None):
    """A small (network, query, evidence). The evidence may be impossible."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.integers(1, 12))
    flavour = flavour or FLAVOURS[rng.integers(len(FLAVOURS))]
    markov = rng.random() < 0.4 if markov is None else markov
    names = [f"v{i}" for i in range(size)]
    states = {name: [f"s{k}" for k in range(rng.choice([1, 2, 2, 2, 2, 3, 3]))] for name in names}
    parents = {
        name: [names[j] for j in rng.permutation(i)[: rng.choice([0, 1, 2, 2, 3])]]
        for i, name in enumerate(names)
    }
    tables = {
        name: random_table(rng, [len(states[v]) for v in (*parents[name], name)], flavour) for name in names
    }
    if markov:
        scale = 1e200 if flavour == "extreme" else 3.0
        factors = [((*parents[name], name), tables[name] * scale) for name in names if rng.random() < 0.9]
        network = Network.markov(states, factors)
    else:
        for table in tables.values():
            table[..., 0] += table.sum(-1) == 0
            table /= table.sum(-1, keepdims=True)
        network = Network.bayesian(states, tables, parents)
    shuffled = [names[i] for i in rng.permutation(size)]
    asked = max(1, round(size * rng.choice([0.3, 0.5, 0.6, 1.0])))
    observed = shuffled[asked : asked + rng.integers(0, 3)]
    return network, shuffled[:asked], {v: states[v][rng.integers(len(states[v]))] for v in observed}
