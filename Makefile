PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# Three processes keep two cores busy, since many tests wait for a worker or a browser.
PARALLEL ?= -n 3 --dist loadgroup
PACKAGES := mustrun settlement mra rmr agreements costs market core formats protocols

.PHONY: run test test-long test-postgresql bench lint system servers

run: .venv/.run system  ## Serve the demo
	$(BIN)/mustrun demo --port $(PORT)

test: .venv/.test servers  ## Run the tests
	@$(BIN)/python -m compileall -q $(PACKAGES) tests
	$(BIN)/pytest $(PARALLEL) -m "not long"

test-long: .venv/.test servers  ## Run the long journeys, the cluster's faults and the sweeps
	$(BIN)/pytest $(PARALLEL) -m long

test-postgresql: .venv/.test servers  ## Run the database tests again, on a throwaway PostgreSQL
	$(BIN)/python -m tests.operations.on_postgresql $(PARALLEL)

bench: .venv/.test system  ## Measure speed and memory at market scale
	$(BIN)/python -m benchmarks

lint: .venv/.test  ## Style, types, layers and missing migrations
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings tests.settings

system: .venv/.python
	@sh scripts/system-packages.sh pango

servers: .venv/.python
	@sh scripts/system-packages.sh pango chromium redis postgresql

.venv/.python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Mustrun needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.run: .venv/.python requirements.lock pyproject.toml
	$(BIN)/pip install --quiet --no-deps -r requirements.lock --editable .
	@touch $@

.venv/.test: .venv/.python requirements-dev.lock pyproject.toml
	$(BIN)/pip install --quiet --no-deps -r requirements-dev.lock --editable .
	@touch $@ .venv/.run
