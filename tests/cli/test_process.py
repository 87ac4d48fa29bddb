"""What only a real process shows: imports, locales, pipes, terminals and signals."""

import json
import math
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from paretomap.cli import progress
from paretomap.model.result import Progress

COMMAND = [sys.executable, "-m", "paretomap"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, pipes and locales")


@pytest.mark.parametrize("arguments", [["--version"], ["--help"], ["solve", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    run = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.decode().splitlines()}
    assert run.returncode == 0
    assert b"paretomap" in run.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "pandas"}


@posix_only
def test_an_ascii_locale(tmp_path):
    variables = "".join(f"variable {v} {{ type discrete [2] {{ groß, 小 }}; }}\n" for v in ("Größe", "Maß"))
    tables = (
        "probability (Größe) { table 0.5, 0.5; }\nprobability (Maß | Größe) { (groß) 1, 0; (小) 0, 1; }\n"
    )
    (tmp_path / "a.bif").write_text("network a {}\n" + variables + tables, encoding="utf-8")
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    line = [*COMMAND, "solve", tmp_path / "a.bif", "-e", "Größe=小".encode()]
    run = subprocess.run(line, capture_output=True, env=ascii_only)
    assert run.returncode == 0, run.stderr
    assert b"Ma\\xdf" in run.stdout
    assert b"\\u5c0f" in run.stdout


@posix_only
def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, "--version"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def write_matrix_product(path, steps, size=20):
    """Choose one of three random matrices at each step, to maximise their product: narrow, but hard."""
    rng = np.random.default_rng(0)
    # Near-permutations forget their past slowly, so each choice bears on many others.
    shuffles = np.eye(size)[rng.random((steps, 3, size)).argsort()]
    tables = (shuffles * rng.uniform(0.8, 1.2, shuffles.shape) + 0.002).reshape(steps, -1)
    lines = [f"MARKOV {2 * steps + 1}", "3 " * steps + f"{size} " * (steps + 1), str(steps)]
    lines += [f"3 {i} {steps + i} {steps + i + 1}" for i in range(steps)]
    path.write_text("\n".join(lines + [f"{table.size} " + " ".join(map(str, table)) for table in tables]))


@posix_only
def test_ctrl_c_gives_the_incumbent(tmp_path):
    write_matrix_product(tmp_path / "hard.uai", 120)
    query = ",".join(map(str, range(120)))
    line = [*COMMAND, "solve", tmp_path / "hard.uai", "-q", query, "--json", "--time-limit", "300"]
    with subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # background jobs ignore it
    ) as process:
        assert any("best ln p" in shown for shown in process.stderr)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert process.returncode == 0, errors
    answer = json.loads(output)
    assert (answer["status"], answer["statistics"]["stopped_by"]) == ("feasible", "interrupt")
    assert ",".join(answer["assignment"]) == query


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_the_incumbent_and_the_bound(monkeypatch, capsys, terminal):
    seen = threading.Event()
    write = sys.stderr.write

    def spy(text):
        if "best ln p -5.000000  bound -4.306853  gap x2" in text:
            seen.set()
        return write(text)

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(progress, "PATIENCE", 0.01)
    monkeypatch.setattr(sys.stderr, "write", spy)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with progress.watching(quiet=False) as record:
        record(Progress(0.0, -5.0, -5 + math.log(2)))
        assert seen.wait(30)
    output, errors = capsys.readouterr()
    assert output == ""
    assert ("\x1b[" in errors) == terminal
