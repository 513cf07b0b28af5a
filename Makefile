PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test test-slow lint

demo: .venv/run.ready
	$(BIN)/gpusim run configs/examples/venue.yaml -o results/demo --force

test: .venv/dev.ready
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-slow: .venv/dev.ready
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

lint: .venv/dev.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.ready: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev.ready: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
