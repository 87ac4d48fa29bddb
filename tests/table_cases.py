"""Seeded tables, and the check of their answers against enumeration."""

import csv
import math

import numpy as np
import pytest
from oracle import log_joint
from scipy.special import logsumexp

from paretomap import Network

RESULT_COLUMNS = ["probability", "log_probability", "log_upper_bound", "posterior", "status", "message"]


def clinic():
    """Its states are the awkward ones: digits, booleans, accents, marks for gaps, and formulas."""
    states = {
        "Größe": ["klein", "groß"],
        "Risk_Level": ["0", "1", "2"],
        "Pain": ["None", "NA", "severe"],
        "Fever": ["TRUE", "FALSE"],
        "Trend": ["-down", "=flat", "+"],
    }
    parents = {"Risk_Level": ["Größe"], "Pain": ["Risk_Level"], "Fever": ["Risk_Level"], "Trend": ["Pain"]}
    rng = np.random.default_rng(5)
    tables = {
        name: rng.dirichlet(np.ones(len(states[name])), [len(states[p]) for p in parents.get(name, [])])
        for name in states
    }
    tables["Fever"][0] = [0, 1]
    return Network.bayesian(states, tables, parents)


def random_rows(network, count, seed=0, missing=0.4, columns=None):
    """Dictionaries with None for a gap. States are uniform, so a row may be impossible."""
    rng = np.random.default_rng(seed)
    columns = columns or network.variables
    cells = [
        np.where(rng.random(count) < missing, None, rng.choice(network.states(name), count)).tolist()
        for name in columns
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def save_csv(path, rows, numbered=True):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["id"] * numbered + list(rows[0]))
        writer.writerows([f"r{i}"] * numbered + list(row.values()) for i, row in enumerate(rows))
    return path


def load_csv(path, delimiter=","):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def is_gap(cell):
    return cell is None or str(cell) in ("", "nan", "<NA>")


def check_rows(network, rows, answers, query=None):
    """Each answer keeps its row's findings, is a best assignment of the rest, and has the right values."""
    joint = log_joint(network)

    def log_value(findings, kept=()):
        index = tuple(
            network.states(name).index(findings[name]) if name in findings else slice(None)
            for name in network.variables
        )
        free = [name for name in network.variables if name not in findings]
        summed = tuple(axis for axis, name in enumerate(free) if name not in kept)
        return np.max(logsumexp(joint[index], axis=summed) if summed else joint[index])

    for row, answer in zip(rows, answers, strict=True):
        evidence = {name: state for name, state in row.items() if state is not None}
        asked = [name for name in query or row if name not in evidence]
        assert {name: answer[name] for name in evidence} == evidence
        best = log_value(evidence, asked)
        if best == -math.inf:
            assert answer["status"] == "impossible"
            assert all(is_gap(answer[name]) for name in [*asked, "log_probability", "posterior"])
            continue
        assert answer["status"] == "optimal"
        assert all(is_gap(answer[name]) for name in row if name not in evidence and name not in asked)
        assert log_value(evidence | {name: answer[name] for name in asked}) == pytest.approx(best, abs=1e-8)
        assert float(answer["log_probability"]) == pytest.approx(best, abs=1e-8)
        assert float(answer["log_upper_bound"]) == pytest.approx(best, abs=1e-8)
        assert float(answer["posterior"]) == pytest.approx(math.exp(best - log_value(evidence)), rel=1e-7)
        if network.is_bayesian:
            assert float(answer["probability"]) == pytest.approx(math.exp(best), rel=1e-7, abs=1e-300)
        else:
            assert is_gap(answer["probability"])
