"""Evidence, query and result files."""

import io
import math

import pytest
from formats.samples import NETWORK

from paretomap import ParetoMapWarning, QueryError
from paretomap.formats.findings import read_evidence, read_query
from paretomap.formats.results import mar_text, mmap_text, mpe_text, pr_text

BOTH = {"Wind": "gale", "Rain": "dry"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 1 2 0 0", BOTH),
        ("1\r\n2 1 2 0 0 # one sample\r\n", BOTH),
        ("1 1 0", {"Wind": "calm"}),
        ("1 1 1 0", {"Wind": "calm"}),
        ("0", {}),
        ("1 0", {}),
        ('{"wind": "GALE", "Rain": "dry", "Late": null}', BOTH),
        ('{"Wind": ["calm", "Gale"]}', {"Wind": ["calm", "gale"]}),
        ('{"Rain": {"dry": 0.2, "wet": 3}}', {"Rain": {"dry": 0.2, "wet": 3}}),
    ],
)
def test_evidence(text, expected, encoding):
    assert read_evidence(io.BytesIO(text.encode(encoding)), NETWORK) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 1 2", "announces 2"),
        ("2\n1 0 0\n1 0 1", "2 samples"),
        ("1 3 0", "variable from 0 to 2"),
        ("1\n1 3", "line 2, variable 'Wind': expected a state from 0 to 2"),
        ("2 0 0 0 1", "two states"),
        ("Rain=dry", "found 'Rain=dry'"),
        ('{"Rian": "dry"}', "did you mean 'Rain'"),
        ('{"Rain": "damp"}', "unknown state 'damp'"),
        ('{"Rain": "dry", "Rain": "wet"}', "twice"),
        ('{"Rain": "dry", "rain": "wet"}', "twice"),
        ('{"Rain": {"dry": -1}}', "likelihood"),
        ('{"Rain": [["dry"]]}', "nested"),
        ('{\n"Rain": dry}', "line 2: not valid JSON"),
        ('["Rain"]', "is an object"),
        pytest.param("[" * 100_000, "nesting", id="deep"),
    ],
)
def test_bad_evidence_names_the_file_and_the_cause(text, cause, tmp_path):
    (tmp_path / "case.evid").write_text(text)
    with pytest.raises(QueryError, match=rf"case\.evid.*{cause}"):
        read_evidence(tmp_path / "case.evid", NETWORK)


@pytest.mark.parametrize("text", ["2 2 0\n", '["late", "Rain"]'])
def test_a_query_keeps_its_order(text):
    assert read_query(io.StringIO(text), NETWORK) == ["Late", "Rain"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0", "empty"), ("2 1", "lists 1"), ("2 1 1", "twice"), ("1 3", "0 to 2"), ("{}", "list")],
)
def test_bad_queries(text, cause):
    with pytest.raises(QueryError, match=cause):
        read_query(io.StringIO(text), NETWORK)


def test_an_empty_evidence_file_is_not_passed_over_in_silence():
    with pytest.warns(ParetoMapWarning, match="empty"):
        assert read_evidence(io.StringIO(""), NETWORK) == {}


def test_results():
    assert mmap_text(NETWORK, BOTH) == "MMAP\n2 1 2 0 0\n"
    assert mpe_text(NETWORK, BOTH, {"Late": "no"}) == "MPE\n3 0 2 1\n"
    assert float(pr_text(math.log(0.01)).removeprefix("PR\n")) == pytest.approx(-2)
    marginals = {"Late": {"no": 0.7, "yes": 0.3}}
    assert mar_text(NETWORK, marginals, BOTH) == "MAR\n3 2 1.0 0.0 3 0.0 0.0 1.0 2 0.3 0.7\n"


def test_results_that_need_every_variable():
    with pytest.raises(QueryError, match="'Late'"):
        mpe_text(NETWORK, BOTH)
    with pytest.raises(QueryError, match="'Late'"):
        mar_text(NETWORK, {}, BOTH)
