"""Against the real pgmpy and pyAgrum: their own inference judges each conversion."""

import sys

import numpy as np
import pytest
from formats.samples import BIF, LATE, NETWORK, STATES, assert_same, edited, read, table_of
from oracle import log_values, random_case

import paretomap
from paretomap import ModelError, Network, ParetoMapError, as_network

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

MARKOV = Network.markov(
    {"a": ["x", "y"], "b": ["x", "y", "z"], "alone": ["x", "y"]},
    [(("a", "b"), [[1, 2, 3], [4, 5, 9]]), (("b", "a"), [[1, 0], [2, 7], [3, 1]]), ((), 5.0)],
)


@pytest.fixture
def pgmpy():
    for module in ("models", "factors.discrete", "inference", "readwrite"):
        pytest.importorskip(f"pgmpy.{module}")
    return sys.modules["pgmpy"]


@pytest.fixture
def gum():
    return pytest.importorskip("pyagrum")


def marginal(network, variable):
    values = np.exp(list(log_values(network, [variable]).values()))
    return values / values.sum()


def assert_pgmpy_agrees(pgmpy, model, network):
    for variable in network.variables:
        found = pgmpy.inference.VariableElimination(model).query([variable], show_progress=False)
        assert found.state_names[variable] == network.states(variable)
        np.testing.assert_allclose(found.values / found.values.sum(), marginal(network, variable), atol=1e-12)


def assert_pyagrum_agrees(engine, network, tolerance=1e-12):
    for variable in network.variables:
        found = engine.posterior(variable)
        assert list(found.variable(0).labels()) == network.states(variable)
        np.testing.assert_allclose(found.toarray(), marginal(network, variable), atol=tolerance)


def test_our_network_passes_untouched_and_anything_else_is_named():
    assert as_network(NETWORK) is NETWORK
    with pytest.raises(ModelError, match=r"not a str; read a file with paretomap\.load"):
        as_network("alarm.bif")


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyagrum", None)
    with pytest.raises(ParetoMapError, match="extra 'pyagrum'"):
        paretomap.to_pyagrum(NETWORK)


@pytest.mark.parametrize("seed", range(4))
def test_pgmpy_both_ways(pgmpy, seed):
    network = random_case(seed, size=7, markov=False)[0]
    model = paretomap.to_pgmpy(network)
    assert model.check_model()
    assert_pgmpy_agrees(pgmpy, model, network)
    assert_same(as_network(model), network)


def test_pgmpy_integer_states_and_each_tables_own_order_of_states(pgmpy):
    cpd = pgmpy.factors.discrete.TabularCPD
    model = pgmpy.models.DiscreteBayesianNetwork([("a", 7), ("b", 7)])
    model.add_cpds(
        cpd("a", 2, [[0.2], [0.8]]),
        cpd("b", 3, [[0.5], [0.3], [0.2]], state_names={"b": [30, 10, 20]}),
        cpd(
            7,
            2,
            [[0.1, 0.2, 0.3, 0.4, 0.5, 0.6], [0.9, 0.8, 0.7, 0.6, 0.5, 0.4]],
            ["b", "a"],
            [3, 2],
            state_names={7: [True, False], "a": [0, 1], "b": [10, 20, 30]},
        ),
    )
    network = as_network(model)
    assert (network.states("a"), network.states("b"), network.parents(7)) == (
        [0, 1],
        [30, 10, 20],
        ["b", "a"],
    )
    assert table_of(network, 7)[..., 0].tolist() == [[0.5, 0.6], [0.1, 0.2], [0.3, 0.4]]


def test_pgmpy_markov_networks(pgmpy):
    model = paretomap.to_pgmpy(MARKOV)
    assert model.get_partition_function() == pytest.approx(5 * 2 * (1 + 4 + 9 + 35 + 9))
    assert log_values(as_network(model), MARKOV.variables) == pytest.approx(
        log_values(MARKOV, MARKOV.variables)
    )


def test_pgmpy_models_that_are_not_whole_discrete_networks(pgmpy):
    with pytest.raises(ModelError, match="'a' has no table"):
        as_network(pgmpy.models.DiscreteBayesianNetwork([("a", "b")]))
    with pytest.raises(ModelError, match="LinearGaussianBayesianNetwork"):
        as_network(pgmpy.models.LinearGaussianBayesianNetwork([("a", "b")]))
    model = paretomap.to_pgmpy(NETWORK)
    model.add_edge("Rain", "Wind")
    with pytest.raises(ModelError, match=r"'Wind'.*parents"):
        as_network(model)


