"""The examples of the README and the manual run, page by page, in an empty folder.

- `python` blocks run in order, in one namespace; those with `>>>` run as doctests.
- In `sh` and `console` blocks, each `paretomap` line runs. In a `console` block, the lines under it must
  match its output, where `...` matches anything.
- A command that needs a cluster, or a file that the page has not made, has only its options checked.
- A block under the comment `<!-- not run -->` is only compiled.
"""

import doctest
import re
import shlex
import textwrap
from pathlib import Path

import pytest

from paretomap.cli.main import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(<!-- not run -->\s*)?^ *```(\w*)[^\n]*\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
SHELLS = ("sh", "bash", "shell", "console")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
FILE_NAME = re.compile(r"[\w./-]+\.[a-z]\w*")


def commands(language, code):
    """(words, expected output) for each line of the block that runs the command."""
    code = code.replace("\\\n", " ")
    entries = re.split(r"^\$ ", code, flags=re.MULTILINE) if language == "console" else code.splitlines()
    for entry in entries:
        line, _, expected = entry.partition("\n")
        if line.startswith(("paretomap ", ".venv/bin/paretomap ")):
            yield shlex.split(line, comments=True)[1:], expected


def run_command(words, expected, capsys):
    end = next((i for i, word in enumerate(words) if word in (">", "|", "&", "&&")), len(words))
    words, redirection = words[:end], words[end:]
    if any(word.startswith("--scheduler") for word in words):
        words, expected = [*words, "--help"], ""
    capsys.readouterr()
    code = main(words)
    output, errors = capsys.readouterr()
    absent = [word for word in words if FILE_NAME.fullmatch(word) and not Path(word).exists()]
    if code == 2 and not expected and any(name in errors for name in absent):
        return
    fails = expected.startswith("error: ")
    assert bool(code) == fails, f"paretomap {shlex.join(words)}\n{errors}"
    if expected.strip():
        shown = errors if fails else output
        assert doctest.OutputChecker().check_output(expected, shown, FLAGS), f"{shlex.join(words)}\n{shown}"
    if redirection[:1] == [">"]:
        Path(redirection[1]).write_text(output, encoding="utf-8")


def run_python(code, namespace, name):
    if ">>>" not in code:
        exec(compile(code, name, "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(code, namespace, name, name, 0)
    complaints = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(
        test, out=complaints.append, clear_globs=False
    )
    assert not outcome.failed, "".join(complaints)
    namespace.update(test.globs)


def run_page(text, name, capsys):
    namespace = {"__name__": "__main__"}
    for not_run, language, indented in BLOCK.findall(text):
        code = textwrap.dedent(indented)
        if not_run:
            if language == "python":
                compile(code, name, "exec")
        elif language in ("python", "pycon") or code.startswith(">>>"):
            run_python(code, namespace, name)
        elif language in SHELLS:
            for words, expected in commands(language, code):
                run_command(words, expected, capsys)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name)
def test_the_examples_of_a_page_run(page, capsys):
    text = page.read_text(encoding="utf-8")
    for module in {"pandas", "dask", "distributed", "pgmpy", "pyagrum"}.intersection(
        re.findall(r"^(?:>>> )?(?:import|from) (\w+)", text, re.MULTILINE)
    ):
        pytest.importorskip(module)
    run_page(text, page.name, capsys)


@pytest.mark.parametrize(
    "block",
    [
        "python\nassert 1 == 2",
        "python\n>>> 1 + 1\n3",
        "sh\nparetomap solve absent.bif --no-such-option",
        "sh\nparetomap solve example --query Nothing",
        "console\n$ paretomap --version\nsomething else",
    ],
)
def test_a_wrong_example_fails(block, capsys):
    with pytest.raises(AssertionError):
        run_page(f"```{block}\n```\n", "wrong", capsys)
