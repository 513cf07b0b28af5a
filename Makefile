PYTHON ?= python3
BIN = .venv/bin
OLDEST = .venv/oldest/bin

.PHONY: demo test test-slow test-oldest lint

demo: .venv/run.ready
	$(BIN)/gpusim run configs/examples/venue.yaml -o results/demo --force

test: .venv/dev.ready
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-slow: .venv/dev.ready test-oldest
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

# A run with its report, a sweep and a search, on the oldest versions that pyproject.toml allows.
test-oldest: .venv/oldest.ready
	$(OLDEST)/gpusim run configs/examples/hotel.yaml --replicas 2 -o results/oldest/hotel --force
	$(OLDEST)/gpusim run configs/examples/club_fire.yaml --replicas 2 -o results/oldest/fire --force
	$(OLDEST)/gpusim sweep configs/studies/door_and_crowd.yaml --replicas 2 -o results/oldest/sweep --force
	$(OLDEST)/gpusim search configs/searches/classroom_door.yaml --replicas 2 --set search.trials=4 \
		-o results/oldest/search --force

lint: .venv/dev.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tools/import_circles.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.ready: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev.ready: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@

.venv/oldest.ready: pyproject.toml | $(BIN)/python
	$(PYTHON) -m venv --clear .venv/oldest
	$(PYTHON) tools/oldest_versions.py > .venv/oldest/versions.txt
	$(OLDEST)/pip install -q -e . -r .venv/oldest/versions.txt
	touch $@
