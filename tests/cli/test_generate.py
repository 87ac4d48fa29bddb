import json

import pytest

import paretomap
from paretomap import theory
from paretomap.cli.main import main
from paretomap.theory.generators import FAMILIES

FILES = ["case.uai", "case.uai.query", "case.uai.evid"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("family", [*FAMILIES, "example"])
@pytest.mark.parametrize("observed", [0, 0.5])
def test_solve_reads_what_it_writes(family, observed, capsys):
    size = [] if family == "example" else ["--size", "4"]
    flags = [*size, "--seed", "7", "--max-states", "3", "--observed", str(observed)]
    assert main(["generate", family, "case.uai", *flags]) == 0
    assert capsys.readouterr().out.split() == FILES
    assert main(["solve", FILES[0], "--query-file", FILES[1], "--evidence-file", FILES[2], "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    source = (family, 4) if size else (paretomap.example(),)
    instance = theory.generate(*source, seed=7, max_states=3, observed=observed)
    best = theory.solve_exactly(instance.network, instance.query, instance.evidence)
    assert list(answer["assignment"]) == instance.query
    assert answer["log_probability"] == pytest.approx(best.log_probability)


def test_a_file_lends_its_arcs():
    main(["generate", "grid", "grid.uai", "--size", "2"])
    assert main(["generate", "grid.uai", "case.uai", "--attach", "leaves"]) == 0
    network = paretomap.load("case.uai")
    assert (len(network.variables), network.parents("3"), network.parents("7")) == (8, ["1", "2"], ["3"])


def test_replaces_files_only_when_forced(tmp_path, capsys):
    command = ["generate", "random", "case.uai", "--size", "5"]
    main(command)
    first = [(tmp_path / name).read_bytes() for name in FILES]
    assert main([*command, "--seed", "1"]) == 2
    assert "--force" in capsys.readouterr().err
    assert [(tmp_path / name).read_bytes() for name in FILES] == first
    assert main([*command, "--seed", "1", "--force"]) == 0
    assert (tmp_path / FILES[0]).read_bytes() != first[0]
    assert main([*command, "--force"]) == 0
    assert [(tmp_path / name).read_bytes() for name in FILES] == first


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gird", "case.uai", "--size", "3"], "did you mean 'grid'"),
        (["absent.bif", "case.uai"], "absent.bif"),
        (["grid", "case.uai"], "size"),
        (["grid", "case.bif", "--size", "3"], ".uai"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(arguments, cause, tmp_path, capsys):
    assert main(["generate", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
