"""To and from pyAgrum, whose arrays have their axes in the reverse order of a table's names."""

import warnings
from typing import Any

import numpy as np

from paretomap.formats.bridges import as_network, is_a, library
from paretomap.formats.bridges.merging import merged_factors
from paretomap.formats.writers.spelling import spell
from paretomap.model.errors import ModelError, ParetoMapWarning
from paretomap.model.names import listing
from paretomap.model.network import Factor, Network


def from_pyagrum(model: Any) -> Network:
    if not is_a(model, "IBayesNet", "IMarkovRandomField"):
        raise ModelError(f"pyAgrum's {type(model).__name__} is not a Bayesian network or Markov random field")
    nodes = sorted(model.nodes())
    states = {model.variable(node).name(): model.variable(node).labels() for node in nodes}
    name = model.propertyWithDefault("name", "")
    if not is_a(model, "IBayesNet"):
        return Network.markov(states, [_factor(model.factor(scope)) for scope in model.factors()], name=name)
    factors = [_factor(model.cpt(node)) for node in nodes]
    tables = {scope[-1]: table for scope, table in factors}
    return Network.bayesian(states, tables, {scope[-1]: scope[:-1] for scope, _ in factors}, name=name)


def to_pyagrum(network: Any) -> Any:
    """The network as pyAgrum's `BayesNet` or `MarkovRandomField`. Names become strings."""
    network, gum = as_network(network), library("pyagrum")
    spelling = spell(network, str, str)
    if renaming := spelling.renaming(network):
        message = f"renamed what is not distinct as a string: {listing(list(renaming.lines()))}"
        warnings.warn(message, ParetoMapWarning, stacklevel=2)
    names = dict(zip(network.variables, spelling.variables, strict=True))
    model = gum.BayesNet(network.name) if network.is_bayesian else gum.MarkovRandomField(network.name)
    for name, states in zip(*spelling, strict=True):
        model.add(gum.LabelizedVariable(name, name, states))
    for scope, table in network.factors if network.is_bayesian else merged_factors(network):
        ours = [names[variable] for variable in scope]
        if network.is_bayesian:
            for parent in reversed(ours[:-1]):
                model.addArc(parent, ours[-1])
        theirs = model.cpt(ours[-1]) if network.is_bayesian else model.addFactor(ours)
        axes = [ours.index(name) for name in reversed(theirs.names)]
        theirs.fillWith(table.transpose(axes).ravel().tolist())
    return model


def _factor(tensor: Any) -> Factor:
    return Factor(tuple(reversed(tensor.names)), np.asarray(tensor.toarray(), np.float64))
