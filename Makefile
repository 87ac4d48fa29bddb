# Each target installs what it needs into .venv, so a fresh clone needs only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
LIST_EXTRAS := import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"], sep=",")

.PHONY: example test lint docs clean

example: .venv/core-installed
	$(BIN)/paretomap solve example --query Bearing,Impeller,Strainer --evidence Flow=low,Vibration=high,Casing=cool

test: .venv/all-installed
	$(BIN)/python -m pytest

lint: .venv/all-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/all-installed
	$(BIN)/mkdocs build --strict

clean:
	rm -rf .venv site dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("paretomap needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/core-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/all-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$$($(BIN)/python -c '$(LIST_EXTRAS)')]"
	@touch $@
