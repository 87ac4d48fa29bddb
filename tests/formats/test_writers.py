import gzip
import io
import os
import warnings

import numpy as np
import pytest
from formats.samples import BIF, NETWORK, assert_same, read, table_of
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import random_case

import paretomap
from paretomap import Network, ParetoMapError, ParetoMapWarning
from paretomap.cli.main import main
from paretomap.formats import saving
from paretomap.formats.atomic import replacing

FORMATS = ["bif", "xmlbif", "net", "xdsl", "uai"]


def saved(network, format):
    file = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        renaming = paretomap.save(network, file, format=format)
    assert len(caught) == bool(renaming)
    return file.getvalue(), renaming


@pytest.mark.parametrize("format", FORMATS)
def test_every_probability_comes_back_exactly(format):
    for seed in range(30):
        network = random_case(seed, markov=format == "uai" and seed % 2 == 1)[0]
        assert_same(read(saved(network, format)[0]), network, names=format != "uai")


TRICKY = [
    "a b",
    "a_b",
    "a_b_2",
    " a",
    "",
    "1",
    1,
    "1e5",
    "table",
    "node",
    "<5",
    '"',
    "\\",
    "%",
    "//",
    "é",
    "雨",
]
NAMES = st.lists(st.sampled_from(TRICKY) | st.text(max_size=4), min_size=3, max_size=3, unique=True)


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=60)
@given(variables=NAMES, states=NAMES, title=st.text(max_size=4))
def test_any_name_is_kept_or_its_change_is_reported(format, variables, states, title):
    rng = np.random.default_rng(0)
    child, *parents = variables  # the child comes first, which GeNIe does not allow
    tables = {v: rng.dirichlet(np.ones(3), (3, 3) if v == child else ()) for v in variables}
    network = Network.bayesian(dict.fromkeys(variables, states), tables, {child: parents}, name=title)
    data, renaming = saved(network, format)
    back = read(data)
    written = {v: renaming.variables.get(v, str(v)) for v in variables}
    assert sorted(back.variables) == sorted(written.values())
    assert back.parents(written[child]) == [written[parent] for parent in parents]
    for v in variables:
        assert back.states(written[v]) == [renaming.states.get(v, {}).get(s, str(s)) for s in states]
        assert np.array_equal(table_of(back, written[v]), table_of(network, v))


def test_a_renaming_keeps_the_meaning_and_spares_legal_names():
    network = Network.bayesian({"Débit max": ["<5", ">=5", "a b", "a_b"]}, {"Débit max": [0.25] * 4})
    renaming = saved(network, "bif")[1]
    assert renaming.variables == {"Débit max": "Debit_max"}
    assert renaming.states == {"Débit max": {"<5": "lt_5", ">=5": "ge_5", "a b": "a_b_2"}}
    assert not saved(network, "xmlbif")[1]
    assert not saved(network, "net")[1].states


def test_xdsl_lists_parents_first():
    network = Network.bayesian({"b": ["x"], "a": ["x"]}, {"a": [1], "b": [1]}, {"b": ["a"]})
    assert read(saved(network, "xdsl")[0]).variables == ["a", "b"]


def test_hugin_nests_a_level_for_each_parent():
    text = "".join(saved(NETWORK, "net")[0].decode().split("\n    "))
    assert "(((0.1 0.9)(0.2 0.8)(0.3 0.7))((0.4 0.6)(0.55 0.45)(0.95 0.05)));" in text


def test_the_extension_tells_the_format_and_the_compression(tmp_path):
    paretomap.save(NETWORK, tmp_path / "a.XML.gz")
    assert gzip.decompress((tmp_path / "a.XML.gz").read_bytes()).startswith(b"<?xml")
    with (tmp_path / "b.net").open("w") as file:
        paretomap.save(NETWORK, file)
    assert (tmp_path / "b.net").read_text().startswith("net")
    text = io.StringIO()
    paretomap.save(NETWORK, text, format="bif")
    assert_same(read(text.getvalue()))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [("a.txt", {}, "extension"), ("a.bif", {"format": "dne"}, "'dne'"), ("no/a.bif", {}, "No such file")],
)
def test_a_target_that_cannot_be_written(name, options, cause, tmp_path):
    with pytest.raises(ParetoMapError, match=cause):
        paretomap.save(NETWORK, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_only_uai_holds_a_markov_network():
    with pytest.raises(ParetoMapError, match="Markov network as uai"):
        saved(random_case(0, markov=True)[0], "bif")


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left"), ParetoMapError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_good_file(failure, raised, tmp_path, monkeypatch):
    def fail_halfway(*_):
        yield "network"
        raise failure

    path = tmp_path / "good.bif"
    path.write_text(BIF)
    monkeypatch.setitem(saving._WRITERS, "bif", (saving.spell_bif, fail_halfway))
    with pytest.raises(raised):
        paretomap.save(NETWORK, path)
    assert path.read_text() == BIF
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_replacing_a_file_keeps_its_links_and_permissions(tmp_path):
    path, link = tmp_path / "private.bif", tmp_path / "link.bif"
    path.touch(0o600)
    link.symlink_to(path)
    paretomap.save(NETWORK, link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert_same(paretomap.load(path))


def test_a_named_partial_file_from_a_killed_run_is_cleared(tmp_path):
    (tmp_path / "part").write_text("stale")
    with replacing(tmp_path / "out", tmp_path / "part") as file:
        file.write(b"new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "new")]


def test_uai_reports_its_numbering(tmp_path):
    with pytest.warns(ParetoMapWarning, match="'Rain' -> 0"):
        assert paretomap.save(NETWORK, tmp_path / "a.uai").states["Wind"]["gale"] == "2"


def test_convert_lists_every_renaming(tmp_path, capsys):
    (tmp_path / "in.bif").write_text(BIF.replace("gale", ">=8"))
    assert main(["convert", str(tmp_path / "in.bif"), str(tmp_path / "out"), "--format", "xdsl"]) == 0
    assert "state '>=8' of 'Wind' -> ge_8" in capsys.readouterr().err
    assert_same(paretomap.load(tmp_path / "out"), names=False)


def test_convert_exits_2_past_a_limit_and_writes_nothing(tmp_path, capsys):
    (tmp_path / "huge.uai").write_text("MARKOV 1000000000000 2")
    assert main(["convert", str(tmp_path / "huge.uai"), str(tmp_path / "out.uai")]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "huge.uai" in line
    assert "limit variables" in line
    assert not (tmp_path / "out.uai").exists()
