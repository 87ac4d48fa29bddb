import json
import re
import signal
import subprocess
import sys
import time
import zlib
from pathlib import Path

import pytest
from table_cases import clinic, load_csv, random_rows, save_csv

import paretomap
from paretomap import Network
from paretomap.tables import checkpoint
from paretomap.tables.batch import Source, batch_to_file
from paretomap.tables.job import Job

CHECKPOINT = Path("out.csv.checkpoint")
COMMAND = [sys.executable, "-c", "import sys; from paretomap.cli.main import main; sys.exit(main())", "batch"]


def resumed_rows(remarks):
    return int(re.search(r"resumed after ([\d,]+) row", remarks)[1].replace(",", ""))


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("sent", "code"), [("SIGKILL", -9), ("SIGINT", 1)])
def test_the_same_command_resumes_after_a_real_signal(run, sent, code):
    count = 3000
    save_csv("in.csv", random_rows(paretomap.example(), count))
    arguments = ["in.csv", "--method", "pareto", "-o"]
    Path("out.csv").write_text("the last good output")
    with subprocess.Popen(
        [*COMMAND, "example", *arguments, "out.csv"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        try:
            while not CHECKPOINT.exists() or CHECKPOINT.read_bytes().count(b"\n") < 3:
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.002)
            process.send_signal(signal.SIGSTOP)
            assert "another batch is writing" in run(*arguments, "out.csv", "--restart", model="example")[2]
            process.send_signal(getattr(signal, sent))
            process.send_signal(signal.SIGCONT)
            assert process.wait(60) == code
        finally:
            process.kill()
    assert Path("out.csv").read_text() == "the last good output"

    code, _, remarks = run(*arguments, "out.csv", model="example")
    assert code == 0
    assert 0 < resumed_rows(remarks) < count
    run(*arguments, "whole.csv", model="example")
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert len(load_csv("out.csv")) == count
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "out.csv", "whole.csv"]


@pytest.fixture
def stopped(run, clinic_file, monkeypatch):
    """Stops a batch of 50 rows after 30, with a line of the checkpoint for each."""
    monkeypatch.setattr(checkpoint, "_SAVE_ROWS", 1)
    rows = random_rows(clinic(), 50, columns=["Pain", "Fever", "Risk_Level"])
    rows[3]["Pain"] = "mild"
    save_csv("in.csv", rows)

    def stop(output="out.csv"):
        def report(done, _):
            if done == 30:
                raise KeyboardInterrupt

        job = Job(paretomap.load(clinic_file))
        with pytest.raises(KeyboardInterrupt):
            batch_to_file(job, Source(Path("in.csv")), Path(output), report)

    return stop


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_every_kind_of_output_resumes(run, stopped, suffix):
    pandas = pytest.importorskip("pandas")
    stopped(f"out.{suffix}")
    assert resumed_rows(run("in.csv", "-o", f"out.{suffix}")[2]) == 30
    run("in.csv", "-o", f"whole.{suffix}")
    read = pandas.read_parquet if suffix == "parquet" else pandas.read_excel
    pandas.testing.assert_frame_equal(read(f"out.{suffix}"), read(f"whole.{suffix}"))


@pytest.mark.parametrize(
    ("spoil", "kept"),
    [
        (lambda lines: [*lines[:-1], lines[-1][:-1]], 29),
        (lambda lines: [*lines[:-1], lines[-1][:20]], 29),
        (lambda lines: [*lines, b"\0" * 99], 30),
        (lambda lines: [*lines[:11], lines[11].replace(b"[[[", b"[[[1"), *lines[12:]], 10),
    ],
)
def test_a_torn_checkpoint_is_trusted_up_to_the_tear(run, stopped, spoil, kept):
    stopped()
    CHECKPOINT.write_bytes(b"".join(spoil(CHECKPOINT.read_bytes().splitlines(keepends=True))))
    assert resumed_rows(run("in.csv", "-o", "out.csv", "--threads", 1)[2]) == kept
    assert Path("out.csv").read_bytes().decode() == run("in.csv")[1]


def replace_in(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


def drop_second_line():
    first, _, *rest = CHECKPOINT.read_bytes().splitlines(keepends=True)
    CHECKPOINT.write_bytes(b"".join([first, *rest]))


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda: replace_in(Path("in.csv"), b"r49", b"r50"), [], "another input"),
        (lambda: None, ["-q", "Fever"], "other options (query was None"),
        (lambda: None, ["--time-limit", "9"], "other options (time_limit"),
        (lambda: replace_in(CHECKPOINT, b'"version": 1', b'"version": 2'), [], "needs a newer paretomap"),
        (lambda: CHECKPOINT.write_text("my own notes"), [], "is not a checkpoint"),
        (drop_second_line, [], "does not fit row"),
    ],
)
def test_a_checkpoint_of_something_else_is_noticed_and_kept(run, stopped, change, arguments, message):
    stopped()
    change()
    before = CHECKPOINT.read_bytes()
    code, _, remarks = run("in.csv", "-o", "out.csv", *arguments)
    assert (code, CHECKPOINT.read_bytes(), Path("out.csv").exists()) == (2, before, False)
    assert message in remarks
    code, _, remarks = run("in.csv", "-o", "out.csv", "--restart", *arguments)
    assert (code, "resumed" in remarks, len(load_csv("out.csv"))) == (0, False, 50)


def test_another_model_is_noticed(run, stopped):
    stopped()
    same = clinic()
    tables = {factor.scope[-1]: factor.table for factor in same.factors} | {"Größe": [0.5, 0.5]}
    states, parents = ({name: part(name) for name in tables} for part in (same.states, same.parents))
    paretomap.save(Network.bayesian(states, tables, parents), "other.xmlbif")
    assert "another model" in run("in.csv", "-o", "out.csv", model="other.xmlbif")[2]


def test_an_input_that_changes_under_the_batch_is_noticed(run):
    path = save_csv(Path("in.csv"), random_rows(clinic(), 3))
    with pytest.raises(paretomap.ParetoMapError, match="changed while"):
        batch_to_file(Job(clinic()), Source(path), Path("out.csv"), lambda *_: path.write_text("Pain\n"))
    assert not Path("out.csv").exists()


def test_a_checkpoint_of_version_1_still_opens(run):
    """Users keep these, so this text may never change. Its answer is made up, to show that it is used."""
    Path("model.uai").write_bytes(b"BAYES 1 2 1 1 0 2 0.25 0.75")
    Path("in.csv").write_bytes(b"id,0\na,\nb,\n")
    heading = {
        "format": "paretomap-checkpoint",
        "version": 1,
        "model": "3ce2ca0c538d21ac962bb5262c1d54073be93d070cf76d89d8b41f60f2e79427",
        "input": "a4e6106340e8e44dcaf605e2765769520c8ac8edeac6e3f0dc972ce7d711cffa",
        "options": {"method": "auto", "epsilon": 0.0},
    }
    answers = b'[[[0],"feasible",-1.5,-0.25,0.25,null]]'
    CHECKPOINT.write_bytes(b"%s\n%08x %s\n" % (json.dumps(heading).encode(), zlib.crc32(answers), answers))
    assert run("in.csv", "-o", "out.csv", model="model.uai")[0] == 0
    rows = [(row["0"], row["status"], float(row["posterior"])) for row in load_csv("out.csv")]
    assert rows == [("0", "feasible", 0.25), ("1", "optimal", pytest.approx(0.75))]
