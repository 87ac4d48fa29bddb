import math

import pytest

from paretomap import Network, Result, Status
from paretomap.model.display import from_log, gap, percent
from paretomap.model.result import Ranking, Statistics

NAME = "<script>$x$"
ESCAPED = "&lt;script&gt;<span>$</span>x<span>$</span>"


@pytest.mark.parametrize(
    ("log_value", "text"),
    [
        (math.log(0.25), "0.25"),
        (-math.inf, "0"),
        (math.log(2.5) - 400 * math.log(10), "2.5e-400"),
        (600 * math.log(10) - 1e-9, "1e+600"),
    ],
)
def test_values_beyond_floats(log_value, text):
    assert from_log(log_value) == text


def test_a_posterior_is_never_rounded_to_a_certainty():
    assert list(map(percent, [1, 0.99999, 0.274, 1e-7, 0])) == ["100.0%", ">99.9%", "27.4%", "1e-05%", "0%"]


def test_an_open_gap_is_never_rounded_shut():
    assert [gap(-1, bound) for bound in (-1, -1 + 3e-8, 0)] == ["1", "(1 + 3e-08)", "2.71828"]


def test_notebook_tables_escape_names():
    result = Result({NAME: NAME}, math.log(0.5), math.log(0.5), Status.OPTIMAL, 0.5, Statistics())
    network = Network.bayesian({NAME: [NAME]}, {NAME: [1]}, name=NAME)
    for shown, count in [(result, 2), (Ranking([result]), 2), (network, 3)]:
        assert "<script" not in shown._repr_html_()
        assert shown._repr_html_().count(ESCAPED) == count
    assert "50.0%" in result._repr_html_()


def test_a_big_network_is_cut_short():
    page = Network.markov(dict.fromkeys(range(1000), range(20)), [])._repr_html_()
    assert "and 940 more" in page
    assert "11 and 8 more" in page