@pytest.mark.parametrize("seed", range(4))
def test_pyagrum_both_ways(gum, seed):
    network = random_case(seed, size=7, markov=False)[0]
    model = paretomap.to_pyagrum(network)
    assert_pyagrum_agrees(gum.LazyPropagation(model), network)
    assert_same(as_network(model), network)


def test_pyagrum_networks_with_any_kind_of_variable(gum):
    gum.initRandom(1)
    model = gum.fastBN("gone->a[2,4]->c{x|y}<-b[0,1.5,3,9,12];d{1|5|7}->c")
    model.erase("gone")
    model.generateCPTs()
    assert_pyagrum_agrees(gum.LazyPropagation(model), as_network(model))


def test_pyagrum_markov_fields(gum):
    model = paretomap.to_pyagrum(MARKOV)
    assert model.factor({"a", "b"})[{"a": "y", "b": "z"}] == 5 * 9
    assert log_values(as_network(model), MARKOV.variables) == pytest.approx(
        log_values(MARKOV, MARKOV.variables)
    )


def test_a_pyagrum_influence_diagram_is_refused(gum):
    with pytest.raises(ModelError, match="InfluenceDiagram"):
        as_network(gum.InfluenceDiagram())


@pytest.mark.parametrize("library", ["pgmpy", "pyagrum"])
def test_the_api_takes_their_networks_directly(library):
    pytest.importorskip(library)
    states = STATES | {"Wind": [30, 10, 20]}
    tables = {variable: table_of(NETWORK, variable) for variable in states}
    model = getattr(paretomap, f"to_{library}")(Network.bayesian(states, tables, {"Late": ["Rain", "Wind"]}))
    own = {"pgmpy": int, "pyagrum": str}[library]
    result = paretomap.solve(model, ["Rain", "Wind"], {"Late": "yes"})
    assert result.assignment == {"Rain": "wet", "Wind": own(10)}
    assert np.exp(result.log_probability) == pytest.approx(0.75 * 0.375 * 0.55)
    assert paretomap.marginals(model, ["Late"], {"Wind": 20})["Late"]["yes"] == pytest.approx(0.7875)
    assert paretomap.top(model, ["Wind"], k=1)[0].assignment == {"Wind": own(30)}


ODD = read(
    edited(BIF, ("calm", "<5"), ("fresh", "1.5"), ("gale", "table"), ("Rain", "1"), ("trip", "variable_x"))
)


@pytest.mark.filterwarnings("ignore::paretomap.ParetoMapWarning")
@pytest.mark.parametrize("network", [NETWORK, ODD], ids=["plain", "odd names"])
@pytest.mark.parametrize(
    ("extension", "reader"), [("bif", "BIFReader"), ("bifxml", "XMLBIFReader"), ("net", "NETReader")]
)
def test_both_libraries_read_our_files_to_the_same_marginals(
    pgmpy, gum, network, extension, reader, tmp_path
):
    if network is ODD and extension != "bif":
        network = read(edited(BIF, ("Rain", "Rain_2")))
    path = str(tmp_path / f"model.{extension}")
    paretomap.save(network, path)
    ours = paretomap.load(path)
    assert_same(ours, names=False)
    assert_pgmpy_agrees(pgmpy, getattr(pgmpy.readwrite, reader)(path).get_model(), ours)
    assert_pyagrum_agrees(gum.LazyPropagation(gum.loadBN(path)), ours, 1e-6)  # it reads 32-bit floats


def assert_is_the_sample(network):
    assert {variable: network.states(variable) for variable in network.variables} == STATES
    table = table_of(network, "Late")
    in_order = network.parents("Late") == ["Rain", "Wind"]
    np.testing.assert_allclose(table if in_order else table.swapaxes(0, 1), LATE, atol=1e-6)


@pytest.mark.parametrize("writer", ["BIFWriter", "XMLBIFWriter", "NETWriter", "XDSLWriter"])
def test_we_read_what_pgmpy_writes(pgmpy, writer, tmp_path):
    getattr(pgmpy.readwrite, writer)(paretomap.to_pgmpy(NETWORK)).write(str(tmp_path / "model"))
    assert_is_the_sample(paretomap.load(tmp_path / "model"))


@pytest.mark.parametrize("extension", ["bif", "bifxml", "net"])
def test_we_read_what_pyagrum_writes(gum, extension, tmp_path):
    gum.saveBN(paretomap.to_pyagrum(NETWORK), str(tmp_path / f"model.{extension}"))
    assert_is_the_sample(paretomap.load(tmp_path / f"model.{extension}"))
