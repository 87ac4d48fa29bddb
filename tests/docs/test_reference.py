import re
from pathlib import Path

import typer

import paretomap
from paretomap.cli.main import app

DOCS = Path(__file__).parents[2] / "docs"


def unmentioned(names, page):
    words = set(re.findall(r"[\w-]+", (DOCS / page).read_text(encoding="utf-8")))
    return sorted(set(names) - words)


def test_the_api_page_names_every_export():
    assert unmentioned(paretomap.__all__, "api.md") == []


def test_the_command_page_names_every_subcommand_and_its_own_options():
    commands = typer.main.get_command(app).commands
    parameters = [parameter for name in ("solve", "marginals", "info") for parameter in commands[name].params]
    flags = [flag for parameter in parameters for flag in parameter.opts if flag.startswith("-")]
    assert "--top" in flags
    assert unmentioned([*commands, *flags], "command.md") == []
