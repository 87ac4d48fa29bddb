import pytest
import typer

from paretomap import Network, QueryError
from paretomap.cli.options import parse_size, read_evidence, read_query

STATES = {
    "CO2": ["<7.5", ">=7.5"],
    "Age": ["(0,18]", "(18,65]", "65,Age=old"],
    "x=y": ["a=b", "c"],
    "last, first": ["a|b", "a", "b", "12:30"],
    "Größe": ["groß", "klein"],
    "n": [0, 1],
}
NETWORK = Network.markov(STATES, [])


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["CO2=>=7.5"], {"CO2": ">=7.5"}),
        (["Age=(0,18],CO2=<7.5"], {"Age": "(0,18]", "CO2": "<7.5"}),
        (["Age=65,Age=old,n=1"], {"Age": "65,Age=old", "n": 1}),
        (["x=y=a=b", "n=0,"], {"x=y": "a=b", "n": 0}),
        (["n=0,last, first=a|b"], {"n": 0, "last, first": "a|b"}),
        (["last, first=b|a"], {"last, first": ["b", "a"]}),
        (["last, first=12:30"], {"last, first": "12:30"}),
        (["last, first=12:30:2|a|b:0.5"], {"last, first": {"12:30": 2.0, "a|b": 0.5}}),
        (["Age=(0,18]|(18,65],n=1:3"], {"Age": ["(0,18]", "(18,65]"], "n": {1: 3.0}}),
        ([" co2 = <7.5 , GRÖSSE=Klein"], {"CO2": "<7.5", "Größe": "klein"}),
        (["Größe=groß".encode().decode("ascii", "surrogateescape")], {"Größe": "groß"}),
    ],
)
def test_findings_are_read_against_the_network(texts, expected):
    assert read_evidence(NETWORK, texts) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CO2", "must be written VARIABLE=STATE"),
        ("CO2=", "unknown state '' of 'CO2'"),
        ("n=0,CO3=<7.5", "unknown variable 'CO3'; did you mean 'CO2'"),
        ("Age=(0,19],n=1", r"unknown state '\(0,19\]' of 'Age'"),
        ("x=y=d", "unknown state 'd' of 'x=y'"),
        ("n=0|2", "unknown state '2' of 'n'"),
        ("n=0:much", "must be a number, not 'much'"),
        ("n=0:1|1", "for each of its states or none"),
        ("n=0:1|0:2", "names a state twice"),
        ("n=0,N=1", "names 'n' twice"),
    ],
)
def test_a_wrong_finding_names_its_cause(text, cause):
    with pytest.raises(QueryError, match=cause):
        read_evidence(NETWORK, [text])


def test_a_query_keeps_its_order_and_its_commas():
    assert read_query(NETWORK, ["n, last, first,age", "x=y"]) == ["n", "last, first", "Age", "x=y"]


def test_an_empty_query_is_not_taken_for_none():
    assert read_query(NETWORK, [""]) == []
    assert read_query(NETWORK, None) is None


@pytest.mark.parametrize(
    ("text", "size"),
    [("2GiB", 2**31), ("2g", 2**31), ("1.5 MB", 1_500_000), ("512KiB", 2**19), ("1e9", 10**9), ("7B", 7)],
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "0", "-1GiB", "much", "2 GiBs", "1e999", "nan"])
def test_wrong_sizes(text):
    with pytest.raises(typer.BadParameter):
        parse_size(text)
