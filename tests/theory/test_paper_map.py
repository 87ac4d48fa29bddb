"""The table in docs/paper.md stays true as files move."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
TABLE = PAGE.partition("## Where each result lives")[2].partition("\n## ")[0]
ROWS = [line.strip("|").split("|") for line in TABLE.splitlines() if line.startswith("|")][2:]


def test_each_row_names_code_and_tests_that_exist():
    assert ROWS
    for result, _, code, tests in ROWS:
        for folder, cell in (("src/paretomap", code), ("tests", tests)):
            places = re.findall(r"`([^`:]+)(?:::(\w+))?`", cell)
            assert places, result
            for path, function in places:
                source = (ROOT / folder / path).read_text(encoding="utf-8")
                assert not function or f"def {function}(" in source, f"{path} has no {function}"


def test_every_numbered_statement_and_equation_has_a_row():
    named = " ".join(row[0] for row in ROWS)
    assert {int(n) for n in re.findall(r"(?:Def\.|Thm\.|Cor\.|Lemma) (\d+)", named)} == set(range(1, 18))
    assert {int(n) for n in re.findall(r"Eq\. (\d+)", named)} == set(range(1, 10))
