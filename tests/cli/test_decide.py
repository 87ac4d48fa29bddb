import json
import math

import pytest

from paretomap.cli.main import main


@pytest.fixture
def question(tmp_path):
    """p(0=1, 1=0) is 0.56, of p(1=0) = 0.59."""
    model = tmp_path / "two.uai"
    model.write_text("BAYES 2 2 2 2 1 0 2 0 1 2 0.3 0.7 4 0.1 0.9 0.8 0.2\n")
    return ["decide", str(model), "--query", "0", "--evidence", "1=0"]


@pytest.mark.parametrize(
    ("flags", "answer"),
    [
        (["0.5"], "yes"),
        (["0.56"], "no"),
        (["0.55999999999999999999"], "yes"),
        (["1e-900"], "yes"),
        (["0.9", "--conditional"], "yes"),
        (["56/59", "--conditional"], "no"),
    ],
)
def test_the_first_line_is_the_answer(question, capsys, flags, answer):
    assert main([*question, "--threshold", *flags]) == 0
    assert capsys.readouterr().out.splitlines()[0] == answer


def test_shows_the_witness(question, capsys):
    main([*question, "--threshold", "1/2"])
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["0", "1"] in lines
    assert lines[-1][-1] == "0.56"
    main([*question, "--threshold", "1/2", "--json"])
    assert json.loads(capsys.readouterr().out) == {
        "answer": True,
        "witness": {"0": "1"},
        "log_probability": pytest.approx(math.log(0.56)),
        "used_rationals": False,
    }


@pytest.mark.parametrize("flags", [[], ["--threshold", "-3"], ["--threshold", "half"]])
def test_a_bad_threshold_exits_2(question, capsys, flags):
    assert main([*question, *flags]) == 2
    assert "threshold" in capsys.readouterr().err


def test_an_open_question_exits_1(question, capsys):
    assert main([*question, "--threshold", "0.56", "--time-limit", "1e-9"]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert "time limit" in err
